"""What `compare` returns, and its plot."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError
from thalamus_models._models.html import Html, html_of
from thalamus_models._results.leading import leading_metrics
from thalamus_models._results.rhythms import frequency_metric

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RHYTHM_COLUMNS = ["model", "factor", "frequency_hz", "strength", "doubt"]
#: With up to this many models, each gets a row with its rhythm's strength and its spectra.
_MOST_ROWS = 3


class Headline(NamedTuple):
    """The metric that stands for a model: its name, its label, and its value in each trial as (factor, trial)."""

    metric: str
    label: str
    trials: np.ndarray


def headline_metric(metrics: xr.Dataset) -> str:
    """Return a model's frequency if it ever has one, and otherwise its first metric."""
    frequency = frequency_metric(metrics)
    return frequency if frequency and metrics[frequency].notnull().any() else leading_metrics(metrics)[0]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found.

    Attributes
    ----------
    table
        A DataFrame of model, factor, metric, value (over all trials) and spread (the standard deviation
        of the single trials' values).
    rhythms
        A DataFrame of model, factor, frequency_hz, strength (the height of the mean spectrum at that frequency) and
        doubt (why that one frequency would mislead, or an empty text), for the models that have a rhythm.
    spectra
        For each of those models, its spectra over factor, trial and frequency.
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
    rhythms: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=RHYTHM_COLUMNS))
    spectra: Mapping[str, xr.DataArray] = field(default_factory=dict)
    _headlines: Mapping[str, Headline] = field(default_factory=dict)

    def _headline_of(self, model: str) -> Headline:
        if model in self._headlines:
            return self._headlines[model]
        values = self.table[self.table["model"] == model].groupby("metric", sort=False)["value"]
        metrics = xr.Dataset({name: ("factor", column.to_numpy()) for name, column in values})
        metric = headline_metric(metrics)
        return Headline(metric, metric, metrics[metric].values[:, None])

    def _rows_of(self, model: str) -> pd.DataFrame:
        """Return the rows of a model's headline metric, with the rhythm's strength and any doubts."""
        rows = self.table[(self.table["model"] == model) & (self.table["metric"] == self._headline_of(model).metric)]
        rhythms = self.rhythms[self.rhythms["model"] == model].set_index("factor").reindex(rows["factor"])
        return rows.assign(strength=rhythms["strength"].to_numpy(float), doubt=rhythms["doubt"].fillna("").to_numpy())

    def _summary(self) -> pd.DataFrame:
        return pd.concat([self._rows_of(model) for model in self.table["model"].unique()] or [self.table])

    def _repr_html_(self) -> str:
        return html_of(
            repr(self).partition("\n")[0],
            Html.frame(self._summary().set_index(["model", "metric", "factor"])),
            Html.frame(self.failures),
            Html.table(["Not applicable", "Why"], self.not_applicable.items()),
        )

    def __repr__(self) -> str:
        lines = [f"Scaling {' and '.join(self.interventions)}: {self.trials} trial(s), seed {self.seed}"]
        values = {}
        for model in self.table["model"].unique():
            rows = self._rows_of(model).set_index("factor")
            values[model, rows["metric"].iloc[0]] = rows["value"]
            values |= {(model, "its strength"): rows["strength"]} if rows["strength"].notna().any() else {}
        if values:
            lines.append(pd.DataFrame(values).T.sort_index(axis=1).to_string(float_format="{:.3g}".format))
        lines += [
            f"doubt: {row.model} at {row.factor:g}: {row.doubt}" for row in self.rhythms.itertuples() if row.doubt
        ]
        lines += [f"failed: {row.model} at {row.factor:g}. {row.message}" for row in self.failures.itertuples()]
        return "\n".join(lines + [f"not applicable: {name} ({why})" for name, why in self.not_applicable.items()])

    def plot(self, figure: "Figure | None" = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw each model's frequency, or else its first metric, with the spread between trials.

        With up to three models, each also gets a panel of its rhythm's strength and one of its spectra. With more,
        or in the one panel ``ax`` of a single model, the strength is written beside each point.
        """
        from thalamus_models._results import panels

        models = list(self.table["model"].unique())
        key = panels.bars_in_words(self.trials) + (f"; {panels.RINGS}" if self.rhythms["doubt"].any() else "")
        key += f"; {panels.CROSSES}" if self._summary()["value"].isna().any() or self._lacks_a_rhythm() else ""
        if ax is not None:
            if len(models) != 1:
                raise InputError(f"This comparison has {len(models)} models, and ax is one panel. Give a figure.")
            whole, ax = panels.one_panel(figure, ax)
            self._draw_headline(ax, models[0], with_strength=True)
            ax.set_title(f"{models[0]}\n{textwrap.fill(key + self._numbers_key(), 60)}", fontsize="small")
            return whole

        figure = figure or panels.new_figure()
        if 0 < len(models) <= _MOST_ROWS and all(model in self.spectra for model in models):
            figure.set_size_inches(max(figure.get_figwidth(), 11), 0.8 + 3.2 * len(models))
            for model, row in zip(models, figure.subplots(len(models), 3, squeeze=False), strict=True):
                self._draw_headline(row[0], model, with_strength=False)
                self._draw_rhythm(row[1], row[2], model)
        else:
            columns, key = math.ceil(math.sqrt(len(models))), key + self._numbers_key()
            rows = -(-len(models) // max(columns, 1))
            figure.set_size_inches(max(figure.get_figwidth(), 3.8 * columns), max(figure.get_figheight(), 3 * rows))
            for place, model in enumerate(models, 1):
                self._draw_headline(figure.add_subplot(rows, columns, place), model, with_strength=True)
        figure.suptitle(f"Scaling {' and '.join(self.interventions)}")
        absent = f"Not applicable: {', '.join(self.not_applicable)}.\n" if self.not_applicable else ""
        figure.supxlabel(f"{absent}{key[0].upper()}{key[1:]}.", fontsize=8)
        return figure

    def _lacks_a_rhythm(self) -> bool:
        return any(self._rows_of(model)["strength"].isna().any() for model in self.spectra)

    def _numbers_key(self) -> str:
        return "; grey numbers: the rhythm's strength" if self.rhythms["strength"].notna().any() else ""

    def _draw_headline(self, axes: Any, model: str, *, with_strength: bool) -> None:
        from thalamus_models._results import panels

        headline, rows = self._headline_of(model), self._rows_of(model)
        order = np.argsort(rows["factor"].to_numpy())
        rows = rows.iloc[order]
        panels.error_bars(axes, rows["factor"].to_numpy(), rows["value"].to_numpy(), headline.trials[order])
        doubted = rows[rows["doubt"] != ""]
        panels.mark_doubts(axes, doubted["factor"], doubted["value"])
        panels.mark_gaps(axes, rows["factor"][rows["value"].isna()].to_numpy(), "#8a1f16")
        for row in rows.itertuples():
            if with_strength and not math.isnan(row.strength):
                text = f"{float(f'{row.strength:.2g}'):g}"
                axes.annotate(text, (row.factor, row.value), (7, 5), textcoords="offset points", color="grey", size=8)
        axes.margins(x=0.22 if with_strength else 0.1, y=0.14)
        panels.label_axes(axes, title=model, xlabel=_FACTOR, ylabel=textwrap.fill(headline.label, 36))
        axes.yaxis.label.set_fontsize(9)

    def _draw_rhythm(self, strengths: Any, spectra: Any, model: str) -> None:
        from thalamus_models._results import panels

        rows, spectrum = self._rows_of(model).sort_values("factor"), self.spectra[model].sortby("factor")
        unit = f" ({spectrum.attrs['units']})" if spectrum.attrs.get("units") else ""
        frequencies, factors = spectrum["frequency"].values, rows["factor"].to_numpy()
        of_trials = [
            [np.interp(hz, frequencies, trial) for trial in trials]
            for hz, trials in zip(rows["value"].where(rows["strength"].notna()), spectrum.values, strict=True)
        ]
        panels.error_bars(strengths, factors, rows["strength"].to_numpy(), np.array(of_trials))
        strengths.set(xlabel=_FACTOR, ylabel=f"power at that frequency{unit}", title="strength of the rhythm")
        panels.mark_gaps(strengths, factors[rows["strength"].isna()], "#8a1f16")
        strengths.set_ylim(bottom=0)

        shown = frequencies <= (2.5 * rows["value"].max() if rows["strength"].notna().any() else np.inf)
        for factor, trials, shade in zip(factors, spectrum.values, panels.shades(len(factors)), strict=True):
            panels.band(spectra, frequencies[shown], trials[:, shown], color=shade, label=f"{factor:g}")
        spectra.set(xlabel="frequency (Hz)", ylabel=f"power{unit}", title="spectra, with bands of ± 1 SD")
        spectra.set_ylim(bottom=0)
        panels.legend(spectra, title="factor", title_fontsize=8)


_FACTOR = "factor (1 is the unchanged model)"
