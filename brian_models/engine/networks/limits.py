"""What a job's values must satisfy before a network is drawn, and the memory that it will take."""

import numpy as np

from brian_models.engine.networks.readout import RecordingPlan
from brian_models.engine.networks.resolved import ResolvedNetwork
from brian_models.engine.networks.spike_sources import MOST_SPIKES_PER_STEP
from brian_models.engine.notation.starting_values import StartingArray
from thalamus_base import InputError, Job
from thalamus_base.circuit import factor_to, value_in
from thalamus_base.connecting import check_values, expected_synapses

#: Peak memory, in Python and in the compiled program together.
_BYTES_PER_CELL, _BYTES_PER_SYNAPSE, _BYTES_PER_LISTED_PAIR, _BYTES_PER_SPIKE = 2000, 160, 8, 32
#: Brian2's queue of spikes has a list for each step of the longest delay.
_BYTES_PER_STEP_OF_DELAY = 24
_USUAL_SPIKES_PER_MS = 0.02


def check_job(network: ResolvedNetwork, job: Job) -> None:
    """Refuse parameters at which the network cannot be drawn."""
    params, sizes, layout = job.params, network.sizes(job.params), network.layout(job.params)
    for name, pathway, sources, targets in network.counts(params):
        check_values(name, pathway, sources, targets, params)
    for name, population in network.circuit.populations.items():
        if population.rate:
            _check_rate(job, name, population.rate)
        if cells := network.type_of(name):
            if cells.origin and sizes[name] and not layout.sizes[cells.origin]:
                raise InputError(f"{name} is like {cells.origin}, which has no cells at these parameters.")
            for variable, start in cells.starts(cells.definitions).items():
                if isinstance(start, StartingArray):
                    _check_array(network, variable, start, sizes[start.population] if start.population else layout.size)


def _check_rate(job: Job, population: str, rate: str) -> None:
    low, high = (level * factor_to(job.params, rate, "1/ms") for level in job.extremes(rate))
    if low < 0 or high * job.params.dt > MOST_SPIKES_PER_STEP:
        most_hz = 1000 * MOST_SPIKES_PER_STEP / job.params.dt
        raise InputError(
            f"{rate} is the rate of {population}, so it must be from 0 to {most_hz:g} Hz at this dt. "
            "For more input, use more sources."
        )


def _check_array(network: ResolvedNetwork, variable: str, start: StartingArray, cells: int) -> None:
    if len(start.values) != cells:
        owner = (
            f"The population {start.population} has" if start.population else f"The equations of {network.name} serve"
        )
        removed = network.declared.populations.keys() - network.circuit.populations.keys()
        also = f", counting those of {', '.join(sorted(removed))}" if removed and not start.population else ""
        raise InputError(
            f"{owner} {cells} cells{also}, but {len(start.values)} starting values of {variable} are given."
        )


def working_bytes(network: ResolvedNetwork, job: Job) -> float:
    """Return the memory of the cells and synapses."""
    params = job.params
    expected = [expected_synapses(*counts, params) for counts in network.counts(params)]
    named = (synapse.pathway.delay for synapse in network.synapse_types.values() if not synapse.delay_code)
    longest_ms = min(max((value_in(params, delay, "ms") for delay in named if delay), default=0), job.duration_ms)
    return (
        _BYTES_PER_CELL * sum(network.sizes(params).values())
        + _BYTES_PER_LISTED_PAIR * max((count.listed for count in expected), default=0)
        + _BYTES_PER_SYNAPSE * sum(count.synapses for count in expected)
        + _BYTES_PER_STEP_OF_DELAY * longest_ms / params.dt
    )


def spike_bytes(network: ResolvedNetwork, job: Job, *, of_main_group: bool) -> float:
    """Return the memory of the spikes: those of the populations that stand apart, and perhaps the main group's."""
    sizes, spikes_per_ms = network.sizes(job.params), 0.0
    for name, population in network.circuit.populations.items():
        if population.rate:
            spikes_per_ms += (
                sizes[name] * job.extremes(population.rate)[1] * factor_to(job.params, population.rate, "1/ms")
            )
        elif name in network.cell_types or (of_main_group and name in network.main):
            spikes_per_ms += sizes[name] * _USUAL_SPIKES_PER_MS
    return _BYTES_PER_SPIKE * spikes_per_ms * job.duration_ms


def recorded_rows(network: ResolvedNetwork, job: Job, plan: RecordingPlan) -> float:
    """Return how many traces a job records."""
    populations, rows = len(network.sizes(job.params)), 0.0
    synapses = {counts[0]: expected_synapses(*counts, job.params).synapses for counts in network.counts(job.params)}
    for recordable in plan.signals.values():
        if recordable and recordable.pathway:
            rows += np.ceil(synapses[recordable.pathway]) if plan.is_all else len(plan.cells)
        else:
            rows += populations * (len(plan.cells) if recordable else 1)
    return rows
