"""A circuit as data: its populations, the pathways between them, and all that follows from those."""

import dataclasses
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from thalamus_base.errors import InputError, unknown
from thalamus_base.parameters import ParameterSet, declarations
from thalamus_base.units import parse_unit

#: Given a generator, the numbers of source and target cells and the parameters, returns two arrays of cells.
Connect = Callable[[np.random.Generator, int, int, Any], tuple[Any, Any]]
Part = TypeVar("Part")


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
    meaning: str = ""
    like: str | None = None
    equations: str = ""
    threshold: str | None = None
    reset: str | None = None
    refractory: Any = None
    initial: Mapping[str, Any] = field(default_factory=dict)
    rate: str | None = None
    role: str = ""
    parameters: tuple[str, ...] = ()

    def count(self, params: Any) -> int:
        """Return the number of cells."""
        size = getattr(params, self.size) if isinstance(self.size, str) else self.size
        if size < 0 or size % 1:
            raise InputError(f"{self.size} is a number of cells, and cannot be {size:g}.")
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
    weight, delay
        Parameters' names. In Brian2 code the first is ``weight``. With no delay, a spike acts on the next step.
    onto
        Brian2: the target's variable to which a spike adds the weight, unless ``on_pre`` says otherwise.
    equations, on_pre, on_post, initial
        Brian2's own, as for ``Synapses``. Its variables can be recorded.
    mechanism, values, at
        NEURON: a point process ("Exp2Syn", "ExpSyn" or a MOD file's path); numbers or parameters' names for its own
        parameters; and where along the target's sections, from 0 to 1. A weight arrives in µS.
    receptor
        "ampa", "gaba_a", "gaba_b" or another word: for the drawing, and for `compare`.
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
    equations: str = ""
    on_pre: str | None = None
    on_post: str | None = None
    initial: Mapping[str, Any] = field(default_factory=dict)
    mechanism: str | os.PathLike[str] | None = None
    values: Mapping[str, float | str] = field(default_factory=dict)
    at: float = 0.5
    receptor: str = ""
    decay: str | None = None
    parameters: tuple[str, ...] = ()
    factors: tuple[str, ...] = ()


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


def refuse_fields(label: str, part: Population | Pathway, allowed: Collection[str], reason: str) -> None:
    """Refuse the fields that a kind of model would not use."""
    for name in given_fields(part).keys() - {
        *allowed,
        "source",
        "target",
        "meaning",
        "receptor",
        "decay",
        "parameters",
        "factors",
    }:
        raise InputError(f"{label} cannot have {name}: {reason}")


def mentioned(part: Population | Pathway, known: Iterable[str]) -> list[str]:
    """Return the parameters, among those ``known``, that decide how a part acts."""
    own = given_fields(part)
    naming = ("size", "rate", "connect", "weight", "delay", "equations", "threshold", "reset", "refractory")
    texts = [own.get(name) for name in (*naming, "on_pre", "on_post")]
    texts += [*own.get("initial", {}).values(), *own.get("values", {}).values()]
    code = re.sub(r"#.*", "", "\n".join(text for text in texts if isinstance(text, str)))
    words = {re.sub(r"_post$", "", word) for word in re.findall(r"\w+", code)} | set(re.findall(r"\w+", code))
    return [name for name in known if name in words]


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
        found.append(dict(given))
    populations, pathways = found
    removed = {name for name, population in populations.items() if population is None}
    for name, pathway in parent.pathways.items():
        if removed & {end_of(pathway.source), end_of(pathway.target)}:
            pathways.setdefault(name, None)
    return Circuit(populations, pathways)


def check_parameter(label: str, role: str, name: Any, parameters: type[ParameterSet], like: str | None) -> None:
    """A field must name a parameter that is a number, in a unit of the dimension of ``like``."""
    declared = declarations(parameters)
    if not isinstance(name, str):
        raise InputError(f"The {role} of {label} must be a parameter's name, not {name!r:.40}. Declare one.")
    if name not in declared:
        raise unknown(f"For the {role} of {label}, the model", "parameter", name, declared, "Declare it.")
    unit, wanted = parse_unit(declared[name].unit), None if like is None else parse_unit(like)
    if declared[name].kind not in ("float", "int") or (wanted and (not unit or unit.powers != wanted.powers)):
        needed = f"in a unit such as {like}" if like else "a plain number"
        raise InputError(f"{name} is the {role} of {label}, so it must be {needed}; it is in {declared[name].unit!r}.")


def _check_form(label: str, name: Any, part: Population | Pathway) -> None:
    if not (isinstance(name, str) and name.isascii() and name.isidentifier() and name[0] != "_"):
        raise InputError(
            f"A {label.partition(' ')[2].split()[0]} cannot be called {name!r}. Use letters, digits and _."
        )
    texts = ("source", "target", "like", "equations", "threshold", "reset", "onto", "on_pre", "on_post", "receptor")
    for key, value in given_fields(part).items():
        if (key in texts and not isinstance(value, str)) or (
            key in ("initial", "values") and not isinstance(value, Mapping)
        ):
            raise InputError(f"{key} of {label} must be {'a text' if key in texts else 'a dict'}, not {value!r:.60}.")


def check_population(name: str, population: Population, parameters: type[ParameterSet]) -> None:
    label = f"the population {name}"
    _check_form(label, name, population)
    if isinstance(population.size, str):
        check_parameter(label, "size", population.size, parameters, "")
    elif isinstance(population.size, bool) or not isinstance(population.size, Integral) or population.size < 1:
        raise InputError(f"The size of {label} must be a whole number from 1 on, not {population.size!r:.40}.")
    if population.role not in ("", "interneurons", "input"):
        raise unknown(label.capitalize(), "role", population.role, ("interneurons", "input"))
    if population.rate is not None:
        check_parameter(label, "rate", population.rate, parameters, "Hz")
        refuse_fields(label, population, ("size", "rate"), "Poisson sources have only a size and a rate.")


def check_letter_case(populations: Collection[str]) -> None:
    """Metrics and variables have a population's name in lower case."""
    if len({name.lower() for name in populations}) < len(populations):
        raise InputError(
            f"Two of the populations {', '.join(populations)} differ only in their letter case. Rename one."
        )


def check_pathway(name: str, pathway: Pathway, ends: Collection[str], parameters: type[ParameterSet]) -> None:
    label = f"the pathway {name}"
    _check_form(label, name, pathway)
    for end in (pathway.source, pathway.target):
        if end not in ends:
            raise unknown(f"For {label}, the model", "population", end, ends)
    for role, like in (("weight", None), ("delay", "ms"), ("decay", None)):
        if getattr(pathway, role) is not None:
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


def interventions_of(
    circuit: Circuit, parameters: type[ParameterSet], end_of: Callable[[str], str]
) -> dict[str, dict[str, float]]:
    """Return what `compare` scales in a circuit's synapses, each parameter with the power of the factor."""
    found: dict[str, dict[str, float]] = {}
    for pathway in circuit.pathways.values():
        source, target = (circuit.populations[end_of(end)] for end in (pathway.source, pathway.target))
        if pathway.weight and pathway.receptor in ("ampa", "gaba_a", "gaba_b"):
            found.setdefault(f"{pathway.receptor}_conductance", {})[pathway.weight] = 1.0
        if pathway.weight and source.role == "interneurons" and target.role != "interneurons":
            found.setdefault("interneuron_output", {})[pathway.weight] = 1.0
        if pathway.decay and pathway.receptor == "gaba_a":
            unit, rate = parse_unit(declarations(parameters)[pathway.decay].unit), parse_unit("Hz")
            found.setdefault("gaba_a_decay", {})[pathway.decay] = (
                -1.0 if unit and rate and unit.powers == rate.powers else 1.0
            )
    return found


def drawing_of(
    circuit: Circuit, parameters: Collection[str], label_of: Callable[[Pathway], tuple[str, str]]
) -> dict[str, str]:
    """Return the parameters of each pathway, as "A -> B" or, if it inhibits, "A -| B", and of each population."""
    parts: list[tuple[str, Population | Pathway]] = []
    for pathway in circuit.pathways.values():
        source, target = label_of(pathway)
        parts.append(
            (f"{source} {'-|' if pathway.receptor.startswith(('gaba', 'glycine')) else '->'} {target}", pathway)
        )
    for name, population in circuit.populations.items():
        if population.role != "input" or population.parameters:
            parts.append((label_of(Pathway(name, name))[0], population))
    found: dict[str, set[str]] = {}
    for label, part in parts:
        found.setdefault(label, set()).update(
            mentioned(part, parameters),
            part.parameters,
            [getattr(part, "decay", None) or ""],
            getattr(part, "factors", ()),
        )
    return {label: " ".join(name for name in parameters if name in names) for label, names in found.items()}
