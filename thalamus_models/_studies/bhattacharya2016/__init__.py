"""Bhattacharya et al. 2016: what interneurons do to the rhythms of the lateral geniculate nucleus."""

from thalamus_models._judging.claims import DISCONNECTED, Control, Study
from thalamus_models._models.papers import PAPERS
from thalamus_models._models.readings import READINGS
from thalamus_models._studies.bhattacharya2016 import claims, flicker_claims, leak_claims
from thalamus_models._studies.bhattacharya2016.experiments import Runs
from thalamus_models._studies.bhattacharya2016.figures import OVERVIEW, PLATES

STUDY = Study(
    paper=PAPERS["bhattacharya2016"],
    protocol="20 trials of 40 s at every point, analysed from 10 to 39 s; up to 80 for a close call. A mean "
    "trace is that of 20 trials, taken 4 to 8 times. A frequency must be met within 1 Hz, "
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
        "at the best lag exceeds 0.8; there is a rhythm if half the power lies within 3 Hz of the peak; it waxes and "
        "wanes if its envelope's standard deviation is over 0.4 of its mean, as that of any noise is, and its swells "
        "last from one cycle to the next; and it is a limit cycle if it keeps "
        "going without noise, and its steady state is unstable.",
        "The caption of Fig. 5 swaps the two directions that the text and Table 3 give for c_isi. The claims follow "
        "the text.",
    ],
    readings=READINGS["bhattacharya2016"],
    sources={
        "Fig. 2": "Section 3.1, and the caption of Fig. 2",
        "Fig. 3": "Section 3.2, and the caption of Fig. 3",
        "Fig. 4": "Section 3.2, and the caption of Fig. 4",
        **dict.fromkeys(["Fig. 5", "Fig. 6", "Fig. 7", "Fig. 8", "Table 3"], "Section 3.3 and Table 3"),
        "Leak": "Section 3.4",
        "Fig. 9": "Section 3.5, and the caption of Fig. 9",
        "Flicker series": "Section 3.5",
    },
    controls=[
        DISCONNECTED,
        Control("IN → TCR cut", {"lgn_mass": {"g_tii": 0}}),
        Control("TRN → TCR cut", {"lgn_mass": {"g_tni_a": 0}}),
        Control("the input replaced by strong noise", {"lgn_mass": {"flicker_rate": 0, "retina_sd": 6}}),
        Control("a potent GABA_B alone inhibits TCR", {"lgn_mass": {"k_d": 1e-12, "g_tni_a": 0, "g_tii": 0}}),
    ],
    runs=Runs,
    claims=[*claims.CLAIMS, *leak_claims.CLAIMS, *flicker_claims.CLAIMS],
    plates=PLATES,
    overview=OVERVIEW,
    abbreviations="TCR are the thalamocortical relay cells, IN the interneurons and TRN the reticular cells. σ is the "
    "width of the transmitter release curve, sd a standard deviation, and c_… a pathway's percentage of its target's "
    "synapses.",
)
