"""Panels that every model and study shares. Each takes axes and returns them."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thalamus_base import InputError
from thalamus_base.files import PathLike, writable_file, written_whole

INK = "#222222"
# From the Okabe and Ito palette, by role: a relay cell has the same colour in every study.
_ROLES = {
    "#D55E00": ("TCR", "RC", "TC", "SP", "relay"),
    "#E69F00": ("NSP",),
    "#0072B2": ("IN", "FS", "I"),
    "#56B4E9": ("IN_triad",),
    "#009E73": ("TRN", "RTN", "RE"),
    "#CC79A7": ("PY", "E", "cortex"),
    INK: ("GC",),
}
#: For the populations that users add, from Paul Tol's muted palette.
_OTHERS = ("#332288", "#882255", "#999933", "#AA4499", "#88CCEE", "#117733")
_MOST_TICKS = 8


def colour(population: object, among: Iterable[object] = ()) -> str:
    """Return a population's colour. Those that users add are told apart by their order ``among`` all."""
    known = {name: shade for shade, names in _ROLES.items() for name in names}
    added = [name for name in map(str, (*among, population)) if name not in known]
    return known.get(str(population)) or _OTHERS[added.index(str(population)) % len(_OTHERS)]


def shades(count: int) -> Any:
    """Return colours for the ordered values of a parameter."""
    return mpl.colormaps["viridis"](np.linspace(0, 0.78, count))


class NotebookFigure(Figure):
    """A notebook shows each open figure when a cell ends. So one that it has shown as the cell's value closes."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        from matplotlib import pyplot

        if "inline" in mpl.get_backend():
            pyplot.close(self)


def new_figure() -> Figure:
    """Return a figure that a notebook shows, and ``pyplot.show`` too."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(10, 6), layout="constrained", FigureClass=NotebookFigure)


def file_figure(width: float = 10, height: float = 6) -> Figure:
    """Return a figure that is only ever saved, and so stays out of pyplot's state."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def check_picture_path(path: PathLike) -> None:
    """Refuse, before any work, a picture that could not be saved."""
    kinds = FigureCanvasAgg.get_supported_filetypes().keys() & {"png", "pdf", "svg", "jpg", "eps", "tiff"}
    if writable_file(path).suffix[1:].lower() not in kinds:
        raise InputError(f"Cannot save a picture as {path}. End the name with one of: .{', .'.join(sorted(kinds))}.")


def save_figure(figure: Figure, path: PathLike) -> None:
    check_picture_path(path)
    with written_whole(path) as draft:
        figure.savefig(draft, dpi=110)


def label_of(array: xr.DataArray) -> str:
    unit = array.attrs.get("units")
    return f"{array.name} ({unit})" if unit else str(array.name)


def label_axes(axes: Axes, **labels: str) -> None:
    """Set ``xlabel``, ``ylabel`` or ``title`` as written. Matplotlib would take a name with two $ for mathematics."""
    for kind, label in labels.items():
        getattr(axes, f"set_{kind}")(label, **({"parse_math": False} if "$" in label else {}))


def as_written(text: object) -> str:
    """Escape each $, for ticks and legends, whose texts Matplotlib makes by itself."""
    return str(text).replace("$", r"\$")


def frequency_title(what: str, hz: float) -> str:
    return f"{what} {hz:.3g} Hz" if hz > 0 else f"no {what}"


def legend(axes: Axes, **options: Any) -> Axes:
    axes.legend(**{"fontsize": 8, "frameon": False, **options})
    return axes


def traces(axes: Axes, v: xr.DataArray, start_ms: float = 0, stop_ms: float = np.inf) -> Axes:
    """Draw a (population, time) signal over a window."""
    shown = v.sel(time=slice(start_ms, stop_ms))
    for population in shown["population"].values:
        values = shown.sel(population=population)
        axes.plot(
            shown["time"], values, color=colour(population, v["population"].values), linewidth=0.8, label=population
        )
    label_axes(axes, xlabel="time (ms)", ylabel=label_of(v))
    axes.margins(x=0)
    return legend(axes, ncols=3, loc="upper right", frameon=True, framealpha=0.8)


def raster(axes: Axes, result: Any, start_ms: float = 0, stop_ms: float = np.inf) -> Axes:
    """Draw the first trial's spikes, one population above the other."""
    spikes = result.spikes.query("trial == 0")
    spikes = spikes[spikes["time_ms"].between(start_ms, stop_ms)]
    total = sum(result.populations.values())
    first, ticks = 0, []
    for population, count in result.populations.items():
        fired = spikes[spikes["population"] == population]
        size = float(np.clip(150 / total, 1.5, 12))
        axes.plot(
            fired["time_ms"],
            first + fired["cell"],
            "|",
            color=colour(population, result.populations),
            ms=size,
            rasterized=True,
        )
        ticks.append(first + (count - 1) / 2)
        first += count
    axes.set_yticks(ticks, list(result.populations), fontsize=8)
    axes.set(xlabel="time (ms)", xlim=(start_ms, min(stop_ms, result.duration_ms)), ylim=(-0.7, total - 0.3))
    return axes


def curve(axes: Axes, data: xr.DataArray, **style: Any) -> Axes:
    """Draw a one-dimensional array against its coordinate."""
    x = data[data.dims[0]]
    axes.plot(x.values, data.values, **{"color": INK, "linewidth": 1.2, **style})
    label_axes(axes, xlabel=label_of(x), ylabel=label_of(data))
    return axes


def family(axes: Axes, data: xr.DataArray, along: str, labels: Iterable[str] | None = None, **style: Any) -> Axes:
    """Draw one curve for each value of the dimension ``along``."""
    values = data[along].values
    colours = map(colour, values) if along == "population" else shades(len(values))
    for index, (shade, label) in enumerate(zip(colours, labels or map(_short, values), strict=True)):
        curve(axes, data.isel({along: index}), color=shade, label=label, **style)
    title = None if along == "population" or labels else as_written(label_of(data[along]))
    return legend(axes, title=title, title_fontsize=8, ncols=1 + len(values) // 7)


#: For the lines of named conditions, from the Okabe and Ito palette.
CONDITION_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", INK)
_MOST_DOTS = 20


def error_bars(axes: Axes, x: np.ndarray, means: np.ndarray, trials: np.ndarray, **style: Any) -> Axes:
    """Draw means with bars of one standard deviation between trials, and a few trials as dots.

    ``trials`` is (x, trial), and a NaN in it is left out. `bars_in_words` says what was drawn.
    """
    style = {"color": INK, "marker": "o", "markersize": 4, **style}
    if trials.shape[1] == 1:
        axes.plot(x, means, **style)
        return axes
    known = np.ma.masked_invalid(trials)
    axes.errorbar(x, means, known.std(axis=1, ddof=1).filled(np.nan), capsize=2, **style)
    if trials.shape[1] <= _MOST_DOTS:
        axes.scatter(np.repeat(x, trials.shape[1]), trials.ravel(), 7, color=style["color"], alpha=0.35, linewidths=0)
    return axes


def band(axes: Axes, x: np.ndarray, trials: np.ndarray, **style: Any) -> Axes:
    """Draw the mean of some (trial, x) curves, in a band of one standard deviation. A NaN is left out."""
    known = np.ma.masked_invalid(trials)
    mean = known.mean(axis=0).filled(np.nan)
    axes.plot(x, mean, **{"linewidth": 1.2, **style})
    if len(trials) > 1:
        deviation = known.std(axis=0, ddof=1).filled(np.nan)
        axes.fill_between(x, mean - deviation, mean + deviation, color=style.get("color"), alpha=0.15, linewidth=0)
    return axes


def bars_in_words(trials: int) -> str:
    if trials == 1:
        return "one trial"
    return f"bars: ± 1 SD over {trials} trials" + ("; dots: single trials" if trials <= _MOST_DOTS else "")


RINGS = "rings: two peaks, or groups of trials"


def mark_doubts(axes: Axes, x: Any, y: Any) -> None:
    """Put a ring around each frequency that would mislead."""
    axes.scatter(x, y, 150, facecolors="none", edgecolors="#8a1f16", linewidths=1.2, zorder=3)


CROSSES = "crosses: no value"


def mark_gaps(axes: Axes, x: np.ndarray, colour: Any) -> None:
    """Put a cross on the horizontal axis wherever a point has no value."""
    if len(x):
        axes.plot(x, np.zeros(len(x)), "x", color=colour, clip_on=False, transform=axes.get_xaxis_transform())


def one_panel(figure: Figure | None, ax: Axes | None) -> tuple[Any, Axes]:
    """Return the figure and the axes of a plot of one panel, given at most one of them."""
    if ax is None:
        figure = figure or new_figure()
        return figure, figure.subplots()
    if figure is not None or not isinstance(ax, Axes):
        raise InputError("Give a matplotlib figure as figure, or one panel's Axes as ax; not both.")
    return ax.figure.figure, ax


def _places(axis: Axis, values: np.ndarray, even: bool) -> list[Any]:
    """Return where a map's cells lie along an axis, and tick only values that the axis has.

    The outer cells reach beyond their values, where an ordinary tick could show an impossible one.
    """
    is_numeric = values.dtype.kind in "fi"
    is_uneven = is_numeric and len(values) > 2 and np.diff(values).max() > 1.5 * np.diff(values).min()
    if even or not is_numeric or (len(values) <= _MOST_TICKS and is_uneven) or len(values) == 1:
        axis.set_ticks(range(len(values)), [_short(value) for value in values])
        return list(range(len(values)))
    if len(values) <= _MOST_TICKS:
        axis.set_ticks(values, [_short(value) for value in values])
    else:
        ticks = MaxNLocator(7, steps=[1, 2, 5, 10], integer=values.dtype.kind == "i").tick_values(values[0], values[-1])
        axis.set_ticks([tick for tick in ticks if values[0] <= tick <= values[-1]])
    return values.tolist()


def heat_map(axes: Axes, data: xr.DataArray, *, even: bool = False, **style: Any) -> Axes:
    """Draw a (y, x) array with its colour bar. ``even`` spaces the values evenly, whatever they are."""
    data = data.sortby(list(data.dims))
    y, x = (data[dim] for dim in data.dims)
    places = _places(axes.xaxis, x.values, even), _places(axes.yaxis, y.values, even)
    mesh = axes.pcolormesh(*places, data.values, shading="nearest", rasterized=True, **style)
    low, high = mesh.get_clim()
    beyond = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
    clipped = bool((data < low).any()), bool((data > high).any())
    bar = axes.figure.colorbar(mesh, ax=axes, extend=beyond[clipped])
    bar.set_label(label_of(data), parse_math=False)
    label_axes(axes, xlabel=label_of(x), ylabel=label_of(y))
    return axes


def _short(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else as_written(value)


def plot_any_result(result: Any, figure: Figure) -> None:
    """The plot of a model that brings none: the first trial's signals and spikes."""
    signals = [
        signal.isel(trial=0)
        for name, signal in result.signals.items()
        if name == "v" or name not in result.options.get("record", ())
    ]
    panels = iter(figure.subplots(max(1, len(signals) + bool(result.populations)), squeeze=False)[:, 0])
    for signal in signals:
        signal = signal.isel({dim: 0 for dim in signal.dims[:-1] if dim != "population"})
        if signal.dims == ("population", "time"):
            traces(next(panels), signal)
        else:
            curve(next(panels), signal.isel(dict.fromkeys(signal.dims[:-1], 0)))
    if result.populations:
        raster(next(panels), result)


def shown_ms(result: Any, usual_ms: float) -> float:
    """Return how much of a run its plot shows. Under a waveform no part stands for the rest, so that is all of it."""
    return result.duration_ms if result.options.get("whole_run") else min(usual_ms, result.duration_ms)
