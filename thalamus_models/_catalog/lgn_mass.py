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
    interventions=masses.kinetic_interventions("tre", "ire", "nte", "tii", "isi", "tni_a", "tni_b", "nsi"),
    bytes_per_ms=lambda *_: 8.0 * 3,
)
