"""A doctoral thesis on thalamocortical dysrhythmia, chapters 3 to 5."""

from thalamus_models.studies._claims import Study
from thalamus_models.studies.dysrhythmia_thesis import cortex, loop, network
from thalamus_models.studies.dysrhythmia_thesis.experiments import Runs

STUDY = Study(
    title="Thalamocortical dysrhythmia (a doctoral thesis)",
    citation="A doctoral thesis on thalamocortical dysrhythmia, chapters 3 to 5 and Appendix A. "
    "Its author is unconfirmed.",
    protocol="10 trials, each with its own wiring and input, and 10 s of analysed time (3 s for the ring and the "
    "weight map). Runs without noise have no spread.",
    quick_protocol="5 trials, each with its own wiring and input, and 4 s of analysed time in the network where the "
    "full run has 10. The weight map and the attempt at the failing claims have fewer points.",
    departures=[
        "The thesis does not define a burst. Here it is a spike after at least 50 ms of silence with another "
        "within 15 ms, and a calcium burst also needs the T-current to have recovered.",
        "A spectral peak counts as a rhythm only if it is six times the power of a Poisson train of equal rate.",
        "Synapses are conductances, with no refractory time; the thesis says neither.",
        "Deafferentation cuts the same block of SP and NSP, and leaves the input to RTN. A lesion silences its cells.",
        "The thesis's edge measure also grows with noise alone, and with no coupling at all. The paired measure, "
        "against a control ring with the same input, is an addition.",
        "Driving the cortical sheet with the simulated thalamus is an extension. The thesis never connects the two.",
    ],
    runs=Runs,
    claims=[*loop.CLAIMS, *network.CLAIMS, *cortex.CLAIMS],
    plates=[*loop.PLATES, *network.PLATES, *cortex.PLATES],
)
