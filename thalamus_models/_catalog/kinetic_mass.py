"""Catalog entry of `brian_models.kinetic_mass`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from brian_models import kinetic_mass
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog import masses
from thalamus_models._catalog.networks import each_ms
from thalamus_models._models.circuits import output_row
from thalamus_models._models.model import YES_NO, Model
from thalamus_models.analysis import classify_regime, peak_frequency, welch

REGIMES = ("quiescent", "point_attractor", "spindling", "limit_cycle")


def window_of(job: Job[kinetic_mass.Parameters]) -> tuple[float, float]:
    """Return the analysed time: 100 to 599 s of the paper's 600, and the same shares of any other run."""
    return job.window_ms or (int(job.duration_ms / 6), int(job.duration_ms - job.duration_ms // 600))


def epoch(job: Job[kinetic_mass.Parameters]) -> slice:
    return slice(*map(round, window_of(job)))


def _spectrum(v: np.ndarray, rate_hz: float, longest_ms: float, step_hz: float, bins: int) -> Signal:
    segment_ms = min(longest_ms, len(v) * 1000 / rate_hz)
    if len(v) < 20:
        return Signal(np.full(bins, np.nan), "mV²/Hz", frequency=step_hz)
    density = welch(v, rate_hz, segment_ms=segment_ms, resolution_hz=step_hz, window="hann").density
    return Signal(density[:bins], "mV²/Hz", frequency=step_hz)


def measure(trial: Trial, job: Job[kinetic_mass.Parameters]) -> dict[str, float | Signal]:
    v, window = each_ms(trial, "v"), epoch(job)
    found, relay = masses.levels(v, window), output_row(trial, v)[window]
    # Read per second the model lives below 1 Hz, and read per ms far above. Both are measured.
    tenths = relay[: len(relay) // 100 * 100].reshape(-1, 100).mean(axis=1)
    is_slow = len(tenths) >= 20 and tenths.std() >= 0.7 * relay.std()
    regime = classify_regime(tenths if is_slow else relay[:100_000]) if len(relay) >= 20 else None
    fast = _spectrum(relay[-20_000:], 1000, 1000, 1.0, 501)
    return {
        "spectrum": _spectrum(tenths, 10, 250_000, 0.001, 1001),
        "fast_spectrum": Signal(fast.values, fast.unit, fast_frequency=1.0),
        "swing_mv": np.ptp(relay),
        "slow": is_slow,
        "_dying": masses.is_dying(relay),
        **{name: regime == name for name in REGIMES},
        **found,
    }


def _fast_peak(density: np.ndarray) -> float:
    """Return the peak of a spectrum in steps of 1 Hz. A shoulder that stays high down to 0 Hz is no peak."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import find_peaks

    if not density[2] >= density.max() / 2:
        return peak_frequency(np.arange(1, len(density)), density[1:])
    places, shapes = find_peaks(uniform_filter1d(density[2:], 15, mode="nearest"), prominence=density.max() / 5)
    return 2.0 + places[shapes["prominences"].argmax()] if len(places) else np.nan


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    if means["quiescent"] == 1 or means.get("_dying") == 1:
        return {"peak_hz": np.nan}
    if means["slow"] < 0.5:
        return {"peak_hz": _fast_peak(means["fast_spectrum"].values)}
    spectrum = means["spectrum"]
    return {"peak_hz": peak_frequency(spectrum.coordinates("frequency")[1:], spectrum.values[1:])}


def plot(result: Any, figure: Any) -> None:
    if result.metrics["slow"] >= 0.5:
        masses.plot_mass(result, figure, window_ms=120_000, up_to_hz=0.5)
    else:
        masses.plot_mass(result, figure, window_ms=500, up_to_hz=300, spectrum="fast_spectrum")


MODEL = Model.from_native(
    kinetic_mass.MODEL,
    measure=measure,
    derive=derive,
    metrics={
        "peak_hz": "peak of the mean unfiltered TCR spectrum; NaN when quiescent, or for a dying transient",
        "swing_mv": "peak-to-peak of TCR within a trial",
        **{name: f"fraction of trials classed as {name.replace('_', ' ')}" for name in REGIMES},
        "slow": "fraction of trials whose variation is mostly slower than 5 Hz",
        **masses.level_metrics("TCR", "TRN"),
    },
    plot=plot,
    takes_window=True,
    window=window_of,
    preset_meanings={
        "point_attractor": "At rest, as in Table 1",
        "limit_cycle": "A steady oscillation",
        "spindling": "Waxing and waning",
        "weak_spindling": "Smaller spindles, with more excitation",
        "cumulative": "Every change of Fig. 4 together",
        "gaba_cycle": "An oscillation through more inhibition",
        "slow_rhythm": "No self-inhibition of reticular cells",
        "ampa_block": "Excitation blocked",
        "gaba_a_block": "Fast inhibition of relay cells blocked",
        "gaba_block": "All inhibition of relay cells blocked",
        "per_millisecond": "Rates read per millisecond, as printed",
    },
    metric_units=dict.fromkeys([*REGIMES, "slow"], YES_NO),
    sliders={
        "beta_ampa": (0.05, 0.5),
        "alpha_ampa": (0, 20),
        "beta_gaba_a": (0.02, 0.5),
        "g_tni_a": (0, 0.5),
        "stim_tcr": (-0.005, 0.005),
    },
    interventions={"sensory_drive": {"g_tre": 1.0}},
    bytes_per_ms=lambda *_: 8.0 * 2,
)
