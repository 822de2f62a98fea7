"""Three ways to a slow rhythm in one thalamocortical module (the dysrhythmia thesis, chapter 3).

A relay cell, a reticular cell (RTN) and a cortical cell. Each preset turns on one mechanism: the relay
cell's h-current, rebound from the reticular cell's inhibition, or delayed excitation from the cortex.
"""

from typing import Any

import numpy as np

from brian_models._ifb import IFB, SYNAPSES, T_CURRENT, IfbParameters, excitatory, external, inhibitory
from brian_models.engine import (
    MV,
    Cell,
    Layout,
    NetworkModel,
    Wiring,
    merged,
    poisson_trains,
    rate_edges,
    stimulus,
)
from thalamus_base import Job, Population, calibrated, inferred
from thalamus_base.effects import Rule, in_whole_steps, while_nonzero

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

_PACEMAKER, _DELAYS = "the pacemaker's range of 0 to 4 Hz", "a delay of 120 ms failing and 150 ms working"


class Parameters(IfbParameters):
    """The pacemaker. The thesis prints none of the values that are particular to this chapter."""

    e_leak_relay: float = calibrated(
        -70,
        "mV",
        "leak reversal of the relay cell, standing for its deafferentation",
        _PACEMAKER,
        departure="At the printed −65 mV the cell rests above the T-current's threshold and never paces.",
    )
    g_h: float = calibrated(
        2,
        "µA/cm²",
        "size of the h-current",
        "a rhythm near 3 Hz",
        ge=0,
        departure="As printed, Eq. 3.7 hyperpolarises and gives no bursts. Here the current depolarises.",
    )
    alpha_ca: float = calibrated(0.05, "cm²/(µA ms)", "calcium entry per T-current", _PACEMAKER, ge=0, le=0.1)
    beta_ca: float = calibrated(0.002, "1/ms", "calcium removal", _PACEMAKER, ge=0, le=1)
    i_rtn: float = calibrated(
        0, "µA/cm²", "steady current into RTN; 0.35 makes it fire tonically", "the wider range of a bursting RTN"
    )
    noise_rate: float = inferred(0, "Hz", "rate of Poisson input to the relay cell", ge=0, le=10_000)
    w_noise: float = calibrated(0.001, "mS/cm²", "weight of that input", "noise speeding up the pacemaker", ge=0)
    w_relay_rtn: float = inferred(0, "mS/cm²", "weight, relay → RTN", ge=0)
    w_rtn_relay: float = inferred(0, "mS/cm²", "weight, RTN → relay", ge=0)
    w_relay_cortex: float = calibrated(0, "mS/cm²", "weight, relay → cortex", _DELAYS, ge=0)
    w_cortex_relay: float = calibrated(0, "mS/cm²", "weight, cortex → relay", _DELAYS, ge=0)
    w_cortex_rtn: float = inferred(0, "mS/cm²", "weight, cortex → RTN", ge=0)
    cortical_delay: float = inferred(150, "ms", "delay from the cortex to the thalamus", ge=0, le=5000)
    cortical_refractory: float = calibrated(80, "ms", "refractory time of the cortical cell", _DELAYS, ge=0)
    g_start: float = inferred(0, "mS/cm²", "excitatory conductance of the relay cell at the start", ge=0)
    stim_relay: float = stimulus("relay", "µA/cm²")
    stim_rtn: float = stimulus("RTN", "µA/cm²")
    stim_cortex: float = stimulus("cortex", "µA/cm²")


_REBOUND = {"g_h": 0, "e_leak_relay": -65, "w_relay_rtn": 0.02, "w_rtn_relay": 0.1, "tau_inh": 60, "w_noise": 0.005}
PRESETS: dict[str, dict[str, Any]] = {
    "pacemaker": {},
    "rebound_tonic": {**_REBOUND, "i_rtn": 0.35, "w_rtn_relay": 0.2},
    "rebound_bursting": _REBOUND,
    "cortical_feedback": {"g_h": 0, "e_leak_relay": -80, "w_relay_cortex": 0.2, "w_cortex_relay": 0.06, "g_start": 0.1},
}

RULES: list[Rule] = [
    while_nonzero(["w_noise", "tau_input"], "noise_rate"),
    while_nonzero(["noise_rate", "tau_input"], "w_noise"),
    while_nonzero(["alpha_ca", "beta_ca"], "g_h"),
    while_nonzero(["e_inh", "tau_inh"], "w_rtn_relay"),
    while_nonzero("tau_exc", "w_relay_rtn", "w_relay_cortex", "w_cortex_relay", "w_cortex_rtn", "g_start"),
    while_nonzero("e_exc", "w_relay_rtn", "w_relay_cortex", "w_cortex_relay", "w_cortex_rtn", "g_start", "noise_rate"),
    while_nonzero("delay", "w_relay_rtn", "w_rtn_relay", "w_relay_cortex"),
    while_nonzero(["w_rtn_relay", "tau_h1_rtn", "e_h_rtn"], "w_relay_rtn", "w_cortex_rtn", "i_rtn", "stim_rtn"),
    while_nonzero(
        ["w_cortex_relay", "w_cortex_rtn", "cortical_delay", "cortical_refractory"], "w_relay_cortex", "stim_cortex"
    ),
    while_nonzero("cortical_delay", "w_cortex_relay", "w_cortex_rtn"),
    in_whole_steps(["delay", "cortical_delay", "cortical_refractory"]),
]


#: These replace the IFB cell's leak and T-current, and add the rest.
THREE_CELLS = """
i_leak = g_leak * (v - e_leak_relay * is_relay - e_leak * (1 - is_relay)) : amp/meter**2  # leak current, outward
i_t = (1 - is_cortex) * g_t * above * h * (v - e_t) : amp/meter**2  # T-current, negative when it depolarises
i_h = is_relay * g_h * (1 - calcium) / (1 + exp((v + 75*mV) / (5.5*mV))) : amp/meter**2  # h-current (Eqs 3.7, 3.8)
dcalcium/dt = -alpha_ca * i_t * (1 - calcium) - beta_ca * calcium : 1  # calcium, which closes it (Eq. 3.6)
i_extra = i_h + i_rtn * is_rtn : amp/meter**2  # further inward currents
i_stim = stim_relay * is_relay + stim_rtn * is_rtn + stim_cortex * is_cortex : amp/meter**2  # stimulating current

v_h = e_h_relay * is_relay + e_h_rtn * (1 - is_relay) : volt  # threshold of the T-current
inactivation = is_relay / tau_h1_relay + (1 - is_relay) / tau_h1_rtn : hertz  # its rate of inactivation
input_decay = 1 / tau_input : hertz
w_drive = w_noise : siemens/meter**2  # what a spike of the noise adds to g_in
free = int(t > held_until) : 1  # 0 while the cell is refractory
held_until : second  # end of the refractory time

is_relay : 1 (constant)
is_rtn : 1 (constant)
is_cortex : 1 (constant)
"""

CELL = Cell(
    threshold="v > v_thr", reset="v = v_reset\nheld_until = t + cortical_refractory * is_cortex + dt/2", **SYNAPSES
)


POPULATIONS = {
    "noise": Population(meaning="Poisson input", role="input"),
    "relay": Population(
        meaning="a relay cell",
        parameters=(
            *T_CURRENT,
            "e_h_relay",
            "tau_h1_relay",
            "e_leak_relay",
            "g_h",
            "alpha_ca",
            "beta_ca",
            "stim_relay",
        ),
    ),
    "RTN": Population(
        meaning="a reticular cell", parameters=(*T_CURRENT, "e_h_rtn", "tau_h1_rtn", "i_rtn", "stim_rtn")
    ),
    "cortex": Population(meaning="a cortical cell", parameters=("cortical_refractory", "stim_cortex")),
}
PATHWAYS = {
    "noise_relay": external("noise", "relay", "w_noise", "tau_input", "noise_rate"),
    "relay_rtn": excitatory("relay", "RTN", "w_relay_rtn"),
    "rtn_relay": inhibitory("RTN", "relay", "w_rtn_relay"),
    "relay_cortex": excitatory("relay", "cortex", "w_relay_cortex"),
    "cortex_relay": excitatory("cortex", "relay", "w_cortex_relay", "cortical_delay"),
    "cortex_rtn": excitatory("cortex", "RTN", "w_cortex_rtn", "cortical_delay"),
}


def _draw(job: Job[Parameters], layout: Layout) -> Wiring:
    p = job.params
    rtn_rest = p.e_leak + (p.i_rtn / p.g_leak if p.g_leak else 0)
    edges = rate_edges(job, "noise_rate")
    rates = np.zeros((3, len(edges) - 1))
    rates[0] = job.over_time("noise_rate", edges) / 1000
    return Wiring(
        values={"v": np.array([-80, min(rtn_rest, p.v_reset), p.e_leak]) * MV, "h": [1, rtn_rest < p.e_h_rtn, 0]},
        drive=poisson_trains(job.rng("noise"), rates, edges),
    )


EQUATIONS = merged(IFB, THREE_CELLS)

MODEL = NetworkModel(
    name="ifb_loop",
    parameters=Parameters,
    duration_ms=12_000,
    presets=PRESETS,
    rules=RULES,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    initial={"g_exc": "g_start * is_relay", "held_until": "-1*ms"},
    cell=CELL,
    populations=POPULATIONS,
    pathways=PATHWAYS,
    draw=_draw,
    timed="noise_rate",
    measures_traces=True,
    single_cells=True,
    batch_size=8,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
