"""Bhattacharya 2013: kinetic synapses in a neural mass of relay and reticular cells."""

from thalamus_models.studies._claims import Study
from thalamus_models.studies.bhattacharya2013.claims import CLAIMS
from thalamus_models.studies.bhattacharya2013.experiments import Runs
from thalamus_models.studies.bhattacharya2013.figures import PLATES

STUDY = Study(
    title="Kinetic synapses in a neural mass (Bhattacharya 2013)",
    citation="Bhattacharya 2013, Frontiers in Computational Neuroscience 7: 81.",
    protocol="20 trials of 600 s in every condition, analysed from 100 to 599 s.",
    quick_protocol="3 trials of 600 s in every condition, where the paper has 20.",
    departures=[
        "The paper does not print most values behind its figures. Every condition here is a reconstruction, "
        "named by its changes from Table 1.",
        "Regimes are judged on single, unfiltered trials. The paper's mean of 20 trials makes a steady cycle "
        "seem to fade, and its 3.5 to 14 Hz filter removes the rhythm, which is near 0.1 Hz.",
        "Spindling and the point attractor are both noise on a damped focus. The amplitude that parts them was "
        "calibrated on these conditions.",
        "Classical RK4 at 1 ms stands in for RKF45.",
        "The alpha-function masses have substitute values, since the paper gives none.",
    ],
    runs=Runs,
    claims=CLAIMS,
    plates=PLATES,
)
