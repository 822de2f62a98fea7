"""From declared units to the SI values that Brian2 computes with, and back."""

import re
from collections.abc import Iterable
from functools import cache

from thalamus_base import InputError, ParameterSet
from thalamus_base.parameters import declarations
from thalamus_base.units import BASE_UNITS, Unit, parse_unit

MS = MV = 1e-3

_LONG_NAMES = {
    **{"volt": "V", "siemens": "S", "farad": "F", "amp": "A", "ampere": "A", "ohm": "ohm", "coulomb": "C"},
    **{"second": "s", "hertz": "Hz", "meter": "m", "metre": "m", "mole": "mol", "mmolar": "mM", "kelvin": "K"},
    "kilogram": "kg",
}
#: Dimensions as Brian2's equations write them, with the unit in which a variable is recorded unless the model's
#: parameters use another.
_USUAL = {
    "1": "",
    "volt": "mV",
    "second": "ms",
    "hertz": "1/s",
    "1/volt": "1/mV",
    "volt/second": "mV/ms",
    "mmolar": "mM",
    "hertz/mmolar": "1/(mM s)",
    "siemens": "nS",
    "farad": "pF",
    "amp": "pA",
    "ohm": "MΩ",
    "meter": "µm",
    "siemens/meter**2": "mS/cm²",
    "farad/meter**2": "µF/cm²",
    "amp/meter**2": "µA/cm²",
    "siemens/meter**2/second": "µS/(cm² s)",
    "meter**2/amp/second": "cm²/(µA ms)",
}
_BASE_NAMES = dict(zip(BASE_UNITS, ("meter", "kilogram", "second", "amp", "kelvin", "mole", "candle"), strict=True))


@cache
def parse_brian_unit(text: str) -> Unit | None:
    """Return the unit of a definition, such as ``siemens/meter**2``."""
    if text in ("integer", "boolean"):
        return parse_unit("1")
    return parse_unit(re.sub(r"[a-z]+", lambda word: _LONG_NAMES.get(word[0], word[0]), text))


def _known(unit: str) -> Unit:
    found = parse_unit(unit)
    if found is None:
        raise InputError(f"The unit {unit!r} is not understood. Write it as in mV, ms, 1/s, nS, µA/cm² or '' for none.")
    return found


def size_of(unit: str) -> float:
    """Return a declared unit in SI."""
    return _known(unit).size


@cache
def brian_unit(unit: str) -> str:
    """Return a declared unit's dimension as Brian2's equations write it."""
    powers = _known(unit).powers
    usual = next((text for text, shown in _USUAL.items() if _known(shown).powers == powers), None)
    return usual or "*".join(
        f"{_BASE_NAMES[base]}**{power:g}" for base, power in zip(BASE_UNITS, powers, strict=True) if power
    )


def recorded_unit(written: str, declared_units: Iterable[str]) -> str:
    """Return the unit in which a variable is recorded: the first declared one of its dimension, or a usual one."""
    own = parse_brian_unit(written)
    if own is None:
        return written
    candidates = [] if not any(own.powers) or written == "hertz" else list(declared_units)
    fitting = (
        unit for unit in (*candidates, *_USUAL.values()) if (known := parse_unit(unit)) and known.powers == own.powers
    )
    return next(
        fitting, " ".join(f"{base}{power:g}" for base, power in zip(BASE_UNITS, own.powers, strict=True) if power)
    )


def si(params: ParameterSet, name: str) -> float:
    """Return a parameter in SI units."""
    return getattr(params, name) * size_of(declarations(type(params))[name].unit)
