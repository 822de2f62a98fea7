"""The parameters' controls, made from a model's declarations."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from html import escape
from typing import Any

from bokeh.models import Button, Column, CustomJS, NumericInput, Row, Select, Slider, Spacer, TextInput

from thalamus_base.waves import Waveform
from thalamus_models._explorer.text import notice, text_box, with_unit

_MOST_FOUND = 12
# The number is the control's one value, and the slider follows it in the browser.
_WITHIN = "const within = Math.min(Math.max(box.value ?? slider.start, slider.start), slider.end);"
_TO_BOX = f"{_WITHIN} if (slider.value_throttled !== within) box.value = +slider.value_throttled.toPrecision(10)"
_TO_SLIDER = f"{_WITHIN} slider.setv({{value: within, value_throttled: within}})"


def span_of(description: Any, name: str) -> tuple[float, float]:
    """Return a range for a number: the model's own, or else one around its values in the paper and the presets."""
    if name in description.sliders:
        return description.sliders[name]
    declared = description.parameters[name]
    values = [declared.value, *(preset[name] for preset in description.presets.values() if name in preset)]
    least, most = declared.bounds
    alike = [span for other, span in description.sliders.items() if description.parameters[other].unit == declared.unit]
    if min(values) < 0:
        low, high = min(values) * 1.3, max(values) + 0.3 * abs(min(values))
    elif max(values) > 0:
        low, high = 0, 2 * max(values)
    else:
        low, high = alike[0] if alike else (-10, 10) if declared.unit else (-1, 1)
    return max(low, -math.inf if least is None else least), min(high, math.inf if most is None else most)


def plain(value: Any) -> Any:
    """Return a whole number as an int, which suits counts, and reads better in code."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


class Control:
    """One parameter: its name and meaning, a way to change it, and what the facade had to say of it."""

    def __init__(self, description: Any, name: str, value: Any, change: Callable[[str, Any], None]) -> None:
        self._declared = declared = description.parameters[name]
        self._is_following = False
        self._label, self._message = text_box("label"), text_box("message")
        self._reset = Button(label="Reset", css_classes=["reset"], margin=(0, 0, 0, 6))
        self._reset.on_click(lambda: change(name, declared.value))
        self._options = {str(option).lower(): option for option in declared.choices or (False, True)}
        self._inputs: list[Any]
        if declared.kind in ("choice", "bool"):
            self._inputs = [Select(options=list(self._options), sizing_mode="stretch_width", margin=0)]
        else:
            self._inputs = self._slider_and_box(description, value)

        def changed(_: str, __: Any, new: Any) -> None:
            if not self._is_following:
                change(name, self._options.get(new, plain(new)) if isinstance(new, str) else plain(new))

        self._inputs[-1].on_change("value", changed)
        row = Row(*self._inputs, self._reset, sizing_mode="stretch_width")
        self.view = Column(self._label, row, self._message, sizing_mode="stretch_width", margin=(0, 0, 9, 0))
        self.view.css_classes = [f"control-{name}"]

    def _slider_and_box(self, description: Any, value: Any) -> list[Any]:
        low, high = span_of(description, self._declared.name)
        high = high if high > low else low + 1
        step = 1 if self._declared.kind == "int" else 10 ** math.floor(math.log10((high - low) / 40))
        start = self._declared.value if isinstance(value, Waveform) or value is None else value
        box = NumericInput(mode="float", value=start, width=84, margin=0)
        slider = Slider(start=low, end=high, step=step, value=min(max(start, low), high), title=None, show_value=False)
        slider.update(sizing_mode="stretch_width", align="center", margin=(0, 12, 0, 6), format="0[.][0000000]")
        slider.syncable = False
        slider.js_on_change("value_throttled", CustomJS(args={"box": box, "slider": slider}, code=_TO_BOX))
        box.js_on_change("value", CustomJS(args={"box": box, "slider": slider}, code=_TO_SLIDER))
        return [slider, box]

    def show(self, value: Any, *, is_preset: bool, is_idle: bool, error: str, remark: str) -> None:
        declared, is_wave = self._declared, isinstance(value, Waveform)
        whose = "paper" if declared.origin == "printed" else "default"
        if is_preset:  # often one of the paper's own conditions, and so no departure from it
            whose = "set by the preset; default"
        mark = f' <span class="mark">{whose}: {escape(with_unit(declared.value, declared.unit))}</span>'
        facts = " ".join(filter(None, [f"Range: {declared.range}.", declared.note, declared.departure]))
        meaning = declared.meaning + (f". Applies only when {declared.applies}" if is_idle else "")
        self._label.text = (
            f'<div class="{"idle" if is_idle else ""}" title="{escape(facts)}">'
            f"<code><b>{escape(declared.name)}</b></code> "
            f'<span class="soft">{escape(" · ".join(filter(None, [declared.unit, declared.origin])))}</span>'
            f'{mark if value != declared.value else ""}<p class="soft">{escape(meaning)}</p></div>'
        )
        self._message.text = notice(error) or notice("It follows a waveform." if is_wave else remark, "remark")
        self._reset.disabled = value == declared.value
        for element in self._inputs:
            # An idle one can still be set, since two parameters may each wait for the other.
            element.update(disabled=is_wave, styles={"opacity": "0.4" if is_idle else "1"})
        if not is_wave:
            self._is_following = True
            self._inputs[-1].value = str(value).lower() if isinstance(self._inputs[-1], Select) else value
            self._is_following = False


class Controls:
    """The few parameters that matter and those that were changed; or, during a search, those that it finds."""

    def __init__(self, change: Callable[[str, Any], None], reset_all: Callable[[], None]) -> None:
        self._change = change
        self._search = TextInput(css_classes=["search"], sizing_mode="stretch_width", margin=0)
        self._search.on_change("value_input", lambda attr, old, new: self._redraw())
        reset = Button(label="Reset all", css_classes=["reset-all"], margin=(0, 0, 0, 6))
        reset.on_click(reset_all)
        self._list, self._rest = Column(Spacer(), sizing_mode="stretch_width"), text_box()
        self.search_row = Row(self._search, reset, sizing_mode="stretch_width", margin=(6, 0, 8, 0))
        self.view = Column(self._list, self._rest, name="controls", sizing_mode="stretch_width")
        self._made: dict[str, Control] = {}
        self._kept: list[str] = []
        self._redraw: Callable[[], None] = lambda: None

    def start_over(self, description: Any) -> None:
        self._made, self._redraw = {}, lambda: None
        scaled = [name for names in description.interventions.values() for name in names]
        usual = list(description.sliders) or list(dict.fromkeys([*scaled, *description.parameters]))[:6]
        conditions = " ".join(description.parameters[name].applies for name in usual).split()
        usual += [name for name, one in description.parameters.items() if one.kind == "choice" and name in conditions]
        self._kept = [*description.changes.get("parameters", ()), *usual]
        self._search.update(value="", placeholder=f"Search all {len(description.parameters)} parameters")
        self._search.set_from_json("value_input", "")

    def show(
        self, description: Any, values: Mapping[str, Any], from_preset: Collection[str], errors: Mapping[str, str]
    ) -> None:
        self._redraw = partial(self.show, description, values, from_preset, errors)
        declared, words = description.parameters, self._search.value_input.lower().split()
        # A control that was once needed stays, so that a reset does not move the others from under the pointer.
        self._kept = [
            *dict.fromkeys([*self._kept, *(name for name in declared if values[name] != declared[name].value)])
        ]
        found = [
            name for name, one in declared.items() if all(word in f"{name} {one.meaning}".lower() for word in words)
        ]
        found.sort(key=lambda name: (name not in words, not any(word in name for word in words)))
        names = found[:_MOST_FOUND] if words else self._kept
        for name in names:
            if name not in self._made:
                self._made[name] = Control(description, name, values[name], self._change)
            self._made[name].show(
                values[name],
                is_preset=name in from_preset,
                is_idle=name in description.idle,
                error=errors.get(name, ""),
                remark=description.remarks.get(name, ""),
            )
        self._list.children = [self._made[name].view for name in names] or [Spacer()]
        rest = ""
        if words and not found:
            rest = "No parameter matches."
        elif words and len(found) > len(names):
            rest = f"{len(found) - len(names)} more match. Add a word."
        self._rest.text = f'<p class="soft">{rest}</p>'

    def shows(self, name: str) -> bool:
        return name in self._made and self._made[name].view in self._list.children
