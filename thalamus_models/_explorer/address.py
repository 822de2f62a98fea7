"""A page's address holds all of its state. It is text from anywhere, and is checked like any input.

model, preset, duration_ms, trials, seed    as for `run`
set.NAME                                    a parameter's value
wave.NAME, wave.NAME.FIELD                  the shape and the fields of a waveform, which takes that value's place
pin.…                                       the same, less the model, for the pinned run
sweep, from, to, points, metric             a sweep of one parameter
beside                                      presets that get further lines in it, with commas between; * for all
"""

import inspect
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

import thalamus_models as tm
from thalamus_base import InputError
from thalamus_base.errors import refuse_unknown, unknown
from thalamus_models._explorer.settings import Axis, Offer, Settings

Address = dict[str, str]
SHAPES: dict[str, Any] = {name: getattr(tm.waves, name) for name in ("Ramp", "Step", "Pulses", "Sine", "Chirp")}
PIN, SWEEP_KEYS = "pin.", ("sweep", "from", "to", "points", "metric", "beside")
#: A factor of a mechanism becomes the values of its parameters. Only one that is refused stays, under this key.
FACTOR, EVERY_PRESET = "factor.", "*"
_MOST_TRIALS, _MOST_POINTS = 100, 100
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


@dataclass
class State:
    """What an address asks for.

    Attributes
    ----------
    description
        The model at ``settings`` or, if those are refused, at its defaults. None for an unknown model.
    settings, pinned
        The parts of each that could be read.
    errors
        By the key that each is about; "" for one about several.
    """

    address: Address
    description: Any = None
    settings: Settings | None = None
    pinned: Settings | None = None
    axis: Axis | None = None
    errors: dict[str, str] = field(default_factory=dict)

    @property
    def run_errors(self) -> dict[str, str]:
        return {key: message for key, message in self.errors.items() if key not in SWEEP_KEYS}

    def runnable(self) -> Settings:
        if self.settings is None or self.run_errors:
            raise InputError(" ".join(self.run_errors.values()))
        return self.settings


def plain(value: Any) -> Any:
    """Return a whole number as an int, which suits counts, and reads better in code."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def text_of(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(plain(value))


def number_in(name: str, text: str) -> float:
    given = text.strip().replace("−", "-")
    if not given:
        raise InputError(f"{name} needs a number.")
    if not _NUMBER.fullmatch(given) or not math.isfinite(float(given)):
        hint = "Write decimals with a point, and thousands with no comma." if "," in given else "It must be a number."
        raise InputError(f"{name} cannot be “{given:.40}”. {hint}")
    return int(given) if given.isdigit() else plain(float(given))


def _whole(name: str, text: str, least: int, most: int) -> int:
    value = number_in(name, text)
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most} here, not {value}.")
    return value


def _declared(description: Any, name: str) -> Any:
    if name not in description.parameters:
        raise unknown(description.name, "parameter", name, description.parameters)
    return description.parameters[name]


def value_in(description: Any, name: str, text: str) -> Any:
    declared = _declared(description, name)
    if declared.kind not in ("bool", "choice"):
        return number_in(name, text)
    choices = {text_of(choice): choice for choice in declared.choices or (False, True)}
    if text not in choices:
        raise unknown(name, "value", text, choices)
    return choices[text]


def factor_in(description: Any, name: str, text: str) -> float:
    """Return the factor by which an intervention is to scale its parameters."""
    if name not in description.interventions:
        raise unknown(description.name, "intervention", name, description.interventions)
    factor = number_in(f"The factor of {name}", text)
    if factor < 0 or (not factor and min(description.interventions[name].values()) < 0):
        raise InputError(f"The factor of {name} cannot be {factor}: it must be {'0 or more' if factor else 'over 0'}.")
    return factor


def fields_of(shape: str) -> list[str]:
    return [name for name in inspect.signature(SHAPES[shape]).parameters if name != "biphasic"]


def _waveform(description: Any, name: str, keys: Mapping[str, str]) -> Any:
    _declared(description, name)
    if (shape := keys[f"wave.{name}"]) not in SHAPES:
        raise unknown("The explorer", "waveform", shape, SHAPES)
    given = {part: keys.get(f"wave.{name}.{part}", "") for part in fields_of(shape)}
    if shape in ("Pulses", "Sine") and not given["stop_ms"]:  # these may go on to the end
        del given["stop_ms"]
    return SHAPES[shape](**{part: number_in(f"{name}'s “{part}”", text) for part, text in given.items()})


def _is_field(key: str, keys: Mapping[str, str]) -> bool:
    wave, _, part = key.rpartition(".")
    return wave.startswith("wave.") and keys.get(wave) in SHAPES and part in fields_of(keys[wave])


def _settings(offer: Offer, description: Any, keys: Mapping[str, str]) -> tuple[Settings, dict[str, str]]:
    options: dict[str, Any] = {}
    values, waves, errors = {}, {}, {}
    for key, text in keys.items():
        kind, _, name = key.partition(".")
        try:
            if key == "preset":
                if text not in description.presets:
                    raise unknown(description.name, "preset", text, description.presets)
                options[key] = text
            elif key == "duration_ms":
                options[key] = number_in(key, text)
            elif key == "trials":
                options[key] = _whole(key, text, 1, _MOST_TRIALS)
            elif key == "seed":
                options[key] = _whole(key, text, 0, 2**63 - 1)
            elif kind == "set":
                values[name] = value_in(description, name, text)
            elif kind == "wave" and "." not in name:
                waves[name] = _waveform(description, name, keys)
            elif key.startswith(FACTOR):
                factor_in(description, name, text)
                raise InputError(f"Give the factor of {name} under Drug or stimulus, and not in the address.")
            elif kind == "twice":
                raise InputError(f"The address gives {name:.40} twice.")
            elif not _is_field(key, keys):
                raise InputError(f"The address has “{key:.40}”, which means nothing here.")
        except InputError as error:
            errors[key] = str(error)
    return Settings(offer, params=values | waves, **options), errors


def _described(settings: Settings) -> Any:
    """Return the model at some settings, or the message with which the facade refuses them."""
    try:
        return tm.describe(
            settings.offer.model, preset=settings.preset, params=settings.params, duration_ms=settings.duration_ms
        )
    except InputError as error:
        return str(error)


def _blamed(settings: Settings, keys: Mapping[str, str], message: str) -> list[str]:
    """Return the keys without any one of which a refusal would be another, or none."""
    without = {
        f"wave.{name}" if f"wave.{name}" in keys else f"set.{name}": replace(settings, params=settings.without(name))
        for name in settings.params
    }
    without["duration_ms"] = replace(settings, duration_ms=None)
    return [key for key, rest in without.items() if _described(rest) != message] or [""]


def _axis(description: Any, address: Address) -> Axis:
    declared = _declared(description, address.get("sweep", ""))
    if declared.kind not in ("float", "int"):
        raise InputError(f"{declared.name} is no number, and cannot be swept here.")
    low, high = (number_in(f"The sweep's “{end}”", address.get(end, "")) for end in ("from", "to"))
    values = np.linspace(low, high, _whole("points", address.get("points", ""), 2, _MOST_POINTS))
    if "metric" in address and description.metrics and address["metric"] not in description.metrics:
        raise unknown(description.name, "metric", address["metric"], description.metrics)
    if declared.kind == "int":
        values = values.round()
    beside = address.get("beside", "")
    presets = list(description.presets) if beside == EVERY_PRESET else list(filter(None, beside.split(",")))
    refuse_unknown(description.name, "preset", presets, description.presets)
    others = tuple(preset for preset in dict.fromkeys(presets) if preset != address.get("preset"))
    return Axis(declared.name, [*dict.fromkeys(plain(float(f"{value:.10g}")) for value in values)], others)


def run_keys(address: Address) -> Address:
    """Return the keys of the present run, less its model."""
    return {key: text for key, text in address.items() if key not in ("model", *SWEEP_KEYS) and not key.startswith(PIN)}


def address_in(query: str, first: str) -> Address:
    pairs = parse_qsl(query, keep_blank_values=True)
    address = {"model": first, **dict(pairs)}
    for index, (key, text) in enumerate(pairs):
        if any(key == later and text != other for later, other in pairs[index + 1 :]):
            address[f"twice.{key}"] = text  # which is then refused, and so not dropped in silence
    return address


def read(address: Address, offers: Mapping[str, Offer]) -> State:
    """Check an address. Only a name on offer counts as its model."""
    state, name = State(address), address["model"]
    if name not in offers:
        state.errors["model"] = str(unknown("This explorer", "model", name[:40], offers))
        return state
    state.description = usual = tm.describe(offers[name].model)
    state.settings, state.errors = _settings(offers[name], usual, run_keys(address))
    if isinstance(found := _described(state.settings), str):
        state.errors = dict.fromkeys(_blamed(state.settings, address, found), found) | state.errors
    else:
        state.description = found
    if pinned := {key.removeprefix(PIN): text for key, text in address.items() if key.startswith(PIN)}:
        state.pinned, errors = _settings(offers[name], usual, pinned)
        if isinstance(found := next(iter(errors.values()), None) or _described(state.pinned), str):
            state.errors[PIN] = f"In the pinned run: {found}"
    if address.keys() & set(SWEEP_KEYS):
        try:
            state.axis = _axis(usual, address)
        except InputError as error:
            state.errors["sweep"] = str(error)
    return state


def keys_of(preset: str | None = None, params: Mapping[str, Any] = {}, **options: Any) -> Address:
    """Return the keys for some arguments of `run`."""
    keys = {"preset": preset} if preset else {}
    keys |= {name: text_of(value) for name, value in options.items() if (name, value) != ("trials", 1)}
    for name, value in params.items():
        shape = type(value).__name__
        if isinstance(value, str | int | float):
            keys[f"set.{name}"] = text_of(value)
        elif SHAPES.get(shape) is type(value) and not getattr(value, "biphasic", False):
            keys[f"wave.{name}"] = shape
            keys |= {f"wave.{name}.{part}": text_of(getattr(value, part)) for part in fields_of(shape)}
        else:
            raise InputError(f"The explorer has no control for the value of {name}, {value!r:.60}.")
    return keys
