"""The older way to declare a network, by the functions ``layout`` and ``wire``, turned into populations and pathways.

``layout(params)`` gives the populations' sizes, and ``wire(job, layout)`` draws lists of `Projection`. A model that is
declared with populations and pathways gets both functions too, so that a program can build on them. `NetworkModel`
calls `adapt` and `draw`; no other part of the engine knows of projections.
"""

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brian_models.engine.networks.cell import Layout, Wiring
from brian_models.engine.networks.cell_types import has_models_equations, is_plain
from brian_models.engine.networks.random_draw import pairs_of
from brian_models.engine.networks.resolved import ResolvedNetwork, resolve_network
from brian_models.engine.networks.synapse_types import SynapseType
from thalamus_base import InputError, Job, Pathway, Population
from thalamus_base.circuit import Circuit
from thalamus_base.connecting import Pairs, connecting, draw_pairs

_KINDS = ("excitation", "inhibition")


@dataclass(frozen=True)
class Projection:
    """Synapses between cells, which are numbered as in the `Layout`. ``weight`` and ``delay`` name parameters."""

    sources: np.ndarray
    targets: np.ndarray
    weight: str
    delay: str | None = None


@dataclass(frozen=True)
class _LayoutOfPopulations:
    populations: Mapping[str, Population]

    def __call__(self, params: Any) -> Layout:
        return Layout(**{name: population.count(params) for name, population in self.populations.items()})


@dataclass(frozen=True)
class _WireOfPathways:
    model: Any = field(compare=False, repr=False)

    def __call__(self, job: Job, layout: Layout) -> Wiring:
        model, projections = self.model, dict[str, Any]({kind: [] for kind in _KINDS})
        for name, pathway in model.pathways.items():
            if kind := _kind_of_projection(model, pathway, layout.sizes):
                sources, targets = layout.cells[pathway.source], layout.cells[pathway.target]
                pre, post = pairs_of(job, name, pathway, (len(sources), len(targets)), model.streams)
                projections[kind].append(Projection(sources[pre], targets[post], str(pathway.weight), pathway.delay))
        return dataclasses.replace(model.draw(job, layout) if model.draw else Wiring(), **projections)


def users_function(function: Any) -> Any:
    """Return a model's ``layout`` or ``wire`` if it was given, and None if it follows from the circuit."""
    return None if isinstance(function, _LayoutOfPopulations | _WireOfPathways) else function


def _kind_of_projection(model: Any, pathway: Pathway, laid_out: Collection[str]) -> str | None:
    """Return "excitation" or "inhibition" for a pathway that a `Projection` can stand for."""
    has_code = pathway.equations or pathway.on_pre or pathway.on_post or pathway.initial
    is_simple = pathway.onto and not has_code and (pathway.delay or "none").isidentifier()
    kinds = {model.cell.inhibition: "inhibition", model.cell.excitation: "excitation"}
    return kinds.get(pathway.onto) if is_simple and pathway.source in laid_out and pathway.target in laid_out else None


def populations_of(model: Any) -> tuple[dict[str, Population], list[str]]:
    """Return a model's populations, and the names of those that have its own equations."""
    if not users_function(model.layout):
        return dict(model.populations), [
            name for name, cells in model.populations.items() if has_models_equations(cells)
        ]
    layout = model.layout(model.parameters())
    if not isinstance(layout, Layout):
        raise InputError(f"layout of {model.name} must return a Layout, not {layout!r:.60}.")
    laid_out = {name: model.populations.get(name, Population()) for name in layout.sizes}
    kept = {name: cells for name, cells in model.populations.items() if name in laid_out or not is_plain(cells)}
    return kept | laid_out, list(laid_out)


def adapt(model: Any, copied: Collection[str]) -> ResolvedNetwork:
    """Return the network of a model, whichever way it is declared, and give it the functions that it lacks.

    ``copied`` are the pathways that it has inherited from another model. If a function wires the copy, they only
    describe what that function draws, for `compare` and the explorer, and get no synapses of their own.
    """
    populations, own = populations_of(model)
    if not users_function(model.layout):
        object.__setattr__(model, "layout", _LayoutOfPopulations({name: populations[name] for name in own}))
    if not users_function(model.wire):
        object.__setattr__(model, "wire", _WireOfPathways(model))
        return resolve_network(model._cells, model.cell, Circuit(populations, model.pathways), own, model.layout)

    changes = model.edits.circuit
    described = [name for name in copied if _is_drawn_by_function(model, model.pathways[name], own)]
    wired = {name: pathway for name, pathway in model.pathways.items() if name not in described}
    if changed := [name for name in (*own, *described) if name in {**changes.populations, **changes.pathways}]:
        raise InputError(f"A function wires {model.name}, so a variant can add to it, but not change {changed[0]}.")
    network = resolve_network(model._cells, model.cell, Circuit(populations, wired), own, model.layout)
    synapse_types = dict(network.synapse_types)
    for name in described:  # so that their weights still take waveforms
        with suppress(InputError):
            pathway = dataclasses.replace(model.pathways[name], connect=_no_synapses)
            synapse_types[name] = network.synapse_type_for(name, pathway)
    circuit = Circuit(populations, model.pathways).then(changes).without_removed()
    return dataclasses.replace(network, circuit=circuit, synapse_types=synapse_types)


def _is_drawn_by_function(model: Any, pathway: Pathway, own: Collection[str]) -> bool:
    is_from_input = pathway.source in model.populations and model.populations[pathway.source].role == "input"
    has_code = pathway.equations or pathway.on_pre or pathway.on_post or pathway.initial
    is_simple = not has_code and (pathway.delay or "none").isidentifier()
    return is_from_input or (is_simple and pathway.source in own and pathway.target in own)


@connecting(lambda *_: 0)
def _no_synapses(*_: Any) -> Pairs:
    return np.empty(0, int), np.empty(0, int)


def draw(model: Any, network: ResolvedNetwork, job: Job) -> tuple[ResolvedNetwork, Wiring]:
    """Call the model's own function for one trial. Return the network with a pathway for each projection."""
    function, layout = users_function(model.wire) or model.draw, model.layout(job.params)
    wiring = function(job, layout) if function else Wiring()
    if not isinstance(wiring, Wiring):
        raise InputError(f"The function that draws {model.name} must return a Wiring, not {wiring!r:.60}.")
    drawn = dict(_synapse_types(network, wiring, layout))
    drawn |= {name: kept for name, kept in network.synapse_types.items() if kept.pathway.connect is not _no_synapses}
    return dataclasses.replace(network, synapse_types=drawn), dataclasses.replace(wiring, excitation=(), inhibition=())


def _synapse_types(network: ResolvedNetwork, wiring: Wiring, layout: Layout) -> Iterator[tuple[str, SynapseType]]:
    """Split each projection by its source and target populations. The synapses onto a cell keep their order."""
    for kind in _KINDS:
        for number, projection in enumerate(getattr(wiring, kind)):
            whole = Pathway("", "", connect=_fixed(projection.sources, projection.targets))
            pre, post = draw_pairs(kind, whole, (layout.size, layout.size), True, np.random.default_rng(0), None)
            fields = {"weight": projection.weight, "delay": projection.delay, "onto": getattr(network.cell, kind)}
            for source, sources in layout.present.items():
                for target, targets in layout.present.items():
                    within = (pre >= sources[0]) & (pre <= sources[-1]) & (post >= targets[0]) & (post <= targets[-1])
                    if within.any():
                        pairs = _fixed(pre[within] - sources[0], post[within] - targets[0])
                        name, pathway = (
                            f"{kind}_{number}_{source}_{target}",
                            Pathway(source, target, connect=pairs, **fields),
                        )
                        yield name, dataclasses.replace(network.synapse_type_for(name, pathway), merged_into=kind)


def _fixed(sources: Any, targets: Any) -> Any:
    return lambda *_: (sources, targets)
