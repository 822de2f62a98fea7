"""The readings of each study: whole, self-consistent ways to fill its paper's gaps.

They are plain data, and stand here so that `describe` can name the presets that a study runs with.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Reading(NamedTuple):
    """A name, the preset that each model gets under it, and the evidence for and against it."""

    name: str
    presets: Mapping[str, str]
    evidence: str


#: The first of each study is its primary reading.
READINGS: dict[str, tuple[Reading, ...]] = {
    "bhattacharya2016": (
        Reading(
            "table_2", {}, "TRN makes three eighths of the inhibitory synapses on TCR (11.6 %), as Table 2 prints."
        ),
        Reading(
            "table_3",
            {"lgn_mass": "table_3"},
            "It makes half of them (15.45 %), which Table 3 and section 3.3 call the base value. The inhibitory "
            "synapses then add up to more than the 30.9 % of section 2.2.",
        ),
    ),
    "bhattacharya2013": (
        Reading(
            "separate",
            {"kinetic_mass": "weak_spindling"},
            "Each row of Fig. 4 starts again from the one value that the paper prints, beta_ampa 0.2. Fig. 5 goes on "
            "from there, with both AMPA conductances at 0.3.",
        ),
        Reading(
            "cumulative",
            {"kinetic_mass": "cumulative"},
            "Each row of Fig. 4 keeps the changes before it, as its caption can be read: beta_ampa 0.3, then "
            "alpha_ampa 20, then AMPA conductances of 0.42. The paper prints none of the three. The last was fitted "
            "to the bifurcation at g_tni_a 0.5, and the first was chosen with the slow rhythm in view.",
        ),
    ),
    "heiberg2016": (
        Reading(
            "laboratory",
            {},
            "The retinal synapse on the relay cell rises in 0.1 ms and the triad has a delay of 1 ms, as in the same "
            "laboratory's later code (Martínez-Cañada et al. 2018). Both were checked against Fig. 14C. Fig. 5 has "
            "that code's w_gr of 15.6 nS.",
        ),
        Reading(
            "printed",
            {"triad_cell": "printed", "triad_circuit": "printed"},
            "Only what the paper prints: Table 3's rise time of 0.2 ms, no delay in the triad, and the default w_gr "
            "of 11.6 nS in Fig. 5.",
        ),
        Reading(
            "early_release",
            {"triad_cell": "early_release", "triad_circuit": "early_release"},
            "As the primary one, with the later code's release threshold too: −30 mV, where the paper prints −10. "
            "That brings the triad's inhibition forward from 2 to 1.5 ms, which mends none of the timings, and makes "
            "it stronger than the paper's.",
        ),
    ),
    "dysrhythmia_thesis": (
        Reading(
            "per_step",
            {"ifb_network": "per_step"},
            "In chapter 4 the step is 1 ms, and Table A.3's rates are probabilities of one input spike per step. The "
            "mean input is the same, with as little as half the variance. This goes against the thesis's word, "
            "“Poissonian”. It was chosen because more claims hold under it, and those are marked as calibrated. It "
            "has limits: silence needs the cut to come in the awake state; low cortical drive gives some networks, "
            "and all lesioned ones, a rhythm at 1.5 Hz; and the awake RTN is all but silent.",
        ),
        Reading("poisson", {}, "The input is a Poisson process, as the thesis words it, at a step of 0.1 ms."),
    ),
    "cole_gao": (
        Reading(
            "two_adaptations",
            {"gaba_aeif": "network_adaptation"},
            "The thalamic cells' adaptation is 40 times the cited value in the network, and 4 times in the four-cell "
            "circuit. Both factors are calibrations that no source gives, and no single one fits both.",
        ),
        Reading("one_adaptation", {}, "The four-cell circuit's factor of 4 holds in the network too."),
        Reading(
            "recurrent",
            {"gaba_aeif": "network_adaptation", "gaba_izhikevich": "recurrent"},
            "As the primary one, but among Izhikevich cells PY and TC also excite their own group, with no steady "
            "current and no delay. The report speaks of a cortical avalanche and of relay cells that fire rapidly "
            "throughout; against it, it has these cells project to the other groups. It was chosen to keep the "
            "network firing at 24 µS, so that claim is calibrated under it. Few networks last at that weight (6 of "
            "120 on seed 1), and at 144 µS it gives 9.6 Hz and a correlation of 0.49, against 13 Hz and 0.63.",
        ),
    ),
}
