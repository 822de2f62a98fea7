"""Units as text, and values that carry a unit of their own.

Brian2's quantities, those of the package ``quantities`` (and so Neo's objects), xarray's ``units`` attribute and
time spans are recognised by their attributes, so that none of those packages is imported here.
"""

import datetime
import math
import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from thalamus_base.errors import InputError

#: The SI base units, in Brian2's order.
BASE_UNITS = ("m", "kg", "s", "A", "K", "mol", "cd")


class Unit(NamedTuple):
    """A unit's size in SI, and the power of each of `BASE_UNITS` in it."""

    size: float
    powers: tuple[float, ...]


def _unit(size: float = 1.0, **powers: float) -> Unit:
    return Unit(size, tuple(powers.get(base, 0) for base in BASE_UNITS))


_PREFIXES = {"f": -15, "p": -12, "n": -9, "μ": -6, "u": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9}
_PREFIXED = {
    "m": _unit(m=1),
    "s": _unit(s=1),
    "A": _unit(A=1),
    "mol": _unit(mol=1),
    "M": _unit(1000, mol=1, m=-3),
    "Hz": _unit(s=-1),
    "C": _unit(A=1, s=1),
    "V": _unit(m=2, kg=1, s=-3, A=-1),
    "S": _unit(m=-2, kg=-1, s=3, A=2),
    "F": _unit(m=-2, kg=-1, s=4, A=2),
    "Ω": _unit(m=2, kg=1, s=-3, A=-2),
    "ohm": _unit(m=2, kg=1, s=-3, A=-2),
}
_PLAIN = {
    **dict.fromkeys(("1", "spikes", "sp", "rad", "dimensionless"), _unit()),
    **dict.fromkeys(("deg", "degree", "degrees", "°"), _unit(math.pi / 180)),
    **dict.fromkeys(("sec", "second", "seconds"), _unit(s=1)),
    **dict.fromkeys(("msec", "millisecond", "milliseconds"), _unit(1e-3, s=1)),
    **dict.fromkeys(("volt", "volts"), _PREFIXED["V"]),
    "%": _unit(0.01),
    "min": _unit(60, s=1),
    "kg": _unit(kg=1),
    "K": _unit(K=1),
}
_SYMBOLS = _PLAIN | {
    prefix + symbol: Unit(unit.size * float(f"1e{exponent}"), unit.powers)
    for prefix, exponent in _PREFIXES.items()
    for symbol, unit in _PREFIXED.items()
}
#: What the end of a metric's or an argument's name says of its unit.
_SUFFIXES = {"_ms": "ms", "_hz": "Hz", "_mv": "mV", "_per_s": "1/s"}


@cache
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text such as ``µS/cm²`` or ``1/(mM s)`` names, or None if it names none."""
    plain = re.sub(r"\*\*|\^", "", unicodedata.normalize("NFKC", text).replace("−", "-"))
    size, powers = 1.0, np.zeros(len(BASE_UNITS))
    for place, part in enumerate(plain.split("/")):
        for factor in re.findall(r"[^\s*·()]+", part):
            match = re.fullmatch(r"(1|\D+?)(-?\d(?:\.\d+)?)?", factor)
            if not match or match[1] not in _SYMBOLS:
                return None
            unit, power = _SYMBOLS[match[1]], float(match[2] or 1) * (-1 if place else 1)
            size *= unit.size**power
            powers += np.multiply(unit.powers, power)
    return Unit(float(f"{size:.15g}"), tuple(powers.tolist()))


def unit_of_name(name: str) -> str | None:
    """Return the unit that a name such as ``peak_hz`` or ``bin_ms`` ends in."""
    return next((unit for suffix, unit in _SUFFIXES.items() if name.endswith(suffix)), None)


class Carried(NamedTuple):
    """A value taken apart. ``unit`` is None if it is one that cannot be converted."""

    numbers: np.ndarray
    unit: Unit | None
    label: str


def carried_unit(value: Any) -> Carried | None:
    """Return a value's numbers and its unit, or None if it carries no unit."""
    if hasattr(getattr(value, "dim", None), "_dims"):  # Brian2, which holds everything in SI
        if not any(value.dim._dims):
            return None
        return Carried(
            np.asarray(value[:] if hasattr(value, "get_item") else value), Unit(1.0, value.dim._dims), repr(value.dim)
        )
    package = type(value).__module__.partition(".")[0]
    if hasattr(type(value), "simplified"):  # quantities
        one = value.units.simplified
        powers = {base.symbol: power for base, power in one.dimensionality.items()}
        known = _unit(float(one.magnitude), **powers) if powers.keys() <= set(BASE_UNITS) else None
        return Carried(np.asarray(value.magnitude), known, value.dimensionality.string)
    if package in ("pint", "astropy", "unyt"):
        return Carried(np.empty(0), None, f"a unit of {package}")
    if isinstance(value, datetime.timedelta):
        return Carried(np.asarray(value / datetime.timedelta(milliseconds=1)), parse_unit("ms"), "a span of time")
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind == "m":
        return Carried(np.asarray(np.asarray(value) / np.timedelta64(1, "ms")), parse_unit("ms"), "a span of time")
    if kind == "M":
        return Carried(np.empty(0), None, "dates")
    if package == "xarray" and (label := str(value.attrs.get("units") or "")):
        return Carried(np.asarray(value), parse_unit(label), label)
    return None


def in_unit(name: str, value: Any, unit: str) -> Any:
    """Return the plain numbers that a value has in ``unit``. One that carries no unit is returned as it is.

    Lists and tuples are converted item by item.

    Raises
    ------
    InputError
        If the value has another dimension, or a unit that cannot be converted.
    """
    if type(value) in (float, int, str) or (type(value) is np.ndarray and value.dtype.kind in "fiu"):
        return value
    if isinstance(value, list | tuple):
        items = [in_unit(name, item, unit) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    if type(value) is np.ndarray and value.dtype == object:
        return in_unit(name, value.tolist(), unit)
    carried = carried_unit(value)
    if carried is None:
        return value
    numbers, wanted = carried.numbers, parse_unit(unit)
    if carried.label != unit:
        needed = f"in {unit}" if unit else "a plain number"
        if carried.unit is None or wanted is None:
            raise InputError(f"{name} must be {needed}, and {carried.label} cannot be converted. Give plain numbers.")
        if carried.unit.powers != wanted.powers:
            raise InputError(f"{name} must be {needed}, but is in {carried.label}, which has another dimension.")
        numbers = _scaled(numbers, carried.unit.size / wanted.size)
    return numbers.item() if numbers.ndim == 0 else numbers


def _scaled(numbers: np.ndarray, factor: float) -> np.ndarray:
    """Multiply, and keep 14 digits, so that −0.032 V is exactly the −32 mV that was typed."""
    values = np.asarray(numbers, dtype=float)
    if math.isclose(factor, 1, rel_tol=1e-14):
        return values
    values = np.asarray(values * factor)
    with np.errstate(all="ignore"):
        shift = 10.0 ** np.clip(13 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.isfinite(values) & (np.abs(values) > 1e-9), np.round(values * shift) / shift, values)


def sampled_at(name: str, signal: Any, rate_hz: float) -> Any:
    """Return a signal with time on its last axis. One that knows its sampling rate must have ``rate_hz``."""
    own_hz = None
    if hasattr(signal, "sampling_rate"):  # Neo, which has time on the first axis
        own_hz = in_unit(f"The sampling rate of {name}", signal.sampling_rate, "Hz")
        columns = signal.as_quantity()
        signal = columns[:, 0] if columns.shape[1] == 1 else columns.T
    elif hasattr(signal, "sampling_intervals"):
        raise InputError(f"{name} is sampled unevenly. Resample it.")
    elif type(signal).__module__.startswith("xarray") and "time" in signal.dims:
        signal = signal.transpose(..., "time")
        if "time" in signal.coords and signal.sizes["time"] > 1 and carried_unit(signal["time"]):
            own_hz = 1000 / np.diff(in_unit(f"The time of {name}", signal["time"], "ms")).mean()
    if own_hz is not None and not math.isclose(own_hz, rate_hz, rel_tol=0.01):
        raise InputError(
            f"{name} is sampled at {own_hz:g} Hz, not at {rate_hz:g} Hz. Resample it, or give its own rate."
        )
    return signal
