"""A task: some trials of one request, simulated and measured in a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalamus_base import InputError, Job, Signal, SimulationError, Trial
from thalamus_base._trial import Outcome
from thalamus_models._model import Measurements, Model
from thalamus_models._provenance import environment, merge_notes
from thalamus_models._request import Request
from thalamus_models._summary import metrics_of

Point = Mapping[str, Any]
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
    finished: list[Finished]
    notes: dict[str, str]


def perform(request: Request, task: Task, traces: bool) -> TaskResult:
    """Simulate and measure a task's trials, keeping their arrays only if ``traces`` is set."""
    finished, runnable = [], []
    for point, index in task:
        try:
            runnable.append((point, request.job(point, index, traces)))
        except InputError as error:  # in a large grid, combinations of values are first checked here
            finished.append(Finished(point, index, str(error)))
    notes = [environment()]
    outcomes = request.model._outcomes([job for _, job in runnable]) if runnable else ()
    for (point, job), outcome in zip(runnable, outcomes, strict=True):
        finished.append(_measure(request.model, point, job, outcome, traces))
        if isinstance(outcome, Trial):
            notes.append(dict(outcome.notes))
    return TaskResult(finished, merge_notes(notes))


def _measure(model: Model, point: Point, job: Job, outcome: Outcome, keep: bool) -> Finished:
    if isinstance(outcome, SimulationError):
        return Finished(point, job.trial, str(outcome))
    if not isinstance(outcome, Trial):
        raise InputError(f"simulate of {model.name} must return a thalamus_base.Trial, not {outcome!r:.60}.")
    for name, signal in outcome.signals.items():
        if not np.isfinite(signal.values).all():
            return Finished(point, job.trial, f"{model.name} diverged: {name} is not finite.")
    measurements = {
        name: value if isinstance(value, Signal) else float(value)
        for name, value in model.measure(outcome, job).items()
    }
    metrics = metrics_of(model, measurements)
    return Finished(point, job.trial, None, measurements, metrics, outcome if keep else None)
