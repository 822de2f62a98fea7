"""The picture: a run's panels as Bokeh plots, over those of a pinned run."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from bokeh.models import (
    ColorBar,
    Column,
    ColumnDataSource,
    CustomJS,
    GridBox,
    HoverTool,
    LinearColorMapper,
    PrintfTickFormatter,
    Range1d,
    Spacer,
)
from bokeh.plotting import figure

from thalamus_models._explorer.panels import Frame, Panel, Style

_PINNED = "#9aa3aa"
_HEIGHT, _LEAST_ROW_HEIGHT, _WAVEFORM_HEIGHT = 410, 115, 120


def new_plot(labels: tuple[str, str], **options: Any) -> Any:
    """Return a plot that zooms to a dragged box, and back on a double click."""
    plot = figure(tools="box_zoom", toolbar_location=None, x_axis_label=labels[0], y_axis_label=labels[1], **options)
    plot.js_on_event("doubletap", CustomJS(args={"plot": plot}, code="plot.reset.emit()"))
    plot.grid.visible = False
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = "12px"
    plot.axis.minor_tick_line_color = None
    for axis in (*plot.xaxis, *plot.yaxis):
        axis.formatter = PrintfTickFormatter(format="%.7g")
        axis.ticker.desired_num_ticks = 5
    return plot


class _Plot:
    """One panel. A new run only replaces its numbers, which is quicker than a new plot and keeps the zoom."""

    def __init__(self, frame: Frame, x_range: Range1d) -> None:
        self.plot = new_plot(
            (frame.labels[0], frame.labels[1] if frame.place[2] == len(frame.heights) else _wrapped(frame.labels[1])),
            x_range=x_range,
            y_range=Range1d(),
            x_axis_type=frame.scales[0],
            y_axis_type=frame.scales[1],
            sizing_mode="stretch_both",
            min_border_left=78,
            min_border_right=16,
        )
        if frame.y_ticks:
            self.plot.yaxis.ticker = [place for place, _ in frame.y_ticks]
            self.plot.yaxis.major_label_overrides = dict(frame.y_ticks)
        self._pinned = [
            self._add(style._replace(label="", colours=(_PINNED,))) for style in frame.styles if style.kind != "map"
        ]
        self._own = [
            self._add_map(style) if style.kind == "map" else self._add(style, frame.has_legend)
            for style in frame.styles
        ]
        tips = [("", "$name"), (frame.labels[0] or "x", "@x{%.6g}"), (frame.labels[1] or "y", "@y{%.5g}")]
        if lines := [one for one in (*self._pinned, *self._own) if "image" not in one.data_source.data]:
            printed: Any = {"@x": "printf", "@y": "printf"}
            self.plot.add_tools(HoverTool(renderers=lines, tooltips=tips, formatters=printed))
        for legend in self.plot.legend:
            legend.update(
                orientation="horizontal", location="top_left", padding=1, margin=3, label_text_font_size="11px"
            )
            legend.update(glyph_height=10, label_height=10, glyph_width=14, border_line_color=None)

    def _add(self, style: Style, in_legend: bool = False) -> Any:
        options = {"source": ColumnDataSource({"x": [], "y": []}), "color": style.colours[0]}
        options |= {"name": "pinned" if style.colours[0] == _PINNED else style.label or " "}
        if in_legend and style.label:
            options["legend_label"] = style.label
        if style.kind == "ticks":
            return self.plot.scatter(marker="dash", angle=math.pi / 2, size=style.size, **options)
        if style.kind == "dots":
            return self.plot.scatter(size=style.size, **options)
        return self.plot.line(line_width=style.size, line_dash="solid" if style.kind == "line" else "dashed", **options)

    def _add_map(self, style: Style) -> Any:
        colours = LinearColorMapper(palette=list(style.colours))
        source = ColumnDataSource({name: [] for name in ("image", "x", "y", "dw", "dh", "low", "high")})
        image = self.plot.image(source=source, color_mapper=colours)
        self.plot.add_layout(ColorBar(color_mapper=colours, title=style.label, width=10), "right")
        tips = [("x, y", "$x{0}, $y{0}"), (style.label or "value", "@image")]
        self.plot.add_tools(HoverTool(renderers=[image], tooltips=tips))
        return image

    def show(self, panel: Panel, pinned: Panel | None) -> None:
        for renderer, data in zip(self._own, panel.data, strict=True):
            renderer.data_source.data = data
            if "image" in data:
                renderer.glyph.color_mapper.update(low=data["low"][0], high=data["high"][0])
        earlier: list[Any] = [data for data in pinned.data if "image" not in data] if pinned else []
        for renderer, data in itertools.zip_longest(self._pinned, earlier):
            if data or len(renderer.data_source.data["x"]):
                renderer.data_source.data = data or {"x": [], "y": []}
        self.plot.title.update(text=panel.title, text_font_style="normal")
        ends = [*panel.y_limits, *(pinned.y_limits if pinned else ())]
        _set_limits(self.plot.x_range, *panel.x_limits)
        _set_limits(self.plot.y_range, min(ends), max(ends))


def _wrapped(label: str) -> str:
    return label if "\n" in label else textwrap.fill(label, 15)


def _set_limits(axis: Range1d, start: float, end: float) -> None:
    if (axis.reset_start, axis.reset_end) != (start, end):  # otherwise the user's zoom stays
        axis.update(start=start, end=end, reset_start=start, reset_end=end)


class Chart:
    def __init__(self) -> None:
        self.view = Column(
            Spacer(), name="chart", css_classes=["chart"], sizing_mode="stretch_width", min_height=_HEIGHT
        )
        self._layout: list[tuple[Frame, int]] = []
        self._plots: list[_Plot] = []

    def show(self, panels: Sequence[Panel], pinned: Sequence[Panel] = ()) -> None:
        # Panels that show the same stretch of the same quantity zoom together.
        panels = sorted(panels, key=lambda panel: panel.frame.group)
        spans = [(panel.frame.labels[0] or "time (ms)", *(f"{end:.4g}" for end in panel.x_limits)) for panel in panels]
        layout = [(panel.frame, spans.index(span)) for panel, span in zip(panels, spans, strict=True)]
        is_new = layout != self._layout
        if is_new:
            ranges = [Range1d() for _ in layout]
            self._layout, self._plots = layout, [_Plot(frame, ranges[shared]) for frame, shared in layout]
        earlier = {_identity(panel): panel for panel in pinned}
        for plot, panel in zip(self._plots, panels, strict=True):
            plot.show(panel, earlier.get(_identity(panel)))
        if is_new:
            self.view.children = [self._grid(group) for group in sorted({frame.group for frame, _ in layout})]

    def _grid(self, group: int) -> GridBox:
        own = [
            (plot.plot, frame)
            for plot, (frame, _) in zip(self._plots, self._layout, strict=True)
            if frame.group == group
        ]
        first = own[0][1]
        for (upper, above), (lower, below) in itertools.permutations(own, 2):
            if upper.x_range is lower.x_range and above.place[1] == below.place[1] and above.place < below.place:
                upper.xaxis.axis_label = None  # the lowest panel of a column names their axis
        rows = len(first.heights)
        return GridBox(
            children=[(plot, *frame.place) for plot, frame in own],
            rows=[f"minmax(0, {height}fr)" for height in first.heights],
            cols=[f"minmax(0, {width}fr)" for width in self._layout[0][0].widths],
            sizing_mode="stretch_width",
            height=_WAVEFORM_HEIGHT * rows if group else max(_HEIGHT, _LEAST_ROW_HEIGHT * rows),
        )


def _identity(panel: Panel) -> tuple[Any, ...]:
    """Return what two panels must share for one to be drawn under the other."""
    return panel.frame.labels, panel.frame.y_ticks, *(style.label for style in panel.frame.styles)
