"""One intervention, asked of every model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from brian_models.engine.notation.outline import parse
from thalamus_base import InputError
from thalamus_base.checks import choose_seed, chosen_names, finite_array
from thalamus_base.effects import unmet_condition, warn_of_values
from thalamus_base.errors import refuse_unknown
from thalamus_base.parameters import declarations, value_of
from thalamus_models._models import index
from thalamus_models._models.circuits import lineage_of
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._running.dispatch import Workers, warning_once
from thalamus_models._running.options import TrialOptions
from thalamus_models._running.request import Request, make_request
from thalamus_models._sweeps.flatness import flat_parameters
from thalamus_models._sweeps.plan import read_plan, validate
from thalamus_models._sweeps.running import carry_out
from thalamus_models._sweeps.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INTERVENTIONS = (
    "gaba_a_conductance",
    "gaba_a_decay",
    "gaba_b_conductance",
    "ampa_conductance",
    "t_current",
    "sensory_drive",
    "interneuron_output",
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found.

    Attributes
    ----------
    table
        A DataFrame of model, factor, metric, value (over all trials) and spread (the standard deviation
        of the single trials' values).
    not_applicable
        The models that lack the mechanism, each with the reason.
    failures
        A DataFrame of model, factor and message, for the runs that diverged. Their values are NaN.
    """

    interventions: tuple[str, ...]
    table: pd.DataFrame
    not_applicable: dict[str, str]
    failures: pd.DataFrame
    trials: int
    seed: int

    def _headline(self) -> pd.DataFrame:
        """Return each model's ``peak_hz`` if it ever has one and no better frequency; otherwise its first metric."""
        parts = []
        for _, rows in self.table.groupby("model", sort=False):
            known = set(rows.loc[rows["value"].notna(), "metric"])
            has_peak = "peak_hz" in known and "rhythm_hz" not in set(rows["metric"])
            parts.append(rows[rows["metric"] == ("peak_hz" if has_peak else rows["metric"].iloc[0])])
        return pd.concat(parts) if parts else self.table

    def _repr_html_(self) -> str:
        return html_of(
            repr(self).partition("\n")[0],
            Html.frame(self._headline().set_index(["model", "metric", "factor"])),
            Html.frame(self.failures),
            Html.table(["Not applicable", "Why"], self.not_applicable.items()),
        )

    def __repr__(self) -> str:
        lines = [f"Scaling {' and '.join(self.interventions)}: {self.trials} trial(s), seed {self.seed}"]
        if len(self.table):
            values = self._headline().pivot(index=["model", "metric"], columns="factor", values="value")
            lines.append(values.loc[self.table["model"].unique()].to_string(float_format="{:.3g}".format))
        lines += [f"failed: {row.model} at {row.factor:g}. {row.message}" for row in self.failures.itertuples()]
        return "\n".join(lines + [f"not applicable: {name} ({why})" for name, why in self.not_applicable.items()])

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw a panel for each model, with the spread over trials as bars."""
        from thalamus_models._results.panels import INK, new_figure

        figure, groups = figure or new_figure(), self._headline().groupby("model", sort=False)
        columns = math.ceil(math.sqrt(len(groups)))
        for place, (model, rows) in enumerate(groups):
            axes, rows = figure.add_subplot(-(-len(groups) // columns), columns, place + 1), rows.sort_values("factor")
            axes.errorbar(rows["factor"], rows["value"], rows["spread"], color=INK, fmt="o-", ms=4, capsize=2)
            for factor in rows.loc[rows["value"].isna(), "factor"]:
                axes.plot(factor, 0.05, "x", color="#8a1f16", transform=axes.get_xaxis_transform())
            axes.set(title=model, xlabel="factor", ylabel=rows["metric"].iloc[0])
        figure.suptitle(f"Scaling {' and '.join(self.interventions)}")
        absent = f"Not applicable: {', '.join(self.not_applicable)}. " if self.not_applicable else ""
        figure.supxlabel(f"{absent}A cross marks a factor with no value.", fontsize=8)
        return figure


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

    The other arguments are those of `run`.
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

    rows, failures = [], []
    pool = Workers(workers, executor)
    with warning_once():
        for name, points in plans.items():
            if isinstance(points, str):
                continue
            plan, _ = validate(read_plan(chosen[name], points), requests[name])
            done = Sweep(carry_out(requests[name], plan, pool, progress=progress))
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
    return Comparison(
        interventions=tuple(names),
        table=pd.DataFrame(rows, columns=["model", "factor", "metric", "value", "spread"]),
        not_applicable={name: reason for name, reason in plans.items() if isinstance(reason, str)},
        failures=pd.DataFrame(failures, columns=["model", "factor", "message"]),
        trials=trials,
        seed=seed,
    )
