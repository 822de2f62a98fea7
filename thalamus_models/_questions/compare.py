"""One intervention, asked of every model."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from brian_models.engine.notation.outline import parse
from thalamus_base import InputError
from thalamus_base.checks import choose_seed, chosen_names, finite_array
from thalamus_base.effects import unmet_condition, warn_of_values
from thalamus_base.errors import refuse_unknown
from thalamus_base.parameters import declarations, value_of
from thalamus_models._models import index
from thalamus_models._models.circuits import lineage_of
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._questions.comparison import RHYTHM_COLUMNS, Comparison, Headline, headline_metric
from thalamus_models._results.labels import metric_label
from thalamus_models._results.rhythms import LOOK_AT_SPECTRUM, doubts_about, frequency_metric, rhythm_in, spectrum_with
from thalamus_models._running.dispatch import Workers, warning_once
from thalamus_models._running.options import TrialOptions
from thalamus_models._running.request import Request, make_request
from thalamus_models._sweeps.flatness import flat_parameters
from thalamus_models._sweeps.plan import read_plan, validate
from thalamus_models._sweeps.running import carry_out
from thalamus_models._sweeps.stored import Stored
from thalamus_models._sweeps.sweep import Sweep

INTERVENTIONS = (
    "gaba_a_conductance",
    "gaba_a_decay",
    "gaba_b_conductance",
    "ampa_conductance",
    "t_current",
    "sensory_drive",
    "interneuron_output",
)


def _points(request: Request, names: Sequence[str], factors: list[float]) -> list[dict[str, Any]] | str:
    """Return the scaled parameters for each factor, or why the model has none."""
    model, job = request.model, request.job({})
    base = job.params
    powers: dict[str, float] = {}
    for name in names:
        unmet = {p: unmet_condition(model.rules, p, job) for p in model.interventions[name]}
        scaled = {p: power for p, power in model.interventions[name].items() if not unmet[p]}
        if not scaled:
            return f"its {name} applies only when {next(iter(unmet.values()))}; choose such a preset"
        if not any(any(job.extremes(parameter)) for parameter in scaled):
            return f"its {name} is zero; choose a preset in which it is not"
        for parameter, power in scaled.items():
            powers[parameter] = powers.get(parameter, 0) + power
    points = []
    for factor in factors:
        try:
            points.append({parameter: value_of(base, parameter) * factor**power for parameter, power in powers.items()})
            base.replace(**points[-1])
        except (InputError, ArithmeticError) as error:
            reason = error if isinstance(error, InputError) else "a rate would be infinite."
            raise InputError(f"{model.name} cannot take a factor of {factor:g}: {reason}") from None
    return points


def _unscaled_decays(model: Model) -> dict[str, str]:
    """Return a remark on each GABA_A pathway of a variant whose own kinetics would stay as they are."""
    pathways = model.native.circuit().pathways
    scaled = {one.onto for one in pathways.values() if one.decay and one.onto}
    changed = {name for step in lineage_of(model.changes) for name in step.get("pathways", ())}
    return {
        name: f"gaba_a_decay does not know how the pathway {name} decays. Name that parameter as its decay."
        for name, one in pathways.items()
        if name in changed and one.receptor == "gaba_a" and not one.decay and one.onto not in scaled
    }


def _undeclared_weights(model: Model, interventions: Sequence[str]) -> dict[str, str]:
    """Return a remark on each new parameter of a variant that stands beside a scaled one of its unit, unscaled."""
    declared, remarks = declarations(model.parameters), {}
    scaled = {name for intervention in interventions for name in model.interventions[intervention]}
    pathways = model.native.circuit().pathways.values()
    known = {*scaled, *(name for one in pathways for name in (one.weight, one.decay, one.delay))}
    for step in lineage_of(model.changes):
        for definition in parse(step.get("equations", "")).values():
            for name in definition.uses & step.get("parameters", {}).keys() - known:
                for other in (
                    one for one in sorted(definition.uses & scaled) if declared[one].unit == declared[name].unit
                ):
                    remarks[name] = (
                        f"{other} is scaled, but {name} beside it is not. If it is a synapse's, declare its Pathway."
                    )
    return remarks


def _chosen_models(models: Any) -> dict[str, Model]:
    given = index.models() if models is None else [models] if isinstance(models, str | Model) else list(models)
    if not given:
        raise InputError(f"Name at least one model. Choose from: {', '.join(index.models())}.")
    chosen: dict[str, Model] = {}
    for model in map(get_model, given):
        if chosen.setdefault(model.name, model) is not model:
            raise InputError(f"Two of the models are called {model.name}. Give each its own name.")
    return chosen


def compare(
    intervention: str | Sequence[str],
    factors: Sequence[float],
    models: Sequence[str | Model] | None = None,
    *,
    presets: Mapping[str, str | Sequence[str]] | None = None,
    params: Mapping[str, Mapping[str, Any]] | None = None,
    window_ms: tuple[float, float] | None = None,
    duration_ms: float | None = None,
    trials: int = 5,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Comparison:
    """Scale one mechanism in every model that has it. A factor of 1 is a plain run.

    Parameters
    ----------
    intervention
        One of gaba_a_conductance, gaba_a_decay, gaba_b_conductance, ampa_conductance, t_current,
        sensory_drive and interneuron_output; or several, to scale them together. `describe` shows which
        parameters each one scales in a model.
    models
        Names or `Model` objects; by default all that have a name.
    presets, params
        What to start from, by the model's name. The others start from their defaults. A waveform is scaled whole.

    The other arguments are those of `run`. A warning names each factor at which a model's spectrum has two peaks, or
    its trials fall into groups, since one frequency would then mislead.

    Examples
    --------
    >>> halved = tm.compare("gaba_a_conductance", [0.5, 1], ["lgn_mass"], duration_ms=4000, seed=1)
    >>> halved.table.query("metric == 'peak_hz'")["factor"].tolist()
    [0.5, 1.0]
    """
    names = chosen_names("compare", "intervention", intervention, INTERVENTIONS)
    scales = finite_array("factors", factors, "")
    if scales.ndim != 1 or not len(scales) or (scales < 0).any() or len(set(scales)) < len(scales):
        raise InputError(f"factors must be a list of different numbers, none negative; not {factors!r:.60}.")
    chosen, seed = _chosen_models(models), choose_seed(seed)
    for argument, by_model in (("presets", presets), ("params", params)):
        if not isinstance(by_model, Mapping | None):
            raise InputError(f"{argument} must be a dict keyed by the models' names, not {by_model!r:.60}.")
        refuse_unknown("This comparison", "model", by_model or {}, chosen)
    options: TrialOptions = {"duration_ms": duration_ms, "trials": trials, "seed": seed, "window_ms": window_ms}
    requests = {}
    plans: dict[str, list[dict[str, Any]] | str] = {}
    for name, model in chosen.items():
        if lacking := [wanted for wanted in names if wanted not in model.interventions]:
            plans[name] = f"it has no {lacking[0]}"
            continue
        request = make_request(model, (params or {}).get(name), {**options, "preset": (presets or {}).get(name)})
        warn_of_values(name, request.check(request.job({})) | request.idle_values(request.changed_names()))
        requests[name] = replace(request, given={})  # the points hold whole waveforms, with their fields scaled
        warn_of_values(name, _unscaled_decays(model) if "gaba_a_decay" in names else {})
        warn_of_values(name, _undeclared_weights(model, names))
        plans[name] = _points(request, names, scales.tolist())

    rows, failures, rhythms, headlines = [], [], [], {}
    spectra: dict[str, xr.DataArray] = {}
    pool = Workers(workers, executor)
    with warning_once():
        for name, points in plans.items():
            if isinstance(points, str):
                continue
            plan, _ = validate(read_plan(chosen[name], points), requests[name])
            done = Sweep(stored := carry_out(requests[name], plan, pool, progress=progress))
            if flat_parameters(done.metrics):
                warn_of_values(name, {"": f"scaling {' and '.join(names)} moved no metric beyond rounding."})
            for metric, values in done.metrics.items():
                spreads = done.trial_metrics[metric].to_pandas().std(axis=1)
                rows += [
                    (name, *row) for row in zip(scales, [metric] * len(scales), values.values, spreads, strict=True)
                ]
            for failure in done.failures.to_dict("records"):
                message = failure.pop("message")
                failures.append((name, scales[points.index(failure)], message))
            if done.metrics:
                metric = headline_metric(done.metrics)
                headlines[name] = Headline(
                    metric, metric_label(chosen[name], metric), done.trial_metrics[metric].values
                )
                rhythms += _rhythms_of(name, done, scales)
                spectra |= _spectra_of(name, done, stored, scales)
    for name, factor, *_, doubt in rhythms:
        if doubt:
            warnings.warn(
                f"{name}: at a factor of {factor:g}, {doubt}. {LOOK_AT_SPECTRUM}", RuntimeWarning, stacklevel=2
            )
    return Comparison(
        interventions=tuple(names),
        table=pd.DataFrame(rows, columns=["model", "factor", "metric", "value", "spread"]),
        not_applicable={name: reason for name, reason in plans.items() if isinstance(reason, str)},
        failures=pd.DataFrame(failures, columns=["model", "factor", "message"]),
        trials=trials,
        seed=seed,
        rhythms=pd.DataFrame(rhythms, columns=RHYTHM_COLUMNS),
        spectra=spectra,
        _headlines=headlines,
    )


def _curves_of(done: Sweep) -> xr.Dataset:
    try:
        return done.curves
    except InputError:  # their lengths differ between the points
        return xr.Dataset()


def _rhythms_of(name: str, done: Sweep, factors: np.ndarray) -> list[tuple[str, float, float, float, str]]:
    """Return a model's rows of `Comparison.rhythms`."""
    metric, rows = frequency_metric(done.metrics), []
    for point, factor in enumerate(factors.tolist() if metric else ()):
        hz, curves = float(done.metrics[metric][point]), _curves_of(done).isel(point=point, missing_dims="ignore")
        doubt = doubts_about(hz, curves, done.trial_metrics[metric].values[point])
        rows.append((name, factor, hz, rhythm_in(curves, hz).strength, doubt))
    return rows


def _spectra_of(name: str, done: Sweep, stored: Stored, factors: np.ndarray) -> dict[str, xr.DataArray]:
    """Return a model's entry in `Comparison.spectra`, if it has a rhythm and a spectrum."""
    metric, curves = frequency_metric(done.metrics), _curves_of(done)
    first = spectrum_with(curves.isel(point=0), float(done.metrics[metric].max())) if metric and curves else None
    if first is None:
        return {}
    density = np.full((len(factors), done.trials, first.size), np.nan)
    for place, trials in stored.measurements():
        density[place] = [getattr(trial[str(first.name)], "values", np.nan) for trial in trials]
    coords = {"factor": factors, "frequency": ("frequency", first[first.dims[0]].values, {"units": "Hz"})}
    return {name: xr.DataArray(density, coords, ("factor", "trial", "frequency"), "spectrum", first.attrs)}
