"""Running a sweep, or what is missing of one."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from thalamus_base import InputError, Signal
from thalamus_base._files import PathLike, writable_folder, written_whole
from thalamus_models._model import Model, get_model
from thalamus_models._provenance import now
from thalamus_models._request import Request, base_values, make_request
from thalamus_models._result_file import netcdf_bytes
from thalamus_models._running.dispatch import Workers, progress_bar
from thalamus_models._sweeps.packing import pack
from thalamus_models._sweeps.plan import Plan, read_plan, validate
from thalamus_models._sweeps.recorder import Recorder
from thalamus_models._sweeps.store import METRICS, Store
from thalamus_models._sweeps.sweep import Sweep


def sweep(
    model: str | Model,
    grid: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]],
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | None = None,
    inputs: Mapping[str, Any] | None = None,
    duration_ms: float | None = None,
    trials: int = 1,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    out: PathLike | None = None,
    keep_traces: bool = False,
    progress: bool = True,
) -> Sweep:
    """Run a model at many points, and keep each one's metrics.

    All points share their random numbers, and each gives exactly what `run` gives for it. A point that
    diverges is listed in ``failures``, and the rest go on.

    Parameters
    ----------
    grid
        A dict of lists, for every combination of their values; or a list of dicts (or a DataFrame), for
        just those points.
    out
        A folder in which finished work is stored as it goes. The same call then runs only what is
        missing, also after adding values or trials. With no seed, the folder's is used.
    keep_traces
        Also store signals and spikes, for `Sweep.result`.

    The other arguments are those of `run`.

    Raises
    ------
    InputError
        If an argument is unusable, or ``out`` is in use or was made with other settings.
    """
    model = get_model(model)
    plan = read_plan(model, grid)
    first = {**base_values(model, params, preset), **next(iter(plan))}
    request = make_request(model, first, None, inputs, duration_ms, trials, seed)
    plan = validate(plan, request)
    pool = Workers(workers, executor)
    store = Store(None if out is None else writable_folder(out))
    store.is_new()  # a stranger's folder is refused before even a lock is put into it
    with store.locked():
        earlier = None if store.is_new() else store.manifest()
        if earlier and seed is None:
            request = dataclasses.replace(request, seed=earlier["seed"])
        settings = _settings(request, plan, bool(keep_traces))
        if earlier:
            _check_same(store, earlier, settings)
        extent = {"trials": request.trials, "is_grid": plan.is_grid, "values": plan.values}
        manifest = {**settings, "created": earlier["created"] if earlier else now(), **extent}
        store.write_manifest(manifest)
        (store.folder / METRICS).unlink(missing_ok=True)  # it would describe the earlier extent
        _fill(store, request, plan, pool, bool(keep_traces), progress)
        result = Sweep(store)
        if out is not None:
            with written_whole(store.folder / METRICS) as draft:
                draft.write_bytes(netcdf_bytes({"/": result.metrics}))
    return result


def _fill(store: Store, request: Request, plan: Plan, pool: Workers, traces: bool, progress: bool) -> None:
    bar = progress_bar(request.model.name, plan.size * request.trials, show=progress)
    with bar, store.database(writing=True) as database:
        with database:
            for name, array in request.inputs.items():
                signal = Signal(array, "", **dict.fromkeys(["row", "column"][: array.ndim], 1))
                database.execute("INSERT OR IGNORE INTO inputs VALUES (?, ?)", (name, pack({name: signal})))
        recorder = Recorder(request, database, bar)
        pool.run(request, recorder.tasks(plan), traces, recorder.take)


def _settings(request: Request, plan: Plan, keep_traces: bool) -> dict[str, Any]:
    """Return what must stay the same for stored work to be reused."""
    return {
        "model": request.model.name,
        "revision": request.model._details.revision,
        "swept": sorted(plan.values),
        "params": {name: value for name, value in request.params if name not in plan.values},
        "inputs": {name: hashlib.sha256(array.tobytes()).hexdigest() for name, array in request.inputs.items()},
        "duration_ms": request.duration_ms,
        "seed": request.seed,
        "keep_traces": keep_traces,
    }


def _check_same(store: Store, earlier: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        before = earlier.get(name)
        if name in ("params", "inputs") and isinstance(before, dict):
            names = before.keys() | value.keys()
            if not (differing := sorted(key for key in names if before.get(key) != value.get(key))):
                continue
            name, before, value = differing[0], before.get(differing[0]), value.get(differing[0])
        if before != value:
            raise InputError(
                f"{store.folder} holds a sweep with other settings: {name} is {before!r:.40} there, and "
                f"{value!r:.40} here. Use the same settings, or another folder."
            )
