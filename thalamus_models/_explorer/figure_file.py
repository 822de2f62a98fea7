"""The page's plots as an SVG file. It is drawn from the very data that the page's script draws."""

import base64
import io
import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from thalamus_base import InputError

_LINE_STYLES = {"line": "-", "dashed": "--", "dotted": ":"}
#: The page gives sizes in pixels, and matplotlib takes points.
_POINTS = 0.75


def _decoded(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), "<f8")


def _ratios(tracks: Sequence[str]) -> list[float]:
    """Return the proportions of a CSS grid's tracks, such as "minmax(0, 1.5fr)"."""
    return [float(re.findall(r"([\d.]+)fr", track)[0]) for track in tracks]


def _limits(panels: Sequence[Mapping[str, Any]], zoom: str) -> np.ndarray:
    """Return the left, right, lower and upper end of each panel: those that the page has sent, or else its own."""
    if not zoom:
        return np.array([[*panel["x_limits"], *panel["y_limits"]] for panel in panels])
    try:
        limits = np.array(json.loads(zoom), float)
    except (ValueError, TypeError):
        limits = np.empty(0)
    if limits.shape != (len(panels), 4) or not np.isfinite(limits).all():
        raise InputError("The zoom in this address does not fit the plots. Save the figure from the page.")
    return limits


def _draw_series(axes: Any, series: Mapping[str, Any]) -> None:
    kind, colour, size = series["kind"], series["colours"][0], series["size"]
    if kind == "map":
        x, y, width, height = series["box"]
        image = _decoded(series["image"]).reshape(series["shape"])
        scale = {"cmap": ListedColormap(series["colours"]), "vmin": series["low"], "vmax": series["high"]}
        drawn = axes.imshow(image, extent=(x, x + width, y, y + height), origin="lower", aspect="auto", **scale)
        axes.figure.colorbar(drawn, ax=axes).set_label(series["label"], parse_math=False)
        return
    x, y = _decoded(series["x"]), _decoded(series["y"])
    style = {"color": colour, "label": series["label"].replace("$", r"\$") if series["role"] == "own" else ""}
    if kind == "area":
        axes.fill(x, y, alpha=size, linewidth=0, **style)
    elif kind in _LINE_STYLES:
        axes.plot(x, y, _LINE_STYLES[kind], linewidth=_POINTS * size, **style)
    else:
        axes.plot(x, y, "|" if kind == "ticks" else "o", markersize=_POINTS * size, **style)


def _draw_panel(axes: Any, panel: Mapping[str, Any], limits: np.ndarray) -> None:
    for series in panel["series"]:
        _draw_series(axes, series)
    axes.set(xscale=panel["scales"][0], yscale=panel["scales"][1])
    if panel["y_ticks"]:
        axes.set_yticks(*zip(*panel["y_ticks"], strict=True))
    axes.set(xlim=limits[:2], ylim=limits[2:])
    axes.tick_params(labelbottom=panel["names_x"])
    axes.set_xlabel(panel["labels"][0] if panel["names_x"] else "", parse_math=False)
    axes.set_ylabel(panel["y_label"], parse_math=False)
    axes.set_title(panel["title"], loc="left", fontsize="medium", parse_math=False)
    if panel["has_legend"] and (labels := axes.get_legend_handles_labels()[1]):
        axes.legend(loc="upper left", ncols=len(labels), fontsize="small", edgecolor="none")


def figure_of(chart: Mapping[str, Any], title: str, caption: str, zoom: str) -> Figure:
    """Draw what `chart_of` describes. ``zoom`` has each panel's present limits as JSON, or is empty."""
    heights, widths = _ratios(chart["rows"]), _ratios(chart["columns"])
    figure = Figure(figsize=(10, 6), layout="constrained")
    grid = figure.add_gridspec(len(heights) or 1, len(widths), height_ratios=heights or None, width_ratios=widths)
    for panel, limits in zip(chart["panels"], _limits(chart["panels"], zoom), strict=True):
        row, column, rows, columns = panel["place"]
        _draw_panel(figure.add_subplot(grid[row : row + rows, column : column + columns]), panel, limits)
    figure.suptitle(title, parse_math=False)
    figure.supxlabel(textwrap.fill(caption, 150), fontsize="small", parse_math=False)
    return figure


def svg_of(chart: Mapping[str, Any], title: str, caption: str, zoom: str) -> bytes:
    picture = io.BytesIO()
    figure_of(chart, title, caption, zoom).savefig(picture, format="svg")
    return picture.getvalue()
