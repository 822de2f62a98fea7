"""The claims of Bhattacharya et al. 2016 about transmitter, interneurons and connectivity (sections 3.1 to 3.3)."""

from typing import Any

import numpy as np
import xarray as xr

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import (
    CLEARLY_LARGER,
    CLEARLY_SMALLER,
    DEPOLARISED,
    LARGER,
    SMALLER,
    STABLE,
    UNSTABLE,
    about,
    above,
    below,
    between,
    falls,
    near,
    rises,
    unchanged,
)
from thalamus_models._studies.bhattacharya2016.experiments import NO_IN, SIGMAS, Runs
from thalamus_models.analysis import BANDS

# The bands of the paper's section 2.3.
DELTA, THETA, ALPHA = between(1, 3.5, "Hz"), between(3.75, 7.5, "Hz"), between(7.75, 13.5, "Hz")
SYNCHRONOUS = above(0.8, "synchronous")
LIMIT_CYCLE, NO_CYCLE = above(0.01, "limit cycle", "mV"), below(0.01, "no cycle", "mV")
WAXING = above(0.4, "waxing and waning")
#: That of a rhythm whose amplitude falls to 1/e in a cycle. Below it, a swell is over before it has swung twice.
LASTING = above(0.135, "swells last for cycles")
HARMONIC = above(1, "present")
NEGLIGIBLE = below(0.2, "negligible")
WITH_IN, WITHOUT_IN = {"lgn_mass": {"c_tii": 15.45}}, {"lgn_mass": NO_IN}
SMOOTH, ABRUPT = below(0.5, "smooth"), above(0.5, "abrupt")


def swing(r: Runs, population: str) -> Any:
    """Peak to peak of the mean trace over the 15 to 25 s that Fig. 3 shows."""
    return r.of_mean_traces(lambda v: np.ptp(v.sel(population=population, time=slice(15_000, None)).values))


def share(runs: Any, band: str, prefix: str = "") -> Any:
    """A band's share of all four, as the bars of Fig. 4 show it. The prefix "trn_" gives that of TRN."""
    return runs[prefix + band] / sum(runs[prefix + name] for name in BANDS)


def beside_alpha(runs: Any, prefix: str = "") -> Any:
    return xr.concat([runs[prefix + band] / runs[f"{prefix}alpha"] for band in ("delta", "theta", "beta")], "band")


def largest_steps(by_sigma: Any, lower: str = "theta", upper: str = "alpha") -> Any:
    """The largest of the five steps as a share of their sum, in the peak and in the balance of two bands.

    Even steps give 0.2.
    """
    both = xr.concat([by_sigma.tcr_peak, by_sigma[upper] / (by_sigma[upper] + by_sigma[lower])], "measure")
    return both.diff("sigma").max("sigma") / (both.sel(sigma=4.0, drop=True) - both.sel(sigma=3.0, drop=True))


def start_effect(r: Runs) -> float:
    return float(abs(r.from_start(v0_tcr=-50, v0_in=-60, v0_trn=-60, r0=0.1) - r.from_start()).max())


def _lead(r: Runs) -> Any:
    row = r.by_sigma()
    return row.alpha - row.theta


CLAIMS = [
    Claim(
        "sigma_slows",
        "Fig. 2",
        "Releasing less transmitter (a lower σ) moves the relay cells' rhythm smoothly from alpha to theta",
        ("TCR peak, σ 3 to 4", rises("Hz"), lambda r: r.by_sigma().tcr_peak),
        ("peak at σ 3", THETA, lambda r: r.at(sigma=3.0).tcr_peak),
        (
            "largest step over the whole change, in the peak and in alpha against theta",
            SMOOTH,
            lambda r: largest_steps(r.by_sigma()),
        ),
        comment="Smoothness is measured in the peak frequency and in the balance of alpha and theta power. The second "
        "measure was added with its result known.",
        contrast=WITHOUT_IN,
    ),
    Claim(
        "alpha_crossover",
        "Fig. 2",
        "The relay cells' alpha power exceeds their theta power when the release curve's width σ is above 3.6 mV",
        (
            "alpha / theta, σ 3.8 and 4",
            LARGER,
            lambda r: (r.by_sigma().alpha / r.by_sigma().theta).sel(sigma=[3.8, 4.0]),
        ),
        ("the same, σ 3 to 3.4", SMALLER, lambda r: (r.by_sigma().alpha / r.by_sigma().theta).sel(sigma=SIGMAS[:3])),
    ),
    Claim(
        "alpha_lead",
        "Fig. 2",
        "The relay cells' alpha power leads their theta power most at a release width σ of 3.8 mV",
        ("σ of the largest lead", near(3.8, 0.1, "mV"), lambda r: _lead(r).idxmax("sigma")),
    ),
    Claim(
        "beta_grows",
        "Fig. 2",
        "The relay cells' beta power grows as more transmitter is released (a higher σ)",
        ("beta, σ 3 to 4", rises("mV²/Hz"), lambda r: r.by_sigma().beta),
    ),
    Claim(
        "threshold_speeds",
        "Fig. 2",
        "A lower threshold of transmitter release moves the relay cells' rhythm from theta to alpha",
        ("TCR peak at σ 3.4, threshold −35 to −30", falls("Hz"), lambda r: r.by_threshold.peak_hz),
    ),
    Claim(
        "map",
        "Fig. 2",
        "Theta power is greatest at a low width and threshold of release; alpha power saturates, below theta's maximum",
        (
            "theta at σ 3, threshold −35 over −30",
            LARGER,
            lambda r: r.map.theta_power.sel(sigma=3, v_thr=-35) / r.map.theta_power.sel(sigma=3, v_thr=-30),
        ),
        (
            "alpha at σ 4, largest over least",
            unchanged("saturated"),
            lambda r: r.map.alpha_power.sel(sigma=4).max("v_thr") / r.map.alpha_power.sel(sigma=4).min("v_thr"),
        ),
        (
            "largest alpha over largest theta",
            SMALLER,
            lambda r: r.map.alpha_power.max(["sigma", "v_thr"]) / r.map.theta_power.max(["sigma", "v_thr"]),
        ),
    ),
    Claim(
        "tcr_peak",
        "Fig. 3",
        "The relay cells' spectrum peaks in the alpha band, at 8.5 Hz",
        ("TCR peak", near(8.5, 1, "Hz"), lambda r: r.base.tcr_peak),
        contrast=WITHOUT_IN,
    ),
    Claim(
        "in_peak",
        "Fig. 3",
        "The interneurons' spectrum peaks at the top of the alpha band, at 13 Hz",
        ("IN peak", near(13, 1, "Hz"), lambda r: r.base.in_peak),
    ),
    Claim(
        "trn_peak",
        "Fig. 3",
        "The reticular cells' spectrum peaks in the theta band, at 7.5 Hz",
        ("TRN peak", near(7.5, 1, "Hz"), lambda r: r.base.trn_peak),
        contrast=WITHOUT_IN,
    ),
    Claim(
        "spectral_widths",
        "Fig. 3",
        "The spectra of relay cells and interneurons are broad, and that of reticular cells is narrow",
        (
            "power within 3 Hz of the peak, TCR over TRN",
            CLEARLY_SMALLER,
            lambda r: r.base.tcr_narrowness / r.base.trn_narrowness,
        ),
        ("IN over TRN", CLEARLY_SMALLER, lambda r: r.base.in_narrowness / r.base.trn_narrowness),
        contrast=WITHOUT_IN,
    ),
    Claim(
        "in_trn_swing",
        "Fig. 3",
        "The trial-averaged potentials of interneurons and reticular cells swing by 0.8 and 0.3 mV",
        ("IN, peak to peak", about(0.8, "mV"), lambda r: swing(r, "IN")),
        ("TRN, peak to peak", about(0.3, "mV"), lambda r: swing(r, "TRN")),
    ),
    Claim(
        "tcr_swing",
        "Fig. 3",
        "The trial-averaged potential of relay cells swings by 0.8 mV",
        ("TCR, peak to peak", about(0.8, "mV"), lambda r: swing(r, "TCR")),
        note="IN and TRN agree under the same protocol. Why TCR does not is unknown.",
    ),
    Claim(
        "initial_values",
        "Fig. 3",
        "The model's solution does not depend on its initial values",
        ("largest difference after 10 s", below(1e-6, "none", "mV"), start_effect),
        source="Section 2.2",
    ),
    Claim(
        "no_in_peak",
        "Fig. 4",
        "Without interneurons, relay and reticular cells share a spectral peak in the alpha band",
        ("TCR peak (Introduction)", near(11, 1, "Hz"), lambda r: r.no_in.tcr_peak),
        ("TCR peak (caption)", near(12.5, 1, "Hz"), lambda r: r.no_in.tcr_peak),
        ("TRN peak (caption)", near(12.5, 1, "Hz"), lambda r: r.no_in.trn_peak),
        note="Only a peak from 11.5 to 12 Hz meets both of the paper's values.",
        source="Introduction, and the caption of Fig. 4",
        contrast=WITH_IN,
    ),
    Claim(
        "no_in_state",
        "Fig. 4",
        "Without interneurons, relay and reticular cells are depolarised, swing more, and wax and wane in step",
        ("TCR mean, change", DEPOLARISED, lambda r: (r.no_in - r.base).tcr_mean_mv),
        ("TRN mean, change", DEPOLARISED, lambda r: (r.no_in - r.base).trn_mean_mv),
        ("TCR sd, ratio", LARGER, lambda r: (r.no_in / r.base).tcr_sd_mv),
        ("TRN sd, ratio", LARGER, lambda r: (r.no_in / r.base).trn_sd_mv),
        ("correlation", SYNCHRONOUS, lambda r: r.no_in.synchrony),
        ("envelope variation of a rhythm", WAXING, lambda r: r.no_in.waxing),
        ("its correlation a cycle later", LASTING, lambda r: r.no_in.persistence),
        contrast=WITH_IN,
    ),
    Claim(
        "no_in_bands",
        "Fig. 4",
        "Without interneurons, alpha's share of the power rises and theta's falls",
        ("alpha's share in TCR, ratio", CLEARLY_LARGER, lambda r: share(r.no_in, "alpha") / share(r.base, "alpha")),
        ("theta's", CLEARLY_SMALLER, lambda r: share(r.no_in, "theta") / share(r.base, "theta")),
        ("alpha's in TRN", CLEARLY_LARGER, lambda r: share(r.no_in, "alpha", "trn_") / share(r.base, "alpha", "trn_")),
        ("theta's", CLEARLY_SMALLER, lambda r: share(r.no_in, "theta", "trn_") / share(r.base, "theta", "trn_")),
        comment="The caption speaks of proportions. In absolute terms, theta power rises too.",
        contrast=WITH_IN,
    ),
    Claim(
        "no_in_other_bands",
        "Fig. 4",
        "Without interneurons, delta, theta and beta power are negligible beside alpha, in relay and reticular cells",
        ("TCR: delta, theta and beta over alpha", NEGLIGIBLE, lambda r: beside_alpha(r.no_in)),
        ("TRN", NEGLIGIBLE, lambda r: beside_alpha(r.no_in, "trn_")),
        note="Beta keeps about a quarter of alpha's density.",
        contrast=WITH_IN,
    ),
    Claim(
        "no_in_stationary",
        "Fig. 4",
        "Without interneurons, the spectrograms of relay and reticular cells are fairly stationary",
        ("share of windows that peak within 2 Hz of the rest", above(0.8, "stationary"), lambda r: r.no_in.steadiness),
        comment="The paper judges this by eye, on the mean of 20 trials. The threshold is ours.",
        contrast=WITH_IN,
    ),
    Claim(
        "no_in_sigma",
        "Fig. 4",
        "Without interneurons, releasing less transmitter moves the rhythm from alpha to theta abruptly",
        ("TCR peak at σ 3", THETA, lambda r: r.at(3.0, **NO_IN).tcr_peak),
        (
            "largest step over the whole change, in the peak and in alpha against theta",
            ABRUPT,
            lambda r: largest_steps(r.by_sigma(**NO_IN)),
        ),
        contrast=WITH_IN,
        note="The peak slides evenly with σ, though over twice as far as with interneurons, which may be what the "
        "paper calls dramatic. The balance of alpha and theta power does jump, but that measure was added with its "
        "result known.",
    ),
    Claim(
        "no_in_sigma_synchrony",
        "Fig. 4",
        "Only without interneurons does the theta rhythm of low transmitter wax and wane in step in relay and "
        "reticular cells",
        ("correlation at σ 3", SYNCHRONOUS, lambda r: r.at(3.0, **NO_IN).synchrony),
        ("envelope variation of a rhythm", WAXING, lambda r: r.at(3.0, **NO_IN).waxing),
        ("its correlation a cycle later", LASTING, lambda r: r.at(3.0, **NO_IN).persistence),
        ("correlation at σ 3 with interneurons", below(0.8, "not yet in step"), lambda r: r.at(3.0).synchrony),
        contrast=WITH_IN,
        note="It does so with interneurons as well, at nearly the same size.",
        unturned="the model is the same in both conditions, which its last check counts against it",
    ),
    Claim(
        "c_isi_lower",
        "Fig. 5",
        "Less self-inhibition of interneurons suppresses the reticular cells, and speeds up the relay cells' rhythm",
        ("TRN sd, c_isi 23.6, 13.6, 3.6", falls("mV"), lambda r: r.table("c_isi", [23.6, 13.6, 3.6]).trn_sd_mv),
        ("TCR peak there", rises("Hz"), lambda r: r.table("c_isi", [23.6, 13.6, 3.6]).tcr_peak),
    ),
    Claim(
        "c_isi_power",
        "Fig. 5",
        "Less self-inhibition of interneurons lowers the relay cells' total power",
        ("TCR sd, c_isi 23.6, 13.6, 3.6", falls("mV"), lambda r: r.table("c_isi", [23.6, 13.6, 3.6]).tcr_sd_mv),
        note="It falls only at the lowest value.",
    ),
    Claim(
        "c_isi_higher",
        "Fig. 5",
        "More self-inhibition of interneurons gives the relay cells more alpha power",
        ("alpha, c_isi 23.6, 33.6, 40", rises("mV²/Hz"), lambda r: r.table("c_isi", [23.6, 33.6, 40]).alpha),
    ),
    Claim(
        "c_isi_near_zero",
        "Fig. 5",
        "With almost no self-inhibition of interneurons, the relay cells' peak falls to theta and then to delta",
        ("peak, c_isi 0.15 and 0.1", THETA, lambda r: r.table("c_isi", [0.15, 0.1]).tcr_peak),
        ("peak, c_isi 0.05 and 0", DELTA, lambda r: r.table("c_isi", [0.05, 0]).tcr_peak),
        note="The order is right, but some peaks lie a band too high.",
    ),
    Claim(
        "c_tii_lower",
        "Fig. 6",
        "Less inhibition by interneurons gives the relay cells more alpha and theta power, and below 5 % waxing and "
        "waning in step with reticular cells",
        ("alpha, c_tii 15.45 down to 2.5", rises("mV²/Hz"), lambda r: r.table("c_tii", slice(15.45, None, -1)).alpha),
        ("theta there", rises("mV²/Hz"), lambda r: r.table("c_tii", slice(15.45, None, -1)).theta),
        ("correlation at 2.5", SYNCHRONOUS, lambda r: r.table("c_tii", 2.5).synchrony),
        ("envelope variation of a rhythm at 2.5", WAXING, lambda r: r.table("c_tii", 2.5).waxing),
        ("its correlation a cycle later", LASTING, lambda r: r.table("c_tii", 2.5).persistence),
        contrast=WITH_IN,
    ),
    Claim(
        "c_tii_higher",
        "Fig. 6",
        "More inhibition by interneurons flattens the relay cells' spectrum across alpha and beta",
        (
            "alpha / beta, c_tii 15.45, 23, 30.9",
            falls(),
            lambda r: r.table("c_tii", slice(15.45, None)).pipe(lambda d: d.alpha / d.beta),
        ),
    ),
    Claim(
        "c_tni_a_with_in",
        "Fig. 7",
        "With interneurons present, reticular inhibition has little effect on relay cells",
        ("TCR sd over base", unchanged(), lambda r: r.table("c_tni_a").tcr_sd_mv / r.base.tcr_sd_mv),
        ("TCR peak over base", unchanged(), lambda r: r.table("c_tni_a").tcr_peak / r.base.tcr_peak),
        note="The amplitude stays, but the peak drifts down as the inhibition grows.",
        contrast=WITHOUT_IN,
    ),
    Claim(
        "c_tni_a_cycle",
        "Fig. 7",
        "Without interneurons, reticular inhibition above 15.45 % of the relay cells' synapses gives an alpha limit "
        "cycle",
        ("TCR sd without noise, 23 and 30.9", LIMIT_CYCLE, lambda r: r.without_noise("c_tni_a", [23, 30.9], c_tii=0)),
        ("growth from the steady state there", UNSTABLE, lambda r: r.growth("c_tni_a", [23, 30.9], c_tii=0)),
        ("peak there", ALPHA, lambda r: r.table("c_tni_a", [23, 30.9], c_tii=0).tcr_peak),
        ("TCR sd without noise at 15.45", NO_CYCLE, lambda r: r.without_noise("c_tni_a", [15.45], c_tii=0)),
        ("growth from the steady state there", STABLE, lambda r: r.growth("c_tni_a", [15.45], c_tii=0)),
        contrast=WITH_IN,
    ),
    Claim(
        "c_tni_a_waxing",
        "Fig. 7",
        "Without interneurons, reticular inhibition below 15.45 % of the relay cells' synapses gives waxing and "
        "waning alpha",
        ("peak, 0, 2.5, 7.5, 11.6", ALPHA, lambda r: r.table("c_tni_a", slice(0, 12), c_tii=0).tcr_peak),
        ("envelope variation of a rhythm there", WAXING, lambda r: r.table("c_tni_a", slice(0, 12), c_tii=0).waxing),
        ("its correlation a cycle later", LASTING, lambda r: r.table("c_tni_a", slice(0, 12), c_tii=0).persistence),
        note="At 0 the peak falls below theta, and at 2.5 it is too broad to count as a rhythm.",
        contrast=WITH_IN,
    ),
    Claim(
        "c_nsi_theta",
        "Fig. 8",
        "Less self-inhibition of reticular cells gives the relay cells more theta power",
        ("theta, c_nsi 20 down to 0", rises("mV²/Hz"), lambda r: r.table("c_nsi", slice(20, None, -1)).theta),
    ),
    Claim(
        "c_nsi_cycle",
        "Fig. 8",
        "Without interneurons, halving the reticular self-inhibition gives an alpha limit cycle with a harmonic",
        ("TCR sd without noise", LIMIT_CYCLE, lambda r: r.without_noise("c_nsi", [10], c_tii=0)),
        ("growth from the steady state", UNSTABLE, lambda r: r.growth("c_nsi", [10], c_tii=0)),
        ("TCR peak", ALPHA, lambda r: r.table("c_nsi", 10, c_tii=0).tcr_peak),
        ("bump at twice the peak", HARMONIC, lambda r: r.table("c_nsi", 10, c_tii=0).harmonic),
        contrast=WITH_IN,
    ),
    Claim(
        "c_nsi_zero",
        "Fig. 8",
        "With no self-inhibition of reticular cells the rhythm is theta, with or without interneurons",
        ("peak with IN", THETA, lambda r: r.table("c_nsi", 0).tcr_peak),
        ("peak without", THETA, lambda r: r.table("c_nsi", 0, c_tii=0).tcr_peak),
    ),
    Claim(
        "c_ire_lower",
        "Table 3",
        "Less retinal input to interneurons gives the relay cells more alpha power",
        ("alpha, c_ire 47.4 down to 7.4", rises("mV²/Hz"), lambda r: r.table("c_ire", slice(47.4, None, -1)).alpha),
    ),
    Claim(
        "c_ire_waxing",
        "Table 3",
        "With very little retinal input to interneurons, the relay cells' alpha rhythm waxes and wanes",
        ("peak at c_ire 7.4", ALPHA, lambda r: r.table("c_ire", 7.4).tcr_peak),
        ("envelope variation of a rhythm", WAXING, lambda r: r.table("c_ire", 7.4).waxing),
        ("its correlation a cycle later", LASTING, lambda r: r.table("c_ire", 7.4).persistence),
        contrast={"lgn_mass": {"c_ire": 47.4}},
    ),
    Claim(
        "c_ire_higher",
        "Table 3",
        "More retinal input to interneurons has no effect on the relay cells",
        ("alpha over base, 57.4 and 67.4", unchanged(), lambda r: r.table("c_ire", [57.4, 67.4]).alpha / r.base.alpha),
        ("TCR sd over base", unchanged(), lambda r: r.table("c_ire", [57.4, 67.4]).tcr_sd_mv / r.base.tcr_sd_mv),
        note="Alpha power keeps falling.",
    ),
    Claim(
        "gaba_b_inert",
        "Table 3",
        "GABA_B inhibition has no notable effect on the relay cells",
        ("TCR sd, without it over with", unchanged(), lambda r: (r.at(g_tni_b=0) / r.base).tcr_sd_mv),
        source="Section 4",
    ),
]
