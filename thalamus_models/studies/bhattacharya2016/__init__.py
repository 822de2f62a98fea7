"""Bhattacharya et al. 2016: what interneurons do to the rhythms of the lateral geniculate nucleus."""

from thalamus_models.studies._claims import Study
from thalamus_models.studies.bhattacharya2016.claims import CLAIMS
from thalamus_models.studies.bhattacharya2016.experiments import Runs
from thalamus_models.studies.bhattacharya2016.figures import PLATES

STUDY = Study(
    title="Interneurons and the alpha rhythm (Bhattacharya et al. 2016)",
    citation="Bhattacharya et al. 2016: a neural mass model of the lateral geniculate nucleus with kinetic synapses.",
    protocol="20 trials of 40 s at every point, analysed from 10 to 39 s. A frequency must be met within 1 Hz, "
    "half the resolution of the 0.5 s spectral segments.",
    quick_protocol="10 trials of 40 s where the paper has 20, with 18 of the map's 66 points and 10 of the 46 "
    "flicker rates. A frequency must be met within 1 Hz.",
    departures=[
        "Classical RK4 at 1 ms stands in for the paper's RKF45, which the first author's script runs at a fixed "
        "1 ms too. Where the model is stiff the step is refined, with the same noise.",
        "The paper does not give its Welch segment. It is 500 samples with a Hamming window and half overlap, "
        "padded to 0.25 Hz bins, as in that script. The flicker claims depend on this length.",
        "The filter of “order 10” has ten poles in all, and runs forward and backward.",
        "A band's power is its mean density, as in the first author's scripts; the text says total.",
        "Flicker impulses last 1 ms and are a whole number of ms apart, so 30 Hz is 30.3 Hz.",
        "The paper judges waxing and waning by eye. Here two populations are synchronous if their correlation "
        "at the best lag exceeds 0.8; a rhythm waxes and wanes if its envelope's standard deviation is over 0.4 of "
        "its mean (filtered noise gives 0.52); and it is a limit cycle if it keeps going without noise.",
    ],
    runs=Runs,
    claims=CLAIMS,
    plates=PLATES,
)
