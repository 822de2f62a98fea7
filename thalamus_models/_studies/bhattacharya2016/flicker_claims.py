"""The claims of Bhattacharya et al. 2016 about flicker (section 3.5)."""

from typing import Any

import numpy as np
import xarray as xr

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import (
    CLEARLY_LARGER,
    about,
    above,
    below,
    between,
    near,
)
from thalamus_models._studies.bhattacharya2016.claims import WITH_IN, WITHOUT_IN
from thalamus_models._studies.bhattacharya2016.experiments import NO_IN, Runs
from thalamus_models.analysis import lag

LINE, NO_LINE = above(5, "a line"), below(5, "no line")  # the mean power of noise is 1.4 times its median


def flicker_lag(r: Runs, population: str, **params: float) -> Any:
    """How long after TCR a population responds to 8 Hz flicker."""
    return r.of_mean_traces(
        lambda v: lag(v.sel(population="TCR"), v.sel(population=population), 1000).lag_ms, flicker_rate=8, **params
    )


def flicker_correlation(r: Runs, rate: float) -> Any:
    return r.of_mean_traces(lambda v: np.corrcoef(v.sel(population=["TCR", "TRN"]))[0, 1], flicker_rate=rate)


CLAIMS = [
    Claim(
        "flicker_peaks",
        "Fig. 9",
        "Under 8 Hz flicker the relay cells' spectrum peaks at 8 Hz, the interneurons' at 16 Hz, and the reticular "
        "cells' at 7.5 Hz",
        ("TCR peak", near(8, 1, "Hz"), lambda r: r.flicker_at_8_hz().tcr_peak),
        ("IN peak", near(16, 1, "Hz"), lambda r: r.flicker_at_8_hz().in_peak),
        ("TRN peak", near(7.5, 1, "Hz"), lambda r: r.flicker_at_8_hz().trn_peak),
        contrast=WITHOUT_IN,
    ),
    Claim(
        "flicker_harmonics",
        "Fig. 9",
        "The spectra of relay cells and interneurons have harmonics of the flicker",
        ("TCR at 16 Hz over its surroundings", LINE, lambda r: r.flicker_at_8_hz().tcr_double),
        ("IN", LINE, lambda r: r.flicker_at_8_hz().in_double),
        contrast=WITHOUT_IN,
        comment="They are no sign of the interneurons: they are there without them too.",
        unturned="the model keeps the flicker without interneurons, for which flicker_series_no_in fails",
    ),
    Claim(
        "flicker_timing",
        "Fig. 9",
        "Interneurons respond to flicker in phase with relay cells, and reticular cells 20 ms later",
        ("lag of IN", near(0, 1, "ms"), lambda r: flicker_lag(r, "IN")),
        ("lag of TRN", about(20, "ms"), lambda r: flicker_lag(r, "TRN")),
        contrast=WITHOUT_IN,
    ),
    Claim(
        "flicker_antiphase",
        "Fig. 9",
        "Under flicker, reticular cells are in anti-phase with relay cells",
        (
            "correlation at 8, 15 and 20 Hz",
            below(-0.5, "anti-phase"),
            lambda r: xr.concat([flicker_correlation(r, f) for f in (8, 15, 20)], "rate"),
        ),
        note="The correlation grows more negative as the rate rises.",
        source="Introduction",
    ),
    Claim(
        "flicker_no_in",
        "Fig. 9",
        "Without interneurons, the circuit keeps its own rhythm under 8 Hz flicker, with relay cells 10 ms ahead of "
        "reticular cells",
        ("TCR peak", near(13, 1, "Hz"), lambda r: r.flicker_at_8_hz(**NO_IN).tcr_peak),
        ("lead of TCR", about(10, "ms"), lambda r: flicker_lag(r, "TRN", c_tii=0)),
        contrast=WITH_IN,
    ),
    Claim(
        "flicker_follows",
        "Flicker series",
        "With interneurons, the relay cells' fundamental frequency follows the flicker from 5 to 50 Hz",
        ("power at the flicker rate over its surroundings", LINE, lambda r: r.flicker().fundamental),
        ("TCR peak less the flicker rate", near(0, 1, "Hz"), lambda r: r.flicker().tcr_peak - r.flicker().flicker_rate),
        note="At 5 Hz the second harmonic is taller than the fundamental.",
        comment="The line is no sign of the interneurons: it is there without them too.",
        source="Introduction and section 3.5",
        contrast=WITHOUT_IN,
    ),
    Claim(
        "flicker_trn",
        "Flicker series",
        "With interneurons, the reticular cells' peak stays at 6 to 8 Hz at every flicker rate",
        ("TRN peak", between(6, 8, "Hz"), lambda r: r.flicker().trn_peak),
        note="It follows the flicker at the lower rates.",
        contrast=WITHOUT_IN,
    ),
    Claim(
        "flicker_series_no_in",
        "Flicker series",
        "Without interneurons the relay cells' spectrum does not reflect the flicker, and peaks at 12 to 14 Hz at "
        "every rate",
        ("TCR peak", between(12, 14, "Hz"), lambda r: r.flicker(**NO_IN).tcr_peak),
        ("power at the flicker rate over its surroundings", NO_LINE, lambda r: r.flicker(**NO_IN).fundamental),
        note="Flicker near the rhythm pulls the peak along, and its line stays in the spectrum at every rate.",
        source="Abstract and section 3.5",
        contrast=WITH_IN,
    ),
    Claim(
        "flicker_trn_no_in",
        "Flicker series",
        "Without interneurons, reticular cells swing more under flicker, and their peak stays at 12 to 14 Hz",
        (
            "TRN sd at 8 Hz, without IN over with",
            CLEARLY_LARGER,
            lambda r: (r.flicker_at_8_hz(**NO_IN) / r.flicker_at_8_hz()).trn_sd_mv,
        ),
        ("TRN peak", between(12, 14, "Hz"), lambda r: r.flicker(**NO_IN).trn_peak),
        contrast=WITH_IN,
    ),
]
