"""Comet positions from a coronagraph: section 2.3 of Pitone and Klein."""

from dataclasses import dataclass
from pathlib import Path

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, floats, unit
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.errors import InputError
from sim.formats.products import Product
from sim.formats.sheets import format_sheet, read_sheet, read_time
from sim.formats.text import read_text
from sim.ground.findings import Findings
from sim.spec.scenario import Scenario

_ATTITUDE = ("roll_deg", "pitch_deg", "yaw_deg")


@dataclass(frozen=True)
class CometPosition:
    """Astrometric, from the spacecraft: aberration is taken out, as orbit determination expects."""

    ra_j2000_deg: float
    dec_j2000_deg: float
    ra_b1950_deg: float
    dec_b1950_deg: float
    apparent: Floats
    """The direction as it was seen, in EME2000."""


def locate(
    here: Observer, position_angle_deg: float, separation_deg: float, attitude_deg: ArrayLike
) -> CometPosition:
    """As `comet_position`, for an observer at one time."""
    angle, separation = np.radians([position_angle_deg, separation_deg])
    in_body = [
        np.cos(separation),
        np.sin(separation) * np.sin(angle),
        np.sin(separation) * np.cos(angle),
    ]
    to_body = frames.sun_frame(here.sun)
    for turn in np.diag(np.radians(floats(attitude_deg))):
        to_body = rotations.turned(to_body, turn)
    true = apparent = rotations.unapply(to_body, in_body)
    for _ in range(3):  # each pass takes out all but 1e-4 of the aberration that is left
        true = unit(true + apparent - here.aberrated(true))
    ra, dec = erfa.c2s(true)
    old_ra, old_dec, _, _ = erfa.fk54z(ra, dec, erfa.epb(*time.tt_jd(here.time_us)))
    degrees = np.degrees([erfa.anp(ra), dec, erfa.anp(old_ra), old_dec]).tolist()
    return CometPosition(degrees[0], degrees[1], degrees[2], degrees[3], apparent)


def comet_position(
    scenario: Scenario,
    when: str,
    position_angle_deg: float,
    separation_deg: float,
    attitude_deg: ArrayLike = (0, 0, 0),
) -> CometPosition:
    """Where on the sky a coronagraph's sighting is, from the orbit of `scenario` at the UTC `when`.

    `position_angle_deg` runs from body +Z toward +Y, and `separation_deg` from +X.

    `attitude_deg` is the roll, pitch and yaw from the SUN frame. Raises InputError if `when` cannot
    be read.
    """
    return locate(
        scenario.observer(read_time(when)), position_angle_deg, separation_deg, attitude_deg
    )


def locate_file(orbit: Orbit, path: Path) -> Findings:
    """Locates each row of a user's sheet, and makes positions.csv. Raises InputError for a bad one."""
    found = Findings()
    rows = read_sheet(
        read_text(path),
        str(path),
        ("time", "position_angle_deg", "separation_deg"),
        _ATTITUDE,
        warnings=found.warnings,
    )
    if not rows:
        raise InputError(f"{path}: it has no positions. Add a row under the header.")
    for row in rows:
        attitude = [row.number(name, -360, 360) if name in row.cells else 0.0 for name in _ATTITUDE]
        seen = row.number("position_angle_deg", -360, 360), row.number("separation_deg", 0, 180)
        position = vars(locate(Observer(orbit, row.time_us()), *seen, attitude))
        angles = {key: round(value, 8) for key, value in position.items() if key != "apparent"}
        found.add("positions", time=time.utc_text(row.time_us()), **angles)
    found.products.append(
        Product("positions.csv", format_sheet(found.tables["positions"]).encode())
    )
    return found
