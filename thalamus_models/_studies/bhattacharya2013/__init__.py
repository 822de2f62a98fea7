"""Bhattacharya 2013: kinetic synapses in a neural mass of relay and reticular cells."""

from thalamus_models._judging.claims import DISCONNECTED, Control, Study
from thalamus_models._models.papers import PAPERS
from thalamus_models._models.readings import READINGS
from thalamus_models._studies.bhattacharya2013.claims import CLAIMS
from thalamus_models._studies.bhattacharya2013.experiments import Runs
from thalamus_models._studies.bhattacharya2013.figures import OVERVIEW, PLATES

STUDY = Study(
    paper=PAPERS["bhattacharya2013"],
    protocol="20 trials of 600 s in every condition, analysed from 100 to 599 s; up to 80 for a close call.",
    quick_protocol="6 trials of 600 s in every condition, where the paper has 20.",
    departures=[
        "The paper does not print most values behind its figures. Every condition here is a reconstruction, "
        "named by its changes from Table 1.",
        "Regimes are judged on single, unfiltered trials. The paper's mean of 20 trials makes a steady cycle "
        "seem to fade, and its 3.5 to 14 Hz filter removes the rhythm, which is near 0.1 Hz.",
        "Spindling and the point attractor are both noise on a damped focus. The amplitude that parts them was "
        "calibrated on these conditions.",
        "The growth from the steady state is that of its slowest mode. Where it is −0.01/s, that is the G-protein's "
        "decay, and the rhythm dies out faster.",
        "Classical RK4 at 1 ms stands in for RKF45.",
        "The alpha-function masses have substitute values, since the paper gives none. No claim rests on them.",
    ],
    readings=READINGS["bhattacharya2013"],
    sources={
        "Fig. 4": "Section 3, and the caption of Fig. 4",
        "Fig. 5": "Section 3, and the caption of Fig. 5",
        "Blocks": "Sections 3 and 4",
        "Speed": "Abstract and section 4",
    },
    controls=[
        DISCONNECTED,
        Control("TRN → TCR cut", {"kinetic_mass": {"c_tni_a": 0}}),
        Control("GABA_B made potent", {"kinetic_mass": {"k_d": 1e-8}}),
        Control("the circuit held in its cycle", {"kinetic_mass": {"beta_ampa": 0.4, "g_tre": 0.1}}),
    ],
    runs=Runs,
    claims=CLAIMS,
    plates=PLATES,
    overview=OVERVIEW,
    abbreviations="TCR are the relay cells and TRN the reticular cells. alpha_… and beta_… are a receptor's binding "
    "and unbinding rates. g_tre, g_nte, g_tni and g_nsi are the conductances from retina to TCR, from TCR to TRN, "
    "from TRN to TCR, and within TRN. A swing is from peak to peak.",
)
