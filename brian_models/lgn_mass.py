"""The lateral geniculate nucleus as three neural masses (Bhattacharya et al. 2016).

Relay cells (TCR) and interneurons (IN) receive the same retinal input. Interneurons and reticular cells
(TRN) inhibit the relay cells and themselves. The equations are in `brian_models._kinetic`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from brian_models._kinetic import (
    INITIAL,
    INPUTS,
    INTERNEURON_INITIAL,
    INTERNEURON_RATES,
    INTERNEURONS,
    PATHWAYS,
    RATES,
    RELAY_AND_RETICULAR,
    RETINA,
    RETINA_RULES,
    TCR,
    TRN,
    SharedParameters,
    ampa,
    binding,
    conductance,
    gaba_a,
    held_noise,
    mass,
    potential,
    potential_range,
    rate,
    share,
)
from brian_models.engine import MassModel, stimulus
from thalamus_base import Job, printed
from thalamus_base.effects import Rounded, Rule, while_nonzero

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


class Parameters(SharedParameters):
    """Base values of Bhattacharya et al. 2016, Tables 1 and 2."""

    c_ire: float = share(47.4, "retina → IN")
    c_tii: float = share(15.45, "IN → TCR")
    c_isi: float = share(23.6, "IN → IN")
    c_tni_a: float = share(
        11.5875,
        "TRN → TCR, GABA_A",
        departure="Table 2 and the first author's scripts have 3/8 of 30.9; Table 3 calls 15.45 the base.",
    )
    c_tni_b: float = share(3.8625, "TRN → TCR, GABA_B")

    g_tre: float = conductance(300, "retina → TCR")
    g_ire: float = conductance(100, "retina → IN")
    g_nte: float = conductance(100, "TCR → TRN")
    g_tii: float = conductance(100, "IN → TCR")
    g_isi: float = conductance(100, "IN → IN")
    g_tni_a: float = conductance(100, "TRN → TCR, GABA_A")
    g_tni_b: float = conductance(60, "TRN → TCR, GABA_B")
    g_nsi: float = conductance(100, "TRN → TRN")

    alpha_ampa: float = binding(1000, "AMPA")
    beta_ampa: float = rate(50, "unbinding rate, AMPA")
    alpha_gaba_a: float = binding(1000, "GABA_A")
    beta_gaba_a: float = rate(40, "unbinding rate, GABA_A")
    alpha1: float = binding(10, "GABA_B")
    beta1: float = rate(25, "unbinding rate, GABA_B")
    alpha2: float = rate(15, "activation rate of the G-protein")
    beta2: float = rate(5, "decay rate of the G-protein")
    v_thr: float = potential(-32, "release threshold: the potential of half-maximal transmitter release")
    sigma: float = printed(3.8, "mV", "width of the transmitter release curve", gt=0)

    g_leak_tcr: float = conductance(10, "leak of TCR")
    g_leak_in: float = conductance(10, "leak of IN")
    g_leak_trn: float = conductance(10, "leak of TRN")
    e_leak_in: float = potential(-72.5, "leak reversal, IN")
    v0_tcr: float = potential(-65, "starting potential, TCR")
    v0_in: float = potential(-75, "starting potential, IN")
    v0_trn: float = potential(-85, "starting potential, TRN")
    r0: float = printed(0.001, "", "starting value of the synaptic variables", ge=0, le=1)

    retina_mean: float = potential(-65, "mean of the retinal noise")
    retina_sd: float = printed(
        2,
        "mV",
        "standard deviation of the retinal noise",
        ge=0,
        departure="Printed as a standard deviation of 2 mV²; the first author's script uses 2 mV.",
    )
    flicker_rate: float = printed(0, "Hz", "rate of the flicker impulses; 0 for none", ge=0, le=500)
    flicker_amplitude: float = printed(10, "mV", "height of each 1 ms flicker impulse", ge=0)
    stim_in: float = stimulus("IN", "µA/cm²")


PRESETS: dict[str, dict[str, Any]] = {
    "base": {},
    "no_interneurons": {"c_tii": 0},
    "limit_cycle": {"c_tii": 0, "c_nsi": 10},
    "flicker": {"flicker_rate": 8},
    "table_3": {"c_tni_a": 15.45},
}


RULES: list[Rule] = [
    *RETINA_RULES,
    while_nonzero("flicker_amplitude", "flicker_rate"),
    while_nonzero("flicker_rate", "flicker_amplitude"),
    Rounded(
        "flicker_rate",
        "impulses are a whole number of ms apart",
        lambda rate_hz, job: 1000 / round(1000 / rate_hz, 0) if rate_hz > 1e-6 else rate_hz,
    ),
]


def _flicker_times(job: Job[Parameters]) -> np.ndarray:
    """A whole number of ms lies between impulses, as in the first author's script: 30 Hz is 30.3 Hz."""
    samples, rate_hz = round(job.duration_ms), job.per_ms("flicker_rate")
    if not np.ndim(rate_hz):
        return np.arange(0, samples, round(min(1000 / rate_hz, samples))) if rate_hz else np.empty(0, int)
    times, since = [], np.inf
    for now, rate_now in enumerate(rate_hz.tolist()):
        if rate_now and since >= round(min(1000 / rate_now, samples)):
            times.append(now)
            since = 0
        since += 1
    return np.array(times, int)


def _retina(job: Job[Parameters]) -> np.ndarray:
    v_ret, times = held_noise(job), _flicker_times(job)
    v_ret[times] += np.broadcast_to(job.per_ms("flicker_amplitude"), len(v_ret))[times]
    return v_ret


POPULATIONS = {
    "retina": replace(RETINA, parameters=(*RETINA.parameters, "flicker_rate", "flicker_amplitude")),
    "TCR": TCR,
    "IN": mass("IN", "local interneurons", "interneurons"),
    "TRN": TRN,
}
INTERNEURON_PATHWAYS = {
    "retina_in": ampa("retina", "IN", "ire"),
    "in_tcr": gaba_a("IN", "TCR", "tii"),
    "in_in": gaba_a("IN", "IN", "isi"),
}
EQUATIONS = RELAY_AND_RETICULAR + INTERNEURONS

MODEL = MassModel(
    name="lgn_mass",
    parameters=Parameters,
    duration_ms=40_000,
    presets=PRESETS,
    rules=RULES,
    inputs=INPUTS,
    populations=POPULATIONS,
    pathways=PATHWAYS | INTERNEURON_PATHWAYS,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    initial=INITIAL | INTERNEURON_INITIAL,
    drives={"v_ret": _retina},
    timed=["retina_mean", "retina_sd", "flicker_rate", "flicker_amplitude"],
    rates=RATES + INTERNEURON_RATES,
    potential_range=potential_range,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
