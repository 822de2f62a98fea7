"""A sweep of one parameter, whose points can be clicked."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import Button, Column, ColumnDataSource, HoverTool, NumericInput, Row, Select, TapTool

import thalamus_models as tm
from thalamus_models._explorer.chart import new_plot
from thalamus_models._explorer.controls import plain, span_of
from thalamus_models._explorer.latest import Latest
from thalamus_models._explorer.settings import Axis, Settings
from thalamus_models._explorer.text import notice, text_box

_MOST_POINTS = 100


class Sweeping:
    """``current`` gives the page's settings, and ``choose`` takes a clicked point's. ``changed`` follows each sweep.

    Attributes
    ----------
    swept
        The settings and the axis of the sweep that is shown.
    """

    def __init__(
        self,
        latest: Latest,
        current: Callable[[], Settings],
        choose: Callable[[Settings, str], None],
        changed: Callable[[], None],
    ) -> None:
        self.latest, self._current, self._choose, self._changed = latest, current, choose, changed
        self.swept: tuple[Settings, Axis] | None = None
        self._parameter = Select(title="parameter", width=140, css_classes=["sweep-parameter"])
        self._low, self._high = (
            NumericInput(title=end, mode="float", width=76, css_classes=[f"sweep-{end}"]) for end in ("from", "to")
        )
        self._count = NumericInput(title="points", value=11, width=60, css_classes=["sweep-points"])
        self._metric = Select(title="metric", width=170, css_classes=["sweep-metric"])
        start = Button(label="Sweep", button_type="primary", align="end", css_classes=["sweep-start"])
        self._message = text_box("sweep-message")
        self._source = ColumnDataSource({"x": [0], "y": [0]}, name="sweep")
        self._plot = new_plot(
            ("", ""), height=200, sizing_mode="stretch_width", visible=False, css_classes=["sweep-plot"]
        )
        self._plot.line(source=self._source, color="#222222", nonselection_alpha=1)
        points = self._plot.scatter(
            source=self._source, size=11, color="#222222", selection_color="#D55E00", nonselection_alpha=1
        )
        self._plot.add_tools(TapTool(renderers=[points]))
        self._plot.add_tools(HoverTool(renderers=[points], tooltips="@x: @y. Click to see this run."))

        start.on_click(self._start)
        self._parameter.on_change("value", lambda attr, old, new: self._offer_span())
        self._metric.on_change("value", lambda attr, old, new: self._draw())
        self._source.selected.on_change("indices", lambda attr, old, new: self._clicked(new))
        row = Row(
            self._parameter, self._low, self._high, self._count, start, self._metric, styles={"flex-wrap": "wrap"}
        )
        self.view = Column(row, self._message, self._plot, sizing_mode="stretch_width")

    def start_over(self, description: Any) -> None:
        self.latest.interrupt()
        self._description, self.swept = description, None
        self._plot.visible, self._message.text = False, ""
        names = dict.fromkeys([*description.sliders, *description.parameters])
        numbers = [name for name in names if description.parameters[name].kind in ("float", "int")]
        self._parameter.update(options=numbers, value=next(iter(numbers), ""))
        self._metric.update(options=list(description.metrics), value=next(iter(description.metrics), ""))
        self._offer_span()

    def _offer_span(self) -> None:
        if self._parameter.value in self._parameter.options:
            self._low.value, self._high.value = span_of(self._description, self._parameter.value)

    def _start(self) -> None:
        name, ends, count = self._parameter.value, (self._low.value, self._high.value), self._count.value
        if name not in self._parameter.options or None in ends or not 2 <= (count or 0) <= _MOST_POINTS:
            self._message.text = notice(f"A sweep needs a parameter, both ends, and 2 to {_MOST_POINTS} points.")
            return
        values = np.linspace(*ends, round(count))
        if self._description.parameters[name].kind == "int":
            values = values.round()
        axis, settings = (
            Axis(name, [*dict.fromkeys(plain(float(f"{value:.10g}")) for value in values)]),
            self._current(),
        )

        def work(executor: Executor) -> Any:
            options = {**settings.options(), "executor": executor, "progress": False}
            done = tm.sweep(settings.offer.model, {name: axis.values}, settings.without(name), **options)
            return done.metrics, done.failures

        def show(found: Any) -> None:
            (self._metrics, failures), self.swept = found, (settings, axis)
            failed = [f"At {name} = {row[name]:g}: {row['message']}" for row in failures.head(3).to_dict("records")]
            self._message.text = "".join(map(notice, failed)) or '<p class="soft">Click a point to see its run.</p>'
            if names := list(self._metrics):
                self._metric.update(
                    options=names, value=self._metric.value if self._metric.value in names else names[0]
                )
            self._source.selected.indices = []
            self._draw()
            self._changed()

        def fail(message: str) -> None:
            self._message.text = notice(message)
            self._changed()

        if self.latest.waited_s() is not None:
            self.latest.interrupt()
        self._message.text = f'<p class="soft"><progress></progress>Running {len(axis.values)} points…</p>'
        self.latest.ask(work, show, fail)

    def _draw(self) -> None:
        self._plot.visible = bool(self.swept) and self._metric.value in self._metrics
        if self.swept and self._plot.visible:
            name, values = self.swept[1]
            unit = self._description.parameters[name].unit
            self._plot.xaxis.axis_label = f"{name} ({unit})" if unit else name
            self._plot.yaxis.axis_label = self._metric.value
            self._source.data = {"x": np.array(values, float), "y": self._metrics[self._metric.value].values}

    def _clicked(self, indices: list[int]) -> None:
        if self.swept and indices and 0 <= indices[0] < len(self.swept[1].values):
            settings, (name, values) = self.swept
            self._choose(replace(settings, params={**settings.params, name: values[indices[0]]}), name)

    def let_go(self, settings: Settings) -> None:
        """Unmark the clicked point, unless these are still its settings."""
        if self.swept and (indices := self._source.selected.indices):
            own, (name, values) = self.swept
            if settings != replace(own, params={**own.params, name: values[indices[0]]}):
                self._source.selected.indices = []
