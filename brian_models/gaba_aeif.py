"""The network of Cole and Gao with adaptive exponential integrate-and-fire cells.

The report takes its cells from Destexhe 2009 and prints none of their values. With the cited ones the
network dies out (the preset ``as_cited``), so the thalamic adaptation is four times as strong here.
"""

from typing import Any

import numpy as np

from brian_models._gaba_network import (
    NETWORK_RULES,
    PATHWAYS,
    SYNAPSES,
    TARGETS,
    NetworkParameters,
    kicked_network,
    populations,
    stream,
    weight,
)
from brian_models.engine import Cell, Layout, NetworkModel, Wiring, si, stimulus
from thalamus_base import Job, calibrated, cited, inferred
from thalamus_base.effects import Rule, in_whole_steps, while_nonzero

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

_DEMO = "the demo code of Destexhe 2009, ModelDB 126466"
_REPLICATIONS = "third-party replications of Destexhe 2009"
_FOUR_CELLS = "the four-cell rhythm"


class Parameters(NetworkParameters):
    """The baseline of the report's Figs 3 to 6."""

    g_exc: float = weight("nS", "all excitation")
    g_fs_py: float = weight("nS", "FS → PY")
    g_fs_fs: float = weight("nS", "FS → FS")
    g_re_tc: float = weight("nS", "RE → TC")
    g_re_re: float = weight("nS", "RE → RE")
    delay: float = inferred(0, "ms", "synaptic delay; at 0 a spike acts on the next step", ge=0, le=1000)

    c_m: float = cited(200, "pF", "capacitance", _DEMO, gt=0)
    g_leak: float = cited(10, "nS", "leak conductance", _DEMO, ge=0)
    e_leak: float = cited(-60, "mV", "leak reversal, and the potential after a spike", _DEMO)
    v_t: float = cited(-50, "mV", "threshold of the exponential, at which a spike is counted", _DEMO)
    delta_t: float = cited(2.5, "mV", "slope of the exponential", _DEMO, gt=0)
    tau_w: float = cited(600, "ms", "time constant of adaptation", _DEMO, ge=1)
    t_ref: float = cited(2.5, "ms", "refractory time", _DEMO, ge=0)
    a_py: float = cited(1, "nS", "subthreshold adaptation, PY", _DEMO, ge=0)
    a_fs: float = cited(1, "nS", "subthreshold adaptation, FS", _DEMO, ge=0)
    a_tc: float = calibrated(
        160,
        "nS",
        "subthreshold adaptation, TC",
        _FOUR_CELLS,
        ge=0,
        departure="Four times the cited 40 nS, with which all activity dies out.",
    )
    a_re: float = calibrated(
        320, "nS", "subthreshold adaptation, RE", _FOUR_CELLS, ge=0, departure="Four times the cited 80 nS, likewise."
    )
    b_py: float = cited(40, "pA", "adaptation per spike, PY", _REPLICATIONS, ge=0)
    b_fs: float = cited(0, "pA", "adaptation per spike, FS", _DEMO, ge=0)
    b_tc: float = cited(0, "pA", "adaptation per spike, TC", _REPLICATIONS, ge=0)
    b_re: float = cited(30, "pA", "adaptation per spike, RE", _REPLICATIONS, ge=0)

    kick_share: float = cited(0.2, "", "fraction of PY (or, with no PY, of TC) that is kicked", _DEMO, ge=0, le=1)
    kick_rate: float = cited(286, "Hz", "Poisson rate of the kick, per cell", _DEMO, ge=0, le=10_000)
    g_kick: float = cited(6, "nS", "weight of the kick", _DEMO, ge=0)
    w0_tc: float = calibrated(0, "pA", "mean starting adaptation of TC, spread by a fifth either way", _FOUR_CELLS)

    stim_py: float = stimulus("PY", "pA")
    stim_fs: float = stimulus("FS", "pA")
    stim_tc: float = stimulus("TC", "pA")
    stim_re: float = stimulus("RE", "pA")

    def model_post_init(self, _: Any) -> None:
        if self.e_leak >= self.v_t:
            raise ValueError(f"e_leak ({self.e_leak:g} mV) must lie below v_t ({self.v_t:g} mV).")


PRESETS: dict[str, dict[str, Any]] = {
    "baseline": {},
    "four_cell": {
        **{"n_py": 0, "n_fs": 0, "n_tc": 2, "n_re": 2},
        **{"p_connect": 1, "p_connect_re": 1, "kick_share": 1, "w0_tc": -250},
    },
    "as_cited": {"a_tc": 40, "a_re": 80},
    # Ten times the cited values, as a slipped decimal would give, comes near the 30 Hz baseline.
    "strong_adaptation": {"a_tc": 400, "a_re": 800},
    # Forty times: calibrated to the 30 and 45 Hz of Fig. 4. The four cells need the default instead.
    "network_adaptation": {"a_tc": 1600, "a_re": 3200},
}

RULES: list[Rule] = [
    *NETWORK_RULES,
    while_nonzero(["a_py", "b_py"], "n_py"),
    while_nonzero(["a_fs", "b_fs"], "n_fs"),
    in_whole_steps("t_ref"),
]


AEIF = """
dv/dt = int(t > held_until) * (i_membrane - w + i_syn + i_stim) / c_m : volt  # membrane potential
i_membrane = g_leak * (e_leak - v + delta_t * exp((v - v_t) / delta_t)) : amp  # leak and spike current
dw/dt = (a * (v - e_leak) - w) / tau_w : amp  # adaptation current
a = a_py * is_py + a_fs * is_fs + a_tc * is_tc + a_re * is_re : siemens
b = b_py * is_py + b_fs * is_fs + b_tc * is_tc + b_re * is_re : amp
held_until : second  # end of the refractory time
w_drive = g_kick : siemens  # what a spike of the kick adds to g_e
"""

CELL = Cell(
    threshold="v > v_t",
    reset="v = e_leak\nw += b\nheld_until = t + t_ref + dt/2",
    membrane_rate="(g_leak + g_e + g_i) / c_m",
    **TARGETS,
)


def _draw(job: Job[Parameters], layout: Layout) -> Wiring:
    w = np.zeros(layout.size)
    w[layout.cells["TC"]] = si(job.params, "w0_tc") * job.rng("start").uniform(0.8, 1.2, job.params.n_tc)
    return kicked_network(job, layout, {"w": w})


EQUATIONS = AEIF + SYNAPSES.format(current="amp", conductance="siemens", stimulus="amp")

MODEL = NetworkModel(
    name="gaba_aeif",
    parameters=Parameters,
    duration_ms=10_000,
    presets=PRESETS,
    rules=RULES,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    initial={"v": "e_leak", "held_until": "-1*ms"},
    cell=CELL,
    populations=populations("a_py", "b_py", "a_fs", "b_fs", "a_tc", "b_tc", "a_re", "b_re"),
    pathways=PATHWAYS,
    draw=_draw,
    streams=stream,
    timed="kick_rate",
    traces=("v", "w"),
    sample_ms=None,  # phase planes need every step
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
