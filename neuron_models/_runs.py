"""Running the triad circuit: one trial with its traces, or many points that share one run."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import hoc_mod
from nest_generators import ganglion
from neuron_models._circuit import LiveCircuit
from neuron_models._circuit_parameters import Parameters
from neuron_models._model import notes_of
from neuron_models._simulation import Probe, SpikeRecorder, Traces, check_potentials, fixed_steps, initialise
from neuron_models._variables import conductance_parts
from neuron_models._wiring import RelayWeights, TriadWiring
from thalamus_base import Job, Spikes, Trial


def has_own_retina(job: Job[Parameters]) -> bool:
    return "ganglion" in job.inputs or "ganglion_rate" in job.inputs


def weights_of(params: Parameters) -> RelayWeights:
    return RelayWeights(params.w_gr, params.w_irt, params.w_ira)


def trains_of(job: Job[Parameters]) -> tuple[list[np.ndarray], str]:
    """Return the five ganglion cells' trains, and where they come from."""
    if "ganglion" in job.inputs:
        cell, time_ms = job.inputs["ganglion"].T
        trains, source = [time_ms[cell == index] for index in range(ganglion.N_CELLS)], "the user's"
    else:
        trains, source = ganglion.draw_trains(job)
    if job.params.peripheral == "as_given" or not has_own_retina(job):
        return trains, source
    if any(map(len, trains[1:])):
        warnings.warn(
            f"With peripheral = {job.params.peripheral}, what was given for the four peripheral cells is not used.",
            RuntimeWarning,
            stacklevel=1,
        )
    if job.params.peripheral == "copy":
        return trains[:1] * ganglion.N_CELLS, source
    drawn, drawn_by = ganglion.draw_trains(replace(job, params=job.params.replace(spot_diameter=0), inputs={}))
    return trains[:1] + drawn[1:], f"{source}, with peripheral cells from {drawn_by}"


def _first_difference(stimuli: Sequence[list[np.ndarray]], end_ms: float) -> float:
    """Return the time up to which all stimuli have the same spikes."""
    for other in stimuli[1:]:
        for a, b in zip(stimuli[0], other, strict=True):
            length = max(len(a), len(b))
            a, b = (np.pad(train, (0, length - len(train)), constant_values=np.inf) for train in (a, b))
            end_ms = np.minimum(a, b)[a != b].min(initial=end_ms)
    return end_ms


def _spikes_of(recorders: Mapping[str, Sequence[SpikeRecorder]]) -> dict[str, Spikes]:
    check_potentials(np.array([0, *(recorder.segment.v for group in recorders.values() for recorder in group)]))
    return {name: Spikes.from_trains([recorder.times() for recorder in group]) for name, group in recorders.items()}


def _before_relay_cells(circuit: LiveCircuit, trains: Sequence[np.ndarray]) -> dict[str, Spikes]:
    """Return the spikes of all that does not depend on the relay cells' weights."""
    given = {"GC": trains, **circuit.poisson_trains}
    return {name: Spikes.from_trains(times) for name, times in given.items() if len(times)} | _spikes_of(
        circuit.other_recorders
    )


def _trial(
    circuit: LiveCircuit, job: Job[Parameters], before: Mapping[str, Spikes], source: str, signals: Any = None
) -> Trial:
    """Return a job's trial, given the spikes of the cells that come before its relay cells."""
    relayed = circuit.recorders(weights_of(job.params)).get("RC")
    spikes = {**before, **(_spikes_of({"RC": relayed}) if relayed else {})}
    in_order = {name: spikes[name] for name in circuit.populations if name in spikes}
    return Trial(signals or {}, in_order, {**notes_of(job.params), "ganglion_source": source})


def _probes(wiring: TriadWiring, circuit: LiveCircuit, job: Job[Parameters]) -> Iterator[tuple[str, Probe]]:
    """Yield the signals that a job records from the first synapse of a pathway."""
    for pathway, kind in wiring.kinds.items():
        cell = "RC" if wiring.is_relay(wiring.circuit.pathways[pathway].target) else "IN"
        for signal, (name, variable) in kind.variables(pathway).items():
            if signal not in job.recording.names:
                continue
            first = next((made for _, made in circuit.synapses[pathway]), None)
            if first is None:
                parts = []
            elif kind.file:
                parts = [(kind.reference(first, name, cell, job.params), 1.0)]
            else:
                parts = [
                    (getattr(first, f"_ref_{part}"), 1000.0 * sign) for part, sign in conductance_parts(first).items()
                ]
            yield signal, Probe(variable.unit, parts)


def with_traces(wiring: TriadWiring, job: Job[Parameters]) -> Trial:
    circuit, (trains, source) = LiveCircuit(wiring, job, [weights_of(job.params)]), trains_of(job)
    with fixed_steps(job.params) as context:
        traces = Traces(job, circuit.sites(), circuit.interneuron, dict(_probes(wiring, circuit, job)))
        circuit.initialise()
        circuit.queue(trains)
        signals = traces.run(context)
    return _trial(circuit, job, _before_relay_cells(circuit, trains), source, signals)


class _Stimulus(NamedTuple):
    """The ganglion cells' trains, where they come from, and the jobs that have them."""

    trains: list[np.ndarray]
    source: str
    jobs: list[Job[Parameters]]


def _stimuli_of(jobs: Sequence[Job[Parameters]]) -> list[_Stimulus]:
    """Return the distinct stimuli of one trial. Spots that cover the whole surround often give the very same spikes."""
    by_spot = defaultdict(list)
    for job in jobs:
        by_spot[job.params.spot_diameter].append(job)
    distinct: dict[tuple[bytes, ...], _Stimulus] = {}
    for alike in by_spot.values():
        trains, source = trains_of(alike[0])
        spikes = tuple(train.tobytes() for train in trains)
        distinct.setdefault(spikes, _Stimulus(trains, source, [])).jobs.extend(alike)
    return list(distinct.values())


class _SharedRun:
    """The circuit of one trial's jobs that differ only in `SHARED`: a relay cell per set of weights, a run per spot."""

    def __init__(self, wiring: TriadWiring, jobs: Sequence[Job[Parameters]]) -> None:
        first = jobs[0]
        weights = list(dict.fromkeys(weights_of(job.params) for job in jobs))
        self.circuit = LiveCircuit(wiring, first, weights)
        self.stimuli = _stimuli_of(jobs)
        self.parting_ms = _first_difference([stimulus.trains for stimulus in self.stimuli], first.duration_ms)

    def trials(self, spot: int) -> dict[int, Trial]:
        """Return the trials of a spot that has just run, by the ``id`` of their jobs."""
        trains, source, jobs = self.stimuli[spot]
        before = _before_relay_cells(self.circuit, trains)
        return {id(job): _trial(self.circuit, job, before, source) for job in jobs}


def spikes_only(wiring: TriadWiring, groups: Sequence[Sequence[Job[Parameters]]]) -> dict[int, Trial]:
    """Run several circuits side by side. NEURON's state is saved before the spots part, and restored for each."""
    runs, first = [_SharedRun(wiring, jobs) for jobs in groups], groups[0][0]
    parting, spots = min(run.parting_ms for run in runs), max(len(run.stimuli) for run in runs)
    vectors = [recorder.vector for run in runs for group in run.circuit.recorders().values() for recorder in group]
    trials: dict[int, Trial] = {}
    with fixed_steps(first.params) as context:
        initialise([cell for run in runs for cell in run.circuit.cells()])
        for run in runs:
            run.circuit.finish_initialising()
            run.circuit.queue([train[train < parting] for train in run.stimuli[0].trains])
        state = hoc_mod.load_fast().SaveState() if spots > 1 else None
        if state:
            context.psolve(max(0, np.floor(parting) - 1))
            state.save()
        counts = [len(vector) for vector in vectors]
        for spot in range(spots):
            if state:
                state.restore()
            for vector, count in zip(vectors, counts, strict=True):
                vector.resize(count)
            active = [run for run in runs if spot < len(run.stimuli)]
            for run in active:
                run.circuit.queue([train[train >= parting] for train in run.stimuli[spot].trains])
            context.psolve(first.duration_ms)
            for run in active:
                trials |= run.trials(spot)
    return trials
