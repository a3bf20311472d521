"""Common slips in making a product, and the load as it would be without each."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyfsw import Table
from sim.astro import time
from sim.astro.arrays import Floats
from sim.formats.ccsds import AttitudeSegment
from sim.ground.compiling.load import Load, schedule_transmission, table_transmission
from sim.ground.compiling.profile import interpolated, profile_table
from sim.record import Line
from sim.spec.spacecraft import Limits

RowChange = Callable[[AttitudeSegment], AttitudeSegment]

_BGDT = ("bgdt_x", "bgdt_y", "bgdt_z")
_BGDT_PERIOD_S = 0.512
_QUATERNION = ("q1", "q2", "q3", "qc")
_ANGLES = {"SLEW": ("angle_deg",), "SUN": ("roll_deg", "pitch_deg", "yaw_deg")}
_BGDT_FACTORS = {
    "is in rad/s, and not in radians per 0.512 s": _BGDT_PERIOD_S,
    "has been multiplied by 0.512 twice": 1 / _BGDT_PERIOD_S,
    "has been divided by 0.512, and not multiplied": _BGDT_PERIOD_S**2,
    "has the wrong sign": -1.0,
    "has the wrong sign, and is in rad/s and not in radians per 0.512 s": -_BGDT_PERIOD_S,
    "is in degrees, and not in radians": math.pi / 180,
}
_QUATERNION_SLIPS: dict[str, Callable[[Floats], Floats]] = {
    "is inverted: body to EME2000": lambda q: q * [-1, -1, -1, 1],
    "has its scalar first, where it is read last": lambda q: np.roll(q, -1, axis=-1),
    "has its scalar last, where it is read first": lambda q: np.roll(q, 1, axis=-1),
    "is inverted, and has its scalar first": lambda q: np.roll(q, -1, axis=-1) * [-1, -1, -1, 1],
}


@dataclass(frozen=True)
class Slip:
    text: str
    """It follows "as if"."""
    line: Callable[[Line], Line] = lambda line: line
    rows: RowChange | None = None
    shift_us: int = 0
    """How far undoing it moves every time."""

    def left_out(self) -> "Slip | None":
        """What drops the commands that this slip mends; None if it is not one of commands."""
        if self.rows:
            return None

        def dropped(line: Line) -> Line:
            return line if self.line(line) is line else replace(line, command="NOOP", arguments={})

        return Slip("", dropped)

    def undone(self, load: Load, start_us: int, limits: Limits) -> Load:
        """The load without this slip. `start_us` is the scenario's."""
        profile = load.profile
        if self.rows:
            profile = tuple(interpolated(p.file, self.rows(p.rows), limits, []) for p in profile)
        transmissions = []
        for sent in load.transmissions:
            if sent.stored:
                lines = [self.line(line) for line in sent.stored]
                sent = schedule_transmission([_joined(line, start_us) for line in lines])
            elif isinstance(sent.content, Table):
                if self.rows and sent.content.name == "PROFILE":
                    sent = table_transmission(profile_table(profile, limits))
            elif sent.line:
                command = self.line(sent.line).to_command()
                sent = replace(sent, content=command, packets=(*sent.packets[:-1], command))
            transmissions.append(sent)
        return Load(tuple(transmissions), profile)


def _joined(line: Line, start_us: int) -> Line:
    """A profile that is under way at the scenario's start is joined there."""
    return replace(line, time_us=max(line.time_us, start_us)) if line.command == "PROFILE" else line


def _of_arguments(
    suspect: Line, keys: tuple[str, ...], mend: Callable[[Floats], Floats], what: str, many: bool
) -> Iterator[Slip]:
    """In all commands of the suspect's kind in its file; then, if there are `many`, in it alone."""

    def mended(line: Line) -> Line:
        values = mend(np.array([line.arguments[key] for key in keys])).tolist()
        return replace(line, arguments={**line.arguments, **dict(zip(keys, values, strict=True))})

    def in_all(line: Line) -> Line:
        return (
            mended(line) if (line.file, line.command) == (suspect.file, suspect.command) else line
        )

    yield Slip(what.format(f"each {suspect.command}" if many else f"the {suspect.command}"), in_all)
    if many:
        alone = what.format(f"the {suspect.command} on line {suspect.number}")
        yield Slip(alone, lambda line: mended(line) if line == suspect else line)


def _scaled(factor: float) -> Callable[[Floats], Floats]:
    return lambda values: values * factor


def _of_a_command(suspect: Line, load: Load) -> Iterator[Slip]:
    kin = [
        line for line in load.lines if (line.file, line.command) == (suspect.file, suspect.command)
    ]
    many = len(kin) > 1
    if suspect.command == "BGDT":
        for text, factor in _BGDT_FACTORS.items():
            yield from _of_arguments(suspect, _BGDT, _scaled(factor), f"{{}} {text}", many)
    elif suspect.command == "POINT":
        for text, mend in _QUATERNION_SLIPS.items():
            what = f"the quaternion of {{}} {text}"
            yield from _of_arguments(suspect, _QUATERNION, mend, what, many)
    elif keys := _ANGLES.get(suspect.command):
        what = "{} is in radians, and not in degrees"
        if max(abs(suspect.arguments[key]) for key in keys) <= 2 * math.pi:
            yield from _of_arguments(suspect, keys, _scaled(180 / math.pi), what, many)
        yield from _of_arguments(suspect, keys, _scaled(-1.0), "{} has the wrong sign", many)


def _of_the_rows(mend: Callable[[Floats], Floats]) -> RowChange:
    return lambda rows: replace(
        rows, inertial_to_body=mend(rows.inertial_to_body), rate_body_rad_s=None, method=None
    )


def moved(text: str, shift_us: int) -> Slip:
    """The slip that is undone by adding `shift_us` to every time."""

    def rows_moved(rows: AttitudeSegment) -> AttitudeSegment:
        rows = replace(rows, start_us=rows.start_us + shift_us, stop_us=rows.stop_us + shift_us)
        return replace(rows, time_us=rows.time_us + shift_us)

    return Slip(
        text, lambda line: replace(line, time_us=line.time_us + shift_us), rows_moved, shift_us
    )


def _of_the_times(start_us: int) -> Iterator[Slip]:
    day, of_day = time.to_utc_calendar(start_us)
    for scale in ("GPS", "TAI", "TT"):
        ahead_us = start_us - int(time.from_calendar(day, of_day, scale))
        if ahead_us > time.SECOND:
            seconds = f"{ahead_us / 1e6:g} s"
            yield moved(f"the times are {scale} taken for UTC ({seconds} late)", -ahead_us)
            yield moved(f"the times are UTC taken for {scale} ({seconds} early)", ahead_us)


def slips(load: Load, suspects: list[Line], start_us: int) -> Iterator[Slip]:
    """Those that could be in the `suspects`, in the profile, or in every time; the likeliest first."""
    for suspect in suspects:
        yield from _of_a_command(suspect, load)
    if load.profile:
        for text, mend in _QUATERNION_SLIPS.items():
            yield Slip(f"each quaternion of the profile {text}", rows=_of_the_rows(mend))
    yield from _of_the_times(start_us)
