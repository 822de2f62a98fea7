"""What stands behind a rhythm's frequency: its strength, and the signs that one number does not tell the whole story.

A model takes part by having one of `FREQUENCY_METRICS`, and a curve whose name ends in "spectrum".
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

#: The metrics that are a rhythm's frequency. Of those that a model has, the first is the most trustworthy.
FREQUENCY_METRICS = ("rhythm_hz", "peak_hz", "event_rate_hz")
#: A second peak competes if it has this fraction of the main one's height or, being broad, of its power.
_RIVAL_HEIGHT, _RIVAL_POWER = 0.2, 0.5
#: On the way from a peak to any higher value, the spectrum must fall to this fraction of the peak's height.
_TROUGH = 0.25
#: Peaks are sought in the mean of the spectrum within this fraction of each frequency.
_SMOOTHING = 0.08
#: Frequencies within this fraction of each other are the same rhythm.
_SAME = 0.25
#: A group has at least this fraction of the trials.
_LEAST_GROUP = 0.15
#: The spectrum of a shorter time has several peaks by chance alone.
_SHORTEST_EXAMINED_MS = 3500


def frequency_metric(metrics: Collection[object]) -> str | None:
    return next((name for name in FREQUENCY_METRICS if name in metrics), None)


def spectrum_with(curves: xr.Dataset, frequency_hz: float) -> xr.DataArray | None:
    """Return the first spectrum that reaches up to a frequency, or the first of all if there is no frequency."""
    spectra = [curve for name, curve in curves.items() if str(name).endswith("spectrum") and curve.ndim == 1]
    return next((curve for curve in spectra if not curve[curve.dims[0]].values[-1] < frequency_hz), None)


class _Peak(NamedTuple):
    """A peak's height; and the centre and the summed power of the band in which it is above half of that."""

    height: float
    centre_hz: float
    power: float


def _smoothed(density: np.ndarray) -> np.ndarray:
    """Return a running mean over a window that grows with the frequency, so that noise makes no peaks of its own."""
    place, sums = np.arange(len(density)), np.append(0, density.cumsum())
    reach = (_SMOOTHING * place).astype(int)
    first, end = place - reach, np.minimum(place + reach + 1, len(density))
    return (sums[end] - sums[first]) / (end - first)


def _peaks(frequencies: np.ndarray, density: np.ndarray) -> list[_Peak]:
    """Return the peaks that deep troughs set apart, in the order of their frequencies."""

    def is_apart(side: np.ndarray) -> bool:
        higher = np.flatnonzero(side > side[0])
        return not higher.size or side[: higher[0]].min() <= _TROUGH * side[0]

    def reach(side: np.ndarray) -> int:
        return int(np.append(side < side[0] / 2, True).argmax())

    peaks = []
    for k in np.flatnonzero((density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:])) + 1:
        if is_apart(density[k::-1]) and is_apart(density[k:]):
            band = slice(k + 1 - reach(density[k::-1]), k + reach(density[k:]))
            peaks.append(_Peak(density[k], np.average(frequencies[band], weights=density[band]), density[band].sum()))
    return peaks


class Rhythm(NamedTuple):
    """The height of the mean spectrum at a rhythm's frequency, and the frequency of a peak that competes, or NaN."""

    strength: float = np.nan
    rival_hz: float = np.nan


def rhythm_in(curves: xr.Dataset, frequency_hz: float) -> Rhythm:
    """Return what the spectrum says of the rhythm at a frequency. Its harmonics do not compete with it."""
    spectrum = spectrum_with(curves, frequency_hz)
    if spectrum is None or not frequency_hz > 0 or not np.isfinite(spectrum.values).all():
        return Rhythm()
    frequencies, density = spectrum[spectrum.dims[0]].values, spectrum.values
    step_hz, strength = frequencies[1] - frequencies[0], float(np.interp(frequency_hz, frequencies, density))
    peaks, same_hz = _peaks(frequencies, _smoothed(density)), _SAME * frequency_hz + step_hz / 2
    near = [peak for peak in peaks if abs(peak.centre_hz - frequency_hz) <= same_hz]
    if not near:
        return Rhythm(strength)
    main, rivals = max(near), []
    harmonic_hz = main.centre_hz
    for peak in (peak for peak in peaks if peak not in near):
        if abs(peak.centre_hz - harmonic_hz - main.centre_hz) <= same_hz:
            harmonic_hz = peak.centre_hz
        elif peak.height >= _RIVAL_HEIGHT * main.height or peak.power >= _RIVAL_POWER * main.power:
            rivals.append(peak)
    return Rhythm(strength, float(max(rivals).centre_hz) if rivals else np.nan)


def groups_of(frequencies_hz: np.ndarray) -> str:
    """Say in words which groups the trials' frequencies fall into, or return "" if they are one."""
    count, known = len(frequencies_hz), np.sort(frequencies_hz[frequencies_hz > 0])
    least = max(1, _LEAST_GROUP * count)
    if min(len(known), count - len(known)) >= least:
        return f"{count - len(known)} of {count} trials have no rhythm"
    if len(known) < 4:
        return ""
    logs = np.log(known)
    for split in (split for split in range(1, len(known)) if min(split, len(known) - split) >= least):
        gap, widest = logs[split] - logs[split - 1], max(np.ptp(logs[:split]), np.ptp(logs[split:]))
        if gap > np.log1p(_SAME) and gap > 2 * widest:
            slow, fast = known[:split], known[split:]
            return (
                f"the trials fall into groups, {len(slow)} near {np.median(slow):.3g} Hz and {len(fast)} near "
                f"{np.median(fast):.3g} Hz"
            )
    return ""


def doubts_about(frequency_hz: float, curves: xr.Dataset, of_trials: np.ndarray) -> str:
    """Say why a mean frequency would mislead, or return "". ``of_trials`` are the single trials' frequencies."""
    rival_hz = rhythm_in(curves, frequency_hz).rival_hz
    peaks = (
        f"the spectrum has two peaks, at {frequency_hz:.3g} and {float(f'{rival_hz:.2g}'):g} Hz" if rival_hz > 0 else ""
    )
    return ", and ".join(filter(None, [peaks, groups_of(of_trials)]))


def doubt_about_result(result: Any, of_trials: Mapping[str, np.ndarray]) -> str:
    """Say why the frequency of a `Result` would mislead, or return "". ``of_trials`` has the single trials' metrics."""
    metric, (start_ms, stop_ms) = frequency_metric(result.metrics), result.window_ms or (0, result.duration_ms)
    if metric is None or stop_ms - start_ms < _SHORTEST_EXAMINED_MS:
        return ""
    return doubts_about(result.metrics[metric], result.curves, of_trials.get(metric, np.empty(0)))


#: Ends each warning of such doubts.
LOOK_AT_SPECTRUM = "One frequency misleads here, so look at the spectrum."
