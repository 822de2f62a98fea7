"""A variant's changes to a model's equations, and the faults that can be told before Brian2 is loaded."""

import ast
import re
import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from brian_models.engine.notation.outline import Definition, merged, names_in, needed_by, parse
from brian_models.engine.notation.units import brian_unit, dimension_of, size_of
from thalamus_base import InputError, ParameterSet
from thalamus_base.checks import finite_array
from thalamus_base.circuit import NO_CIRCUIT, Circuit
from thalamus_base.errors import unknown
from thalamus_base.parameters import declarations

_NUMBER = re.compile(r"(?P<number>-?\d+(\.\d*)?(e[+-]?\d+)?)( \* \((?P<unit>.+)\))?")


@dataclass(frozen=True)
class Edits:
    """Definitions and starting values that replace or join a model's, a threshold, more for its reset, a circuit."""

    equations: str = ""
    initial: Mapping[str, str] = field(default_factory=dict)
    threshold: str = ""
    reset: str = ""
    circuit: Circuit = NO_CIRCUIT

    @property
    def code(self) -> str:
        return "\n".join([self.equations, *self.initial.values(), self.threshold, self.reset]).strip()

    def then(self, later: "Edits") -> "Edits":
        """Return the edits of a variant of a variant."""
        return Edits(
            merged(self.equations, later.equations).strip(),
            {**self.initial, **later.initial},
            later.threshold or self.threshold,
            f"{self.reset}\n{later.reset}".strip(),
            self.circuit.then(later.circuit),
        )

    def to_dict(self) -> dict[str, Any]:
        own = {
            "equations": self.equations,
            "initial": dict(self.initial),
            "threshold": self.threshold,
            "reset": self.reset,
        }
        return {name: value for name, value in (own | self.circuit._asdict()).items() if value}

    def check_use(self, variant: str, new_parameters: Sequence[str], used: Collection[str]) -> None:
        for name in new_parameters:
            if name not in used:
                raise InputError(
                    f"{variant} declares the parameter {name}, but none of its equations uses it, nor does its circuit."
                )


def fault(model: str, line: str, problem: object) -> InputError:
    return InputError(f"{model} has a fault in this line:\n    {line}\n{problem}")


def read_edits(
    variant: str,
    changes: Mapping[str, Any],
    parents: Sequence[str],
    parameters: type[ParameterSet],
    fixed: Collection[str],
    has_spikes: bool,
) -> Edits:
    """Check the code given to `variant` against the parent's equations. ``fixed`` parameters cannot be redefined."""
    if "mod_files" in changes:
        raise InputError("mod_files are for the NEURON models. A Brian2 model takes equations.")
    texts = {key: changes.get(key, "") for key in ("equations", "threshold", "reset")}
    for key, text in texts.items():
        if not isinstance(text, str):
            raise InputError(f"{key} must be a text in Brian2's notation, not {text!r:.60}.")
        if text and key != "equations" and not has_spikes:
            raise InputError(f"{variant} has no spikes, and so no {key}.")
    equations, threshold, reset = (textwrap.dedent(text).strip() for text in texts.values())
    old = {name: definition for parent in parents for name, definition in parse(parent).items()}
    new, declared = parse(equations), declarations(parameters)

    for name, definition in new.items():
        if name in fixed or (name in declared and name not in names_in(*parents)):
            problem = f"{name} is a parameter that acts outside the equations, or a new one. Use another name."
            raise fault(variant, definition.text, problem)
        before = old[name].unit if name in old else brian_unit(declared[name].unit) if name in declared else None
        if before and dimension_of(definition.unit) not in (None, dimension_of(before)):
            raise fault(variant, definition.text, f"The units do not match: {name} has the unit {before} in the model.")
    for name in declared.keys() & old.keys() - names_in(*(d.expression for d in old.values())) - new.keys():
        raise InputError(f"{variant} cannot declare a parameter {name}, since its equations define that name.")
    check_expression(variant, threshold, threshold)
    return Edits(equations, {}, threshold, reset)


@lru_cache(maxsize=256)
def check_equations(model: str, equations: str) -> None:
    definitions = parse(equations)
    for definition in definitions.values():
        check_expression(model, definition.text, definition.expression)
    for name, definition in reversed(list(definitions.items())):
        if definition.kind == "formula" and name in needed_by(definitions, definition.uses):
            raise fault(
                model, definition.text, f"It defines {name} by itself. Write out what {name} was, in its place."
            )


def check_expression(model: str, line: str, expression: str) -> None:
    """Brian2 reads an expression with Python's parser, so what that refuses can be refused at once."""
    if not expression:
        return
    try:
        tree = ast.parse(expression.strip(), mode="eval")
    except SyntaxError as error:
        raise fault(model, line, f"Its expression cannot be read: {error.msg}.") from None
    if any(isinstance(node, ast.BitXor) for node in ast.walk(tree)):
        raise fault(model, line, "A power is written with **, and not with ^.")


def starting_values(
    model: str, initial: Any, definitions: Mapping[str, Definition], units: Mapping[str, str]
) -> dict[str, str]:
    """Return starting values as code. A plain number is in the variable's unit among ``units``."""
    if not isinstance(initial, Mapping):
        raise InputError(f"initial must be a dict of variables and their starting values, not {initial!r:.60}.")
    states = [name for name, definition in definitions.items() if definition.kind != "formula"]
    found = {}
    for name, value in initial.items():
        if name not in states:
            raise unknown(model, "state variable", name, states)
        if isinstance(value, str):
            check_expression(model, f"{name} starts at {value}", value or "(")
            found[name] = value
            continue
        number, written = finite_array(f"The starting value of {name}", value, units[name]), definitions[name].unit
        if number.ndim:
            raise InputError(f"The starting value of {name} must be one number, or an expression.")
        if (written == "integer" and number % 1) or (written == "boolean" and float(number) not in (0, 1)):
            raise InputError(f"{name} is of the type {written}, and cannot start at {value}.")
        found[name] = f"{number * size_of(units[name]):.15g} * ({written})" if units[name] else repr(float(number))
    return found


def as_number(starting_value: str, variable: Definition) -> float | None:
    """Return, in SI units, a starting value that was given as a number; None for an expression."""
    match = _NUMBER.fullmatch(starting_value)
    if match and dimension_of(match["unit"] or "1") == dimension_of(variable.unit):
        return float(match["number"])
    return None


def numbers_among(initial: Mapping[str, str], definitions: Mapping[str, Definition]) -> dict[str, float]:
    """Return the starting values that are numbers. They reach the program when it starts, and compile nothing."""
    numbers = {name: as_number(code, definitions[name]) for name, code in initial.items()}
    return {name: number for name, number in numbers.items() if number is not None}
