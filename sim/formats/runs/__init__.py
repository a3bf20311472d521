"""Output folders, and the files that a run keeps in them.

The rest of pyfsw uses only the names here. Nothing here imports NumPy, because the command takes
back an earlier verdict before its slow imports.
"""

from sim.formats.runs.folder import (
    followed,
    is_input,
    output_folder,
    refuse_clashes,
    unwritable,
    write_files,
)
from sim.formats.runs.listings import (
    COMMANDS,
    MANOEUVRES,
    damaged,
    format_commands,
    format_manoeuvres,
    read_commands,
    read_json,
    read_manoeuvres,
)
from sim.formats.runs.plans import (
    changes_plan,
    clear_earlier_plan,
    plan_files,
    refuse_edited_plan,
    undated,
)
from sim.formats.runs.stored_state import (
    AS_FLOWN,
    END_STATE,
    content_digest,
    damaged_state,
    earlier_files,
    earlier_folder,
    format_state,
    read_state,
)
from sim.formats.runs.withdrawal import withdraw_campaign, withdraw_junit, withdraw_run

__all__ = [
    "AS_FLOWN",
    "COMMANDS",
    "END_STATE",
    "MANOEUVRES",
    "changes_plan",
    "clear_earlier_plan",
    "content_digest",
    "damaged",
    "damaged_state",
    "earlier_files",
    "earlier_folder",
    "followed",
    "format_commands",
    "format_manoeuvres",
    "format_state",
    "is_input",
    "output_folder",
    "plan_files",
    "read_commands",
    "read_json",
    "read_manoeuvres",
    "read_state",
    "refuse_clashes",
    "refuse_edited_plan",
    "undated",
    "unwritable",
    "withdraw_campaign",
    "withdraw_junit",
    "withdraw_run",
    "write_files",
]
