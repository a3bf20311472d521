"""A campaign, whole; and one of its runs alone."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import cloudpickle

from sim import run_folder
from sim.campaign import drawing, ledger, page, pools
from sim.campaign.order import Order
from sim.campaign.summary import CampaignResult, summarise
from sim.checks import Check, Verdict
from sim.checks.judge import refuse_namesakes
from sim.errors import InputError
from sim.formats.runs import output_folder, refuse_clashes, withdraw_campaign
from sim.formats.sheets import format_sheet
from sim.job import Job, Place, Products, Progress
from sim.loop import Simulation
from sim.spec.campaign import MAX_RUNS
from sim.spec.scenario import Scenario

FILES = ("runs.csv", "campaign.html", "campaign.json")


def run_campaign(
    scenario: Scenario,
    products: Products = None,
    out: Place | None = None,
    *,
    runs: int | None = None,
    require: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checks: Sequence[type[Check]] = (),
    progress: Progress | None = None,
) -> CampaignResult:
    """Flies `runs` at each point of the grid. With `out`, resumes from there and writes there."""
    if out is not None:
        withdraw_campaign(Path(out), run_folder.named_inputs(scenario, products))
    total = (scenario.campaign.runs if runs is None else runs) * drawing.grid_size(scenario)
    require = scenario.campaign.require if require is None else require
    if not 1 <= total <= MAX_RUNS or not 0 <= require <= 1:
        raise InputError(
            f"{scenario.label}: a campaign has 1 to {MAX_RUNS} runs, its grid included, and requires "
            f"a pass rate of 0 to 1; this has {total}, and {require:g}. Change that."
        )
    drawing.refuse_bad_keys(scenario)
    refuse_namesakes(checks)
    job = Job(scenario, products)
    Simulation(scenario, job.load).advance()  # so that bad input is refused once, and as such
    order = Order.of(scenario, job.products, checks)
    with ExitStack() as stack:
        folder = Path(
            out if out is not None else stack.enter_context(tempfile.TemporaryDirectory())
        )
        refuse_clashes(folder, [*FILES, ledger.NAME], job.inputs)
        kept = stack.enter_context(ledger.open_ledger(folder, order.fingerprint()))
        finished = kept.finished()
        if max(finished, default=0) >= total:
            raise InputError(
                f"{folder}: it holds a longer campaign. Ask for as many runs, or choose another -o."
            )
        left, packed = (
            [run for run in range(total) if run not in finished],
            cloudpickle.dumps(order),
        )
        outcomes = (
            pools.on_cluster(packed, left, scheduler)
            if scheduler is not None
            else pools.here(packed, left, workers)
        )
        for count, outcome in enumerate(stack.enter_context(closing(outcomes)), len(finished) + 1):
            kept.add(outcome)
            if progress:
                progress(count / total)
        result = summarise(scenario, kept.outcomes(), require)
        if out is not None:
            names = [product.name for product in job.products]
            html = page.render(scenario, names, result, kept.envelopes(scenario))
            texts = format_sheet(result.runs), html, result.to_json()
            with output_folder(folder, FILES, job.inputs) as scratch:
                for name, text in zip(FILES, texts, strict=True):
                    (scratch / name).write_bytes(text.encode(errors="replace"))
    return result


def replay_run(
    scenario: Scenario,
    run: int,
    products: Products = None,
    out: Place | None = None,
    *,
    checks: Sequence[type[Check]] = (),
) -> Verdict:
    """One run, bit for bit. `out` is the campaign's folder; the files of `check` go in its run-N."""
    folder = None if out is None else Path(out, f"run-{run}")
    run_folder.withdraw(folder, scenario, products)
    drawing.refuse_bad_keys(scenario)
    job = Job(scenario, products)
    if out is not None and Path(out, ledger.NAME).exists():
        refuse_clashes(Path(out), [ledger.NAME], job.inputs)
        with ledger.open_ledger(Path(out), Order.of(scenario, job.products, checks).fingerprint()):
            pass
    return job.with_truth(drawing.truth_of(scenario, run)).fly(folder, checks=checks)
