"""The kinetic-synapse neural mass of Bhattacharya 2013 and Bhattacharya et al. 2016.

Equation numbers are those of the 2016 paper. Pathways with the same source and receptor have the same
open fraction, so there is one ``r`` for each source and not one for each pathway.
"""

import math
from typing import Any

import numpy as np

from brian_models.engine import (
    stimulus,
    unit_noise,
)
from thalamus_base import (
    Job,
    ParameterSet,
    Pathway,
    Population,
    TimeStep,
    inferred,
    printed,
    signal_input,
)
from thalamus_base.effects import without_input

RELAY_AND_RETICULAR = """
v_ret : volt  # potential of the retina: its noise and any flicker, held for each ms
steepness = 1 / sigma : 1/volt
transmitter_ret = mM / (1 + exp(-(v_ret - v_thr) * steepness)) : mmolar  # released by the retina (Eq. 1)
transmitter_tcr = mM / (1 + exp(-(v_tcr - v_thr) * steepness)) : mmolar  # released by TCR
transmitter_trn = mM / (1 + exp(-(v_trn - v_thr) * steepness)) : mmolar  # released by TRN

dr_ret/dt = alpha_ampa * transmitter_ret * (1 - r_ret) - beta_ampa * r_ret : 1  # open AMPA, from the retina (Eq. 2)
dr_tcr/dt = alpha_ampa * transmitter_tcr * (1 - r_tcr) - beta_ampa * r_tcr : 1  # open AMPA, from TCR
dr_trn/dt = alpha_gaba_a * transmitter_trn * (1 - r_trn) - beta_gaba_a * r_trn : 1  # open GABA_A, from TRN

dbound/dt = alpha1 * transmitter_trn * (1 - bound) - beta1 * bound : 1  # bound GABA_B receptors (Eq. 3)
dprotein/dt = alpha2 * bound - beta2 * protein : 1  # activated G-protein (Eq. 4)
protein4 = protein**4 : 1
r_gaba_b = protein4 / (protein4 + k_d) : 1  # open GABA_B channels (Eq. 5)

tre = c_tre * g_tre * r_ret : siemens/meter**2  # conductance, retina → TCR (Eq. 6)
nte = c_nte * g_nte * r_tcr : siemens/meter**2  # conductance, TCR → TRN
tni_a = c_tni_a * g_tni_a * r_trn : siemens/meter**2  # conductance, TRN → TCR, GABA_A
tni_b = c_tni_b * g_tni_b * r_gaba_b : siemens/meter**2  # conductance, TRN → TCR, GABA_B
nsi = c_nsi * g_nsi * r_trn : siemens/meter**2  # conductance, TRN → TRN

i_syn_tcr = (tre * (e_ampa - v_tcr) + (tni_a + tii) * (e_gaba_a - v_tcr)
             + tni_b * (e_gaba_b - v_tcr)) : amp/meter**2  # synaptic current into TCR
i_syn_trn = nte * (e_ampa - v_trn) + nsi * (e_gaba_a_self - v_trn) : amp/meter**2  # synaptic current into TRN

elastance = cm**2 / uF : meter**2/farad  # 1 / kappa_m
dv_tcr/dt = (i_syn_tcr + g_leak_tcr * (e_leak_tcr - v_tcr) + stim_tcr) * elastance : volt  # TCR (Eqs 7 and 8)
dv_trn/dt = (i_syn_trn + g_leak_trn * (e_leak_trn - v_trn) + stim_trn) * elastance : volt  # TRN
"""

INTERNEURONS = """
transmitter_in = mM / (1 + exp(-(v_in - v_thr) * steepness)) : mmolar  # released by IN
dr_in/dt = alpha_gaba_a * transmitter_in * (1 - r_in) - beta_gaba_a * r_in : 1  # open GABA_A, from IN

ire = c_ire * g_ire * r_ret : siemens/meter**2  # conductance, retina → IN
tii = c_tii * g_tii * r_in : siemens/meter**2  # conductance, IN → TCR
isi = c_isi * g_isi * r_in : siemens/meter**2  # conductance, IN → IN

i_syn_in = ire * (e_ampa - v_in) + isi * (e_gaba_a_self - v_in) : amp/meter**2  # synaptic current into IN
dv_in/dt = (i_syn_in + g_leak_in * (e_leak_in - v_in) + stim_in) * elastance : volt  # IN
"""

NO_INTERNEURONS = """
tii = 0 * siemens/meter**2 : siemens/meter**2  # conductance, IN → TCR: this model has no interneurons
"""

INITIAL = {"v_tcr": "v0_tcr", "v_trn": "v0_trn", **dict.fromkeys(("r_ret", "r_tcr", "r_trn", "bound", "protein"), "r0")}
INTERNEURON_INITIAL = {"v_in": "v0_in", "r_in": "r0"}

# Numerics, not science: the rates at which the variables relax, of which the step must follow the fastest.
RATES = [
    "(tre + tni_a + tni_b + tii + g_leak_tcr) * elastance",
    "(nte + nsi + g_leak_trn) * elastance",
    "alpha_ampa * transmitter_ret + beta_ampa",
    "alpha_ampa * transmitter_tcr + beta_ampa",
    "(alpha_gaba_a + alpha1) * transmitter_trn + beta_gaba_a + beta1 + beta2",
]
INTERNEURON_RATES = ["(ire + isi + g_leak_in) * elastance", "alpha_gaba_a * transmitter_in + beta_gaba_a"]

_RELEASE = ("sigma", "v_thr")
_GABA_B = ("alpha1", "beta1", "alpha2", "beta2", "k_d", "e_gaba_b")


def ampa(source: str, target: str, name: str) -> Pathway:
    """Declare a pathway by the paper's name for it, which ends the names of its share and its conductance."""
    shaping = ("alpha_ampa", "beta_ampa", "e_ampa", *_RELEASE)
    return Pathway(source, target, weight=f"g_{name}", receptor="ampa", parameters=shaping, factors=(f"c_{name}",))


def gaba_a(source: str, target: str, name: str) -> Pathway:
    shaping = ("alpha_gaba_a", "e_gaba_a_self" if source == target else "e_gaba_a", *_RELEASE)
    return Pathway(
        source,
        target,
        weight=f"g_{name}",
        receptor="gaba_a",
        decay="beta_gaba_a",
        parameters=shaping,
        factors=(f"c_{name}",),
    )


def mass(name: str, meaning: str, role: str = "") -> Population:
    own = (f"{stem}_{name.lower()}" for stem in ("g_leak", "e_leak", "v0", "stim"))
    return Population(meaning=meaning, role=role, parameters=tuple(own))


RETINA = Population(meaning="the retina's noise", role="input", parameters=("retina_mean", "retina_sd"))
TCR, TRN = mass("TCR", "thalamocortical relay cells"), mass("TRN", "the thalamic reticular nucleus")
PATHWAYS = {
    "retina_tcr": ampa("retina", "TCR", "tre"),
    "tcr_trn": ampa("TCR", "TRN", "nte"),
    "trn_tcr": gaba_a("TRN", "TCR", "tni_a"),
    "trn_tcr_gaba_b": Pathway(
        "TRN", "TCR", weight="g_tni_b", receptor="gaba_b", parameters=(*_GABA_B, *_RELEASE), factors=("c_tni_b",)
    ),
    "trn_trn": gaba_a("TRN", "TRN", "nsi"),
}

INPUTS = {"retina": signal_input("retina", "the retinal potential", "mV")}
RETINA_RULES = [without_input(["retina_mean", "retina_sd"], "retina")]


def share(value: float, pathway: str, **options: Any) -> Any:
    """Declare a connectivity."""
    return printed(value, "%", f"percentage of the target's synapses, {pathway}", ge=0, **options)


def conductance(value: float, pathway: str) -> Any:
    """Declare a maximal conductance."""
    return printed(value, "µS/cm²", f"conductance, {pathway}", ge=0)


def binding(value: float, receptor: str) -> Any:
    """Declare a forward rate."""
    return printed(value, "1/(mM s)", f"binding rate, {receptor}", ge=0)


def rate(value: float, meaning: str) -> Any:
    """Declare a first-order rate."""
    return printed(value, "1/s", meaning, ge=0)


def potential(value: float, meaning: str) -> Any:
    """Declare a potential."""
    return printed(value, "mV", meaning, ge=-150, le=100)


class SharedParameters(ParameterSet):
    """The values on which both papers agree."""

    c_tre: float = share(7.1, "retina → TCR")
    c_nte: float = share(35, "TCR → TRN")
    c_nsi: float = share(20, "TRN → TRN")
    k_d: float = printed(100, "", "dissociation constant of the G-protein", gt=0)
    e_ampa: float = potential(0, "AMPA reversal")
    e_gaba_a: float = potential(-85, "GABA_A reversal in TCR")
    e_gaba_a_self: float = potential(-75, "GABA_A reversal within an inhibitory population")
    e_gaba_b: float = potential(-100, "GABA_B reversal")
    e_leak_tcr: float = potential(-55, "leak reversal, TCR")
    e_leak_trn: float = potential(-72.5, "leak reversal, TRN")
    stim_tcr: float = stimulus("TCR", "µA/cm²")
    stim_trn: float = stimulus("TRN", "µA/cm²")
    dt: TimeStep = inferred(1.0, "ms", "largest RK4 step; it is quartered where the model is stiff", ge=0.004, le=1)


def held_noise(job: Job[SharedParameters]) -> np.ndarray:
    """Return the retinal potential for each ms: the user's, or one Gaussian draw."""
    if "retina" in job.inputs:
        return job.inputs["retina"].copy()
    return job.per_ms("retina_mean") + job.per_ms("retina_sd") * unit_noise(job, round(job.duration_ms))


def current_range(job: Job, current: str, leak: str) -> tuple[float, float]:
    """Return how far, in mV, a current can push a membrane of 1 µF/cm² below and above its reversal potentials."""
    least_leak = job.extremes(leak)[0]
    mv_per_current = min(job.duration_ms, 1000 / least_leak if least_leak else math.inf)
    low, high = job.extremes(current)
    return min(low, 0) * mv_per_current, max(high, 0) * mv_per_current


def potential_range(job: Job[SharedParameters]) -> tuple[float, float]:
    """A membrane of conductances stays between its reversal and starting potentials, but for a current."""
    names = type(job.params).model_fields
    potentials = [level for name in names if name.startswith(("e_", "v0_")) for level in job.extremes(name)]
    pushes = [
        current_range(job, f"stim_{name}", f"g_leak_{name}") for name in ("tcr", "in", "trn") if f"stim_{name}" in names
    ]
    return min(potentials) + min(low for low, _ in pushes), max(potentials) + max(high for _, high in pushes)
