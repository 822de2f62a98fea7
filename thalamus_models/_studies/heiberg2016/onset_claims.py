"""The claims of Heiberg et al. 2016 about the time around a spot's onset (Figs 6 and 7)."""

from typing import Any

import numpy as np
import xarray as xr

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import (
    CLEARLY_SMALLER,
    LARGER,
    Expected,
    about,
    above,
    exactly,
    unchanged,
)
from thalamus_models._studies.heiberg2016.experiments import Runs
from thalamus_models._studies.heiberg2016.spot_claims import AXONAL, BOTH, RATE_READING, TRIADIC


def after_onset(r: Runs, population: str | list[str], weights: Any = BOTH) -> Any:
    return r.onset.psth.sel(population=population, time=slice(500, 600), **weights)


def peak_time(psth: Any) -> Any:
    """When a PSTH peaks, in ms after onset, once it is smoothed by a Gaussian with an SD of one bin."""
    after = xr.DataArray(np.arange(0, 100, 0.25), dims="after")
    weights = np.exp(-((psth["time"] + 2.5 - 500 - after) ** 2) / (2 * 5**2))
    return xr.dot(psth, weights, dim="time").assign_coords(after=after).idxmax("after")


def transfer(r: Runs, start_ms: float, stop_ms: float) -> Any:
    rates = r.onset.psth.sel(time=slice(start_ms, stop_ms - 1), **BOTH).mean("time")
    return rates.sel(population="RC") / rates.sel(population="GC")


def compatible_with(count: int, of: int) -> Expected:
    """The ratios that could well give the paper's count in one trial: its exact 95 % interval."""
    from scipy.stats import binomtest

    low, high = binomtest(count, of).proportion_ci()
    return Expected(f"{count} of {of}", f"{low:.2f} to {high:.2f}", low=low, high=high)


def released(r: Runs, when: str) -> Any:
    return r.releases[f"release_{when}"] / r.releases[f"gc_{when}"]


def settling(r: Runs) -> Any:
    psth = r.onset.psth.sel(population=["GC", "RC"], **BOTH)
    return psth.sel(time=slice(600, 649)).mean("time") / psth.sel(time=slice(700, 749)).mean("time")


CLAIMS = [
    Claim(
        "release_fails",
        "Fig. 6",
        "Most ganglion spikes cause GABA release at the triad, but fewer do at a high rate",
        ("share that does, before the spot", above(0.5, "most"), lambda r: released(r, "before")),
        ("in its first 50 ms, over that", CLEARLY_SMALLER, lambda r: released(r, "after") / released(r, "before")),
    ),
    Claim(
        "second_spike",
        "Fig. 6",
        "The triad stops a lone ganglion spike from being relayed, but a close second spike may pass",
        ("relay spikes after one, without the triad", exactly(1), lambda r: r.relayed([0], w_irt=0)),
        ("with it", exactly(0), lambda r: r.relayed([0])),
        (
            "the most after two, 2 to 20 ms apart",
            above(0, "a spike"),
            lambda r: max(r.relayed([0, gap]) for gap in (2, 5, 10, 20)),
        ),
    ),
    Claim(
        "transfer_ratio",
        "Fig. 6",
        "A larger fraction of ganglion spikes is relayed just after a spot's onset than before it",
        ("after over before", LARGER, lambda r: transfer(r, 500, 575) / transfer(r, 250, 500)),
        ("share relayed before", compatible_with(2, 7), lambda r: transfer(r, 250, 500)),
        ("after", compatible_with(6, 13), lambda r: transfer(r, 500, 575)),
        comment="The paper's 0.29 and 0.46 are about twice ours, but they are counts from one trial, and so a weak "
        "test.",
    ),
    Claim(
        "gc_psth",
        "Fig. 7",
        "The ganglion cell's response to a spot peaks at about 200 spikes/s",
        ("PSTH peak", about(200, "Hz"), lambda r: after_onset(r, "GC").max("time")),
        calibrated=RATE_READING,
    ),
    Claim(
        "in_psth",
        "Fig. 7",
        "The interneuron's response to a spot peaks at about 50 spikes/s",
        ("PSTH peak", about(50, "Hz"), lambda r: after_onset(r, "IN").max("time")),
    ),
    Claim(
        "peak_time",
        "Fig. 7",
        "The responses of all three cells peak about 25 ms after a spot's onset",
        (
            "peak of the smoothed PSTH of GC, IN and RC",
            about(25, "ms"),
            lambda r: peak_time(r.onset.psth.sel(population=["GC", "IN", "RC"], **BOTH)),
        ),
        note="The ganglion rate of Eq. 5 itself peaks at 15.6 ms.",
        comment="The PSTHs are smoothed by a Gaussian of 5 ms. That replaced their tallest bin, which jumped across "
        "the tolerance's edge from seed to seed.",
        source="Results, “Transient vs. sustained response”",
    ),
    Claim(
        "settles",
        "Fig. 7",
        "The responses reach their sustained level about 100 ms after a spot's onset",
        ("GC and RC: rate 100 to 150 ms after it, over that 200 to 250 ms after", unchanged("the same"), settling),
        source="Results, “Transient vs. sustained response”",
    ),
    Claim(
        "triad_stronger",
        "Fig. 7",
        "The relay cell fires more with axonal inhibition alone than with triadic inhibition alone",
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
]
