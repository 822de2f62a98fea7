"""Running one set of parameters."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np

from thalamus_base import SimulationError
from thalamus_base.effects import warn_of_values
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._results.provenance import merge_notes, now
from thalamus_models._results.result import Result
from thalamus_models._results.rhythms import FREQUENCY_METRICS, LOOK_AT_SPECTRUM, doubt_about_result
from thalamus_models._running.assembly import assemble
from thalamus_models._running.dispatch import Workers, advance, progress_bar
from thalamus_models._running.options import RunOptions, refuse_others, spelled_out
from thalamus_models._running.request import Request, make_request
from thalamus_models._running.tasks import Finished, Task, TaskResult


@spelled_out
def run(model: str | Model, params: Mapping[str, Any] | None = None, **options: Unpack[RunOptions]) -> Result:
    """Simulate a model, and keep its signals and spikes.

    Parameters
    ----------
    model
        One of `models`, or a `Model` such as `variant` returns.
    params
        Changes to the paper's values, applied after the ``preset`` or the list of them. `describe` lists both.
        A value may be one of `waves`, and ``name.field`` sets a field of that.
    inputs
        Your own inputs by name, in place of those that the model would draw.
    duration_ms
        By default the paper's, or as long as the inputs need.
    trials, seed
        One trial by default, or as many as a table of spikes in ``inputs`` holds. A trial's random numbers depend
        on the seed and the trial's number alone. With no seed, one is drawn and recorded.
    record
        Variables to add to the signals, from ``describe(model).variables``.
    record_cells, record_every_ms
        For all signals: the cells of each population of a network (their numbers, or "all"), and the interval.
    metrics
        Metrics of your own, by name. Each is a function that gets the `Result` of one trial and returns a number.
    window_ms
        The start and end of the time that the model's own metrics are taken over.
    workers, executor
        The number of local processes (one per core by default), or a ``concurrent.futures.Executor``
        or Dask client to run on. Neither changes the numbers.
    progress
        Whether long work shows a bar on standard error.

    Raises
    ------
    InputError
        If an argument is unusable, or the run would be past a limit.
    SimulationError
        If any trial diverged or was cut short.
    """
    refuse_others(run, options)
    request = make_request(get_model(model), params, options)
    pool = Workers(options.get("workers"), options.get("executor"))
    remarks = request.check(request.job({}, traces=True), kept_trials=request.trials)
    warn_of_values(request.model.name, remarks | request.idle_values(request.changed_names()))
    finished, provenance = _run_trials(request, pool, options.get("progress", True))
    result = _result_of(request, finished, provenance)
    of_trials = {
        name: np.array([(trial.metrics or {}).get(name, np.nan) for trial in finished]) for name in FREQUENCY_METRICS
    }
    if doubt := doubt_about_result(result, of_trials):
        warnings.warn(f"{result.model}: {doubt}. {LOOK_AT_SPECTRUM}", RuntimeWarning, stacklevel=2)
    return result


def run_request(request: Request, workers: Workers, progress: bool) -> Result:
    """Run a checked request, with no warnings of our own."""
    return _result_of(request, *_run_trials(request, workers, progress))


def _run_trials(request: Request, workers: Workers, progress: bool) -> tuple[list[Finished], dict[str, str]]:
    """Return the trials in order, and their provenance."""
    size = 1 if request.model.shared else request.model.batch_size
    everything = range(request.trials)
    tasks: Iterator[Task] = (
        [({}, trial) for trial in everything[start : start + size]] for start in everything[::size]
    )
    finished: list[Finished] = []
    notes = []

    def take(result: TaskResult) -> None:
        for trial in result.finished:
            if trial.error:
                raise SimulationError(f"Trial {trial.index}: {trial.error}")
        finished.extend(result.finished)
        notes.append(result.notes)
        advance(bar, result)

    with progress_bar(request.model.name, request.trials, show=progress) as bar:
        workers.run(request, tasks, True, take)
    return sorted(finished, key=lambda trial: trial.index), {"created": now(), **merge_notes(notes)}


def _result_of(request: Request, finished: list[Finished], provenance: dict[str, str]) -> Result:
    measurements, trials = (
        [done.measurements or {} for done in finished],
        [done.trial for done in finished if done.trial],
    )
    return assemble(request, request.params, request.inputs, measurements, trials, provenance)
