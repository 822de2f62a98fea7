"""The kinetic-synapse neural mass of Bhattacharya 2013 and Bhattacharya et al. 2016.

Equation numbers are those of the 2016 paper. Pathways with the same source and receptor have the same
open fraction, so there is one ``r`` for each source and not one for each pathway.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from brian_models._engine import Context, Setup, Step, Table
from brian_models._masses import mass_objects, retina_input, unit_noise
from thalamus_base import Job, ParameterSet, inferred, printed

TRANSMITTER = "mM / (1 + exp(-({v} - v_thr) * steepness))"  # Eq. 1, with T_max = 1 mM

RELAY_AND_RETICULAR = f"""
steepness : 1/volt (constant)  # 1 / sigma
transmitter_ret : mmolar
transmitter_tcr = {TRANSMITTER.format(v="v_tcr")} : mmolar
transmitter_trn = {TRANSMITTER.format(v="v_trn")} : mmolar

dr_ret/dt = alpha_ampa * transmitter_ret * (1 - r_ret) - beta_ampa * r_ret : 1  # Eq. 2
dr_tcr/dt = alpha_ampa * transmitter_tcr * (1 - r_tcr) - beta_ampa * r_tcr : 1
dr_trn/dt = alpha_gaba_a * transmitter_trn * (1 - r_trn) - beta_gaba_a * r_trn : 1

dbound/dt = alpha1 * transmitter_trn * (1 - bound) - beta1 * bound : 1  # Eq. 3
dprotein/dt = alpha2 * bound - beta2 * protein : 1  # Eq. 4
protein4 = protein**4 : 1
r_gaba_b = protein4 / (protein4 + k_d) : 1  # Eq. 5

tre = c_tre * g_tre * r_ret : siemens/meter**2  # the conductances of Eq. 6
nte = c_nte * g_nte * r_tcr : siemens/meter**2
tni_a = c_tni_a * g_tni_a * r_trn : siemens/meter**2
tni_b = c_tni_b * g_tni_b * r_gaba_b : siemens/meter**2
nsi = c_nsi * g_nsi * r_trn : siemens/meter**2

elastance : meter**2/farad (constant)  # 1 / kappa_m
dv_tcr/dt = -(tre * (v_tcr - e_ampa) + (tni_a + tii) * (v_tcr - e_gaba_a) + tni_b * (v_tcr - e_gaba_b)
              + g_leak_tcr * (v_tcr - e_leak_tcr)) * elastance : volt  # Eqs 7 and 8
dv_trn/dt = -(nte * (v_trn - e_ampa) + nsi * (v_trn - e_gaba_a_self)
              + g_leak_trn * (v_trn - e_leak_trn)) * elastance : volt
"""

INTERNEURONS = f"""
transmitter_in = {TRANSMITTER.format(v="v_in")} : mmolar
dr_in/dt = alpha_gaba_a * transmitter_in * (1 - r_in) - beta_gaba_a * r_in : 1

ire = c_ire * g_ire * r_ret : siemens/meter**2
tii = c_tii * g_tii * r_in : siemens/meter**2
isi = c_isi * g_isi * r_in : siemens/meter**2

dv_in/dt = -(ire * (v_in - e_ampa) + isi * (v_in - e_gaba_a_self)
             + g_leak_in * (v_in - e_leak_in)) * elastance : volt
"""

NO_INTERNEURONS = "tii = 0 * siemens/meter**2 : siemens/meter**2"

# Numerics, not science: the rates at which the variables relax, of which the step must follow the fastest.
_RATES = [
    "(tre + tni_a + tni_b + tii + g_leak_tcr) * elastance",
    "(nte + nsi + g_leak_trn) * elastance",
    "alpha_ampa * transmitter_ret + beta_ampa",
    "alpha_ampa * transmitter_tcr + beta_ampa",
    "(alpha_gaba_a + alpha1) * transmitter_trn + beta_gaba_a + beta1 + beta2",
]
_INTERNEURON_RATES = ["(ire + isi + g_leak_in) * elastance", "alpha_gaba_a * transmitter_in + beta_gaba_a"]

INPUTS = {"retina": retina_input("the retinal potential", "mV")}


def share(value: float, pathway: str, **options: Any) -> Any:
    """Declare a connectivity."""
    return printed(value, "%", f"share of the target's synapses, {pathway}", ge=0, **options)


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
    dt: Step = inferred(1.0, "ms", "largest RK4 step; it is quartered where the model is stiff", ge=0.004, le=1)


def kinetic_objects(context: Context, parameters: type[ParameterSet], lanes: int, *potentials: str) -> list[Any]:
    """Create the mass, with interneurons if ``v_in`` is among its potentials."""
    with_in = "v_in" in potentials
    rates = _RATES + _INTERNEURON_RATES * with_in
    equations = RELAY_AND_RETICULAR + (INTERNEURONS if with_in else NO_INTERNEURONS)
    each_ms = f"transmitter_ret = {TRANSMITTER.format(v='retina_now * mV')}"
    return mass_objects(context, parameters, equations, rates, each_ms, lanes, *potentials)


def held_noise(job: Job) -> np.ndarray:
    """Return the retinal potential for each ms: the user's, or one Gaussian draw."""
    if "retina" in job.inputs:
        return job.inputs["retina"].copy()
    return job.params.retina_mean + job.params.retina_sd * unit_noise(job, round(job.duration_ms))


def kinetic_setup(
    blueprint: Callable[..., list[Any]], jobs: Sequence[Job], dt: float, retina: Callable[[Job], np.ndarray]
) -> Setup:
    """Return the setup for one job per lane."""
    params = [job.params for job in jobs]
    populations = [name for name in ("tcr", "in", "trn") if hasattr(params[0], f"v0_{name}")]
    fractions = ["r_ret", "bound", "protein", *(f"r_{name}" for name in populations)]
    values = {f"mass.{name}": [p.r0 for p in params] for name in fractions}
    values |= {f"mass.v_{name}": [getattr(p, f"v0_{name}") / 1e3 for p in params] for name in populations}
    values |= {"mass.steepness": [1e3 / p.sigma for p in params], "mass.elastance": [100.0]}  # 1 µF/cm²
    table = Table(np.stack([retina(job) for job in jobs]))
    return Setup(blueprint, params, dt, jobs[0].duration_ms, {"lanes": len(jobs)}, values, {"retina": table})


def potential_range(params: ParameterSet) -> tuple[float, float]:
    """A membrane of conductances stays between its reversal and starting potentials."""
    potentials = [value for name, value in params if name.startswith(("e_", "v0_"))]
    return min(potentials), max(potentials)
