"""NAIF's SPK kernels, as orbits. It needs the extra `spk`."""

from sim.formats.spk.orbit import SpkFile

__all__ = ["SpkFile"]
