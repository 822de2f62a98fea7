"""A task: some trials of one request, simulated and measured in a worker."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thalamus_base import InputError, Job, Signal, SimulationError, Trial
from thalamus_base.parameters import check_drawn
from thalamus_base.trial import Outcome, as_recorded
from thalamus_models._models.model import Measurements, measurements_of
from thalamus_models._models.sources import UsersImports
from thalamus_models._models.summary import metrics_of
from thalamus_models._results.provenance import environment, merge_notes, window_note
from thalamus_models._running.request import Point, Request

Task = Sequence[tuple[Point, int]]


@dataclass(frozen=True)
class Finished:
    """One trial at one point: its measurements and metrics, or why there are none."""

    point: Point
    index: int
    error: str | None = None
    measurements: Measurements | None = None
    metrics: Mapping[str, float] | None = None
    trial: Trial | None = None


@dataclass(frozen=True)
class TaskResult:
    """The trials of a task. One without any only tells the ``fraction`` done of a trial that is still running."""

    finished: list[Finished]
    notes: dict[str, str]
    fraction: float = 0.0


_unpickled = lru_cache(maxsize=1)(pickle.loads)
_imports = UsersImports()


def perform(pickled_request: bytes, task: Task, keep_traces: bool) -> TaskResult:
    """Simulate and measure a task's trials, keeping their arrays only if ``keep_traces`` is set."""
    if _imports.forget_if_edited():
        _unpickled.cache_clear()
    try:
        return _perform(_unpickled(pickled_request), task, keep_traces)
    finally:
        _imports.note()


def _perform(request: Request, task: Task, keep_traces: bool) -> TaskResult:
    # A model shares work between points only without traces, and the user's metrics may need nothing but spikes.
    traces = keep_traces or (bool(request.metrics) and not request.model.shared)
    if done := _attempt(request, task, traces, keep_traces):
        return done
    singles = [done for one in task if (done := _attempt(request, [one], True, keep_traces))]
    return TaskResult([done.finished[0] for done in singles], merge_notes(done.notes for done in singles))


def _attempt(request: Request, task: Task, traces: bool, keep: bool) -> TaskResult | None:
    """Return None if the user's metrics need traces after all."""
    finished, runnable = [], []
    for point, index in task:
        try:
            job = request.job(point, index, traces)
            check_drawn(job.params, job.waves)
            runnable.append((point, job))
        except InputError as error:  # in a large grid, combinations of values are first checked here
            finished.append(Finished(point, index, str(error)))
    notes = [environment(), dict(request.notes)]
    outcomes = request.model.native.simulate_batch([job for _, job in runnable]) if runnable else ()
    for (point, job), outcome in zip(runnable, outcomes, strict=True):
        if (measured := _measure(request, point, job, outcome, keep)) is None:
            return None
        finished.append(measured)
        if isinstance(outcome, Trial):
            notes.append(dict(outcome.notes))
        if request.model.window and not job.window_ms:
            notes.append(window_note(*request.model.window(job)))
    return TaskResult(finished, merge_notes(notes))


def _is_finite(signal: Signal, may_have_gaps: bool) -> bool:
    """Say whether a signal is finite, but for gaps: the NaN that stand for a cell or a synapse that is not there."""
    values = signal.values
    if np.isfinite(values).all():
        return True
    is_gap = np.isnan(values if list(signal.axes) == ["synapse"] else values[..., 0])
    return may_have_gaps and bool(np.isfinite(values[~is_gap]).all())


def _measure(request: Request, point: Point, job: Job, outcome: Outcome, keep: bool) -> Finished | None:
    model = request.model
    if isinstance(outcome, SimulationError):
        return Finished(point, job.trial, str(outcome))
    if not isinstance(outcome, Trial):
        raise InputError(f"simulate of {model.name} must return a thalamus_base.Trial, not {outcome!r:.60}.")
    for name, signal in outcome.signals.items():
        if not _is_finite(signal, model.native._may_leave_gaps):
            return Finished(point, job.trial, f"{model.name} diverged: {name} is not finite.")
    measurements = measurements_of(model, outcome, job, model.changes)
    trial = as_recorded(outcome, job.recording) if keep or request.metrics else None
    if request.metrics and trial:
        from thalamus_models._running.assembly import own_metrics  # with pandas and xarray, which are slow to load

        if (own := own_metrics(request, job, trial, measurements)) is None:
            return None
        measurements |= own
    return Finished(point, job.trial, None, measurements, metrics_of(model, measurements), trial if keep else None)
