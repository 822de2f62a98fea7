"""Figures 2 and 4 to 7 of Heiberg et al. 2016, redrawn: cells, events and single spots."""

from typing import Any

import numpy as np

from thalamus_models._judging.claims import Plate
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import colour, curve, legend, raster, shades, traces
from thalamus_models._studies.heiberg2016.cell_claims import soma_driven_lag
from thalamus_models._studies.heiberg2016.experiments import STEPS, Runs


def _v(result: Any, population: Any) -> Any:
    return result.signals["v"].sel(trial=0, population=population)


def figure_2(r: Runs, figure: Any) -> None:
    for row, (step, holding) in zip(figure.subplots(4, 2, sharex=True), STEPS, strict=True):
        for axes, cell in zip(row, ("IN", "RC"), strict=True):
            curve(axes, _v(r.step(cell, step, holding), cell), color=colour(cell), linewidth=0.7)
            axes.set_title(f"{cell}: step {step} pA, holding {holding} pA")


def figure_4(r: Runs, figure: Any) -> None:
    cases = {
        "B: one distal": {"n_distal": 1},
        "C: one proximal": {"n_proximal": 1},
        "D: both": {"n_proximal": 1, "n_distal": 1},
        "E: five proximal": {"n_proximal": 5},
    }
    for (left, right), (title, events) in zip(figure.subplots(4, 2, width_ratios=[2, 1]), cases.items(), strict=True):
        result = r.events(**events)
        snapshots = result.signals["v_dendrite"].sel(trial=0, time=np.arange(0, 20.1, 0.5))
        place = np.concatenate([-snapshots.distance[::-1], snapshots.distance])
        for moment, shade in enumerate(shades(snapshots.sizes["time"])):
            driven, other = snapshots.isel(time=moment, dendrite=[0, 1]).values
            left.plot(place, np.concatenate([driven[::-1], other]), color=shade, linewidth=0.6)
        left.set(title=title, xlabel="distance from the soma (µm)", ylabel="v (mV)")
        traces(right, _v(result, ["IN", "IN_triad"]), 0, 30)


def figure_5(r: Runs, figure: Any) -> None:
    (b, c), (d, e) = figure.subplots(2, 2)
    traces(b, _v(r.triad, ["IN_triad"])).set_title("B: a distal input at 1 ms")
    somatic = _v(r.events(w_soma=300), ["IN", "IN_triad"])
    traces(d, somatic.assign_coords(time=somatic.time - 9), -9, 21).set_title("D: 300 nS at the soma at −8 ms")
    for axes, title, inhibited in ((c, "C: direct", r.triad), (e, "E: soma-driven", r.relay(soma_driven_lag(r)))):
        curve(axes, _v(r.relay(), "RC"), color=colour("RC"), label="no inhibition")
        legend(curve(axes, _v(inhibited, "RC"), linestyle="--", label="inhibited")).set_title(
            f"{title} triadic inhibition"
        )


def figure_6(r: Runs, figure: Any) -> None:
    spikes, interneuron, relay = figure.subplots(3)
    raster(spikes, r.example, 250, 750)
    traces(interneuron, _v(r.example, ["IN_triad", "IN"]), 250, 750)
    traces(relay, _v(r.example, ["RC"]), 250, 750)


def figure_7(r: Runs, figure: Any) -> None:
    panels = {
        "A: GC": ("GC", 4, 4),
        "B: IN": ("IN", 4, 4),
        "C: RC, axonal only": ("RC", 0, 4),
        "D: RC, triadic only": ("RC", 4, 0),
    }
    for axes, (title, (name, w_irt, w_ira)) in zip(figure.subplots(2, 2).flat, panels.items(), strict=True):
        rate = estimate(r.onset).psth.sel(population=name, w_irt=w_irt, w_ira=w_ira, time=slice(250, None))
        axes.bar(rate.time, rate, 5, align="edge", color=colour(name))
        axes.set(title=title, xlabel="time (ms)", ylabel="rate (Hz)")


PLATES = [
    Plate("Fig. 2", "Both cells under steps of current from 100 to 1000 ms.", figure_2, (9, 8)),
    Plate(
        "Fig. 4",
        "Two dendrites every 0.5 ms from 0 (dark) to 20 ms (light), the driven one on the left; and the soma and "
        "the triad's site over time. Inputs arrive at 1 ms.",
        figure_4,
        (9, 8),
    ),
    Plate("Fig. 5", "The two routes to triadic inhibition, and what each does to one relay spike.", figure_5, (9, 5.5)),
    Plate("Fig. 6", "One trial at the default weights. A spot of 1° comes on at 500 ms.", figure_6, (9, 5.5)),
    Plate("Fig. 7", "PSTHs in 5 ms bins for that spot.", figure_7),
]
