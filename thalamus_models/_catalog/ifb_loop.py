"""Catalog entry of `brian_models.ifb_loop`."""

from functools import partial
from typing import Any

import numpy as np

from brian_models import ifb_loop
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog.networks import (
    cell_rates,
    each_ms,
    population_rates,
    rate_metrics,
    spikes_of,
    window_after,
)
from thalamus_models._models.circuits import output_row
from thalamus_models._models.model import YES_NO, Model
from thalamus_models.analysis import autocorrelation, rhythmicity, spike_groups, welch

window_of = partial(window_after, 2000)


def _spectrum(v: np.ndarray) -> Signal:
    """Return the spectrum up to 100 Hz of a potential with a sample each ms, from segments of 4 s."""
    means = v[: len(v) // 5 * 5].reshape(-1, 5).mean(axis=1)
    if len(means) < 100:
        return Signal(np.full(401, np.nan), "mV²/Hz", frequency=0.25)
    density = welch(means, 200, segment_ms=min(4000, 5 * len(means)), resolution_hz=0.25, window="hann").density
    return Signal(density, "mV²/Hz", frequency=0.25)


def measure(trial: Trial, job: Job[ifb_loop.Parameters]) -> dict[str, float | Signal]:
    window, spikes = window_of(job), spikes_of(trial, trial.notes.get("output", "relay"))
    onsets, sizes = spike_groups(spikes.time_ms)
    inside = (onsets >= window[0]) & (onsets < window[1])
    onsets, sizes = onsets[inside], sizes[inside]
    v = output_row(trial, each_ms(trial, "v"))[int(window[0]) : int(window[1])]
    rates = population_rates(trial, window, "relay", "RTN", "cortex")
    # Unbroken firing is one endless group, and no rhythm of bursts.
    rate_hz = cell_rates(spikes, window).mean()
    ran_away = rate_hz > 100 or (rate_hz > 25 and not len(onsets))
    died = not ran_away and not cell_rates(spikes, (window[1] - 2000, window[1])).any()
    alive = not died and not ran_away and len(onsets) >= 2
    return {
        "event_rate_hz": np.nan if ran_away else len(onsets) * 1000 / (window[1] - window[0]),
        "spikes_per_event": sizes.mean() if alive else np.nan,
        "rhythmicity": rhythmicity(v, 1000) if alive else np.nan,
        "sustained": alive,
        "died": died,
        "ran_away": ran_away,
        "autocorrelation": Signal(autocorrelation(v, 1000).correlation[::5], "", lag=5.0),
        "spectrum": _spectrum(v),
        **rates,
    }


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import colour, curve, shown_ms, traces

    v = result.signals["v"].isel(trial=0)
    panels = figure.subplot_mosaic([[name, "lags"] for name in v["population"].values], width_ratios=[2, 1])
    for name in v["population"].values:
        start = result.duration_ms - shown_ms(result, 2000)
        spiking_trace(traces(panels[name], v.sel(population=[name]), start), result, name, start)
    curve(panels["lags"], result.curves["autocorrelation"], color=colour("relay"))
    panels["lags"].set_title(f"relay cell, {result.metrics['event_rate_hz']:.3g} events/s")


def spiking_trace(axes: Any, result: Any, population: str, start_ms: float, stop_ms: float = np.inf) -> Any:
    """Add a stroke for each spike to a trace, since the model's spikes have no shape."""
    from thalamus_models._results.panels import colour

    times = result.spike_times(population, trial=0)
    shown = times[(times >= start_ms) & (times <= stop_ms)]
    axes.vlines(shown, result.params["v_thr"], 0, color=colour(population), linewidth=0.6)
    return axes


MODEL = Model.from_native(
    ifb_loop.MODEL,
    measure=measure,
    metrics={
        "event_rate_hz": "bursts and lone spikes of the relay cell per second; a gap over 40 ms starts one",
        "spikes_per_event": "mean number of spikes in such an event",
        "rhythmicity": "highest autocorrelation of the relay potential after its first zero",
        "sustained": "fraction of trials that neither died nor ran away",
        "died": "fraction of trials with no relay spike in the last 2 s",
        "ran_away": "fraction of trials in which the relay cell fires without pause",
        **rate_metrics("relay", "RTN", "cortex"),
    },
    plot=plot,
    takes_window=True,
    window=window_of,
    preset_meanings={
        "pacemaker": "The relay cell paces itself",
        "rebound_tonic": "Rebound, with a tonic reticular cell",
        "rebound_bursting": "Rebound, with a bursting reticular cell",
        "cortical_feedback": "Delayed feedback from cortex",
    },
    metric_units=dict.fromkeys(["sustained", "died", "ran_away"], YES_NO),
    sliders={
        "g_h": (0, 4),
        "g_t": (0, 0.2),
        "e_leak_relay": (-80, -55),
        "w_relay_rtn": (0, 0.1),
        "w_rtn_relay": (0, 0.1),
        "stim_relay": (-2, 2),
    },
    interventions={"t_current": {"g_t": 1}},
    bytes_per_ms=lambda *_: 64.0,
)
