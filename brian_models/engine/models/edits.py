"""A variant's changes to a model's code and circuit."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from brian_models.engine.notation.outline import check_expression, fault, merged, parse
from brian_models.engine.notation.starting_values import StartingValue
from brian_models.engine.notation.units import brian_unit, dimension_of
from thalamus_base import InputError, ParameterSet
from thalamus_base.circuit import NO_CIRCUIT, Circuit
from thalamus_base.fields import CODE, DERIVED
from thalamus_base.names import names_in
from thalamus_base.parameters import declarations


@dataclass(frozen=True)
class Edits:
    """What a variant and its parents have changed.

    Attributes
    ----------
    equations, initial, threshold
        They replace the model's own of the same name, or are added.
    reset
        Statements that follow the model's own.
    circuit
        Populations and pathways that are added or replaced, and None for those that are removed.
    earlier_units
        For each population and pathway that a variant has inherited, the units of the parameters at its declaration.
        A parameter that is added later must not change what its starting values mean.
    """

    equations: str = field(default="", metadata=CODE)
    initial: Mapping[str, StartingValue] = field(default_factory=dict)
    threshold: str = field(default="", metadata=CODE)
    reset: str = field(default="", metadata=CODE)
    circuit: Circuit = NO_CIRCUIT
    earlier_units: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict, metadata=DERIVED)

    @property
    def code(self) -> str:
        starts = (start for start in self.initial.values() if isinstance(start, str))
        return "\n".join([self.equations, *starts, self.threshold, self.reset]).strip()

    def then(self, later: "Edits") -> "Edits":
        """Return these edits, followed by those of a variant of the variant."""
        return Edits(
            merged(self.equations, later.equations).strip(),
            {**self.initial, **later.initial},
            later.threshold or self.threshold,
            f"{self.reset}\n{later.reset}".strip(),
            self.circuit.then(later.circuit),
            later.earlier_units,
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the changes to the code as a result stores them. An array is a list, in SI units."""
        initial = {
            name: start if isinstance(start, str) else list(start.values) for name, start in self.initial.items()
        }
        changes = {"equations": self.equations, "initial": initial, "threshold": self.threshold, "reset": self.reset}
        return {name: value for name, value in changes.items() if value}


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
    if taken := declared.keys() & old.keys() - names_in(*(d.expression for d in old.values())) - new.keys():
        raise InputError(f"{variant} cannot declare a parameter {min(taken)}, since its equations define that name.")
    check_expression(variant, threshold, threshold)
    return Edits(equations, {}, threshold, reset)
