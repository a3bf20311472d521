"""A campaign's files, from its finished runs, whichever build of pyfsw flew them."""

import csv
import json
import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sim.campaign import drawing, ledger, page
from sim.campaign.ledger import About
from sim.campaign.summary import CampaignResult, summarise
from sim.campaign.worker import Outcome
from sim.errors import InputError
from sim.formats.runs import output_folder
from sim.formats.sheets import format_sheet
from sim.job import Place
from sim.spec.scenario import Scenario
from sim.trace import Plot

FILES = ("runs.csv", "campaign.html", "campaign.json")
_DRAWN_AGAIN = (
    "That build did not store all its inputs. Any seeds, varied values and fault times that runs.csv "
    "lacked, and the plots' times, come from the scenario given, and hold only if it is unchanged."
)
_NOT_STORED = (
    "That build did not store its seeds, varied values and fault times, so some runs lack them, "
    "and they are not tried as drivers. The campaign's own command, on its own scenario, adds them."
)


def write_report(
    folder: Path,
    about: About,
    result: CampaignResult,
    envelopes: list[Plot],
    inputs: Collection[Path],
) -> None:
    """Writes FILES in `folder`, all or none. Raises InputError if one would replace an input."""
    texts = format_sheet(result.runs), page.render(about, result, envelopes), result.to_json()
    with output_folder(folder, FILES, inputs) as scratch:
        for name, text in zip(FILES, texts, strict=True):
            (scratch / name).write_bytes(text.encode(errors="replace"))


def _same_errors(outcome: Outcome, values: drawing.Draws | drawing.Values) -> bool:
    return all(
        (other := values.get(key)) is not None and math.isclose(other, value, rel_tol=1e-6)
        for key, value in outcome.errors.items()
    )


def _number(cell: str) -> float | None:
    if not cell:
        return None
    return int(cell) if cell.isdigit() else float(cell)


def _take_draws_from_sheet(path: Path, outcomes: list[Outcome]) -> None:
    """Fills in `draws` from each row of an earlier runs.csv that agrees with the stored run."""
    if not path.is_file():
        return
    checks = {name for outcome in outcomes for name in outcome.checks}
    others = {"run", "status", "reason"}
    others |= {f"{name}.{key}" for name in checks for key in ("status", "worst", "margin")}
    lacking = {str(outcome.run): outcome for outcome in outcomes if not outcome.draws}
    with (
        suppress(OSError, ValueError, csv.Error),  # a damaged sheet gives no more rows
        path.open(encoding="utf-8-sig", newline="") as file,
    ):
        for row in csv.DictReader(file):
            outcome = lacking.get(row.get("run", ""))
            if outcome and None not in row and row.get("status") == outcome.status:
                values = {
                    key: _number(cell)
                    for key, cell in row.items()
                    if key not in others and not key.startswith("comment")
                }
                if values.get("seed") is not None and _same_errors(outcome, values):
                    outcome.draws = values


def _could_have_drawn(scenario: Scenario, outcomes: list[Outcome]) -> bool:
    """Whether the scenario draws the errors that the first whole run had, which tests its seed."""
    outcome = next((o for o in outcomes if o.status != "broken"), outcomes[0])
    try:
        truth = drawing.truth_of(scenario, outcome.run)
    except InputError:
        return False
    return _same_errors(outcome, drawing.errors_of(truth, scenario))


def _required_before(path: Path) -> float:
    """The pass rate that an earlier campaign.json required; the default, 1, if it does not say."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if path.is_file() and 0 <= (rate := json.loads(path.read_bytes())["required"]) <= 1:
            return float(rate)
    return 1.0


def report_stored(
    folder: Path,
    out: Path | None,
    scenario: Scenario | None = None,
    given: About | None = None,
    inputs: Collection[Path] = (),
) -> CampaignResult:
    """As `report_campaign`. `scenario` and `given` supply what an earlier build did not store."""
    with ledger.read_ledger(folder) as stored:
        outcomes, about, build = list(stored.outcomes()), stored.about(), stored.earlier_build()
        if not outcomes:
            raise InputError(f"{folder}: no run has finished. Give the campaign's command again.")
        notes = []
        if about is None:
            about = About(stored.products(), _required_before(folder / "campaign.json"))
            _take_draws_from_sheet(folder / "runs.csv", outcomes)
            if scenario and given and _could_have_drawn(scenario, outcomes):
                about = replace(given, products=about.products)
                for outcome in outcomes:
                    outcome.draws = outcome.draws or drawing.draws(scenario, outcome.run)
                notes.append(_DRAWN_AGAIN)
            elif not all(outcome.draws for outcome in outcomes):
                notes.append(_NOT_STORED)
        envelopes = stored.envelopes(about.span_us)
    result = replace(
        summarise(outcomes, about.required),
        earlier_build=build,
        runs_left=max(about.runs - len(outcomes), 0),
        notes=tuple(notes),
    )
    if out is not None:
        write_report(out, about, result, envelopes, [*inputs, folder / ledger.NAME])
    return result


def report_campaign(folder: Place, out: Place | None = None) -> CampaignResult:
    """The finished runs in a campaign's `folder`, or its campaign.db. It needs no input files.

    With `out`, which may be the same folder, it writes runs.csv, campaign.json and campaign.html
    there. It flies nothing, and never changes campaign.db. The result has not `passed` if the
    campaign is unfinished or an earlier build flew it.

    Raises InputError if there is no finished run, campaign.db is damaged or of a later format, or
    the files cannot be written.
    """
    return report_stored(ledger.folder_of(Path(folder)), None if out is None else Path(out))
