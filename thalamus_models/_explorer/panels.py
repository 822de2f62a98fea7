"""A result's own matplotlib plot as plain data, so that any model's plot can be redrawn to zoom and hover."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

#: A longer line is thinned to its extremes in each stretch.
_MOST_POINTS = 50_000
TIME = "time (ms)"


class Style(NamedTuple):
    """How a series looks. ``kind`` is "line", "dashed", "dotted", "ticks", "dots", "area" or "map".

    A map's ``colours`` are its palette, and an area's ``size`` is its opacity.
    """

    kind: str
    label: str
    colours: tuple[str, ...]
    size: float = 1


class Frame(NamedTuple):
    """What stays the same from run to run. A place is the row, the column, and how many of each are spanned."""

    group: int
    place: tuple[int, int, int, int]
    heights: tuple[float, ...]
    widths: tuple[float, ...]
    labels: tuple[str, str]
    scales: tuple[str, str]
    y_ticks: tuple[tuple[float, str], ...]
    styles: tuple[Style, ...]
    has_legend: bool


@dataclass(frozen=True)
class Panel:
    """One pair of axes, with the columns of each series."""

    frame: Frame
    title: str
    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    data: list[dict[str, Any]]

    @property
    def is_over_time(self) -> bool:
        return self.frame.labels[0] == TIME

    @property
    def identity(self) -> tuple[Any, ...]:
        """What two panels must share for one to be drawn under the other."""
        return (
            self.frame.labels,
            self.frame.y_ticks,
            *(style.label for style in self.frame.styles if style.label),
        )


def panels_of(result: Any, whole_run: bool) -> list[Panel]:
    # It is never rendered, which is most of a plot's time.
    figure = result.plot(Figure(layout="constrained"), whole_run=whole_run)
    shown = [axes for axes in figure.axes if axes.get_label() != "<colorbar>" and axes.get_subplotspec()]
    grids = list(dict.fromkeys(axes.get_subplotspec().get_topmost_subplotspec().get_gridspec() for axes in shown))
    if figure.subfigs:  # the experiment's panels were made first, and go below
        grids.sort(key=lambda grid: [grid.figure is part for part in figure.subfigs], reverse=True)
    times = [axes.get_xlim() for axes in shown if axes.get_xlabel() == TIME]
    for axes in shown:  # of panels that share a time axis, only the lowest may name it
        if not axes.get_xlabel() and axes.get_xlim() in times:
            axes.set_xlabel(TIME)
    return [_panel(axes, grids) for axes in shown]


def _panel(axes: Any, grids: list[Any]) -> Panel:
    spec = axes.get_subplotspec().get_topmost_subplotspec()
    grid, series, locator = spec.get_gridspec(), list(_series_of(axes)), axes.yaxis.get_major_locator()
    ticks = list(locator()) if isinstance(locator, FixedLocator) else []
    frame = Frame(
        group=grids.index(grid),
        place=(spec.rowspan.start, spec.colspan.start, len(spec.rowspan), len(spec.colspan)),
        heights=tuple(grid.get_height_ratios()),
        widths=tuple(grid.get_width_ratios()),
        labels=(axes.get_xlabel(), axes.get_ylabel()),
        scales=(axes.get_xscale(), axes.get_yscale()),
        y_ticks=tuple(zip(map(float, ticks), axes.yaxis.get_major_formatter().format_ticks(ticks), strict=True)),
        styles=tuple(style for style, _ in series),
        has_legend=axes.get_legend() is not None,
    )
    return Panel(frame, axes.get_title(), axes.get_xlim(), axes.get_ylim(), [data for _, data in series])


def _series_of(axes: Any) -> Iterator[tuple[Style, dict[str, Any]]]:
    def style(kind: str, artist: Any, colour: Any, size: float = 1) -> Style:
        label = str(artist.get_label() or "")
        return Style(kind, "" if label.startswith("_") else label, (to_hex(colour),), size)

    for patch in axes.patches:  # first, since a shaded area lies behind all else
        outline = patch.get_patch_transform().transform(patch.get_path().vertices)
        if patch.get_data_transform() is not axes.transData:  # a span across the panel
            axes.autoscale_view()
            outline = (patch.get_data_transform() - axes.transData).transform(outline)
        if patch.get_fill():
            yield style("area", patch, patch.get_facecolor(), patch.get_facecolor()[3]), _columns(outline)
        else:
            yield style("line", patch, patch.get_edgecolor()), _columns(outline)
    for collection in axes.collections:
        if isinstance(collection, QuadMesh):
            yield _map(collection)
            continue
        colour = next(iter([*collection.get_edgecolor(), *collection.get_facecolor()]), "black")
        if isinstance(collection, PathCollection):
            yield style("dots", collection, colour, 5), _columns(np.asarray(collection.get_offsets()))
            continue
        is_strokes = isinstance(collection, LineCollection)
        parts = collection.get_segments() if is_strokes else [path.vertices for path in collection.get_paths()]
        apart = [piece for part in parts for piece in (np.reshape(part, (-1, 2)), [[np.nan, np.nan]])]
        yield style("line", collection, colour), _columns(np.concatenate(apart or [np.empty((0, 2))]))
    for line in axes.lines:
        points = line.get_xydata()
        if line.get_transform() is not axes.transData:  # a guide across the panel
            axes.autoscale_view()
            points = (line.get_transform() - axes.transData).transform(points)
        if line.get_linestyle() == "None":
            kind = "ticks" if line.get_marker() == "|" else "dots"
            yield style(kind, line, line.get_color(), 1.3 * line.get_markersize()), _columns(points)
        else:
            kind = "line" if line.get_linestyle() == "-" else "dashed"
            yield style(kind, line, line.get_color(), max(1, line.get_linewidth())), _columns(_thinned(points))


def _columns(points: np.ndarray) -> dict[str, Any]:
    return {"x": np.array(points[:, 0], float), "y": np.array(points[:, 1], float)}


def _thinned(points: np.ndarray) -> np.ndarray:
    if len(points) <= _MOST_POINTS:
        return points
    stretch = -(-2 * len(points) // _MOST_POINTS)
    y = np.pad(points[:, 1], (0, -len(points) % stretch), mode="edge").reshape(-1, stretch)
    places = np.sort([y.argmin(axis=1), y.argmax(axis=1)], axis=0) + stretch * np.arange(len(y))
    return points[places.T.ravel()]


def _map(mesh: Any) -> tuple[Style, dict[str, Any]]:
    corners, (low, high) = np.asarray(mesh.get_coordinates()), mesh.get_clim()
    (x, y), (width, height) = corners[0, 0], corners[-1, -1] - corners[0, 0]
    image = np.ma.array(mesh.get_array(), dtype=float).filled(np.nan).reshape(len(corners) - 1, -1)
    palette = tuple(map(to_hex, mesh.get_cmap()(np.linspace(0, 1, 64))))
    label = mesh.colorbar.ax.get_ylabel() if mesh.colorbar else ""
    data = {"image": image, "box": [float(one) for one in (x, y, width, height)], "low": low, "high": high}
    return Style("map", label, palette), data
