"""The main findings of each study: what its paper says, what we find, and the deep run's verdict.

The report, the explorer and the manual all take them from here. A test compares each verdict with docs/verdicts.csv.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Demonstration(NamedTuple):
    """Two runs of a model that show a finding, each given by arguments of `run`, and the metric to look at."""

    model: str
    control: Mapping[str, Any]
    changed: Mapping[str, Any]
    metric: str
    #: A parameter with two ends and a number of points, where the finding is a curve.
    sweep: tuple[str, float, float, int] | None = None


class Finding(NamedTuple):
    """One of a paper's main claims. The verdict judges ``paper_says``, under the primary reading."""

    claim: str
    paper_says: str
    we_find: str
    verdict: str
    demonstration: Demonstration | None = None


class Conclusion(NamedTuple):
    """A finding as `Paper.holds` gives it."""

    text: str
    verdicts: Mapping[str, str]


class Example(NamedTuple):
    """A finding with its demonstration, as `Paper.examples` gives it."""

    text: str
    claim: str
    verdict: str
    model: str
    control: Mapping[str, Any]
    changed: Mapping[str, Any]
    metric: str
    sweep: tuple[str, float, float, int] | None = None


class Paper(NamedTuple):
    """A publication. ``found`` is its own summary, and ``in_short`` says in one sentence how much of that holds."""

    title: str
    citation: str
    doi: str
    found: str
    in_short: str
    findings: tuple[Finding, ...]

    @property
    def holds(self) -> tuple[Conclusion, ...]:
        return tuple(Conclusion(one.we_find, {one.claim: one.verdict}) for one in self.findings)

    @property
    def examples(self) -> tuple[Example, ...]:
        shown = ((one, one.demonstration) for one in self.findings if one.demonstration)
        return tuple(Example(one.paper_says, one.claim, one.verdict, *runs) for one, runs in shown)

    def as_data(self) -> dict[str, Any]:
        data = self._asdict() | {part: [one._asdict() for one in getattr(self, part)] for part in ("holds", "examples")}
        return data | {"findings": [dict(zip(Finding._fields[:4], one, strict=False)) for one in self.findings]}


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
        "Removing the interneurons does bring a large alpha rhythm, but it does not shut out a flickering light.",
        (
            Finding(
                "no_in_state",
                "Without interneurons, relay and reticular cells fall into a large rhythm that waxes and wanes.",
                "That rhythm appears near 12 Hz, in the alpha band, with no parameter fitted to it.",
                "reproduced",
                Demonstration("lgn_mass", _run(), _run("no_interneurons"), "alpha_power"),
            ),
            Finding(
                "sigma_slows",
                "Less transmitter slows the rhythm smoothly from alpha to theta.",
                "The spectral peak slides from 9.5 Hz to under 6 Hz.",
                "reproduced",
                Demonstration("lgn_mass", _run(), _run(sigma=3.2), "peak_hz"),
            ),
            Finding(
                "no_in_sigma",
                "Without interneurons, less transmitter turns alpha into theta abruptly.",
                "The peak falls over twice as far as with interneurons, but evenly. Only the ratio of theta to alpha "
                "power jumps.",
                "partial",
            ),
            Finding(
                "flicker_series_no_in",
                "Without interneurons, the relay cells ignore a flickering light.",
                "Their own rhythm dominates at most flicker rates, but the flicker always stays in their spectrum.",
                "partial",
                Demonstration("lgn_mass", _run("flicker"), _run("flicker", c_tii=0), "peak_hz"),
            ),
            Finding(
                "c_nsi_cycle",
                "Without interneurons, halving the reticular self-inhibition gives a self-sustained oscillation.",
                "The steady state becomes unstable, and an 11 Hz cycle goes on without noise.",
                "reproduced",
                Demonstration("lgn_mass", _run("no_interneurons"), _run("limit_cycle"), "tcr_sd_mv"),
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
        "Rest, spindles and a steady oscillation appear only if we slow its synapses a thousandfold, and then at 0.1 "
        "Hz.",
        (
            Finding(
                "limit_cycle",
                "Briefer AMPA excitation turns rest into a steady oscillation.",
                "It does, but only if the rates printed per millisecond are read per second. We chose that unit so "
                "that these states would appear.",
                "calibrated",
                Demonstration("kinetic_mass", _run(), _run("limit_cycle"), "swing_mv"),
            ),
            Finding(
                "g_ampa",
                "Stronger AMPA excitation turns the oscillation into spindles.",
                "It does, but we chose the amplitude that counts as a spindle with this result in view.",
                "calibrated",
                Demonstration("kinetic_mass", _run("limit_cycle"), _run("spindling"), "swing_mv"),
            ),
            Finding(
                "g_gaba_a",
                "It takes about fivefold GABA-A inhibition of relay cells to turn spindles back into an oscillation.",
                "The oscillation returns, but at less inhibition than the paper needs.",
                "partial",
                Demonstration("kinetic_mass", _run("weak_spindling"), _run("gaba_cycle"), "swing_mv"),
            ),
            Finding(
                "theta_alpha",
                "Changing the synapses shifts power from the theta band to the alpha band.",
                "The ratio of the two bands does not move. Every rhythm is near 0.1 Hz, far below both.",
                "not_reproduced",
            ),
            Finding(
                "gaba_b",
                "Slow GABA-B inhibition sustains the large and the slow oscillations.",
                "Blocking it changes nothing. With the printed rates, at most 0.54 % of its channels can open.",
                "not_reproduced",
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
        "As published, an interneuron's dendrites (the triad) turn a relay cell's response down, and its axon narrows "
        "the receptive field. Some timings differ.",
        (
            Finding(
                "direct_triad_peak",
                "With a weak retinal synapse, the triad halves the relay cell's response to a spot of light.",
                "The peak rate falls by 50 %.",
                "reproduced",
                Demonstration(
                    "triad_circuit",
                    _run(None, 5, spot_diameter=1.8, w_gip=0, w_ira=0, w_irt=0),
                    _run(None, 5, spot_diameter=1.8, w_gip=0, w_ira=0),
                    "rc_rate_hz",
                ),
            ),
            Finding(
                "direct_triad_centre",
                "Direct triadic inhibition does not change the size of the receptive-field centre.",
                "The relay cell's centre stays as wide as the ganglion cell's.",
                "reproduced",
            ),
            Finding(
                "centre_shrinks",
                "Axonal inhibition shrinks the receptive-field centre.",
                "The centre shrinks by up to a fifth.",
                "reproduced",
                Demonstration(
                    "triad_circuit",
                    _run("RC-all", 5, w_gip=1.8, w_ira=0),
                    _run("RC-all", 5, w_gip=1.8, w_ira=8),
                    "rc_rate_hz",
                    ("spot_diameter", 0.6, 3.4, 8),
                ),
            ),
            Finding(
                "antagonism_triadic",
                "With strong triadic inhibition, large spots give 56 % less response than the best spot.",
                "They give 55 % less, against 39 % without inhibition.",
                "reproduced",
                Demonstration(
                    "triad_circuit",
                    _run("RC-ii", 5, spot_diameter=10, w_gip=0, w_irt=0),
                    _run("RC-ii", 5, spot_diameter=10, w_gip=1.8),
                    "rc_rate_hz",
                    ("spot_diameter", 1, 10, 7),
                ),
            ),
            Finding(
                "latest_inhibition",
                "Inhibition must come within 1.3 ms to stop the relay cell's spike.",
                "It may come up to 2.6 ms late. That depends on a weight which the paper does not give.",
                "not_reproduced",
            ),
        ),
    ),
    "dysrhythmia_thesis": Paper(
        "Thalamocortical dysrhythmia (a doctoral thesis)",
        "A doctoral thesis on thalamocortical dysrhythmia, chapters 3 to 5 and Appendix A. Its author is unconfirmed.",
        "",
        "The thesis finds that a thalamus which loses part of its input bursts at about 5 Hz, that a surgical lesion "
        "or substitute input ends this, and that the cortex around the affected patch becomes overactive.",
        "The slow rhythm of a thalamus that has lost input, and its cures, appear once missing values are fitted, but "
        "not by the proposed mechanism.",
        (
            Finding(
                "dysrhythmia_rate",
                "Cutting the input to a fifth of the relay cells starts a rhythm of about 5 Hz.",
                "The rhythm appears. Its frequency follows from a membrane capacitance that we fitted to it.",
                "calibrated",
                Demonstration("ifb_network", _run(), _run("dysrhythmia"), "bursts_per_s"),
            ),
            Finding(
                "lesion",
                "A lesion of the non-specific nucleus ends the rhythm.",
                "The spectral peak vanishes, and so do nearly all bursts.",
                "reproduced",
                Demonstration("ifb_network", _run("dysrhythmia"), _run("lesion"), "bursts_per_s"),
            ),
            Finding(
                "mirror_box",
                "Substitute input to the non-specific nucleus ends the rhythm.",
                "It does if the input rises slowly, which we chose. Switched on at once, it fails in some networks.",
                "calibrated",
                Demonstration("ifb_network", _run("dysrhythmia"), _run("mirror_box"), "bursts_per_s"),
            ),
            Finding(
                "rtn_calcium",
                "Calcium bursts of reticular cells drive both dysrhythmia and sleep.",
                "The reticular cells stay too depolarised to have calcium bursts in either state.",
                "not_reproduced",
            ),
            Finding(
                "sheet_fs",
                "The cortex around the affected patch becomes overactive.",
                "It does with weights that we fitted, but not when our simulated thalamus drives that cortex.",
                "calibrated",
                Demonstration("edge_sheet", _run("healthy"), _run(), "edge_index"),
            ),
        ),
    ),
    "cole_gao": Paper(
        "GABA conductance and decay time (Cole and Gao)",
        "Cole and Gao, Effects of Inhibitory Synaptic Current Parameters on Thalamocortical Oscillations. An undated "
        "report, UC San Diego.",
        "",
        "Cole and Gao find that stronger inhibition of excitatory cells speeds a network's rhythm up, that stronger "
        "inhibition of inhibitory cells slows it, and that all inhibition together speeds it up. They find no effect "
        "of how long inhibition lasts, and a sleep-like state when relay cells are inhibited far more.",
        "With a fitted adaptation current, single inhibitory pathways shift the network's fast rhythm much as "
        "reported, but inhibition as a whole does not.",
        (
            Finding(
                "re_tc_speeds",
                "More inhibition of relay cells speeds the rhythm up by half, from 30 to 45 Hz.",
                "It speeds up by 42 %, which is at the edge of our tolerance. That takes forty times the cited "
                "adaptation current.",
                "undecided",
                Demonstration(
                    "gaba_aeif",
                    _run("network_adaptation", 5),
                    _run("network_adaptation", 5, g_re_tc=50),
                    "peak_or_edge_hz",
                ),
            ),
            Finding(
                "re_re_slows",
                "More inhibition among reticular cells slows the rhythm.",
                "The rhythm speeds up from 0 to 10 nS, and slows from there.",
                "partial",
                Demonstration(
                    "gaba_aeif",
                    _run("network_adaptation", 5),
                    _run("network_adaptation", 5, g_re_re=50),
                    "peak_or_edge_hz",
                ),
            ),
            Finding(
                "all_speed",
                "Strengthening all inhibition together speeds the rhythm up, unlike in an earlier study.",
                "The frequency rises up to the default strength, and then falls below where it began.",
                "not_reproduced",
            ),
            Finding(
                "decay_re_tc",
                "How long inhibition lasts has no effect on the frequency.",
                "Longer inhibition slows the rhythm, by over a quarter across the tested range.",
                "not_reproduced",
            ),
            Finding(
                "up_down",
                "Silent DOWN states appear only when relay cells are strongly inhibited.",
                "The network falls silent between volleys with weak inhibition too.",
                "partial",
                Demonstration("gaba_izhikevich", _run("weak_inhibition"), _run("strong_inhibition"), "down_share"),
            ),
        ),
    ),
}
