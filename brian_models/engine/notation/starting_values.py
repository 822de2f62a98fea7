"""Starting values: from what a user gives to Brian2 code, or to numbers that reach the program when it starts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from brian_models.engine.notation.outline import Definition, check_expression, in_order, needed_by
from brian_models.engine.notation.units import dimension_of, size_of
from thalamus_base import InputError
from thalamus_base.checks import finite_array
from thalamus_base.errors import refuse_unknown
from thalamus_base.names import names_in

_NUMBER = re.compile(r"(?P<number>-?\d+(\.\d*)?(e[+-]?\d+)?)( \* \((?P<unit>.+)\))?")


@dataclass(frozen=True)
class StartingArray:
    """A value in SI units for each synapse, or for each cell: of ``population``, or else of all the model's own."""

    values: tuple[float, ...]
    population: str | None = None


#: A single number is kept as code too, such as "0.002 * (volt)".
StartingValue = str | StartingArray


def starting_values(
    owner: str,
    initial: Any,
    definitions: Mapping[str, Definition],
    units: Mapping[str, str],
    population: str | None = None,
) -> dict[str, StartingValue]:
    """Check what was given as ``initial``. A plain number or array is in the variable's unit among ``units``."""
    if not isinstance(initial, Mapping):
        raise InputError(f"initial must be a dict of variables and their starting values, not {initial!r:.60}.")
    states = [name for name, definition in definitions.items() if definition.kind != "formula"]
    refuse_unknown(owner, "state variable", initial, states)
    starts: dict[str, StartingValue] = {}
    for name, value in initial.items():
        if isinstance(value, str):
            check_expression(owner, f"{name} starts at {value}", value or "(")
        is_checked = isinstance(value, str | StartingArray)
        starts[name] = value if is_checked else _from_numbers(value, definitions[name], units[name], population)
    return starts


def _from_numbers(value: Any, variable: Definition, unit: str, population: str | None) -> StartingValue:
    label = f"The starting value of {variable.name}"
    numbers = finite_array(label, value, unit)
    if numbers.ndim > 1 or not numbers.size:
        raise InputError(f"{label} must be one number, an expression, or a flat array with a value for each.")
    is_whole, is_truth = not (numbers % 1).any(), np.isin(numbers, (0, 1)).all()
    if (variable.unit == "integer" and not is_whole) or (variable.unit == "boolean" and not is_truth):
        raise InputError(f"{variable.name} is of the type {variable.unit}, and cannot start at {value!s:.60}.")
    if numbers.ndim:
        return StartingArray(tuple((numbers * size_of(unit)).tolist()), population)
    return f"{numbers * size_of(unit):.15g} * ({variable.unit})" if unit else repr(float(numbers))


def as_number(start: StartingValue, variable: Definition) -> float | np.ndarray | None:
    """Return a starting value that is a number or an array, in SI units; None for an expression."""
    if isinstance(start, StartingArray):
        return np.array(start.values)
    match = _NUMBER.fullmatch(start)
    if match and dimension_of(match["unit"] or "1") == dimension_of(variable.unit):
        return float(match["number"])
    return None


def numbers_among(initial: Mapping[str, StartingValue], definitions: Mapping[str, Definition]) -> dict[str, Any]:
    """Return the starting values that are numbers or arrays. They are not compiled in."""
    numbers = {name: as_number(start, definitions[name]) for name, start in initial.items()}
    return {name: number for name, number in numbers.items() if number is not None}


def expressions_among(initial: Mapping[str, StartingValue], definitions: Mapping[str, Definition]) -> dict[str, str]:
    """Return the other starting values, each after those that it reads."""
    code = {name: str(start) for name, start in initial.items() if as_number(start, definitions[name]) is None}
    order = in_order({name: needed_by(definitions, names_in(value)) for name, value in code.items()})
    return {name: code[name] for name in order}
