"""What a control does: each action turns one address into another."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from thalamus_base import InputError
from thalamus_models._explorer.address import (
    FACTOR,
    PIN,
    SHAPES,
    SWEEP_KEYS,
    Address,
    State,
    factor_in,
    fields_of,
    keys_of,
    run_keys,
    text_of,
    value_in,
)
from thalamus_models._explorer.drugs import Mechanism, mechanisms_of, scaled

#: A value in mV under this is taken for a membrane potential, whose slider need not reach 0.
_POTENTIAL_MV = -20


def step_of(low: float, high: float) -> float:
    """Return a round step that divides a range into 40 to 400 parts."""
    return 10 ** math.floor(math.log10((high - low) / 40))


def _natural_span(description: Any, name: str) -> tuple[float, float]:
    """Return a range around a number's values in the defaults and the presets."""
    declared = description.parameters[name]
    values = [declared.value or 0, *(preset[name] for preset in description.presets.values() if name in preset)]
    is_weight = any(name in (pathway.weight, *pathway.factors) for pathway in description.pathways.values())
    if declared.unit == "mV" and min(values) <= _POTENTIAL_MV and not is_weight:
        return min(values) * 1.3, max(values) + 0.3 * abs(min(values))
    if any(values):
        return min(2 * min(values), 0), max(2 * max(values), 0)
    alike = [span for other, span in description.sliders.items() if description.parameters[other].unit == declared.unit]
    return alike[0] if alike else (-10, 10) if declared.unit else (-1, 1)


def span_of(description: Any, name: str) -> tuple[float, float]:
    """Return the ends of a number's slider: the model's own, or else natural ones that its declaration allows."""
    if name in description.sliders:
        return description.sliders[name]
    declared = description.parameters[name]
    (low, high), (least, most) = _natural_span(description, name), declared.bounds
    low, high = max(low, -math.inf if least is None else least), min(high, math.inf if most is None else most)
    high = high if high > low else low + 1
    step, limits = step_of(low, high) if declared.kind == "float" else 1, declared.range.split(", ")
    low += step if f"> {low:.15g}" in limits else 0
    high -= step if f"< {high:.15g}" in limits else 0
    return float(f"{low:.6g}"), float(f"{high:.6g}")


def usual_values(state: State) -> dict[str, Any]:
    """Return the values without the user's changes: the preset's, or else the defaults."""
    defaults = {name: declared.value for name, declared in state.description.parameters.items()}
    return defaults | state.description.presets.get(state.address.get("preset"), {})


def is_current(name: str) -> bool:
    return name.startswith("stim_") or name.endswith("_current")


def free_for_a_waveform(state: State, *, currents: bool) -> list[str]:
    """Return the currents, or the other parameters, that could get one. Those that were changed last come first."""
    description = state.description
    changed = [key.removeprefix("set.") for key in reversed(state.address) if key.startswith("set.")]
    return [
        name
        for name in dict.fromkeys([*changed, *description.sliders, *description.parameters])
        if name in description.parameters and description.parameters[name].waveform
        if f"wave.{name}" not in state.address and name not in description.idle and is_current(name) == currents
    ]


def first_waveform(state: State, name: str, shape: str) -> Address:
    """Return a waveform to edit, which begins in the middle of the run.

    A change goes from the usual value to the user's. If they have given none, it ends where it began.
    """
    assert state.settings
    before = after = usual_values(state)[name] or 0
    with contextlib.suppress(InputError):
        after = value_in(state.description, name, state.address.get(f"set.{name}", ""))
    level, (low, high) = after, span_of(state.description, name)
    change = float(f"{((high if high - level >= level - low else low) - level) / 2:.3g}")
    duration_ms = state.settings.duration_ms or state.description.duration_ms
    start, stop = (0.45, 0.55) if shape == "Ramp" else (0.5, 1)
    values = {"before": before, "after": after, "baseline": level, "amplitude": change}
    values |= dict.fromkeys(["at_ms", "start_ms"], round(start * duration_ms)) | {"stop_ms": round(stop * duration_ms)}
    if shape != "Pulses" and not low <= level - change <= high:  # a sine goes both ways, and must stay in range
        values |= {"baseline": float(f"{level + change / 2:.10g}"), "amplitude": change / 2}
    values |= {"rate_hz": 10, "width_ms": 10, "from_hz": 1, "to_hz": 20}
    return {f"wave.{name}": shape} | {f"wave.{name}.{part}": text_of(values[part]) for part in fields_of(shape)}


def _without(address: Address, *keys: str) -> Address:
    """Remove some keys, and all below them."""
    below = tuple(key.rstrip(".") + "." for key in keys)
    return {key: text for key, text in address.items() if key not in keys and not key.startswith(below)}


def _with_value(state: State, key: str, text: str) -> Address:
    description, name = state.description, key.removeprefix("set.")
    if key == "preset":  # a preset starts afresh
        return _without(state.address, "preset", "set", "wave", FACTOR) | ({key: text} if text else {})
    if key.startswith("set."):
        rest = _without(state.address, key, f"wave.{name}")
        with contextlib.suppress(InputError):
            usual = usual_values(state).get(name, "")
            if (usual is None and not text) or value_in(description, name, text) == usual:
                return rest
        return rest | {key: text}
    sizes = {"duration_ms": text_of(description.duration_ms), "trials": "1", "seed": "1"}
    return _without(state.address, key) if text == sizes.get(key) else state.address | {key: text}


def _with_waveform(state: State, old: str | None, new: str, shape: str) -> Address:
    declared = state.description.parameters.get(new)
    if not (declared and declared.waveform and shape in SHAPES):
        return state.address
    return _without(state.address, f"wave.{old}", f"wave.{new}") | first_waveform(state, new, shape)


def mechanisms_in(state: State) -> dict[str, Mechanism]:
    assert state.settings
    return mechanisms_of(state.description, usual_values(state), state.settings.params)


def _with_drug(state: State, name: str, text: str | None, *, switch: bool = False) -> Address:
    """Scale a mechanism by the factor ``text``, or else its present one. ``switch`` turns its wash-in on or off."""
    mechanism, key = mechanisms_in(state).get(name), f"{FACTOR}{name}"
    if mechanism is None or not mechanism.powers:
        return state.address
    address, usual = _without(state.address, key), usual_values(state)
    try:
        factor = mechanism.factor if text is None else factor_in(state.description, name, text)
    except InputError:
        return address | {key: str(text)}  # the address keeps it, and so shows why it is refused
    if factor is None:
        return address
    address = _without(address, *(f"{kind}.{parameter}" for parameter in mechanism.powers for kind in ("set", "wave")))
    for parameter, value in scaled(usual, mechanism.powers, factor).items() if factor != 1 else ():
        if mechanism.is_washing_in != switch:
            address |= first_waveform(state, parameter, "Ramp") | {f"wave.{parameter}.after": text_of(value)}
        else:
            address[f"set.{parameter}"] = text_of(value)
    return address


def _of_example(example: Any) -> Address:
    pinned = {PIN + key: text for key, text in keys_of(**example.control, seed=1).items()}
    sweep = zip(SWEEP_KEYS, map(text_of, (*example.sweep, example.metric)), strict=False) if example.sweep else ()
    return {"model": example.model, **keys_of(**example.changed), **pinned, **dict(sweep)}


def metric_of_finding(state: State) -> str:
    """Return the metric that a finding names, if the present and the pinned run are that finding's."""

    def runs_in(address: Address) -> Address:
        ignored = {*SWEEP_KEYS, "trials", f"{PIN}trials"}
        return {key: text for key, text in address.items() if key not in ignored}

    examples = state.description.paper.examples if state.description.paper else ()
    return next((one.metric for one in examples if runs_in(_of_example(one)) == runs_in(state.address)), "")


def acted_on(state: State, action: str, key: str, text: str, form: Mapping[str, str]) -> Address:
    """Return the address after an action. ``key`` and ``text`` are those of its control."""
    address, name = state.address, key.partition(".")[2]
    if (action, key) == ("set", "model"):
        return {"model": text}
    if state.description is None:
        return address
    match action:
        case "set":
            return _with_value(state, key, text)
        case "remove":
            return _without(address, key)
        case "remove-errors":
            return _without(address, *(SWEEP_KEYS if "sweep" in state.errors else ()), *state.errors)
        case "reset-all":
            return {own: value for own, value in address.items() if own == "model" or own.startswith(PIN)}
        case "pin" if not state.run_errors:
            return address | {PIN + own: value for own, value in {"seed": "1", **run_keys(address)}.items()}
        case "add-stimulus" if free := free_for_a_waveform(state, currents=True):
            return _with_waveform(state, None, free[0], "Pulses")
        case "add-wash-in" if free := free_for_a_waveform(state, currents=False):
            return _with_waveform(state, None, free[0], "Ramp")
        case "scale":
            return _with_drug(state, name, text)
        case "wash-in":
            return _with_drug(state, name, None, switch=True)
        case "shape":
            return _with_waveform(state, name, name, text)
        case "move-waveform":
            return _with_waveform(state, name, text, address.get(key, ""))
        case "sweep":  # a model that lists no metrics sends none
            chosen = {part: form[part] for part in SWEEP_KEYS if part in form and (form[part] or part != "beside")}
            return _without(address, "beside") | chosen
        case "example" if state.description.paper:
            examples = state.description.paper.examples
            return next((_of_example(one) for one in examples if one.claim == text), address)
    return address


def address_of(result: Any, description: Any) -> Address:
    """Return the address that runs a stored result again."""
    if getattr(result, "changes", None) != dict(description.changes):
        raise InputError(f"It is a result of another model called {result.model}.")
    if unusual := [*result.inputs, *result.options]:
        raise InputError(f"It was run with {', '.join(unusual)}, which the explorer has no control for.")
    defaults = {name: declared.value for name, declared in description.parameters.items()}
    changed = {name: value for name, value in result.params.items() if value != defaults.get(name)}
    options = {"duration_ms": result.duration_ms, "trials": result.trials, "seed": result.seed}
    return {"model": result.model, **keys_of(None, changed, **options)}
