"""The default plot of a sweep: lines with error bars where they can be told apart, and otherwise a map."""

import itertools
import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_models._models.model import Model
from thalamus_models._results import panels
from thalamus_models._results.labels import metric_label, parameter_label
from thalamus_models._results.leading import leading_metrics
from thalamus_models._results.panels import as_written, label_axes
from thalamus_models._results.rhythms import FREQUENCY_METRICS, LOOK_AT_SPECTRUM, doubts_about

_MOST_PANELS = 12
#: A second parameter with up to this many numbers gets a line for each. Names always get lines.
_MOST_LINES = 6
#: Of a larger sweep the spectra are not searched for doubts, which would take long and mark too much to read.
_MOST_EXAMINED = 400


@dataclass
class _Plot:
    """One metric of a sweep: its value at each point, its single trials, and where it would mislead."""

    model: Model | None
    means: xr.DataArray
    trials: Callable[[], xr.DataArray]
    count: int
    doubts: xr.DataArray

    def label(self, name: Any) -> str:
        return parameter_label(self.model, str(name), self.means[name].attrs.get("units", ""))

    def line(self, axes: Axes, chosen: dict[Any, int], along: Any, **style: Any) -> None:
        """Draw the points at some indices of the other dimensions against one coordinate."""
        means, doubts = self.means.isel(chosen), self.doubts.isel(chosen).values != ""
        x = means[along].values
        is_named = _are_names(x)
        order = np.arange(len(x)) if is_named else np.argsort(x, kind="stable")
        x = np.array([as_written(value) for value in x]) if is_named else x
        trials = self.trials().isel(chosen).values if self.count > 1 else means.values[:, None]
        style |= {"linestyle": ""} if is_named else {}  # nothing lies between two names
        panels.error_bars(axes, x[order], means.values[order], trials[order], **style)
        panels.mark_gaps(axes, x[np.isnan(means.values)], style.get("color", panels.INK))
        if doubts.any():
            panels.mark_doubts(axes, x[doubts], means.values[doubts])
        label_axes(axes, xlabel=self.label(along), ylabel=metric_label(self.model, str(self.means.name)))

    def lines(self, axes: Axes, chosen: dict[Any, int], along: Any, across: Any) -> None:
        values = self.means[across].values
        is_named = _are_names(values)
        colours = itertools.cycle(panels.CONDITION_COLOURS) if is_named else iter(panels.shades(len(values)))
        for index in range(len(values)) if is_named else np.argsort(values).tolist():
            marker = "osD^v"[index // len(panels.CONDITION_COLOURS) % 5]
            style = {"color": next(colours), "marker": marker}
            self.line(axes, chosen | {across: index}, along, label=_name_of(values[index]), **style)
        title = None if across == "preset" else as_written(self.label(across))
        panels.legend(axes, title=title, title_fontsize=8)

    def heat_map(self, axes: Axes, chosen: dict[Any, int], x: Any, y: Any) -> None:
        data = self.means.isel(chosen).transpose(y, x)
        panels.heat_map(axes, data, vmin=self.means.min(), vmax=self.means.max())
        label_axes(axes, xlabel=self.label(x), ylabel=self.label(y))
        bar = axes.collections[0].colorbar
        assert bar
        bar.set_label(metric_label(self.model, str(data.name)), parse_math=False)


def _are_names(values: np.ndarray) -> bool:
    return values.dtype.kind not in "fiu"


def _name_of(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else as_written(value) or "the defaults"


def _doubts(sweep: Any, metric: str) -> xr.DataArray:
    """Return, for each point, why its frequency would mislead; and warn of the first few."""
    means = sweep.metrics[metric]
    doubts = means.copy(data=np.full(means.shape, "", object))
    if metric in FREQUENCY_METRICS and means.size <= _MOST_EXAMINED:
        try:
            curves = sweep.curves
        except InputError:  # their lengths differ between the points
            curves = xr.Dataset()
        for place in np.ndindex(means.shape):
            chosen = dict(zip(means.dims, place, strict=True))
            at_point = curves.isel(chosen, missing_dims="ignore")
            doubts.values[place] = doubts_about(
                means.values[place], at_point, sweep.trial_metrics[metric].values[place]
            )
    said = [
        f"At {', '.join(f'{name} = {_name_of(value.item())}' for name, value in doubts[place].coords.items())}, "
        f"{doubts.values[place]}."
        for place in map(tuple, np.argwhere(doubts.values != ""))
    ]
    if said:
        more = f" So it is at {len(said) - 3} more points." if len(said) > 3 else ""
        warnings.warn(f"{sweep.model}: {' '.join(said[:3])}{more} {LOOK_AT_SPECTRUM}", RuntimeWarning, stacklevel=4)
    return doubts


def plot_sweep(sweep: Any, model: Model | None, metric: str | None, figure: Figure | None, ax: Axes | None) -> Figure:
    """Draw one metric. Each further parameter beyond the two of a panel multiplies the panels."""
    names = leading_metrics(sweep.metrics)
    if not names:
        raise InputError("No point of this sweep has finished, so there is nothing to plot.")
    if metric is not None and metric not in names:
        raise unknown("This sweep", "metric", metric, names)
    metric = metric or names[0]
    means = sweep.metrics[metric]
    plot = _Plot(model, means, lambda: sweep.trial_metrics[metric], sweep.trials, _doubts(sweep, metric))
    drawings, is_map, total = _panels_of_points(plot) if means.dims == ("point",) else _panels_of_grid(plot)

    key = (
        f"colour: the mean of {sweep.trials} trials"
        if is_map and sweep.trials > 1
        else panels.bars_in_words(sweep.trials)
    )
    key += f"; {panels.RINGS}" if not is_map and (plot.doubts != "").any() else ""
    key += f"; {panels.CROSSES}" if not is_map and means.isnull().any() else ""
    if not is_map and sweep.trials > 1 and (means < plot.trials().min("trial") - 1e-9 * abs(means)).any():
        key += "; points: all trials pooled"
    key += f"; the first {len(drawings)} of {total} slices" if total > len(drawings) else ""
    title = f"{sweep.model}, seed {sweep.seed}"
    if len(drawings) == 1:
        whole, axes = panels.one_panel(figure, ax)
        drawings[0](axes)
        axes.set_title(f"{title}\n{textwrap.fill(key, 52)}", fontsize="small", parse_math=False)
        return whole
    if ax is not None:
        raise InputError(
            f"This sweep needs {len(drawings)} panels, and ax is one. Give a figure, or sweep fewer parameters."
        )
    figure = figure or panels.new_figure()
    _side_by_side(figure, drawings, shares_y=not is_map)
    if not is_map:
        figure.supylabel(metric_label(model, metric).replace("\n", " "), fontsize="medium", parse_math=False)
    figure.suptitle(f"{title}: {key}", fontsize="medium", parse_math=False)
    return figure


#: The function that draws each panel, whether the panels are maps, and how many there would be with none left out.
_Panels = tuple[list[Callable[[Axes], None]], bool, int]


def _panels_of_points(plot: _Plot) -> _Panels:
    """Plot a list of points against each parameter that varies in it."""
    coords = plot.means.coords
    names = [name for name, values in coords.items() if len(set(values.values)) > 1] or [next(iter(coords))]
    style = {"linestyle": "", "marker": "o" if plot.means.size <= 100 else "."}
    return [lambda axes, name=name: plot.line(axes, {}, name, **style) for name in names], False, len(names)  # type: ignore[misc]


def _panels_of_grid(plot: _Plot) -> _Panels:
    """The numeric parameter with most values runs along each panel; names, or else the next most, run across it."""
    means = plot.means
    varied = [dim for dim in means.dims if means.sizes[dim] > 1] or list(means.dims[:1])
    along, *rest = sorted(varied, key=lambda dim: (_are_names(means[dim].values), -means.sizes[dim]))
    across = next((dim for dim in rest if _are_names(means[dim].values)), rest[0] if rest else None)
    is_map = across is not None and not _are_names(means[across].values) and means.sizes[across] > _MOST_LINES
    others = [dim for dim in means.dims if dim not in (along, across)]

    def drawing(indices: Sequence[int]) -> Callable[[Axes], None]:
        chosen = dict(zip(others, indices, strict=True))

        def draw(axes: Axes) -> None:
            if across is None:
                plot.line(axes, chosen, along)
            else:
                (plot.heat_map if is_map else plot.lines)(axes, chosen, along, across)
            values = (
                f"{dim} = {_name_of(means[dim].values.tolist()[k])}" for dim, k in chosen.items() if dim in varied
            )
            axes.set_title(", ".join(values), fontsize=8)

        return draw

    shape = [means.sizes[dim] for dim in others]
    return list(map(drawing, itertools.islice(np.ndindex(*shape), _MOST_PANELS))), is_map, math.prod(shape)


def _side_by_side(figure: Figure, drawings: Sequence[Callable[[Axes], None]], *, shares_y: bool) -> None:
    columns = len(drawings) if len(drawings) <= 3 else math.ceil(math.sqrt(1.5 * len(drawings)))
    rows = math.ceil(len(drawings) / columns)
    figure.set_size_inches(max(figure.get_figwidth(), 3.2 * columns), max(figure.get_figheight(), 2.3 * rows))
    grid = figure.subplots(rows, columns, sharey=shares_y, squeeze=False).ravel()
    for axes, draw in zip(grid, drawings, strict=False):
        draw(axes)
        axes.xaxis.label.set_fontsize(8)
        if shares_y:
            axes.set_ylabel("")
    for axes in grid[len(drawings) :]:
        axes.remove()
