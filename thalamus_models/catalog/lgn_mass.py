"""Catalog entry of `brian_models.lgn_mass`."""

from brian_models import lgn_mass
from thalamus_models._model import built_in
from thalamus_models.catalog import _masses

MODEL = built_in(
    lgn_mass.MODEL,
    measure=_masses.measure_2016,
    derive=_masses.derive_2016,
    metrics=_masses.SPECTRAL_METRICS | _masses.level_metrics("TCR", "IN", "TRN"),
    plot=_masses.plot_mass,
    interventions=_masses.kinetic_interventions("tre", "ire", "nte", "tii", "isi", "tni_a", "tni_b", "nsi"),
    **_masses.batching(populations=3),
)
