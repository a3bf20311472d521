"""Time, rotations, frames, bodies and orbits: pure functions on arrays."""
