"""Drawing one trial of a network: its synapses with their delays, its input, and each cell's values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import End
from brian_models.engine.models.stimuli import stimulated
from brian_models.engine.networks.cell import Layout, Wiring
from brian_models.engine.networks.cell_types import has_models_code, is_plain
from brian_models.engine.networks.resolved import Group, ResolvedNetwork
from brian_models.engine.networks.spike_sources import poisson_sources, steps_of
from brian_models.engine.networks.synapse_types import SynapseType
from brian_models.engine.networks.synaptic_delays import delays_of
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.starting_values import numbers_among
from thalamus_base import InputError, Job, Pathway
from thalamus_base.connecting import Pairs, draw_pairs
from thalamus_base.effects import warn_of_values

#: Given a pathway's name and the parameters, returns the name of the stream that wires it, or None for the usual one.
Streams = Callable[[str, Any], str | None]


class DrawnPathway(NamedTuple):
    """A pathway's synapses in one trial, in the order in which they were drawn.

    ``pairs`` are their source and target cells, counted from the start of each end. ``delays`` are in seconds.
    ``starts`` has the starting values that are numbers or arrays, in SI units.
    """

    name: str
    synapse: SynapseType
    ends: tuple[End, End]
    pairs: Pairs
    delays: float | np.ndarray
    starts: Mapping[str, Any]


@dataclass(frozen=True)
class DrawnNetwork:
    """One trial's network.

    Attributes
    ----------
    values, starts
        By group, in SI units: what the model drew for the cells, and the starting values that are numbers or arrays.
    drive
        The external train of each cell of the main group, if it has a drive.
    steps
        For each group of sources, the steps of each one's spikes.
    """

    groups: list[Group]
    pathways: list[DrawnPathway] = field(default_factory=list)
    values: dict[str, dict[str, Any]] = field(default_factory=dict)
    starts: dict[str, dict[str, Any]] = field(default_factory=dict)
    drive: list[np.ndarray] = field(default_factory=list)
    steps: dict[str, list[np.ndarray]] = field(default_factory=dict)


def pairs_of(job: Job, name: str, pathway: Pathway, sizes: tuple[int, int], streams: Streams | None) -> Pairs:
    """Draw the source and target cell of each synapse, from the pathway's own stream of random numbers."""
    stream = (streams(name, job.params) if streams else None) or f"pathway {name}"
    return draw_pairs(name, pathway, sizes, pathway.source == pathway.target, job.rng(stream), job.params)


def draw_network(
    network: ResolvedNetwork, job: Job, given: Wiring, constants: Mapping[str, np.ndarray], streams: Streams | None
) -> DrawnNetwork:
    """Draw a trial. ``given`` is what the model's own function drew, and ``constants`` say where each cell belongs."""
    layout, dt = network.layout(job.params), job.params.dt
    drawn = DrawnNetwork(network.groups(job.params))
    drawn.drive.extend(_drive_of_main_group(network, given, layout))
    for group in drawn.groups:
        if group.cell_type:
            drawn.values[group.name] = _values_of(network, job, group, layout, given, constants)
            drawn.starts[group.name] = _starts_of(job, group, layout)
        else:
            (name,) = group.cells
            drawn.steps[group.name] = steps_of(name, poisson_sources(job, name, network.circuit.populations[name]), dt)
    ends = {name: group.end(name) for group in drawn.groups for name in group.cells}
    for name, pathway, sources, targets in network.counts(job.params):
        if not (sources and targets):
            continue
        if pathway.source in ends:
            source = ends[pathway.source]
        else:  # the model's own input, which this pathway delivers through synapses
            group = Group(f"_input_{len(drawn.groups)}", None, {pathway.source: range(sources)})
            trains = [given.drive[cell] if len(given.drive) else np.empty(0) for cell in layout.cells[pathway.target]]
            drawn.groups.append(group)
            drawn.steps[group.name], source = steps_of(pathway.source, trains, dt), group.end(pathway.source)
        synapse, pairs = network.synapse_types[name], pairs_of(job, name, pathway, (sources, targets), streams)
        delays, starts = (
            delays_of(job, name, synapse, pairs, (sources, targets)),
            _starts_of_synapses(name, synapse, pairs),
        )
        drawn.pathways.append(DrawnPathway(name, synapse, (source, ends[pathway.target]), pairs, delays, starts))
    return drawn


def _drive_of_main_group(network: ResolvedNetwork, given: Wiring, layout: Layout) -> list[np.ndarray]:
    """Return each cell's train. A population gets none here if its pathway from an input is gone, or has synapses."""
    if not len(given.drive):
        return []
    (populations, pathways), now = network.declared, network.circuit.pathways
    with_pathway = {pathway.target for pathway in pathways.values() if populations[pathway.source].role == "input"}
    if not network.cell.drive and not with_pathway:
        remark = "its wiring has a drive, which is not used, since its cell names no variable as drive."
        warn_of_values(network.name, {"": remark})
        return []
    if len(given.drive) != layout.size:
        raise InputError(f"The drive of {network.name} needs {layout.size} trains, and has {len(given.drive)}.")
    for name in layout.sizes.keys() - with_pathway:
        if not is_plain(populations[name]) and any(len(given.drive[cell]) for cell in layout.cells[name]):
            raise InputError(
                f"{name} has code, starting values or a method of its own, so the drive of {network.name} reaches it "
                'only through a pathway. Declare one from a Population(role="input").'
            )
    direct = {now[name].target for name in pathways if name in now and network.is_drive(name)}
    return [
        given.drive[cell] if name in direct or name not in with_pathway else np.empty(0)
        for name in (network.main if network.cell.drive else ())
        for cell in layout.cells[name]
    ]


def _cells_in_layout(group: Group, layout: Layout) -> np.ndarray:
    """Return each cell's number in the model's layout. Cells that are like others repeat the numbers of those."""
    assert group.cell_type
    populations = [group.cell_type.origin] if group.cell_type.origin else group.cells
    return np.resize(np.concatenate([layout.cells[name] for name in populations]), group.size)


def _values_of(
    network: ResolvedNetwork, job: Job, group: Group, layout: Layout, given: Wiring, constants: Mapping[str, np.ndarray]
) -> dict[str, Any]:
    """Return the constants and drawn values of a group's cells."""
    cells = group.cell_type
    assert cells
    settable = {name for name, variable in parse(cells.equations_of(job.params)).items() if variable.kind != "formula"}
    values: dict[str, Any] = {f"is_{name.lower()}": np.zeros(1) for name in network.cell_types}
    values |= constants if group.is_of_models_type else {}
    values = {name: value for name, value in values.items() if name in settable}
    if group.is_of_models_type:
        replaced = {name for name, variable in parse(cells.edits.equations).items() if variable.kind == "formula"}
        values |= {name: value for name, value in given.values.items() if name not in replaced}
        numbers = _cells_in_layout(group, layout)
        values = {
            key: np.ravel(each)[numbers] if np.size(each) == layout.size else each for key, each in values.items()
        }
    if group.tag:
        (name,) = group.cells
        belonging = {f"is_{name.lower()}": np.ones(1)}
        belonging["stimulated"] = stimulated(job.params, name, group.size) if name == cells.origin else np.zeros(1)
        values |= {key: value for key, value in belonging.items() if key in values}
    if cells.keeps_numbers:
        declared = network.declared.populations
        before = Layout(**{name: size for name, size in layout.sizes.items() if has_models_code(declared[name])})
        values |= {
            "cell_index": np.concatenate([before.cells[name] for name in group.cells]),
            "cell_count": before.size,
        }
    return values


def _starts_of(job: Job, group: Group, layout: Layout) -> dict[str, Any]:
    """Return a group's starting values that are numbers, and its own part of those that are arrays."""
    assert group.cell_type
    definitions = parse(group.cell_type.equations_of(job.params))
    starts = group.cell_type.starts(definitions)
    numbers = numbers_among(starts, definitions)
    for name, array in numbers.items():
        if np.ndim(array):
            is_for_layout = getattr(starts[name], "population", None) is None
            numbers[name] = array[_cells_in_layout(group, layout)] if is_for_layout else np.resize(array, group.size)
    return numbers


def _starts_of_synapses(name: str, synapse: SynapseType, pairs: Pairs) -> dict[str, Any]:
    starts, count = numbers_among(synapse.initial, parse(synapse.equations)), len(pairs[0])
    for variable, start in starts.items():
        if np.ndim(start) and len(start) != count:
            raise InputError(
                f"The pathway {name} has {count} synapses in this trial, but {len(start)} starting values of "
                f"{variable}. Give one for each synapse or, if their number is random, an expression."
            )
    return starts
