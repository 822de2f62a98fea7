"""One interneuron or relay cell under current steps or single synaptic events (Figs 2, 4 and 5), or voltage clamp."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from numbers import Real
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

import hoc_mod
from neuron_models import interneuron, relay_cell, voltage_clamp
from neuron_models._cells import CELL_RULES, CellParameters, connect, inject, threshold_of, weighted
from neuron_models._model import NeuronModel, notes_of
from neuron_models._playing import Player
from neuron_models._simulation import (
    ELECTRODES,
    RANGE_MV,
    Probe,
    SpikeRecorder,
    Traces,
    fixed_steps,
    free_earlier_cells,
    initialise,
)
from neuron_models._streams import seed_channels
from neuron_models._variables import Site
from thalamus_base import Job, SimulationError, Spikes, Trial, inferred, printed
from thalamus_base.effects import (
    Applies,
    Rounded,
    Rule,
    after_time,
    in_whole_steps,
    while_chosen,
    while_nonzero,
)
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

_COMMANDS = {"ge": RANGE_MV[0], "le": RANGE_MV[1]}


class Parameters(CellParameters):
    """A step of current into the interneuron's soma, as in Fig. 2."""

    cell: Literal["IN", "RC"] = printed("IN", "", "the interneuron or the relay cell")
    step_current: float = inferred(55, "pA", "current added during the step")
    holding_current: float = printed(0, "pA", "current throughout; the stimulus of this model")
    step_start: float = inferred(100, "ms", "start of the step", ge=0)
    step_stop: float = printed(1000, "ms", "end of the step, 900 ms later", ge=0)

    clamp: Literal["current", "voltage"] = inferred(
        "current", "", "clamp mode; what the electrode at the soma controls"
    )
    holding_mv: float = inferred(-100, "mV", "holding potential; the command before and after the step", **_COMMANDS)
    step_mv: float = inferred(-50, "mV", "step potential; the command from step_start to step_stop", **_COMMANDS)
    r_series: float = inferred(
        0.01, "MΩ", "series resistance; the electrode's, by default almost ideal", ge=1e-6, le=1000
    )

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
        for name, potential in (("step_current", "step_mv"), ("holding_current", "holding_mv")):
            if self.clamp == "voltage" and getattr(self, name) not in (0, type(self).model_fields[name].default):
                raise ValueError(
                    f"{name} does not apply under voltage clamp, where the electrode sets the potential. "
                    f"Give {potential} in its place, or set clamp to current."
                )

    @field_validator("holding_mv", "step_mv", "r_series", mode="before")
    @classmethod
    def _explain_limits(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, Real):
            return value
        if info.field_name == "r_series" and float(value) <= 0:
            raise ValueError("the clamp's current flows through it. For an almost ideal clamp, use 0.01 MΩ or less")
        if info.field_name != "r_series" and not RANGE_MV[0] <= float(value) <= RANGE_MV[1]:
            raise ValueError(f"the channels are defined from {RANGE_MV[0]:g} to {RANGE_MV[1]:g} mV")
        return value


PRESETS: dict[str, dict[str, Any]] = {
    "tonic": {},
    "rebound": {"step_current": -150},
    "rebound_burst": {"step_current": -150, "holding_current": 20},
    "relay_tonic": {"cell": "RC", "step_current": 45},
    "relay_burst": {"cell": "RC", "step_current": 45, "holding_current": -40},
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
    while_chosen(["step_current", "holding_current"], "clamp", "current"),
    while_chosen(["holding_mv", "step_mv", "r_series"], "clamp", "voltage"),
    after_time(["step_current", "step_mv"], "step_start"),
    Applies("step_mv", "step_stop is after step_start", lambda job: job.params.step_stop > job.params.step_start),
    Rounded(
        ["step_start", "step_stop"],
        "the command changes at a whole number of steps dt",
        lambda ms, job: ceil(ms / job.params.dt - 0.5) * job.params.dt if job.params.clamp == "voltage" else ms,
    ),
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
    somatic = hoc_mod.load_fast().ExpSyn(soma)
    somatic.tau, somatic.e = 1, 10
    weights = [(s, "w_gip") for s in proximal[: p.n_proximal]] + [(s, "w_git") for s in distal[: p.n_distal]]
    sites = {
        "IN": Site("IN", soma, [*proximal, somatic]),
        "IN_triad": Site("IN", distal[0].get_segment(), distal[:1], is_soma=False),
    }
    return sites, [(target, weight, p.event_time) for target, weight in (*weights, (somatic, "w_soma"))]


def _electrodes(player: Player, soma: Any) -> list[Any]:
    """Return the voltage clamp, or a current clamp for each current that is not 0."""
    p = player.params
    if p.clamp == "voltage":
        return [voltage_clamp.attach(player, soma)]
    holding, step = inject(player, soma, "holding_current"), inject(player, soma, "step_current")
    if step:
        step.delay, step.dur = p.step_start, p.step_stop - p.step_start
    return [electrode for electrode in (holding, step) if electrode]


def _simulate(job: Job[Parameters]) -> Trial:
    p = job.params
    player = Player(job)
    cell = _cell(player)
    seed_channels(job, p.cell, [*cell.template.soma, *getattr(cell.template, "dend", ())])
    sites, events = _sites_and_events(cell, p)
    soma = sites[p.cell].segment
    electrodes, probes = _electrodes(player, soma), {}
    if p.clamp == "voltage" or "i_clamp" in job.recording.names:
        currents = [(electrode._ref_i, 1000.0) for electrode in electrodes]
        probes["i_clamp"] = Probe("pA", currents or [(soma._ref_v, 0.0)])  # with no electrode it is 0, and not NaN
    links = [(weighted(player, connect(None, target), weight), time) for target, weight, time in events]
    with fixed_steps(p) as context:
        recorders = {name: SpikeRecorder(site.segment, threshold_of(p, name)) for name, site in sites.items()}
        traces = Traces(job, sites, cell, probes)
        if p.clamp == "voltage":
            spike_vectors = [recorder.vector for recorder in recorders.values()]
            voltage_clamp.initialise_held(cell, electrodes[0], p.holding_mv, spike_vectors)
        else:
            initialise([cell])
        for link, time in links:
            link.event(time)
        signals = traces.run(context)
    if p.clamp == "voltage":
        signals = {"i_clamp": signals["i_clamp"], **signals}  # the first signal is what stands for a recording
    spikes = {name: Spikes.from_trains([recorder.times()]) for name, recorder in recorders.items()}
    return Trial(signals, spikes, notes_of(p))


@dataclass(frozen=True, kw_only=True)
class _OneCell(NeuronModel[Parameters]):
    def variables(self, params: Parameters) -> Mapping[str, Variable]:
        meaning = "the electrode's current; under voltage clamp it is always recorded, and inward current is negative"
        return {**super().variables(params), "i_clamp": Variable("pA", meaning)}

    def check(self, job: Job[Parameters]) -> dict[str, str]:
        remarks = super().check(job)
        return remarks | voltage_clamp.remarks_on(job) if job.params.clamp == "voltage" else remarks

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
    timed=["step_current", "holding_current", "w_soma", "holding_mv", "step_mv"],
    batch_size=4,
    inputs={"electrodes": ELECTRODES},
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
