"""Catalog entry of `brian_models.gaba_izhikevich`."""

from brian_models import gaba_izhikevich
from thalamus_models.catalog._gaba import entry

MODEL = entry(gaba_izhikevich.MODEL, band=(5, 80))
