"""From a pathway to the code of its synapses, checked against the cells at its two ends."""

import re
import textwrap
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from brian_models.engine.models.cell_type import CellType
from brian_models.engine.networks.cell import Cell
from brian_models.engine.notation.names import EndVariables, ParameterScope, name_of_parameter, resolved
from brian_models.engine.notation.outline import Definition, check_equations, check_expression, parse
from brian_models.engine.notation.starting_values import StartingValue, starting_values
from brian_models.engine.notation.units import brian_unit, dimension_of
from thalamus_base import InputError, Pathway
from thalamus_base.circuit import refuse_fields
from thalamus_base.errors import unknown
from thalamus_base.names import names_in
from thalamus_base.parameters import declarations

_BRIAN_FIELDS = ("connect", "weight", "delay", "onto", "equations", "on_pre", "on_post", "initial")
_ASSIGNS_TO_WEIGHT = re.compile(r"(^|;)\s*weight\s*(\*\*|//|[-+*/%])?=(?!=)", re.MULTILINE)


@dataclass(frozen=True, kw_only=True)
class SynapseType:
    """What a pathway's synapses do. Every name in this code is resolved, so Brian2 can read it as it is.

    Attributes
    ----------
    weight, factor
        The parameter that is the weight, and the code of what it is multiplied by, if it has no unit.
    delay_code
        The expression that gives each synapse its delay, unless the pathway's delay is a parameter.
    parameters
        Those that the code uses. The target's group holds them.
    is_plain
        Whether a spike only adds the weight to a variable. Such pathways can share one ``Synapses`` object, which is
        called ``merged_into`` if that is given.
    keeps_weight
        Whether each synapse has a weight of its own, which only starts at the parameter.
    """

    pathway: Pathway
    scope: ParameterScope
    equations: str
    on_pre: str | None
    on_post: str | None
    initial: Mapping[str, StartingValue]
    weight: str | None
    factor: str | None
    delay_code: str | None
    parameters: tuple[str, ...]
    is_plain: bool
    merged_into: str | None
    keeps_weight: bool

    @property
    def recordable(self) -> dict[str, Definition]:
        """The variables of a synapse that can change during a run."""
        return {
            name: definition
            for name, definition in parse(self.equations).items()
            if not self.is_plain
            and {"constant", "summed"}.isdisjoint(definition.flags)
            and (name != "weight" or self.keeps_weight)
        }


def synaptic_names(pathways: Collection[Pathway]) -> frozenset[str]:
    """Return the variables of all synapses, with the weight of those that a ``wire`` function may add."""
    defined = (name for pathway in pathways for name in parse(textwrap.dedent(pathway.equations).strip()))
    return frozenset(["weight", *defined])


def is_expression(delay: object) -> bool:
    """Say whether a pathway's delay is Brian2 code, and not a parameter's name."""
    return isinstance(delay, str) and not delay.isidentifier()


def synapse_type_of(
    name: str, pathway: Pathway, source: CellType | None, target: CellType, scope: ParameterScope, cell: Cell
) -> SynapseType:
    """Check a pathway, and return its code. ``source`` is None for given spikes, and ``cell`` is the target's."""
    label, owner = f"The pathway {name}", f"{target.name}'s pathway {name}"
    refuse_fields(label, pathway, _BRIAN_FIELDS, "that is for the NEURON models. Give onto, or on_pre.")
    written = [textwrap.dedent(code or "").strip() for code in (pathway.equations, pathway.on_pre, pathway.on_post)]
    check_equations(owner, written[0])
    declared = parse(written[0])
    _check_effect(name, pathway, declared, target)

    defined = {*declared, *(["weight"] if pathway.weight else [])}
    ends = EndVariables(source.definitions if source else (), target.definitions)
    equations, on_pre, on_post = (resolved(code, scope, defined, ends) for code in written)
    initial = {
        key: resolved(start, scope, defined, ends) if isinstance(start, str) else start
        for key, start in pathway.initial.items()
    }
    if pathway.onto and not on_pre:
        if "weight" not in defined:
            raise InputError(f"{label} needs a weight: the name of a parameter.")
        on_pre = f"{pathway.onto}_post += weight"

    is_changed = "weight" in initial or _ASSIGNS_TO_WEIGHT.search(f"{on_pre}\n{on_post}")
    keeps_weight = bool(is_changed or ("weight" in declared and declared["weight"].kind != "formula"))
    words, weight, factor = names_in(equations, on_pre, on_post), None, None
    if pathway.weight:
        weight = name_of_parameter(pathway.weight, scope, defined, ends)
        unit, factor = _weight_in_code(name, pathway, target, scope, resolved(cell.weight_factor, scope, (), ends))
        value = f"{weight} * {factor}" if factor else weight
        if keeps_weight:
            initial.setdefault("weight", value)
        if "weight" not in declared:
            equations += f"\nweight : {unit}" if keeps_weight else f"\nweight = {value} : {unit}"
        if words.isdisjoint(["weight", weight]):
            raise InputError(f"{label} has the weight {pathway.weight}, but its code never uses weight.")
    elif "weight" in words - defined - target.definitions.keys():
        raise InputError(f"{label} needs a weight: the name of a parameter.")

    definitions = parse(equations)
    if "delay" in initial:
        raise InputError(f"{label} cannot have a delay among its starting values. Give the expression as its delay.")
    units = {key: scope.usual_unit(definition.unit) for key, definition in definitions.items()}
    starts = starting_values(label, initial, definitions, units)
    words = names_in(equations, on_pre, on_post, *(start for start in starts.values() if isinstance(start, str)))
    is_plain = not (any(written) or pathway.initial)
    kinds = {cell.inhibition: "inhibition", cell.excitation: "excitation"}
    return SynapseType(
        pathway=pathway,
        scope=scope,
        equations=equations.strip(),
        on_pre=on_pre or None,
        on_post=on_post or None,
        initial=starts,
        weight=weight,
        factor=factor,
        delay_code=_delay_code(owner, pathway.delay, scope),
        parameters=tuple(scope.among(words - definitions.keys() - target.definitions.keys())),
        is_plain=is_plain,
        merged_into=kinds.get(pathway.onto) if is_plain else None,
        keeps_weight=keeps_weight,
    )


def _check_effect(name: str, pathway: Pathway, declared: Mapping[str, Definition], target: CellType) -> None:
    """Refuse a pathway that would do nothing to its target, or has a delay and nothing to delay."""
    variables = {key: variable for key, variable in target.definitions.items() if variable.kind != "formula"}
    if pathway.onto is not None and pathway.onto not in variables:
        changing = [key for key, variable in variables.items() if "constant" not in variable.flags]
        raise unknown(f"For the pathway {name}, {pathway.target}", "state variable", pathway.onto, changing)
    takes_spikes = pathway.onto or (pathway.on_pre or "").strip()
    if not (takes_spikes or pathway.on_post or any("summed" in variable.flags for variable in declared.values())):
        raise InputError(f"The pathway {name} does nothing. Give onto, on_pre, or equations with a (summed) variable.")
    if pathway.delay and not takes_spikes:
        raise InputError(
            f"The pathway {name} has a delay, but only spikes can be delayed, and it has neither onto nor on_pre."
        )


def _weight_in_code(
    name: str, pathway: Pathway, target: CellType, scope: ParameterScope, weight_factor: str
) -> tuple[str, str | None]:
    """Return the unit of ``weight``, and the factor that gives that unit to a weight which has none."""
    weight = str(pathway.weight)
    unit = brian_unit(scope.unit_in_code(weight))
    wanted = target.definitions[pathway.onto].unit if pathway.onto else None
    if wanted is None or dimension_of(wanted) == dimension_of(unit):
        return unit, None
    if weight_factor and unit == "1":
        return wanted, weight_factor
    if pathway.on_pre:
        return unit, None
    raise InputError(
        f"The pathway {name} adds {weight}, which is in {declarations(scope.parameters)[weight].unit!r}, to "
        f"{pathway.onto}, which is in {scope.usual_unit(wanted) or 'no unit'}. Declare it in that unit."
    )


def _delay_code(owner: str, delay: str | None, scope: ParameterScope) -> str | None:
    if not is_expression(delay):
        return None
    code = str(delay).partition("#")[0].strip()
    if not code:
        raise InputError(f"The delay of {owner} is empty. Give a parameter's name, an expression, or None.")
    check_expression(owner, f"delay = {delay}", code)
    return resolved(code, scope, (), EndVariables((), ()))
