"""Running a sweep, or what is missing of one."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from thalamus_base import Signal
from thalamus_base.effects import warn_of_values
from thalamus_base.files import PathLike, writable_folder, written_whole
from thalamus_base.parameters import unit_of
from thalamus_base.waves import as_data
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._models.summary import mean_measurements, metrics_of
from thalamus_models._results.file import netcdf_bytes
from thalamus_models._results.provenance import now
from thalamus_models._running.dispatch import Workers, progress_bar
from thalamus_models._running.options import RunOptions, TrialOptions, refuse_others, spelled_out
from thalamus_models._running.request import Request, make_request
from thalamus_models._sweeps.flatness import flat_parameters
from thalamus_models._sweeps.packing import pack
from thalamus_models._sweeps.plan import Plan, read_plan, validate
from thalamus_models._sweeps.recorder import Recorder
from thalamus_models._sweeps.settings import check_same, settings_of, warn_of_unfollowed
from thalamus_models._sweeps.store import METRICS, Store
from thalamus_models._sweeps.stored import Stored
from thalamus_models._sweeps.sweep import Sweep


@spelled_out
def sweep(
    model: str | Model,
    grid: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]],
    params: Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    keep_traces: bool = False,
    paired: bool = True,
    **options: Unpack[RunOptions],
) -> Sweep:
    """Run a model at many parameter values, and keep the metrics of each combination, called a point.

    Each point gives exactly what `run` gives for it. One that diverges is listed in ``failures``, and the rest go on.

    Parameters
    ----------
    grid
        A dict of lists, for every combination of their values; or a list of dicts (or a DataFrame), for
        just those points. Its keys are parameters, ``name.field`` of a waveform, or ``preset``.
    out
        A folder in which finished work is stored as it goes. The same call then runs only what is
        missing, also after adding values or trials. With no seed, the folder's is used.
    keep_traces
        Also store signals and spikes, for `Sweep.result`.
    paired
        Whether all points share their random numbers, so that differences between them show clearly. Otherwise each
        has a seed of its own, which follows from ``seed`` and its values. Statistics that treat the points as
        independent need that.
    model, params, **options
        As in `run`.

    Raises
    ------
    InputError
        If an argument is unusable, or ``out`` is in use or was made with other settings.

    Examples
    --------
    >>> sweep = tm.sweep("lgn_mass", {"c_tii": [0, 5, 15], "sigma": [3.4, 3.8]}, trials=2, seed=1)
    >>> sweep.metrics["alpha_power"].shape, sweep.trial_metrics["alpha_power"].shape
    ((3, 2), (3, 2, 2))
    """
    refuse_others(sweep, options)
    request, plan, remarks = prepare(get_model(model), grid, params, options, paired=paired)
    pool = Workers(options.get("workers"), options.get("executor"))
    idle = request.idle_values([*request.changed_names(), *plan.values], plan.some_points())
    for name in plan.values.keys() & request.given.keys():
        remarks[f"{name} twice"] = f"{name} is both set and swept, so the value that is set is not used."
    if request.recording and not (keep_traces or request.metrics):
        remarks["record"] = "what is recorded is thrown away: a sweep needs keep_traces, or metrics that use it."
    warn_of_values(request.model.name, remarks | idle)

    keep_seed, progress = options.get("seed") is None, options.get("progress", True)
    done = Sweep(
        carry_out(request, plan, pool, out=out, keep_seed=keep_seed, keep_traces=bool(keep_traces), progress=progress)
    )
    flat = [name for name in flat_parameters(done.metrics) if name.partition(".")[0] not in idle]
    warn_of_values(done.model, {name: f"sweeping {name} moved no metric beyond rounding." for name in flat})
    return done


def prepare(
    model: Model, grid: Any, params: Any, options: TrialOptions, *, paired: bool = True
) -> tuple[Request, Plan, dict[str, str]]:
    """Check a sweep's arguments, and return remarks on its waveforms too."""
    plan = read_plan(model, grid)
    request = make_request(model, params, options, first_point=next(iter(plan)), paired=paired)
    return request, *validate(plan, request)


def carry_out(
    request: Request,
    plan: Plan,
    pool: Workers,
    *,
    out: PathLike | None = None,
    keep_seed: bool = False,
    keep_traces: bool = False,
    progress: bool = False,
    is_for_user: bool = True,
) -> Stored:
    """Run what the folder ``out`` lacks of a checked sweep. With ``keep_seed``, a seed stored there wins.

    Only a folder that ``is_for_user`` gets the copy of its metrics for other tools, which is slow to write.
    """
    store = Store(None if out is None else writable_folder(out))
    store.is_new()  # a stranger's folder is refused before even a lock is put into it
    with store.locked():
        earlier = None if store.is_new() else store.manifest()
        if earlier and keep_seed:
            request = dataclasses.replace(request, seed=earlier["seed"])
        settings = settings_of(request, plan, keep_traces)
        if out is not None:
            warn_of_unfollowed(request)
        if earlier:
            check_same(store.folder, earlier, settings, request)
            if "presets" in settings:
                settings["presets"] = earlier["presets"] | settings["presets"]
        extent = {
            "created": earlier["created"] if earlier else now(),
            "trials": request.trials,
            "is_grid": plan.is_grid,
            "values": as_data(plan.values),
            "units": {name: unit_of(request.model.parameters, name) for name in plan.values},
        }
        store.write_manifest(settings | extent)
        (store.folder / METRICS).unlink(missing_ok=True)  # it would describe the earlier extent
        _fill(store, request, plan, pool, keep_traces, progress)
        stored = Stored(store, request.model)
        if out is not None and is_for_user:
            with written_whole(store.folder / METRICS) as draft:
                draft.write_bytes(netcdf_bytes({"/": stored.summary.metrics}))
        if earlier and (lacking := _lacking_metrics(stored, request.model)):
            warnings.warn(
                f"Some stored trials of this sweep have no {', '.join(lacking)}, which their points therefore lack. "
                "If an earlier version of the model stored them, run the sweep in a new folder.",
                RuntimeWarning,
                stacklevel=3,
            )
    return stored


def _lacking_metrics(stored: Stored, model: Model) -> list[str]:
    """Return the metrics that some point lacks, less those that the model derives as NaN from each point's trials."""
    lacking = stored.lacking(model.metrics)
    inapplicable = set(lacking)
    for _, trials in stored.measurements() if lacking else ():
        try:
            metrics = metrics_of(model, mean_measurements(trials))
        except KeyError:  # the model now derives from something that those trials did not measure
            return lacking
        inapplicable = {name for name in inapplicable if math.isnan(metrics.get(name, 0))}
        if not inapplicable:
            break
    return [name for name in lacking if name not in inapplicable]


def _fill(store: Store, request: Request, plan: Plan, pool: Workers, traces: bool, progress: bool) -> None:
    bar = progress_bar(request.model.name, plan.size * request.trials, show=progress)
    with bar, store.database(writing=True) as database:
        with database:
            for name, array in request.inputs.items():
                signal = Signal(array, "", **{f"axis{axis}": 1 for axis in range(array.ndim)})
                database.execute("INSERT OR IGNORE INTO inputs VALUES (?, ?)", (name, pack({name: signal})))
        recorder = Recorder(request, database, bar)
        pool.run(request, recorder.tasks(plan, pool.count(), traces), traces, recorder.take)
