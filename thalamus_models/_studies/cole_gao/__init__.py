"""Cole and Gao: what each inhibitory projection does to a thalamocortical rhythm."""

from thalamus_models._judging.claims import DISCONNECTED, Control, Study
from thalamus_models._models.papers import PAPERS
from thalamus_models._models.readings import READINGS
from thalamus_models._studies.cole_gao.claims import CLAIMS
from thalamus_models._studies.cole_gao.experiments import Runs
from thalamus_models._studies.cole_gao.figures import OVERVIEW, PLATES

STUDY = Study(
    paper=PAPERS["cole_gao"],
    protocol="20 networks of 10 s in every condition, and up to 40 for a close call. All conditions use the same "
    "networks and kicks, so that "
    "differences are paired. A network that died or ran away has no frequency, and is counted in the "
    "figure. The Izhikevich network has up to 80, and under the reading recurrent 120 of 3 s.",
    quick_protocol="10 networks in every condition, as paired as in the full run, but the sweeps have 5 s runs "
    "and fewer values.",
    departures=[
        "Those two are the model's defaults, and the four-cell circuit's. Under the primary reading the network has "
        "a_tc = 1600 and a_re = 3200 nS, calibrated to its 30 and 45 Hz.",
        "Cole and Gao's code was not found, and the available text lacks its equations.",
        "The EEG kernel (2 ms, cut at 10 ms), the band in which the peak is sought (15 to 80 Hz, or 5 to 80 Hz for "
        "Izhikevich cells) and the 5 ms bins of the correlation were calibrated. Cole and Gao give none of them.",
        "Where a spectrum's maximum lies on the band's edge it has no peak. The trends count it at that edge.",
        "The four-cell circuit starts with its relay cells as if after a hyperpolarisation; "
        "Cole and Gao give no stimulus.",
    ],
    readings=READINGS["cole_gao"],
    sources={
        "Fig. 2": "Section 3.1, and the caption of Fig. 2",
        "Fig. 3": "Section 3.2, and the caption of Fig. 3",
        "Fig. 4": "Section 3.2, and the caption of Fig. 4",
        "Fig. 5": "Section 3.2, and the caption of Fig. 5",
        "Fig. 6": "Section 3.3, and the caption of Fig. 6",
        **dict.fromkeys(["Fig. 7", "Fig. 8", "Fig. 9"], "Section 3.4"),
    },
    controls=[
        Control("RE → TC cut", {"gaba_aeif": {"g_re_tc": 0}, "gaba_izhikevich": {"g_re_tc": 0}}),
        Control("the cortex driven from outside", {"gaba_izhikevich": {"stim_py": 6}}),
        Control("the thalamus's adaptation cut", {"gaba_aeif": {"a_tc": 0, "a_re": 0, "b_re": 0, "w0_tc": 0}}),
        DISCONNECTED,
    ],
    runs=Runs,
    claims=CLAIMS,
    plates=PLATES,
    overview=OVERVIEW,
    abbreviations="PY are the cortical pyramidal cells, FS the fast-spiking cortical interneurons, TC the relay cells "
    "and RE the reticular cells. 24 and 144 are the weights of RE → TC in µS, in the network of Izhikevich cells.",
)
