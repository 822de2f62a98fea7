"""What a network can record, and the trial that its records make."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import Records
from brian_models.engine.models.base import BrianModel
from brian_models.engine.networks.assembly import Wanted, synapses_name
from brian_models.engine.networks.cell_groups import (
    Group,
)
from brian_models.engine.networks.declared import DeclaredNetwork
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.units import MS, is_of_dimension, recorded_unit, size_of
from brian_models.engine.running.step_check import is_euler_unstable
from thalamus_base import Job, Signal, SimulationError, Spikes, Trial
from thalamus_base.parameters import declarations
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome


class Source(NamedTuple):
    """Where a recordable variable is: the populations or the pathway that have it, and its name there."""

    variable: Variable
    own_name: str
    populations: list[str]
    pathway: str | None = None


def recordable(model: DeclaredNetwork, params: Any) -> dict[str, Source]:
    """Return what can be recorded. A name that is taken gets that of its population or pathway too."""
    found: dict[str, Source] = {}
    for population in (name for name in model.circuit().populations if name in (*model.in_main_group, *model.kinds)):
        kind = model.model_of(population)
        definitions = parse(kind.equations_of(params))
        for own, variable in BrianModel.variables(kind, params).items():
            is_other = own in found and not is_of_dimension(found[own].variable.unit, definitions[own].unit)
            name = f"{own}_{population.lower()}" if is_other else own
            found.setdefault(name, Source(variable, own, [])).populations.append(population)
    declared = [one.unit for one in declarations(model.parameters).values()]
    owned = [(name, own, one) for name, synapse in model.synapses.items() for own, one in synapse.recordable.items()]
    for pathway, own, definition in owned:
        is_taken = own in found or [name for _, name, _ in owned].count(own) > 1
        meaning = f"{definition.comment or own}, in the first synapses of {pathway}"
        source = Source(Variable(recorded_unit(definition.unit, declared), meaning), own, [], pathway)
        found[f"{own}_{pathway}" if is_taken else own] = source
    return found


def recordable_variables(model: DeclaredNetwork, params: Any) -> Mapping[str, Variable]:
    found = {name: source.variable for name, source in recordable(model, params).items()}
    if model.cell.currents and model.cell.currents[0] in found:
        meaning = "a population's summed absolute synaptic currents: a proxy for its field (Mazzoni et al. 2008)"
        found["lfp"] = Variable(found[model.cell.currents[0]].unit, meaning)
    return found


def wanted(model: DeclaredNetwork, job: Job) -> Wanted:
    """Return what a job records of each group and pathway."""
    sources, groups = recordable(model, job.params), model.groups(job.params)
    chosen = [sources[name] for name in dict.fromkeys([*model.traces, *job.recording.names]) if name in sources]
    of_groups = {
        group.name: [one.own_name for one in chosen if not group.cells.keys().isdisjoint(one.populations)]
        for group in groups
    }
    of_pathways = {name: [one.own_name for one in chosen if one.pathway == name] for name in model.synapses}
    return Wanted(of_groups, of_pathways, model.recorded_cells(job), model.interval_ms(job))


def read_trial(model: DeclaredNetwork, job: Job, records: Records) -> Outcome:
    groups, found = model.groups(job.params), dict[str, Spikes]()
    for group in groups:
        is_sound = model.is_finite(records, group.name)
        if not is_sound or is_euler_unstable(records, group.name, group.tag, job.params.dt, job.duration_ms):
            return SimulationError(
                f"The network diverged: its conductances, currents or rates are too large for a step of "
                f"{job.params.dt:g} ms. Lower them, or dt."
            )
        found |= _spikes_of(model, group, records)
    return Trial(
        _signals_of(model, job, groups, records), {n: found[n] for n in model.circuit().populations if n in found}
    )


def _spikes_of(model: DeclaredNetwork, group: Group, records: Records) -> dict[str, Spikes]:
    monitor, arrays, spikes = f"spikes{group.tag}", records.arrays, {}
    cell = arrays.get(f"{monitor}.i", np.empty(0, int))  # cells with no threshold have no monitor
    time_ms = np.round(arrays.get(f"{monitor}.t", np.empty(0)) / MS, 6)
    states = {name: arrays[f"{monitor}.{name}"] for name in model.cell.spike_state if f"{monitor}.{name}" in arrays}
    for name, cells in group.cells.items():
        own = (cell >= cells.start) & (cell < cells.stop)
        spikes[name] = Spikes(cell[own] - cells.start, time_ms[own], len(cells), {k: v[own] for k, v in states.items()})
    return spikes


def _signals_of(model: DeclaredNetwork, job: Job, groups: list[Group], records: Records) -> dict[str, Signal]:
    """Return the signals. What a population or a pathway lacks, be it a variable or the later cells, is NaN."""
    chosen, step_ms, sources = model.recorded_cells(job), model.interval_ms(job), recordable(model, job.params)
    with_cells = {name for group in groups if group.model for name in group.cells}
    names = [name for name in model.circuit().populations if name in with_cells]
    samples, signals = int(np.ceil(job.duration_ms / step_ms - 1e-6)), {}
    for name in dict.fromkeys([*model.traces, *job.recording.names]):
        if name == "lfp":
            unit, rows = model.variables(job.params)[name].unit, np.full((len(names), samples), np.nan)
            for group in (group for group in groups if f"lfp{group.tag}.lfp" in records.arrays):
                rows[[names.index(own) for own in group.cells]] = records.arrays[f"lfp{group.tag}.lfp"]
            signals[name] = Signal(rows / size_of(unit), unit, population=names, time=step_ms)
        elif name in sources and sources[name].pathway:
            unit, rows = sources[name].variable.unit, np.full((len(chosen), samples), np.nan)
            if (recorded := _of_synapses(model, job, sources[name], records)) is not None:
                rows[: len(recorded)] = recorded
            signals[name] = Signal(rows / size_of(unit), unit, synapse=chosen, time=step_ms)
        elif name in sources:
            source, values = sources[name], np.full((len(names), len(chosen), samples), np.nan)
            for group in (group for group in groups if not group.cells.keys().isdisjoint(source.populations)):
                exists = np.zeros(values.shape[:2], bool)
                for own, cells in group.cells.items():
                    exists[names.index(own)] = [k < len(cells) for k in chosen]
                if exists.any():
                    values[exists] = records.arrays[f"trace{group.tag}.{source.own_name}"]
            values /= size_of(source.variable.unit)
            labels: Any = chosen if isinstance(job.recording.cells, tuple) else 1
            axes, values = ({}, values[:, 0]) if model.single_cells else ({"cell": labels}, values)
            signals[name] = Signal(values, source.variable.unit, population=names, **axes, time=step_ms)
    return signals


def _of_synapses(model: DeclaredNetwork, job: Job, source: Source, records: Records) -> np.ndarray | None:
    wired = (name for name, _, sources, targets in model.counts(job.params) if sources and targets)
    not_plain = [name for name in wired if not model.synapses[name].is_plain]
    if source.pathway not in not_plain:
        return None
    return records.arrays.get(f"trace_{synapses_name(not_plain, str(source.pathway))}.{source.own_name}")
