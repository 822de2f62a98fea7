"""From one trial's drawn network to its setup: the blueprint that is compiled, and the values that it runs with.

Plain pathways, whose spikes only add a weight to a variable, are merged into one ``Synapses`` object for each such
variable. A pathway with code of its own is an object of its own.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import Blueprint, Connection, End, Setup, Table
from brian_models.engine.models.cell_type import parameter_values
from brian_models.engine.networks.random_draw import DrawnNetwork, DrawnPathway
from brian_models.engine.networks.readout import RecordingPlan, synapses_name
from brian_models.engine.networks.resolved import Group, ResolvedNetwork
from brian_models.engine.networks.spike_sources import drive_of, source_group
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.starting_values import expressions_among
from brian_models.engine.notation.units import brian_unit
from thalamus_base import Job
from thalamus_base.connecting import Pairs


class _Merging(NamedTuple):
    """What plain pathways must have in common to share a ``Synapses`` object."""

    name: str | None
    source_group: str
    target_group: str
    onto: str
    unit: str
    factor: str | None


@dataclass
class _Assembly:
    """The parts of a `Setup`, as they are gathered."""

    network: ResolvedNetwork
    job: Job
    drawn: DrawnNetwork
    recording: RecordingPlan
    connections: list[Connection] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    wiring: dict[str, Pairs] = field(default_factory=dict)
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    #: For each group, the parameters that the synapses onto it read.
    read_by_synapses: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def set(self, owner: str, values: dict[str, Any]) -> None:
        self.values |= {f"{owner}.{name}": value for name, value in values.items()}

    def add_pathway(self, pathway: DrawnPathway) -> None:
        """Add a pathway that has code of its own. The program keeps its synapses in the order of their sources."""
        name, synapse, (pre, post) = synapses_name(self.network, pathway.name), pathway.synapse, pathway.pairs
        order = np.argsort(pre, kind="stable")
        self.wiring[name] = pre[order], post[order]
        values = dict(pathway.starts) | ({"delay": pathway.delays} if synapse.pathway.delay else {})
        self.set(name, {key: value[order] if np.ndim(value) else value for key, value in values.items()})
        self.read_by_synapses[pathway.ends[1].group] += synapse.parameters

        traces, slots = tuple(self.recording.of_pathways.get(pathway.name, ())), 0
        chosen = self.recording.synapses_among(len(pre))
        if traces and len(chosen):
            slots = self.recording.slots_for(len(chosen))
            self.set(f"trace_{name}", {"_indices": np.resize(np.argsort(order)[chosen], slots)})
            self.labels |= {f"{name}.source": pre[chosen], f"{name}.target": post[chosen]}
        self.connections.append(
            Connection(
                name,
                synapse.equations,
                synapse.on_pre,
                *pathway.ends,
                on_post=synapse.on_post,
                initial=tuple(expressions_among(synapse.initial, parse(synapse.equations)).items()),
                traces=traces if slots else (),
                recorded=slots,
                label=pathway.name,
                method=self.network.main_type.method,
            )
        )

    def add_merged(self, merging: _Merging, pathways: Sequence[DrawnPathway]) -> None:
        """Add some plain pathways as one object. A weight that is a waveform is looked up when a spike arrives."""
        name = merging.name if merging.name and merging.name not in self.wiring else f"synapses_{len(self.wiring)}"
        waves, scope = self.job.waves, self.network.main_type.scope
        weights = [str(pathway.synapse.weight) for pathway in pathways]
        waved = sorted({weight for weight in weights if scope.declared_name(weight) in waves})
        each: dict[str, list[Any]] = {
            "weight": [0.0 if weight in waved else scope.value_in_si(self.job.params, weight) for weight in weights],
            "delay": [pathway.delays for pathway in pathways],
            **{f"follows_{followed}": [float(weight == followed) for weight in weights] for followed in waved},
        }
        pre, post = (
            np.concatenate([pathway.pairs[side] + pathway.ends[side].start for pathway in pathways]) for side in (0, 1)
        )
        order, counts = np.argsort(pre, kind="stable"), [len(pathway.pairs[0]) for pathway in pathways]
        self.wiring[name] = pre[order], post[order]
        self.set(name, {key: np.concatenate(list(map(np.full, counts, values)))[order] for key, values in each.items()})

        model = [f"weight : {merging.unit} (constant)", *(f"follows_{weight} : 1 (constant)" for weight in waved)]
        added = " + ".join(["weight", *(f"follows_{weight} * {weight}" for weight in waved)])
        added = f"({added}) * {merging.factor}" if merging.factor else added
        sizes = {group.name: group.size for group in self.drawn.groups}
        source, target = (End(group, 0, sizes[group]) for group in (merging.source_group, merging.target_group))
        self.connections.append(Connection(name, "\n".join(model), f"{merging.onto}_post += {added}", source, target))
        self.read_by_synapses[merging.target_group] += [*waved, merging.factor or ""]

    def add_cells(self, group: Group) -> Blueprint:
        """Add a group's values, and return its blueprint."""
        job, cells = self.job, group.cell_type
        if cells is None:
            plan, values, tables = source_group(self.network.name, group, self.drawn.steps[group.name], job.params.dt)
        else:
            chosen = self.recording.cells
            plan = cells.blueprint(
                job,
                uses=self.read_by_synapses[group.name],
                group=group.name,
                tag=group.tag,
                size=group.size,
                method=cells.method,
                traces=(),
                recorded=tuple(span[k] for span in group.cells.values() for k in chosen if k < len(span)),
                **(self._parts_of_models_cells(group) if group.is_of_models_type else {}),
            )
            plan = dataclasses.replace(
                plan, traces=tuple(self.recording.of_groups[group.name]) if plan.recorded else ()
            )
            values, tables = parameter_values(cells.scope, plan, [job], job.params.dt)
            self.set(group.name, self.drawn.values[group.name] | self.drawn.starts[group.name])
        self.values, self.tables = values | self.values, self.tables | tables
        return plan

    def _parts_of_models_cells(self, group: Group) -> dict[str, Any]:
        """Return what the model's `Cell` adds to a blueprint: the drive, the field potential, and what is checked."""
        cell, parts = self.network.cell, dict[str, Any]()
        if cell.drive and not group.tag:
            trains = self.drawn.drive or [np.empty(0)] * group.size
            parts, values, tables = drive_of(group, cell.drive, trains, self.job.params.dt)
            self.values |= values
            self.tables |= tables
        if "lfp" in self.job.recording.names and cell.currents:
            unit = self.network.main_type.definitions[cell.currents[0]].unit
            summed = " + ".join(f"abs({name}_pre)" for name in cell.currents)
            parts["probe"] = f"lfp : {unit}\nlfp_post = {summed} : {unit} (summed)", len(group.cells)
            populations = np.arange(len(group.cells)).repeat([len(span) for span in group.cells.values()])
            self.wiring[f"collecting{group.tag}"] = np.arange(group.size), populations
        return parts | {"rates": (cell.membrane_rate,) if cell.membrane_rate else (), "spike_state": cell.spike_state}


def assemble(network: ResolvedNetwork, job: Job, drawn: DrawnNetwork, recording: RecordingPlan) -> Setup:
    parts, plain = _Assembly(network, job, drawn, recording), defaultdict(list)
    for pathway in drawn.pathways:
        synapse, (source, target) = pathway.synapse, pathway.ends
        if synapse.is_plain:
            onto, unit = str(synapse.pathway.onto), brian_unit(synapse.scope.unit_in_code(str(synapse.weight)))
            plain[_Merging(synapse.merged_into, source.group, target.group, onto, unit, synapse.factor)].append(pathway)
        else:
            parts.add_pathway(pathway)
    # Brian2 runs the objects in the order of their names, and that order decides the last bits of a sum.
    for merging in sorted(plain, key=lambda merging: str(tuple(merging))):
        parts.add_merged(merging, plain[merging])
    first, *others = (parts.add_cells(group) for group in drawn.groups)
    return Setup(
        dataclasses.replace(first, others=tuple(others), connections=tuple(parts.connections)),
        job.params.dt,
        job.duration_ms,
        parts.values,
        parts.tables,
        parts.wiring,
        recording.interval_ms,
        given=tuple(f"{group}.{name}" for group, starts in drawn.starts.items() for name in starts),
        labels=parts.labels,
    )
