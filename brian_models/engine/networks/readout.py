"""What a network can record, and the trial that its records make."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import Records
from brian_models.engine.networks.resolved import Group, ResolvedNetwork
from brian_models.engine.notation.methods import METHODS
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.units import MS, is_of_dimension, size_of
from brian_models.engine.running.step_check import is_unstable
from thalamus_base import Job, Signal, SimulationError, Spikes, Trial
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome


class Recordable(NamedTuple):
    """A variable that can be recorded: its name in the equations, and the populations or the pathway that have it."""

    variable: Variable
    name_in_code: str
    populations: list[str]
    pathway: str | None = None


def recordables_of(network: ResolvedNetwork, params: Any) -> dict[str, Recordable]:
    """Return what can be recorded. A name that is taken gets that of its population or pathway too."""
    recordables: dict[str, Recordable] = {}
    for population in network.circuit.populations:
        if cells := network.type_of(population):
            definitions = parse(cells.equations_of(params))
            for name, variable in cells.variables(params).items():
                first = recordables.get(name)
                is_another = first and not is_of_dimension(first.variable.unit, definitions[name].unit)
                key = f"{name}_{population.lower()}" if is_another else name
                recordables.setdefault(key, Recordable(variable, name, [])).populations.append(population)
    of_synapses = [name for synapse in network.synapse_types.values() for name in synapse.recordable]
    for pathway, synapse in network.synapse_types.items():
        for name, definition in synapse.recordable.items():
            meaning = f"{definition.comment or name}, in the first synapses of {pathway}"
            key = f"{name}_{pathway}" if name in recordables or of_synapses.count(name) > 1 else name
            recordables[key] = Recordable(
                Variable(synapse.scope.usual_unit(definition.unit), meaning), name, [], pathway
            )
    return recordables


def variables_of(network: ResolvedNetwork, params: Any) -> dict[str, Variable]:
    variables = {name: recordable.variable for name, recordable in recordables_of(network, params).items()}
    if network.cell.currents and network.cell.currents[0] in variables:
        meaning = "a population's summed absolute synaptic currents: a proxy for its field (Mazzoni et al. 2008)"
        variables["lfp"] = Variable(variables[network.cell.currents[0]].unit, meaning)
    return variables


class RecordingPlan(NamedTuple):
    """What one job records.

    Attributes
    ----------
    signals
        The recordable variable of each signal, or None for the field potential.
    of_groups, of_pathways
        The variables of each, as its code names them.
    cells, is_all
        The cells in each population. They are also the synapses in each pathway, unless all of those are recorded.
    """

    signals: Mapping[str, Recordable | None]
    of_groups: Mapping[str, Sequence[str]]
    of_pathways: Mapping[str, Sequence[str]]
    cells: Sequence[int]
    is_all: bool
    interval_ms: float

    def synapses_among(self, count: int) -> np.ndarray:
        """Return the recorded ones among the synapses of a pathway."""
        return np.arange(count) if self.is_all else np.array([k for k in self.cells if k < count], int)

    def slots_for(self, recorded: int) -> int:
        """Return how many synapses a monitor is compiled for. That should not change with each random wiring."""
        return 1 << (recorded - 1).bit_length() if self.is_all else len(self.cells)


def plan_recording(
    network: ResolvedNetwork, job: Job, traces: Sequence[str], cells: Sequence[int], interval_ms: float
) -> RecordingPlan:
    """Return the plan for the model's own ``traces``, and for what the job asks for."""
    known, names = recordables_of(network, job.params), dict.fromkeys([*traces, *job.recording.names])
    is_field = "lfp" in names and bool(network.cell.currents)
    signals: dict[str, Recordable | None] = {name: known[name] for name in names if name in known}
    chosen = [recordable for recordable in signals.values() if recordable]
    of_groups = {
        group.name: [wanted.name_in_code for wanted in chosen if not group.cells.keys().isdisjoint(wanted.populations)]
        for group in network.groups(job.params)
    }
    of_pathways = {
        name: [wanted.name_in_code for wanted in chosen if wanted.pathway == name] for name in network.synapse_types
    }
    signals |= {"lfp": None} if is_field else {}
    in_order = {name: signals[name] for name in names if name in signals}
    return RecordingPlan(in_order, of_groups, of_pathways, cells, job.recording.cells == "all", interval_ms)


def synapses_name(network: ResolvedNetwork, pathway: str) -> str:
    """Return the name of a pathway's own ``Synapses``. It is a number, so that a new name compiles nothing."""
    with_code = [name for name, synapse in network.synapse_types.items() if not synapse.is_plain]
    return f"pathway_{with_code.index(pathway)}"


def read_trial(
    network: ResolvedNetwork, job: Job, plan: RecordingPlan, records: Records, single_cells: bool
) -> Outcome:
    """Return the trial, or the error of a run whose time step was too long."""
    groups, spikes, dt = network.groups(job.params), dict[str, Spikes](), job.params.dt
    methods = {group.name: group.cell_type.method if group.cell_type else "euler" for group in groups}
    for group in groups:
        is_finite = records.is_finite(group.name)
        if not is_finite or is_unstable(records, group.name, group.tag, methods[group.name], dt, job.duration_ms):
            return _divergence(methods[group.name], is_finite, dt)
        spikes |= _spikes_of(network, group, records)
    notes = {}
    if unchecked := sorted({method for method in methods.values() if METHODS[method].order is None}):
        notes["step_check"] = f"does not apply to {' and '.join(unchecked)}: compare a run at half of dt"
    signals = _signals_of(network, job, plan, records, single_cells)
    return Trial(signals, {name: spikes[name] for name in network.circuit.populations if name in spikes}, notes)


def _divergence(method: str, is_finite: bool, dt: float) -> SimulationError:
    message = (
        f"The network diverged: its conductances, currents or rates are too large for a step of {dt:g} ms. "
        "Lower them, or dt."
    )
    if not is_finite and METHODS[method].order is None:
        message += (
            f" Or else the formula of the method {method} has no real value here, as with two equal time constants, "
            'a leak of 0 or an oscillation. No dt helps then: use method="rk4".'
        )
    return SimulationError(message)


def _spikes_of(network: ResolvedNetwork, group: Group, records: Records) -> dict[str, Spikes]:
    monitor, arrays, spikes = f"spikes{group.tag}", records.arrays, {}
    cell = arrays.get(f"{monitor}.i", np.empty(0, int))  # cells with no threshold have no monitor
    time_ms = np.round(arrays.get(f"{monitor}.t", np.empty(0)) / MS, 6)
    states = {name: arrays[f"{monitor}.{name}"] for name in network.cell.spike_state if f"{monitor}.{name}" in arrays}
    for name, span in group.cells.items():
        within = (cell >= span.start) & (cell < span.stop)
        at_spikes = {variable: values[within] for variable, values in states.items()}
        spikes[name] = Spikes(cell[within] - span.start, time_ms[within], len(span), at_spikes)
    return spikes


def _signals_of(
    network: ResolvedNetwork, job: Job, plan: RecordingPlan, records: Records, single_cells: bool
) -> dict[str, Signal]:
    """Return the signals. What a population or a pathway lacks, be it a variable or the later cells, is NaN."""
    groups = [group for group in network.groups(job.params) if group.cell_type]
    names = [name for name in network.circuit.populations if any(name in group.cells for group in groups)]
    step_ms, signals = plan.interval_ms, {}
    samples = int(np.ceil(job.duration_ms / step_ms - 1e-6))
    for name, recordable in plan.signals.items():
        if recordable is None:
            unit, rows = variables_of(network, job.params)[name].unit, np.full((len(names), samples), np.nan)
            for group in groups:
                if (key := f"lfp{group.tag}.lfp") in records.arrays:
                    rows[[names.index(population) for population in group.cells]] = records.arrays[key]
            signals[name] = Signal(rows / size_of(unit), unit, population=names, time=step_ms)
        elif recordable.pathway:
            signals |= _of_synapses(
                name, recordable, synapses_name(network, recordable.pathway), plan, records, samples
            )
        else:
            values = np.full((len(names), len(plan.cells), samples), np.nan)
            for group in groups:
                exists = np.zeros(values.shape[:2], bool)
                for population in group.cells.keys() & recordable.populations:
                    exists[names.index(population)] = [k < len(group.cells[population]) for k in plan.cells]
                if exists.any():
                    values[exists] = records.arrays[f"trace{group.tag}.{recordable.name_in_code}"]
            values /= size_of(recordable.variable.unit)
            labels: Any = list(plan.cells) if isinstance(job.recording.cells, tuple) else 1
            axes, values = ({}, values[:, 0]) if single_cells else ({"cell": labels}, values)
            signals[name] = Signal(values, recordable.variable.unit, population=names, **axes, time=step_ms)
    return signals


def _of_synapses(
    name: str, recordable: Recordable, synapses: str, plan: RecordingPlan, records: Records, samples: int
) -> dict[str, Signal]:
    """Return a variable of a pathway's synapses, and the source and the target cell of each."""
    ends = {end: records.arrays.get(f"{synapses}.{end}", np.empty(0)) for end in ("source", "target")}
    count, unit = len(ends["source"]), recordable.variable.unit
    labels = list(range(max(count, 1)) if plan.is_all else plan.cells)
    rows = np.full((len(labels), samples), np.nan)
    if count:
        rows[:count] = records.arrays[f"trace_{synapses}.{recordable.name_in_code}"][:count]
    signals = {name: Signal(rows / size_of(unit), unit, synapse=labels, time=plan.interval_ms)}
    for end, cells in ends.items():
        padded = np.append(cells, np.full(len(labels) - count, np.nan))
        signals[f"{end}_{recordable.pathway}"] = Signal(padded, "", synapse=labels)
    return signals
