"""The figures of chapter 3 of the dysrhythmia thesis, redrawn: one thalamic module."""

from typing import Any

import xarray as xr

from thalamus_models._judging.claims import Plate, expected_in
from thalamus_models._judging.drawing import (
    curves,
    heat_map,
    key_beside,
    points,
    published,
    rows_of_panels,
    spiking_trace,
)
from thalamus_models._judging.samples import estimate
from thalamus_models._studies.dysrhythmia_thesis.experiments import Runs
from thalamus_models._studies.dysrhythmia_thesis.loop_claims import CLAIMS
from thalamus_models.analysis import spike_groups

expected = expected_in(CLAIMS)
CELLS = {"RTN": "reticular cell", "relay": "relay cell"}


def cell_panel(axes: Any, result: Any, population: str, start_ms: float, stop_ms: float, title: str = "") -> None:
    spiking_trace(axes, result, population, start_ms, stop_ms).set(title=title, ylabel="potential (mV)")


def _autocorrelations(axes: Any, data: xr.DataArray, along: str, title: str) -> None:
    key_beside(curves(axes, data, along), title).set(xlabel="lag (ms)", ylabel="autocorrelation")


def figure_5(r: Runs, figure: Any) -> None:
    rate, size = figure.subplots(1, 2)
    points(rate, r.pacemaker.event_rate_hz).set(xlabel="h-conductance (mS/cm²)", ylabel="bursts or lone spikes (1/s)")
    points(size, r.pacemaker.spikes_per_event).set(xlabel="h-conductance (mS/cm²)", ylabel="spikes per burst")
    published(rate, expected("pacemaker_rate", 1))


def figure_6(r: Runs, figure: Any) -> None:
    several, one = figure.subplots(1, 2, width_ratios=[2, 1], sharey=True)
    result = r.example("ifb_loop")
    onset = next(iter(spike_groups(result.spike_times("relay")).start_ms[-3:]), 11_000)
    cell_panel(several, result, "relay", 10_000, 12_000)
    cell_panel(one, result, "relay", onset - 50, onset + 100)
    one.label_outer()
    one.locator_params(axis="x", nbins=4)


def figures_7_8(r: Runs, figure: Any) -> None:
    panels = figure.subplot_mosaic("ab;cc")
    for key, rate, title in (("a", 0, "no noise"), ("b", 20, "20 input spikes per second")):
        cell_panel(panels[key], r.example("ifb_loop", {"noise_rate": rate}), "relay", 9000, 12_000, title)
    _autocorrelations(panels["c"], r.noisy_pacemaker.autocorrelation, "noise_rate", "noise\n(spikes/s)")


def figure_9(r: Runs, figure: Any) -> None:
    result = r.example("ifb_loop", preset="rebound_bursting")
    for axes, (name, title) in zip(figure.subplots(2, sharex=True), CELLS.items(), strict=True):
        cell_panel(axes, result, name, 10_000, 12_000, title)
        axes.label_outer()


def figure_10(r: Runs, figure: Any) -> None:
    for (top, bottom), kind in zip(zip(*rows_of_panels(figure, 2, 2), strict=True), ("tonic", "bursting"), strict=True):
        runs = estimate(r.rebound(f"rebound_{kind}"))
        labels = "inhibitory weight (mS/cm²)", "decay of inhibition (ms)", "bursts (1/s)"
        heat_map(top, runs.event_rate_hz.where(runs.sustained == 1).T, *labels, even=True, vmin=0, vmax=5)
        top.set_title(f"{kind} reticular cell")
        _autocorrelations(
            bottom, runs.autocorrelation.sel(w_rtn_relay=0.2, tau_inh=[30, 60, 100]), "tau_inh", "decay\n(ms)"
        )
        bottom.set_title(f"{kind}, at 0.2 mS/cm²")


def figures_11_12(r: Runs, figure: Any) -> None:
    panels = figure.subplot_mosaic("ab;cc")
    for key, delay in (("a", 120), ("b", 150)):
        result = r.example("ifb_loop", {"cortical_delay": delay}, preset="cortical_feedback", duration_ms=1000)
        cell_panel(panels[key], result, "relay", 0, 1000, f"a delay of {delay} ms")
    runs = estimate(r.delays).sel(cortical_delay=slice(120, None), lag=slice(0, 800))
    _autocorrelations(panels["c"], runs.autocorrelation.where(runs.sustained == 1, 0), "cortical_delay", "delay\n(ms)")


PLATES = [
    Plate(
        "Fig. 3.5",
        "A lone relay cell is a pacemaker. As its h-current grows, it bursts faster (A) with fewer spikes in each "
        "burst (B), until the bursts break down near 4 Hz. These runs have no noise.",
        figure_5,
        2.8,
        {"pacemaker_rate": ["highest rate of bursts"]},
    ),
    Plate(
        "Fig. 3.6",
        "The pacemaker's bursts. A: between them the h-current slowly depolarises the cell. B: one burst, whose spikes "
        "ride on a calcium spike. The model's spikes have no shape, and are drawn as strokes.",
        figure_6,
        2.4,
    ),
    Plate(
        "Figs 3.7, 3.8",
        "Synaptic noise disturbs the pacemaker. A, B: with noise the bursts come sooner and less regularly. C: in the "
        "autocorrelation, the first peak therefore moves to the left and the later peaks fade.",
        figures_7_8,
        4.4,
        {"pacemaker_noise": ["rate of bursts without noise"]},
    ),
    Plate(
        "Fig. 3.9",
        "The rebound loop. Each reticular burst (A) hyperpolarises the relay cell, whose rebound burst (B) sets off "
        "the next reticular burst.",
        figure_9,
        3.4,
    ),
    Plate(
        "Fig. 3.10",
        "Where the rebound loop sustains itself. A, B: blank squares have no lasting rhythm, and a bursting reticular "
        "cell leaves fewer of them. C, D: at a weight of 0.2 mS/cm², slower inhibition lengthens the period of the "
        "relay cell's potential. The silent loop of C at 30 ms has no curve.",
        figure_10,
        5.2,
    ),
    Plate(
        "Figs 3.11, 3.12",
        "Delayed feedback from the cortex. With a delay of 120 ms the relay cell's T-current has not recovered, and "
        "the loop dies out; with 150 ms it keeps going. In the autocorrelation, longer delays give longer periods, "
        "and a loop that died is drawn at zero.",
        figures_11_12,
        4.4,
    ),
]
