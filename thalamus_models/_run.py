"""Running one set of parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

from thalamus_base import SimulationError
from thalamus_models._model import Model
from thalamus_models._provenance import merge_notes, now
from thalamus_models._request import Request, make_request
from thalamus_models._result import Result, assemble
from thalamus_models._running.dispatch import Workers, progress_bar
from thalamus_models._running.tasks import Finished, Task, TaskResult


def run(
    model: str | Model,
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | None = None,
    inputs: Mapping[str, Any] | None = None,
    duration_ms: float | None = None,
    trials: int = 1,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Result:
    """Simulate a model, and keep its signals and spikes.

    Parameters
    ----------
    model
        One of `models`.
    params
        Changes to the paper's values, applied after the ``preset``. `describe` lists both.
    inputs
        Your own inputs by name, in place of those that the model would draw.
    duration_ms
        By default the paper's, or as long as the inputs need.
    trials, seed
        A trial's random numbers depend on the seed and the trial's number alone. With no seed, one is
        drawn and recorded.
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
    request = make_request(model, params, preset, inputs, duration_ms, trials, seed)
    return run_request(request, Workers(workers, executor), progress)


def run_request(request: Request, workers: Workers, progress: bool) -> Result:
    request.check_memory(request.params, kept_trials=request.trials)
    details = request.model._details
    size = 1 if details.shared else details.batch_size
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
        bar.update(len(result.finished))

    with progress_bar(request.model.name, request.trials, show=progress) as bar:
        workers.run(request, tasks, True, take)
    finished.sort(key=lambda trial: trial.index)
    return assemble(request, finished, {"created": now(), **merge_notes(notes)})
