"""A variant's changes to a model's equations, checked as far as that can be done without Brian2."""

import ast
import dataclasses
import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from brian_models.engine.equations import Definition, merged, names_in, needed_by, parse
from brian_models.engine.units import brian_unit, parse_brian_unit, recorded_unit, size_of
from thalamus_base import InputError, ParameterSet
from thalamus_base.checks import finite_array
from thalamus_base.errors import unknown
from thalamus_base.parameters import declarations

_RANDOM = {"xi", "rand", "randn", "poisson"}


@dataclass(frozen=True)
class Edits:
    """Definitions and starting values that replace or join a model's, a new threshold, and more for its reset."""

    equations: str = ""
    initial: Mapping[str, str] = field(default_factory=dict)
    threshold: str = ""
    reset: str = ""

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
        )

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in dataclasses.asdict(self).items() if value}

    def check_use(self, variant: str, new_parameters: Sequence[str], used: Collection[str]) -> None:
        for name in new_parameters:
            if name not in used:
                raise InputError(f"{variant} declares the parameter {name}, but none of its equations uses it.")


def _fault(variant: str, line: str, problem: str) -> InputError:
    return InputError(f"{variant} has a fault in this line:\n    {line}\n{problem}")


def read_edits(
    variant: str,
    changes: Mapping[str, Any],
    parents: Sequence[str],
    parameters: type[ParameterSet],
    fixed: Collection[str],
    has_spikes: bool,
) -> Edits:
    """Check the arguments of `variant` against the parent's equations. ``fixed`` parameters cannot be redefined."""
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
        _check_code(variant, definition.text, definition.expression)
        if name in fixed or (name in declared and name not in names_in(*parents)):
            raise _fault(
                variant,
                definition.text,
                f"{name} is a parameter that acts outside the equations, or a new one. Use another name.",
            )
        before = old[name].unit if name in old else brian_unit(declared[name].unit) if name in declared else None
        units = [parse_brian_unit(text) for text in (before, definition.unit) if text]
        if before and None not in units and units[0] != units[1]:
            raise _fault(
                variant, definition.text, f"The units do not match: {name} has the unit {before} in the model."
            )
    for name in declared.keys() & old.keys() - names_in(*(d.expression for d in old.values())) - new.keys():
        raise InputError(f"{variant} cannot declare a parameter {name}, since its equations define that name.")
    for parent in parents:
        together = parse(merged(parent, equations))
        for name, definition in new.items():
            if definition.kind == "formula" and name in needed_by(together, definition.uses):
                raise _fault(
                    variant, definition.text, f"It defines {name} by itself. Write out what {name} was, in its place."
                )
    _check_code(variant, threshold, threshold)
    for line in reset.splitlines():
        _check_code(variant, line, line.partition("#")[0].partition("=")[2].strip())

    initial = changes.get("initial", {})
    if not isinstance(initial, Mapping):
        raise InputError(f"initial must be a dict of variables and their starting values, not {initial!r:.60}.")
    states = {name: definition for name, definition in (old | dict(new)).items() if definition.kind != "formula"}
    for name in initial.keys() - states.keys():
        raise unknown(variant, "state variable", name, states)
    units_in_use = [parameter.unit for parameter in declared.values()]
    starts = {name: _as_expression(variant, states[name], value, units_in_use) for name, value in initial.items()}
    return Edits(equations, starts, threshold, reset)


def _check_code(variant: str, line: str, expression: str) -> None:
    if not expression:
        return
    try:
        tree = ast.parse(expression, mode="eval")
    except SyntaxError as error:
        raise _fault(variant, line, f"Its expression cannot be read: {error.msg}.") from None
    if any(isinstance(node, ast.BitXor) for node in ast.walk(tree)):
        raise _fault(variant, line, "A power is written with **, and not with ^.")
    if any(name in _RANDOM or name.startswith("xi_") for name in names_in(expression)):
        raise _fault(
            variant,
            line,
            "Random numbers drawn inside Brian2 would not follow the seed. Declare a parameter, and give it noise "
            "as waves.Samples.",
        )


def _as_expression(variant: str, state: Definition, value: Any, units_in_use: Sequence[str]) -> str:
    """Return a starting value as code. A plain number is in the unit in which the variable is recorded."""
    if isinstance(value, str):
        _check_code(variant, f"{state.name} starts at {value}", value)
        return value
    unit = recorded_unit(state.unit, units_in_use)
    number = finite_array(f"The starting value of {state.name}", value, unit)
    if number.ndim:
        raise InputError(f"The starting value of {state.name} must be one number, or an expression.")
    return repr(float(number)) if not unit else f"{number * size_of(unit):.15g} * ({state.unit})"
