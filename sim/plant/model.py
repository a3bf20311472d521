"""Describes the true spacecraft to the kernel. Units are converted here, once."""

import math
from typing import Any

import numpy as np

from pyfsw.devices import SENSORS
from sim.astro import globes, rotations
from sim.astro.arrays import ARCSEC, Floats
from sim.errors import InputError
from sim.spec.faults import sensors
from sim.spec.hardware import Body, CoarseSensor, Tracker, Wheel, articulation
from sim.spec.spacecraft import Spacecraft

NODE_SPACING_S = 8.0
_LONGEST_STEP_S = 0.26
_FASTEST_RPM = 300
_COULOMB_FADES_RAD_S = 0.5


def _wheel(wheel: Wheel, tick_s: float) -> dict[str, Any]:
    # Friction fades to nothing at rest, over a band too wide for one tick to jump across.
    band = max(
        _COULOMB_FADES_RAD_S, 2 * wheel.coulomb_friction_nm * tick_s / wheel.spin_inertia_kg_m2
    )
    return {
        "axis": wheel.axis,
        "spin_inertia_kg_m2": wheel.spin_inertia_kg_m2,
        "torque_nm": wheel.torque_nm,
        "momentum_nms": wheel.limit_nms,
        "coulomb_nm": wheel.coulomb_friction_nm,
        "viscous_nm_s": wheel.viscous_friction_nm_s,
        "coulomb_per_rad_s": 1 / band,
    }


def _glare(tracker: Tracker, globe: globes.Globe) -> dict[str, float]:
    limb, point_radius, from_point = map(math.radians, tracker.blinding(globe.name))
    return {
        "limb_cos": math.cos(limb),
        "limb_sin": math.sin(limb),
        "point_beyond_m": globe.radius_m / math.sin(point_radius) if point_radius else math.inf,
        "point_cos": math.cos(from_point),
    }


def _tracker(tracker: Tracker, misalignment_arcsec: Floats) -> dict[str, Any]:
    mount = rotations.from_turn(misalignment_arcsec * ARCSEC)
    # A Sun that is inside the field blinds it, however small the stated angle.
    sun = math.radians(max(tracker.sun_deg, tracker.field_deg / 2))
    return {
        "from_body": rotations.then(
            mount, rotations.to_boresight_frame(tracker.boresight)
        ).tolist(),
        "cross_sigma_rad": tracker.noise_arcsec * ARCSEC,
        "about_sigma_rad": tracker.about_sigma_rad,
        "sun_cos": math.cos(sun),
        "glare": [_glare(tracker, globe) for globe in globes.OPAQUE],
    }


def _sensors(craft: Spacecraft, errors: dict[str, Floats]) -> dict[str, Any]:
    gyro, walk_ticks = craft.gyro, craft.ticks(NODE_SPACING_S)
    scale = 1 + 1e-6 * errors["gyro_scale_ppm"]
    model: dict[str, Any] = {
        "gyro": {
            "from_body": (np.array(gyro.to_body) * scale).T.tolist(),
            "bias_rad_s": (errors["gyro_bias_arcsec_s"] * ARCSEC).tolist(),
            "noise_rad": gyro.angle_walk_arcsec_rts * ARCSEC * math.sqrt(craft.tick_s),
            "walk_rad_s": gyro.bias_walk_arcsec_s_rts
            * ARCSEC
            * math.sqrt(walk_ticks * craft.tick_s),
            "quantum_rad": gyro.quantum_arcsec * ARCSEC,
            "walk": {"period_ticks": walk_ticks},
        },
        "tracker_count": len(craft.trackers),
        "trackers": [
            _tracker(tracker, errors[f"tracker_alignment_arcsec.{name}"])
            for name, tracker in craft.trackers.items()
        ],
    }
    if sun := craft.fine_sun_sensor:
        model["fine_sun"] = {
            "from_body": rotations.to_boresight_frame(sun.boresight).tolist(),
            "half_field_tan": math.tan(math.radians(sun.field_deg / 2)),
            "sigma_rad": sun.noise_arcsec * ARCSEC,
        }
    if thermal := craft.thermal:
        model["thermal"] = {
            "present": True,
            "instruments_c": thermal.instruments_c,
            "per_tick": -math.expm1(-craft.tick_s / thermal.lag_s),
            "turn_rad": [ARCSEC * angle for angle in thermal.misalignment_arcsec],
            "turn_rad_per_c": [ARCSEC * slope for slope in thermal.misalignment_arcsec_per_c],
        }
    if craft.coarse_sun_sensor:
        model["coarse_sun"] = _coarse(craft.coarse_sun_sensor, errors["coarse_sun_deg"])
    if craft.earth_scanner:
        model["earth_scanner"] = _coarse(craft.earth_scanner, errors["earth_scanner_deg"])
    if magnetometer := craft.magnetometer:
        model["magnetometer"] = {
            "sigma_t": magnetometer.noise_nt * 1e-9,
            "bias_t": (1e-9 * errors["magnetometer_nt"]).tolist(),
        }
    return model


def _plates(body: Body, centre_of_mass_m: Floats) -> list[dict[str, Any]]:
    """One for each side that is exposed."""
    return [
        {
            "normal": [side * part for part in plate.normal],
            "centre_m": (plate.centre_m - centre_of_mass_m).tolist(),
            "area_m2": plate.area_m2,
            "specular": plate.specular,
            "diffuse": plate.diffuse,
            "drag_coefficient": body.drag_coefficient,
            "on_array": plate.on_array,
        }
        for plate in body.plates.values()
        for side in ((1, -1) if plate.both_sides else (1,))
    ]


def _body(craft: Spacecraft, errors: dict[str, Floats]) -> dict[str, Any]:
    body = craft.body
    moments, axes = np.linalg.eigh(body.inertia_kg_m2)
    inertia = body.inertia_kg_m2 + (axes * moments * errors["inertia_percent"] / 100) @ axes.T
    free = inertia - sum(
        w.spin_inertia_kg_m2 * np.outer(w.axis, w.axis) for w in craft.wheels.values()
    )
    least, middle, _ = np.linalg.eigvalsh(free)
    if least <= 0:
        raise InputError("spacecraft.offsets.inertia_percent leaves no inertia. Make it smaller.")
    centre_of_mass_m = 1e-3 * errors["centre_of_mass_mm"]
    lever_m, plates = body.pressure_centre_m - centre_of_mass_m, _plates(body, centre_of_mass_m)
    return {
        "inertia": inertia.tolist(),
        "tidal_inertia": (inertia * craft.body.gravity_gradient).tolist(),
        "free_inverse": np.linalg.inv(free).tolist(),
        "pressure_moment_m3": (body.sunlit_area_m2 * (1 + body.reflectivity) * lever_m).tolist(),
        "drag_moment_m3": (body.drag_area_m2 * body.drag_coefficient * lever_m).tolist(),
        "feels_air": body.feels_the_air,
        "plate_count": len(plates),
        "plates": plates,
        "nutation_per_kg_m2": 1 / math.sqrt(least * middle),
        "residual_dipole_am2": body.residual_dipole_am2,
    }


def _propulsion(craft: Spacecraft, errors: dict[str, Floats]) -> dict[str, Any]:
    model: dict[str, Any] = {}
    if engine := craft.engine:
        # The true centre of mass is where the engine points at its true balance, plus the error.
        centre_m = engine.pivot_m * rotations.unapply(articulation(engine.balance_deg), [0, 0, 1])
        model["engine"] = {
            "thrust_n": engine.thrust_n,
            "swirl_nm": engine.swirl_nm,
            "pivot_m": (-centre_m - 1e-3 * errors["centre_of_mass_mm"]).tolist(),
            "range_rad": math.radians(engine.range_deg),
            "rate_rad_s": math.radians(engine.rate_deg_s),
            "step_rad": math.radians(engine.step_deg),
        }
    if craft.array:
        model["array_rate_rad_s"] = math.radians(craft.array.rate_deg_s)
    return model


def _coarse(sensor: CoarseSensor, error_deg: Floats) -> dict[str, Any]:
    return {
        "error": rotations.from_turn(np.radians(error_deg)).tolist(),
        "boresight": sensor.boresight,
        "field_cos": math.cos(math.radians(sensor.half_angle_deg)) - 1e-9,
        "sigma_rad": math.radians(sensor.noise_deg),
    }


def _payload(craft: Spacecraft, errors: dict[str, Floats]) -> dict[str, Any]:
    model: dict[str, Any] = {
        "camera_count": len(craft.cameras),
        "cameras": [
            {"boresight": camera.axis, "sensor_cos": math.cos(math.radians(camera.sun_sensor_deg))}
            for camera in craft.cameras.values()
        ],
    }
    if mirror := craft.mirror:
        mount = rotations.from_turn(np.radians(errors["mirror_mount_deg"]))
        model["mirror"] = {
            "to_body": rotations.inverse(mount).tolist(),
            "door_error_rad": math.radians(errors["door_deg"][0]),
            "rate_rad_s": math.radians(mirror.rate_deg_s),
            "sigma_rad": math.radians(mirror.noise_deg)
            / math.sqrt(2),  # encoder and centroid alike
            "half_field_tan": np.tan(np.radians(mirror.tracker_field_deg) / 2).tolist(),
            "noise": [{"period_ticks": 1}] * 9,
        }
    return model


def _sampling(craft: Spacecraft) -> list[dict[str, int]]:
    """By number: the gyro has noise on every tick, and a sensor with a `period_s` that often."""
    periods = {}
    for sensor in SENSORS:
        given = getattr(craft, sensor.key)
        for number, unit in enumerate(given.values() if sensor.most else [given], sensor.number):
            if unit is craft.gyro:
                periods[number] = 1
            elif hasattr(unit, "period_s"):
                periods[number] = craft.ticks(unit.period_s)
    return [{"period_ticks": periods.get(number, 0)} for number in range(max(periods) + 1)]


def copy_keys(craft: Spacecraft, keys: Any) -> None:
    """Fills the `plant_keys` `keys` from the tables and keys of the same names in `craft`."""
    for table in dir(keys):
        if given := getattr(craft, table):
            figures = getattr(keys, table)
            for key in dir(figures):
                if (value := getattr(given, key)) is not None:
                    setattr(figures, key, value)


def kernel_model(craft: Spacecraft, errors: dict[str, Floats], start_us: int) -> dict[str, Any]:
    """The initialiser of a `plant_model`."""
    return {
        "start_us": start_us,
        "tick_us": craft.tick_us,
        "substeps": (substeps := math.ceil(craft.tick_s / _LONGEST_STEP_S)),
        "step_per_tick": 1 / substeps,
        "fastest_rad_s": _FASTEST_RPM * math.pi / 30,
        "body_radius_m": [globe.radius_m for globe in globes.OPAQUE],
        "ticks_per_node": craft.ticks(NODE_SPACING_S),
        "noise": _sampling(craft),
        "wheel_count": len(craft.wheels),
        "wheels": [_wheel(wheel, craft.tick_s) for wheel in craft.wheels.values()],
        **_body(craft, errors),
        **_sensors(craft, errors),
        **_propulsion(craft, errors),
        **_payload(craft, errors),
        "bias_momentum_nms": craft.body.wheel_momentum_nms,
        "damping_per_s": 2 / craft.body.damping_time_s if craft.body.damping_time_s else 0.0,
    }


def noise_sources(model: Any, craft: Spacecraft) -> dict[str, Any]:
    """Each `plant_noise` that is in use, by the name of its random stream."""
    sources = {
        **{part: model.noise[number] for part, number in sensors(craft).items()},
        "gyro.walk": model.gyro.walk,
        **{f"mirror.{index}": noise for index, noise in enumerate(model.mirror.noise)},
    }
    return {name: noise for name, noise in sources.items() if noise.period_ticks}
