"""Arguments that carry units, brought into the plain numbers that the functions compute with."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from thalamus_base.units import carried_unit, in_unit, parse_unit, sampled_at, unit_of_name

P = ParamSpec("P")
R = TypeVar("R")

#: The arguments whose names do not end in their unit.
_UNITS = {
    "diameters": "deg",
    "band": "Hz",
    "edge_rates": "Hz",
    "surround_rates": "Hz",
    "quiet_below": "mV",
    "small_below": "mV",
}
_SIGNALS = ("signal", "first", "second")


def _plain_signal(name: str, signal: Any, rate_hz: Any) -> Any:
    """Return a signal with time last, and in mV if it is a quantity of potential. Any other keeps its unit."""
    own_rate = getattr(signal, "sampling_rate", None)
    if rate_hz is None and own_rate is not None:
        rate_hz = in_unit(name, own_rate, "Hz")
    if isinstance(rate_hz, int | float):
        signal = sampled_at(name, signal, rate_hz)
    carried, potential = carried_unit(signal), parse_unit("mV")
    if carried is None or hasattr(signal, "coords"):
        return signal
    if carried.unit and potential and carried.unit.powers != potential.powers:
        return carried.numbers
    return in_unit(name, signal, "mV")


def takes_units(function: Callable[P, R]) -> Callable[P, R]:
    """Convert each argument that carries a unit to the one that its name declares."""
    names = list(inspect.signature(function).parameters)
    units = {name: unit for name in names if (unit := _UNITS.get(name) or unit_of_name(name))}

    @functools.wraps(function)
    def converting(*args: P.args, **kwargs: P.kwargs) -> R:
        given = dict(zip(names, args, strict=False)) | kwargs
        for name in given.keys() & units.keys():
            given[name] = in_unit(name, given[name], units[name])
        for name in given.keys() & _SIGNALS:
            given[name] = _plain_signal(name, given[name], given.get("rate_hz"))
        if isinstance(bands := given.get("bands"), dict):
            given["bands"] = {band: in_unit(f"The band {band}", ends, "Hz") for band, ends in bands.items()}
        positional = [given[name] for name in names[: len(args)]]
        return function(*positional, *args[len(names) :], **{name: given[name] for name in kwargs})  # type: ignore[arg-type]

    return converting
