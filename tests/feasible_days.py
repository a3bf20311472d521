"""Seeded days for the planner. A random day is built round a path that is known to keep its limits."""

import numpy as np
from scipy.spatial.transform import Rotation
from support import span, wren

from sim.astro import frames, rotations
from sim.astro.arrays import angle_between, unit
from sim.astro.bodies import Body

ROOM_DEG = 5.0
HOP_S = {"point": 120, "observe": 240}  # for up to 100 degrees; POINT has a tail
STAY_S, STEP_S = 60, 2
GYRO = {"angle_walk_arcsec_rts": 0.5, "bias_walk_arcsec_s_rts": 1e-4}
STEADY = {"cameras": False, "gyro": GYRO, "errors": {"gyro_bias_arcsec_s": 0.01}}
"""Wren's own gyro drifts past the tolerance while its one tracker is blind, whatever the plan."""
X = np.array([1.0, 0.0, 0.0])


def _constraints(random):
    """The Sun starts on +X, so every limit on it leaves that attitude clear."""

    def away_from_x(least_deg):
        while np.degrees(angle_between(axis := unit(random.normal(size=3)), X)) < least_deg:
            pass
        return axis.tolist()

    def cone(body, low_deg, high_deg):
        angle = random.uniform(low_deg, high_deg)
        return {"axis": away_from_x(angle + 10), "body": body, "half_angle_deg": angle}

    cones = {"telescope": cone("sun", 30, 50), "sensor": cone("sun", 15, 30)}
    cones |= {"radiator": cone("earth", 0, 10), "imager": cone("moon", 10, 30)}
    faces = {"cold": {"normal": away_from_x(80), "never_above_deg": random.uniform(25, 50)}}
    return {"keep_out": cones, "faces": faces, "limits": {"sun_offpoint_deg": 150.0}}


def _is_clear(craft, here, body_to_inertial):
    """By ROOM_DEG, and with no credit for eclipse."""

    def off(axis, direction):
        return np.degrees(angle_between(body_to_inertial.apply(list(axis)), direction))

    discs = {"sun": (here.sun, 0), "earth": (-here.position_m, here.disc("earth").radius_rad)}
    discs["moon"] = here.direction(Body("moon")), np.radians(0.3)
    room = [craft.limits.sun_offpoint_deg - off(X, here.sun)]
    room += [off(f.normal, here.sun) - 90 + f.never_above_deg for f in craft.faces.values()]
    for cone in craft.keep_out.values():
        centre, radius = discs[cone.body]
        room.append(off(cone.axis, centre) - np.degrees(radius) - cone.half_angle_deg)
    return np.min(room) > ROOM_DEG


def _hop(random, scenario, attitude, since_s, hop_s, stay_s, in_view):
    """A random turn, and then a stay, that is clear; None if it finds none."""
    seconds = np.arange(0, hop_s + stay_s + 1, STEP_S)
    here = scenario.observer(scenario.start + (since_s + seconds) * 1e6)
    share = np.minimum(seconds / HOP_S["point"], 1)
    for _ in range(60):
        turn = unit(random.normal(size=3)) * np.radians(random.uniform(10, 100))
        path = attitude * Rotation.from_rotvec(np.outer(share**2 * (3 - 2 * share), turn))
        hidden = (
            in_view and here.limb_clearance_rad(path[-1].apply(X))[seconds >= hop_s].min() < 0.05
        )
        if not hidden and _is_clear(scenario.spacecraft, here, path):
            return path[-1]
    return None


def random_day(seed, count, kind="point"):
    """`count` stars, as [[point]] or [[observe]], with one to three turns of the known path between."""
    random = np.random.default_rng(seed)
    while True:
        craft = _constraints(random) | STEADY
        orbit = {"raan_deg": random.uniform(0, 360), "mean_anomaly_deg": random.uniform(0, 360)}
        blank = wren(60, craft, orbit=orbit)
        attitude = Rotation.from_quat(frames.sun_frame(blank.observer(blank.start).sun))
        activities, since_s = [], 0
        while attitude is not None and len(activities) <= count:  # the last only ends the day
            for stay_s in [0] * random.integers(3) + [STAY_S]:
                if attitude is not None:
                    in_view = kind == "observe" and stay_s
                    attitude = _hop(random, blank, attitude, since_s, HOP_S[kind], stay_s, in_view)
                    since_s += HOP_S[kind] + stay_s
            if attitude is not None:
                x, y, z = attitude.apply(X)
                star = {"ra_deg": np.degrees(np.arctan2(y, x)), "dec_deg": np.degrees(np.arcsin(z))}
                activities.append(span(since_s - STAY_S, since_s, target=star, tolerance_deg=0.5))
        if attitude is not None:
            return wren(since_s, craft, orbit=orbit, **{kind: activities[:-1]})


def imaging_day(seed, count=63):
    """Sites near the ground track, each for a minute, spread over 24 hours for every 63."""
    random, every_s = np.random.default_rng(seed), 86400 // 64
    cones = {"radiator": {"axis": "-z", "body": "earth", "half_angle_deg": 10.0}}
    cones["tracker"] = {"axis": "+y", "body": "sun", "half_angle_deg": 40.0}
    craft = {"keep_out": cones, "faces": {"cold": {"normal": "-x", "never_above_deg": 30.0}}}
    craft |= STEADY
    blank, points = wren(60, craft), []
    for number in range(1, count + 1):
        middle_s = number * every_s + int(random.integers(-400, 400))
        here = blank.observer(blank.start + middle_s * 1e6)
        below = rotations.apply(frames.earth_frame(here.time_us), unit(here.position_m))
        x, y, z = unit(below + random.uniform(-0.02, 0.02, 3))
        site = {
            "latitude_deg": np.degrees(np.arcsin(z)),
            "longitude_deg": np.degrees(np.arctan2(y, x)),
        }
        points.append(span(middle_s - 30, middle_s + 30, axis="+z", target=site, tolerance_deg=0.5))
    start = {"attitude": "product"}
    return wren((count + 1) * every_s, craft, point=points, initial=start)
