"""Hold every model's frequency metric against a second method, over its presets and interventions.

Prints each condition in which the two disagree, and a count for each model. It takes about 4 minutes.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.signal import decimate, find_peaks, freqz

import thalamus_models as tm
from thalamus_models import analysis

TRIALS = 4
AGREE_WITHIN = 0.2


def repeats_of_relay(result: tm.Result, trial: int) -> float:
    """The first peak of the relay potential's autocorrelation."""
    v = result.signals["v"].values[trial, 0, int(result.duration_ms / 4) :]
    if v.std() < 1e-6:
        return np.nan
    if result.model == "kinetic_mass" and result.metrics["slow"] >= 0.5:
        return analysis.rhythm_frequency(v[::100], 10, max_lag_ms=100_000)
    return analysis.rhythm_frequency(v, 1000, max_lag_ms=3000 if result.model == "ifb_loop" else 500)


def repeats_or_resonance(result: tm.Result, trial: int) -> float:
    """The same or, for a resonance too broad to repeat, the peak of an autoregressive model of order 12."""
    v = result.signals["v"].values[trial, 0, int(result.duration_ms / 4) :]
    if (repeats := repeats_of_relay(result, trial)) > 0 or v.std() < 1e-6:
        return repeats
    correlation = analysis.autocorrelation(decimate(v - v.mean(), 10), 100, max_lag_ms=120).correlation
    frequency, gain = freqz(1, [1, *-solve_toeplitz(correlation[:-1], correlation[1:])], fs=100)
    return frequency[abs(gain).argmax()]


def repeats_of_volleys(result: tm.Result, trial: int) -> float:
    """The same of the relay nuclei's pooled spikes."""
    times = np.concatenate([result.spike_times(name, trial=trial) for name in ("SP", "NSP")])
    rate = analysis.psth(times, 4000, result.duration_ms, bin_ms=1).rate_hz
    return analysis.rhythm_frequency(gaussian_filter1d(rate, 8), 1000, max_lag_ms=600)


def counted_volleys(result: tm.Result, trial: int) -> float:
    """The inverse of the median interval between volleys."""
    times = result.spike_times("PY" if "PY" in result.populations else "RE", trial=trial)
    rate = gaussian_filter1d(analysis.psth(times, 500, result.duration_ms, bin_ms=1).rate_hz, 4)
    volleys = find_peaks(rate, prominence=0.5 * rate.std())[0]
    is_alive = len(volleys) > 3 and times.max() > result.duration_ms - 300
    return 1000 / np.median(np.diff(volleys)) if is_alive else np.nan


#: Each model's metric, its second method, and the preset that its interventions start from.
METHODS = {
    "lgn_mass": ("peak_hz", repeats_or_resonance, "base"),
    "kinetic_mass": ("peak_hz", repeats_of_relay, "limit_cycle"),
    "alpha_mass": ("peak_hz", repeats_or_resonance, "potential"),
    "ifb_loop": ("event_rate_hz", repeats_of_relay, "rebound_bursting"),
    "ifb_network": ("peak_hz", repeats_of_volleys, "sleep"),
    "gaba_aeif": ("rhythm_hz", counted_volleys, "baseline"),
    "gaba_izhikevich": ("rhythm_hz", counted_volleys, "weak_inhibition"),
}


def conditions(model: str, start: str) -> Iterator[tuple[str, dict[str, Any]]]:
    described = tm.describe(model)
    for preset, changes in described.presets.items():
        yield preset, dict(changes)
    base = {name: p.value for name, p in described.parameters.items()} | dict(described.presets[start])
    both = {**described.interventions["gaba_a_conductance"], **described.interventions["gaba_a_decay"]}
    for name, scaled in {**described.interventions, "gaba_a_conductance and gaba_a_decay": both}.items():
        for factor in (0.5, 2):
            changes = {parameter: base[parameter] * factor**power for parameter, power in scaled.items()}
            yield f"{start}, {name} × {factor}", {**described.presets[start], **changes}


def main(models: list[str]) -> None:
    for model in models:
        metric, second, start = METHODS[model]
        outcomes = []
        for label, params in conditions(model, start):
            duration_ms = 5000 if label == "per_millisecond" else None
            result = tm.run(model, params, duration_ms=duration_ms, trials=TRIALS, seed=1, progress=False)
            found = [value for trial in range(TRIALS) if (value := second(result, trial)) > 0]
            ours, theirs = result.metrics[metric], np.mean(found) if found else np.nan
            if not ours > 0 and not theirs > 0:
                outcomes.append("neither has a frequency")
            elif abs(ours / theirs - 1) <= AGREE_WITHIN:
                outcomes.append("agree")
            else:
                outcomes.append("differ" if ours > 0 and theirs > 0 else "only one has a frequency")
                print(f"  {model}, {label}: {metric} {ours:.3g}, second method {theirs:.3g} in {len(found)} trials")
        print(f"{model}: {', '.join(f'{outcomes.count(kind)} {kind}' for kind in sorted(set(outcomes)))}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter(
        "ignore", tm.ParameterWarning
    )  # an intervention also scales parameters that the preset does not use
    main(sys.argv[1:] or list(METHODS))
