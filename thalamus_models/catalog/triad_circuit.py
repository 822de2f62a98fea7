"""Catalog entry of `neuron_models.triad_circuit`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from neuron_models import triad_circuit
from thalamus_base import Job, Trial
from thalamus_models._model import built_in
from thalamus_models.catalog._spot import psth_panel, rate_metrics, spot_rates
from thalamus_models.catalog.ganglion import SENSORY_DRIVE, spike_bytes
from thalamus_models.catalog.triad_cell import T_CURRENT, further_panels, trace_bytes

_CELLS = {"rc": "RC", "in": "IN", "gc": "GC"}


def measure(trial: Trial, job: Job) -> dict[str, float]:
    rates = {"release_rate_hz": spot_rates("release", trial.spikes["IN_triad"].train(0), job)["release_rate_hz"]}
    for key, population in _CELLS.items():
        rates |= spot_rates(key, trial.spikes[population].train(0), job)
    return rates


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    return {"transfer_ratio": means["rc_rate_hz"] / means["gc_rate_hz"] if means["gc_rate_hz"] else np.nan}


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._plotting import raster, traces

    v, shown_ms = result.signals["v"].isel(trial=0), 2000
    panels = iter(figure.subplots(3 + len(result.signals)))
    raster(next(panels), result, 0, shown_ms)
    traces(next(panels), v.sel(population=["IN_triad", "IN"]), 0, shown_ms)
    traces(next(panels), v.sel(population=["RC"]), 0, shown_ms)
    psth_panel(next(panels), result, "GC", "IN", "RC")
    further_panels(result, panels)


_INHIBITION = {"w_irt": 1.0, "w_ira": 1.0}

MODEL = built_in(
    triad_circuit.MODEL,
    measure=measure,
    derive=derive,
    metrics={
        **rate_metrics(**{"rc": "the central relay cell", "in": "the interneuron", "gc": "the central ganglion cell"}),
        "release_rate_hz": "rate of release from the central dendrite",
        "transfer_ratio": "rc_rate_hz over gc_rate_hz",
    },
    plot=plot,
    interventions={
        "gaba_a_conductance": _INHIBITION,
        "gaba_a_decay": {"tau_decay_ir": 1},
        "ampa_conductance": {"w_gr": 1, "w_gip": 1, "w_git": 1},
        "t_current": T_CURRENT,
        "sensory_drive": SENSORY_DRIVE,
        "interneuron_output": _INHIBITION,
    },
    shared=triad_circuit.SHARED,
    batch_size=1000,
    bytes_per_ms=lambda params, inputs: trace_bytes(params, inputs) + spike_bytes(params, inputs),
)
