"""One intervention, asked of every model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_base._trial import choose_seed, finite_array
from thalamus_models import catalog
from thalamus_models._model import Model, get_model
from thalamus_models._request import chosen_names, make_request
from thalamus_models._running.dispatch import warning_once
from thalamus_models._sweeps.running import sweep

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
        """Return each model's frequency if it ever has one, and otherwise its first metric."""
        parts = []
        for _, rows in self.table.groupby("model", sort=False):
            has_rhythm = rows.loc[rows["metric"] == "peak_hz", "value"].notna().any()
            parts.append(rows[rows["metric"] == ("peak_hz" if has_rhythm else rows["metric"].iloc[0])])
        return pd.concat(parts) if parts else self.table

    def __repr__(self) -> str:
        lines = [f"Scaling {' and '.join(self.interventions)}: {self.trials} trial(s), seed {self.seed}"]
        if len(self.table):
            values = self._headline().pivot(index=["model", "metric"], columns="factor", values="value")
            lines.append(values.loc[self.table["model"].unique()].to_string(float_format="{:.3g}".format))
        lines += [f"failed: {row.model} at {row.factor:g}. {row.message}" for row in self.failures.itertuples()]
        return "\n".join(lines + [f"not applicable: {name} ({why})" for name, why in self.not_applicable.items()])

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw a panel for each model, with the spread over trials as bars."""
        from thalamus_models._plotting import INK, new_figure

        figure, groups = figure or new_figure(), self._headline().groupby("model", sort=False)
        columns = math.ceil(math.sqrt(len(groups)))
        for index, (model, rows) in enumerate(groups):
            axes, rows = figure.add_subplot(-(-len(groups) // columns), columns, index + 1), rows.sort_values("factor")
            axes.errorbar(rows["factor"], rows["value"], rows["spread"], color=INK, fmt="o-", ms=4, capsize=2)
            for factor in rows.loc[rows["value"].isna(), "factor"]:
                axes.plot(factor, 0.05, "x", color="#8a1f16", transform=axes.get_xaxis_transform())
            axes.set(title=model, xlabel="factor", ylabel=rows["metric"].iloc[0])
        figure.suptitle(f"Scaling {' and '.join(self.interventions)}")
        absent = f"Not applicable: {', '.join(self.not_applicable)}. " if self.not_applicable else ""
        figure.supxlabel(f"{absent}A cross marks a factor with no value.", fontsize=8)
        return figure


def _points(
    model: Model, names: Sequence[str], factors: list[float], preset: str | None
) -> list[dict[str, float]] | str:
    """Return the scaled parameters for each factor, or why the model has none."""
    base = make_request(model, preset=preset).params
    powers: dict[str, float] = {}
    for name in names:
        if name not in model.interventions:
            return f"it has no {name}"
        if not any(getattr(base, parameter) for parameter in model.interventions[name]):
            return f"its {name} is zero; choose a preset in which it is not"
        for parameter, power in model.interventions[name].items():
            powers[parameter] = powers.get(parameter, 0) + power
    points = []
    for factor in factors:
        try:
            points.append({parameter: getattr(base, parameter) * factor**power for parameter, power in powers.items()})
            base.replace(**points[-1])
        except (InputError, ArithmeticError) as error:
            reason = error if isinstance(error, InputError) else "a rate would be infinite."
            raise InputError(f"{model.name} cannot take a factor of {factor:g}: {reason}") from None
    return points


def compare(
    intervention: str | Sequence[str],
    factors: Sequence[float],
    models: Sequence[str] | None = None,
    *,
    presets: Mapping[str, str] | None = None,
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
        By default all.
    presets
        The preset to start from, by model. The others start from their defaults.

    The other arguments are those of `run`.
    """
    names = chosen_names("compare", "intervention", intervention, INTERVENTIONS)
    scales = finite_array("factors", factors)
    if scales.ndim != 1 or not len(scales) or (scales < 0).any() or len(set(scales)) < len(scales):
        raise InputError(f"factors must be a list of different numbers, none negative; not {factors!r:.60}.")
    wanted = catalog.models() if models is None else chosen_names("thalamus_models", "model", models, catalog.models())
    if not isinstance(presets, Mapping | None):
        raise InputError(f"presets must be a dict of models and their presets, not {presets!r:.60}.")
    chosen, presets, seed = {name: get_model(name) for name in wanted}, presets or {}, choose_seed(seed)
    for name in presets.keys() - chosen.keys():
        raise unknown("This comparison", "model", name, chosen)
    plans = {name: _points(model, names, scales.tolist(), presets.get(name)) for name, model in chosen.items()}

    rows, failures = [], []
    options: dict[str, Any] = {
        "duration_ms": duration_ms,
        "trials": trials,
        "workers": workers,
        "executor": executor,
        "progress": progress,
    }
    with warning_once():
        for name, points in plans.items():
            if isinstance(points, str):
                continue
            done = sweep(name, points, preset=presets.get(name), seed=seed, **options)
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
