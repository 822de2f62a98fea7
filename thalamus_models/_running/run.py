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
        The parameters to change from the paper's values. `describe` lists them. A value may be a waveform from
        `waves`, and ``name.field`` sets one field of that waveform.
    preset
        A named set of parameter values, or a list of such names. Presets are applied in order, and ``params`` last.
    inputs
        Your own inputs by name, such as recorded spikes, in place of those that the model would draw at random.
    duration_ms
        The simulated time. By default it is the paper's, or as long as the inputs need.
    trials, seed
        One trial by default, or as many as a table of spikes in ``inputs`` holds. A trial's random numbers depend
        on the seed and the trial's number alone. With no seed, one is drawn and recorded.
    record
        Variables to add to the signals, from ``describe(model).variables``.
    record_cells, record_every_ms
        Which cells of each population of a network to record (their numbers, or "all"), and the time between samples.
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

    Examples
    --------
    Five trials of the neural mass model, without its interneurons' inhibition:

    >>> result = tm.run("lgn_mass", {"c_tii": 0}, trials=5, seed=1)
    >>> 12 <= result.metrics["peak_hz"] <= 13
    True
    >>> result.signals["v"].dims
    ('trial', 'population', 'time')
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
