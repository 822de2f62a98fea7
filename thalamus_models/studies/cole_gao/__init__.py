"""Cole and Gao: what each inhibitory projection does to a thalamocortical rhythm."""

from thalamus_models.studies._claims import Study
from thalamus_models.studies.cole_gao.claims import CLAIMS
from thalamus_models.studies.cole_gao.experiments import Runs
from thalamus_models.studies.cole_gao.figures import PLATES

STUDY = Study(
    title="GABA conductance and decay time (Cole and Gao)",
    citation="Cole and Gao, Effects of Inhibitory Synaptic Current Parameters on Thalamocortical Oscillations. "
    "An undated report, UC San Diego.",
    protocol="20 networks of 10 s in every condition. All conditions use the same networks and kicks, so that "
    "differences are paired. A network that died or ran away has no frequency, and is counted in the figure.",
    quick_protocol="10 networks in every condition, as paired as in the full run, but the sweeps have 5 s runs "
    "and fewer values.",
    departures=[
        "The report's code was not found, and the available text lacks its equations.",
        "Pyramidal cells do not excite each other, nor relay cells: the report has them project to the other groups.",
        "The EEG kernel (2 ms, cut at 10 ms), the band in which the peak is sought (15 to 80 Hz, or 5 to 80 Hz for "
        "Izhikevich cells) and the 5 ms bins of the correlation were calibrated. The report gives none of them.",
        "Where a spectrum's maximum lies on the band's edge it has no peak. The trends count it at that edge.",
        "The four-cell circuit starts with its relay cells as if after a hyperpolarisation; "
        "the report gives no stimulus.",
    ],
    runs=Runs,
    claims=CLAIMS,
    plates=PLATES,
)
