"""What the panels of all plates are made of: means with their errors, traces, published values and keys."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from thalamus_models._judging.expected import Expected
from thalamus_models._judging.samples import ONE_ERROR, estimate, interval_of, samples
from thalamus_models._results import panels
from thalamus_models._results.panels import INK, colour, shades

#: Okabe and Ito's yellow, which no data has.
PUBLISHED = "#F0E442"
GREY = "#777777"
POTENTIAL = "membrane potential (mV)"
#: A window of at least this many ms is labelled in seconds.
_LONG_MS = 1500


def note_trials(axes: Any, trials: Any) -> None:
    """Say over a panel how many trials it has. `draw` moves that to the foot of a plate whose panels all agree."""
    if (counts := sorted({int(count) for count in np.ravel(trials)})) != [1]:
        axes.set_title(f"n = {', '.join(map(str, counts))}", loc="right", fontsize="small", color=GREY)


def _mean_and_interval(axes: Any, data: xr.DataArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return x, the mean, and the ends of its error bar, from an array along one axis and perhaps ``sample``."""
    (along,) = (dim for dim in data.dims if dim != "sample")
    if "sample" not in data.dims:
        return data[along].values, data.values, np.full((2, data.size), np.nan)
    note_trials(axes, data["trials"])
    resampled = samples(data, "resample").transpose("sample", along).values
    return data[along].values, estimate(data).values, interval_of(resampled, ONE_ERROR)


def points(axes: Any, data: xr.DataArray, x: Any = None, **style: Any) -> Any:
    """Draw means with bars of one standard error, at ``x`` or else at the array's own coordinate."""
    own_x, mean, (low, high) = _mean_and_interval(axes, data)
    style = {"color": INK, "marker": "o", "markersize": 3.5, "linewidth": 1.2, **style}
    if np.isnan(low).all():
        axes.plot(own_x if x is None else x, mean, **style)
    else:
        lengths = np.maximum([mean - low, high - mean], 0)
        axes.errorbar(own_x if x is None else x, mean, lengths, capsize=2, elinewidth=0.9, **style)
    return axes


def curve(axes: Any, data: xr.DataArray, **style: Any) -> Any:
    """Draw a mean curve in a band of one standard error."""
    x, mean, (low, high) = _mean_and_interval(axes, data)
    (line,) = axes.plot(x, mean, **{"color": INK, "linewidth": 1.3, **style})
    if not np.isnan(low).all():
        label = f"_{style.get('label', 'mean')}, standard error"
        axes.fill_between(x, low, high, color=line.get_color(), alpha=0.22, linewidth=0, label=label)
    axes.margins(x=0)
    return axes


def curves(axes: Any, data: xr.DataArray, along: str) -> Any:
    """Draw a curve for each value of a parameter, from dark to light."""
    for index, shade in enumerate(shades(data.sizes[along])):
        curve(axes, data.isel({along: index}), color=shade, label=f"{data[along].values[index]:.4g}")
    return axes


def bars(axes: Any, labels: Iterable[str], groups: Mapping[str, tuple[xr.DataArray, Any]]) -> Any:
    """Draw named groups of bars side by side, each from an array and a colour, with their standard errors."""
    places, width = np.arange(len(labels := list(labels))), 0.8 / len(groups)
    for index, (name, (data, shade)) in enumerate(groups.items()):
        _, mean, (low, high) = _mean_and_interval(axes, data)
        lengths = np.maximum([mean - low, high - mean], 0)
        axes.bar(places - 0.4 + width * (index + 0.5), mean, width, yerr=lengths, capsize=2, color=shade, label=name)
    axes.set_xticks(places, labels)
    return axes


def time_axis(axes: Any, start_ms: float, stop_ms: float) -> float:
    """Label a window of time, and return the number of ms in its unit."""
    unit, per_unit = ("s", 1000) if stop_ms - start_ms >= _LONG_MS else ("ms", 1)
    axes.set(xlabel=f"time ({unit})", xlim=(start_ms / per_unit, stop_ms / per_unit))
    return per_unit


def trace(axes: Any, signal: xr.DataArray, start_ms: float = -np.inf, stop_ms: float = np.inf, **style: Any) -> Any:
    """Draw a potential over a window, in the colour of its population."""
    shown = signal.sel(time=slice(start_ms, stop_ms))
    times = shown["time"].values
    shade = colour(signal["population"].item()) if "population" in signal.coords else INK
    axes.plot(times / time_axis(axes, times[0], times[-1]), shown.values, **{"color": shade, "linewidth": 0.8, **style})
    axes.set_ylabel(POTENTIAL)
    return axes


def spiking_trace(axes: Any, result: Any, population: str, start_ms: float, stop_ms: float) -> Any:
    """Draw the potential of an integrate-and-fire cell, with a stroke for each spike."""
    trace(axes, result.signals["v"].sel(trial=0, population=population), start_ms, stop_ms)
    times = result.spike_times(population, trial=0)
    shown = times[(times >= start_ms) & (times <= stop_ms)] / time_axis(axes, start_ms, stop_ms)
    axes.vlines(shown, result.params["v_thr"], 0, color=colour(population), linewidth=0.6, label="_spikes")
    return axes


def raster(axes: Any, result: Any, start_ms: float, stop_ms: float, names: Mapping[str, str]) -> Any:
    """Draw the first trial's spikes. Each population's band grows with the root of its size, so that all show."""
    spikes = result.spikes.query("trial == 0 and @start_ms <= time_ms <= @stop_ms")
    heights = np.sqrt(list(result.populations.values()))
    bottoms, per_unit = np.cumsum(heights) - heights, time_axis(axes, start_ms, stop_ms)
    for (population, count), bottom, height in zip(result.populations.items(), bottoms, heights, strict=True):
        fired = spikes[spikes["population"] == population]
        style = {"color": colour(population), "markersize": np.clip(16 / count**0.5, 1.6, 9), "rasterized": True}
        places = bottom + height * (fired["cell"] + 0.5) / count
        axes.plot(fired["time_ms"] / per_unit, places, "|", label=f"_{names[population]}", **style)
    axes.set_yticks(bottoms + heights / 2, [names[population] for population in result.populations])
    axes.set_ylim(0, heights.sum())
    return axes


def rows_of_panels(figure: Any, rows: int, columns: int) -> list[Any]:
    """Return rows of axes that are laid out apart, so that one row's keys do not push another's colour bars away."""
    return [row.subplots(1, columns) for row in figure.subfigures(rows)]


def heat_map(axes: Any, data: xr.DataArray, x: str, y: str, value: str, **style: Any) -> Any:
    """Draw a (y, x) array of means, with its axes and its colour bar labelled in words."""
    if "trials" in data.coords:
        note_trials(axes, data["trials"])
    panels.heat_map(axes, data.drop_attrs(deep=False).rename(value), **style).set(xlabel=x, ylabel=y)
    return axes


def published(axes: Any, expected: Expected, *, on: str = "y", at: float | None = None, shift: float = 0) -> Any:
    """Mark a published value with its tolerance: as a band along the axis that it is ``on``, or ``at`` one x.

    A threshold is a dashed line. ``shift`` is added, for a value that is counted from an event.
    """
    low, high = expected.low + shift, expected.high + shift
    line, span = (axes.axhline, axes.axhspan) if on == "y" else (axes.axvline, axes.axvspan)
    if not expected.is_interval:
        line(low if np.isfinite(low) else high, color=INK, linestyle=(0, (4, 3)), linewidth=0.8, zorder=1)
    elif at is None:
        span(low, high, color=PUBLISHED, alpha=0.45, linewidth=0, zorder=0)
        ends = [[np.nan] * 2, [low, high]]  # nothing is drawn, but they get into the plate's numbers
        axes.plot(*(ends if on == "y" else ends[::-1]), color=PUBLISHED, label="_published")
    else:
        axes.plot([at, at], [low, high], color=PUBLISHED, lw=11, solid_capstyle="butt", zorder=0, label="_published")
    return axes


def key_beside(axes: Any, title: str | None = None) -> Any:
    """Put a panel's key to its right, where it covers no data."""
    axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    return axes


def key_above(figure: Any, *axes: Any, title: str | None = None, columns: int = 6) -> None:
    """Put one key over the whole plate, for the series of some of its panels."""
    entries = {label: handle for one in axes for handle, label in zip(*one.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries.keys(), title=title, loc="outside upper center", ncols=columns)


def outer_labels(grid: Iterable[Any]) -> None:
    """Keep the labels of a grid's axes only along its left and bottom edges."""
    for axes in grid:
        axes.label_outer()
