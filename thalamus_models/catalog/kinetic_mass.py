"""Catalog entry of `brian_models.kinetic_mass`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from brian_models import kinetic_mass
from thalamus_base import Job, Signal, Trial
from thalamus_models._model import built_in
from thalamus_models.analysis import classify_regime, peak_frequency, welch
from thalamus_models.catalog import _masses

REGIMES = ("quiescent", "point_attractor", "spindling", "limit_cycle")


def epoch(duration_ms: float) -> slice:
    """Return the analysed samples: 100 to 599 s of the paper's 600, and the same shares of any other run."""
    return slice(int(duration_ms / 6), int(duration_ms - duration_ms // 600))


def _spectrum(v: np.ndarray, rate_hz: float, longest_ms: float, step_hz: float, bins: int) -> Signal:
    segment_ms = min(longest_ms, len(v) * 1000 / rate_hz)
    if len(v) < 20:
        return Signal(np.full(bins, np.nan), "mV²/Hz", frequency=step_hz)
    density = welch(v, rate_hz, segment_ms=segment_ms, resolution_hz=step_hz, window="hann")[1]
    return Signal(density[:bins], "mV²/Hz", frequency=step_hz)


def measure(trial: Trial, job: Job) -> dict[str, float | Signal]:
    v, window = trial.signals["v"], epoch(job.duration_ms)
    found, relay = _masses.levels(v, window), v.values[0, window]
    # Read per second the model lives below 1 Hz, and read per ms far above. Both are measured.
    tenths = relay[: len(relay) // 100 * 100].reshape(-1, 100).mean(axis=1)
    is_slow = len(tenths) >= 20 and tenths.std() >= 0.7 * found["tcr_sd_mv"]
    regime = classify_regime(tenths if is_slow else relay[:100_000]) if len(relay) >= 20 else None
    fast = _spectrum(relay[-20_000:], 1000, 1000, 1.0, 501)
    return {
        "spectrum": _spectrum(tenths, 10, 250_000, 0.001, 1001),
        "fast_spectrum": Signal(fast.values, fast.unit, fast_frequency=1.0),
        "swing_mv": np.ptp(relay),
        "slow": is_slow,
        **{name: regime == name for name in REGIMES},
        **found,
    }


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    spectrum = means["spectrum" if means["slow"] >= 0.5 else "fast_spectrum"]
    frequency = spectrum.coordinates(next(iter(spectrum.axes)))
    return {"peak_hz": np.nan if means["quiescent"] == 1 else peak_frequency(frequency[1:], spectrum.values[1:])}


def plot(result: Any, figure: Any) -> None:
    if result.metrics["slow"] >= 0.5:
        _masses.plot_mass(result, figure, window_ms=120_000, up_to_hz=0.5)
    else:
        _masses.plot_mass(result, figure, window_ms=500, up_to_hz=300, spectrum="fast_spectrum")


MODEL = built_in(
    kinetic_mass.MODEL,
    measure=measure,
    derive=derive,
    metrics={
        "peak_hz": "peak of the mean unfiltered TCR spectrum; NaN when quiescent",
        "swing_mv": "peak-to-peak of TCR within a trial",
        **{name: f"share of trials classed as {name.replace('_', ' ')}" for name in REGIMES},
        "slow": "share of trials whose variation is mostly slower than 5 Hz",
        **_masses.level_metrics("TCR", "TRN"),
    },
    plot=plot,
    interventions=_masses.kinetic_interventions("tre", "nte", "tni_a", "tni_b", "nsi"),
    **_masses.batching(populations=2),
)
