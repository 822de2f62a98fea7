"""One interneuron or relay cell under current steps or single synaptic events (Figs 2, 4 and 5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import hoc_mod
from neuron_models import interneuron, relay_cell
from neuron_models._cells import CellParameters, connect
from neuron_models._simulation import ELECTRODES, SpikeRecorder, Traces, fixed_steps, initialise
from thalamus_base import Job, SimulationError, Spikes, Trial, inferred, printed
from thalamus_base._native import NativeModel
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]


class Parameters(CellParameters):
    """A step of current into the interneuron's soma, as in Fig. 2."""

    cell: Literal["IN", "RC"] = printed("IN", "", "the interneuron or the relay cell")
    step_current: float = inferred(55, "pA", "current added during the step")
    holding_current: float = printed(0, "pA", "current throughout")
    step_start: float = inferred(100, "ms", "start of the step", ge=0)
    step_stop: float = printed(1000, "ms", "end of the step, 900 ms later", ge=0)

    event_time: float = printed(1, "ms", "arrival of the single events below", ge=0)
    n_proximal: int = printed(0, "", "IN: dendrites whose proximal synapse gets an event", ge=0, le=5)
    n_distal: int = printed(0, "", "IN: dendrites whose triadic synapse gets an event", ge=0, le=5)
    w_soma: float = printed(0, "nS", "IN: weight of an event at the soma that decays in 1 ms", ge=0, le=10_000)
    excite: bool = printed(False, "", "RC: whether the retinal synapse gets an event")
    inhibit: bool = printed(False, "", "RC: whether an inhibitory event of weight w_irt follows")
    inhibition_lag: float = inferred(2, "ms", "RC: how much later it follows", ge=0)

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if self.step_stop < self.step_start:
            raise ValueError(f"step_stop ({self.step_stop:g} ms) comes before step_start ({self.step_start:g} ms).")
        others = (
            ("excite", "inhibit") if self.cell == "IN" else ("n_proximal", "n_distal", "w_soma", "record_dendrites")
        )
        for name in others:
            if getattr(self, name):
                raise ValueError(f"{name} does not apply to the cell {self.cell}. Change cell, or leave {name} out.")


PRESETS: dict[str, dict[str, Any]] = {
    "tonic": {},
    "rebound": {"step_current": -150},
    "rebound_burst": {"step_current": -150, "holding_current": 20},
    "distal_event": {"step_current": 0, "n_distal": 1, "record_dendrites": True},
    "proximal_volley": {"step_current": 0, "n_proximal": 5, "record_dendrites": True},
}


def build(params: Parameters | None = None) -> Any:
    """Return the chosen cell as an ``LFPy.TemplateCell``, with no stimulus."""
    params = params or Parameters()
    return (interneuron if params.cell == "IN" else relay_cell).build(params)


def _events(cell: Any, p: Parameters) -> list[tuple[Any, float, float]]:
    """Return the synapse, weight and time of each single event."""
    if p.cell == "RC":
        retinal, inhibitory = relay_cell.synapses(cell, p)
        return [
            (retinal, p.w_gr * p.excite, p.event_time),
            (inhibitory, p.w_irt * p.inhibit, p.event_time + p.inhibition_lag),
        ]
    proximal, distal = zip(*interneuron.retinal_synapses(cell, p), strict=True)
    somatic = hoc_mod.load().ExpSyn(cell.template.soma[0](0.5))
    somatic.tau, somatic.e = 1, 10
    weighted = [(s, p.w_gip) for s in proximal[: p.n_proximal]] + [(s, p.w_git) for s in distal[: p.n_distal]]
    return [(target, weight, p.event_time) for target, weight in (*weighted, (somatic, p.w_soma))]


def _simulate(job: Job) -> Trial:
    p: Parameters = job.params
    h, cell = hoc_mod.load(), build(p)
    soma = cell.template.soma[0](0.5)
    sites = {p.cell: soma} | ({"IN_triad": cell.template.dend[0](interneuron.DISTAL)} if p.cell == "IN" else {})
    holding, step = h.IClamp(soma), h.IClamp(soma)
    holding.dur, holding.amp = 1e12, p.holding_current / 1000
    step.delay, step.dur, step.amp = p.step_start, p.step_stop - p.step_start, p.step_current / 1000
    events = _events(cell, p)
    links = [(connect(None, target, weight), time) for target, weight, time in events]
    with fixed_steps(p.dt) as context:
        recorders = {name: SpikeRecorder(site) for name, site in sites.items()}
        traces = Traces(job, sites, cell)
        initialise([cell])
        for link, time in links:
            link.event(time)
        signals = traces.run(context)
    spikes = {name: Spikes.from_trains([recorder.times()]) for name, recorder in recorders.items()}
    return Trial(signals, spikes, {"backend": "NEURON"})


@dataclass(frozen=True, kw_only=True)
class _OneCell(NativeModel):
    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        for job in jobs:
            try:
                outcome: Outcome = _simulate(job)
            except SimulationError as error:
                outcome = error.with_traceback(None)  # a traceback would keep the cell alive
            yield outcome


MODEL = _OneCell(
    name="triad_cell", parameters=Parameters, duration_ms=1200, presets=PRESETS, inputs={"electrodes": ELECTRODES}
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
