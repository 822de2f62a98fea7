"""Bookkeeping during a sweep: which trials are missing, and storing those that finish."""

import itertools
import json
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from tqdm import tqdm

from thalamus_models._models.summary import mean_measurements, metrics_of
from thalamus_models._running.dispatch import advance
from thalamus_models._running.request import Point, Request
from thalamus_models._running.tasks import Finished, Task, TaskResult
from thalamus_models._sweeps.packing import pack, pack_trial, unpack
from thalamus_models._sweeps.plan import Plan, point_key
from thalamus_models._sweeps.store import store_traces


def _in_pieces(items: Iterable[Any], size: int) -> Iterator[list[Any]]:
    stream = iter(items)
    while piece := list(itertools.islice(stream, size)):
        yield piece


class Recorder:
    """Turns a plan into the tasks that are still missing, and stores their results."""

    def __init__(self, request: Request, database: sqlite3.Connection, bar: tqdm) -> None:
        self._request, self._database, self._bar = request, database, bar

    def tasks(self, plan: Plan, workers: int, traces: bool) -> Iterator[Task]:
        model = self._request.model
        if not model.shared:
            jobs = (job for group in plan.groups(()) for missing in self._missing(group) for job in missing)
            yield from _in_pieces(jobs, model.batch_size)
            return
        # Work is shared within one trial of one group. Trials are joined only while every worker still gets some.
        most = model.native.batch_trials if not traces else 1
        together = max(1, min(most, self._request.trials // workers))
        for group in plan.groups(model.shared):
            for trials in _in_pieces(self._missing(group), together):
                pieces = (_in_pieces(missing, model.batch_size) for missing in trials)
                for joined in itertools.zip_longest(*pieces, fillvalue=()):
                    yield [job for piece in joined for job in piece]

    def _missing(self, group: list[Point]) -> Iterator[Iterable[tuple[Point, int]]]:
        trials = self._request.trials
        query = "SELECT trial FROM trials WHERE point = ? AND trial < ?"
        stored = [{row[0] for row in self._database.execute(query, (point_key(p), trials))} for p in group]
        self._bar.total -= sum(map(len, stored))
        with self._database:
            for point, done in zip(group, stored, strict=True):
                if len(done) == trials:  # perhaps stored as part of a longer sweep, and never summed up
                    self._sum_up(point_key(point))
        for trial in range(trials):
            yield [(point, trial) for point, done in zip(group, stored, strict=True) if trial not in done]

    def take(self, result: TaskResult) -> None:
        with self._database:
            rows = [self._row(finished) for finished in result.finished]
            self._database.executemany("INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?)", rows)
            self._database.executemany("INSERT OR IGNORE INTO notes VALUES (?, ?)", result.notes.items())
            for key in {row[0] for row in rows}:
                self._sum_up(key)
        advance(self._bar, result)

    def _row(self, finished: Finished) -> tuple[Any, ...]:
        key, traces = point_key(finished.point), None
        if finished.trial:
            traces = store_traces(self._database, key, finished.index, pack_trial(finished.trial))
        return (
            key,
            finished.index,
            finished.error,
            json.dumps(finished.metrics),
            pack(finished.measurements or {}),
            traces,
        )

    def _sum_up(self, key: str) -> None:
        """Store a point's metrics, if all its trials are in and that has not been done."""
        ask, which = self._database.execute, (key, self._request.trials)
        if ask("SELECT count(*) FROM trials WHERE point = ? AND trial < ?", which).fetchone()[0] < which[1]:
            return
        if ask("SELECT 1 FROM points WHERE point = ? AND trials = ?", which).fetchone():
            return
        query = "SELECT trial, error, measurements FROM trials WHERE point = ? AND trial < ? ORDER BY trial"
        rows = ask(query, which).fetchall()
        error = next((f"Trial {trial}: {error}" for trial, error, _ in rows if error), None)
        metrics = {} if error else metrics_of(self._request.model, mean_measurements([unpack(r[2]) for r in rows]))
        ask("INSERT INTO points VALUES (?, ?, ?, ?)", (*which, error, json.dumps(metrics)))
