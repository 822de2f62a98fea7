"""A circuit as data: its populations, the pathways between them, and all that follows from those."""

import dataclasses
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from thalamus_base.errors import InputError, unknown
from thalamus_base.fields import CODE, DESCRIPTIVE, check_types, compared_as
from thalamus_base.names import names_in, parameter_meant
from thalamus_base.parameters import ParameterSet, declarations
from thalamus_base.units import parse_unit

#: Given a generator, the numbers of source and target cells and the parameters, returns two arrays of cells.
Connect = Callable[[np.random.Generator, int, int, Any], tuple[Any, Any]]
Part = TypeVar("Part")
_MOST_CELLS = 10**15


@dataclass(frozen=True)
class Population:
    """Cells of one kind. With none of ``like``, ``equations`` and ``rate``, they have the model's own equations.

    In a mass, a population's potential is ``v_<name in lower case>`` in the equations.

    Attributes
    ----------
    size
        The number of cells, or the parameter that holds it.
    like
        More cells of a kind that the model has; in the triad, "RC". They get that kind's constants and starting
        values, and none of its input or pathways. In a Brian2 model, the next five fields then change that kind.
    equations, threshold, reset, refractory, initial
        Brian2 cells of another kind, as for a ``NeuronGroup``. They use the model's parameters by name.
        A value in ``initial`` is a number, a quantity, an expression, or an array with one value for each cell.
    method
        Brian2's integration method, such as "exponential_euler" or "rk4". By default that of the cells that these are
        like, or else the model's, whose default is "euler".
    rate
        Poisson sources: the parameter that holds their rate, which may be a waveform.
    role
        "interneurons", whose output `compare` can scale; or "input", for one that the model draws itself and does
        not record.
    parameters
        Those that belong to it, for the drawing of the circuit.
    """

    size: int | str = 1
    _: KW_ONLY
    meaning: str = field(default="", metadata=DESCRIPTIVE)
    like: str | None = None
    equations: str = field(default="", metadata=CODE)
    threshold: str | None = field(default=None, metadata=CODE)
    reset: str | None = field(default=None, metadata=CODE)
    refractory: Any = None
    initial: Mapping[str, Any] = field(default_factory=dict)
    rate: str | None = None
    role: str = field(default="", metadata=compared_as(lambda role: role if role == "input" else ""))
    parameters: tuple[str, ...] = field(default=(), metadata=DESCRIPTIVE)
    method: str | None = None

    def count(self, params: Any) -> int:
        """Return the number of cells."""
        size = getattr(params, self.size) if isinstance(self.size, str) else self.size
        if size < 0 or size % 1:
            raise InputError(f"{self.size} is a number of cells, and cannot be {size:g}.")
        if size > _MOST_CELLS:
            raise InputError("A population of over 10^15 cells would fit into no memory. Use fewer cells.")
        return int(size)


@dataclass(frozen=True)
class Pathway:
    """Synapses from one population to another.

    In a mass a pathway is an equation, so there it only names its source, target, weight and receptor.

    Attributes
    ----------
    connect
        "all" (no cell to itself), "one_to_one", a probability or the parameter that holds it, or a function
        ``(rng, sources, targets, params)`` of the two sizes that returns two arrays of cells.
    weight
        A parameter's name. In the pathway's Brian2 code it is called ``weight``.
    delay
        A parameter's name. In Brian2 it may also be an expression in parameters, ``i``, ``j`` and ``rand()``, which
        gives each synapse a delay of its own. With no delay, a spike acts on the next step.
    onto
        Brian2: the target's variable to which a spike adds the weight, unless ``on_pre`` says otherwise.
    equations, on_pre, on_post, initial
        Brian2's own, as for ``Synapses``. Its variables can be recorded. A value in ``initial`` may be an array with
        one value for each synapse, in the order in which ``connect`` gives them.
    mechanism, values, at
        NEURON: a point process ("Exp2Syn", "ExpSyn" or a MOD file's path); numbers or parameters' names for its own
        parameters; and where along the target's sections, from 0 to 1. A weight arrives in µS.
    receptor
        "ampa", "gaba_a", "gaba_b" or another word, for `compare` and for the drawing of the circuit. That shows a sign
        only for these, "nmda", "kainate", "glutamate", "glycine", "excitatory" and "inhibitory".
    decay
        For `compare`: the parameter that is its time or its rate of decay.
    parameters
        Further ones that shape it, for the drawing of the circuit.
    factors
        Further ones to which its strength is proportional, as it is to its weight, for that drawing too.
    """

    source: str
    target: str
    _: KW_ONLY
    connect: str | float | Connect = "all"
    weight: str | None = None
    delay: str | None = None
    onto: str | None = None
    equations: str = field(default="", metadata=CODE)
    on_pre: str | None = field(default=None, metadata=CODE)
    on_post: str | None = field(default=None, metadata=CODE)
    initial: Mapping[str, Any] = field(default_factory=dict)
    mechanism: str | os.PathLike[str] | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    at: float = 0.5
    receptor: str = field(default="", metadata=DESCRIPTIVE)
    decay: str | None = field(default=None, metadata=DESCRIPTIVE)
    parameters: tuple[str, ...] = field(default=(), metadata=DESCRIPTIVE)
    factors: tuple[str, ...] = field(default=(), metadata=DESCRIPTIVE)


class Circuit(NamedTuple):
    """A model's populations and pathways, by name. Among a variant's changes, None removes one."""

    populations: Mapping[str, Any]
    pathways: Mapping[str, Any]

    def then(self, later: "Circuit") -> "Circuit":
        """Return the changes of a variant of a variant."""
        return Circuit({**self.populations, **later.populations}, {**self.pathways, **later.pathways})

    def without_removed(self) -> "Circuit":
        return Circuit(_present(self.populations), _present(self.pathways))

    def parts(self) -> list[Any]:
        return [*self.populations.values(), *self.pathways.values()]


NO_CIRCUIT = Circuit({}, {})


def _present(parts: Mapping[str, Part | None]) -> dict[str, Part]:
    return {name: part for name, part in parts.items() if part is not None}


def given_fields(part: Population | Pathway) -> dict[str, Any]:
    """Return the fields that are not at their defaults."""
    usual = Population() if isinstance(part, Population) else Pathway("", "")
    names = (one.name for one in dataclasses.fields(part))
    return {name: getattr(part, name) for name in names if np.any(getattr(part, name) != getattr(usual, name))}


def _acting_fields(part: Population | Pathway) -> dict[str, Any]:
    """Return the fields that were given, but for a pathway's two ends and those that only describe."""
    idle = {"source", "target", *(entry.name for entry in dataclasses.fields(part) if entry.metadata == DESCRIPTIVE)}
    return {name: value for name, value in given_fields(part).items() if name not in idle}


def refuse_fields(label: str, part: Population | Pathway, allowed: Collection[str], reason: str) -> None:
    """Refuse the fields that a kind of model would not use."""
    if others := [name for name in _acting_fields(part) if name not in allowed]:
        raise InputError(f"{label} cannot have {others[0]}: {reason}")


#: These fields name a population, a variable, a file or a choice, and never a parameter.
_NAMING_OTHER_THINGS = ("like", "onto", "mechanism", "role", "method")


def mentioned(part: Population | Pathway, known: Collection[str]) -> list[str]:
    """Return the parameters, among those ``known``, that a population or a pathway names or has in its code."""
    texts: list[Any] = []
    for name, value in _acting_fields(part).items():
        if name not in _NAMING_OTHER_THINGS:
            texts += value.values() if isinstance(value, Mapping) else [value]
    meant = {parameter_meant(word, known) for word in names_in(*(text for text in texts if isinstance(text, str)))}
    return [name for name in known if name in meant]


def read_changes(variant: str, changes: Mapping[str, Any], parent: Circuit, end_of: Callable[[str], str]) -> Circuit:
    """Check the form of a variant's ``populations`` and ``pathways``. A removed population takes its pathways along."""
    found = []
    for argument, kind, known in (
        ("populations", Population, parent.populations),
        ("pathways", Pathway, parent.pathways),
    ):
        given = changes.get(argument, {})
        if not isinstance(given, Mapping):
            raise InputError(f"{argument} must be a dict of names and each one's {kind.__name__}, not {given!r:.60}.")
        if given and not parent.populations:
            raise InputError(f"The parent of {variant} has no circuit to change, so it takes no {argument}.")
        for name, part in given.items():
            if part is None and name not in known:
                raise unknown(f"{variant} cannot remove it: its parent", kind.__name__.lower(), name, known)
            if not isinstance(part, kind | None):
                raise InputError(f"{name} must be a {kind.__name__}, or None to remove it; not {part!r:.60}.")
            if part is not None:
                check_form(name, part)
        found.append(dict(given))
    populations, pathways = found
    removed = {name for name, population in populations.items() if population is None}
    for name, pathway in parent.pathways.items():
        if removed & {end_of(pathway.source), end_of(pathway.target)}:
            pathways.setdefault(name, None)
    return Circuit(populations, pathways)


def check_parameter(label: str, role: str, name: Any, parameters: type[ParameterSet], like: str | None) -> None:
    """Refuse a field unless it names a numeric parameter, whose unit has the dimension of ``like``."""
    declared = declarations(parameters)
    if not isinstance(name, str):
        raise InputError(f"The {role} of {label} must be a parameter's name, not {name!r:.40}. Declare one.")
    if name not in declared:
        raise unknown(f"For the {role} of {label}, the model", "parameter", name, declared, "Declare it.")
    unit, wanted = parse_unit(declared[name].unit), None if like is None else parse_unit(like)
    if declared[name].kind not in ("float", "int") or (wanted and (not unit or unit.powers != wanted.powers)):
        needed = f"in a unit such as {like}" if like else "a plain number"
        raise InputError(f"{name} is the {role} of {label}, so it must be {needed}; it is in {declared[name].unit!r}.")


def check_form(name: Any, part: Population | Pathway) -> None:
    """Refuse an unusable name, and a field of the wrong type. The fields that name parameters are checked later."""
    kind = Population if isinstance(part, Population) else Pathway
    noun = kind.__name__.lower()
    if not (isinstance(name, str) and name.isascii() and name.isidentifier() and name[0] != "_"):
        raise InputError(f"A {noun} cannot be called {name!r}. Use letters, digits and _.")
    check_types(f"the {noun} {name}", part, kind, but=("size", "rate", "connect", "weight", "delay", "decay"))


def check_population(name: str, population: Population, parameters: type[ParameterSet]) -> None:
    label = f"the population {name}"
    check_form(name, population)
    if isinstance(population.size, str):
        check_parameter(label, "size", population.size, parameters, "")
    elif isinstance(population.size, bool) or not isinstance(population.size, Integral) or population.size < 1:
        raise InputError(f"The size of {label} must be a whole number from 1 on, not {population.size!r:.40}.")
    if population.role not in ("", "interneurons", "input"):
        raise unknown(f"The population {name}", "role", population.role, ("interneurons", "input"))
    if population.rate is not None:
        check_parameter(label, "rate", population.rate, parameters, "Hz")
        refuse_fields(label, population, ("size", "rate"), "Poisson sources have only a size and a rate.")


def check_letter_case(populations: Collection[str]) -> None:
    """Refuse populations whose names differ only in case: metrics and variables have the names in lower case."""
    if len({name.lower() for name in populations}) < len(populations):
        raise InputError(
            f"Two of the populations {', '.join(populations)} differ only in their letter case. Rename one."
        )


def check_pathway(
    name: str, pathway: Pathway, ends: Collection[str], parameters: type[ParameterSet], *, delay_is_code: bool = False
) -> None:
    """Check a pathway's ends, and the parameters that it names. With ``delay_is_code``, the caller checks the delay."""
    label = f"the pathway {name}"
    check_form(name, pathway)
    for end in (pathway.source, pathway.target):
        if end not in ends:
            raise unknown(f"For {label}, the model", "population", end, ends)
    for role, like in (("weight", None), ("delay", "ms"), ("decay", None)):
        if getattr(pathway, role) is not None and not (role == "delay" and delay_is_code):
            check_parameter(label, role, getattr(pathway, role), parameters, like)
    for factor in pathway.factors:
        check_parameter(label, "factor", factor, parameters, None)
    connect = pathway.connect
    if isinstance(connect, str):
        if connect not in ("all", "one_to_one"):
            if connect not in parameters.model_fields:
                raise unknown(
                    f"To connect {label}, the model",
                    "rule or parameter",
                    connect,
                    ["all", "one_to_one", *parameters.model_fields],
                    'Give "all", "one_to_one", a probability, its parameter, or a function.',
                )
            check_parameter(label, "probability", connect, parameters, "")
    elif not callable(connect) and (
        isinstance(connect, bool) or not isinstance(connect, Real) or not 0 <= float(connect) <= 1
    ):
        raise InputError(f"The probability of {label} must be from 0 to 1, not {connect!r:.40}.")


def value_in(params: Any, name: str, unit: str) -> float:
    """Return a parameter in another unit of its dimension."""
    return getattr(params, name) * factor_to(params, name, unit)


def factor_to(params: Any, name: str, unit: str) -> float:
    return factor_between(declarations(params.__class__)[name].unit, unit)


def factor_between(unit: str, wanted: str) -> float:
    """Return what a number is multiplied by to be in another unit of its dimension."""
    own, other = parse_unit(unit), parse_unit(wanted)
    assert own and other and own.powers == other.powers, (unit, wanted)
    return float(f"{own.size / other.size:.15g}")
