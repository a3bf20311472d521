"""A verdict, as the terminal shows it."""

from sim.astro import time
from sim.checks import Verdict
from sim.cli.terminal import show_rows


def show_verdict(verdict: Verdict) -> None:
    columns = ("status", "worst", "limit", "margin", "unit")
    show_rows(
        [{"check": c.name} | {key: getattr(c, key) for key in columns} for c in verdict.checks],
        digits=4,
    )
    print()
    for check in verdict.failures + [check for check in verdict.checks if check.status == "warn"]:
        since = (
            f" from {time.utc_text(check.first_violation_us)}" if check.first_violation_us else ""
        )
        cause = f", at {check.cause}" if check.cause else ""
        print(f"{check.name} {check.status}s{since}{cause}\n  {check.detail}")
