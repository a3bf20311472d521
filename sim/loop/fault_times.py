"""When each fault begins and ends, in one run and from one run to the next."""

from collections.abc import Sequence

from sim.handover import Plain
from sim.spec.faults import Fault

Change = tuple[int, bool, Fault]
"""A time, whether the fault begins or ends then, and the fault."""


def timed(fault: Fault, start_us: int) -> Fault:
    """One that has no time begins at `start_us`."""
    return fault.model_copy(update={"time": fault.time or start_us})


def _soonest_last(changes: list[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: change[:2])[::-1]


def fault_changes(faults: Sequence[Fault]) -> list[Change]:
    """Those of `faults`, which have times. The soonest is last."""
    changes = [(fault.time or 0, True, fault) for fault in faults]
    return _soonest_last(changes + [(fault.stop, False, fault) for fault in faults if fault.stop])


def plain_faults(faults: Sequence[Fault], changes: Sequence[Change], stop_us: int) -> Plain:
    """Those of `faults` that begin by `stop_us` and have not ended. `changes` are still to come."""
    to_come = [(begins, fault) for _, begins, fault in changes]
    kept = [
        {"keys": fault.model_dump(include={"part", "kind", "size"})}
        | {"time_us": fault.time, "stop_us": fault.stop, "begun": (True, fault) not in to_come}
        for fault in faults
        if fault.part != "uplink" and (fault.time or 0) <= stop_us
        if not fault.stop or (False, fault) in to_come
    ]
    return {"in_force": kept}


def continued(
    earlier: Plain, faults: Sequence[Fault], as_written: Sequence[Fault]
) -> tuple[list[Fault], list[Change]]:
    """The faults of a run that follows one whose `plain_faults` were `earlier`, and their changes.

    `faults` are this run's, with times. One that is in force, and that `as_written` has again with
    no time or the same time, goes on, and does not begin a second time.
    """
    new, kept, changes = list(zip(faults, as_written, strict=True)), [], list[Change]()
    for plain in earlier["in_force"]:
        times = {"time": plain["time_us"], "stop": plain["stop_us"]}
        fault = Fault(**plain["keys"]).model_copy(update=times)
        for pair in new:
            same = pair[1].model_dump(include=set(plain["keys"])) == plain["keys"]
            if same and pair[1].time in (None, fault.time):
                fault = fault.model_copy(update={"stop": pair[1].stop or fault.stop})
                new.remove(pair)
                break
        kept.append(fault)
        changes += [c for c in fault_changes([fault]) if not (c[1] and plain["begun"])]
    own = [fault for fault, _ in new]
    return [*kept, *own], _soonest_last(changes + fault_changes(own)[::-1])
