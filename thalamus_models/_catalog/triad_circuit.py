"""Catalog entry of `neuron_models.triad_circuit`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from neuron_models import triad_circuit
from thalamus_base import Job, Trial
from thalamus_models._catalog.ganglion import SENSORY_DRIVE, spike_bytes
from thalamus_models._catalog.grating import GRATING_SLIDERS, f1_amplitudes, f1_metrics, fourier_coefficients
from thalamus_models._catalog.networks import spikes_of
from thalamus_models._catalog.spot import psth_panel, rate_metrics, spot_rates
from thalamus_models._catalog.triad_cell import T_CURRENT, count_further, further_panels, trace_bytes
from thalamus_models._models.model import Model

_CELLS = {"rc": "RC", "in": "IN", "gc": "GC"}
_MEASURED = {"rc": "the central relay cell", "in": "the interneuron", "gc": "the central ganglion cell"}


def measure(trial: Trial, job: Job[triad_circuit.Parameters]) -> dict[str, float]:
    rates = {"release_rate_hz": spot_rates("release", spikes_of(trial, "IN_triad").train(0), job)["release_rate_hz"]}
    for key, population in _CELLS.items():
        rates |= spot_rates(key, spikes_of(trial, population).train(0), job)
    for population, spikes in trial.spikes.items():
        if population != "IN_triad":
            rates |= fourier_coefficients(population.lower(), [spikes.train(0)], job)
    return rates


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    ratio = means["rc_rate_hz"] / means["gc_rate_hz"] if means["gc_rate_hz"] else np.nan
    return {"transfer_ratio": ratio, **f1_amplitudes(means, _MEASURED)}


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import raster, shown_ms, traces

    v, shown = result.signals["v"].isel(trial=0), shown_ms(result, 2000)
    heights = [1.6] + [1] * (3 + count_further(result))
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    raster(panels[0], result, 0, shown)
    traces(panels[1], v.sel(population=["IN_triad", "IN"]), 0, shown)
    traces(panels[2], v.drop_sel(population=["IN_triad", "IN"]), 0, shown)
    psth_panel(panels[3], result, "GC", "IN", "RC", stop_ms=shown)
    further_panels(result, iter(panels[4:]), shown)
    panels[0].set_xlim(0, shown)
    if shown < result.duration_ms:
        panels[0].set_title(f"the first {shown / 1000:g} of {result.duration_ms / 1000:g} s", fontsize=9)


MODEL = Model.from_native(
    triad_circuit.MODEL,
    measure=measure,
    derive=derive,
    metrics={
        **rate_metrics(**_MEASURED),
        "release_rate_hz": "rate of release from the central dendrite",
        "transfer_ratio": "rc_rate_hz over gc_rate_hz",
        **f1_metrics(**_MEASURED),
    },
    plot=plot,
    takes_window=True,
    preset_meanings={
        "RC-i": "Direct triadic inhibition alone",
        "RC-ii": "Direct and soma-driven triadic inhibition",
        "RC-iii": "Axonal inhibition alone",
        "RC-all": "All kinds of inhibition",
        "printed": "Only printed values",
        "early_release": "Dendrites release at −30 mV",
    },
    sliders={
        "spot_diameter": (0, 10),
        "w_gr": (8, 20),
        "w_irt": (0, 10),
        "w_ira": (0, 10),
        "w_gip": (0, 2),
        "stim_rc": (-100, 100),
        **GRATING_SLIDERS,
    },
    circuit={"IN -> triad": "*_dend"},  # a dendrite, and no pathway
    interventions={"t_current": T_CURRENT, "sensory_drive": SENSORY_DRIVE},
    bytes_per_ms=lambda params, inputs: trace_bytes(params, inputs) + spike_bytes(params, inputs),
)
