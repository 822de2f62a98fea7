"""Stimuli and wash-ins: a card for each parameter that follows a waveform."""

import inspect
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from bokeh.models import Button, Column, NumericInput, Row, Select

from thalamus_base import InputError
from thalamus_base.waves import Waveform
from thalamus_models import waves
from thalamus_models._explorer.controls import span_of
from thalamus_models._explorer.text import notice, text_box

_SHAPES: dict[str, Any] = {
    shape.__name__: shape for shape in (waves.Ramp, waves.Step, waves.Pulses, waves.Sine, waves.Chirp)
}
_HINT = "A stimulus is a current with a time course. A wash-in changes a parameter during the run, as a drug would."


def first_waveform(shape: str, description: Any, name: str, level: float, duration_ms: float) -> Waveform:
    """Return a waveform to start editing from: from a third of the run on, it goes halfway to the slider's far end."""
    low, high = span_of(description, name)
    change = float(f"{((high if high - level >= level - low else low) - level) / 2:.3g}")
    start, stop = round(duration_ms / 3), round(duration_ms * 2 / 3)
    values = {
        "before": level,
        "after": float(f"{level + change:.10g}"),
        "at_ms": start,
        "start_ms": start,
        "stop_ms": stop,
    }
    values |= {"baseline": level, "amplitude": change}
    if shape != "Pulses" and not low <= level - change <= high:  # a sine goes both ways, and must stay in range
        values |= {"baseline": float(f"{level + change / 2:.10g}"), "amplitude": change / 2}
    values |= {"rate_hz": 10, "width_ms": 10, "from_hz": 1, "to_hz": 20}
    return _SHAPES[shape](**{field: values[field] for field in _fields(shape)})


def _fields(shape: str) -> list[str]:
    return [name for name in inspect.signature(_SHAPES[shape]).parameters if name != "biphasic"]


class _Card:
    def __init__(self, owner: "Waveforms", name: str, wave: Waveform, choices: list[str]) -> None:
        self.wave, self.message, self._shape = wave, text_box("message"), type(wave).__name__
        parameter = Select(title="parameter", value=name, options=choices, width=130, css_classes=["parameter"])
        shape = Select(title="shape", value=self._shape, options=list(_SHAPES), width=90, css_classes=["shape"])
        self._boxes = {
            field: NumericInput(title=field, value=getattr(wave, field), mode="float", width=76, css_classes=[field])
            for field in _fields(self._shape)
        }
        remove = Button(label="Remove", align="end", css_classes=["remove"])
        remove.on_click(lambda: owner.replace(name, None, None))
        parameter.on_change("value", lambda attr, old, new: owner.replace(name, new, self._shape))
        shape.on_change("value", lambda attr, old, new: owner.replace(name, name, new))
        for box in self._boxes.values():
            box.on_change("value", lambda attr, old, new: self._edited(owner, name))
        row = Row(
            parameter, shape, *self._boxes.values(), remove, styles={"flex-wrap": "wrap"}, sizing_mode="stretch_width"
        )
        self.view = Column(row, self.message, sizing_mode="stretch_width", css_classes=[f"waveform-{name}"])

    def _edited(self, owner: "Waveforms", name: str) -> None:
        try:
            self.wave = _SHAPES[self._shape](**{field: box.value for field, box in self._boxes.items()})
        except InputError as error:
            self.message.text = notice(str(error))
        else:
            owner.set_waves({name: self.wave}, name)


class Waveforms:
    """``set_waves`` gets the new waveform of some parameters, or None to end one; and the parameter being changed."""

    def __init__(self, set_waves: Callable[[Mapping[str, Waveform | None], str], None]) -> None:
        self.set_waves = set_waves
        self._cards: dict[str, _Card] = {}
        self._stimulus = Button(label="Add a stimulus", css_classes=["add-stimulus"])
        self._wash_in = Button(label="Add a wash-in", css_classes=["add-wash-in"])
        self._stimulus.on_click(lambda: self.replace(None, self._free(currents=True)[0], "Pulses"))
        self._wash_in.on_click(lambda: self.replace(None, self._free(currents=False)[0], "Ramp"))
        hint = text_box(html=f'<p class="soft">{escape(_HINT)}</p>')
        hint.update(align="center", margin=(0, 6))
        self._buttons = Row(self._stimulus, self._wash_in, hint, sizing_mode="stretch_width")
        self.view = Column(self._buttons, sizing_mode="stretch_width")

    def _free(self, *, currents: bool) -> list[str]:
        """Return the currents, or the other parameters, that could get a waveform: the likeliest choice first."""
        description = self._description
        return [
            name
            for name in dict.fromkeys([self._touched, *description.sliders, *description.parameters])
            if name
            and description.parameters[name].waveform
            and name not in self._cards
            and name not in description.idle
            if currents == (name.startswith("stim_") or name.endswith("_current"))
        ]

    def replace(self, old: str | None, new: str | None, shape: str | None) -> None:
        """End the waveform of ``old``, and give ``new`` one of a shape. Either may be None."""
        changes: dict[str, Waveform | None] = {old: None} if old else {}
        if new and shape and new in self._levels and shape in _SHAPES:
            changes[new] = first_waveform(shape, self._description, new, self._levels[new], self._duration_ms)
        self.set_waves(changes, new or old or "")

    def show(
        self,
        description: Any,
        values: Mapping[str, Any],
        duration_ms: float,
        touched: str | None,
        errors: Mapping[str, str],
    ) -> None:
        self._description, self._duration_ms, self._touched = description, duration_ms, touched
        waved = {name: value for name, value in values.items() if isinstance(value, Waveform)}
        self._levels = {
            name: waved[name].first if name in waved else declared.value if values[name] is None else values[name]
            for name, declared in description.parameters.items()
            if declared.waveform
        }
        kept = {name: card for name, card in self._cards.items() if card.wave is waved.get(name)}
        self._cards = {
            name: kept.get(name) or _Card(self, name, wave, list(self._levels)) for name, wave in waved.items()
        }
        for name, card in self._cards.items():
            card.message.text = notice(errors.get(name, "")) or notice(description.remarks.get(name, ""), "remark")
        self.view.children = [self._buttons, *(card.view for card in self._cards.values())]
        self._stimulus.disabled, self._wash_in.disabled = (not self._free(currents=kind) for kind in (True, False))
