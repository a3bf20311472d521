"""Waivers: violations that the scenario accepts, each for a stated reason."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from sim.astro import time
from sim.checks.base import Result
from sim.checks.violations import Violation
from sim.errors import InputError, suggestion
from sim.spec.rules import Waiver


class Waivers:
    """Those of one scenario."""

    def __init__(
        self, waivers: Sequence[Waiver], checks: Collection[str], stop_us: int, last_tick_us: int
    ) -> None:
        """`checks` are all the names that there are, whether they apply or not.

        The scenario's last tick may fall after its stop; it counts as at stop. Raises InputError if
        a waiver names no check.
        """
        self._stop_us, self._last_tick_us = stop_us, last_tick_us
        by_spelling = {name.lower(): name for name in checks}
        self._waivers: list[tuple[str, Waiver]] = []
        for number, waiver in enumerate(waivers, 1):
            name = waiver.check if waiver.check in checks else waiver.check.strip().lower()
            if name not in checks and name not in by_spelling:
                near = f"rules.{name}" if f"rules.{name}" in checks else name
                raise InputError(
                    f"waive[{number}]: there is no check {waiver.check}. {suggestion(near, checks)}"
                )
            self._waivers.append((name if name in checks else by_spelling[name], waiver))

    def _covers(self, waiver: Waiver, violation: Violation) -> bool:
        stop_us = violation.stop_us
        if stop_us <= self._last_tick_us:
            stop_us = min(stop_us, self._stop_us)
        return waiver.start <= violation.start_us and stop_us <= waiver.stop

    def _waived(self, violation: Violation, waivers: Sequence[Waiver]) -> Violation:
        for waiver in waivers:
            if self._covers(waiver, violation):
                detail = f"{violation.detail} Waived: {waiver.reason.strip().removesuffix('.')}."
                return replace(violation, status="warn", waived=True, detail=detail)
        return violation

    def applied(self, result: Result) -> Result:
        """The `result` with each violation that lies wholly inside a waiver made a warning."""
        own = [waiver for name, waiver in self._waivers if name == result.name]
        violations = tuple(self._waived(violation, own) for violation in result.violations)
        if not any(violation.waived for violation in violations):
            return result
        if result.status == "fail" and all(one.status != "fail" for one in result.violations):
            return replace(result, violations=violations)  # it fails for a reason that has no time
        standing = [violation for violation in violations if not violation.waived]
        cleared = replace(result, status="pass", first_violation_us=None, cause=None, violations=())
        if standing:
            return replace(cleared.with_violations(standing), violations=violations)
        return replace(cleared, status="warn", detail=violations[0].detail, violations=violations)

    def uses(self, results: Sequence[Result]) -> list[tuple[Waiver, int]]:
        """Each waiver, with how many violations it covers in these `results`."""
        violations = {result.name: result.violations for result in results}
        return [
            (waiver, sum(self._covers(waiver, one) for one in violations.get(name, ())))
            for name, waiver in self._waivers
        ]


def unused(uses: Sequence[tuple[Waiver, int]]) -> list[str]:
    """A doubt about each of these waivers that covers nothing."""
    return [
        f"waive[{number}] covers nothing: no violation of {waiver.check} lies wholly between "
        f"{time.utc_text(waiver.start, 0)} and {time.utc_text(waiver.stop, 0)}. Delete it, or widen it."
        for number, (waiver, count) in enumerate(uses, 1)
        if not count
    ]
