"""Panels laid over each other and side by side, as the data that the page's script draws."""

import base64
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from thalamus_models._explorer.panels import Panel, Style
from thalamus_models._explorer.runs import Column

GREY = "#8f989f"
#: Beyond this a time axis is in seconds.
_LONG_MS = 5000
_MOST_SPARSE_ROWS = 16


class Series(NamedTuple):
    """``role`` is "own", or what the page calls a series that it adds."""

    role: str
    style: Style
    data: dict[str, Any]


class Layered(NamedTuple):
    panel: Panel
    series: list[Series]


def own_series(panel: Panel) -> list[Series]:
    return [Series("own", style, data) for style, data in zip(panel.frame.styles, panel.data, strict=True)]


def _times_of(panels: Sequence[Panel]) -> set[tuple[float, float]]:
    return {panel.x_limits for panel in panels if panel.is_over_time and not panel.frame.group}


def is_dense_raster(panel: Panel) -> bool:
    """Whether a panel shows the spikes of so many cells that those of two runs could not be told apart."""
    has_spikes = any(style.kind == "ticks" for style in panel.frame.styles)
    return has_spikes and abs(panel.y_limits[1] - panel.y_limits[0]) > _MOST_SPARSE_ROWS


def layered(columns: Sequence[Column]) -> list[Layered]:
    """Return the present run's panels, over those of the pinned run and of the time before a waveform."""
    runs = {column.role: column.run for column in columns}
    # Two plots may each show only a part of their run. Unless that is the same part, both show all of it.
    whole_run = "pinned" in runs and _times_of(runs["now"].panels()) != _times_of(runs["pinned"].panels())
    panels = {role: run.panels(whole_run=whole_run) for role, run in runs.items()}
    found = []
    for panel in panels["now"]:
        under, alike = [], [panel]
        roles = () if is_dense_raster(panel) else ("pinned",) if panel.is_over_time else ("pinned", "before")
        for role in roles:
            for other in [one for one in panels.get(role, ()) if one.identity == panel.identity][:1]:
                lines = [series for series in own_series(other) if series.style.kind not in ("map", "area")]
                under += [Series(role, _muted(style, role), data) for _, style, data in lines]
                alike += [other] if lines else []
        ranges = [_settled_limits(one) if runs["now"].waves else one.y_limits for one in alike]
        limits = {"x_limits": _spanning([one.x_limits for one in alike]), "y_limits": _spanning(ranges)}
        found.append(Layered(replace(panel, **limits), [*under, *own_series(panel)]))  # type: ignore[arg-type]
    return found


def _muted(style: Style, role: str) -> Style:
    if role == "pinned":
        return style._replace(colours=(GREY,))
    return style._replace(kind="dashed" if style.kind == "line" else style.kind)


def _spanning(limits: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return float(np.min(limits)), float(np.max(limits))


def _settled_limits(panel: Panel) -> tuple[float, float]:
    """Return a trace's range after the first twentieth of its run, which the start would otherwise dwarf."""
    is_trace = panel.is_over_time and all(style.kind == "line" for style in panel.frame.styles)
    if panel.frame.group or not is_trace or not panel.data:
        return panel.y_limits
    settled = np.concatenate([data["y"][data["x"] > panel.x_limits[1] / 20] for data in panel.data])
    settled = settled[np.isfinite(settled)]
    margin = 0.05 * np.ptp(settled) if settled.size else 0
    return (settled.min() - margin, settled.max() + margin) if margin else panel.y_limits


def _encoded(values: Any) -> str:
    return base64.b64encode(np.ascontiguousarray(values, "<f8").tobytes()).decode()


def _series_data(series: Series, per_unit: float) -> dict[str, Any]:
    data, found = series.data, {"role": series.role, **series.style._asdict()}
    if series.style.kind != "map":
        return found | {"x": _encoded(data["x"] / per_unit), "y": _encoded(data["y"])}
    x, y, width, height = data["box"]
    scale = {end: float(np.nan_to_num(data[end])) for end in ("low", "high")}
    box = [x / per_unit, y, width / per_unit, height]
    return found | scale | {"image": _encoded(data["image"]), "shape": data["image"].shape, "box": box}


def chart_of(panels: Sequence[Layered]) -> dict[str, Any]:
    """Return one grid of all panels, with the experiment's below the model's own."""
    panels = sorted(panels, key=lambda one: one.panel.frame.group)
    frames = [panel.frame for panel, _ in panels]
    rows: list[float] = []
    first_row = {}
    for group, heights in {frame.group: frame.heights for frame in frames}.items():
        first_row[group] = len(rows)
        total = 0.75 * len(heights) if group else max(3, len(heights))
        rows += [total * height / sum(heights) for height in heights]
    # Panels that show the same stretch of the same quantity zoom together, and the lowest names their axis.
    spans = [(one.frame.labels[0], *(f"{x:.3g}" for x in np.round(one.x_limits, 9))) for one, _ in panels]
    places = [(first_row[frame.group] + frame.place[0], *frame.place[1:]) for frame in frames]
    drawn = []
    for (panel, series), frame, span, place in zip(panels, frames, spans, places, strict=True):
        per_unit = 1000 if panel.is_over_time and panel.x_limits[1] > _LONG_MS else 1
        x_label = "time (s)" if per_unit > 1 else span[0]
        below = [other for other, own in zip(places, spans, strict=True) if own == span and other[1] == place[1]]
        is_tall = place[2] == len(frame.heights) and not frame.group
        drawn.append(
            {
                "place": place,
                "labels": (x_label, frame.labels[1]),
                "y_label": frame.labels[1]
                if is_tall or "\n" in frame.labels[1]
                else textwrap.fill(frame.labels[1], 14),
                "names_x": place == max(below),
                "shares_x": spans.index(span),
                "border": 50 if place[1] else 76,
                **{name: getattr(frame, name) for name in ("scales", "y_ticks", "has_legend")},
            }
        )
        drawn[-1]["fixed"] = repr([drawn[-1], [one[:2] for one in series]])
        drawn[-1] |= {
            "title": panel.title,
            "x_limits": [end / per_unit for end in panel.x_limits],
            "y_limits": panel.y_limits,
            "series": [_series_data(one, per_unit) for one in series],
        }
    for row in {panel["place"][0] + panel["place"][2] - 1 for panel in drawn if panel["names_x"]}:
        rows[row] += 0.4  # for the axis
    return {
        "layout": repr([rows, *(panel.pop("fixed") for panel in drawn)]),
        "panels": drawn,
        "rows": [f"minmax(0, {height}fr)" for height in rows],
        "columns": [f"minmax(200px, {width}fr)" for width in (frames[0].widths if frames else [1])],
    }
