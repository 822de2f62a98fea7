"""The claims of Heiberg et al. 2016 about responses to spots."""

from typing import Any

import numpy as np
import xarray as xr

from thalamus_models.studies._claims import Claim
from thalamus_models.studies._expected import (
    LARGER,
    SMALLER,
    about,
    above,
    below,
    between,
    falls,
    near,
    rises,
    unchanged,
)
from thalamus_models.studies.heiberg2016.experiments import DIAMETER, W_GIP, Runs, alpha, centre, peak

AXONAL, TRIADIC, BOTH = {"w_irt": 0, "w_ira": 4}, {"w_irt": 4, "w_ira": 0}, {"w_irt": 4, "w_ira": 4}
NO_INHIBITION, DIRECT_TRIAD = {"w_gip": 0, "w_irt": 0, "w_ira": 0}, {"w_gip": 0, "w_irt": 4, "w_ira": 0}
W_IRA = [0, 4, 8]


def after_onset(r: Runs, population: str | list[str], weights: Any = BOTH) -> Any:
    return r.onset.psth.sel(population=population, time=slice(500, 600), **weights)


def transfer(r: Runs, start_ms: float, stop_ms: float) -> Any:
    rates = r.onset.psth.sel(time=slice(start_ms, stop_ms - 1), **BOTH).mean("time")
    return rates.sel(population="RC") / rates.sel(population="GC")


def shrinkage(r: Runs, case: str | None = None, **weights: Any) -> Any:
    """The relay cell's centre diameter over the ganglion cell's."""
    return centre(r.curves.rc(case, **weights)) / centre(r.curves.gc)


def product_trend(r: Runs) -> Any:
    sizes = centre(r.curves.rc(w_gr=11.6, w_irt=0, w_gip=W_GIP[1:], w_ira=[2, 4, 8]))
    return xr.corr(sizes, np.log(sizes.w_gip * sizes.w_ira), dim=["w_gip", "w_ira"])


def transient_gain(r: Runs, case: str, cell: str = "rc", w_gr: Any = 15.6) -> Any:
    return peak(r.window("transient", case, cell, w_gr)) / peak(r.window("sustained", case, cell, w_gr))


def side_by_side(*arrays: Any) -> Any:
    return xr.concat([array.reset_coords(drop=True) for array in arrays], "case")


CLAIMS = [
    Claim(
        "transfer_ratio",
        "Fig. 6",
        "More ganglion spikes are relayed just after onset than before it",
        ("after over before", LARGER, lambda r: transfer(r, 500, 575) / transfer(r, 250, 500)),
        ("ratio before", about(0.29), lambda r: transfer(r, 250, 500)),
        ("ratio after", about(0.46), lambda r: transfer(r, 500, 575)),
        note="The paper's two numbers are 2 of 7 and 6 of 13 spikes in one trial.",
    ),
    Claim(
        "gc_psth",
        "Fig. 7",
        "The ganglion cell peaks at about 200 spikes/s",
        ("PSTH peak", about(200, "Hz"), lambda r: after_onset(r, "GC").max("time")),
    ),
    Claim(
        "in_psth",
        "Fig. 7",
        "The interneuron peaks at about 50 spikes/s",
        ("PSTH peak", about(50, "Hz"), lambda r: after_onset(r, "IN").max("time")),
    ),
    Claim(
        "peak_time",
        "Fig. 7",
        "The peaks come about 25 ms after onset",
        (
            "bin centre for GC, IN and RC",
            about(25, "ms"),
            lambda r: after_onset(r, ["GC", "IN", "RC"]).idxmax("time") - 497.5,
        ),
        note="The ganglion rate of Eq. 5 peaks at 15.6 ms.",
    ),
    Claim(
        "triad_stronger",
        "Fig. 7",
        "The relay cell fires more with axonal inhibition alone than with triadic alone",
        (
            "background, ratio",
            LARGER,
            lambda r: r.onset.rc_background_hz.sel(AXONAL) / r.onset.rc_background_hz.sel(TRIADIC),
        ),
        (
            "peak, ratio",
            LARGER,
            lambda r: after_onset(r, "RC", AXONAL).max("time") / after_onset(r, "RC", TRIADIC).max("time"),
        ),
    ),
    Claim(
        "gc_centre",
        "Fig. 8",
        "The ganglion cell's centre is 1.8° to 2° wide",
        ("centre diameter", between(1.8, 2, "deg", slack=0.1), lambda r: centre(r.curves.gc)),
    ),
    Claim(
        "in_centre",
        "Fig. 8",
        "The interneuron's centre is about 3° wide",
        ("centre diameter", about(3, "deg"), lambda r: centre(r.curves.interneuron(0.6))),
    ),
    Claim(
        "direct_triad_halves",
        "Fig. 8",
        "With direct triadic inhibition the relay cell fires at half the ganglion rate",
        ("peak over GC peak", about(0.5), lambda r: peak(r.curves.rc("RC-i")) / peak(r.curves.gc)),
        calibrated="tau_rise_gr and triad_delay come from the laboratory's code, but were chosen with this in view",
    ),
    Claim(
        "direct_triad_centre",
        "Fig. 8",
        "Direct triadic inhibition leaves the centre's size alone",
        ("RC-i over GC", unchanged(), lambda r: shrinkage(r, "RC-i")),
    ),
    Claim(
        "soma_driven_centre",
        "Fig. 8",
        "Soma-driven triadic inhibition shrinks it a little",
        ("RC-ii over GC", SMALLER, lambda r: shrinkage(r, "RC-ii")),
        note="The effect is smaller than the scatter of ten trials.",
        full_only=True,
    ),
    Claim(
        "axonal_centre",
        "Fig. 8",
        "Axonal inhibition shrinks it further",
        ("RC-iii over RC-ii", SMALLER, lambda r: shrinkage(r, "RC-iii") / shrinkage(r, "RC-ii")),
        ("RC-all over RC-ii", SMALLER, lambda r: shrinkage(r, "RC-all") / shrinkage(r, "RC-ii")),
        full_only=True,
    ),
    Claim(
        "largest_antagonism",
        "Fig. 8",
        "The antagonism is largest for RC-ii and RC-all",
        (
            "the lesser of those minus the greater of RC-i and RC-iii",
            above(0, "larger"),
            lambda r: (
                np.minimum(alpha(r.curves.rc("RC-ii")), alpha(r.curves.rc("RC-all")))
                - np.maximum(alpha(r.curves.rc("RC-i")), alpha(r.curves.rc("RC-iii")))
            ),
        ),
    ),
    Claim(
        "direct_triad_peak",
        "Fig. 9",
        "At w_gr = 11.6 nS, direct triadic inhibition lowers the peak by about half",
        (
            "share lost",
            about(0.5),
            lambda r: 1 - peak(r.curves.rc(w_gr=11.6, **DIRECT_TRIAD)) / peak(r.curves.rc(w_gr=11.6, **NO_INHIBITION)),
        ),
    ),
    Claim(
        "centre_shrinks",
        "Fig. 10",
        "The relay cell's centre shrinks as axonal inhibition grows",
        (
            "RC over GC at w_gip 1.8; w_ira 0, 4, 8",
            falls(),
            lambda r: shrinkage(r, w_gr=15.6, w_irt=4, w_gip=1.8, w_ira=W_IRA),
        ),
    ),
    Claim(
        "in_antagonism",
        "Fig. 10",
        "The interneuron's antagonism lies between 0.25 and 0.4",
        ("at each w_gip", between(0.25, 0.4, slack=0.05), lambda r: alpha(r.curves.interneuron())),
    ),
    Claim(
        "weak_input_antagonism",
        "Fig. 10",
        "At w_gr = 11.6 nS the relay cell's antagonism is about 0.7, whatever w_gip is",
        ("at each w_gip", near(0.7, 0.05), lambda r: alpha(r.curves.rc(w_gr=11.6, w_irt=4, w_ira=0))),
    ),
    Claim(
        "strong_input_antagonism",
        "Fig. 10",
        "At w_gr = 15.6 nS it goes from about 0.4 to about 0.6 as w_gip grows",
        ("at w_gip 0", near(0.4, 0.05), lambda r: alpha(r.curves.rc(w_gr=15.6, **DIRECT_TRIAD))),
        ("at w_gip 1.8", near(0.6, 0.05), lambda r: alpha(r.curves.rc(w_gr=15.6, w_gip=1.8, **TRIADIC))),
        note="The direction agrees, but both ends just miss the tolerance.",
    ),
    Claim(
        "antagonism_ignores_axon",
        "Fig. 10",
        "With the triad, the antagonism hardly depends on axonal inhibition",
        (
            "w_ira 8 minus 0; w_gr 11.6 and 15.6, w_gip 0.6 and 1.8",
            near(0, 0.05),
            lambda r: (
                alpha(r.curves.rc(w_gr=[11.6, 15.6], w_gip=[0.6, 1.8], w_irt=4, w_ira=[0, 8]))
                .diff("w_ira")
                .squeeze("w_ira")
            ),
        ),
        note="It falls with w_ira when the interneuron is driven hard.",
    ),
    Claim(
        "peak_rates",
        "Fig. 10",
        "The interneuron's peak rises with w_gip, and the relay cell's falls with w_ira",
        ("IN, w_gip 0.3 to 1.8", rises("Hz"), lambda r: peak(r.curves.interneuron())),
        ("RC, w_ira 0, 4, 8", falls("Hz"), lambda r: peak(r.curves.rc("RC-all", w_ira=W_IRA))),
    ),
    Claim(
        "axonal_alone_weaker",
        "Fig. 11",
        "Without the triad the relay cell fires more",
        (
            "peak without over with, at each w_gr",
            LARGER,
            lambda r: peak(r.curves.rc(w_gip=0.6, **AXONAL)) / peak(r.curves.rc(w_gip=0.6, **BOTH)),
        ),
    ),
    Claim(
        "axonal_antagonism",
        "Fig. 12",
        "Without the triad, the antagonism rises with axonal inhibition",
        ("w_ira 0, 4, 8", rises(), lambda r: alpha(r.curves.rc("RC-iii", w_ira=W_IRA))),
    ),
    Claim(
        "transient_double",
        "Fig. 13",
        "The transient response is up to twice the sustained one",
        (
            "GC, IN, RC-i, RC-iii",
            between(1, 2, slack=0.2),
            lambda r: side_by_side(
                transient_gain(r, "RC-all", "gc"),
                transient_gain(r, "RC-all", "in"),
                transient_gain(r, "RC-i"),
                transient_gain(r, "RC-iii"),
            ),
        ),
    ),
    Claim(
        "transient_alike",
        "Fig. 13",
        "Triadic and axonal inhibition damp the transient response about equally",
        (
            "RC-i over RC-iii",
            unchanged("alike"),
            lambda r: peak(r.window("transient", "RC-i")) / peak(r.window("transient", "RC-iii")),
        ),
    ),
    Claim(
        "sustained_triadic",
        "Fig. 13",
        "Triadic inhibition damps the sustained response more",
        (
            "RC-i over RC-iii",
            SMALLER,
            lambda r: peak(r.window("sustained", "RC-i")) / peak(r.window("sustained", "RC-iii")),
        ),
    ),
    Claim(
        "sustained_minimum",
        "Fig. 13",
        "The sustained response of RC-all has a weak minimum at 5° to 6°",
        (
            "diameter of the minimum beyond 2°",
            between(5, 6, "deg", slack=0.5),
            lambda r: r.window("sustained", "RC-all").sel({DIAMETER: slice(2, None)}).idxmin(DIAMETER),
        ),
        full_only=True,
        note="The curve is nearly flat beyond 5°, where only 5.5° and 10° are run, so a weak minimum could be missed.",
    ),
    Claim(
        "product_predicts",
        "Fig. 14",
        "The product of w_gip and w_ira predicts how far the centre shrinks",
        ("correlation with its logarithm", below(-0.7, "a good predictor"), product_trend),
    ),
    Claim(
        "triadic_gap",
        "Fig. 14",
        "Below w_gr = 15.6 nS the sustained response drops most with the triad",
        (
            "transient / sustained, RC-i over RC-iii",
            LARGER,
            lambda r: transient_gain(r, "RC-i", w_gr=[11.6, 13.6]) / transient_gain(r, "RC-iii", w_gr=[11.6, 13.6]),
        ),
    ),
    Claim(
        "antagonism_none",
        "Fig. 14",
        "With no inhibition the antagonism is 0.37",
        ("antagonism", near(0.37, 0.05), lambda r: alpha(r.curves.rc(w_gr=15.6, **NO_INHIBITION))),
    ),
    Claim(
        "antagonism_direct",
        "Fig. 14",
        "With direct triadic inhibition it is 0.44",
        ("antagonism", near(0.44, 0.05), lambda r: alpha(r.curves.rc("RC-i"))),
        calibrated="tau_rise_gr and triad_delay come from the laboratory's code, but were chosen with this in view",
    ),
    Claim(
        "antagonism_axonal",
        "Fig. 14",
        "With the strongest axonal inhibition alone it is 0.49",
        ("antagonism", near(0.49, 0.05), lambda r: alpha(r.curves.rc(w_gr=15.6, w_gip=1.8, w_irt=0, w_ira=8))),
    ),
    Claim(
        "antagonism_triadic",
        "Fig. 14",
        "With the strongest triadic inhibition alone it is 0.56",
        ("antagonism", near(0.56, 0.05), lambda r: alpha(r.curves.rc(w_gr=15.6, w_gip=1.8, **TRIADIC))),
    ),
]
