"""The frames that an AEM may give an attitude or a rate in."""

from dataclasses import dataclass

import numpy as np

from sim.astro import frames, globes, interpolation, rotations
from sim.astro.arrays import Floats, Ints
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.formats.ccsds import ndm_requirements

BODY = ("SC_BODY", "SC_BODY_1", "SC_BODY_A")
NAMES = f"LVLH, QSW, RTN, TNW, {ndm_requirements.FRAMES}"
_OF_THE_ORBIT = {
    "LVLH": frames.orbit_frame,
    "TNW": frames.tangential_frame,
    **dict.fromkeys(("QSW", "RTN", "RSW", "RIC"), frames.radial_frame),
}


@dataclass(frozen=True)
class Reference:
    """A frame other than the body. `orbit` defines those that follow the spacecraft."""

    name: str
    orbit: Orbit
    origin: str = ""
    """What those are about: one of `globes.ORIGINS`, or empty for the orbit's centre."""

    @property
    def is_known(self) -> bool:
        return self._follows_orbit or ndm_requirements.is_frame(self.name)

    @property
    def _follows_orbit(self) -> bool:
        return self.name.removesuffix("_ROTATING") in _OF_THE_ORBIT

    def _state(self, time_us: Ints) -> tuple[Floats, Floats]:
        here = Observer(self.orbit, time_us)
        if not self.origin:
            return here.about()
        origin = globes.origin_state(self.origin, time_us)
        return here.position_m - origin[..., :3], here.velocity_m_s - origin[..., 3:]

    def attitude(self, time_us: Ints) -> Floats:
        """EME2000 to this frame, with a row for each time."""
        if self._follows_orbit:
            return _OF_THE_ORBIT[self.name.removesuffix("_ROTATING")](*self._state(time_us))
        found = ndm_requirements.reference_frame(self.name, time_us, None)
        return np.broadcast_to(found[0] if found else rotations.IDENTITY, (len(time_us), 4))

    def rate(self, time_us: Ints) -> Floats:
        """In rad/s in its own axes, with a row for each time."""
        if found := ndm_requirements.reference_frame(self.name, time_us, None):
            return np.broadcast_to(found[1], (len(time_us), 3))
        return interpolation.frame_rate(self.attitude, time_us)
