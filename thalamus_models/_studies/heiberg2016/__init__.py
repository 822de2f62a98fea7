"""Heiberg et al. 2016: triadic and axonal inhibition of relay cells."""

from thalamus_models._judging.claims import DISCONNECTED, Control, Study
from thalamus_models._models.papers import PAPERS
from thalamus_models._models.readings import READINGS
from thalamus_models._studies.heiberg2016 import cell_claims, cell_figures, onset_claims, spot_claims, spot_figures
from thalamus_models._studies.heiberg2016.experiments import Runs


def _in_both(**values: float) -> dict[str, dict[str, float]]:
    return {"triad_cell": values, "triad_circuit": values}


STUDY = Study(
    paper=PAPERS["heiberg2016"],
    protocol="The area-response curves have the paper's grid: all of Table 5 and w_gip = 0, at 200 diameters with 10 "
    "trials each. Their claims are judged on 50 trials at 14 diameters, and 100 for a close call. Figs 10, 12, 14A "
    "and 14C summarise those 50. The PSTHs have 1000 trials, and Figs 13 and 14B 250, or 500 for a close call. An "
    "antagonism must be met within 0.05.",
    quick_protocol="8 trials at 9 diameters for Table 5, without w_gr = 17.6 and w_ira = 6; 120 trials for the PSTHs; "
    "24 trials for Figs 13 and 14B. The paper has 10 trials at 200 diameters, 1000 and 500. An antagonism must be "
    "met within 0.05.",
    departures=[
        "The interneuron's soma is 8.72 µm in diameter, as in the laboratory's morphology; the paper calls that "
        "its radius. Each dendrite has 35 segments, which with the two somata makes the paper's 177.",
        "The relay cell's calcium reversal follows its own calcium pool, and is 120 mV only at rest.",
        "All diameters share their random numbers, and so their first half second. Curves are smoother than the "
        "paper's, but ten trials then leave an error that all their points share.",
        "A centre diameter is the top of a parabola through the points within a factor 1.75 of the maximum. "
        "The paper takes the maximum itself, which scatters by more than the effects that it describes.",
        "Figs 13 and 14B have 9 diameters, and not 200.",
        "exp_onset_generator is NEST's inhomogeneous_poisson_generator under that name, with the rate in "
        "pieces of 0.5 ms.",
    ],
    readings=READINGS["heiberg2016"],
    sources={
        "Fig. 2": "Methods, “Interneuron model” and “Relay-cell model”, and the caption of Fig. 2",
        "Fig. 4": "Results, “Synaptic integration in interneurons”",
        **dict.fromkeys(["Fig. 5", "Fig. 6", "Fig. 7"], "Results, “Triadic circuit dynamics”"),
        **dict.fromkeys([f"Fig. {number}" for number in range(8, 13)], "Results, “Area-summation curves”"),
        "Fig. 13": "Results, “Transient vs. sustained response”",
        "Fig. 14": "Discussion, “Triadic vs. axonal inhibition”",
    },
    controls=[
        DISCONNECTED,
        Control("IN's sodium and RC's T-current cut", _in_both(g_na_in=0, g_na_dend=0, g_cat_rc=0)),
        Control("IN driven far harder", _in_both(w_gip=4, w_git=6, e_leak_in=-60)),
        Control("RC's sodium cut", {"triad_cell": {"g_na_rc": 0}}),
        Control("axonal inhibition always on", {"triad_circuit": {"w_gip": 1.8, "w_ira": 8}}),
        Control("the retina blind to the spot", {"triad_circuit": {"spot_diameter": 0.05}}),
    ],
    runs=Runs,
    claims=[*cell_claims.CLAIMS, *onset_claims.CLAIMS, *spot_claims.CLAIMS],
    plates=[*cell_figures.PLATES, *spot_figures.PLATES],
    overview=spot_figures.OVERVIEW,
    abbreviations="GC is the retinal ganglion cell, IN the interneuron and RC the relay cell. RC-i has direct triadic "
    "inhibition, RC-ii also soma-driven, RC-iii axonal only, and RC-all all three. w_gr, w_gip, w_irt and w_ira are "
    "the weights in nS of GC → RC, GC → IN (proximal), the triad and the axon. The antagonism is the fraction by "
    "which the response falls beyond its peak.",
)
