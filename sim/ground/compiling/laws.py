"""The tables of the laws that do not rest on three wheels, from the spacecraft's file."""

import math
from collections.abc import Iterator

import numpy as np

from pyfsw import Table
from sim.spec.hardware import Torquers
from sim.spec.spacecraft import RATE_FILTER_S, Spacecraft

_DECAYS = 8  # time constants for which the coils are off before a reading
_DRIVE_SHARE = 4  # the coils are on this many times as long as off, where the cycle allows
_LONGEST_CYCLE_S = 1.0  # for the sake of that share; a tumble needs a short one
_CLOSING_PER_S = 0.1
_MOST_CLOSING_PER_TICK = 0.2


def _cycle_ticks(craft: Spacecraft, torquers: Torquers) -> tuple[int, int]:
    """How long the coils are on, and then off. Together that is a whole number of the
    magnetometer's periods, so no time is spent waiting for it.
    """
    assert craft.magnetometer
    off_ticks = max(math.ceil(_DECAYS * torquers.decay_s / craft.tick_s), 1)
    wanted_ticks = min((_DRIVE_SHARE + 1) * off_ticks, craft.ticks(_LONGEST_CYCLE_S))
    period_ticks = craft.ticks(craft.magnetometer.period_s)
    periods = max(wanted_ticks // period_ticks, math.ceil(2 * off_ticks / period_ticks))
    return periods * period_ticks - off_ticks, off_ticks


def _boost(craft: Spacecraft, torquers: Torquers) -> float:
    """What each gain is raised by, to make up for the time that the coils are off."""
    on_ticks, off_ticks = _cycle_ticks(craft, torquers)
    return 1 + off_ticks / on_ticks


def _magnetic(craft: Spacecraft, torquers: Torquers) -> Table:
    (on_ticks, off_ticks), boost = _cycle_ticks(craft, torquers), _boost(craft, torquers)
    least_kg_m2 = np.linalg.eigvalsh(craft.body.inertia_kg_m2)[0]
    return Table.of(
        "MAGNETIC",
        inertia_kg_m2=craft.body.inertia_kg_m2,
        dipole_am2=torquers.dipole_am2,
        drive_s=on_ticks * craft.tick_s,
        settle_s=off_ticks * craft.tick_s,
        detumble_nms=boost * least_kg_m2 / torquers.detumble_time_s,
        calm_rad_s=math.radians(torquers.calm_deg_s),
        spin_rad_s=math.radians(craft.sun_spin_deg_s),
        spin_per_s=boost / torquers.spin_time_s,
    )


def _bias(craft: Spacecraft, torquers: Torquers) -> Table:
    (wheel,), law, inertia = craft.wheels.values(), craft.momentum_bias, craft.body.inertia_kg_m2
    boost = _boost(craft, torquers)
    return Table.of(
        "BIAS",
        axis="+y" if wheel.axis[1] > 0 else "-y",
        spin_inertia_kg_m2=wheel.spin_inertia_kg_m2,
        torque_nm=wheel.torque_nm,
        momentum_nms=wheel.limit_nms,
        bias_nms=craft.bias_nms,
        pitch_rad_s=law.pitch_bandwidth_rad_s,
        roll_per_s=boost / law.roll_time_s,
        nutation_nms=4 * boost / (1 / inertia[0][0] + 1 / inertia[2][2]) / law.nutation_time_s,
        unload_per_s=min(boost / torquers.unload_time_s, 1),
    )


def law_tables(craft: Spacecraft) -> Iterator[Table]:
    """MAGNETIC, BIAS and DEADBAND, as far as `craft` needs them.

    Beside three wheels, MAGNETIC is needed only if the file departs from the computer's own
    figures for detumbling, or gives the coils a field.
    """
    if torquers := craft.torquers:
        usual = Torquers(dipole_am2=torquers.dipole_am2, unload_time_s=torquers.unload_time_s)
        if craft.law != "wheels" or torquers != usual:
            yield _magnetic(craft, torquers)
        if craft.law == "momentum_bias":
            yield _bias(craft, torquers)
    if craft.law == "thrusters" and craft.thrusters:
        yield Table.of(
            "DEADBAND",
            inertia_kg_m2=craft.body.inertia_kg_m2,
            torque_nm=craft.thrusters.torque_nm,
            pulse_s=craft.thrusters.pulse_s,
            deadband_rad=math.radians(craft.thrusters.deadband_deg),
            drift_rad_s=craft.drift_rad_s,
            closing_per_s=min(_CLOSING_PER_S, _MOST_CLOSING_PER_TICK / craft.tick_s),
            filter_s=RATE_FILTER_S,
        )
