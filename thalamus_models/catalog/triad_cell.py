"""Catalog entry of `neuron_models.triad_cell`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from neuron_models import triad_cell
from thalamus_base import Job, Trial
from thalamus_models._model import built_in


def trace_bytes(params: Any, inputs: Mapping[str, Any]) -> float:
    signals = 3 + 175 * params.record_dendrites + len(inputs.get("electrodes", ()))
    return 8 * signals / (params.dt * params.sample_every)


def measure(trial: Trial, job: Job) -> dict[str, float]:
    p, v = job.params, trial.signals["v"]
    times, stop = trial.spikes[p.cell].time_ms, min(p.step_stop, job.duration_ms)
    during = times[(times >= p.step_start) & (times < stop)]
    intervals = np.diff(during) if len(during) > 1 else [np.nan]
    return {
        "rate_hz": len(during) * 1000 / (stop - p.step_start) if stop > p.step_start else np.nan,
        "spikes": len(times),
        "rebound_spikes": np.sum(times >= p.step_stop),
        "first_spike_ms": times[0] if len(times) else np.nan,
        "first_interval_ms": intervals[0],
        "last_interval_ms": intervals[-1],
        "step_end_mv": float(np.interp(stop - 1, v.coordinates("time"), v.values[0])),
    }


def further_panels(result: Any, panels: Any) -> None:
    """Draw the dendrite and the electrodes, where they were recorded, into the next panels."""
    from thalamus_models._plotting import family, heat_map

    if "v_dendrite" in result.signals:
        along = result.signals["v_dendrite"].isel(trial=0, dendrite=0)
        heat_map(next(panels), along.thin(time=max(1, along.sizes["time"] // 2000)))
    if "lfp" in result.signals:
        family(next(panels), result.signals["lfp"].isel(trial=0, electrode=slice(8)), "electrode", linewidth=0.7)


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._plotting import traces

    panels = iter(figure.subplots(len(result.signals), squeeze=False)[:, 0])
    traces(next(panels), result.signals["v"].isel(trial=0))
    further_panels(result, panels)


T_CURRENT = {"p_cat_in": 1.0, "g_cat_rc": 1.0}

MODEL = built_in(
    triad_cell.MODEL,
    measure=measure,
    metrics={
        "rate_hz": "firing rate during the step",
        "spikes": "somatic spikes in the whole run",
        "rebound_spikes": "spikes after the step",
        "first_spike_ms": "time of the first spike",
        "first_interval_ms": "first interval between spikes in the step",
        "last_interval_ms": "last such interval",
        "step_end_mv": "somatic potential 1 ms before the step ends",
    },
    plot=plot,
    interventions={"t_current": T_CURRENT},
    batch_size=4,
    bytes_per_ms=trace_bytes,
)
