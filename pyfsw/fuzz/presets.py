"""A computer with the tables of one control law active, so that fuzzing starts past the front door."""

import json
from typing import Any

import numpy as np

from pyfsw import commands, tuning
from pyfsw.devices import SENSORS, Device
from pyfsw.tables import Table

START_US = 10**15
_UNITS = {"wheels": 4, "trackers": 2, "cameras": 3}


def _sound(sensor: Device) -> Any:
    one = json.loads(sensor.sound, parse_int=float)
    return [one] * _UNITS.get(sensor.key, sensor.most) if sensor.most else one


SOUND_SAMPLES: dict[str, Any] = {sensor.argument: _sound(sensor) for sensor in SENSORS}
"""What the preset spacecraft's sensors say while it sits still on the Sun."""
FAILED_SAMPLES: list[dict[str, Any]] = [
    {},
    SOUND_SAMPLES | {"age_us": 2**31 - 1},
    {name: np.zeros_like(sound).tolist() for name, sound in SOUND_SAMPLES.items()},
    SOUND_SAMPLES | {"wheel_speeds_rad_s": [1e4] * 4},
]
"""Every sensor at once is silent, stale, or reads zero; or the wheels race."""


def _segment(start_s: int, stop_s: int) -> dict[str, Any]:
    span = {"start_us": START_US + start_s * 10**6, "stop_us": START_US + stop_s * 10**6}
    return span | {
        "attitude": [0, 0, 0, 1],
        "c1": [1e-3, 0, 0],
        "c2": [0, 1e-4, 0],
        "c3": [0, 0, 1e-5],
    }


def _monitor(signal: str, above: float, response: str) -> dict[str, Any]:
    return {
        "signal": signal,
        "below": -1e9,
        "above": above,
        "for_s": 5.0,
        "response": response,
        "sequence": 0,
    }


def tables() -> list[Table]:
    wheels = [tuning.Wheel(axis, 0.05, 0.2, 10.0) for axis in [*np.eye(3), np.ones(3) / np.sqrt(3)]]
    mechanism = {
        "range_rad": 0.1,
        "rate_rad_s": 0.01,
        "acceleration_rad_s2": 0.01,
        "step_rad": 1e-4,
    }
    steering = {
        "torque_nm_per_rad": 0.05,
        "excursion_rad": 0.02,
        "unload_per_s": 0.02,
        "observer_per_s": 0.1,
    }
    monitors = [
        _monitor("sun_angle_deg", 100, "safe"),
        _monitor("temperature_c", 40, "sequence"),
        _monitor("wheel_percent", 90, "event"),
    ]
    return [
        tuning.limits_table(0.005, 0.005),
        tuning.estimator_table([tuning.Tracker(), tuning.Tracker()]),
        tuning.control_table(np.diag([100.0, 120.0, 140.0]), wheels, 0.3, dipole_am2=[5, 5, 5]),
        Table.of(
            "EPHEMERIS", [{"sun": [1, 0, 0]}] * 5, start_us=START_US, step_s=20, pole=[0, 0, 1]
        ),
        Table.of("PROFILE", [_segment(0, 2), _segment(2, 4), _segment(6, 30)], segments=3),
        Table.of("ENGINE", (), **mechanism, **steering),
        Table.of(
            "THRUSTERS",
            torque_nm=[1, 1, 1],
            pulse_s=0.02,
            period_s=1,
            start_fraction=0.5,
            stop_nms=0.5,
        ),
        Table.of("ARRAY", offset_rad=0.0),
        Table.of("TURNS", jerk_s=0.2),
        Table.of(
            "CAMERAS", [{"exposure_s": 2.0, "assembly": n // 2} for n in range(3)], pause_s=0.2
        ),
        Table.of("MIRROR", regard_rad=0.8, rate_rad_s=0.2, gate_rad=0.005, lost_s=0.4),
        Table.of(
            "ALIGNMENT",
            [{"turn_rad": [0, 0, 1e-5], "turn_rad_per_c": [0, 0, 1e-6]}],
            reference_c=20,
        ),
        Table.sequences(
            [[(0, commands.Instruments(50)), (1, commands.Slew("x", 1))], [(0.5, commands.Safe())]]
        ),
        Table.of("MONITORS", monitors, period_s=0.5),
        Table.of(
            "PROTECTION",
            sun_axis=[1, 0, 0],
            gain_per_s=0.05,
            longest_night_s=3,
            wheel_error_fraction=0.5,
            gyro_stuck_s=20,
        ),
    ]


def law_tables() -> list[Table]:
    """Those of the laws without three wheels."""
    inertia = np.diag([100.0, 120.0, 140.0])
    return [
        Table.of(
            "MAGNETIC",
            inertia_kg_m2=inertia,
            dipole_am2=[5, 5, 5],
            drive_s=0.5,
            settle_s=0.2,
            detumble_nms=0.4,
            calm_rad_s=0.005,
            spin_rad_s=0.02,
            spin_per_s=0.005,
        ),
        Table.of(
            "BIAS",
            axis="-y",
            spin_inertia_kg_m2=0.05,
            torque_nm=0.2,
            momentum_nms=10,
            bias_nms=5,
            pitch_rad_s=0.02,
            roll_per_s=0.002,
            nutation_nms=0.4,
            unload_per_s=0.002,
        ),
        Table.of(
            "DEADBAND",
            inertia_kg_m2=inertia,
            torque_nm=[1, 1, 1],
            pulse_s=0.02,
            deadband_rad=0.001,
            drift_rad_s=[3e-4] * 3,
            closing_per_s=0.1,
            filter_s=2,
        ),
    ]


LAWS: dict[str, tuple[tuple[str, ...], commands.Command]] = {
    "wheels": (("MAGNETIC", "BIAS", "DEADBAND"), commands.SetAttitude([0, 0, 0, 1])),
    "thrusters": (("CONTROL", "BIAS"), commands.SetAttitude([0, 0, 0, 1])),
    "momentum_bias": (("CONTROL", "DEADBAND"), commands.Nadir()),
    "torquers": (("CONTROL", "DEADBAND", "BIAS"), commands.Sun()),
}
"""For each control law, the tables to leave out, and the command that sets it steering."""


def set_up(law: str = "wheels") -> list[commands.Command]:
    """The commands that leave a computer steering by one of `LAWS`."""
    left_out, start = LAWS[law]
    used = [table for table in (*tables(), *law_tables()) if table.name not in left_out]
    return [*(command for table in used for command in table.commands()), start]


def moving_samples(count: int, turn_rad: float) -> list[dict[str, Any]]:
    """So many sound samples, in which the Sun, nadir and the field turn by `turn_rad` each time.

    The laws that rest on torquers take a sample that repeats itself for a stuck sensor's.
    """
    series = []
    for angle in turn_rad * np.arange(1, count + 1):
        cos, sin = float(np.cos(angle)), float(np.sin(angle))
        moved = {
            "coarse_sun": [cos, sin, 0.0],
            "nadir": [sin, 0.0, cos],
            "magnetometer_t": [2e-5 * cos, 1e-5, 2e-5 * sin],
            "wheel_speeds_rad_s": [100.0, 0.0, 0.0, 0.0],
        }
        series.append(SOUND_SAMPLES | moved)
    return series
