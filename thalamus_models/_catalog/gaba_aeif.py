"""Catalog entry of `brian_models.gaba_aeif`."""

from brian_models import gaba_aeif
from thalamus_models._catalog.gaba import entry

# The band was calibrated: slow bursts add a shoulder below it that can be taller than the rhythm.
MODEL = entry(
    gaba_aeif.MODEL,
    band=(15, 80),
    most_current=200,
    preset_meanings={
        "baseline": "Four times the cited adaptation",
        "four_cell": "Two relay and two reticular cells",
        "as_cited": "The cited values, with which it dies out",
        "strong_adaptation": "Ten times the cited adaptation",
        "network_adaptation": "Forty times, fitted to the report's 30 Hz",
    },
)
