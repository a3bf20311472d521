"""Gyro biases that follow a moving target: section 2.5 of Pitone and Klein."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyfsw.commands import Bgdt
from sim.astro import rotations, time
from sim.astro.arrays import Floats, Ints, angle_between
from sim.ground.planning.pointing import X_AXIS

BGDT_PERIOD_S = 0.512
_SAMPLE_US = 5 * time.SECOND
_LONGEST_PIECE = 4096


@dataclass(frozen=True)
class Tracking:
    biases: list[tuple[int, Bgdt]]
    """The last is zero. There are none if standing still is good enough."""
    final_attitude: Floats
    worst_rad: float


def bgdt(turn_body_rad: Floats, duration_s: float, gyro_to_body: Floats) -> Bgdt:
    """From a rotation vector, which unlike the paper's arcsine holds at zero and past 90 degrees."""
    x, y, z = (gyro_to_body.T @ turn_body_rad * BGDT_PERIOD_S / duration_s).tolist()
    return Bgdt(x, y, z)


def _piece(attitude: Floats, times: Ints, aim: Floats) -> tuple[Floats, float]:
    """The steady turn, with no roll, that ends on the aim; and the worst miss on the way."""
    aim_body = rotations.apply(attitude, aim)
    turn = rotations.shortest_turn(X_AXIS, aim_body[-1])
    part = (times - times[0]) / (times[-1] - times[0])
    path = rotations.unapply(rotations.from_turn(part[:, None] * turn), X_AXIS)
    return turn, float(angle_between(path, aim_body).max())


def track(
    attitude: Floats,
    aim: Callable[[Ints], Floats],
    start_us: int,
    stop_us: int,
    allowed_rad: float,
    gyro_to_body: Floats,
) -> Tracking:
    """Splits the window into pieces, each as long as keeps +X within `allowed_rad` of the aim.

    `attitude` is EME2000 to body at the start. `aim` gives directions in EME2000 at any times.
    `gyro_to_body` is the matrix of the gyros' mounting.
    """
    times = np.append(
        np.arange(start_us, max(stop_us - time.SECOND, start_us + 1), _SAMPLE_US), stop_us
    )
    directions = aim(times)
    worst = float(angle_between(rotations.unapply(attitude, X_AXIS), directions).max())
    if worst <= allowed_rad:
        return Tracking([], attitude, worst)

    biases, first, worst = [], 0, 0.0
    while first < len(times) - 1:
        good, bad = first + 1, min(len(times), first + _LONGEST_PIECE)
        while bad - good > 1:
            trial = (good + bad) // 2
            _, miss = _piece(attitude, times[first : trial + 1], directions[first : trial + 1])
            if miss <= allowed_rad:
                good = trial
            else:
                bad = trial
        turn, miss = _piece(attitude, times[first : good + 1], directions[first : good + 1])
        biases.append(
            (int(times[first]), bgdt(turn, (times[good] - times[first]) / 1e6, gyro_to_body))
        )
        attitude, first, worst = rotations.turned(attitude, turn), good, max(worst, miss)
    return Tracking([*biases, (stop_us, Bgdt(0.0, 0.0, 0.0))], attitude, worst)
