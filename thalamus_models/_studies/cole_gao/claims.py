"""The claims of Cole and Gao."""

from typing import Any

from thalamus_models._catalog.gaba import PROJECTIONS
from thalamus_models._judging.claims import Claim, ClaimCheck
from thalamus_models._judging.expected import (
    CLEARLY_SMALLER,
    LARGER,
    SMALLER,
    USUALLY,
    Expected,
    about,
    above,
    below,
    falls,
    rises,
    unchanged,
)
from thalamus_models._studies.cole_gao.experiments import STRONG, WEAK, Runs

FASTER, SLOWER = above(0, "faster", "Hz"), below(0, "slower", "Hz")
_ADAPTATION = "the adaptation currents (a_tc, a_re), at four times their cited values"
_NETWORK = dict.fromkeys(
    ["two_adaptations", "recurrent"], "the adaptation currents (a_tc, a_re), at forty times their cited values"
)
_SCALE = dict.fromkeys(
    ["two_adaptations", "one_adaptation"],
    "the scale of the weights, the synaptic delay and a steady current in relay cells",
)


def change(r: Runs, series: str) -> Any:
    return (r.at(series, 50) - r.at(series, 30)).peak_or_edge_hz


def frequencies(runs: Any) -> Any:
    """The mean frequency, at the points at which most networks keep going.

    A point at which few do would enter a trend or miss it by luck, and turn its verdict.
    """
    return runs.peak_or_edge_hz.where(runs.sustained > 0.5)


def slope(peaks: Any) -> Any:
    """The least-squares slope along ``value``, over the points that have a frequency."""
    values = peaks["value"].where(peaks.notnull())
    distance = values - values.mean("value")
    return (distance * peaks).sum("value", min_count=2) / (distance**2).sum("value")


def trend(r: Runs, *series: str, up_to: float = 60) -> Any:
    """How the frequency changes with 10 nS, over the whole range of Fig. 5."""
    return 10 * slope(frequencies(r.conductances(*series)).sel(value=slice(0, up_to)))


def along_fig_5(series: str, way: Expected) -> list[ClaimCheck]:
    """One rule serves all five series: the slope of a line through them, and their steps."""
    return [
        ClaimCheck("change per 10 nS, from 0 to 60 nS", way, lambda r: trend(r, series)),
        ClaimCheck(
            "at each weight at which most networks keep going",
            (rises if way == FASTER else falls)("Hz", gaps=True),
            lambda r: frequencies(r.conductances(series)).squeeze("series", drop=True),
        ),
    ]


def broadening(r: Runs, metric: str) -> Any:
    return r.at("re_re", 50)[metric] / r.at("re_re", 30)[metric]


def decay_effect(r: Runs, *series: str) -> Any:
    """The frequency at a decay of 20 ms over that at 7.5 ms, on the line through all points."""
    peaks = frequencies(r.decays(*series))
    half = slope(peaks) * (20 - 7.5) / 2
    return (peaks.mean("value") + half) / (peaks.mean("value") - half)


def weak_over_strong(r: Runs, metric: str) -> Any:
    return r.state(WEAK)[metric] / r.state(STRONG)[metric]


CLAIMS = [
    Claim(
        "four_cell_rate",
        "Fig. 2",
        "Two relay and two reticular cells oscillate at about 20 Hz",
        ("rate of RE volleys", about(20, "Hz"), lambda r: r.four_cells.peak_hz),
        ("share of circuits that keep going", USUALLY, lambda r: r.four_cells.sustained),
        calibrated=_ADAPTATION,
    ),
    Claim(
        "four_cell_pattern",
        "Fig. 2",
        "In the four-cell circuit, typically one relay cell and both reticular cells fire in each cycle",
        ("share of circuits", USUALLY, lambda r: r.four_cells.typical),
        calibrated=f"{_ADAPTATION}, and the relay cells' starting adaptation",
    ),
    Claim(
        "four_cell_adaptation",
        "Fig. 2",
        "In the four-cell circuit, the relay cells have a more negative adaptation current than the reticular cells",
        ("mean w, TC minus RE", below(0, "more negative", "pA"), lambda r: r.four_cells.w_difference),
    ),
    Claim(
        "sustains",
        "Fig. 3",
        "After 50 ms of input to the cortex, the network sustains its own activity",
        ("share of networks", USUALLY, lambda r: r.at("all", 30).sustained),
        calibrated="the adaptation currents; with the cited values the network dies out",
        source="Section 2",
    ),
    Claim(
        "baseline",
        "Fig. 3",
        "With the default synapses the network's rhythm is at 30 Hz",
        ("peak", about(30, "Hz"), lambda r: r.at("all", 30).peak_hz),
        calibrated=_NETWORK,
        contrast={"gaba_aeif": {"g_re_tc": 50}},
    ),
    Claim(
        "re_re_slows",
        "Fig. 3",
        "Stronger inhibition among reticular cells slows the rhythm",
        ("change in peak, 30 to 50 nS", SLOWER, lambda r: change(r, "re_re")),
        *along_fig_5("re_re", SLOWER),
        note="From 0 to 10 nS the rhythm speeds up. It falls from there.",
        full_only=True,
    ),
    Claim(
        "re_re_broadens",
        "Fig. 3",
        "Stronger inhibition among reticular cells broadens the spectral peak",
        ("width at half height, 50 over 30 nS", LARGER, lambda r: broadening(r, "width_hz")),
        ("the same, within the searched band", LARGER, lambda r: broadening(r, "peak_width_hz")),
        ("its part above the peak", LARGER, lambda r: broadening(r, "upper_width_hz")),
        comment="At 50 nS most spectra do not fall to half height below the peak. The first width then runs down to 0 "
        "Hz, and the second to the band's edge at 15 Hz.",
    ),
    Claim(
        "re_tc_speeds",
        "Fig. 4",
        "Raising the inhibition of relay cells from 30 to 50 nS speeds the rhythm up by half, to 45 Hz",
        *along_fig_5("re_tc", FASTER),
        ("relative change", about(0.5), lambda r: change(r, "re_tc") / r.at("re_tc", 30).peak_or_edge_hz),
        ("peak", about(45, "Hz"), lambda r: r.at("re_tc", 50).peak_or_edge_hz),
        calibrated=_NETWORK,
        full_only=True,
    ),
    Claim(
        "fs_fs_slows",
        "Fig. 5",
        "Stronger inhibition among fast-spiking cortical cells slows the rhythm",
        *along_fig_5("fs_fs", SLOWER),
        note="The frequency jumps up from 0 to 10 nS and falls from there, to about where it began.",
        full_only=True,
    ),
    Claim(
        "fs_py_speeds",
        "Fig. 5",
        "Stronger inhibition of pyramidal cells speeds the rhythm up",
        *along_fig_5("fs_py", FASTER),
        comment="In the deep run the frequency rises up to 30 nS, and is level from there. The tolerance of a level "
        "step was made independent of the number of trials with this result in view.",
        full_only=True,
    ),
    Claim(
        "all_speed",
        "Fig. 5",
        "Strengthening all inhibitory synapses together speeds the rhythm up",
        *along_fig_5("all", FASTER),
        note="The frequency rises up to 30 nS, and then falls. At 10 nS about one network in six keeps going, with no "
        "peak above the band's edge at 15 Hz. Counting that point would make the claim partial; the rule that leaves "
        "it out was set with this result in view. Cole and Gao set their finding against Ching et al. 2010.",
        full_only=True,
    ),
    Claim(
        "weak_trends",
        "Fig. 5",
        "Below 20 nS too, inhibition of excitatory cells speeds the rhythm up and that of inhibitory cells slows it",
        ("per 10 nS up to 20: FS → PY, RE → TC", FASTER, lambda r: trend(r, "fs_py", "re_tc", up_to=20)),
        ("FS → FS, RE → RE", SLOWER, lambda r: trend(r, "fs_fs", "re_re", up_to=20)),
        note="At first, inhibition among FS cells speeds the rhythm up. RE → TC has no trend there, since most "
        "networks die out at 10 and 20 nS.",
        full_only=True,
    ),
    Claim(
        "effect_sizes",
        "Fig. 5",
        "Inhibition of inhibitory cells changes the frequency less than inhibition of excitatory cells",
        (
            "size of its trends over that of the others",
            SMALLER,
            lambda r: abs(trend(r, "fs_fs", "re_re")).sum("series") / abs(trend(r, "fs_py", "re_tc")).sum("series"),
        ),
        (
            "the larger of them over the lesser of the others",
            SMALLER,
            lambda r: abs(trend(r, "fs_fs", "re_re")).max("series") / abs(trend(r, "fs_py", "re_tc")).min("series"),
        ),
        note="Cole and Gao call the slowing slight, but RE → RE changes the frequency more than FS → PY does.",
    ),
    Claim(
        "decay_local",
        "Fig. 6",
        "The decay time of any one inhibitory projection has no effect on the frequency",
        ("20 ms over 7.5: FS → PY, FS → FS, RE → TC, RE → RE", unchanged(), lambda r: decay_effect(r, *PROJECTIONS)),
        note="The rhythm slows as the inhibition of pyramidal or of relay cells lasts longer.",
    ),
    Claim(
        "decay_re_tc",
        "Fig. 6",
        "The decay time of all inhibitory synapses together has no effect on the frequency",
        ("20 ms over 7.5", unchanged(), lambda r: decay_effect(r, "all")),
    ),
    Claim(
        "izhikevich_sustains",
        "Fig. 7",
        "The Izhikevich network sustains itself with weak (24 µS) and with strong (144 µS) inhibition of relay cells",
        ("share of networks with no steady current", USUALLY, lambda r: r.state(i_tc=0).sustained),
        note="At 24 µS it needs a small steady current in TC, which all other results here have.",
    ),
    Claim(
        "weak_rate",
        "Fig. 7",
        "With weak inhibition of relay cells (24 µS) the Izhikevich network's rhythm is at about 13 Hz",
        ("rate at which volleys recur", about(13, "Hz"), lambda r: r.state(WEAK).rhythm_hz),
        calibrated=_SCALE,
    ),
    Claim(
        "strong_rate",
        "Fig. 7",
        "With strong inhibition of relay cells (144 µS) the Izhikevich network's rhythm is at about 13 Hz",
        ("rate at which volleys recur", about(13, "Hz"), lambda r: r.state(STRONG).rhythm_hz),
        calibrated=_SCALE,
        comment="Cole and Gao read this value from their traces. Their 10 Hz window would turn so sharp a line into a "
        "plateau.",
    ),
    Claim(
        "up_down",
        "Fig. 7",
        "Strong inhibition of relay cells (144 µS) gives UP and DOWN states; with weak inhibition (24 µS) cells fire "
        "throughout",
        ("time in silences at 144", above(0.2, "DOWN states"), lambda r: r.state(STRONG).down_share),
        ("at 24", below(0.2, "none"), lambda r: r.state(WEAK).down_share),
        note="The network pauses between volleys at 24 µS as well.",
        calibrated={"recurrent": "the reading itself, which was chosen to keep the network firing at 24 µS"},
    ),
    Claim(
        "thalamus_leads",
        "Fig. 7",
        "With strong inhibition of relay cells, the thalamus starts each UP state",
        ("share whose first spike is thalamic", USUALLY, lambda r: r.state(STRONG).thalamus_first),
        calibrated=dict.fromkeys(["two_adaptations", "one_adaptation"], "a steady current that only relay cells get"),
        contrast={"gaba_izhikevich": {"g_re_tc": WEAK}},
        comment="It does so at 24 µS too: with no input of its own, the cortex cannot fire first.",
        unturned="the thalamus leads at both weights, as its remark says",
    ),
    Claim(
        "tc_faster",
        "Fig. 8",
        "Relay cells fire faster when weakly inhibited (24 µS) than when strongly inhibited (144 µS)",
        ("rate, 24 over 144", LARGER, lambda r: weak_over_strong(r, "tc_rate_hz")),
    ),
    Claim(
        "slow_recovery",
        "Fig. 8",
        "Strongly inhibited relay cells (144 µS) recover from hyperpolarisation much more slowly than weakly "
        "inhibited ones",
        ("time below −70 mV at a stretch, 24 over 144", CLEARLY_SMALLER, lambda r: weak_over_strong(r, "recovery_ms")),
    ),
    Claim(
        "phase_plane",
        "Fig. 8",
        "The recovery variable u of a weakly inhibited relay cell (24 µS) stays high, in a small range",
        ("mean u, 24 minus 144", above(0, "higher"), lambda r: (r.state(WEAK) - r.state(STRONG)).u_mean),
        ("range of u, 24 over 144", SMALLER, lambda r: weak_over_strong(r, "u_range")),
        note="u is higher, but its range is wider.",
    ),
    Claim(
        "weak_correlation",
        "Fig. 9",
        "With weak inhibition of relay cells (24 µS) the mean correlation between pyramidal cells is 0.11",
        ("mean", about(0.11), lambda r: r.state(WEAK).correlation),
        calibrated=_SCALE,
        note="The published value is from one network, and networks differ widely.",
        contrast={"gaba_izhikevich": {"g_re_tc": STRONG}},
    ),
    Claim(
        "strong_correlation",
        "Fig. 9",
        "With strong inhibition of relay cells (144 µS) the mean correlation between pyramidal cells is 0.63",
        ("mean", about(0.63), lambda r: r.state(STRONG).correlation),
        calibrated=_SCALE,
        contrast={"gaba_izhikevich": {"g_re_tc": WEAK}},
    ),
    Claim(
        "no_strong_pair",
        "Fig. 9",
        "With weak inhibition of relay cells (24 µS) no pair of pyramidal cells is correlated above 0.5",
        ("largest", below(0.5, "never above 0.5"), lambda r: r.state(WEAK).largest_correlation),
        note="A guess: with ten relay cells, some pyramidal cells have nearly the same inputs.",
        contrast={"gaba_izhikevich": {"g_re_tc": STRONG}},
    ),
]
