"""A doctoral thesis on thalamocortical dysrhythmia, chapters 3 to 5."""

from thalamus_models._judging.claims import DISCONNECTED, Control, Study
from thalamus_models._models.papers import PAPERS
from thalamus_models._models.readings import READINGS
from thalamus_models._studies.dysrhythmia_thesis import (
    cortex_claims,
    cortex_figures,
    loop_claims,
    loop_figures,
    network_claims,
    network_figures,
)
from thalamus_models._studies.dysrhythmia_thesis.experiments import Runs

STUDY = Study(
    paper=PAPERS["dysrhythmia_thesis"],
    protocol="10 trials, each with its own wiring and input, and 40 for substitute input or up to 40 for a close "
    "call. 10 s are analysed (3 s for the ring and the weight map). A state that differs between networks is judged "
    "by the share of them. Runs without noise have no spread.",
    quick_protocol="6 trials, each with its own wiring and input. The weight map has fewer points.",
    departures=[
        "The cortical cell of Fig. 3.4 has no random input of its own here; the thesis gives no values for it.",
        "The thesis does not define a burst. Here it is a spike after at least 50 ms of silence with another "
        "within 15 ms. A calcium burst is counted apart: a spike at which the T-current has recovered since the last, "
        "with another within 20 ms. It needs no silence before it, so calcium bursts can outnumber bursts.",
        "A spectral peak counts as a rhythm only if it is six times the power of a Poisson train of equal rate.",
        "Synapses are conductances, with no refractory time; the thesis says neither.",
        "Deafferentation cuts the same block of SP and NSP, and leaves the input to RTN. A lesion silences its cells.",
        "The thesis's edge measure also grows with noise alone, and with no coupling at all. The paired measure, "
        "against a control ring with the same input, is an addition.",
        "Driving the cortical sheet with the simulated thalamus is an extension. The thesis never connects the two.",
    ],
    readings=READINGS["dysrhythmia_thesis"],
    sources={
        **dict.fromkeys(["Fig. 3.5", "Fig. 3.6", "Figs 3.7, 3.8"], "Section 3.4.1, and the captions"),
        **dict.fromkeys(["Fig. 3.9", "Fig. 3.10"], "Section 3.4.2"),
        "Figs 3.11, 3.12": "Section 3.4.3",
        "Fig. 4.1": "Section 4.2.2",
        "Fig. 4.2": "Section 4.3.1, and the caption of Fig. 4.2",
        "Fig. 4.3": "Section 4.3.2, and the caption of Fig. 4.3",
        "Fig. 4.4": "Sections 4.3.2 and 4.4",
        "Fig. 4.5": "Section 4.3.3, and the caption of Fig. 4.5",
        "Fig. 4.6": "Section 4.3.4",
        **dict.fromkeys(["Figs 5.1, 5.2", "Fig. 5.3", "Fig. 5.4"], "Section 5.2.3"),
        "Fig. 5.5": "The caption of Fig. 5.5",
        "Fig. 5.8": "Sections 5.3.2 and 5.4",
        cortex_claims.EXTENSION: "Our own question",
    },
    controls=[
        DISCONNECTED,
        Control(
            "the T-current and lateral coupling cut",
            {
                "ifb_loop": {"g_t": 0},
                "ifb_network": {"g_t": 0},
                "edge_ring": {"gamma_exc": 0, "gamma_inh": 0},
                "edge_sheet": {"w_i_e": 0, "interneurons": "RS"},
            },
        ),
        Control("the input that of sleep", {"ifb_network": {"rate_sp": 0.3, "rate_nsp": 0.4, "rate_rtn": 0.01}}),
    ],
    runs=Runs,
    claims=[*loop_claims.CLAIMS, *network_claims.CLAIMS, *cortex_claims.CLAIMS],
    plates=[*loop_figures.PLATES, *network_figures.PLATES, *cortex_figures.PLATES],
    overview=network_figures.OVERVIEW,
    abbreviations="SP and NSP are the specific and the non-specific relay nucleus, and RTN the reticular nucleus. RS "
    "and FS are regular-spiking and fast-spiking cortical cells. A peak's strength is its power over that of Poisson "
    "spikes at the same rate.",
)
