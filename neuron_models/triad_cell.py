"""One interneuron or relay cell under current steps or single synaptic events (Figs 2, 4 and 5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import hoc_mod
from neuron_models import interneuron, relay_cell
from neuron_models._cells import CELL_RULES, CellParameters, connect, inject, threshold_of, weighted
from neuron_models._model import NeuronModel, notes_of
from neuron_models._playing import Player
from neuron_models._simulation import ELECTRODES, SpikeRecorder, Traces, fixed_steps, free_earlier_cells, initialise
from neuron_models._streams import seed_channels
from neuron_models._variables import Site
from thalamus_base import Job, SimulationError, Spikes, Trial, inferred, printed
from thalamus_base.effects import (
    Rule,
    after_time,
    in_whole_steps,
    while_chosen,
    while_nonzero,
)
from thalamus_base.trial import Outcome

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


class Parameters(CellParameters):
    """A step of current into the interneuron's soma, as in Fig. 2."""

    cell: Literal["IN", "RC"] = printed("IN", "", "the interneuron or the relay cell")
    step_current: float = inferred(55, "pA", "current added during the step")
    holding_current: float = printed(0, "pA", "current throughout; the stimulus of this model")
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
    "printed": {"tau_rise_gr": 0.2},
    "early_release": {"v_release": -30},
}


_INTERNEURON = [name for name in CellParameters.model_fields if name.endswith(("_in", "_dend"))]
_RELAY_CELL = [name for name in CellParameters.model_fields if name.endswith("_rc")]
RULES: list[Rule] = [
    *CELL_RULES,
    while_chosen([*_INTERNEURON, "v_release"], "cell", "IN"),
    while_chosen(_RELAY_CELL, "cell", "RC"),
    while_nonzero("w_gip", "n_proximal"),
    while_nonzero("w_git", "n_distal"),
    while_nonzero(["w_gr", "tau_rise_gr", "tau_decay_gr"], "excite"),
    while_nonzero(["w_irt", "tau_rise_ir", "tau_decay_ir", "inhibition_lag"], "inhibit"),
    while_nonzero("event_time", "n_proximal", "n_distal", "w_soma", "excite", "inhibit"),
    after_time(["n_proximal", "n_distal", "w_soma", "excite", "inhibit"], "event_time"),
    after_time("step_current", "step_start"),
    in_whole_steps("inhibition_lag"),
]


def build(params: Parameters | None = None, *, duration_ms: float = 1200.0) -> Any:
    """Return the chosen cell as an ``LFPy.TemplateCell``, with no stimulus. Waveforms last ``duration_ms``."""
    return _cell(Player(MODEL.job(params, duration_ms=duration_ms, seed=0)))


def _cell(player: Player) -> Any:
    return (interneuron if player.params.cell == "IN" else relay_cell).make(player)


def _sites_and_events(cell: Any, p: Parameters) -> tuple[dict[str, Site], list[tuple[Any, str, float]]]:
    """Return where to record, and the synapse, weight and time of each single event."""
    soma = cell.template.soma[0](0.5)
    if p.cell == "RC":
        retinal, inhibitory = relay_cell.synapses(cell)
        events = [(retinal, "w_gr", p.event_time)] if p.excite else []
        events += [(inhibitory, "w_irt", p.event_time + p.inhibition_lag)] if p.inhibit else []
        return {"RC": Site("RC", soma, [retinal], [inhibitory])}, events
    proximal, distal = zip(*interneuron.retinal_synapses(cell), strict=True)
    somatic = hoc_mod.load().ExpSyn(soma)
    somatic.tau, somatic.e = 1, 10
    weights = [(s, "w_gip") for s in proximal[: p.n_proximal]] + [(s, "w_git") for s in distal[: p.n_distal]]
    sites = {
        "IN": Site("IN", soma, [*proximal, somatic]),
        "IN_triad": Site("IN", distal[0].get_segment(), distal[:1], is_soma=False),
    }
    return sites, [(target, weight, p.event_time) for target, weight in (*weights, (somatic, "w_soma"))]


def _simulate(job: Job[Parameters]) -> Trial:
    p = job.params
    player = Player(job)
    cell = _cell(player)
    seed_channels(job, p.cell, [*cell.template.soma, *getattr(cell.template, "dend", ())])
    sites, events = _sites_and_events(cell, p)
    soma = sites[p.cell].segment
    clamps = [inject(player, soma, "holding_current"), inject(player, soma, "step_current")]
    if clamps[1]:
        clamps[1].delay, clamps[1].dur = p.step_start, p.step_stop - p.step_start
    links = [(weighted(player, connect(None, target), weight), time) for target, weight, time in events]
    with fixed_steps(p) as context:
        recorders = {name: SpikeRecorder(site.segment, threshold_of(p, name)) for name, site in sites.items()}
        traces = Traces(job, sites, cell)
        initialise([cell])
        for link, time in links:
            link.event(time)
        signals = traces.run(context)
    spikes = {name: Spikes.from_trains([recorder.times()]) for name, recorder in recorders.items()}
    return Trial(signals, spikes, notes_of(p))


@dataclass(frozen=True, kw_only=True)
class _OneCell(NeuronModel[Parameters]):
    def simulate_batch(self, jobs: Sequence[Job[Parameters]]) -> Iterator[Outcome]:
        for job in jobs:
            free_earlier_cells()
            with self._catching_neurons_errors():
                try:
                    outcome: Outcome = _simulate(job)
                except SimulationError as error:
                    outcome = error.with_traceback(None)  # a traceback would keep the cell alive
            yield outcome


MODEL = _OneCell(
    name="triad_cell",
    parameters=Parameters,
    duration_ms=1200,
    presets=PRESETS,
    rules=RULES,
    timed=["step_current", "holding_current", "w_soma"],
    batch_size=4,
    inputs={"electrodes": ELECTRODES},
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
