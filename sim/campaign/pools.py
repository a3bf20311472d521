"""Hands runs to workers, here or on a cluster. Outcomes come back in any order, one for each run."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from importlib.metadata import version
from itertools import islice
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

from sim.campaign.worker import Outcome, fly
from sim.errors import InputError, RunError, missing_extra

Outcomes = Generator[Outcome, None, None]
_DIED = "Its worker died each time that it was tried."
_TRIES_ALONE = 2
_WAIT_FOR_SCHEDULER_S = 10
_WAIT_FOR_WORKERS_S = 60
_packed = b""


def _start_worker(packed: bytes, parent: int) -> None:
    global _packed
    _packed = packed
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _fly_here(run: int) -> Outcome:
    return fly(_packed, run)


def _until_a_death(
    packed: bytes, runs: Iterator[int], workers: int
) -> Generator[Outcome, None, list[int]]:
    """Returns the runs that were under way if a worker died."""
    pool = ProcessPoolExecutor(
        workers,
        initializer=_start_worker,
        initargs=(packed, os.getpid()),
        env={"OPENBLAS_NUM_THREADS": "1"},
    )
    flying: set[int] = set()
    futures: set[Future[Outcome]] = set()
    try:
        while True:
            for run in islice(runs, 2 * workers - len(futures)):
                flying.add(run)
                futures.add(pool.submit(_fly_here, run))
            if not futures:
                return []
            done, futures = wait(futures, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=lambda future: bool(future.exception())):
                outcome = future.result()
                flying.remove(outcome.run)
                yield outcome
    except BrokenProcessPool:
        return sorted(flying)
    finally:
        pool.shutdown(kill_workers=bool(flying))


def here(packed: bytes, runs: list[int], workers: int | None) -> Outcomes:
    """When a worker dies, each run that was under way is tried alone, so that only a guilty one breaks."""
    waiting, count = iter(runs), min(workers or cpu_count(), len(runs))
    while runs and (suspects := (yield from _until_a_death(packed, waiting, count))):
        for run in suspects:
            for _ in range(_TRIES_ALONE):
                if not (yield from _until_a_death(packed, iter([run]), 1)):
                    break
            else:
                yield Outcome(run, reason=_DIED)


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("Dask", "cluster") from None
    try:
        return Client(scheduler, timeout=_WAIT_FOR_SCHEDULER_S)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at '{scheduler}'. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None


def _refuse_unfit_cluster(client: Any) -> None:
    """Raises RunError unless every worker has this pyfsw, and the scheduler can import one.

    A worker that is sent a task which it cannot import dies without a word to the client.
    """

    def probe() -> str:  # nested, so that it is sent whole, and needs no pyfsw to be read
        from importlib import import_module, metadata

        try:
            import_module("sim.campaign.worker")
            return f"has pyfsw {metadata.version('pyfsw')}"
        except Exception as error:
            return f"cannot import pyfsw ({type(error).__name__}: {error})"

    ours, faults = version("pyfsw"), []
    for address, answer in sorted(client.run(probe, on_error="return").items()):
        if isinstance(answer, OSError):  # it has just left the cluster
            continue
        if isinstance(answer, BaseException):
            faults.append(f"The worker at {address} cannot run this Python's code ({answer}).")
        elif answer != f"has pyfsw {ours}":
            faults.append(f"The worker at {address} {answer}.")
    if not faults and (answer := client.run_on_scheduler(probe)).startswith("cannot"):
        faults.append(f"The scheduler {answer}.")
    if faults:
        others = f" {len(faults) - 1} more cannot be used either." if len(faults) > 1 else ""
        raise RunError(
            f"{faults[0]}{others} Install pyfsw {ours} for the scheduler and every worker, start "
            "them again, and give the same command."
        )


def on_cluster(packed: bytes, runs: list[int], scheduler: str) -> Outcomes:
    client, waiting = _connect(scheduler), iter(runs)
    import distributed

    flying: dict[Any, int] = {}
    asked: set[str] = set()
    try:
        # A task, not scattered data, so that the scheduler can make it again if its worker dies.
        order = client.submit(bytes, packed)
        while True:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_S)
            threads = client.nthreads()
            if threads.keys() - asked:
                _refuse_unfit_cluster(client)
                asked.update(threads)
            for run in islice(waiting, max(4 * sum(threads.values()) - len(flying), 0)):
                flying[client.submit(fly, order, run, pure=False)] = run
            if threads and not flying:
                return
            try:
                done = distributed.wait(list(flying), 5, FIRST_COMPLETED).done
            except TimeoutError:
                continue
            for future in done:
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield Outcome(flying[future], reason=_DIED)
                del flying[future]
    except (OSError, CancelledError):
        raise RunError(
            f"The cluster at {scheduler} has no workers, or has gone. Finished runs are kept: "
            "mend it, and give the same command again."
        ) from None
    finally:
        client.close()
