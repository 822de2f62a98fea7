"""One tab's page: its settings, its runs, and the parts that show them."""

import secrets
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.models import Button, Column, NumericInput, Row, Select, TabPanel, Tabs

import thalamus_models as tm
from thalamus_base.waves import Waveform
from thalamus_models._explorer import circuit
from thalamus_models._explorer.chart import Chart
from thalamus_models._explorer.controls import Controls, plain
from thalamus_models._explorer.latest import Latest
from thalamus_models._explorer.panels import panels_of
from thalamus_models._explorer.readouts import CodeBox, Shown, metrics_table
from thalamus_models._explorer.settings import Offer, Settings, commands_of, python_of
from thalamus_models._explorer.sweeping import Sweeping
from thalamus_models._explorer.text import notice, text_box
from thalamus_models._explorer.waveforms import Waveforms

_NO_PRESET = "(defaults)"
_HINT = "Point at a plot for values. Drag to zoom, and double-click to return."
_SLOW = "A model is compiled when it first runs, and again for each new waveform. That takes 5 to 20 s."
#: After this long a run is given up for a newer one. Until then it may be compiling what the newer one needs too.
_PATIENCE_S = 25


def simulate(settings: Settings, executor: Executor) -> Shown:
    model, params = settings.offer.model, settings.params
    result = tm.run(model, params, **settings.options(), executor=executor, progress=False)
    description = tm.describe(model, preset=settings.preset, params=params, duration_ms=settings.duration_ms)
    return Shown(settings, description, result, panels_of(result))


class Page:
    """Every change goes through `_ask`, which shows the new settings at once, and their run when it is there.

    Attributes
    ----------
    key
        A secret by which this tab fetches its result file.
    shown
        The last run that worked.
    """

    def __init__(self, document: Document, offers: Mapping[str, Offer], first: str) -> None:
        self.key = secrets.token_hex(16)
        self.shown: Shown | None = None
        self._pinned: Shown | None = None
        self._offers, self._settings = offers, Settings(offers[first])
        self._touched: str | None = None
        self._error = ""
        self._is_following = False
        self._latest = Latest(document.add_next_tick_callback)
        self._chart, self._codes = Chart(), (CodeBox("Python"), CodeBox("command"))
        self._controls = Controls(self._set_value, lambda: self._ask(replace(self._settings, preset=None, params={})))
        self._waveforms = Waveforms(self._set_waves)
        sweeper = Latest(document.add_next_tick_callback)
        self._sweeping = Sweeping(sweeper, lambda: self._settings, self._ask, self._show_code)
        self._summary, self._circuit, self._metrics = text_box("summary"), text_box("circuit"), text_box("metrics")
        self._status, self._download = text_box("status"), text_box("download")
        self._lay_out(document)
        self._choose_model(first)
        document.add_periodic_callback(self._show_status, 500)

    def close(self) -> None:
        self._latest.close()
        self._sweeping.latest.close()

    def _lay_out(self, document: Document) -> None:
        model = Select(title="model", options=list(self._offers), value=self._settings.offer.name, width=150)
        model.on_change("value", lambda attr, old, new: self._choose_model(new))
        self._options: dict[str, Any] = {"preset": Select(title="preset", width=160)}
        self._options |= {name: NumericInput(title=name, width=84) for name in ("duration_ms", "trials", "seed")}
        for name, element in {"model": model, **self._options}.items():
            element.css_classes = [name]
        for name, element in self._options.items():
            element.on_change("value", partial(self._set_option, name))
        self._pin = Button(label="Pin this run", css_classes=["pin"], margin=(0, 6), width=100)
        self._pin.on_click(self._toggle_pin)
        self._status.align = "center"
        self._download.update(sizing_mode="fixed", width=134, height=31)
        codes = Column(*(code.view for code in self._codes), sizing_mode="stretch_width")
        tabs = {"Stimulus or wash-in": self._waveforms.view, "Sweep": self._sweeping.view, "Code": codes}
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        self._summary.name, self._metrics.name = "summary", "metrics"
        document.title = "Thalamus Models"
        document.template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        for root in (
            Row(model, *self._options.values(), name="choices"),
            self._summary,
            Column(self._circuit, self._controls.search_row, name="circuit", **wide),
            self._controls.view,
            Row(self._status, self._pin, self._download, name="actions", margin=(0, 0, 4, 0), **wide),
            self._chart.view,
            Tabs(tabs=[TabPanel(title=title, child=child) for title, child in tabs.items()], name="tabs", **wide),
            self._metrics,
        ):
            document.add_root(root)

    # What the user changes

    def _choose_model(self, name: str) -> None:
        if name not in self._offers:  # the page could send any text, and only a name on offer counts
            return
        self._description = description = tm.describe(self._offers[name].model)
        self._pinned, self._pin.label = None, "Pin this run"
        simulator = f" Runs in {description.simulator}." if description.simulator else ""
        self._summary.text = f'<p class="soft">{escape(f"{description.summary}.{simulator}")}</p>'
        self._options["preset"].options = [_NO_PRESET, *description.presets]
        self._controls.start_over(description)
        self._sweeping.start_over(description)
        self._ask(Settings(self._offers[name], seed=self._settings.seed))

    def _set_option(self, name: str, attr: str, old: Any, new: Any) -> None:
        if self._is_following:
            return
        changes: dict[str, Any] = {name: plain(new)}
        if name == "preset":
            changes = {"preset": new if new in self._description.presets else None, "params": {}}
        elif new is None or (name == "duration_ms" and new == self._description.duration_ms):
            changes = {name: getattr(Settings(self._settings.offer), name)}
        self._ask(replace(self._settings, **changes))

    def _set_value(self, name: str, value: Any) -> None:
        is_usual = value == self._values(replace(self._settings, params={}))[name]
        params = self._settings.without(name) if is_usual else {**self._settings.params, name: value}
        self._ask(replace(self._settings, params=params), name)

    def _set_waves(self, waves: Mapping[str, Waveform | None], touched: str) -> None:
        params = {**self._settings.params, **waves}
        params = {name: value for name, value in params.items() if not (name in waves and value is None)}
        self._ask(replace(self._settings, params=params), touched if touched in self._description.parameters else None)

    def _toggle_pin(self) -> None:
        if self.shown and self.shown.settings.offer is self._settings.offer:
            self._pinned = None if self._pinned else self.shown
            self._pin.label = "Unpin" if self._pinned else "Pin this run"
            self._show_run(self.shown)

    # Running

    def _ask(self, settings: Settings, touched: str | None = None) -> None:
        before, waited = self._settings, self._latest.waited_s()
        sizes = [(one.offer.name, one.duration_ms, one.trials) for one in (before, settings)]
        if waited is not None and (sizes[0] != sizes[1] or waited > _PATIENCE_S):
            self._latest.interrupt()
        self._settings, self._touched, self._error = settings, touched, ""
        self._latest.ask(partial(simulate, settings), self._succeeded, self._failed)
        self._sweeping.let_go(settings)
        self._show_settings()

    def _succeeded(self, shown: Shown) -> None:
        self.shown, self._description = shown, shown.description
        self._show_run(shown)
        self._show_settings()

    def _failed(self, message: str) -> None:
        self._error = message
        self._show_settings()

    # What the page shows

    def _values(self, settings: Settings) -> dict[str, Any]:
        defaults = {name: declared.value for name, declared in self._description.parameters.items()}
        return {**defaults, **self._description.presets.get(settings.preset or "", {}), **settings.params}

    def _blamed(self) -> str | None:
        """Return the parameter that an error begins with, or else the one that was changed last."""
        first_word = self._error.partition(" ")[0]
        return first_word if first_word in self._settings.params else self._touched

    def _show_settings(self) -> None:
        settings, description = self._settings, self._description
        values, duration_ms = self._values(settings), settings.duration_ms or description.duration_ms
        errors = {blamed: self._error} if (blamed := self._blamed()) and self._error else {}
        is_another_model = self.shown is not None and self.shown.settings.offer is not settings.offer
        for part in (self._chart.view, self._metrics):
            part.styles = {"opacity": "0.25" if is_another_model else "1"}
        self._is_following = True
        options = {"preset": settings.preset or _NO_PRESET, "trials": settings.trials, "seed": settings.seed}
        for name, value in (options | {"duration_ms": round(duration_ms)}).items():
            self._options[name].value = value
        self._is_following = False
        from_preset = description.presets.get(settings.preset or "", {}).keys() - settings.params.keys()
        self._controls.show(description, values, from_preset, errors)
        self._waveforms.show(description, values, duration_ms, self._touched, errors)
        changed = [name for name, value in values.items() if value != description.parameters[name].value]
        self._circuit.text = circuit.drawing(description.circuit, changed, self._touched)
        self._show_status()

    def _show_status(self) -> None:
        waited, blamed = self._latest.waited_s(), self._blamed()
        if waited is not None:
            slow = f" {waited:.0f} s. {_SLOW}" if waited > 2 else ""
            self._status.text = f'<p class="soft" data-state="running"><progress></progress>Running…{slow}</p>'
        elif self._error:
            cause = f"See the message at {blamed}." if blamed and self._controls.shows(blamed) else self._error
            kept = f" The picture is the last that worked, of {self.shown.result.model}." if self.shown else ""
            self._status.text = f'<div data-state="failed">{notice(cause + kept)}</div>'
        else:
            self._status.text = f'<p class="soft" data-state="done">{_HINT}</p>'

    def _show_run(self, shown: Shown) -> None:
        self._chart.show(shown.panels, self._pinned.panels if self._pinned else ())
        self._metrics.text = metrics_table(shown, self._pinned)
        self._download.text = f'<a class="button" href="result/{self.key}" download>Download the result</a>'
        self._show_code()

    def _show_code(self) -> None:
        if self.shown:
            swept = self._sweeping.swept if self.shown.settings.offer is self._settings.offer else None
            for box, write in zip(self._codes, (python_of, commands_of), strict=True):
                box.show(write(self.shown.settings, swept))
