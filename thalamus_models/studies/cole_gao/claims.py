"""The claims of Cole and Gao."""

from typing import Any

from thalamus_models.studies._claims import Claim
from thalamus_models.studies._expected import LARGER, SMALLER, USUALLY, about, above, below, unchanged
from thalamus_models.studies.cole_gao.experiments import STRONG, WEAK, Runs

FASTER, SLOWER = above(0, "faster", "Hz"), below(0, "slower", "Hz")
_ADAPTATION = "a_tc and a_re, at four times their cited values"
_SCALE = "weight_scale, delay and i_tc"


def at(r: Runs, series: str, value: float, metric: str = "peak_or_edge_hz") -> Any:
    return r.conductances[metric].sel(series=series, value=value, drop=True)


def change(r: Runs, series: str, value: float = 50) -> Any:
    return at(r, series, value) - at(r, series, 30)


def slowing(r: Runs, *series: str) -> Any:
    """The frequency at a decay of 20 ms over that at 7.5 ms."""
    peaks = r.decays.peak_or_edge_hz.sel(series=list(series))
    return peaks.sel(value=20) / peaks.sel(value=7.5)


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
        "Typically one relay cell and both reticular cells fire in each cycle",
        ("share of circuits", USUALLY, lambda r: r.four_cells.typical),
        calibrated=f"{_ADAPTATION}, and w0_tc",
    ),
    Claim(
        "four_cell_adaptation",
        "Fig. 2",
        "The relay cells have the more negative adaptation current",
        ("mean w, TC minus RE", below(0, "more negative", "pA"), lambda r: r.four_cells.w_difference),
    ),
    Claim(
        "sustains",
        "Fig. 3",
        "After a 50 ms kick the network sustains itself",
        ("share of networks", USUALLY, lambda r: r.variants.sustained.sel(condition="baseline")),
        calibrated=f"{_ADAPTATION}; the preset as_cited dies out",
    ),
    Claim(
        "baseline",
        "Fig. 3",
        "Its rhythm is at 30 Hz",
        ("peak", about(30, "Hz"), lambda r: r.variants.peak_hz.sel(condition="baseline")),
        note="The preset strong_adaptation comes near 30 Hz, but speeds the four-cell circuit up too. "
        "No value fits both.",
    ),
    Claim(
        "re_re_slows",
        "Fig. 3",
        "Raising RE → RE from 30 to 50 nS slows the rhythm",
        ("change in peak", SLOWER, lambda r: change(r, "re_re")),
    ),
    Claim(
        "re_re_broadens",
        "Fig. 3",
        "It also broadens the peak",
        (
            "width at half height, ratio",
            LARGER,
            lambda r: at(r, "re_re", 50, "peak_width_hz") / at(r, "re_re", 30, "peak_width_hz"),
        ),
        note="The width is measured within the searched band, whose lower edge the slower peak approaches.",
    ),
    Claim(
        "re_tc_speeds",
        "Fig. 4",
        "Raising RE → TC from 30 to 50 nS speeds the rhythm up by half, to 45 Hz",
        ("change in peak", FASTER, lambda r: change(r, "re_tc")),
        ("relative change", about(0.5), lambda r: change(r, "re_tc") / at(r, "re_tc", 30)),
        ("peak", about(45, "Hz"), lambda r: at(r, "re_tc", 50)),
        note="The rhythm speeds up, but by less and from a slower baseline.",
    ),
    Claim(
        "fs_fs_slows",
        "Fig. 5",
        "Stronger FS → FS slows the rhythm",
        ("change, 30 to 50 nS", SLOWER, lambda r: change(r, "fs_fs")),
    ),
    Claim(
        "fs_py_speeds",
        "Fig. 5",
        "Stronger FS → PY speeds it up",
        ("change, 30 to 50 nS", FASTER, lambda r: change(r, "fs_py")),
    ),
    Claim(
        "all_speed",
        "Fig. 5",
        "Strengthening all inhibition together speeds it up",
        ("change, 20 to 30 nS", FASTER, lambda r: -change(r, "all", 20)),
        ("change, 30 to 60 nS", FASTER, lambda r: change(r, "all", 60)),
        note="The frequency rises at first, and then falls.",
    ),
    Claim(
        "decay_local",
        "Fig. 6",
        "The decay of FS → PY, FS → FS and RE → RE has no effect",
        ("peak at 20 ms over 7.5 ms", unchanged(), lambda r: slowing(r, "fs_py", "fs_fs", "re_re")),
    ),
    Claim(
        "decay_re_tc",
        "Fig. 6",
        "Nor has that of RE → TC, or of all inhibition",
        ("peak at 20 ms over 7.5 ms", unchanged(), lambda r: slowing(r, "re_tc", "all")),
        note="The rhythm is the thalamic rebound, which slows steadily as the inhibition lasts longer.",
    ),
    Claim(
        "izhikevich_sustains",
        "Fig. 7",
        "The Izhikevich network sustains itself at 24 and at 144 µS",
        ("share of networks with no steady current", USUALLY, lambda r: r.state(i_tc=0).sustained),
        note="At 24 µS it needs a small steady current in TC, which all other results here have.",
    ),
    Claim(
        "weak_rate",
        "Fig. 7",
        "At 24 µS the rhythm is at about 13 Hz",
        ("peak", about(13, "Hz"), lambda r: r.state(WEAK).peak_hz),
        calibrated=_SCALE,
    ),
    Claim(
        "strong_rate",
        "Fig. 7",
        "At 144 µS it is at about 13 Hz too",
        ("peak", about(13, "Hz"), lambda r: r.state(STRONG).peak_hz),
        calibrated=_SCALE,
        note="The 10 Hz window turns a sharp line into a plateau, on which the maximum wanders.",
    ),
    Claim(
        "up_down",
        "Fig. 7",
        "UP and DOWN states appear at 144 µS; at 24 µS cells fire throughout",
        ("time in silences at 144", above(0.2, "DOWN states"), lambda r: r.state(STRONG).down_share),
        ("at 24", below(0.2, "none"), lambda r: r.state(WEAK).down_share),
        note="The network pauses between volleys at 24 µS as well.",
    ),
    Claim(
        "thalamus_leads",
        "Fig. 7",
        "The thalamus starts each UP state",
        ("share whose first spike is thalamic", USUALLY, lambda r: r.state(STRONG).thalamus_first),
    ),
    Claim(
        "tc_faster",
        "Fig. 8",
        "Relay cells fire faster at 24 µS",
        ("rate, 24 over 144", LARGER, lambda r: weak_over_strong(r, "tc_rate_hz")),
    ),
    Claim(
        "phase_plane",
        "Fig. 8",
        "At 24 µS a relay cell's u stays high, in a small range",
        ("mean u, 24 minus 144", above(0, "higher"), lambda r: (r.state(WEAK) - r.state(STRONG)).u_mean),
        ("range of u, 24 over 144", SMALLER, lambda r: weak_over_strong(r, "u_range")),
        note="u is higher, but irregular bursts make it wander more widely.",
    ),
    Claim(
        "weak_correlation",
        "Fig. 9",
        "At 24 µS the mean correlation of pyramidal cells is 0.11",
        ("mean", about(0.11), lambda r: r.state(WEAK).correlation),
        calibrated=_SCALE,
        note="The report's value is from one network, and networks differ widely.",
    ),
    Claim(
        "strong_correlation",
        "Fig. 9",
        "At 144 µS it is 0.63",
        ("mean", about(0.63), lambda r: r.state(STRONG).correlation),
        calibrated=_SCALE,
    ),
    Claim(
        "no_strong_pair",
        "Fig. 9",
        "At 24 µS no pair exceeds 0.5",
        ("largest", below(0.5, "never above 0.5"), lambda r: r.state(WEAK).largest_correlation),
        note="With ten relay cells, some pyramidal cells have nearly the same inputs.",
    ),
]
