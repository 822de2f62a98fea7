"""Catalog entry of `brian_models.gaba_izhikevich`."""

from brian_models import gaba_izhikevich
from thalamus_models._catalog.gaba import entry

MODEL = entry(
    gaba_izhikevich.MODEL,
    band=(5, 80),
    most_current=10,
    preset_meanings={
        "weak_inhibition": "Weak inhibition of relay cells",
        "strong_inhibition": "Strong inhibition of relay cells",
        "as_cited": "No steady current, so that it dies out",
        "recurrent": "Excitatory cells also excite their own group",
    },
)
