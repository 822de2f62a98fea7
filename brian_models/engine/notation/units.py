"""From declared units to the SI values that Brian2 computes with, and back."""

import ast
from collections.abc import Iterable
from functools import cache

import numpy as np

from thalamus_base import InputError, ParameterSet
from thalamus_base.parameters import declarations
from thalamus_base.units import BASE_UNITS, Unit, parse_unit

MS = MV = 1e-3

#: The names that Brian2 allows in the unit of a definition, with their powers of `BASE_UNITS`.
BRIAN_UNITS = {
    name: powers
    for names, powers in {
        ("radian", "steradian"): (0, 0, 0, 0, 0, 0, 0),
        ("meter", "metre"): (1, 0, 0, 0, 0, 0, 0),
        ("kilogram", "kilogramme", "kgram", "kgramme"): (0, 1, 0, 0, 0, 0, 0),
        ("second",): (0, 0, 1, 0, 0, 0, 0),
        ("amp", "ampere"): (0, 0, 0, 1, 0, 0, 0),
        ("kelvin",): (0, 0, 0, 0, 1, 0, 0),
        ("mol", "mole"): (0, 0, 0, 0, 0, 1, 0),
        ("candle", "lumen"): (0, 0, 0, 0, 0, 0, 1),
        ("hertz", "Hz", "becquerel"): (0, 0, -1, 0, 0, 0, 0),
        ("mmolar", "mM"): (-3, 0, 0, 0, 0, 1, 0),
        ("coulomb",): (0, 0, 1, 1, 0, 0, 0),
        ("volt",): (2, 1, -3, -1, 0, 0, 0),
        ("farad",): (-2, -1, 4, 2, 0, 0, 0),
        ("ohm",): (2, 1, -3, -2, 0, 0, 0),
        ("siemens",): (-2, -1, 3, 2, 0, 0, 0),
        ("joule",): (2, 1, -2, 0, 0, 0, 0),
        ("watt",): (2, 1, -3, 0, 0, 0, 0),
        ("newton",): (1, 1, -2, 0, 0, 0, 0),
        ("pascal",): (-1, 1, -2, 0, 0, 0, 0),
        ("henry",): (2, 1, -2, -2, 0, 0, 0),
        ("weber",): (2, 1, -2, -1, 0, 0, 0),
        ("tesla",): (0, 1, -2, -1, 0, 0, 0),
        ("gray", "sievert"): (2, 0, -2, 0, 0, 0, 0),
        ("katal",): (0, 0, -1, 0, 0, 1, 0),
        ("lux",): (-2, 0, 0, 0, 0, 0, 1),
        ("kliter", "klitre"): (3, 0, 0, 0, 0, 0, 0),
    }.items()
    for name in names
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
def dimension_of(written: str) -> tuple[float, ...] | None:
    """Return the powers of `BASE_UNITS` in the unit of a definition, or None for one that Brian2 will refuse.

    Brian2 evaluates such a unit as a Python expression. Each build holds this shortcut against its answer.
    """

    def powers(node: ast.expr) -> np.ndarray:
        match node:
            case ast.Name(name) if name in BRIAN_UNITS:
                return np.array(BRIAN_UNITS[name], dtype=float)
            case ast.Name("integer" | "boolean") | ast.Constant(1):
                return np.zeros(len(BASE_UNITS))
            case ast.BinOp(left, ast.Mult(), right):
                return powers(left) + powers(right)
            case ast.BinOp(left, ast.Div(), right):
                return powers(left) - powers(right)
            case ast.BinOp(left, ast.Pow(), right):
                return powers(left) * ast.literal_eval(right)
        raise ValueError

    try:
        return tuple(powers(ast.parse(written, mode="eval").body).tolist())
    except (SyntaxError, TypeError, ValueError):
        return None


def _known(unit: str) -> Unit:
    found = parse_unit(unit)
    if found is None:
        raise InputError(f"The unit {unit!r} is not understood. Write it as in mV, ms, 1/s, nS, µA/cm² or '' for none.")
    return found


def is_of_dimension(declared: str, written: str) -> bool:
    """Say whether a declared unit has the dimension of a definition's."""
    known = parse_unit(declared)
    return known is not None and known.powers == dimension_of(written)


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


def recorded_unit(written: str, declared_units: Iterable[str] = ()) -> str:
    """Return the unit in which a variable is recorded: the first declared one of its dimension, or a usual one."""
    own = dimension_of(written)
    if own is None:
        return written
    candidates = [] if not any(own) or written == "hertz" else list(declared_units)
    fitting = (unit for unit in (*candidates, *_USUAL.values()) if (known := parse_unit(unit)) and known.powers == own)
    return next(fitting, " ".join(f"{base}{power:g}" for base, power in zip(BASE_UNITS, own, strict=True) if power))


def si(params: ParameterSet, name: str) -> float:
    """Return a parameter in SI units."""
    return getattr(params, name) * size_of(declarations(type(params))[name].unit)
