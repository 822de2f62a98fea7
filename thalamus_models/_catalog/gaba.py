"""Metrics and the default plot of the two networks of Cole and Gao."""

from functools import partial
from typing import Any

import numpy as np

from thalamus_base import Job, Signal, Trial
from thalamus_base.native import NativeModel
from thalamus_models._catalog.networks import cell_rates, population_rates, rate_metrics, spikes_of, window_after
from thalamus_models._models.circuits import chosen_output
from thalamus_models._models.mechanisms import as_excitatory
from thalamus_models._models.model import YES_NO, Model
from thalamus_models.analysis import (
    down_states,
    eeg_estimate,
    pairwise_correlation,
    peak_frequency,
    psth,
    rhythm_frequency,
    smoothed_spectrum,
    spike_groups,
)

POPULATIONS = ("PY", "FS", "TC", "RE")
RUNAWAY_HZ = 100.0
_FREQUENCIES = np.arange(0, 100.1, 0.25)


window_of = partial(window_after, 500)


def _output_of(trial: Trial) -> str:
    return trial.notes.get("output", "PY" if "PY" in trial.spikes else "RE")


def _output_spikes(trial: Trial) -> Any:
    return spikes_of(trial, _output_of(trial))


def output(trial: Trial, job: Job) -> Signal:
    return Signal(eeg_estimate(_output_spikes(trial).time_ms, *window_of(job)), "", time=1.0)


def _spectral(eeg: np.ndarray, band: tuple[float, float]) -> dict[str, Any]:
    frequency, density = smoothed_spectrum(eeg, 1000)
    inside = (frequency >= band[0]) & (frequency <= band[1])
    highest = peak_frequency(frequency, density, band=band)
    on_edge = highest in frequency[inside][[0, -1]]
    above_half = density[inside] >= density[inside].max() / 2
    return {
        "peak_hz": np.nan if on_edge else highest,
        "peak_or_edge_hz": highest,
        "peak_on_edge": on_edge,
        "peak_width_hz": above_half.sum() * frequency[1],
        "spectrum": Signal(np.interp(_FREQUENCIES, frequency, density), "1/Hz", frequency=0.25),
    }


def _rhythm_hz(times_ms: np.ndarray, window: tuple[float, float]) -> float:
    """Return the frequency at which volleys recur. The root keeps a few large bursts from drowning the rest."""
    from scipy.ndimage import gaussian_filter1d

    volleys = np.sqrt(gaussian_filter1d(psth(times_ms, *window, bin_ms=1).rate_hz, 3))
    return rhythm_frequency(volleys, 1000, max_lag_ms=300)


def measure(trial: Trial, job: Job, band: tuple[float, float]) -> dict[str, float | Signal]:
    window, spikes = window_of(job), _output_spikes(trial)
    rates = population_rates(trial, window, *POPULATIONS)
    ran_away = cell_rates(spikes, window).mean() > RUNAWAY_HZ
    died = not (ran_away or ((spikes.time_ms >= window[1] - 300) & (spikes.time_ms < window[1])).any())
    found: dict[str, Any] = {
        **dict.fromkeys(_METRICS, np.nan),
        **rates,
        **{"sustained": not (died or ran_away), "died": died, "ran_away": ran_away},
        "spectrum": Signal(np.full(len(_FREQUENCIES), np.nan), "1/Hz", frequency=0.25),
    }
    if not found["sustained"] or window[1] - window[0] < 200:
        return found
    found |= _spectral(output(trial, job).values, band)
    found["rhythm_hz"] = _rhythm_hz(spikes.time_ms, window)
    found["rhythmic"] = not np.isnan(found["rhythm_hz"])
    if "PY" not in trial.spikes and "output" not in trial.notes:
        # The four-cell circuit has no EEG, and its rhythm is that of RE's volleys.
        start, stop = job.window_ms or (job.duration_ms / 2, job.duration_ms)
        volleys = spike_groups(spikes.time_ms[(spikes.time_ms >= start) & (spikes.time_ms < stop)], gap_ms=15).start_ms
        rate = 1000 / np.diff(volleys).mean() if len(volleys) > 1 else np.nan
        found |= {"peak_hz": rate, "peak_or_edge_hz": rate, "peak_on_edge": np.nan}
    matrix = pairwise_correlation(spikes.time_ms, spikes.cell, *window)
    if len(pairs := matrix[np.triu_indices_from(matrix, 1)]):
        found |= {"correlation": pairs.mean(), "largest_correlation": pairs.max()}
    silences = down_states(np.concatenate([spikes_of(trial, name).time_ms for name in POPULATIONS]), *window)
    return found | {"down_share": np.diff(silences).sum() / (window[1] - window[0])}


def eeg_panel(axes: Any, result: Any, start_ms: float, stop_ms: float) -> Any:
    from thalamus_models._results.panels import colour

    source = chosen_output(result.changes) or ("PY" if "PY" in result.populations else "RE")
    eeg = eeg_estimate(result.spike_times(source, trial=0), start_ms, stop_ms)
    axes.plot(start_ms + np.arange(len(eeg)), eeg, color=colour(source), linewidth=0.8)
    axes.set(xlabel="time (ms)", ylabel=f"EEG estimate from {source}", xlim=(start_ms, stop_ms))
    return axes


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import curve, frequency_title, raster, shown_ms

    panels = figure.subplot_mosaic("ac;bc", width_ratios=[2.5, 1], height_ratios=[2, 1])
    start = 0 if result.metrics["died"] else result.duration_ms - shown_ms(result, 1000)
    window = (start, start + shown_ms(result, 1000))
    raster(panels["a"], result, *window)
    eeg_panel(panels["b"], result, *window)
    flags = [
        f"{flag.replace('_', ' ')} in {result.metrics[flag]:.0%}"
        for flag in ("died", "ran_away")
        if result.metrics[flag]
    ]
    if "rhythm_hz" in result.metrics:  # a result of release 1.0 has none
        flags.insert(0, frequency_title("rhythm", result.metrics["rhythm_hz"]))
    curve(panels["c"], result.curves["spectrum"]).set_title(", ".join(flags))


_METRICS = {
    "rhythm_hz": "frequency at which PY's volleys recur; averaged over the networks that have a rhythm",
    "rhythmic": "fraction of sustained networks that have a rhythm",
    "peak_hz": "peak of the EEG spectrum; by the report's method, with a 10 Hz window, and so good to some 5 Hz; "
    "averaged over the networks that have one",
    "peak_or_edge_hz": "maximum of the EEG spectrum; as peak_hz, but also if it lies on the edge of the searched band",
    "peak_on_edge": "fraction of sustained networks with no peak: their maximum lies on that edge",
    "peak_width_hz": "span of the band in which the spectrum is above half its maximum",
    "sustained": "fraction of networks that neither died nor ran away; only they have spectra and correlations",
    "died": "fraction of networks that did not run away, and have no PY spike in the last 300 ms",
    "ran_away": f"fraction of networks with PY above {RUNAWAY_HZ:g} Hz",
    "correlation": "mean correlation between PY cells' spike counts in 5 ms bins",
    "largest_correlation": "correlation of the most correlated pair of PY cells",
    "down_share": "fraction of time in silences of the whole network longer than 20 ms",
    **rate_metrics(*POPULATIONS),
}
PROJECTIONS = ("fs_py", "fs_fs", "re_tc", "re_re")


def entry(native: NativeModel, band: tuple[float, float], most_current: float, **fields: Any) -> Model:
    """Return a network's catalog entry, whose peak is sought in ``band``. ``most_current`` ends a slider."""
    return Model.from_native(
        native,
        measure=partial(measure, band=band),
        metrics=_METRICS | {"peak_hz": f"{_METRICS['peak_hz']}; sought from {band[0]:g} to {band[1]:g} Hz"},
        metric_units=dict.fromkeys(["rhythmic", "peak_on_edge", "sustained", "died", "ran_away"], YES_NO),
        plot=plot,
        circuit=as_excitatory(native),  # the kick
        takes_window=True,
        window=window_of,
        sliders={f"g_{name}": (0, 60) for name in PROJECTIONS}
        | {"tau_fs_py": (5, 25), "stim_py": (-most_current, most_current)},
        output=output,
        bytes_per_ms=lambda p, _: 128 / p.dt + 2 * (p.n_py + p.n_fs + p.n_tc + p.n_re),
        **fields,
    )
