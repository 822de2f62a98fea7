"""Catalog entry of `nest_generators.ganglion`."""

from typing import Any

import numpy as np

from nest_generators import ganglion, rate
from thalamus_base import Job, Trial
from thalamus_models._catalog.spot import psth_panel, rate_metrics, spot_rates
from thalamus_models._models.model import Model

SENSORY_DRIVE = {"background_rate": 1.0, "full_field_rate": 1.0}
#: The parameters of the spot and of the cells that see it.
SPOT, CELLS = "spot_*", "*_rate omega a? r_a tau? alpha beta gamma_order stim_gc"


def measure(trial: Trial, job: Job[ganglion.Parameters]) -> dict[str, float]:
    cells = trial.spikes["GC"]
    around = spot_rates("peripheral", cells.time_ms[cells.cell > 0], job)
    return spot_rates("gc", cells.train(0), job) | {name: value / 4 for name, value in around.items()}


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import legend, raster

    top, bottom = figure.subplots(2, height_ratios=[1, 2])
    raster(top, result)
    time = np.linspace(0, result.duration_ms, 2000)
    psth_panel(bottom, result, "GC")
    if "ganglion_rate" in result.inputs:
        bottom.plot(result.inputs["ganglion_rate"][:, 0], "--", color="grey", label="given rate")
    else:
        bottom.plot(time, rate(ganglion.Parameters(**result.params), time), "--", color="grey", label="formula")
    legend(bottom, title="central cell")


def spike_bytes(params: Any, inputs: Any) -> float:
    """Bound the bytes per ms of five trains, as NEST holds them and as a table does."""
    fastest = max(params.background_rate, params.full_field_rate) / (1 - params.omega)
    fastest = max(fastest, np.max(inputs.get("ganglion_rate", 0))) + max(params.stim_gc, 0)
    return 5 * fastest / 1000 * params.gamma_order * 16


MODEL = Model.from_native(
    ganglion.MODEL,
    measure=measure,
    metrics=rate_metrics(gc="the central cell", peripheral="a peripheral cell"),
    plot=plot,
    takes_window=True,
    preset_meanings={
        "poisson": "Random spikes, as in the paper",
        "regular": "More regular spikes",
    },
    sliders={"spot_diameter": (0, 10), "omega": (0, 0.99), "gamma_order": (1, 10), "stim_gc": (-100, 100)},
    circuit={"spot -> GC": "spot_diameter omega a? r_a", "spot": SPOT, "GC": CELLS},
    interventions={"sensory_drive": SENSORY_DRIVE},
    bytes_per_ms=spike_bytes,
)
