"""The two alpha-function masses that Bhattacharya 2013 sets out to replace.

In Eqs 1 to 5 a kernel turns firing rate into potential; in Eqs 6 to 11, into conductance. The paper
gives no values for either, so every one here is a substitute, and neither is a published thalamus.
Potentials are measured from rest.
"""

import math
from typing import Any, Literal

import numpy as np

from brian_models._kinetic import current_range
from brian_models.engine import (
    MassModel,
    stimulus,
    unit_noise,
)
from thalamus_base import (
    Job,
    ParameterSet,
    Pathway,
    Population,
    TimeStep,
    cited,
    inferred,
    signal_input,
)
from thalamus_base.effects import Rule, while_chosen, without_input

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


def _from_2011(value: float, unit: str, meaning: str, **bounds: float) -> Any:
    return cited(value, unit, meaning, "a substitute from Bhattacharya et al. 2011, ModelDB 138970", **bounds)


def _from_2004(value: float, unit: str, meaning: str, **bounds: float) -> Any:
    source = "a substitute from Suffczynski et al. 2004, ModelDB 111880"
    return cited(value, unit, f"Eqs 6–11: {meaning}", source, **bounds)


def _chosen(value: Any, unit: str, meaning: str, **options: Any) -> Any:
    return inferred(value, unit, meaning, note="a substitute chosen here", **options)


class Parameters(ParameterSet):
    """Substitutes from the nearest documented models."""

    formulation: Literal["potential", "conductance"] = inferred(
        "potential",
        "",
        "Eqs 1–5 or Eqs 6–11",
        departure="Eq. 1 lacks a factor t, so Eq. 3 is used. Eqs 6 and 8 give a negative conductance, so their "
        "sign is reversed.",
    )
    c_tre: float = _from_2011(7.1, "%", "percentage of the target's synapses, retina → TCR", ge=0)
    c_nte: float = _from_2011(35, "%", "percentage of the target's synapses, TCR → TRN", ge=0)
    c_tni: float = _from_2011(15.45, "%", "percentage of the target's synapses, TRN → TCR", ge=0)
    c_nsi: float = _from_2011(15, "%", "percentage of the target's synapses, TRN → TRN", ge=0)
    e0: float = _from_2011(2.5, "1/s", "half the largest firing rate", ge=0, le=1000)
    nu: float = _from_2011(0.56, "1/mV", "steepness of the firing curve", ge=0)
    s0: float = _from_2011(6, "mV", "firing threshold")
    retina_mean: float = _chosen(35, "1/s", "mean retinal rate; the source's 11, raised for the missing cortex", ge=0)
    retina_sd: float = _from_2011(5**0.5, "1/s", "standard deviation of the retinal rate, held for 4 ms", ge=0)

    h_e: float = _from_2011(3.25, "mV", "Eqs 1–5: excitatory amplitude", ge=0)
    tau_e: float = _from_2011(10, "ms", "Eqs 1–5: excitatory time constant", gt=0)
    h_i: float = _from_2011(22, "mV", "Eqs 1–5: inhibitory amplitude", ge=0)
    tau_i: float = _from_2011(25, "ms", "Eqs 1–5: inhibitory time constant", gt=0)

    h_ampa: float = _from_2004(10, "µS/cm²", "AMPA amplitude", ge=0)
    rise_ampa: float = _from_2004(2500, "1/s", "AMPA rise rate", gt=0)
    decay_ampa: float = _from_2004(105, "1/s", "AMPA decay rate", gt=0)
    e_ampa: float = _from_2004(60, "mV", "AMPA reversal")
    h_gaba_a: float = _from_2004(50, "µS/cm²", "GABA_A amplitude", ge=0)
    rise_gaba_a: float = _from_2004(2500, "1/s", "GABA_A rise rate", gt=0)
    decay_gaba_a: float = _from_2004(85, "1/s", "GABA_A decay rate", gt=0)
    e_gaba_a: float = _from_2004(-15, "mV", "GABA_A reversal")
    h_gaba_b: float = _from_2004(18.75, "µS/cm²", "GABA_B amplitude", ge=0)
    rise_gaba_b: float = _from_2004(40, "1/s", "GABA_B rise rate", gt=0)
    decay_gaba_b: float = _from_2004(20, "1/s", "GABA_B decay rate", gt=0)
    e_gaba_b: float = _from_2004(-30, "mV", "GABA_B reversal")
    g_leak: float = _chosen(100, "µS/cm²", "Eqs 6–11: leak, for a time constant of 10 ms", ge=0)
    stim_tcr: float = stimulus("TCR", "µA/cm²")
    stim_trn: float = stimulus("TRN", "µA/cm²")
    dt: TimeStep = inferred(1.0, "ms", "largest RK4 step; it is quartered where the model is stiff", ge=0.004, le=1)

    def model_post_init(self, _: Any) -> None:
        for receptor in ("ampa", "gaba_a", "gaba_b"):
            if getattr(self, f"rise_{receptor}") <= getattr(self, f"decay_{receptor}"):
                raise ValueError(f"rise_{receptor} must be a faster rate than decay_{receptor}.")


PRESETS: dict[str, dict[str, Any]] = {"potential": {}, "conductance": {"formulation": "conductance", "dt": 0.25}}

_KERNELS = [f"{part}_{receptor}" for part in ("h", "rise", "decay", "e") for receptor in ("ampa", "gaba_a", "gaba_b")]
RULES: list[Rule] = [
    while_chosen(["h_e", "tau_e", "h_i", "tau_i"], "formulation", "potential"),
    while_chosen([*_KERNELS, "g_leak"], "formulation", "conductance"),
    without_input(["retina_mean", "retina_sd"], "retina"),
]


FIRING = """
rate_ret : hertz  # firing rate of the retina, held for each ms
rate_tcr = 2 * e0 / (1 + exp(nu * (s0 - v_tcr))) : hertz  # firing rate of TCR (Eq. 5)
rate_trn = 2 * e0 / (1 + exp(nu * (s0 - v_trn))) : hertz  # firing rate of TRN
"""

ALPHA_KERNEL = """
dy_{source}/dt = slope_{source} : volt  # potential that one synapse from {source} makes (Eq. 3)
dslope_{source}/dt = (h_{sign} * rate_{source}
                      - 2 * slope_{source} - y_{source} / tau_{sign}) / tau_{sign} : volt/second  # its slope
"""
POTENTIAL = """
resistance = cm**2 / (100 * usiemens) : ohm*meter**2  # with no membrane here, a current acts at once through this
v_tcr = c_tre * y_ret - c_tni * y_trn + resistance * stim_tcr : volt  # TCR (Eq. 4)
v_trn = c_nte * y_tcr - c_nsi * y_trn + resistance * stim_trn : volt  # TRN
""" + "".join(ALPHA_KERNEL.format(source=s, sign=sign) for s, sign in [("ret", "e"), ("tcr", "e"), ("trn", "i")])

TWO_EXPONENTIALS = """
d{g}/dt = slope_{g} : siemens/meter**2  # conductance of one {kind} synapse from {source} (Eq. 8)
dslope_{g}/dt = (h_{kind} * (rise_{kind} - decay_{kind}) * rate_{source} - (rise_{kind} + decay_{kind}) * slope_{g}
                 - rise_{kind} * decay_{kind} * {g}) : siemens/meter**2/second  # its slope
"""
CONDUCTANCE = """
dv_tcr/dt = -(c_tre * g_ret * (v_tcr - e_ampa) + c_tni * (g_a * (v_tcr - e_gaba_a) + g_b * (v_tcr - e_gaba_b))
              + g_leak * v_tcr - stim_tcr) / (uF/cm**2) : volt  # TCR (Eqs 9 to 11)
dv_trn/dt = -(c_nte * g_tcr * (v_trn - e_ampa) + c_nsi * g_a * (v_trn - e_gaba_a)
              + g_leak * v_trn - stim_trn) / (uF/cm**2) : volt  # TRN
""" + "".join(
    TWO_EXPONENTIALS.format(g=g, source=source, kind=kind)
    for g, source, kind in [
        ("g_ret", "ret", "ampa"),
        ("g_tcr", "tcr", "ampa"),
        ("g_a", "trn", "gaba_a"),
        ("g_b", "trn", "gaba_b"),
    ]
)

#: The rates of which the step must follow the fastest.
_RATES = {
    "potential": ["1 / tau_e", "1 / tau_i"],
    "conductance": [
        *["rise_ampa", "rise_gaba_a", "rise_gaba_b"],
        "(c_tre * g_ret + c_tni * (g_a + g_b) + c_nte * g_tcr + c_nsi * g_a + g_leak) / (uF/cm**2)",
    ],
}


def _retina(job: Job[Parameters]) -> np.ndarray:
    if "retina" in job.inputs:
        return job.inputs["retina"]
    samples = round(job.duration_ms)
    held = unit_noise(job, math.ceil(samples / 4)).repeat(4)[:samples]
    return np.maximum(job.per_ms("retina_mean") + job.per_ms("retina_sd") * held, 0)


def _potential_range(job: Job[Parameters]) -> tuple[float, float]:
    if job.params.formulation == "potential":
        return -1000, 1000
    reversals = [0, *(level for name in ("e_ampa", "e_gaba_a", "e_gaba_b") for level in job.extremes(name))]
    pushes = [push for name in ("stim_tcr", "stim_trn") for push in current_range(job, name, "g_leak")]
    return min(reversals) + min(pushes), max(reversals) + max(pushes)


_CELLS = ("e0", "nu", "s0", "g_leak")
_AMPA = ("h_e", "tau_e", "h_ampa", "rise_ampa", "decay_ampa", "e_ampa")
_GABA_A = ("h_i", "tau_i", "h_gaba_a", "rise_gaba_a", "decay_gaba_a", "e_gaba_a")
_GABA_B = ("h_gaba_b", "rise_gaba_b", "decay_gaba_b", "e_gaba_b")
POPULATIONS = {
    "retina": Population(meaning="the retina's noise", role="input", parameters=("retina_mean", "retina_sd")),
    "TCR": Population(meaning="thalamocortical relay cells", parameters=(*_CELLS, "stim_tcr")),
    "TRN": Population(meaning="the thalamic reticular nucleus", parameters=(*_CELLS, "stim_trn")),
}
PATHWAYS = {
    "retina_tcr": Pathway("retina", "TCR", weight="c_tre", receptor="ampa", parameters=_AMPA),
    "tcr_trn": Pathway("TCR", "TRN", weight="c_nte", receptor="ampa", parameters=_AMPA),
    "trn_tcr": Pathway("TRN", "TCR", weight="c_tni", receptor="gaba_a", parameters=(*_GABA_A, *_GABA_B)),
    "trn_trn": Pathway("TRN", "TRN", weight="c_nsi", receptor="gaba_a", parameters=_GABA_A),
}
EQUATIONS = {"potential": FIRING + POTENTIAL, "conductance": FIRING + CONDUCTANCE}

MODEL = MassModel(
    name="alpha_mass",
    parameters=Parameters,
    duration_ms=40_000,
    presets=PRESETS,
    rules=RULES,
    inputs={"retina": signal_input("retina", "the retinal firing rate", "1/s")},
    populations=POPULATIONS,
    pathways=PATHWAYS,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    choice="formulation",
    drives={"rate_ret": _retina},
    timed=["retina_mean", "retina_sd"],
    rates=_RATES,
    potential_range=_potential_range,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
