"""A spiking network as it is declared: its populations, its pathways, and what a variant has changed."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from brian_models.engine.models.base import BrianModel
from brian_models.engine.models.edits import Edits
from brian_models.engine.models.stimuli import stimulated
from brian_models.engine.networks.assembly import Cell
from brian_models.engine.networks.cell_groups import (
    Group,
    Kind,
    as_refractory,
    is_plain,
    kinds_of,
)
from brian_models.engine.networks.spike_trains import Layout, Projection, Wiring
from brian_models.engine.networks.synapse_types import Synapse, synapse_of
from brian_models.engine.notation.outline import parse
from thalamus_base import InputError, Job, Pathway, Population
from thalamus_base.circuit import Circuit, check_letter_case, check_pathway, check_population
from thalamus_base.connecting import draw_pairs
from thalamus_base.native import P


@dataclass(frozen=True)
class _Layout:
    """The ``layout`` that follows from a model's populations."""

    populations: Mapping[str, Population]

    def __call__(self, params: Any) -> Layout:
        return Layout(**{name: one.count(params) for name, one in self.populations.items() if is_plain(one)})


@dataclass(frozen=True)
class _Wire:
    """The ``wire`` that follows from a model's pathways, for programs that build on it. A run does not need it."""

    model: "DeclaredNetwork" = field(compare=False, repr=False)

    def __call__(self, job: Job, layout: Layout) -> Wiring:
        model, lists = self.model, dict[str, Any](excitation=[], inhibition=[])
        for name, pathway in model.pathways.items():
            if model.merged_as(pathway) and {pathway.source, pathway.target} <= layout.cells.keys():
                sources, targets = layout.cells[pathway.source], layout.cells[pathway.target]
                pre, post = model.pairs_of(job, name, pathway, (len(sources), len(targets)))
                projection = Projection(sources[pre], targets[post], str(pathway.weight), pathway.delay)
                lists[str(model.merged_as(pathway))].append(projection)
        return dataclasses.replace(model.draw(job, layout) if model.draw else Wiring(), **lists)


@dataclass(frozen=True, kw_only=True)
class DeclaredNetwork(BrianModel[P]):
    """What a `NetworkModel` declares, checked, and the groups and synapses that follow. That class tells the fields."""

    equations: str | Mapping[str, str] = ""
    cell: Cell = field(default_factory=lambda: Cell(threshold="", reset=""))
    populations: Mapping[str, Population] = field(default_factory=dict)
    draw: Callable[[Job[P], Layout], Wiring] | None = None
    streams: Callable[[str, P], str | None] | None = None
    layout: Callable[[P], Layout] = None  # type: ignore[assignment]
    wire: Callable[[Job[P], Layout], Wiring] = None  # type: ignore[assignment]
    traces: tuple[str, ...] = ("v",)
    sample_ms: float | None = 1.0
    measures_traces: bool = False
    single_cells: bool = False
    batch_size: int = 4

    def __post_init__(self) -> None:
        if "dt" not in self.parameters.model_fields:
            raise InputError(f"The parameters of {self.name} must declare the step dt, in ms.")
        needed = [self.cell.excitation, self.cell.inhibition, *self.traces, *self.cell.currents, self.cell.drive]
        for equations in filter(None, self.all_equations()):
            for name in filter(None, [*needed, "w_drive" if self.cell.drive else None]):
                if name not in parse(equations):
                    raise InputError(f"The equations of {self.name} must define {name}.")
        if self.layout is None or isinstance(self.layout, _Layout):
            object.__setattr__(self, "layout", _Layout(self.populations))
        if self.wire is None or isinstance(self.wire, _Wire):
            object.__setattr__(self, "wire", _Wire(self))
            object.__setattr__(self, "_described", tuple(self.pathways))
        super().__post_init__()
        self._check_circuit()

    @cached_property
    def own_populations(self) -> list[str]:
        """Those of the model's own equations, before a variant's changes."""
        if isinstance(self.layout, _Layout):
            return [name for name, one in self.populations.items() if is_plain(one)]
        return list(self.layout(self.parameters()).sizes)

    @cached_property
    def _circuit(self) -> Circuit:
        own = {name: self.populations.get(name, Population()) for name in self.own_populations}
        declared = {name: one for name, one in self.populations.items() if name in own or not is_plain(one)}
        return self._with_edits(declared | own)

    @property
    def is_wired_by_function(self) -> bool:
        return not isinstance(self.wire, _Wire)

    def circuit(self) -> Circuit:
        return self._circuit

    @cached_property
    def in_main_group(self) -> list[str]:
        """The populations that lie in the model's own group: those that a variant has left as they were."""
        changed = self.edits.circuit.populations

        def is_kept(name: str) -> bool:
            new, old = changed[name], self.populations.get(name)
            return new is not None and old is not None and is_plain(new) and new.size == old.size

        return [name for name in self.own_populations if name not in changed or is_kept(name)]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        apart = {name: one for name, one in self._circuit.populations.items() if name not in self.in_main_group}
        return kinds_of(self, apart, self.own_populations)

    def model_of(self, population: str) -> BrianModel:
        return self.kinds.get(population, self)

    def is_drive(self, name: str) -> bool:
        """Say whether a pathway is one that the model's own drive delivers."""
        pathway = self._circuit.pathways[name]
        is_input = self._circuit.populations[pathway.source].role == "input"
        return is_input and pathway == self.pathways.get(name) and pathway.target in self.in_main_group

    @cached_property
    def synapses(self) -> dict[str, Synapse]:
        """The code of each pathway that is wired from its declaration."""
        by_function = self._described if self.is_wired_by_function else ()
        found = {}
        for name, pathway in self._circuit.pathways.items():
            if name not in by_function and not self.is_drive(name):
                target = self.model_of(pathway.target)
                factor = self.cell.weight_factor if target is self or getattr(target, "origin", None) else None
                found[name] = synapse_of(name, pathway, target, factor)
        return found

    def _check_circuit(self) -> None:
        (populations, pathways), changes = self._circuit, self.edits.circuit
        for name, population in populations.items():
            check_population(name, population, self.parameters)
        check_letter_case(populations)
        if not self.in_main_group and not self.kinds:
            raise InputError(f"{self.name} needs a population of cells.")
        if self.in_main_group and not self.equations:
            raise InputError(f"{self.in_main_group[0]} of {self.name} has no equations: give it or the model some.")
        if self.is_wired_by_function:
            changed = [name for name in self.own_populations if name not in self.in_main_group]
            for name in (*changed, *(changes.pathways.keys() & set(self._described))):
                raise InputError(f"A function wires {self.name}, so a variant can add to it, but not change {name}.")
        driven = {(one.source, one.target) for one in self.pathways.values()}
        for name, pathway in pathways.items():
            check_pathway(name, pathway, populations, self.parameters)
            source, target = populations[pathway.source], populations[pathway.target]
            if target.rate or target.role == "input":
                raise InputError(f"The pathway {name} ends in {pathway.target}, which only sends spikes.")
            if source.role == "input" and (pathway.source, pathway.target) not in driven:
                raise InputError(
                    f"{self.name} draws no spikes of {pathway.source} for {pathway.target}. For the pathway {name}, "
                    "add a Population with a rate."
                )
        for name, synapse in self.synapses.items():
            source = self.kinds.get(pathways[name].source)
            if synapse.on_pre and source and not source.statements()[0]:
                raise InputError(f"The pathway {name} needs spikes, but {pathways[name].source} has no threshold.")

    def _with_circuit(self, variant: str, edits: Edits, changes: Circuit) -> Edits:
        return dataclasses.replace(edits, circuit=changes)

    def statements(self) -> tuple[str, str]:
        return self.edits.threshold or self.cell.threshold, f"{self.cell.reset}\n{self.edits.reset}".strip()

    def refractory_code(self) -> str | None:
        return as_refractory(self.name, self.cell.refractory)

    def merged_as(self, pathway: Pathway) -> str | None:
        """Return which of the cell's two kinds of projection a pathway is, if it is one."""
        kinds = {self.cell.inhibition: "inhibition", self.cell.excitation: "excitation"}
        is_projection = pathway.onto and not (pathway.equations or pathway.on_pre or pathway.on_post)
        return kinds.get(pathway.onto) if is_projection else None

    def sizes(self, params: Any) -> dict[str, int]:
        """Return the cells of each population but the inputs."""
        own = self.layout(params).sizes
        return {
            name: own[name] if name in self.in_main_group else one.count(params)
            for name, one in self._circuit.populations.items()
            if one.role != "input"
        }

    def counts(self, params: Any) -> Iterator[tuple[str, Pathway, int, int]]:
        """Yield each pathway that is wired, with its numbers of sources and targets."""
        sizes, own = self.sizes(params), self.layout(params).sizes
        for name in self.synapses:
            pathway = self._circuit.pathways[name]
            sources = sizes[pathway.source] if pathway.source in sizes else own[pathway.target]
            yield name, pathway, sources, sizes[pathway.target]

    def pairs_of(self, job: Job, name: str, pathway: Pathway, sizes: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        stream = (self.streams(name, job.params) if self.streams else None) or f"pathway {name}"
        return draw_pairs(name, pathway, sizes, pathway.source == pathway.target, job.rng(stream), job.params)

    def groups(self, params: Any) -> list[Group]:
        sizes, first, cells = self.sizes(params), 0, {}
        for name in (name for name in self.in_main_group if sizes[name]):
            cells[name], first = range(first, first + sizes[name]), first + sizes[name]
        apart = [name for name in sizes if name not in self.in_main_group and sizes[name]]
        groups = [Group(f"_{k}", self.kinds.get(name), {name: range(sizes[name])}) for k, name in enumerate(apart, 1)]
        return [Group("", self, cells), *groups] if cells else groups

    def is_input(self, name: str) -> bool:
        return name in self.populations and self.populations[name].role == "input"

    def recorded_cells(self, job: Job) -> list[int]:
        """Return the cells that are recorded in each population that has them, and the synapses in each pathway."""
        sizes = self.sizes(job.params)
        own = [sizes[name] for name in self.in_main_group if sizes[name]]
        most = max([*own, *(sizes[name] for name in self.kinds)], default=1)
        return job.recording.chosen_cells(self.name, most, 1 if self.single_cells else min(2, most, *own))

    def interval_ms(self, job: Job) -> float:
        """Return the time between samples."""
        dt, usual = job.params.dt, self.sample_ms or job.params.dt
        if not job.traces and not self.measures_traces:
            return job.duration_ms
        if job.recording.every_ms and self.measures_traces:
            return math.gcd(round(usual / dt), job.recording.steps(self.name, dt)) / (1 / dt)
        return job.recording.every_ms or usual

    def cell_values(self, job: Job, layout: Layout) -> dict[str, np.ndarray]:
        """Return the constants that say where each cell belongs, and whether it is stimulated."""
        values = {f"is_{name.lower()}": np.isin(np.arange(layout.size), cells) for name, cells in layout.cells.items()}
        reached = [stimulated(job.params, name, len(cells)) for name, cells in layout.cells.items()]
        return {**values, "stimulated": np.concatenate([np.empty(0, bool), *reached])}
