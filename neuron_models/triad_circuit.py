"""The dLGN circuit of Heiberg et al. 2016: five ganglion cells, one interneuron and its relay cells.

Each ganglion cell excites one dendrite of the interneuron twice: near the soma, and in a triad, where it
also excites a relay cell. The dendrite inhibits that relay cell whenever it fires locally (direct
triadic inhibition) or a somatic spike reaches it (soma-driven); the axon inhibits all of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

import hoc_mod
from nest_generators import ganglion
from neuron_models._cells import CellParameters
from neuron_models._circuit import Circuit, RelayWeights
from neuron_models._simulation import ELECTRODES, Traces, check_potentials, fixed_steps
from thalamus_base import Job, SimulationError, Spikes, Trial, cited, inferred, printed
from thalamus_base._native import Input, NativeModel
from thalamus_base._trains import as_spike_rows
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]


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
        "with your own ganglion input, the four peripheral cells: as given (silent if not), firing at "
        "background_rate, or copying the central cell",
    )


#: The cases of Figs 8 and 13.
PRESETS: dict[str, dict[str, Any]] = {
    "RC-i": {"w_gr": 15.6, "w_gip": 0, "w_irt": 4, "w_ira": 0},
    "RC-ii": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 4, "w_ira": 0},
    "RC-iii": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 0, "w_ira": 4},
    "RC-all": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 4, "w_ira": 4},
}

#: Jobs that differ only in these share one circuit, and all of its run that comes before the spot.
SHARED = ("spot_diameter", *RelayWeights._fields)


def _weights(params: Parameters) -> RelayWeights:
    return RelayWeights(params.w_gr, params.w_irt, params.w_ira)


def build(params: Parameters | None = None) -> Circuit:
    """Return the live circuit. Call its ``initialise`` and ``queue``, then advance NEURON in fixed steps."""
    params = params or Parameters()
    return Circuit(params, [_weights(params)])


def _trains(job: Job) -> tuple[list[np.ndarray], str]:
    if "ganglion" not in job.inputs:
        return ganglion.draw_trains(job)
    cell, time_ms = job.inputs["ganglion"].T
    given = [time_ms[cell == index] for index in range(ganglion.N_CELLS)]
    if job.params.peripheral == "background":
        drawn, source = ganglion.draw_trains(replace(job, params=job.params.replace(spot_diameter=0)))
        return given[:1] + drawn[1:], f"the user's, with peripheral cells from {source}"
    return given[:1] * ganglion.N_CELLS if job.params.peripheral == "copy" else given, "the user's"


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
    return Trial(signals or {}, {"GC": trains, **spikes}, {"backend": "NEURON", "ganglion_source": source})


def _with_traces(job: Job) -> Trial:
    circuit, (trains, source) = build(job.params), _trains(job)
    with fixed_steps(job.params.dt) as context:
        traces = Traces(
            job, {name: group[0].segment for name, group in circuit.recorders().items()}, circuit.interneuron
        )
        circuit.initialise()
        circuit.queue(trains)
        return _trial(circuit, job, Spikes.from_trains(trains), source, traces.run(context))


def _spikes_only(jobs: Sequence[Job]) -> list[Trial]:
    """Run jobs that differ only in `SHARED`: one relay cell per set of weights, one run per spot."""
    first = jobs[0]
    circuit = Circuit(first.params, list(dict.fromkeys(_weights(job.params) for job in jobs)))
    stimuli = {spot: _trains(job) for spot, job in {job.params.spot_diameter: job for job in jobs}.items()}
    parting = _first_difference([trains for trains, _ in stimuli.values()], first.duration_ms)
    vectors = [recorder.vector for group in circuit.recorders().values() for recorder in group]
    trials = {}
    with fixed_steps(first.params.dt) as context:
        circuit.initialise()
        circuit.queue([train[train < parting] for train in stimuli[first.params.spot_diameter][0]])
        context.psolve(max(0, np.floor(parting) - 1))
        state, counts = hoc_mod.load().SaveState(), [len(vector) for vector in vectors]
        state.save()
        for spot, (trains, source) in stimuli.items():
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
class _TriadCircuit(NativeModel):
    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        groups = defaultdict(list)
        for index, job in enumerate(jobs):
            fixed = tuple(value for name, value in job.params.__dict__.items() if name not in SHARED)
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


_GANGLION = Input(
    "five lists of arrival times in ms, the central cell first; or one, with the parameter peripheral",
    "spikes",
    lambda given: as_spike_rows("ganglion", given, ganglion.N_CELLS),
)

MODEL = _TriadCircuit(
    name="triad_circuit",
    parameters=Parameters,
    duration_ms=1000,
    presets=PRESETS,
    inputs={"ganglion": _GANGLION, "electrodes": ELECTRODES},
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
