"""The network of Cole and Gao with adaptive exponential integrate-and-fire cells.

The report takes its cells from Destexhe 2009 and prints none of their values. With the cited ones the
network dies out (the preset ``as_cited``), so the thalamic adaptation is four times as strong here.
"""

from typing import Any

import numpy as np

from brian_models._engine import MS, BrianModel, Context, Records, Setup, si
from brian_models._gaba_network import (
    SYNAPSES,
    TARGETS,
    NetworkParameters,
    layout_of,
    network_setup,
    sample_interval,
    weight,
)
from brian_models._spiking import Cell, read_network
from thalamus_base import Job, calibrated, cited, inferred
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]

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

    kick_share: float = cited(0.2, "", "share of PY (or, with no PY, of TC) that is kicked", _DEMO, ge=0, le=1)
    kick_rate: float = cited(286, "Hz", "Poisson rate of the kick, per cell", _DEMO, ge=0, le=10_000)
    g_kick: float = cited(6, "nS", "weight of the kick", _DEMO, ge=0)
    w0_tc: float = calibrated(0, "pA", "mean starting adaptation of TC, spread by a fifth either way", _FOUR_CELLS)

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
}

AEIF = """
dv/dt = int(t > held_until) * (g_leak * (e_leak - v + delta_t * exp((v - v_t) / delta_t)) - w + i_syn) / c_m : volt
dw/dt = (a * (v - e_leak) - w) / tau_w : amp
a : siemens (constant)
b : amp (constant)
held_until : second
"""

CELL = Cell(
    equations=AEIF + SYNAPSES.format(current="amp", conductance="siemens"),
    threshold="v > v_t",
    reset="v = e_leak\nw += b\nheld_until = t + t_ref + dt/2",
    weight_unit="siemens",
    membrane_rate="(g_leak + g_e + g_i) / c_m",
    traces=("v", "w"),
    **TARGETS,
)


def _blueprint(context: Context, cells: int, recorded: list[int]) -> list[Any]:
    return CELL.objects(context, Parameters, cells, recorded)


def _setup(job: Job) -> Setup:
    p: Parameters = job.params
    layout = layout_of(p)
    w = np.zeros(layout.size)
    w[layout.cells["TC"]] = si(p, "w0_tc") * job.rng("start").uniform(0.8, 1.2, p.n_tc)
    values = {
        "v": si(p, "e_leak"),
        "w": w,
        "held_until": np.array(-MS),
        "a": si(p, "a_py a_fs a_tc a_re", layout.counts),
        "b": si(p, "b_py b_fs b_tc b_re", layout.counts),
    }
    return network_setup(_blueprint, job, values, weight_size=1e-9)


def _read(job: Job, records: Records) -> Outcome:
    return read_network(records, job, layout_of(job.params), sample_interval(job), {"w": ("pA", 1e-12)})


MODEL = BrianModel(
    name="gaba_aeif", parameters=Parameters, duration_ms=10_000, presets=PRESETS, setup=_setup, read=_read
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
