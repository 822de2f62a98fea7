"""Catalog entry of `brian_models.alpha_mass`."""

from brian_models import alpha_mass
from thalamus_models._model import built_in
from thalamus_models.catalog import _masses

MODEL = built_in(
    alpha_mass.MODEL,
    measure=_masses.measure_2016,
    derive=_masses.derive_2016,
    metrics=_masses.SPECTRAL_METRICS | _masses.level_metrics("TCR", "TRN"),
    plot=_masses.plot_mass,
    # Each names its parameters in both formulations. GABA_B is absent from the default one.
    interventions={
        "gaba_a_conductance": {"h_i": 1, "h_gaba_a": 1},
        "gaba_a_decay": {"tau_i": 1, "decay_gaba_a": -1},
        "ampa_conductance": {"h_e": 1, "h_ampa": 1},
        "sensory_drive": {"c_tre": 1},
    },
    **_masses.batching(populations=2),
)
