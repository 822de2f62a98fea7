"""The dLGN circuit of Heiberg et al. 2016: five ganglion cells, one interneuron and its relay cells.

Each ganglion cell excites one dendrite of the interneuron twice: near the soma, and in a triad, where it
also excites a relay cell. The dendrite inhibits that relay cell whenever it fires locally (direct
triadic inhibition) or a somatic spike reaches it (soma-driven); the axon inhibits all of them.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

import hoc_mod
from nest_generators import ganglion
from neuron_models._cells import CELL_RULES, CellParameters
from neuron_models._circuit import Circuit, RelayWeights
from neuron_models._model import NeuronModel, notes_of
from neuron_models._simulation import (
    ELECTRODES,
    SpikeRecorder,
    Traces,
    check_potentials,
    fixed_steps,
    free_earlier_cells,
    initialise,
)
from neuron_models._variables import Site
from thalamus_base import InputError, Job, SimulationError, Spikes, Trial, cited, inferred, printed, spike_input
from thalamus_base.effects import (
    Applies,
    Rule,
    in_whole_steps,
    while_nonzero,
    without_input,
)
from thalamus_base.trial import Outcome

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


class Parameters(CellParameters, ganglion.Parameters):
    """The default values of Tables 1 to 4."""

    w_ira: float = printed(4, "nS", "weight, interneuron axon → relay cell", ge=0, le=10_000)
    axon_delay: float = printed(1, "ms", "from a somatic spike to axonal inhibition", ge=0.125, le=1000)
    triad_delay: float = cited(
        1,
        "ms",
        "from dendritic release to triadic inhibition",
        "Martínez-Cañada et al. 2018, from the same laboratory",
        ge=0,
        le=1000,
        departure="The paper states no triadic delay. This one, and the rise time, were checked against Fig. 14C.",
    )
    all_relay_cells: bool = inferred(False, "", "simulate all five relay cells, not just the central one")
    peripheral: Literal["as_given", "background", "copy"] = inferred(
        "as_given",
        "",
        "with your own ganglion or ganglion_rate, the four peripheral cells: as given (silent if not), firing at "
        "background_rate, or copying the central cell",
    )
    stim_in: float = inferred(0, "pA", "stimulating current into the interneuron's soma")
    stim_in_triad: float = inferred(0, "pA", "stimulating current into its central dendrite, at the triad")
    stim_rc: float = inferred(0, "pA", "stimulating current into each relay cell")


PRESETS: dict[str, dict[str, Any]] = {
    # The cases of Figs 8 and 13.
    "RC-i": {"w_gr": 15.6, "w_gip": 0, "w_irt": 4, "w_ira": 0},
    "RC-ii": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 4, "w_ira": 0},
    "RC-iii": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 0, "w_ira": 4},
    "RC-all": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 4, "w_ira": 4},
    # Only what the paper prints: the rise time of Table 3, and no delay in the triad.
    "printed": {"tau_rise_gr": 0.2, "triad_delay": 0},
}


def _has_own_retina(job: Job) -> bool:
    return "ganglion" in job.inputs or "ganglion_rate" in job.inputs


RULES: list[Rule] = [
    *CELL_RULES,
    without_input(f"{ganglion.SPOT} spot_onset", "ganglion"),
    *ganglion.RULES,
    Applies(
        "gamma_order stim_gc",
        "the input ganglion is not given or peripheral is background",
        lambda job: "ganglion" not in job.inputs or job.params.peripheral == "background",
    ),
    Applies(
        "background_rate",
        "neither ganglion nor ganglion_rate is given or peripheral is background",
        lambda job: not _has_own_retina(job) or job.params.peripheral == "background",
    ),
    Applies("peripheral", "the input ganglion or ganglion_rate is given", _has_own_retina),
    while_nonzero("axon_delay", "w_ira"),
    while_nonzero("triad_delay", "w_irt"),
    while_nonzero("tau_rise_ir tau_decay_ir", "w_irt", "w_ira"),
    in_whole_steps("axon_delay triad_delay"),
]


#: Jobs that differ only in these share one circuit, and all of its run that comes before the spot.
SHARED = ("spot_diameter", *RelayWeights._fields)


def _weights(params: Parameters) -> RelayWeights:
    return RelayWeights(params.w_gr, params.w_irt, params.w_ira)


def build(params: Parameters | None = None, *, duration_ms: float = 1000.0) -> Circuit:
    """Return the live circuit. Call its ``initialise`` and ``queue``, then advance NEURON in fixed steps.

    Waveforms are laid out for ``duration_ms``.
    """
    params = params or Parameters()
    MODEL.check(Job(params, duration_ms, 0))
    return Circuit(params, [_weights(params)], duration_ms)


def trains_of(job: Job) -> tuple[list[np.ndarray], str]:
    """Return the five ganglion cells' trains, and where they come from."""
    if "ganglion" in job.inputs:
        cell, time_ms = job.inputs["ganglion"].T
        trains, source = [time_ms[cell == index] for index in range(ganglion.N_CELLS)], "the user's"
    else:
        trains, source = ganglion.draw_trains(job)
    if job.params.peripheral == "as_given" or not _has_own_retina(job):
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
    check_potentials(np.array([recorder.segment.v for group in recorders.values() for recorder in group]))
    return {name: Spikes.from_trains([recorder.times() for recorder in group]) for name, group in recorders.items()}


def _trial(circuit: Circuit, job: Job, before: Mapping[str, Spikes], source: str, signals: Any = None) -> Trial:
    """Return a job's trial, given the spikes of the cells that come before its relay cells."""
    relayed = _spikes_of({"RC": circuit.recorders(_weights(job.params))["RC"]})
    return Trial(signals or {}, {**before, **relayed}, {**notes_of(job.params), "ganglion_source": source})


def _with_traces(job: Job) -> Trial:
    circuit, (trains, source) = Circuit(job.params, [_weights(job.params)], job.duration_ms), trains_of(job)
    places = {name: group[0].segment for name, group in circuit.recorders().items()}
    (proximal, distal), (retinal, inhibitory) = (
        zip(*circuit.interneuron_synapses, strict=True),
        circuit.relay_synapses[0],
    )
    sites = {
        "IN": Site("IN", places["IN"], proximal),
        "IN_triad": Site("IN", places["IN_triad"], distal[:1], is_soma=False),
        "RC": Site("RC", places["RC"], [retinal], [inhibitory]),
    }
    with fixed_steps(job.params) as context:
        traces = Traces(job, sites, circuit.interneuron)
        circuit.initialise()
        circuit.queue(trains)
        signals = traces.run(context)
    before = {"GC": Spikes.from_trains(trains), **_spikes_of(circuit.interneuron_recorders)}
    return _trial(circuit, job, before, source, signals)


class _Stimulus(NamedTuple):
    """The ganglion cells' trains, where they come from, and the jobs that have them."""

    trains: list[np.ndarray]
    source: str
    jobs: list[Job]


def _stimuli_of(jobs: Sequence[Job]) -> list[_Stimulus]:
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

    def __init__(self, jobs: Sequence[Job]) -> None:
        first = jobs[0]
        weights = list(dict.fromkeys(_weights(job.params) for job in jobs))
        self.circuit = Circuit(first.params, weights, first.duration_ms)
        self.stimuli = _stimuli_of(jobs)
        self.parting_ms = _first_difference([stimulus.trains for stimulus in self.stimuli], first.duration_ms)

    def trials(self, spot: int) -> dict[int, Trial]:
        """Return the trials of a spot that has just run, by the ``id`` of their jobs."""
        trains, source, jobs = self.stimuli[spot]
        before = {"GC": Spikes.from_trains(trains), **_spikes_of(self.circuit.interneuron_recorders)}
        return {id(job): _trial(self.circuit, job, before, source) for job in jobs}


def _spikes_only(groups: Sequence[Sequence[Job]]) -> dict[int, Trial]:
    """Run several circuits side by side. NEURON's state is saved before the spots part, and restored for each."""
    runs, first = [_SharedRun(jobs) for jobs in groups], groups[0][0]
    parting, spots = min(run.parting_ms for run in runs), max(len(run.stimuli) for run in runs)
    vectors = [recorder.vector for run in runs for group in run.circuit.recorders().values() for recorder in group]
    trials: dict[int, Trial] = {}
    with fixed_steps(first.params) as context:
        initialise([cell for run in runs for cell in run.circuit.cells()])
        for run in runs:
            run.circuit.queue([train[train < parting] for train in run.stimuli[0].trains])
        state = hoc_mod.load().SaveState() if spots > 1 else None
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


@dataclass(frozen=True, kw_only=True)
class _TriadCircuit(NeuronModel):
    def check(self, job: Job) -> dict[str, str]:
        if {"ganglion", "ganglion_rate"} <= job.inputs.keys():
            raise InputError("Give the input ganglion or ganglion_rate, not both.")
        return super().check(job)

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        alike: dict[Any, dict[int, list[Job]]] = defaultdict(lambda: defaultdict(list))
        for index, job in enumerate(jobs):
            # A saved state would not bring back the waveforms' place, so under one each spot has its own run.
            shared = set(RelayWeights._fields if job.waves else SHARED) - job.waves.keys()
            fixed = tuple(value for name, value in job.params if name not in shared)
            alike[index if job.traces else fixed][job.trial].append(job)
        outcomes: dict[int, Outcome] = {}
        for by_trial in alike.values():
            groups = list(by_trial.values())
            for start in range(0, len(groups), self.batch_trials):
                outcomes |= self._run(groups[start : start + self.batch_trials])
        return (outcomes[id(job)] for job in jobs)

    def _run(self, groups: Sequence[Sequence[Job]]) -> Mapping[int, Outcome]:
        """Return the outcomes by the ``id`` of their jobs. If one fails, each is run alone."""
        jobs = [job for group in groups for job in group]
        free_earlier_cells()
        try:
            return {id(jobs[0]): _with_traces(jobs[0])} if jobs[0].traces else _spikes_only(groups)
        except SimulationError as error:
            failure = error.with_traceback(None)  # a traceback would keep the circuit alive
        if len(jobs) == 1:
            return {id(jobs[0]): failure}
        return {id(job): self._run([[job]])[id(job)] for job in jobs}


_GANGLION = (
    "five lists of arrival times in ms, the central cell first; or one, with the parameter peripheral; or a table, "
    "in which each trial may have its own"
)

MODEL = _TriadCircuit(
    name="triad_circuit",
    parameters=Parameters,
    duration_ms=1000,
    presets=PRESETS,
    rules=RULES,
    timed=" ".join(["w_ira stim_in stim_in_triad stim_rc", *ganglion.WAVEABLE]),
    shared=SHARED,
    batch_size=1000,
    batch_trials=4,  # NEURON's solver interleaves the cells, and four take a quarter less time each than one
    inputs={
        "ganglion": spike_input("ganglion", _GANGLION, ganglion.N_CELLS),
        "ganglion_rate": ganglion.RATE_INPUT,
        "electrodes": ELECTRODES,
    },
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
