"""From a network's populations to the type of cell of each."""

import dataclasses
import textwrap
from collections.abc import Collection, Mapping
from typing import Any

from brian_models.engine.models.cell_type import CellType
from brian_models.engine.models.edits import Edits
from brian_models.engine.notation.methods import check_method
from brian_models.engine.notation.names import ParameterScope
from brian_models.engine.notation.outline import check_expression
from thalamus_base import InputError, Population
from thalamus_base.checks import finite_array
from thalamus_base.errors import unknown


def has_models_equations(population: Population) -> bool:
    return not (population.like or population.equations or population.rate or population.role == "input")


def has_models_code(population: Population) -> bool:
    """Say whether all of a population's code is the model's own. In that code, ``i`` counts through all such cells."""
    changes = (population.threshold, population.reset, population.initial)
    return has_models_equations(population) and not any(changes) and population.refractory is None


def is_plain(population: Population) -> bool:
    """Say whether a population is only a number of the model's own cells, integrated by the model's method."""
    return has_models_code(population) and not population.method


def as_refractory(label: str, given: Any) -> str | None:
    """Return a refractory time as Brian2's code: it is given as that, as a quantity, or in ms."""
    if given is None or isinstance(given, str):
        check_expression(label, f"refractory = {given}", given or "")
        return given
    ms = finite_array(f"The refractory time of {label}", given, "ms")
    if ms.ndim or ms < 0:
        raise InputError(f"The refractory time of {label} must be one number of ms, or Brian2's code for it.")
    return f"{float(ms)!r}*ms"


def check_spiking(cells: CellType) -> None:
    check_method(cells.name, cells.method)
    check_expression(cells.name, cells.threshold or "", cells.threshold or "")
    if not cells.threshold and (cells.reset or cells.refractory):
        raise InputError(f"{cells.name} has a reset or a refractory time, and so needs a threshold.")


def cell_types_of(
    models_type: CellType,
    apart: Mapping[str, Population],
    own: Collection[str],
    scopes: Mapping[str, ParameterScope],
) -> dict[str, CellType]:
    """Return the type of each population of cells among those that stand ``apart`` from the model's main group.

    ``own`` are the populations that the model declares with its own equations, which are ``models_type``.
    """

    def type_of(name: str, followers: tuple[str, ...]) -> CellType:
        """``followers`` are the populations that are like this one, and have led here."""
        population = apart.get(name)
        if name in own and (population is None or name in followers):
            return dataclasses.replace(models_type, origin=name)
        if population is None or name in followers or population.rate or population.role == "input":
            others = [other for other in apart if other not in followers and other in with_cells]
            owner = f"For {followers[-1]} to be like it, {models_type.name}"
            raise unknown(owner, "kind of cell", name, dict.fromkeys([*own, *others]))
        label = f"{models_type.name}'s population {name}"
        if population.like is None and population.equations:
            cells = _of_new_equations(label, name, population, scopes[name], models_type.method)
        elif population.like is None and name not in own:
            raise InputError(f"{label} needs like, equations or rate, to say what its cells are.")
        else:
            cells = _like(label, name, population, scopes[name], type_of(population.like or name, (*followers, name)))
        check_spiking(cells)
        return cells

    with_cells = [name for name, population in apart.items() if not population.rate and population.role != "input"]
    return {name: type_of(name, ()) for name in with_cells}


def _of_new_equations(label: str, name: str, population: Population, scope: ParameterScope, method: str) -> CellType:
    cells = CellType(
        name=label,
        scope=scope,
        equations=textwrap.dedent(population.equations).strip(),
        threshold=population.threshold,
        reset=textwrap.dedent(population.reset or "").strip(),
        refractory=as_refractory(label, population.refractory),
        method=method if population.method is None else population.method,
    )
    return dataclasses.replace(cells, initial=cells.checked_starts(population.initial, name))


def _like(label: str, name: str, population: Population, scope: ParameterScope, parent: CellType) -> CellType:
    equations, reset = (textwrap.dedent(code or "").strip() for code in (population.equations, population.reset))
    return parent.changed(
        Edits(equations, {}, population.threshold or "", reset),
        population.initial,
        name,
        name=label,
        scope=scope,
        units={key: unit for key, variable in parent.definitions.items() if (unit := parent.unit_of(variable))},
        threshold=population.threshold or parent.threshold,
        reset=f"{parent.reset or ''}\n{reset}".strip(),
        refractory=as_refractory(label, population.refractory) or parent.refractory,
        method=parent.method if population.method is None else population.method,
    )
