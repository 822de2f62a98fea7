"""What a name in a user's code means, and what it is called in Brian2.

In the compiled program a parameter is a variable of a group of cells, so that a new value compiles nothing. Brian2
does not let a variable have every name that a constant may have. Such a parameter gets an alias: ``tau_pre`` is
``tau_pre_param`` there. `resolve` alone decides which words are parameters.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from brian_models.engine.notation.units import recorded_unit, size_of
from thalamus_base import InputError, ParameterSet
from thalamus_base.names import parameter_meant, with_names
from thalamus_base.parameters import declarations

_ALIAS = "_param"
#: Brian2's own names in the code of cells, and its further ones in the code of synapses. ``dt`` is the parameter.
_OF_CELLS = frozenset({"t", "t_in_timesteps", "i", "N", "xi", "lastspike", "not_refractory", "e", "pi", "inf"})
_OF_SYNAPSES = _OF_CELLS | {"j", "N_pre", "N_post", "N_incoming", "N_outgoing", "lastupdate"}
#: What the engine itself adds to a group, and what every synapse has.
_TAKEN_IN_CELLS = frozenset({"stiffness", "drive_place", "drive_due", "past", "cell_index", "cell_count", "lfp"})
_TAKEN_IN_SYNAPSES = frozenset({"weight", "delay"})
#: Words of C++, and of Brian2's templates for it.
_TAKEN_IN_CPP = frozenset(
    """auto bool case catch char const default delete do double enum explicit export extern float friend goto inline
    long mutable namespace new operator private protected public register short signed sizeof static struct switch
    template this throw typedef typename union unsigned using virtual void volatile EOF INFINITY NAN NULL errno source
    variables""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class ParameterScope:
    """A model's parameters, as its code sees them.

    Attributes
    ----------
    plain_units
        Declared units whose numbers the code uses as they are, with no dimension.
    known_units
        The units in which variables are recorded and started, if not those of all the parameters.
    synaptic
        The variables of all the network's synapses. Brian2 lets no variable of a cell have one of their names.
    """

    parameters: type[ParameterSet]
    plain_units: Collection[str] = ()
    known_units: tuple[str, ...] | None = None
    synaptic: frozenset[str] = frozenset()

    @cached_property
    def names(self) -> Collection[str]:
        return dict.fromkeys(self.parameters.model_fields)

    @cached_property
    def units(self) -> tuple[str, ...]:
        declared = (parameter.unit for parameter in declarations(self.parameters).values())
        return tuple(dict.fromkeys(declared)) if self.known_units is None else self.known_units

    def declared_name(self, name: str) -> str:
        """Return a parameter's own name, given that or its alias."""
        return name if name in self.names else name.removesuffix(_ALIAS)

    def among(self, words: Collection[str]) -> list[str]:
        """Return the parameters and aliases among some words of resolved code, in the order of their declaration."""
        spellings = (spelling for name in self.names if name != "dt" for spelling in (name, name + _ALIAS))
        return list(dict.fromkeys(spelling for spelling in spellings if spelling in words))

    def unit_in_code(self, name: str) -> str:
        unit = declarations(self.parameters)[self.declared_name(name)].unit
        return "" if unit in self.plain_units else unit

    def value_in_si(self, params: Any, name: str) -> float:
        return getattr(params, self.declared_name(name)) * size_of(self.unit_in_code(name))

    def usual_unit(self, dimension: str) -> str:
        """Return the unit in which a variable of a dimension, such as "volt", is recorded and started."""
        return recorded_unit(dimension, self.units)


class EndVariables(NamedTuple):
    """The variables of a pathway's source cells, and of its target cells."""

    pre: Collection[str]
    post: Collection[str]


def resolve(word: str, scope: ParameterScope, defined: Collection[str], ends: EndVariables | None = None) -> str:
    """Return Brian2's name for a word in the code of some cells or, with ``ends``, of a pathway.

    ``defined`` are the variables of the cells or synapses themselves. An exact name wins. In turn, a word is:

    1. one of ``defined``, or in a pathway a variable of the target, as in Brian2;
    2. the parameter of that very name;
    3. in a pathway, as ``x_pre`` or ``x_post``: the variable ``x`` of the source or the target, or else the parameter;
    4. left to Brian2, as a unit, a function or a name of its own.

    Raises
    ------
    InputError
        If Brian2 would read a parameter's name as something else.
    """
    if word in defined or word == "dt" or (word in ends.post if ends else word not in scope.names):
        return word
    stem, _, side = word.rpartition("_")
    is_of_cells = ends is not None and side in ("pre", "post") and (stem in getattr(ends, side) or stem in _OF_CELLS)
    is_brians = is_of_cells or word in (_OF_SYNAPSES if ends else _OF_CELLS)
    if word in scope.names and is_brians:
        meaning = f"the variable {stem} of the {side}synaptic cell" if is_of_cells else "a name of its own"
        raise InputError(f"The code uses the parameter {word}, which Brian2 reads as {meaning}. Rename the parameter.")
    parameter = None if is_brians else parameter_meant(word, scope.names) if ends else word
    return name_of_parameter(parameter, scope, defined, ends) if parameter in scope.names else word


def name_of_parameter(
    name: Any, scope: ParameterScope, defined: Collection[str], ends: EndVariables | None = None
) -> str:
    """Return a parameter's name in Brian2: its own, or an alias if that one is taken or not allowed."""
    taken: Sequence[Collection[str]] = (defined, scope.synaptic, _OF_CELLS, _TAKEN_IN_CELLS, _TAKEN_IN_CPP)
    if ends:
        taken = (*taken, ends.post, _OF_SYNAPSES, _TAKEN_IN_SYNAPSES)
    if not name.endswith(("_pre", "_post")) and not any(name in names for names in taken):
        return name
    alias = name + _ALIAS
    if any(alias in names for names in (*taken, scope.names)):
        raise InputError(f"In Brian2 the parameter {name} is called {alias}, which is taken. Rename one of the two.")
    return alias


def resolved(
    code: str | None, scope: ParameterScope, defined: Collection[str], ends: EndVariables | None = None
) -> str:
    """Return some code with every word resolved."""
    return with_names(code or "", lambda word: resolve(word, scope, defined, ends))
