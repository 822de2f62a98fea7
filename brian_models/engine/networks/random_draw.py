"""Drawing one trial of a network: its synapses, its input, and each cell's values."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from brian_models.engine.blueprint import End
from brian_models.engine.models.stimuli import stimulated
from brian_models.engine.networks.assembly import Drawn, Wired
from brian_models.engine.networks.cell_groups import (
    Group,
    poisson_sources,
    steps_of,
)
from brian_models.engine.networks.declared import DeclaredNetwork
from brian_models.engine.networks.spike_trains import Layout, Wiring
from brian_models.engine.networks.synapse_types import synapse_of
from brian_models.engine.notation.outline import parse
from thalamus_base import InputError, Job, Pathway
from thalamus_base.circuit import check_pathway
from thalamus_base.connecting import draw_pairs


def draw_network(model: DeclaredNetwork, job: Job) -> Drawn:
    layout, (populations, pathways), dt = model.layout(job.params), model.circuit(), job.params.dt
    draw = model.wire if model.is_wired_by_function else model.draw
    given = draw(job, layout) if draw else Wiring()
    if len(given.drive) and not model.cell.drive:
        model._remark("its wiring has a drive, which is not used, since its cell names no variable as drive.")
    elif len(given.drive) not in (0, layout.size):
        raise InputError(f"The drive of {model.name} needs {layout.size} trains, and has {len(given.drive)}.")
    drawn = Drawn(model.groups(job.params))
    for group in drawn.groups:
        if group.model:
            drawn.values[group.name] = _values_of(model, job, group, layout, given)
        else:
            (name,) = group.cells
            drawn.steps[group.name] = steps_of(name, poisson_sources(job, name, populations[name]), dt)
    ends = {name: group.end(name) for group in drawn.groups for name in group.cells}
    if len(given.drive) and model.cell.drive:
        fed = {one.target for name, one in pathways.items() if model.is_drive(name)}
        declared = {one.target for one in model.pathways.values() if model.is_input(one.source)}
        for name in model.in_main_group:
            is_fed = name in fed or name not in declared
            drawn.drive.extend(given.drive[cell] if is_fed else np.empty(0) for cell in layout.cells[name])
    drawn.pathways.extend(_projections(model, given, layout))
    for name, pathway, sources, targets in model.counts(job.params):
        if not (sources and targets):
            continue
        if pathway.source in ends:
            source = ends[pathway.source]
        else:  # the model's own input, delivered by synapses
            group = Group(f"_input_{len(drawn.groups)}", None, {pathway.source: range(sources)})
            trains = [given.drive[cell] if len(given.drive) else np.empty(0) for cell in layout.cells[pathway.target]]
            drawn.groups.append(group)
            drawn.steps[group.name], source = steps_of(pathway.source, trains, dt), group.end(pathway.source)
        pairs, both = model.pairs_of(job, name, pathway, (sources, targets)), (source, ends[pathway.target])
        merged_as = model.merged_as(pathway) if source.group == both[1].group == "cells" else None
        drawn.pathways.append(Wired(name, pathway, model.synapses[name], both, pairs, merged_as))
    return drawn


def _values_of(model: DeclaredNetwork, job: Job, group: Group, layout: Layout, given: Wiring) -> dict[str, Any]:
    """Return a group's constants and starting values. Cells that are like others repeat theirs."""
    assert group.model
    origin, definitions = getattr(group.model, "origin", None), parse(group.model.equations_of(job.params))
    values: dict[str, Any] = model.cell_values(job, layout) if group.model is model or origin else {}
    values |= {f"is_{name.lower()}": np.zeros(1) for name in model.kinds if f"is_{name.lower()}" not in values}
    values = {
        name: value for name, value in values.items() if name in definitions and definitions[name].kind != "formula"
    }
    if group.model is model or origin:
        replaced = {name for name, found in parse(group.model.edits.equations).items() if found.kind == "formula"}
        values |= {name: value for name, value in given.values.items() if name not in replaced}
        own = [layout.cells[name] for name in group.cells] if group.model is model else [layout.cells[str(origin)]]
        cells = np.resize(np.concatenate(own), group.size)
        values = {
            name: np.ravel(value)[cells] if np.size(value) == layout.size else value for name, value in values.items()
        }
    if group.model is not model:
        (name,) = group.cells
        changed = {f"is_{name.lower()}": np.ones(1)}
        changed["stimulated"] = stimulated(job.params, name, group.size) if name == origin else np.zeros(1)
        values |= {key: value for key, value in changed.items() if key in values}
    return values


def _projections(model: DeclaredNetwork, given: Wiring, layout: Layout) -> Iterator[Wired]:
    """Yield the projections that a function has drawn, as pathways within the model's own group."""
    everyone = End("cells", 0, layout.size)
    for kind in ("excitation", "inhibition"):
        for one in getattr(given, kind):
            pathway = Pathway("cells", "cells", connect=lambda *_, one=one: (one.sources, one.targets))  # type: ignore[misc]
            pathway = dataclasses.replace(pathway, weight=one.weight, delay=one.delay, onto=getattr(model.cell, kind))
            check_pathway(kind, pathway, ["cells"], model.parameters)
            pairs = draw_pairs(kind, pathway, (layout.size, layout.size), True, np.random.default_rng(0), None)
            synapse = synapse_of(kind, pathway, model, model.cell.weight_factor)
            yield Wired(one.weight, pathway, synapse, (everyone, everyone), pairs, kind)
