"""Catalog entry of `brian_models.gaba_izhikevich`."""

from brian_models import gaba_izhikevich
from thalamus_models._catalog.gaba import entry

MODEL = entry(gaba_izhikevich.MODEL, band=(5, 80), most_current=10)
