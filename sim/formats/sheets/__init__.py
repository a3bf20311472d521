"""Tables as people and spreadsheets save them: timelines, alignments, directions and times.

The rest of pyfsw uses only the names here.
"""

from sim.formats.sheets.alignment import format_alignment, parse_alignment, trackers_in
from sim.formats.sheets.columns import write_csv_header, write_csv_rows
from sim.formats.sheets.dates import read_time
from sim.formats.sheets.directions import read_directions
from sim.formats.sheets.sheet import Row, as_text, format_sheet, has_columns, read_sheet, spelling
from sim.formats.sheets.temperatures import read_temperatures
from sim.formats.sheets.timeline import (
    MAX_COMMANDS,
    NO_NAMES,
    Dialect,
    Entry,
    Names,
    TimedRow,
    check_arguments,
    command_in,
    format_timeline,
    names_in,
    read_timeline,
    refuse_stray_cells,
    timed_rows,
)
from sim.formats.sheets.workbook import is_workbook, read_workbook

__all__ = [
    "MAX_COMMANDS",
    "NO_NAMES",
    "Dialect",
    "Entry",
    "Names",
    "Row",
    "TimedRow",
    "as_text",
    "check_arguments",
    "command_in",
    "format_alignment",
    "format_sheet",
    "format_timeline",
    "has_columns",
    "is_workbook",
    "names_in",
    "parse_alignment",
    "read_directions",
    "read_sheet",
    "read_temperatures",
    "read_time",
    "read_timeline",
    "read_workbook",
    "refuse_stray_cells",
    "spelling",
    "timed_rows",
    "trackers_in",
    "write_csv_header",
    "write_csv_rows",
]
