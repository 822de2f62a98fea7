"""Catalog entry of `nest_generators.ganglion`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nest_generators import ganglion, rate
from thalamus_base import Job, Trial
from thalamus_models._catalog.grating import GRATING_SLIDERS, f1_amplitudes, f1_metrics, fourier_coefficients
from thalamus_models._catalog.spot import psth_panel, rate_metrics, spot_rates
from thalamus_models._models.model import Model

SENSORY_DRIVE = {"background_rate": 1.0, "full_field_rate": 1.0}
#: The parameters of the spot and of the cells that see it.
SPOT, CELLS = "spot_* stimulus grating_*", "*_rate omega a? r_a tau? alpha beta gamma_order stim_gc"
_MEASURED = {"gc": "the central cell", "peripheral": "a peripheral cell"}


def measure(trial: Trial, job: Job[ganglion.Parameters]) -> dict[str, float]:
    cells = trial.spikes["GC"]
    around = spot_rates("peripheral", cells.time_ms[cells.cell > 0], job)
    trains = [cells.train(cell) for cell in range(ganglion.N_CELLS)]
    rates = spot_rates("gc", trains[0], job) | {name: value / 4 for name, value in around.items()}
    return rates | fourier_coefficients("gc", trains[:1], job) | fourier_coefficients("peripheral", trains[1:], job)


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    return f1_amplitudes(means, _MEASURED)


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import legend, raster

    top, bottom = figure.subplots(2, height_ratios=[1, 2])
    raster(top, result)
    time = np.linspace(0, result.duration_ms, int(np.clip(result.duration_ms * 2, 2000, 100_000)))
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
    if params.stimulus == "spot":
        return 5 * fastest / 1000 * params.gamma_order * 16
    rate_pieces = 5 * 2 * 40  # a grating's rates never settle
    return 5 * fastest * max(1, params.grating_contrast) / 1000 * params.gamma_order * 16 + rate_pieces


MODEL = Model.from_native(
    ganglion.MODEL,
    measure=measure,
    derive=derive,
    metrics=rate_metrics(**_MEASURED) | f1_metrics(**_MEASURED),
    plot=plot,
    takes_window=True,
    preset_meanings={
        "poisson": "Random spikes, as in the paper",
        "regular": "More regular spikes",
    },
    sliders={
        "spot_diameter": (0, 10),
        "omega": (0, 0.99),
        "gamma_order": (1, 10),
        "stim_gc": (-100, 100),
        **GRATING_SLIDERS,
    },
    circuit={"spot -> GC": "spot_diameter omega a? r_a", "spot": SPOT, "GC": CELLS},
    interventions={"sensory_drive": SENSORY_DRIVE},
    bytes_per_ms=spike_bytes,
)
