"""Catalog entry of `brian_models.gaba_aeif`."""

from brian_models import gaba_aeif
from thalamus_models._catalog.gaba import entry

# The band was calibrated: slow bursts add a shoulder below it that can be taller than the rhythm.
MODEL = entry(gaba_aeif.MODEL, band=(15, 80), most_current=200)
