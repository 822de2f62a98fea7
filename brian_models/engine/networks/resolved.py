"""A network's circuit once it has been checked: the type of each cell and synapse, and the groups that they form.

The plain populations, which only have the model's own equations, lie in one Brian2 group. That main group costs far
less per step than a group for each. Any other population stands apart, in a group of its own.
"""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from brian_models.engine.blueprint import End
from brian_models.engine.models.cell_type import CellType
from brian_models.engine.networks.cell import Cell, Layout
from brian_models.engine.networks.cell_types import cell_types_of, check_spiking, has_models_code, is_plain
from brian_models.engine.networks.synapse_types import SynapseType, is_expression, synapse_type_of, synaptic_names
from brian_models.engine.notation.names import ParameterScope
from thalamus_base import InputError, Pathway, Population
from thalamus_base.circuit import Circuit, check_letter_case, check_pathway, check_population, refuse_fields


class Group(NamedTuple):
    """A Brian2 group, with the cells of each population in it.

    The main group has no ``tag``, and a group that only sends given spikes has no ``cell_type``.
    """

    tag: str
    cell_type: CellType | None
    cells: Mapping[str, range]

    @property
    def name(self) -> str:
        return f"cells{self.tag}"

    @property
    def size(self) -> int:
        return sum(map(len, self.cells.values()))

    @property
    def is_of_models_type(self) -> bool:
        """Whether its cells are the model's own or like them, so that the model's `Cell` applies to them."""
        return not self.tag or bool(self.cell_type and self.cell_type.origin)

    def end(self, population: str) -> End:
        return End(self.name, self.cells[population].start, self.cells[population].stop)


@dataclass(frozen=True, kw_only=True)
class ResolvedNetwork:
    """All that follows from a network's declaration, before any parameter has a value.

    Attributes
    ----------
    declared, circuit
        The populations and pathways before and after a variant's changes.
    layout
        Given the parameters, the sizes of the declared populations that have the model's own equations.
    main_type, main
        The type of the cells in the main group, and its populations.
    cell_types
        The type of each population of cells that stands apart.
    synapse_types
        The type of each pathway, but for those that the model's drive delivers without synapses.
    """

    name: str
    cell: Cell
    declared: Circuit
    circuit: Circuit
    layout: Callable[[Any], Layout]
    main_type: CellType
    main: list[str]
    cell_types: Mapping[str, CellType]
    synapse_types: Mapping[str, SynapseType] = dataclasses.field(default_factory=dict)

    def type_of(self, population: str) -> CellType | None:
        """Return the type of a population's cells, or None if it only sends spikes."""
        return self.main_type if population in self.main else self.cell_types.get(population)

    def is_input(self, population: str) -> bool:
        """Say whether a population stands for the spikes that the model's ``draw`` gives."""
        return self.circuit.populations[population].role == "input"

    def is_drive(self, name: str) -> bool:
        """Say whether a pathway only stands for the model's drive, which reaches the main group without synapses."""
        pathway = self.circuit.pathways[name]
        is_from_input = self.is_input(pathway.source) and pathway.target in self.main and bool(self.cell.drive)
        needs_synapses = pathway.delay or pathway.equations or pathway.on_pre or pathway.on_post or pathway.initial
        is_direct = is_from_input and not needs_synapses and pathway.connect in ("all", "one_to_one")
        return is_direct and pathway == self.declared.pathways.get(name)

    def sizes(self, params: Any) -> dict[str, int]:
        """Return the number of cells in each population but the inputs."""
        laid_out = self.layout(params).sizes
        return {
            name: laid_out[name] if name in self.main else population.count(params)
            for name, population in self.circuit.populations.items()
            if population.role != "input"
        }

    def counts(self, params: Any) -> Iterator[tuple[str, Pathway, int, int]]:
        """Yield each pathway that has synapses, with its numbers of source and target cells."""
        sizes = self.sizes(params)
        for name, synapse in self.synapse_types.items():
            source, target = synapse.pathway.source, synapse.pathway.target
            # An input has one train for each cell that the model declared for the target.
            sources = sizes[source] if source in sizes else self.layout(params).sizes[target]
            yield name, synapse.pathway, sources, sizes[target]

    def groups(self, params: Any) -> list[Group]:
        """Return the groups that have cells: the main one, and then one for each population that stands apart."""
        sizes, first, cells = self.sizes(params), 0, {}
        for name in self.main:
            if sizes[name]:
                cells[name], first = range(first, first + sizes[name]), first + sizes[name]
        apart = [name for name in sizes if name not in self.main and sizes[name]]
        groups = [Group(f"_{k}", self.type_of(name), {name: range(sizes[name])}) for k, name in enumerate(apart, 1)]
        return [Group("", self.main_type, cells), *groups] if cells else groups

    def synapse_type_for(self, name: str, pathway: Pathway) -> SynapseType:
        """Check a pathway between this network's populations, and return the type of its synapses."""
        scope = _scope_of(self.main_type, "pathways", name)
        check_pathway(
            name, pathway, self.circuit.populations, scope.parameters, delay_is_code=is_expression(pathway.delay)
        )
        source, target = self.type_of(pathway.source), self.type_of(pathway.target)
        if target is None:
            raise InputError(f"The pathway {name} ends in {pathway.target}, which only sends spikes.")
        if self.is_input(pathway.source):
            self._check_input(name, pathway)
        cell = self.cell if target is self.main_type or target.origin else Cell()
        synapse = synapse_type_of(name, pathway, source, target, scope, cell)
        for code, cells, end in ((synapse.on_pre, source, pathway.source), (synapse.on_post, target, pathway.target)):
            if code and cells and not cells.threshold:
                raise InputError(f"The pathway {name} needs spikes, but {end} has no threshold.")
        is_within_main = pathway.source in self.main and pathway.target in self.main
        return synapse if is_within_main else dataclasses.replace(synapse, merged_into=None)

    def _check_input(self, name: str, pathway: Pathway) -> None:
        drawn = {(declared.source, declared.target) for declared in self.declared.pathways.values()}
        target = self.declared.populations.get(pathway.target)
        if (pathway.source, pathway.target) not in drawn or target is None or target.like or target.equations:
            raise InputError(
                f"{self.name} draws no spikes of {pathway.source} for {pathway.target}. For the pathway {name}, "
                "add a Population with a rate."
            )


def _scope_of(main_type: CellType, kind: str, name: str) -> ParameterScope:
    return dataclasses.replace(main_type.scope, known_units=main_type.edits.earlier_units.get((kind, name)))


def resolve_network(
    cells: CellType, cell: Cell, declared: Circuit, own: Collection[str], layout: Callable[[Any], Layout]
) -> ResolvedNetwork:
    """Check a circuit with a variant's changes to it, which are among the edits of the model's own ``cells``.

    ``own`` are the declared populations that have the model's own equations.
    """
    changes, parameters = cells.edits.circuit, cells.scope.parameters
    populations, pathways = circuit = declared.then(changes).without_removed()
    for name, population in populations.items():
        check_population(name, population, parameters)
        if population.role == "input":
            refuse_fields(f"The input {name}", population, ("role",), "the model draws its spikes itself.")
    check_letter_case(populations)
    check_spiking(cells)
    for name, pathway in pathways.items():
        check_pathway(name, pathway, populations, parameters, delay_is_code=is_expression(pathway.delay))

    def is_as_declared(now: Population | None, name: str) -> bool:
        return now is not None and has_models_code(now) and now.size == declared.populations[name].size

    numbered = [name for name in own if has_models_code(declared.populations[name])]
    kept = [name for name in numbered if is_as_declared(populations.get(name), name)]
    main = [name for name in kept if is_plain(declared.populations[name]) and is_plain(populations[name])]
    scope = dataclasses.replace(cells.scope, synaptic=synaptic_names(pathways.values()))
    cells = dataclasses.replace(cells, scope=scope)
    apart = {name: population for name, population in populations.items() if name not in main}
    cell_types = cell_types_of(cells, apart, own, {name: _scope_of(cells, "populations", name) for name in apart})
    if not main and not cell_types:
        raise InputError(f"{cells.name} needs a population of cells.")
    if own and not cells.equations:
        raise InputError(f"{next(iter(own))} of {cells.name} has no equations: give it or the model some.")
    # Neither a variant nor a method that takes a population out of the main group may renumber unchanged cells.
    keeps_numbers = main != numbered and not cells.words().isdisjoint({"i", "N"})
    for name in cell_types.keys() & kept:
        cell_types[name] = dataclasses.replace(cell_types[name], keeps_numbers=keeps_numbers)
    network = ResolvedNetwork(
        name=cells.name,
        cell=cell,
        declared=declared,
        circuit=circuit,
        layout=layout,
        main_type=dataclasses.replace(cells, keeps_numbers=keeps_numbers),
        main=main,
        cell_types=cell_types,
    )
    with_synapses = (name for name in pathways if not network.is_drive(name))
    return dataclasses.replace(
        network, synapse_types={name: network.synapse_type_for(name, pathways[name]) for name in with_synapses}
    )
