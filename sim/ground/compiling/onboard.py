"""The tables that the computer needs before any product: the spacecraft's, and the Sun's."""

import math
from collections.abc import Iterator

import numpy as np

from pyfsw import Table, tuning
from sim.astro import frames, rotations, time
from sim.astro.arrays import ARCSEC
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.ground.compiling.laws import law_tables
from sim.spec.spacecraft import Spacecraft

EPHEMERIS_RENEWED_US = 5 * time.DAY
_EPHEMERIS_STEP_S = 300
_EPHEMERIS_SPARE_ROWS = 8
_SMALLEST_SIGMA = 1e-9
_OBSERVER_SPEED = 5  # the engine's torque is estimated this many times faster than it unloads
_NO_ASSEMBLY = 255
_GATES_PER_FIELD = 8  # across the mirror's tracker camera
_LOST_TICKS = 3
_STUCK_TICKS = 20  # the fewest for which a gyro must repeat itself
# The most that the tables take.
_LONGEST_STUCK_S, _LARGEST_WHEEL_ERROR, _NO_BOUND = 1e6, 10, 1e12


def _estimator(craft: Spacecraft) -> Table:
    gyro, errors, sun = craft.gyro, craft.errors, craft.fine_sun_sensor
    given, factor = craft.filter, craft.filter.tracker_noise_factor
    trackers = [
        tuning.Tracker(
            rotations.to_boresight_frame(t.boresight),
            factor * t.noise_arcsec * ARCSEC,
            factor * t.about_sigma_rad,
        )
        for t in craft.trackers.values()
    ]
    # Quantisation does not add up, but the filter must expect it between one sample and the next.
    angle_walk = given.angle_walk_arcsec_rts or math.hypot(
        gyro.angle_walk_arcsec_rts, gyro.quantum_arcsec / math.sqrt(12)
    )
    bias_walk = (
        gyro.bias_walk_arcsec_s_rts
        if given.bias_walk_arcsec_s_rts is None
        else given.bias_walk_arcsec_s_rts
    )
    return tuning.estimator_table(
        trackers,
        gyro_to_body=gyro.to_body,
        gyro_range_rad_s=math.radians(gyro.range_deg_s),
        angle_walk_rad_rts=max(angle_walk * ARCSEC, _SMALLEST_SIGMA),
        bias_walk_rad_s_rts=bias_walk * ARCSEC,
        scale_sigma=errors.gyro_scale_ppm * 1e-6,
        start_attitude_sigma_rad=max(errors.initial_attitude_arcsec, 1.0) * ARCSEC,
        start_bias_sigma_rad_s=max(errors.gyro_bias_arcsec_s * ARCSEC, _SMALLEST_SIGMA),
        sun_sigma_rad=sun.noise_arcsec * ARCSEC if sun else 1.0,
        gate_rad=math.radians(craft.control.gate_deg),
    )


def _control(craft: Spacecraft) -> Table:
    torquers = craft.torquers
    wheels = [
        tuning.Wheel(w.axis, w.spin_inertia_kg_m2, w.torque_nm, w.limit_nms)
        for w in craft.wheels.values()
    ]
    dipole_am2 = torquers.dipole_am2 if torquers else (0, 0, 0)
    unload_per_s = 1 / torquers.unload_time_s if torquers else 0
    if gains := craft.control.gains:
        return Table.of(
            "CONTROL",
            [wheel._asdict() for wheel in wheels],
            inertia_kg_m2=craft.body.inertia_kg_m2,
            dipole_am2=dipole_am2,
            unload_per_s=unload_per_s,
            **gains.model_dump(),
        )
    return tuning.control_table(
        craft.body.inertia_kg_m2,
        wheels,
        craft.control.bandwidth_rad_s,
        damping=craft.control.damping,
        dipole_am2=dipole_am2,
        unload_per_s=unload_per_s,
    )


def _propulsion(craft: Spacecraft) -> Iterator[Table]:
    if engine := craft.engine:
        yield Table.of(
            "ENGINE",
            torque_nm_per_rad=engine.thrust_n * engine.pivot_m,
            range_rad=math.radians(engine.range_deg),
            rate_rad_s=math.radians(engine.rate_deg_s),
            acceleration_rad_s2=math.radians(engine.acceleration_deg_s2),
            step_rad=math.radians(engine.step_deg),
            excursion_rad=math.radians(engine.excursion_deg),
            unload_per_s=1 / engine.unload_time_s,
            observer_per_s=_OBSERVER_SPEED / engine.unload_time_s,
        )
    if (thrusters := craft.thrusters) and craft.wheels:
        smallest_nms = min(wheel.limit_nms for wheel in craft.wheels.values())
        pulse_nms = max(thrusters.torque_nm) * thrusters.pulse_s
        yield Table.of(
            "THRUSTERS",
            torque_nm=thrusters.torque_nm,
            pulse_s=thrusters.pulse_s,
            period_s=thrusters.period_s,
            start_fraction=thrusters.start_percent / 100,
            stop_nms=max(smallest_nms * thrusters.stop_percent / 100, pulse_nms),
        )
    if craft.array:
        yield Table.of("ARRAY", offset_rad=0.0)


def _payload(craft: Spacecraft) -> Iterator[Table]:
    if craft.cameras:
        assemblies = {name: number for number, name in enumerate(craft.names["assembly"])}
        rows = [
            {
                "exposure_s": camera.exposure_s,
                "assembly": assemblies.get(camera.assembly or "", _NO_ASSEMBLY),
            }
            for camera in craft.cameras.values()
        ]
        yield Table.of("CAMERAS", rows, pause_s=craft.camera_pause_s)
    if mirror := craft.mirror:
        yield Table.of(
            "MIRROR",
            regard_rad=math.radians(mirror.regard_deg),
            rate_rad_s=math.radians(mirror.rate_deg_s),
            gate_rad=math.radians(min(mirror.tracker_field_deg) / _GATES_PER_FIELD),
            lost_s=_LOST_TICKS * craft.tick_s,
        )


def _protection(craft: Spacecraft) -> Iterator[Table]:
    if craft.is_steered:
        gyro, protection = craft.gyro, craft.protection
        frictions = (
            (w.coulomb_friction_nm + w.viscous_friction_nm_s * w.limit_nms / w.spin_inertia_kg_m2)
            / w.torque_nm
            for w in craft.wheels.values()
        )
        # Only noise keeps a sound gyro from repeating itself: it must walk a count or two.
        stuck_s = 0.0
        if walk := gyro.angle_walk_arcsec_rts:
            two_counts_s = 4 * (gyro.quantum_arcsec / walk) ** 2
            stuck_s = min(max(two_counts_s, _STUCK_TICKS * craft.tick_s), _LONGEST_STUCK_S)
        wheel_error = max(protection.wheel_error_percent / 100, 2 * max(frictions, default=0))
        gains = craft.control.gains
        fastest = gains.derivative_per_s if gains else craft.control.bandwidth_rad_s
        yield Table.of(
            "PROTECTION",
            sun_axis=protection.sun_axis,
            gain_per_s=min(protection.gain_per_s, fastest),
            longest_night_s=protection.longest_night_s,
            wheel_error_fraction=min(wheel_error, _LARGEST_WHEEL_ERROR),
            gyro_stuck_s=stuck_s,
        )
    if craft.sequences:
        steps = [
            [(s.after_s, s.to_command(craft.names)) for s in steps]
            for steps in craft.sequences.values()
        ]
        yield Table.sequences(steps)
    if craft.monitors:
        numbers = {name: number for number, name in enumerate(craft.sequences)}
        rows = [
            {
                "signal": monitor.signal,
                "below": -_NO_BOUND if monitor.below is None else monitor.below,
                "above": _NO_BOUND if monitor.above is None else monitor.above,
                "for_s": monitor.for_s,
                "response": monitor.response
                if monitor.response in ("event", "safe")
                else "sequence",
                "sequence": numbers.get(monitor.response, 0),
            }
            for monitor in craft.monitors.values()
        ]
        yield Table.of("MONITORS", rows, period_s=1.0)


def spacecraft_tables(craft: Spacecraft) -> list[Table]:
    """They hold what the file states, and nothing of this run's errors."""
    if not craft.is_steered:
        return [*_payload(craft), *_protection(craft)]
    others = [*law_tables(craft), *_propulsion(craft), *_payload(craft), *_protection(craft)]
    if not craft.is_three_axis:  # no filter runs, but its table says how to screen the gyro
        return [_estimator(craft), *others]
    limits = tuning.limits_table(
        math.radians(craft.limits.rate_deg_s),
        math.radians(craft.limits.acceleration_deg_s2),
        slew_rate_rad_s=math.radians(craft.limits.slew_rate),
        slew_acceleration_rad_s2=math.radians(craft.limits.slew_acceleration),
        rate_step_s=craft.limits.rate_step_s,
        catch_up_per_s=1 / craft.control.catch_up_s,
    )
    jerk_s = craft.limits.slew_jerk_s
    return [
        limits,
        *([Table.of("TURNS", jerk_s=jerk_s)] if jerk_s else []),
        _estimator(craft),
        *([_control(craft)] if craft.wheels else []),
        *others,
    ]


def stated_tables(craft: Spacecraft, alignment: Table | None) -> list[Table]:
    """Those on board before any product: the spacecraft's, and the alignment if there is one."""
    tables = spacecraft_tables(craft)
    if alignment:
        tables.append(alignment)
    return tables


def ephemeris_table(orbit: Orbit, from_us: int, stop_us: int) -> Table:
    """The Sun's direction from `from_us` until after the run's stop, or the next table is due."""
    step_us = _EPHEMERIS_STEP_S * time.SECOND
    rows = min(stop_us - from_us, EPHEMERIS_RENEWED_US) // step_us + _EPHEMERIS_SPARE_ROWS
    from_us -= 2 * step_us  # the computer's clock may be ten minutes out, either way
    sun = Observer(orbit, from_us + step_us * np.arange(rows)).sun
    return Table.of(
        "EPHEMERIS",
        [{"sun": row} for row in sun],
        start_us=from_us,
        step_s=_EPHEMERIS_STEP_S,
        pole=frames.SOLAR_POLE,
    )
