"""Relay and reticular masses with kinetic synapses (Bhattacharya 2013).

The equations are those of `lgn_mass` without its interneurons. Table 1 gives its rates per ms, but only
read per second do they give the paper's point attractor, limit cycle and 0.03 Hz rhythm. The paper does
not print the values behind its figures, so the presets are reconstructions.
"""

from typing import Any

from brian_models._kinetic import (
    INITIAL,
    INPUTS,
    NO_INTERNEURONS,
    PATHWAYS,
    RATES,
    RELAY_AND_RETICULAR,
    RETINA,
    RETINA_RULES,
    TCR,
    TRN,
    SharedParameters,
    binding,
    conductance,
    held_noise,
    potential,
    potential_range,
    rate,
    share,
)
from brian_models.engine import MassModel
from thalamus_base import printed

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


class Parameters(SharedParameters):
    """Table 1 of Bhattacharya 2013, with time in seconds."""

    c_tni_a: float = share(23.175, "TRN → TCR, GABA_A")
    c_tni_b: float = share(7.725, "TRN → TCR, GABA_B")

    g_tre: float = conductance(0.1, "retina → TCR")
    g_nte: float = conductance(0.1, "TCR → TRN")
    g_tni_a: float = conductance(0.1, "TRN → TCR, GABA_A")
    g_tni_b: float = conductance(0.06, "TRN → TCR, GABA_B")
    g_nsi: float = conductance(0.2, "TRN → TRN")
    g_leak_tcr: float = conductance(0.01, "leak of TCR")
    g_leak_trn: float = conductance(0.01, "leak of TRN")

    alpha_ampa: float = printed(
        2,
        "1/(mM s)",
        "binding rate, AMPA",
        ge=0,
        departure="Table 1 has rates per ms and conductances in mS. All are read per second and in µS here; "
        "read literally they give broadband noise and no quiet state.",
    )
    beta_ampa: float = rate(0.1, "unbinding rate, AMPA")
    alpha_gaba_a: float = binding(2, "GABA_A")
    beta_gaba_a: float = rate(0.08, "unbinding rate, GABA_A")
    alpha1: float = binding(0.02, "GABA_B")
    beta1: float = rate(0.05, "unbinding rate, GABA_B")
    alpha2: float = rate(0.03, "activation rate of the G-protein")
    beta2: float = rate(0.01, "decay rate of the G-protein")
    v_thr: float = potential(-35, "release threshold: the potential of half-maximal transmitter release")
    sigma: float = printed(2, "mV", "width of the transmitter release curve", gt=0)

    v0_tcr: float = potential(-61, "starting potential, TCR")
    v0_trn: float = potential(-84, "starting potential, TRN")
    r0: float = printed(0.0002, "", "starting value of the synaptic variables", ge=0, le=1)
    retina_mean: float = potential(-45, "mean of the retinal noise")
    retina_sd: float = printed(
        20,
        "mV",
        "standard deviation of the retinal noise",
        ge=0,
        departure="Printed as a standard deviation of 20 mV². With √20 mV, Table 1 would already oscillate.",
    )


_STRONG_AMPA = {"beta_ampa": 0.2, "g_tre": 0.3, "g_nte": 0.3}
_RATES = [name for name in Parameters.model_fields if name.startswith(("alpha", "beta", "g_"))]
PRESETS: dict[str, dict[str, Any]] = {
    "point_attractor": {},
    "limit_cycle": {"beta_ampa": 0.2},
    "spindling": {"beta_ampa": 0.2, "g_tre": 0.15, "g_nte": 0.15},
    "weak_spindling": _STRONG_AMPA,
    # The end of Fig. 4 if each of its rows keeps the changes before it. The conductances are calibrated to Fig. 5B.
    "cumulative": {"beta_ampa": 0.3, "alpha_ampa": 20, "g_tre": 0.42, "g_nte": 0.42},
    "gaba_cycle": {**_STRONG_AMPA, "g_tni_a": 0.5},
    "slow_rhythm": {**_STRONG_AMPA, "g_tni_a": 0.5, "g_nsi": 0},
    "ampa_block": {"g_tre": 0, "g_nte": 0},
    "gaba_a_block": {**_STRONG_AMPA, "g_tni_a": 0},
    "gaba_block": {**_STRONG_AMPA, "g_tni_a": 0, "g_tni_b": 0},
    "per_millisecond": {**{name: 1000 * Parameters.model_fields[name].default for name in _RATES}, "dt": 0.02},
}


EQUATIONS = RELAY_AND_RETICULAR + NO_INTERNEURONS

MODEL = MassModel(
    name="kinetic_mass",
    parameters=Parameters,
    duration_ms=600_000,
    presets=PRESETS,
    rules=RETINA_RULES,
    inputs=INPUTS,
    populations={"retina": RETINA, "TCR": TCR, "TRN": TRN},
    pathways=PATHWAYS,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    initial=INITIAL,
    drives={"v_ret": held_noise},
    timed=["retina_mean", "retina_sd"],
    rates=RATES,
    potential_range=potential_range,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
