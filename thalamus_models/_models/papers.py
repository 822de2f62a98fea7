"""What each study's paper found, and how much of that holds, in words for someone who has not read it.

They are plain data, and stand here so that `describe` can give them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Conclusion(NamedTuple):
    """A sentence on what holds, and the manual's verdict on each claim that it rests on. A test compares the two."""

    text: str
    verdicts: Mapping[str, str]


class Example(NamedTuple):
    """A finding as two runs of a model, each given by arguments of `run`; with its claim, and the manual's verdict."""

    text: str
    claim: str
    verdict: str
    model: str
    control: Mapping[str, Any]
    changed: Mapping[str, Any]
    metric: str
    #: A parameter with two ends and a number of points, where the finding is a curve.
    sweep: tuple[str, float, float, int] | None = None


class Paper(NamedTuple):
    """``holds`` describes full runs of the primary reading, at the paper's values."""

    title: str
    citation: str
    doi: str
    found: str
    holds: tuple[Conclusion, ...]
    examples: tuple[Example, ...]

    def as_data(self) -> dict[str, Any]:
        return self._asdict() | {part: [one._asdict() for one in getattr(self, part)] for part in ("holds", "examples")}


def _since(text: str, **claims: list[str]) -> Conclusion:
    return Conclusion(text, {claim: verdict for verdict, ids in claims.items() for claim in ids})


def _run(preset: str | None = None, trials: int = 1, **params: float) -> dict[str, Any]:
    return {"preset": preset, "trials": trials, "params": params}


PAPERS = {
    "bhattacharya2016": Paper(
        "Interneurons and the alpha rhythm (Bhattacharya et al. 2016)",
        "Bhattacharya BS, Bond T, O'Hare L, Turner D and Durrant SJ (2016). Causal role of thalamic interneurons in "
        "brain state transitions: a study using a neural mass model implementing synaptic kinetics. Frontiers in "
        "Computational Neuroscience 10: 115. Our text is an earlier version than the journal's, whose wording and "
        "Table 3 may differ.",
        "10.3389/fncom.2016.00115",
        "The paper finds that local interneurons keep the visual thalamus listening to the eye: without them it falls "
        "into a large alpha rhythm of its own, and no longer follows a flickering light.",
        (
            _since(
                "The large alpha rhythm is there, and less transmitter slows the circuit to theta.",
                reproduced=["no_in_state", "no_in_bands", "sigma_slows"],
            ),
            _since(
                "But that rhythm does not shut the flicker out, which stays in the spectrum at every rate.",
                partial=["flicker_series_no_in", "flicker_follows"],
            ),
            _since(
                "And without interneurons the frequency falls smoothly, where the paper reports an abrupt change.",
                partial=["no_in_sigma"],
            ),
        ),
        (
            Example(
                "Without interneurons a large alpha rhythm appears",
                "no_in_state",
                "reproduced",
                "lgn_mass",
                _run(),
                _run("no_interneurons"),
                "alpha_power",
            ),
            Example(
                "Less transmitter slows the rhythm from alpha to theta",
                "sigma_slows",
                "reproduced",
                "lgn_mass",
                _run(),
                _run(sigma=3.2),
                "peak_hz",
            ),
            Example(
                "Without interneurons the circuit ignores flicker",
                "flicker_series_no_in",
                "partial",
                "lgn_mass",
                _run("flicker"),
                _run("flicker", c_tii=0),
                "peak_hz",
            ),
            Example(
                "Less reticular self-inhibition then gives a steady oscillation",
                "c_nsi_cycle",
                "reproduced",
                "lgn_mass",
                _run("no_interneurons"),
                _run("limit_cycle"),
                "tcr_sd_mv",
            ),
        ),
    ),
    "bhattacharya2013": Paper(
        "Kinetic synapses in a neural mass (Bhattacharya 2013)",
        "Bhattacharya BS (2013). Implementing the cellular mechanisms of synaptic transmission in a neural mass model "
        "of the thalamo-cortical circuitry. Frontiers in Computational Neuroscience 7: 81.",
        "10.3389/fncom.2013.00081",
        "The paper finds that changing the synapses moves a thalamic circuit between rest, waxing and waning spindles "
        "and a steady oscillation, and shifts its power between the theta and alpha bands.",
        (
            _since(
                "The three states appear only if its rates are read per second, where it prints per millisecond. We "
                "chose that, and the size that counts as a spindle, to get them, so they are calibrated and no "
                "evidence.",
                calibrated=["point_attractor", "limit_cycle", "g_ampa", "g_self"],
            ),
            _since("Stronger inhibition starts the oscillation earlier than it says.", partial=["g_gaba_a"]),
            _since(
                "The shifts between theta and alpha do not hold, since the rhythm is near 0.1 Hz, and nor does the "
                "role that it gives to slow (GABA_B) inhibition.",
                not_reproduced=["theta_alpha", "gaba_b"],
            ),
        ),
        (
            Example(
                "Briefer excitation turns rest into an oscillation",
                "limit_cycle",
                "calibrated",
                "kinetic_mass",
                _run(),
                _run("limit_cycle"),
                "swing_mv",
            ),
            Example(
                "Stronger excitation turns that into spindles",
                "g_ampa",
                "calibrated",
                "kinetic_mass",
                _run("limit_cycle"),
                _run("spindling"),
                "swing_mv",
            ),
            Example(
                "Stronger inhibition brings the oscillation back",
                "g_gaba_a",
                "partial",
                "kinetic_mass",
                _run("weak_spindling"),
                _run("gaba_cycle"),
                "swing_mv",
            ),
        ),
    ),
    "heiberg2016": Paper(
        "Triadic and axonal inhibition (Heiberg et al. 2016)",
        "Heiberg T, Hagen E, Halnes G and Einevoll GT (2016). Biophysical network modelling of the dLGN circuit: "
        "different effects of triadic and axonal inhibition on visual responses of relay cells. PLoS Computational "
        "Biology 12(5): e1004929.",
        "10.1371/journal.pcbi.1004929",
        "The paper finds that an interneuron inhibits a relay cell of the visual thalamus in two ways: from its "
        "dendrites (the triad), which turns the whole response down, and from its axon, which narrows the spot of "
        "light that the cell prefers. Both weaken the response to large spots.",
        (
            _since(
                "Those effects are there.",
                reproduced=[
                    "direct_triad_peak",
                    "direct_triad_centre",
                    "centre_shrinks",
                    "antagonism_triadic",
                    "axonal_antagonism",
                ],
            ),
            _since(
                "The size of the triad's effect is calibrated, since we chose two synaptic times with it in view.",
                calibrated=["direct_triad_halves", "antagonism_direct"],
            ),
            _since(
                "The triad's millisecond timings do not hold.",
                not_reproduced=["locked_release", "latest_inhibition"],
                partial=["back_propagation"],
            ),
        ),
        (
            Example(
                "The triad turns the relay cell's response down by half",
                "direct_triad_peak",
                "reproduced",
                "triad_circuit",
                _run(None, 5, spot_diameter=1.8, w_gip=0, w_ira=0, w_irt=0),
                _run(None, 5, spot_diameter=1.8, w_gip=0, w_ira=0),
                "rc_rate_hz",
            ),
            Example(
                "The axon makes it prefer a smaller spot",
                "centre_shrinks",
                "reproduced",
                "triad_circuit",
                _run("RC-all", 5, w_gip=1.8, w_ira=0),
                _run("RC-all", 5, w_gip=1.8, w_ira=8),
                "rc_rate_hz",
                ("spot_diameter", 0.6, 3.4, 8),
            ),
            Example(
                "Inhibition weakens the response to large spots most",
                "antagonism_triadic",
                "reproduced",
                "triad_circuit",
                _run("RC-ii", 5, spot_diameter=10, w_gip=0, w_irt=0),
                _run("RC-ii", 5, spot_diameter=10, w_gip=1.8),
                "rc_rate_hz",
                ("spot_diameter", 1, 10, 7),
            ),
        ),
    ),
    "dysrhythmia_thesis": Paper(
        "Thalamocortical dysrhythmia (a doctoral thesis)",
        "A doctoral thesis on thalamocortical dysrhythmia, chapters 3 to 5 and Appendix A. Its author is unconfirmed.",
        "",
        "The thesis finds that a thalamus which loses part of its input bursts at about 5 Hz, that a surgical lesion "
        "or substitute input ends this, and that the cortex around the affected patch becomes overactive.",
        (
            _since(
                "The rhythm appears, at a calibrated frequency, and the lesion ends it.",
                calibrated=["dysrhythmia_rate"],
                reproduced=["lesion"],
            ),
            _since(
                "Substitute input ends it too if we raise it slowly, which is calibrated; switched on at once, it "
                "fails in some networks.",
                calibrated=["mirror_box"],
                undecided=["mirror_box_abrupt"],
            ),
            _since(
                "Its accounts of sleep and of a total loss of input need a steadier input than the random one that it "
                "names.",
                calibrated=["rtn_drive_alone", "silence"],
            ),
            _since(
                "Its proposed mechanism fails: calcium bursts of the reticular cells drive neither rhythm.",
                not_reproduced=["rtn_calcium"],
            ),
            _since(
                "The overactive edge appears in its simple cortex, and in its spiking one with weights that we "
                "fitted, but not when our simulated thalamus drives that cortex.",
                reproduced=["halo"],
                calibrated=["sheet_rs", "sheet_fs"],
                not_reproduced=["extension_edge"],
            ),
        ),
        (
            Example(
                "Losing a fifth of the input starts a rhythm at 5 Hz",
                "dysrhythmia_rate",
                "calibrated",
                "ifb_network",
                _run(),
                _run("dysrhythmia"),
                "bursts_per_s",
            ),
            Example(
                "A lesion of the non-specific nucleus ends it",
                "lesion",
                "reproduced",
                "ifb_network",
                _run("dysrhythmia"),
                _run("lesion"),
                "bursts_per_s",
            ),
            Example(
                "So does substitute input",
                "mirror_box",
                "calibrated",
                "ifb_network",
                _run("dysrhythmia"),
                _run("mirror_box"),
                "bursts_per_s",
            ),
            Example(
                "The cortex around the affected patch is overactive",
                "sheet_fs",
                "calibrated",
                "edge_sheet",
                _run("healthy"),
                _run(),
                "edge_index",
            ),
        ),
    ),
    "cole_gao": Paper(
        "GABA conductance and decay time (Cole and Gao)",
        "Cole and Gao, Effects of Inhibitory Synaptic Current Parameters on Thalamocortical Oscillations. An undated "
        "report, UC San Diego.",
        "",
        "The report finds that stronger inhibition of excitatory cells speeds a network's rhythm up, that of "
        "inhibitory cells slows it, and all of it together speeds it up. It finds no effect of how long inhibition "
        "lasts, and a sleep-like state when relay cells are inhibited far more.",
        (
            _since(
                "The network keeps running only with more of an adaptation current than the cited one, and needs "
                "forty times as much for its 30 Hz, so both are calibrated.",
                calibrated=["sustains", "baseline"],
            ),
            _since(
                "Inhibiting excitatory cells then tends to speed it up, but whether it does so as steadily and as "
                "much as reported is too close to call.",
                undecided=["re_tc_speeds", "fs_py_speeds"],
            ),
            _since(
                "Inhibiting inhibitory cells speeds it up at first, and only then slows it.",
                partial=["re_re_slows", "fs_fs_slows"],
            ),
            _since(
                "The speeding by all inhibition together, which it sets against earlier work, is not confirmed: the "
                "frequency rises and then falls back.",
                undecided=["all_speed"],
            ),
            _since("How long inhibition lasts does matter.", not_reproduced=["decay_re_tc"], partial=["decay_local"]),
            _since(
                "The silent periods of the sleep-like state are there with weak inhibition too.", partial=["up_down"]
            ),
        ),
        (
            Example(
                "More inhibition of relay cells speeds the rhythm up by half",
                "re_tc_speeds",
                "undecided",
                "gaba_aeif",
                _run("network_adaptation", 5),
                _run("network_adaptation", 5, g_re_tc=50),
                "peak_or_edge_hz",
            ),
            Example(
                "More inhibition among reticular cells slows it",
                "re_re_slows",
                "partial",
                "gaba_aeif",
                _run("network_adaptation", 5),
                _run("network_adaptation", 5, g_re_re=50),
                "peak_or_edge_hz",
            ),
            Example(
                "Far more inhibition of relay cells brings silent periods",
                "up_down",
                "partial",
                "gaba_izhikevich",
                _run("weak_inhibition"),
                _run("strong_inhibition"),
                "down_share",
            ),
        ),
    ),
}
