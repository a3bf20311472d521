"""The finished runs and their envelopes, in SQLite, so that a kill at any moment loses none."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sim.campaign.worker import Outcome
from sim.errors import InputError
from sim.formats.runs import unwritable
from sim.spec.scenario import Scenario
from sim.trace import Plot, Trace

FORMAT = 1
NAME = "campaign.db"
_TABLES = (
    "inputs (name TEXT PRIMARY KEY, digest TEXT)",
    "runs (run INTEGER PRIMARY KEY, outcome TEXT)",
    "envelopes (title TEXT, label TEXT, place INTEGER, unit TEXT, limits TEXT, bounds BLOB,"
    " PRIMARY KEY (title, label))",
)
_AFRESH = "Choose another -o, or delete that file to start afresh."


class Ledger:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def finished(self) -> set[int]:
        return {run for (run,) in self._database.execute("SELECT run FROM runs")}

    def outcomes(self) -> Iterator[Outcome]:
        for run, text in self._database.execute("SELECT * FROM runs ORDER BY run"):
            yield Outcome(run, **json.loads(text))

    def add(self, outcome: Outcome) -> None:
        kept = {key: getattr(outcome, key) for key in ("status", "reason", "errors", "checks")}
        with self._database as database:
            database.execute("INSERT INTO runs VALUES (?, ?)", (outcome.run, json.dumps(kept)))
            traces = [(plot, trace) for plot in outcome.plots for trace in plot.traces]
            for place, (plot, trace) in enumerate(traces):
                self._widen(plot, trace, place)

    def _widen(self, plot: Plot, trace: Trace, place: int) -> None:
        """Bounds are the least values and the negated most, so that one minimum widens both."""
        key, bounds = (plot.title, trace.label), np.concatenate([trace.least, -trace.most])
        query = "SELECT bounds FROM envelopes WHERE title = ? AND label = ?"
        if before := self._database.execute(query, key).fetchone():
            bounds = np.fmin(bounds, np.frombuffer(before[0], "<f8"))
        data = bounds.astype("<f8").tobytes()
        if (data,) != before:
            self._database.execute(
                "INSERT INTO envelopes VALUES (?, ?, ?, ?, ?, ?)"
                " ON CONFLICT (title, label) DO UPDATE SET bounds = excluded.bounds",
                (*key, place, plot.unit, json.dumps(plot.limits), data),
            )

    def envelopes(self, scenario: Scenario) -> list[Plot]:
        plots: dict[str, Plot] = {}
        rows = self._database.execute("SELECT * FROM envelopes ORDER BY place, title, label")
        for title, label, _, unit, limits, data in rows:
            trace = Trace(scenario.start, scenario.last_tick_us, label)
            trace.least, trace.most = np.frombuffer(data, "<f8").reshape(2, -1) * [[1], [-1]]
            plot = Plot(title, unit, [], [tuple(limit) for limit in json.loads(limits)])
            plots.setdefault(title, plot).traces.append(trace)
        return list(plots.values())


def _claim(database: sqlite3.Connection, path: Path, fingerprint: dict[str, str]) -> None:
    """Locks it for as long as it is open, and refuses one that other inputs made."""
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    has_tables = database.execute("SELECT 1 FROM sqlite_master").fetchall()
    if has_tables and database.execute("PRAGMA user_version").fetchall() == [(0,)]:
        raise InputError(f"{path}: this database is not a campaign's. Choose another -o.")
    for pragma in ("journal_mode = WAL", "synchronous = NORMAL"):
        database.execute(f"PRAGMA {pragma}")
    with database:
        database.execute("BEGIN EXCLUSIVE")
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise InputError(f"{path}: it is format {version}. Upgrade pyfsw to read it.")
        for table in _TABLES:
            database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
        database.execute(f"PRAGMA user_version = {FORMAT}")
        before: dict[str, Any] = dict(database.execute("SELECT * FROM inputs"))
        changed = [name for name, digest in fingerprint.items() if before.get(name) != digest]
        if changed and database.execute("SELECT 1 FROM runs").fetchone():
            raise InputError(
                f"{path}: its runs cannot be resumed, since an input has changed: the "
                f"{changed[0]}. {_AFRESH}"
            )
        database.executemany("REPLACE INTO inputs VALUES (?, ?)", fingerprint.items())


def _explain(error: sqlite3.Error) -> str:
    """Only a database that SQLite finds damaged is one to delete."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the rest says which kind of that error
    if code == sqlite3.SQLITE_BUSY:
        return "another campaign is using it. Choose another -o."
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return f"it cannot be used ({error}). {_AFRESH}"
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
        fix = "See that its disk has free space and can be written to"
    elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        fix = "Make it and its folder writable"
    else:
        return f"it cannot be used ({error}). Choose another -o."
    return (
        f"it cannot be written ({error}). Finished runs are kept. {fix}, and give the same "
        "command again."
    )


@contextmanager
def open_ledger(folder: Path, fingerprint: dict[str, str]) -> Iterator[Ledger]:
    path = folder / NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        with closing(sqlite3.connect(path, timeout=1)) as database:
            _claim(database, path, fingerprint)
            yield Ledger(database)
    except sqlite3.Error as error:
        raise InputError(f"{path}: {_explain(error)}") from None
