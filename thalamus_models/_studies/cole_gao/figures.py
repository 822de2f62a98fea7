"""The figures of Cole and Gao, redrawn."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from thalamus_base import Job
from thalamus_models._catalog.gaba import eeg_panel, window_of
from thalamus_models._judging.claims import Plate, expected_in, overview
from thalamus_models._judging.drawing import (
    curve,
    heat_map,
    key_above,
    outer_labels,
    points,
    published,
    raster,
    trace,
)
from thalamus_models._results.panels import CONDITION_COLOURS, colour
from thalamus_models._studies.cole_gao.claims import CLAIMS, frequencies
from thalamus_models._studies.cole_gao.experiments import SERIES, STRONG, WEAK, Runs
from thalamus_models.analysis import pairwise_correlation

expected = expected_in(CLAIMS)
_NAMES = {"PY": "pyramidal", "FS": "fast-spiking", "TC": "relay", "RE": "reticular"}
_SERIES = {
    "fs_py": "onto pyramidal",
    "fs_fs": "onto fast-spiking",
    "re_tc": "onto relay",
    "re_re": "onto reticular",
    "all": "all together",
}
_CONDUCTANCE, _PEAK = "inhibitory conductance (nS)", "EEG peak frequency (Hz)"


def _mark_peaks(axes: Any) -> None:
    published(published(axes, expected("baseline"), at=30), expected("re_tc_speeds", 3), at=50)


def main_finding(r: Runs, figure: Any) -> None:
    axes = figure.subplots()
    for series, shade, marker in zip(
        ("re_tc", "re_re", "all"), (colour("TC"), colour("RE"), "black"), "os^", strict=True
    ):
        peaks = frequencies(r.conductances(series)).squeeze("series")
        points(axes, peaks, color=shade, marker=marker, label=_SERIES[series])
    _mark_peaks(axes)
    axes.set(xlabel=_CONDUCTANCE, ylabel=_PEAK)
    key_above(figure, axes)


def figure_2(r: Runs, figure: Any) -> None:
    result = r.example("gaba_aeif", "four_cell")
    potentials, adaptation, spikes = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
    for axes, variable, label in ((potentials, "v", "potential (mV)"), (adaptation, "w", "adaptation (pA)")):
        for name in ("TC", "RE"):
            signal = result.signals[variable].sel(trial=0, cell=0, population=name)
            trace(axes, signal, 1000, 1500, label=f"a {_NAMES[name]} cell").set(xlabel="", ylabel=label)
    raster(spikes, result, 1000, 1500, _NAMES)
    key_above(figure, potentials)


def two_weights(r: Runs, figure: Any, series: str) -> None:
    panels = figure.subplots(2, 2, width_ratios=[2, 1], sharex="col", sharey="col")
    for (left, right), value in zip(panels, (30, 50), strict=True):
        raster(left, r.example("gaba_aeif", None, **{f"g_{series}": value}), 1000, 2000, _NAMES)
        left.set_title(f"{value} nS {_SERIES[series]} cells")
        curve(right, r.at(series, value).spectrum.sel(frequency=slice(0, 80)), color=colour("PY"))
        right.set(xlabel="frequency (Hz)", ylabel="EEG power (1/Hz)")
    published(panels[0, 1], expected("baseline"), on="x")
    if series == "re_tc":
        published(panels[1, 1], expected("re_tc_speeds", 3), on="x")
    for axes in panels[0]:
        axes.set_xlabel("")


def _trends(runs: xr.Dataset, figure: Any, label: str) -> Any:
    panels = figure.subplots(2, len(SERIES), sharex=True, sharey="row", height_ratios=[2, 1.2])
    for (top, bottom), series in zip(panels.T, SERIES, strict=True):
        own = runs.sel(series=series)
        points(top, frequencies(own)).set(title=_SERIES[series], ylabel=_PEAK)
        points(bottom, own.sustained, color=CONDITION_COLOURS[0], label="networks that keep going")
        points(
            bottom, own.peak_on_edge, color=CONDITION_COLOURS[1], marker="s", label="of those, with no peak above 15 Hz"
        )
        bottom.set(ylabel="fraction", ylim=(-0.08, 1.08))
    outer_labels(panels.flat)
    panels[1, 2].set_xlabel(label)
    key_above(figure, bottom)
    return panels[0]


def figure_5(r: Runs, figure: Any) -> None:
    _mark_peaks(_trends(r.conductances(*SERIES), figure, _CONDUCTANCE)[SERIES.index("re_tc")])


def figure_6(r: Runs, figure: Any) -> None:
    _trends(r.decays(*SERIES), figure, "decay time of inhibition (ms)")


def _conditions(r: Runs, panels: Any) -> Iterator[tuple[Any, Any, str]]:
    for axes, weight, word in zip(panels, (WEAK, STRONG), ("weak", "strong"), strict=True):
        yield axes, r.example("gaba_izhikevich", g_re_tc=weight), f"{word} inhibition ({weight:g} µS)"


def figure_7(r: Runs, figure: Any) -> None:
    for (left, right), result, title in _conditions(r, figure.subplots(2, 2)):
        eeg_panel(left, result, 2000, 2400).set(title=title, ylabel="EEG (arbitrary units)")
        raster(right, result, 2000, 2400, _NAMES)


def figure_8(r: Runs, figure: Any) -> None:
    for (left, right), result, title in _conditions(r, figure.subplots(2, 2, sharey="col")):
        cell = result.signals.sel(trial=0, population="TC", cell=0, time=slice(2000, 2400))
        trace(left, cell["v"]).set_title(title)
        right.plot(cell["v"], cell["u"], color=colour("TC"), linewidth=0.6)
        right.set(xlabel="membrane potential (mV)", ylabel="recovery variable u (mV)")


def figure_9(r: Runs, figure: Any) -> None:
    for axes, result, title in _conditions(r, figure.subplots(1, 2)):
        spikes, window = (
            result.spikes.query("population == 'PY'"),
            window_of(Job(None, result.duration_ms, result.seed)),
        )
        matrix = pairwise_correlation(spikes["time_ms"], spikes["cell"], *window)
        pairs = xr.DataArray(matrix, {"row": range(len(matrix)), "column": range(len(matrix))})
        heat_map(axes, pairs, "pyramidal cell", "pyramidal cell", "correlation of spike counts", vmin=0, vmax=1)
        axes.set_title(title)


OVERVIEW = overview(
    "More inhibition of relay cells speeds the rhythm up, but more of all inhibition together does not. Yellow: the "
    "published 30 and 45 Hz. Points at which most networks fall silent are left out.",
    main_finding,
)
_COUNTED = (
    "Top: the frequency, wherever most networks keep going. Bottom: how many do, and how many of those have their "
    "maximum at the 15 Hz edge of the searched band, where it is counted."
)
PLATES = [
    Plate(
        "Fig. 2",
        "Two relay and two reticular cells oscillate by themselves. A: each relay spike excites the reticular cells, "
        "whose inhibition ends in the next rebound. B: the adaptation current that causes the rebound. C: the spikes "
        "of all four cells; one relay cell and both reticular cells fire in a cycle.",
        figure_2,
        4.4,
        {"four_cell_rate": ["rate of reticular volleys"]},
    ),
    Plate(
        "Fig. 3",
        "Stronger inhibition among reticular cells slows the rhythm. Left: the spikes of one network. Right: the "
        "smoothed EEG spectrum, whose peak moves to the left from B to D. Peaks are sought above 15 Hz.",
        partial(two_weights, series="re_re"),
        4.8,
        {"baseline": ["peak frequency at 30 nS"]},
    ),
    Plate(
        "Fig. 4",
        "Stronger inhibition of relay cells speeds the rhythm up. Left: the spikes of one network. Right: the smoothed "
        "EEG spectrum, whose peak moves to the right from B to D.",
        partial(two_weights, series="re_tc"),
        4.8,
        {"re_tc_speeds": ["relative change from 30 to 50 nS", "peak frequency at 50 nS"]},
    ),
    Plate(
        "Fig. 5",
        f"Frequency against the strength of each kind of inhibition. {_COUNTED} Cole and Gao have A, C and E rise, and "
        "B and D fall. Here B rises before it falls, as D does on the full grid, and E rises and then falls.",
        figure_5,
        4.2,
    ),
    Plate(
        "Fig. 6",
        f"Frequency against the decay time of each kind of inhibition. {_COUNTED} Cole and Gao report no effect. Here "
        "longer inhibition of excitatory cells (A, C, E) slows the rhythm.",
        figure_6,
        4.2,
        {
            "decay_local": ["frequency, 20 ms ÷ 7.5 ms, in A to D"],
            "decay_re_tc": ["frequency, 20 ms ÷ 7.5 ms, in E"],
        },
    ),
    Plate(
        "Fig. 7",
        "One Izhikevich network with weak and with strong inhibition of relay cells. Cole and Gao have all cells fire "
        "throughout in B, and silent DOWN states only in D. Here the network falls silent between volleys in both.",
        figure_7,
        4.8,
        {"weak_rate": ["frequency with weak inhibition"], "strong_rate": ["frequency with strong inhibition"]},
    ),
    Plate(
        "Fig. 8",
        "One relay cell of that network. Left: strong inhibition holds it hyperpolarised for longer. Right: its phase "
        "plane. With weak inhibition u is higher, as reported, but its range is wider and not narrower.",
        figure_8,
        4.6,
    ),
    Plate(
        "Fig. 9",
        "Strong inhibition of relay cells correlates the cortex. Each map shows all pairs of pyramidal cells that "
        "fired in one network. A is dark on average, as reported, but has bright pairs, where Cole and Gao have none "
        "above 0.5.",
        figure_9,
        3.4,
        {"weak_correlation": ["mean correlation, weak inhibition"], "strong_correlation": ["mean correlation, strong"]},
    ),
]
