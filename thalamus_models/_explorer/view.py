"""The parts of the page that follow from its address alone, as HTML."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

import jinja2

import thalamus_models as tm
from thalamus_models._explorer import circuit
from thalamus_models._explorer.actions import free_for_a_waveform, mechanisms_in, span_of, step_of, usual_values
from thalamus_models._explorer.address import PIN, SHAPES, State, fields_of, text_of
from thalamus_models._explorer.settings import Offer, Settings, commands_of, python_of
from thalamus_models._results.labels import first_clause

_ORIGINS = {
    "printed": "from the paper",
    "cited": "from another paper",
    "inferred": "our inference",
    "calibrated": "fitted by us",
}
#: A user's own parameter has no paper behind it that the page knows of, and is none of our inferences.
_OWN_ORIGINS = {"printed": "published", "cited": "published", "calibrated": "fitted"}
_SIGNS = {"->": "excitation", "-|": "inhibition"}
_WHOLE_MODEL = "the whole model"


def number(value: Any) -> str:
    """Write a value with three digits, and a NaN as a dash."""
    if not isinstance(value, float):
        return str(value)
    return "–" if math.isnan(value) else f"{float(f'{value:.3g}'):g}".replace("-", "−")


TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters |= {"number": number, "text": text_of}


class ParameterControl(NamedTuple):
    """One parameter on the page. ``groups`` and ``words`` are what the list can be filtered by."""

    declared: Any
    text: str
    origin: str
    condition: str
    default_mark: str
    span: tuple[float, float] | None
    step: float
    groups: list[str]
    words: str


def metric_in_words(description: Any, name: str) -> tuple[str, str]:
    """Return a metric's short name in words, which may be empty, and its unit."""
    unit = description.metric_units.get(name, "")
    return first_clause(description.metrics.get(name, ""), unit), unit


def _parts_in_words(description: Any) -> dict[str, str]:
    """Return each part of the circuit, with its populations spelled out."""
    meanings = {name: population.meaning for name, population in description.populations.items()}
    found = {}
    for part in description.circuit:
        if len(words := part.split()) == 3:
            found[part] = f"{words[0]} → {words[2]} ({_SIGNS.get(words[1], 'sign not declared')})"
        else:
            found[part] = f"{part}: {meanings[part]}" if meanings.get(part) else part
    return found


def _published_parameters(description: Any) -> set[str]:
    """Return the parameters that are those of a built-in model, as opposed to the user's own."""
    if description.paper:
        return set(description.parameters)
    changes, root, own = description.changes, None, set[str]()
    while changes:
        own |= set(changes.get("parameters", ()))
        root, changes = changes["parent"], changes.get("parent_changes", {})
    return set(description.parameters) - own if root in tm.models() and tm.describe(root).paper else set()


def _condition(description: Any, declared: Any) -> str:
    """Say when a parameter has an effect. The page gives no inputs, so conditions on those are left out."""
    conditions = declared.applies.split(", and ")
    met = {f"the input {name} is not given" for name in description.inputs}
    return " and ".join(condition for condition in conditions if condition not in met) or declared.applies


def _controls(state: State) -> Iterator[ParameterControl]:
    description, usual = state.description, usual_values(state)
    scaled = [name for names in description.interventions.values() for name in names]
    main = list(description.sliders) or list(dict.fromkeys([*scaled, *description.parameters]))[:6]
    conditions = " ".join(description.parameters[name].applies for name in main).split()
    main += [name for name, one in description.parameters.items() if one.kind == "choice" and name in conditions]
    main = [name for name in (*description.changes.get("parameters", ()), *main) if name in description.parameters]
    parts, published = _parts_in_words(description), _published_parameters(description)
    for name in dict.fromkeys([*main, *description.parameters]):
        declared = description.parameters[name]
        text = state.address.get(f"set.{name}", text_of(usual[name]))
        whose = "paper" if declared.origin == "printed" else "default"
        if f"set.{name}" not in state.address:  # often one of the paper's own conditions, and so no departure from it
            whose = "set by the preset; default"
        is_changed = text != text_of(declared.value) or f"wave.{name}" in state.address
        own = [part for part, names in description.circuit.items() if name in names]
        named = set(re.findall(r"\w+", " ".join([declared.meaning, *own])))
        spelled_out = [one.meaning for key, one in description.populations.items() if key in named]
        span = span_of(description, name) if declared.kind in ("float", "int") else None
        yield ParameterControl(
            declared=declared,
            text=text,
            origin=(_ORIGINS if name in published else _OWN_ORIGINS).get(declared.origin, ""),
            condition=_condition(description, declared),
            default_mark=f"{whose}: {text_of(declared.value)} {declared.unit}"
            if text != text_of(declared.value)
            else "",
            span=span,
            step=step_of(*span) if span and declared.kind == "float" else 1,
            groups=[*(["main"] if name in main or is_changed else []), "all", *(own or [_WHOLE_MODEL])],
            words=" ".join([name, declared.meaning, *(parts[part] for part in own), *spelled_out]).lower(),
        )


def pinned_in_words(state: State) -> str:
    """Say what the pinned run has that the present one has not, if there is one."""
    description, pinned, now = state.description, state.pinned, state.settings
    if not (pinned and now) or state.run_errors:
        return ""

    def values(settings: Settings) -> dict[str, Any]:
        defaults = {name: declared.value for name, declared in description.parameters.items()}
        sizes = {"duration_ms": settings.duration_ms or description.duration_ms, "trials": settings.trials}
        return (
            defaults
            | description.presets.get(settings.preset, {})
            | dict(settings.params)
            | sizes
            | {"seed": settings.seed}
        )

    present = values(now)
    listed = [f"{name} = {text_of(value)}" for name, value in values(pinned).items() if value != present[name]]
    return f"The pinned run, in grey, has {', '.join(listed) or 'the same settings'}."


def note_on(action: str, key: str, before: State, after: State) -> str:
    """Say what an action has changed that the user may not expect."""
    if not (before.settings and after.settings):
        return ""
    if action == "example" and after.address["model"] != before.address["model"]:
        return f"This finding is in another model of the same study, so the page now shows {after.address['model']}."
    if (action, key) != ("set", "preset"):
        return ""
    earlier, now = usual_values(before) | dict(before.settings.params), usual_values(after)
    choices = (name for name, declared in after.description.parameters.items() if declared.kind == "choice")
    undone = [
        f"{name} is now {text_of(now[name])}, not {text_of(earlier[name])}"
        for name in dict.fromkeys([*choices, *before.settings.params])
        if name in now and earlier[name] != now[name]
    ]
    return f"A preset starts afresh: {'; '.join(undone)}. The back button undoes this." if undone else ""


def view_of(state: State, offers: Mapping[str, Offer]) -> dict[str, Any]:
    """Return the page's parts by id, and what it should run.

    ``run`` and ``sweep`` stand for all that those two depend on, so that the page can tell when its own are earlier.
    """
    description, settings, axis = state.description, state.settings, state.axis
    context: dict[str, Any] = {"state": state, "offers": offers, "description": description, "PIN": PIN}
    run = sweep = size = ""
    if settings:
        context |= {
            "parameters": list(_controls(state)),
            "groups": _parts_in_words(description) | {_WHOLE_MODEL: _WHOLE_MODEL},
            "drawing": circuit.drawing(description, usual_values(state) | dict(settings.params)),
            "waves": {
                name: fields_of(shape)
                for name in description.parameters
                if (shape := state.address.get(f"wave.{name}", "")) in SHAPES
            },
            "shapes": SHAPES,
            "mechanisms": mechanisms_in(state),
            "can_add": {kind: bool(free_for_a_waveform(state, currents=kind)) for kind in (True, False)},
            "query": urlencode(state.address),
            "differences": pinned_in_words(state),
            "codes": {},
        }
    if settings and not state.run_errors:
        swept = (settings, axis) if axis else None
        context["codes"] = {
            "Python": python_of(settings, swept, state.pinned),
            "command": commands_of(settings, swept, state.pinned),
        }
        both = [one for one in (settings, state.pinned) if one]
        run, size = (
            repr([one.key() for one in both]),
            repr((settings.offer.name, settings.duration_ms, settings.trials)),
        )
        sweep = repr([axis, *(replace(one, params=one.without(axis.name)).key() for one in both)]) if axis else ""
    parts: Any = TEMPLATES.get_template("parts.html").make_module(context)
    shown = ["choices", "circuit", "filter", "controls", "actions", "findings", "waveforms", "sweeping", "code"]
    return {
        "address": urlencode(state.address),
        "title": f"{state.address['model']:.40} · Thalamus Models",
        "parts": {name: str(getattr(parts, name)()) if settings or name == "choices" else "" for name in shown},
        "error": str(parts.errors()).strip(),
        "model": state.address["model"],
        "run": run,
        "size": size,
        "sweep": sweep,
        "has_sweep": bool(axis),
    }
