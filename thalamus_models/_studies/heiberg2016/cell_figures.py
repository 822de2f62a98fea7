"""Figures 2 and 4 to 7 of Heiberg et al. 2016, redrawn: cells, events and single spots."""

from typing import Any

import matplotlib as mpl
import numpy as np

from thalamus_models._judging.claims import Plate, expected_in
from thalamus_models._judging.drawing import (
    GREY,
    curve,
    key_above,
    outer_labels,
    published,
    raster,
    trace,
)
from thalamus_models._results.panels import INK, colour
from thalamus_models._studies.heiberg2016 import cell_claims, onset_claims
from thalamus_models._studies.heiberg2016.experiments import STEPS, Runs

expected = expected_in([*cell_claims.CLAIMS, *onset_claims.CLAIMS])
NAMES = {"GC": "ganglion cell", "IN": "interneuron", "IN_triad": "triad", "RC": "relay cell"}
_SITES = {"IN": "interneuron's soma", "IN_triad": "its dendrite, at the triad"}


def _v(result: Any, population: str) -> Any:
    return result.signals["v"].sel(trial=0, population=population)


def _soma_and_dendrite(axes: Any, result: Any, start_ms: float, stop_ms: float, shift_ms: float = 0) -> Any:
    for name, label in _SITES.items():
        v = _v(result, name)
        trace(axes, v.assign_coords(time=v["time"] + shift_ms), start_ms, stop_ms, label=label, linewidth=1.1)
    axes.set_ylabel("potential (mV)")
    return axes


def figure_2(r: Runs, figure: Any) -> None:
    panels = figure.subplots(4, 3, sharex=True, sharey="col", width_ratios=[1, 2, 2])
    for (current, *cells), (step, holding) in zip(panels, STEPS, strict=True):
        for axes, cell in zip(cells, ("IN", "RC"), strict=True):
            result = r.step(cell, step, holding)
            trace(axes, _v(result, cell), linewidth=0.7).set(xlabel="", ylabel="potential (mV)")
        edges = [0, result.params["step_start"], result.params["step_stop"], result.duration_ms]
        current.stairs([holding, holding + step, holding], edges, baseline=None, color=INK, label="_current")
        current.set(ylabel="current (pA)", ylim=(-170, 90))
    for top, bottom, title in zip(panels[0], panels[-1], ("injected", NAMES["IN"], NAMES["RC"]), strict=True):
        top.set_title(title)
        bottom.set_xlabel("time (ms)")


def figure_4(r: Runs, figure: Any) -> None:
    cases = {
        "one distal input": {"n_distal": 1},
        "one proximal input": {"n_proximal": 1},
        "both, on one dendrite": {"n_proximal": 1, "n_distal": 1},
        "five proximal inputs": {"n_proximal": 5},
    }
    panels = figure.subplots(4, 2, sharex="col", sharey=True, width_ratios=[3, 2])
    clock = mpl.cm.ScalarMappable(mpl.colors.Normalize(0, 20), "viridis")
    for (left, right), (title, events) in zip(panels, cases.items(), strict=True):
        result = r.events(**events)
        snapshots = result.signals["v_dendrite"].sel(trial=0, time=np.arange(0, 20.1, 0.5)).isel(dendrite=[0, 1])
        place = np.concatenate([-snapshots.distance[::-1], snapshots.distance])
        for moment, (driven, other) in zip(snapshots.time.values, snapshots.transpose("time", ...).values, strict=True):
            profile = np.concatenate([driven[::-1], other])
            left.plot(place, profile, color=clock.to_rgba(moment), linewidth=0.6, label=f"_{moment:g} ms")
        left.set(title=title, xlabel="distance from the soma (µm)", ylabel="potential (mV)")
        _soma_and_dendrite(right, result, 0, 30)
    published(panels[0, 1], expected("distal_peak"))
    outer_labels(panels.flat)
    figure.colorbar(clock, ax=panels[:, 0], label="time of the snapshot (ms)", shrink=0.4, pad=0.02, ticks=[0, 10, 20])
    key_above(figure, right)


def figure_5(r: Runs, figure: Any) -> None:
    (direct, stopped), (driven, late) = figure.subplots(2, 2, sharey=True)
    _soma_and_dendrite(direct, r.triad, 0, 30).set_title("direct: a ganglion spike at 1 ms")
    _soma_and_dendrite(driven, r.events(w_soma=300), -9, 21, -9).set_title("soma-driven: a somatic input at −8 ms")
    for axes, route, inhibited in (
        (stopped, "direct", r.triad),
        (late, "soma-driven", r.relay(cell_claims.soma_driven_lag(r))),
    ):
        trace(axes, _v(r.relay(), "RC"), color=GREY, linewidth=2.2, label="relay cell, not inhibited")
        trace(axes, _v(inhibited, "RC"), linewidth=1.1, label="relay cell, inhibited")
        axes.set(title=f"relay cell, with {route} inhibition", ylabel="")
    key_above(figure, direct, stopped)


def figure_6(r: Runs, figure: Any) -> None:
    spikes, interneuron, relay = figure.subplots(3, sharex=True, height_ratios=[1.2, 1, 1])
    raster(spikes, r.example, 250, 750, NAMES | {"GC": "5 ganglion cells"}).set_xlabel("")
    _soma_and_dendrite(interneuron, r.example, 250, 750).set_xlabel("")
    trace(relay, _v(r.example, "RC"), 250, 750, label=NAMES["RC"]).set_ylabel("potential (mV)")
    for axes in (spikes, interneuron, relay):
        axes.axvspan(500, 750, color=GREY, alpha=0.12, linewidth=0)
    key_above(figure, interneuron, relay)


def figure_7(r: Runs, figure: Any) -> None:
    cases = {
        NAMES["GC"]: ("GC", 4, 4),
        NAMES["IN"]: ("IN", 4, 4),
        "relay cell, axonal inhibition only": ("RC", 0, 4),
        "relay cell, triadic inhibition only": ("RC", 4, 0),
    }
    panels = figure.subplots(2, 2, sharex=True).ravel()
    for axes, (title, (name, w_irt, w_ira)) in zip(panels, cases.items(), strict=True):
        rate = r.onset.psth.sel(population=name, w_irt=w_irt, w_ira=w_ira, time=slice(400, None))
        curve(axes, rate.assign_coords(time=rate.time + 2.5 - 500), color=colour(name))
        axes.set(title=title, ylabel="rate (spikes/s)", ylim=(0, None))
    for axes, claim in zip(panels, ("gc_psth", "in_psth"), strict=False):
        published(axes, expected(claim), at=25).autoscale(axis="y")
    panels[3].set_ylim(panels[2].get_ylim())
    for axes in panels[2:]:
        axes.set_xlabel("time from the spot's onset (ms)")


PLATES = [
    Plate(
        "Fig. 2",
        "Both cells under steps of current. They fire tonically when depolarised, the relay cell faster (second and "
        "third rows). After a hyperpolarisation the interneuron gives one rebound spike (B), or a burst if it is held "
        "a little depolarised (K); the relay cell gives more.",
        figure_2,
        6,
        {"in_rest": ["interneuron's resting potential"], "rc_rest": ["relay cell's resting potential"]},
    ),
    Plate(
        "Fig. 4",
        "The interneuron's dendrites work apart from its soma. Left: the potential along two dendrites every 0.5 ms, "
        "with the driven one on the left. Right: the soma and the triad over time. Inputs arrive at 1 ms. A distal "
        "input fires only its own dendrite (A, B). Five proximal inputs fire the soma, whose spike travels out (G, H).",
        figure_4,
        6.8,
        {
            "distal_peak": ["dendrite's peak after a distal input"],
            "distal_plateau": ["its time above −50 mV"],
            "distal_epsp": ["EPSP at the soma"],
            "volley_latency": ["latency of the spike after five inputs"],
        },
    ),
    Plate(
        "Fig. 5",
        "Two routes to triadic inhibition. A: a ganglion spike fires the interneuron's dendrite directly. B: that "
        "inhibition is fast enough to stop the relay cell's spike. C: a somatic spike can also reach the triad, though "
        "here only the second one does. D: that inhibition comes too late. E: three of the four timings are slower "
        "than published.",
        figure_5,
        4.6,
        {
            "locked_release": ["from ganglion spike to inhibition"],
            "latest_inhibition": ["latest inhibition that stops the spike"],
            "back_propagation": ["from soma to inhibition, after five inputs", "the same, after the input of C"],
        },
    ),
    Plate(
        "Fig. 6",
        "One trial at the default weights. A spot of 1° is on in the grey window. A: the spikes, and the triad's GABA "
        "releases. B: most spikes of the central ganglion cell fire the interneuron's dendrite, but few its soma. C: "
        "the relay cell fires only when ganglion spikes come close together.",
        figure_6,
        5,
        {"transfer_ratio": ["fraction of spikes relayed before the spot", "in the 75 ms after its onset"]},
    ),
    Plate(
        "Fig. 7",
        "Peristimulus time histograms for a spot of 1°, in bins of 5 ms. Each cell has a transient that settles within "
        "about 100 ms. The relay cell fires more under axonal inhibition (C) than under triadic inhibition (D).",
        figure_7,
        4.4,
        {
            "gc_psth": ["ganglion cell's peak rate"],
            "in_psth": ["interneuron's peak rate"],
            "peak_time": ["time of the three cells' peaks"],
            "settles": ["rate at 100–150 ms over 200–250 ms"],
        },
    ),
]
