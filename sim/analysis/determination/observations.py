"""Solves a user's own CSV of directions."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from sim.analysis.determination import solvers
from sim.analysis.determination.views import columns
from sim.astro import local
from sim.astro.arrays import Floats, floats, norm, unit
from sim.errors import InputError
from sim.formats.sheets import Row, read_sheet
from sim.formats.text import read_text
from sim.ground.findings import Findings

_REFERENCE, _BODY = ("l1", "l2", "l3"), ("b1", "b2", "b3")
_LINEAR_HOLDS_RAD = math.radians(0.1)


def _direction(row: Row, names: tuple[str, ...]) -> Floats:
    vector = floats([row.number(name, -1e30, 1e30) for name in names])
    if not norm(vector):
        raise row.error(f"{', '.join(names)} are all zero. Correct the row, or delete it.")
    return local.swap(unit(vector))


def _with_own_error(linear: solvers.Solution, exact: solvers.Solution) -> solvers.Solution:
    """Where the angles are too large for the linear solution, its sigmas hold its error too."""
    error_rad = float(norm(local.turn_between(exact.angles_rad, linear.angles_rad)))
    if error_rad < _LINEAR_HOLDS_RAD:
        return linear
    return replace(linear, covariance=linear.covariance + error_rad**2 * np.eye(3))


def _grouped(rows: list[Row], piece_s: float) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    if any("set" in row.cells for row in rows):
        for row in rows:
            groups.setdefault(row.text("set"), []).append(row)
    elif any("time" in row.cells for row in rows):
        timed = sorted(((row.time_us(), row) for row in rows), key=lambda pair: pair[0])
        labels: dict[float, str] = {}
        for time_us, row in timed:
            label = labels.setdefault((time_us - timed[0][0]) // (piece_s * 1e6), row.text("time"))
            groups.setdefault(label, []).append(row)
    else:
        groups["all"] = rows
    return groups


def solve_file(path: Path, piece_s: float, sigma_deg: float) -> Findings:
    """Rows are grouped by their `set`, or else into pieces by `time`, or else taken all together.

    `sigma_deg` is for rows that give none. A group that cannot be solved gives a warning. Raises
    InputError for a bad sheet, or if no group can be solved.
    """
    found = Findings()
    rows = read_sheet(
        read_text(path),
        str(path),
        (*_REFERENCE, *_BODY),
        ("set", "time", "sigma_deg"),
        warnings=found.warnings,
    )
    if not rows:
        raise InputError(f"{path}: it has no directions. Add rows under the header.")

    for label, group in _grouped(rows, piece_s).items():
        orbit, body = (
            floats([_direction(row, names) for row in group]).reshape(-1, 3)
            for names in (_REFERENCE, _BODY)
        )
        sigmas = np.radians(
            [
                r.number("sigma_deg", 1e-9, 90) if "sigma_deg" in r.cells else sigma_deg
                for r in group
            ]
        )
        try:
            exact = solvers.exact(orbit, body, sigmas)
            linear = _with_own_error(solvers.linear(orbit, body, sigmas), exact)
        except solvers.Unsolvable as error:
            place = f"{path}, line {group[0].line}" if group else str(path)
            found.warnings.append(
                f"{place}: set '{label}' cannot be solved: {error}. Add others, further apart."
            )
            continue
        if exact.near_gimbal_lock:
            found.warnings.append(
                f"{path}, line {group[0].line}: set '{label}' has a roll so near ±90° that pitch and "
                "yaw turn about the same axis. Together the three angles give the attitude, but "
                "pitch or yaw alone is poorly known. The sigmas are of turns about the body's axes."
            )
        for method, solution in (("exact", exact), ("linear", linear)):
            row_out = columns(solution.angles_rad) | columns(solution.sigma_rad, "sigma_")
            found.add(
                "solutions",
                set=label,
                method=method,
                **row_out,
                residual_deg=math.degrees(solution.residual_rad),
            )
    if not found.tables:
        raise InputError("\n".join(found.warnings[-5:]))
    return found
