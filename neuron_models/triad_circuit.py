"""The dLGN circuit of Heiberg et al. 2016: five ganglion cells, one interneuron and its relay cells.

Each ganglion cell excites one dendrite of the interneuron twice: near the soma, and in a triad, where it
also excites a relay cell. The dendrite inhibits that relay cell whenever it fires locally (direct
triadic inhibition) or a somatic spike reaches it (soma-driven); the axon inhibits all of them.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

import hoc_mod
from nest_generators import ganglion
from neuron_models._cells import CELL_RULES, CellParameters
from neuron_models._circuit import Circuit, RelayWeights
from neuron_models._model import NeuronModel, notes_of
from neuron_models._simulation import ELECTRODES, Traces, check_potentials, fixed_steps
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


def _trial(circuit: Circuit, job: Job, trains: Spikes, source: str, signals: Any = None) -> Trial:
    recorders = circuit.recorders(_weights(job.params))
    check_potentials(np.array([recorder.segment.v for group in recorders.values() for recorder in group]))
    spikes = {name: Spikes.from_trains([r.times() for r in group]) for name, group in recorders.items()}
    return Trial(signals or {}, {"GC": trains, **spikes}, {**notes_of(job.params), "ganglion_source": source})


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
        return _trial(circuit, job, Spikes.from_trains(trains), source, traces.run(context))


def _spikes_only(jobs: Sequence[Job]) -> list[Trial]:
    """Run jobs that differ only in `SHARED`: one relay cell per set of weights, one run per spot."""
    first = jobs[0]
    circuit = Circuit(first.params, list(dict.fromkeys(_weights(job.params) for job in jobs)), first.duration_ms)
    stimuli = {spot: trains_of(job) for spot, job in {job.params.spot_diameter: job for job in jobs}.items()}
    parting = _first_difference([trains for trains, _ in stimuli.values()], first.duration_ms)
    vectors = [recorder.vector for group in circuit.recorders().values() for recorder in group]
    trials = {}
    with fixed_steps(first.params) as context:
        circuit.initialise()
        circuit.queue([train[train < parting] for train in stimuli[first.params.spot_diameter][0]])
        state = hoc_mod.load().SaveState() if len(stimuli) > 1 else None
        if state:
            context.psolve(max(0, np.floor(parting) - 1))
            state.save()
        counts = [len(vector) for vector in vectors]
        for spot, (trains, source) in stimuli.items():
            if state:
                state.restore()
            for vector, count in zip(vectors, counts, strict=True):
                vector.resize(count)
            circuit.queue([train[train >= parting] for train in trains])
            context.psolve(first.duration_ms)
            merged = Spikes.from_trains(trains)
            for index, job in enumerate(jobs):
                if job.params.spot_diameter == spot:
                    trials[index] = _trial(circuit, job, merged, source)
    return [trials[index] for index in range(len(jobs))]


@dataclass(frozen=True, kw_only=True)
class _TriadCircuit(NeuronModel):
    def check(self, job: Job) -> dict[str, str]:
        if {"ganglion", "ganglion_rate"} <= job.inputs.keys():
            raise InputError("Give the input ganglion or ganglion_rate, not both.")
        return super().check(job)

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        groups = defaultdict(list)
        for index, job in enumerate(jobs):
            # A saved state would not bring back the waveforms' place, so under one each spot has its own run.
            shared = RelayWeights._fields if job.waves else SHARED
            fixed = tuple(value for name, value in job.params if name not in shared or name in job.waves)
            groups[index if job.traces else (job.trial, fixed)].append(index)
        outcomes: dict[int, Outcome] = {}
        for indices in groups.values():
            outcomes.update(zip(indices, self._run([jobs[index] for index in indices]), strict=True))
        return (outcomes[index] for index in range(len(jobs)))

    def _run(self, jobs: Sequence[Job]) -> Sequence[Outcome]:
        try:
            return [_with_traces(jobs[0])] if jobs[0].traces else _spikes_only(jobs)
        except SimulationError as error:
            failure = error.with_traceback(None)  # a traceback would keep the circuit alive
        return [failure] if len(jobs) == 1 else [self._run([job])[0] for job in jobs]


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
    inputs={
        "ganglion": spike_input("ganglion", _GANGLION, ganglion.N_CELLS),
        "ganglion_rate": ganglion.RATE_INPUT,
        "electrodes": ELECTRODES,
    },
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
