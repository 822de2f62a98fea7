"""Catalog entry of `brian_models.alpha_mass`."""

from brian_models import alpha_mass
from thalamus_models._catalog import masses
from thalamus_models._models.model import Model

MODEL = Model.from_native(
    alpha_mass.MODEL,
    measure=masses.measure_2016,
    derive=masses.derive_2016,
    metrics=masses.SPECTRAL_METRICS | masses.level_metrics("TCR", "TRN"),
    plot=masses.plot_mass,
    takes_window=True,
    window=masses.window_2016,
    preset_meanings={
        "potential": "Synapses add potentials",
        "conductance": "Synapses are conductances",
    },
    metric_units=masses.SPECTRAL_UNITS,
    sliders={"c_tni": (0, 40), "c_nte": (0, 70), "tau_i": (5, 50), "retina_mean": (0, 70), "stim_tcr": (-0.5, 0.5)},
    # The pathways share their kernels, so a drug scales those and not the pathways' weights. Each intervention names
    # its parameters in both formulations, and scales those that apply.
    interventions={
        "gaba_a_conductance": {"h_i": 1, "h_gaba_a": 1},
        "gaba_a_decay": {"tau_i": 1, "decay_gaba_a": -1},
        "gaba_b_conductance": {"h_gaba_b": 1},
        "ampa_conductance": {"h_e": 1, "h_ampa": 1},
        "sensory_drive": {"c_tre": 1},
    },
    bytes_per_ms=lambda *_: 8.0 * 2,
)
