"""Catalog entry of `neuron_models.triad_cell`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from neuron_models import triad_cell, triad_circuit
from thalamus_base import Job, Trial
from thalamus_models._catalog import clamp
from thalamus_models._models.mechanisms import diagram_of
from thalamus_models._models.model import Model


def trace_bytes(params: Any, inputs: Mapping[str, Any]) -> float:
    signals = 3 + 175 * params.record_dendrites + len(inputs.get("electrodes", ()))
    return 8 * signals / (params.dt * params.sample_every)


def measure(trial: Trial, job: Job[triad_cell.Parameters]) -> dict[str, float]:
    p, v = job.params, trial.signals["v"]
    times = trial.spikes[p.cell].time_ms
    start, stop = job.window_ms or (p.step_start, min(p.step_stop, job.duration_ms))
    during = times[(times >= start) & (times < stop)]
    if job.window_ms:
        times = during
    intervals = np.diff(during) if len(during) > 1 else [np.nan]
    firing = {
        "rate_hz": len(during) * 1000 / (stop - start) if stop > start else np.nan,
        "spikes": len(times),
        "rebound_spikes": int(np.count_nonzero(times >= p.step_stop)),
        "first_spike_ms": times[0] if len(times) else np.nan,
        "first_interval_ms": intervals[0],
        "last_interval_ms": intervals[-1],
    }
    potential = {"step_end_mv": float(np.interp(stop - 1, v.coordinates("time"), v.values[0]))}
    if p.clamp == "current":
        return firing | potential
    # A command that crosses the threshold is no spike.
    return dict.fromkeys(firing, np.nan) | potential | clamp.clamp_metrics(trial.signals["i_clamp"], job, start, stop)


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    """Give NaN for the metrics of voltage clamp where the trials had none."""
    return {name: means.get(name, np.nan) for name in clamp.METRICS}


def count_further(result: Any) -> int:
    return sum(name in result.signals for name in ("v_dendrite", "lfp"))


def further_panels(result: Any, panels: Any, stop_ms: float = np.inf) -> None:
    """Draw the dendrite and the electrodes, where they were recorded, into the next panels."""
    from thalamus_models._results.panels import family, heat_map

    shown = result.signals.isel(trial=0).sel(time=slice(stop_ms))
    if "v_dendrite" in shown:
        along = shown["v_dendrite"].isel(dendrite=0)
        heat_map(next(panels), along.thin(time=max(1, along.sizes["time"] // 2000)))
    if "lfp" in shown:
        family(next(panels), shown["lfp"].isel(electrode=slice(8)), "electrode", linewidth=0.7)


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import traces

    is_clamped = result.params.get("clamp") == "voltage"
    panels = iter(figure.subplots(1 + is_clamped + count_further(result), sharex=True, squeeze=False)[:, 0])
    if is_clamped:
        clamp.current_panel(next(panels), result)
    traces(next(panels), result.signals["v"].isel(trial=0))
    further_panels(result, panels)


T_CURRENT = {"p_cat_in": 1.0, "g_cat_rc": 1.0}
#: One cell at a time stands in the circuit of triad_circuit, and gets single events through its pathways.
_CIRCUIT = {**diagram_of(triad_circuit.MODEL), "IN -> triad": "*_dend"}

MODEL = Model.from_native(
    triad_cell.MODEL,
    measure=measure,
    derive=derive,
    metrics={
        "rate_hz": "firing rate during the step; window_ms takes the place of the step and of the run in all of these",
        "spikes": "somatic spikes in the whole run",
        "rebound_spikes": "spikes after the step",
        "first_spike_ms": "time of the first spike",
        "first_interval_ms": "first interval between spikes in the step",
        "last_interval_ms": "last such interval",
        "step_end_mv": "somatic potential 1 ms before the step ends",
        **clamp.METRICS,
    },
    metric_units=dict.fromkeys(clamp.METRICS, "pA"),
    plot=plot,
    takes_window=True,
    preset_meanings={
        "tonic": "A depolarising step",
        "rebound": "Rebound after a hyperpolarising step",
        "rebound_burst": "A rebound burst, with a holding current",
        "relay_tonic": "The relay cell's tonic mode: a step from rest",
        "relay_burst": "The relay cell's burst mode: the same step, from a hyperpolarised potential",
        "distal_event": "One input far out on a dendrite",
        "proximal_volley": "Five inputs near the soma",
        "printed": "Only printed values",
        "early_release": "Dendrites release at −30 mV",
    },
    sliders={
        "holding_current": (-40, 40),
        "step_current": (-200, 200),
        "p_cat_in": (0, 4e-4),
        "g_cat_rc": (0, 3e-3),
        "holding_mv": (-120, -40),
        "step_mv": (-120, 40),
    },
    circuit={part: names for part, names in _CIRCUIT.items() if part not in ("IN -| RC", "GC")},
    interventions={"t_current": T_CURRENT},
    bytes_per_ms=trace_bytes,
)
