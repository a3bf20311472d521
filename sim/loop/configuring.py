"""Brings a computer that has been flying into line with the spacecraft's file of a later run."""

from collections.abc import Collection, Sequence

import numpy as np

from pyfsw import Table
from pyfsw.commands import Command, Monitor, Samples, SetMomentum
from pyfsw.dictionary import ROWS
from sim.formats.loads import table_rows
from sim.handover import Plain, digests_of
from sim.spec.spacecraft import Spacecraft

# A table cannot be taken off board, so one that the file has lost is replaced by one with no rows.
_EMPTY: dict[str, Plain] = {
    "MONITORS": {"period_s": 1.0},
    "SEQUENCES": {"commands": 0},
    "ALIGNMENT": {"reference_c": 0.0},
}


def configuration_of(craft: Spacecraft, stated: Sequence[Table]) -> Plain:
    """What a later run needs, to tell how its files differ from `craft` and its `stated` tables."""
    return {
        "tables": digests_of(stated),
        "monitors": list(craft.monitors),
        "sequences": list(craft.sequences),
        "sample_period_s": craft.sample_period_s,
        "momentum_set_point_nms": list(craft.momentum_set_point_nms),
    }


def replacements(outdated: Collection[str], stated: Sequence[Table]) -> list[Table]:
    """What must be loaded in place of the `outdated` tables, for the `stated` ones to hold."""
    tables = [table for table in stated if table.name in outdated]
    gone = [name for name in _EMPTY if name in outdated and name not in digests_of(stated)]
    return tables + [Table.of(name, (), **_EMPTY[name]) for name in gone]


def monitors_left_off(before: Plain, disabled: int, craft: Spacecraft) -> list[Command]:
    """A new MONITORS table enables every monitor. These disable again those of the bits `disabled`."""
    off = {name for number, name in enumerate(before["monitors"]) if disabled >> number & 1}
    return [Monitor(number, "off") for number, name in enumerate(craft.monitors) if name in off]


def new_sample_period(before: Plain, craft: Spacecraft) -> list[Command]:
    """The command that sets it, if the file's has changed."""
    changed = before["sample_period_s"] != craft.sample_period_s
    return [Samples(craft.sample_period_s)] if changed else []


def new_set_point(before: Plain, craft: Spacecraft) -> list[Command]:
    """The command that sets the momentum's, if the file's has changed. At boot it is zero."""
    wanted_nms = craft.momentum_set_point_nms
    changed = tuple(before.get("momentum_set_point_nms", (0, 0, 0))) != wanted_nms
    return [SetMomentum(*wanted_nms)] if changed else []


def profile_until(profile: Table, cut_us: int) -> Table:
    """The PROFILE table with nothing after `cut_us`. If that leaves no row, it gets one that is past."""
    whole = table_rows(profile)[1]
    rows = np.array(whole[whole["start_us"] < cut_us], ROWS["PROFILE"].dtype)
    if len(rows):
        rows["stop_us"] = np.minimum(rows["stop_us"], cut_us)
    else:
        rows = np.array(whole[:1], ROWS["PROFILE"].dtype)
        rows["start_us"], rows["stop_us"] = 0, 1
    return Table("PROFILE", Table.of("PROFILE", (), segments=len(rows)).image + rows.tobytes())
