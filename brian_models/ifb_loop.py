"""Three ways to a slow rhythm in one thalamocortical module (the dysrhythmia thesis, chapter 3).

A relay cell, a reticular cell (RTN) and a cortical cell. Each preset turns on one mechanism: the relay
cell's h-current, rebound from the reticular cell's inhibition, or delayed excitation from the cortex.
"""

from typing import Any

import numpy as np

from brian_models._engine import MS, MV, BrianModel, Context, Records, Setup, si
from brian_models._ifb import IFB, SYNAPSES, CellParameters
from brian_models._spiking import Cell, Layout, Projection, poisson_trains, read_network, spiking_setup
from thalamus_base import Job, Signal, Trial, calibrated, inferred
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]

_PACEMAKER, _DELAYS = "the pacemaker's range of 0 to 4 Hz", "a delay of 120 ms failing and 150 ms working"


class Parameters(CellParameters):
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


_REBOUND = {"g_h": 0, "e_leak_relay": -65, "w_relay_rtn": 0.02, "w_rtn_relay": 0.1, "tau_inh": 60, "w_noise": 0.005}
PRESETS: dict[str, dict[str, Any]] = {
    "pacemaker": {},
    "rebound_tonic": {**_REBOUND, "i_rtn": 0.35, "w_rtn_relay": 0.2},
    "rebound_bursting": _REBOUND,
    "cortical_feedback": {"g_h": 0, "e_leak_relay": -80, "w_relay_cortex": 0.2, "w_cortex_relay": 0.06, "g_start": 0.1},
}

H_CURRENT = """
i_extra = i_steady + h_size * (1 - calcium) / (1 + exp((v + 75*mV) / (5.5*mV))) : amp/meter**2  # Eqs 3.7, 3.8
dcalcium/dt = -alpha_ca * i_t * (1 - calcium) - beta_ca * calcium : 1  # Eq. 3.6
i_steady : amp/meter**2 (constant)
h_size : amp/meter**2 (constant)

free = int(t > held_until) : 1
held_until : second
dead_time : second (constant)
"""

CELL = Cell(
    equations=IFB + H_CURRENT,
    threshold="v > v_thr",
    reset="v = v_reset\nheld_until = t + dead_time + dt/2",
    **SYNAPSES,
)
LAYOUT = Layout(relay=1, RTN=1, cortex=1)


def _blueprint(context: Context, cells: int, recorded: list[int]) -> list[Any]:
    return CELL.objects(context, Parameters, cells, recorded)


def _setup(job: Job) -> Setup:
    p: Parameters = job.params
    relay, rtn, cortex = LAYOUT.cells.values()
    only_relay = np.array([1, 0, 0])
    rtn_rest = p.e_leak + (p.i_rtn / p.g_leak if p.g_leak else 0)

    def synapse(source: np.ndarray, target: np.ndarray, weight: str, delay_ms: float) -> Projection:
        return Projection(source, target, si(p, weight)[0], delay_ms)

    return spiking_setup(
        _blueprint,
        job,
        LAYOUT,
        values={
            "v": np.array([-80, min(rtn_rest, p.v_reset), p.e_leak]) * MV,
            "h": [1, rtn_rest < p.e_h_rtn, 0],
            "g_exc": si(p, "g_start") * only_relay,
            "v_rest": si(p, "e_leak_relay e_leak e_leak"),
            "v_h": si(p, "e_h_relay e_h_rtn e_h_rtn"),
            "g_burst": si(p, "g_t") * [1, 1, 0],
            "inactivation": 1 / si(p, "tau_h1_relay tau_h1_rtn tau_h1_rtn"),
            "h_size": si(p, "g_h") * only_relay,
            "i_steady": si(p, "i_rtn") * [0, 1, 0],
            "dead_time": si(p, "cortical_refractory") * [0, 0, 1],
            "held_until": -MS,
            "input_decay": 1 / si(p, "tau_input"),
            "w_drive": si(p, "w_noise"),
        },
        excitation=[
            synapse(relay, rtn, "w_relay_rtn", p.delay),
            synapse(relay, cortex, "w_relay_cortex", p.delay),
            synapse(cortex, relay, "w_cortex_relay", p.cortical_delay),
            synapse(cortex, rtn, "w_cortex_rtn", p.cortical_delay),
        ],
        inhibition=[synapse(rtn, relay, "w_rtn_relay", p.delay)],
        drive=poisson_trains(job.rng("noise"), only_relay[:, None] * p.noise_rate / 1000, [0, job.duration_ms]),
        sample_ms=1.0,
    )


def _read(job: Job, records: Records) -> Outcome:
    outcome = read_network(records, job, LAYOUT, 1.0)
    if isinstance(outcome, Trial):  # a population is one cell here, so the traces need no cell axis
        v = Signal(outcome.signals["v"].values[:, 0], "mV", population=list(LAYOUT.cells), time=1.0)
        return Trial({"v": v}, outcome.spikes)
    return outcome


MODEL = BrianModel(
    name="ifb_loop", parameters=Parameters, duration_ms=12_000, presets=PRESETS, setup=_setup, read=_read
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
