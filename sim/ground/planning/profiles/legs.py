"""A route round the constraints, as pieces of a profile."""

from dataclasses import dataclass

import numpy as np

from sim.astro import rotations, time
from sim.astro.arrays import Floats, Ints, floats, norm
from sim.ground.planning.routing.router import Pace, Stops

Piece = tuple[Ints, Floats]
"""Times, and the attitude at each: one segment of an AEM."""

_SHORTEST_US = time.SECOND
_TURN_STEPS, _OTHER_STEPS = 40, 8


def _smooth_step(share: Floats, _angle_rad: Floats | None = None) -> Floats:
    return share**2 * (3 - 2 * share)


def _rows(start_us: int, stop_us: int, steps: int) -> tuple[Ints, Floats]:
    since_us = np.rint(np.linspace(0, stop_us - start_us, steps + 1))
    return start_us + since_us.astype(np.int64), since_us / (stop_us - start_us)


def held(attitude: Floats, start_us: int, stop_us: int) -> Piece:
    times, _ = _rows(start_us, stop_us, min(_OTHER_STEPS, stop_us - start_us))
    return times, np.tile(attitude, (len(times), 1))


@dataclass(frozen=True)
class Legs:
    """Turns about one fixed axis, within this rate and acceleration."""

    rate_rad_s: float
    acceleration_rad_s2: float

    def _turn_s(self, angle_rad: Floats) -> Floats:
        """Of a cubic from rest to rest."""
        by_acceleration = np.sqrt(6 * angle_rad / self.acceleration_rad_s2)
        by_rate = 1.5 * angle_rad / self.rate_rad_s
        return floats(np.maximum(np.maximum(by_rate, by_acceleration), _SHORTEST_US / 1e6))

    @property
    def pace(self) -> Pace:
        return Pace(self._turn_s, _smooth_step)

    def at_rest(self, attitudes: Floats, rates_rad_s: Floats, time_us: int, after: bool) -> Stops:
        """Where steady braking from these states ends; or, not `after`, where a run-up to them starts."""
        lasts_us = np.maximum(
            np.ceil(norm(rates_rad_s) / self.acceleration_rad_s2 * 1e6), _SHORTEST_US
        )
        lasts_us = lasts_us.astype(np.int64) * (1 if after else -1)
        turns = rates_rad_s * np.asarray(lasts_us)[..., None] / 2e6
        return Stops.at(rotations.turned(attitudes, turns), time_us + lasts_us)

    @staticmethod
    def ramp(rest: Stops, attitude: Floats, time_us: int) -> Piece:
        """The braking or the run-up between a stop that `at_rest` gave and its moving state."""
        rest_us = int(rest.time_us[0])
        times, share = _rows(min(rest_us, time_us), max(rest_us, time_us), _OTHER_STEPS)
        from_rest = share if rest_us < time_us else 1 - share
        turn = rotations.to_turn(rotations.between(rest.attitude[0], attitude))
        return times, rotations.turned(rest.attitude[0], np.outer(from_rest**2, turn))

    def pieces(self, route: Stops) -> list[Piece]:
        """Each leg's wait, and then its turn."""
        pieces = []
        for index in range(len(route) - 1):
            first, last = route.attitude[index : index + 2]
            start_us, stop_us = route.time_us[index : index + 2].tolist()
            turn = rotations.to_turn(rotations.between(first, last))
            turning_us = stop_us - int(np.ceil(self._turn_s(norm(turn)) * 1e6))
            if turning_us - start_us >= _SHORTEST_US:
                pieces.append(held(first, start_us, turning_us))
                start_us = turning_us
            times, share = _rows(start_us, stop_us, _TURN_STEPS)
            pieces.append((times, rotations.turned(first, np.outer(_smooth_step(share), turn))))
        return pieces
