"""The claims of Bhattacharya et al. 2016."""

from typing import Any

import numpy as np

from thalamus_models.analysis import lag
from thalamus_models.studies._claims import Claim
from thalamus_models.studies._expected import (
    DEPOLARISED,
    HYPERPOLARISED,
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
from thalamus_models.studies.bhattacharya2016.experiments import NO_IN, SIGMAS, Runs

# The bands of the paper's section 2.3.
DELTA, THETA, ALPHA = between(1, 3.5, "Hz"), between(3.75, 7.5, "Hz"), between(7.75, 13.5, "Hz")
SYNCHRONOUS = above(0.8, "synchronous")
LIMIT_CYCLE, NO_CYCLE = above(0.01, "limit cycle", "mV"), below(0.01, "no cycle", "mV")
WAXING = above(0.4, "waxing and waning")
HARMONIC = above(1, "present")
SMOOTH, ABRUPT = below(0.5, "smooth"), above(0.5, "abrupt")
LEAKY_IN, LEAKY_TRN, LEAKY_TCR = {"g_leak_in": 100}, {"g_leak_trn": 100}, {"g_leak_tcr": 100}


def swing(r: Runs, population: str) -> float:
    """Peak to peak of the mean trace over the 15 to 25 s that Fig. 3 shows."""
    return float(np.ptp(r.mean_trace(15_000, 25_000).sel(population=population).values))


def largest_step(by_sigma: Any) -> Any:
    """The largest of the five steps in peak frequency, as a share of their sum. Even steps give 0.2."""
    peaks = by_sigma.tcr_peak
    return peaks.diff("sigma").max("sigma") / (peaks.sel(sigma=4.0, drop=True) - peaks.sel(sigma=3.0, drop=True))


def shift(r: Runs, population: str, c_tii: float = 15.45, sigma: float = 3.8, **change: float) -> Any:
    """The change in a population's mean potential."""
    return (r.at(c_tii, sigma, **change) - r.at(c_tii, sigma))[f"{population}_mean_mv"]


def flicker_lag(r: Runs, population: str, **params: float) -> tuple[float, float]:
    """How long after TCR a population responds to 8 Hz flicker, and their correlation there."""
    v = r.mean_trace(flicker_rate=8, **params)
    return lag(v.sel(population="TCR"), v.sel(population=population), 1000)


def flicker_correlation(r: Runs, rate: float) -> float:
    v = r.mean_trace(flicker_rate=rate)
    return float(np.corrcoef(v.sel(population="TCR"), v.sel(population="TRN"))[0, 1])


def flicker_error(r: Runs) -> Any:
    series = r.flicker()
    return series.tcr_peak - 1000 / (1000 / series.flicker_rate).round()


def start_effect(r: Runs) -> float:
    return float(abs(r.from_start(v0_tcr=-50, v0_in=-60, v0_trn=-60, r0=0.1) - r.from_start()).max())


def _lead(r: Runs) -> Any:
    row = r.by_sigma()
    return row.alpha - row.theta


CLAIMS = [
    Claim(
        "sigma_slows",
        "Fig. 2",
        "Less transmitter (lower σ) moves the rhythm smoothly from alpha to theta",
        ("TCR peak, σ 3 to 4", rises("Hz"), lambda r: r.by_sigma().tcr_peak),
        ("peak at σ 3", THETA, lambda r: r.at(sigma=3.0).tcr_peak),
        ("largest step's share", SMOOTH, lambda r: largest_step(r.by_sigma())),
    ),
    Claim(
        "alpha_crossover",
        "Fig. 2",
        "Alpha power exceeds theta power for σ above 3.6 mV",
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
        "Alpha's lead over theta is largest at σ = 3.8 mV",
        ("σ of the largest lead", near(3.8, 0.1, "mV"), lambda r: _lead(r).idxmax("sigma")),
        note="The leads at 3.8 and 4 mV are close.",
    ),
    Claim(
        "beta_grows",
        "Fig. 2",
        "Beta power grows with σ",
        ("beta, σ 3 to 4", rises("mV²/Hz"), lambda r: r.by_sigma().beta),
    ),
    Claim(
        "map",
        "Fig. 2",
        "Theta is strongest at low σ and threshold; alpha saturates, below theta's maximum",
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
        "Relay cells peak in the alpha band",
        ("TCR peak", near(8.5, 1, "Hz"), lambda r: r.base.tcr_peak),
    ),
    Claim(
        "in_peak",
        "Fig. 3",
        "Interneurons peak at the top of the alpha band",
        ("IN peak", near(13, 1, "Hz"), lambda r: r.base.in_peak),
        note="The IN spectrum is nearly flat from 10 to 14 Hz, so its maximum wanders with the seed.",
    ),
    Claim(
        "trn_peak",
        "Fig. 3",
        "Reticular cells peak in the theta band",
        ("TRN peak", near(7.5, 1, "Hz"), lambda r: r.base.trn_peak),
    ),
    Claim(
        "in_trn_swing",
        "Fig. 3",
        "The mean traces of IN and TRN swing by 0.8 and 0.3 mV",
        ("IN, peak to peak", about(0.8, "mV"), lambda r: swing(r, "IN")),
        ("TRN, peak to peak", about(0.3, "mV"), lambda r: swing(r, "TRN")),
        note="The extremes of a mean of 20 noisy traces vary with the seed.",
    ),
    Claim(
        "tcr_swing",
        "Fig. 3",
        "The mean trace of TCR swings by 0.8 mV",
        ("TCR, peak to peak", about(0.8, "mV"), lambda r: swing(r, "TCR")),
        note="IN and TRN agree under the same protocol. Why TCR does not is unknown.",
    ),
    Claim(
        "initial_values",
        "Fig. 3",
        "The solution does not depend on its initial values",
        ("largest difference after 10 s", below(1e-6, "none", "mV"), start_effect),
    ),
    Claim(
        "no_in_peak",
        "Fig. 4",
        "Without interneurons, TCR and TRN share an alpha peak",
        ("TCR peak (Introduction)", near(11, 1, "Hz"), lambda r: r.no_in.tcr_peak),
        ("TCR peak (caption)", near(12.5, 1, "Hz"), lambda r: r.no_in.tcr_peak),
        ("TRN peak (caption)", near(12.5, 1, "Hz"), lambda r: r.no_in.trn_peak),
        note="The paper gives two values, and no run can meet both.",
    ),
    Claim(
        "no_in_state",
        "Fig. 4",
        "Without interneurons, both are depolarised, swing more, and wax and wane in step",
        ("TCR mean, change", DEPOLARISED, lambda r: (r.no_in - r.base).tcr_mean_mv),
        ("TRN mean, change", DEPOLARISED, lambda r: (r.no_in - r.base).trn_mean_mv),
        ("TCR sd, ratio", LARGER, lambda r: (r.no_in / r.base).tcr_sd_mv),
        ("TRN sd, ratio", LARGER, lambda r: (r.no_in / r.base).trn_sd_mv),
        ("correlation", SYNCHRONOUS, lambda r: r.no_in.synchrony),
        ("envelope variation", WAXING, lambda r: r.no_in.envelope_variation),
    ),
    Claim(
        "no_in_bands",
        "Fig. 4",
        "Without interneurons, alpha power rises and theta power falls",
        ("alpha, ratio", LARGER, lambda r: (r.no_in / r.base).alpha),
        ("theta, ratio", SMALLER, lambda r: (r.no_in / r.base).theta),
        note="Theta falls only as a share of the whole.",
    ),
    Claim(
        "no_in_sigma",
        "Fig. 4",
        "Without interneurons, less transmitter gives theta, and abruptly",
        ("TCR peak at σ 3", THETA, lambda r: r.at(NO_IN, 3.0).tcr_peak),
        ("largest step's share", ABRUPT, lambda r: largest_step(r.by_sigma(NO_IN))),
        note="The peak slides evenly with σ.",
    ),
    Claim(
        "c_isi_lower",
        "Fig. 5",
        "Less self-inhibition of IN suppresses TRN and speeds up the spectrum",
        ("TRN sd, c_isi 23.6, 13.6, 3.6", falls("mV"), lambda r: r.table("c_isi", [23.6, 13.6, 3.6]).trn_sd_mv),
        ("TCR peak there", rises("Hz"), lambda r: r.table("c_isi", [23.6, 13.6, 3.6]).tcr_peak),
    ),
    Claim(
        "c_isi_higher",
        "Fig. 5",
        "More self-inhibition of IN gives more alpha",
        ("alpha, c_isi 23.6, 33.6, 40", rises("mV²/Hz"), lambda r: r.table("c_isi", [23.6, 33.6, 40]).alpha),
    ),
    Claim(
        "c_isi_near_zero",
        "Fig. 5",
        "With almost no self-inhibition of IN the peak falls to theta, then delta",
        ("peak, c_isi 0.15 and 0.1", THETA, lambda r: r.table("c_isi", [0.15, 0.1]).tcr_peak),
        ("peak, c_isi 0.05 and 0", DELTA, lambda r: r.table("c_isi", [0.05, 0]).tcr_peak),
        note="The order is right, but some peaks lie a band too high.",
    ),
    Claim(
        "c_tii_lower",
        "Fig. 6",
        "Less inhibition from IN gives more alpha and theta, and below 5 waxing and waning in step",
        ("alpha, c_tii 15.45 down to 2.5", rises("mV²/Hz"), lambda r: r.table("c_tii", slice(15.45, None, -1)).alpha),
        ("theta there", rises("mV²/Hz"), lambda r: r.table("c_tii", slice(15.45, None, -1)).theta),
        ("correlation at 2.5", SYNCHRONOUS, lambda r: r.table("c_tii", 2.5).synchrony),
        ("envelope variation at 2.5", WAXING, lambda r: r.table("c_tii", 2.5).envelope_variation),
    ),
    Claim(
        "c_tii_higher",
        "Fig. 6",
        "More inhibition from IN flattens the spectrum across alpha and beta",
        (
            "alpha / beta, c_tii 15.45, 23, 30.9",
            falls(),
            lambda r: r.table("c_tii", slice(15.45, None)).pipe(lambda d: d.alpha / d.beta),
        ),
    ),
    Claim(
        "c_tni_a_with_in",
        "Fig. 7",
        "With interneurons, inhibition from TRN has little effect",
        ("TCR sd over base", unchanged(), lambda r: r.table("c_tni_a").tcr_sd_mv / r.base.tcr_sd_mv),
        ("TCR peak over base", unchanged(), lambda r: r.table("c_tni_a").tcr_peak / r.base.tcr_peak),
        note="The amplitude stays, but the peak drifts down as the inhibition grows.",
    ),
    Claim(
        "c_tni_a_cycle",
        "Fig. 7",
        "Without interneurons, c_tni_a above 15.45 gives an alpha limit cycle",
        ("TCR sd without noise, 23 and 30.9", LIMIT_CYCLE, lambda r: r.without_noise("c_tni_a", [23, 30.9], c_tii=0)),
        ("peak there", ALPHA, lambda r: r.table("c_tni_a", [23, 30.9], c_tii=0).tcr_peak),
        ("TCR sd without noise at 15.45", NO_CYCLE, lambda r: r.without_noise("c_tni_a", [15.45], c_tii=0)),
    ),
    Claim(
        "c_tni_a_waxing",
        "Fig. 7",
        "Without interneurons, lower c_tni_a gives waxing and waning alpha",
        ("peak, 0, 2.5, 7.5, 11.6", ALPHA, lambda r: r.table("c_tni_a", slice(0, 12), c_tii=0).tcr_peak),
        ("envelope variation there", WAXING, lambda r: r.table("c_tni_a", slice(0, 12), c_tii=0).envelope_variation),
        note="At 0 nothing but the inert GABA_B inhibits TCR, which sits near −32 mV with no rhythm.",
    ),
    Claim(
        "c_nsi_theta",
        "Fig. 8",
        "Less self-inhibition of TRN gives more theta",
        ("theta, c_nsi 20 down to 0", rises("mV²/Hz"), lambda r: r.table("c_nsi", slice(20, None, -1)).theta),
    ),
    Claim(
        "c_nsi_cycle",
        "Fig. 8",
        "Without interneurons, c_nsi = 10 gives an alpha limit cycle with a harmonic",
        ("TCR sd without noise", LIMIT_CYCLE, lambda r: r.without_noise("c_nsi", [10], c_tii=0)),
        ("TCR peak", ALPHA, lambda r: r.table("c_nsi", 10, c_tii=0).tcr_peak),
        ("bump at twice the peak", HARMONIC, lambda r: r.table("c_nsi", 10, c_tii=0).harmonic),
    ),
    Claim(
        "c_nsi_zero",
        "Fig. 8",
        "With no self-inhibition of TRN the peak is theta, with or without interneurons",
        ("peak with IN", THETA, lambda r: r.table("c_nsi", 0).tcr_peak),
        ("peak without", THETA, lambda r: r.table("c_nsi", 0, c_tii=0).tcr_peak),
    ),
    Claim(
        "c_ire_lower",
        "Table 3",
        "Less retinal input to IN gives more alpha",
        ("alpha, c_ire 47.4 down to 7.4", rises("mV²/Hz"), lambda r: r.table("c_ire", slice(47.4, None, -1)).alpha),
    ),
    Claim(
        "c_ire_higher",
        "Table 3",
        "More retinal input to IN has no effect",
        ("alpha over base, 57.4 and 67.4", unchanged(), lambda r: r.table("c_ire", [57.4, 67.4]).alpha / r.base.alpha),
        ("TCR sd over base", unchanged(), lambda r: r.table("c_ire", [57.4, 67.4]).tcr_sd_mv / r.base.tcr_sd_mv),
        note="Alpha power keeps falling.",
    ),
    Claim(
        "in_leak",
        "Leak",
        "A tenfold leak in IN hyperpolarises it, and depolarises TCR and TRN",
        ("IN", HYPERPOLARISED, lambda r: shift(r, "in", **LEAKY_IN)),
        ("TCR", DEPOLARISED, lambda r: shift(r, "tcr", **LEAKY_IN)),
        ("TRN", DEPOLARISED, lambda r: shift(r, "trn", **LEAKY_IN)),
    ),
    Claim(
        "in_leak_low_sigma",
        "Leak",
        "With σ under 3.4 mV, that leak hyperpolarises TCR",
        ("TCR at σ 3.2", HYPERPOLARISED, lambda r: shift(r, "tcr", sigma=3.2, **LEAKY_IN)),
        ("TCR at σ 3", HYPERPOLARISED, lambda r: shift(r, "tcr", sigma=3.0, **LEAKY_IN)),
        note="The leak hyperpolarises IN, which frees TCR at low σ as well.",
    ),
    Claim(
        "in_leak_cycle",
        "Leak",
        "That leak gives a limit cycle in the theta band (Introduction)",
        ("TCR peak, σ 3.8 and 3.2", THETA, lambda r: r.by_sigma(**LEAKY_IN).tcr_peak.sel(sigma=[3.8, 3.2])),
        ("TCR sd without noise at σ 3.2", LIMIT_CYCLE, lambda r: r.without_noise("g_leak_in", [100], sigma=3.2)),
        note="The Introduction does not say at which σ. Theta needs a low one, and noise still drives it.",
    ),
    Claim(
        "trn_leak",
        "Leak",
        "A tenfold leak in TRN hyperpolarises it and depolarises TCR; lower σ then gives theta",
        ("TRN", HYPERPOLARISED, lambda r: shift(r, "trn", **LEAKY_TRN)),
        ("TCR", DEPOLARISED, lambda r: shift(r, "tcr", **LEAKY_TRN)),
        ("peak at σ 3.8", ALPHA, lambda r: r.at(**LEAKY_TRN).tcr_peak),
        ("peak at σ 3.2", THETA, lambda r: r.at(sigma=3.2, **LEAKY_TRN).tcr_peak),
    ),
    Claim(
        "trn_leak_no_in",
        "Leak",
        "Without interneurons, that leak depolarises both, and gives alpha with harmonics",
        ("TCR", DEPOLARISED, lambda r: shift(r, "tcr", NO_IN, **LEAKY_TRN)),
        ("TRN", DEPOLARISED, lambda r: shift(r, "trn", NO_IN, **LEAKY_TRN)),
        ("TCR peak", ALPHA, lambda r: r.at(NO_IN, **LEAKY_TRN).tcr_peak),
        ("bump at twice the peak", HARMONIC, lambda r: r.at(NO_IN, **LEAKY_TRN).harmonic),
        note="TRN is depolarised only when compared with the circuit that has interneurons.",
    ),
    Claim(
        "tcr_leak",
        "Leak",
        "A tenfold leak in TCR depolarises TCR and TRN; beta grows with σ; IN hardly matters",
        ("TCR", DEPOLARISED, lambda r: shift(r, "tcr", **LEAKY_TCR)),
        ("TRN", DEPOLARISED, lambda r: shift(r, "trn", **LEAKY_TCR)),
        ("beta, σ 4 over σ 3", LARGER, lambda r: (r.at(sigma=4.0, **LEAKY_TCR) / r.at(sigma=3.0, **LEAKY_TCR)).beta),
        (
            "TCR sd, without IN over with",
            unchanged(),
            lambda r: (r.at(NO_IN, **LEAKY_TCR) / r.at(**LEAKY_TCR)).tcr_sd_mv,
        ),
    ),
    Claim(
        "flicker_peaks",
        "Fig. 9",
        "Under 8 Hz flicker TCR peaks at the fundamental, and IN at its double",
        ("TCR peak", near(8, 1, "Hz"), lambda r: r.flicker().tcr_peak.sel(flicker_rate=8)),
        ("IN peak", near(16, 1, "Hz"), lambda r: r.flicker().in_peak.sel(flicker_rate=8)),
        ("TRN peak", near(7.5, 1, "Hz"), lambda r: r.flicker().trn_peak.sel(flicker_rate=8)),
    ),
    Claim(
        "flicker_timing",
        "Fig. 9",
        "IN responds in phase with TCR, and TRN 20 ms later",
        ("lag of IN", near(0, 1, "ms"), lambda r: flicker_lag(r, "IN")[0]),
        ("lag of TRN", about(20, "ms"), lambda r: flicker_lag(r, "TRN")[0]),
    ),
    Claim(
        "flicker_antiphase",
        "Fig. 9",
        "TRN is in anti-phase with TCR (Introduction)",
        (
            "correlation at 8, 15 and 20 Hz",
            below(-0.5, "anti-phase"),
            lambda r: [flicker_correlation(r, f) for f in (8, 15, 20)],
        ),
        note="TRN lags by a fixed time, which is half a period only at the higher rates.",
    ),
    Claim(
        "flicker_no_in",
        "Fig. 9",
        "Without interneurons, 8 Hz flicker leaves the circuit's own rhythm, with TCR ahead",
        ("TCR peak", near(13, 1, "Hz"), lambda r: r.flicker(NO_IN).tcr_peak.sel(flicker_rate=8)),
        ("lead of TCR", about(10, "ms"), lambda r: flicker_lag(r, "TRN", c_tii=0)[0]),
    ),
    Claim(
        "flicker_follows",
        "Flicker series",
        "TCR's peak follows the flicker from 5 to 50 Hz",
        ("peak minus flicker rate", near(0, 1, "Hz"), flicker_error),
        note="At the lowest rates the second harmonic is the taller.",
    ),
    Claim(
        "flicker_trn",
        "Flicker series",
        "TRN's peak stays at 6 to 8 Hz at every rate",
        ("TRN peak", between(6, 8, "Hz"), lambda r: r.flicker().trn_peak),
        note="It follows the flicker at the lower rates.",
    ),
    Claim(
        "flicker_series_no_in",
        "Flicker series",
        "Without interneurons the peak stays at 12 to 14 Hz at every rate",
        ("TCR peak", between(12, 14, "Hz"), lambda r: r.flicker(NO_IN).tcr_peak),
        note="Flicker near the rhythm pulls the peak along. Longer segments would show its line at more rates.",
    ),
]
