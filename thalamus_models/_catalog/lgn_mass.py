"""Catalog entry of `brian_models.lgn_mass`."""

from brian_models import lgn_mass
from thalamus_models._catalog import masses
from thalamus_models._models.model import Model

MODEL = Model.from_native(
    lgn_mass.MODEL,
    measure=masses.measure_2016,
    derive=masses.derive_2016,
    metrics=masses.SPECTRAL_METRICS | masses.level_metrics("TCR", "IN", "TRN"),
    plot=masses.plot_mass,
    takes_window=True,
    window=masses.window_2016,
    preset_meanings={
        "base": "The paper's base values",
        "no_interneurons": "Interneurons cut off",
        "limit_cycle": "No interneurons, and a steady oscillation",
        "flicker": "Light flickering at 8 Hz",
        "table_3": "Reticular inhibition as in Table 3",
    },
    metric_units=masses.SPECTRAL_UNITS,
    sliders={
        "c_tii": (0, 30),
        "sigma": (3, 4),
        "c_nsi": (0, 40),
        "g_leak_tcr": (0, 100),
        "flicker_rate": (0, 30),
        "stim_tcr": (-0.2, 0.2),
    },
    interventions={"sensory_drive": {"g_tre": 1.0, "g_ire": 1.0}},
    bytes_per_ms=lambda *_: 8.0 * 3,
)
