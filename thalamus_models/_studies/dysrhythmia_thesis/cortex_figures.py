"""The figures of chapter 5 of the dysrhythmia thesis, redrawn: the edge effect in the cortex."""

from typing import Any

import numpy as np

from thalamus_models._catalog.edge_sheet import map_panel
from thalamus_models._judging.claims import Plate, expected_in
from thalamus_models._judging.drawing import GREY, curve, key_above, key_beside, note_trials, points, published, trace
from thalamus_models._judging.expected import LARGER, USUALLY
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import CONDITION_COLOURS, INK, colour
from thalamus_models._studies.dysrhythmia_thesis.cortex_claims import CLAIMS, EXTENSION
from thalamus_models._studies.dysrhythmia_thesis.experiments import Runs

expected = expected_in(CLAIMS)
_MEASURES = {
    "thesis_edge": "edge above the mean of all units",
    "outside_edge": "above the unaffected units",
    "paired_edge": "above a control ring",
}
_KINDS = {"RS": "regular-spiking", "FS": "fast-spiking"}
_EDGE = "edge (summed activity)"


def _profile(axes: Any, runs: Any) -> Any:
    curve(axes, runs.control_profile, color=GREY, linestyle="--", label="control ring")
    curve(axes, runs.profile, color=colour("cortex"), marker=".", label="with affected units")
    axes.set(xlabel="position on the ring (units)", ylabel="activity (arbitrary units)")
    return axes


def _three_measures(axes: Any, runs: Any, label: str) -> Any:
    for (name, words), shade, marker in zip(_MEASURES.items(), CONDITION_COLOURS, "os^", strict=False):
        points(axes, runs[name], color=shade, marker=marker, label=words)
    axes.set(xlabel=label, ylabel=_EDGE)
    return axes


def _rates(axes: Any, rate: Any, title: str) -> None:
    note_trials(axes, rate["trials"])
    map_panel(axes, rate.drop_attrs(deep=False).rename("rate (spikes/s)"))
    axes.set(xlabel="position (cells)", ylabel="position (cells)", title=title, aspect="auto")


def figures_1_2(r: Runs, figure: Any) -> None:
    (left, right), half = figure.subplots(1, 2), r.ring_values.n_units // 2
    left.plot(np.arange(r.ring_values.n_units) - half, np.roll(r.ring_values.weights(), half), color=INK)
    left.set(xlabel="distance on the ring (units)", ylabel="lateral weight (1/ms)")
    key_above(figure, _profile(right, r.ring("noise").sel(noise=0)))


def figure_3(r: Runs, figure: Any) -> None:
    noise, size, profile = figure.subplots(1, 3)
    published(_three_measures(noise, r.ring("noise"), "noise (arbitrary units)"), expected("edge_noise", 1), at=1)
    published(_three_measures(size, r.ring("n_affected"), "affected units"), expected("edge_size", 2), at=20)
    _profile(profile, r.ring("n_affected").sel(n_affected=20)).set_title("20 affected units")
    key_above(figure, noise, profile, columns=3)


def figure_4(r: Runs, figure: Any) -> None:
    runs = r.ring("sigma_exc")
    axes = _three_measures(figure.subplots(), runs, "width of excitation (units)")
    diverged = runs.sigma_exc.values[estimate(runs).thesis_edge.isnull().values]
    axes.plot(diverged, 0 * diverged, "x", color=INK, label="the ring diverges")
    axes.axvline(r.ring_values.sigma_inh, color=GREY, linestyle=":", label="width of inhibition")
    axes.set_yscale("symlog", linthresh=0.5)
    key_beside(axes).set_ylim(bottom=-0.05)


def figure_5(r: Runs, figure: Any) -> None:
    for axes, (kind, words) in zip(figure.subplots(1, 2, sharey=True), _KINDS.items(), strict=True):
        result = r.interneuron(kind)
        times = result.spike_times("I", cell=0)
        trace(axes, result.signals["v"].sel(trial=0, population="I", cell=0)).set_title(f"{words}: {len(times)} spikes")
        axes.vlines(times, -55, 30, color=colour("I"), linewidth=0.8, label="_spikes")
        axes.label_outer()


def figure_7(r: Runs, figure: Any) -> None:
    for axes, (kind, words) in zip(figure.subplots(1, 2), _KINDS.items(), strict=True):
        _rates(axes, estimate(r.sheet).rate.sel(interneurons=kind, exc_range=4), f"{words} interneurons")


def figure_8(r: Runs, figure: Any) -> None:
    index, significant = figure.subplots(1, 2)
    for (kind, words), shade, marker in zip(_KINDS.items(), CONDITION_COLOURS, "os", strict=False):
        runs, style = r.sheet.sel(interneurons=kind), {"color": shade, "marker": marker}
        points(index, runs.edge_index, label=f"{words} interneurons", **style)
        points(significant, runs.significant, label=f"{words} interneurons", **style)
    published(index, LARGER).set(xlabel="range of excitation (cells)", ylabel="edge index (rate at edge / outside)")
    published(significant, USUALLY).set(xlabel="range of excitation (cells)", ylabel="fraction with p < 0.05")
    key_above(figure, index)


def extension(r: Runs, figure: Any) -> None:
    *maps, index = figure.subplots(2, 2).flat
    titles = ("awake", "dysrhythmia", "after the lesion")
    for axes, state, title in zip(maps, r.linked.condition.values, titles, strict=True):
        runs = estimate(r.linked).sel(condition=state)
        _rates(axes, runs.rate, f"{title}: central input {float(runs.centre_drive_hz):.0f} spikes/s")
    indices = r.linked.edge_index
    points(index, indices - indices.isel(condition=0), range(3), linestyle="").set_xticks(range(3), titles)
    published(index, expected("extension_edge")).set(ylabel="edge index minus that when awake", xlim=(-0.5, 2.5))


PLATES = [
    Plate(
        "Figs 5.1, 5.2",
        "The edge effect in a ring of cortical units. A: each unit inhibits its near neighbours and excites those "
        "further away. B: one unit gets less thalamic input, and its neighbours, which it now inhibits less, become "
        "more active than in a control ring.",
        figures_1_2,
        3,
        {"net_input": ["edge ÷ usual: half-size pulses, twice the rate", "edge ÷ usual: input all or not synchronous"]},
    ),
    Plate(
        "Fig. 5.3",
        "The edge against noise and the size of the affected area. The thesis's two measures grow with both (A, B). "
        "Against a control ring with the same noise, the edge does not grow with noise, and is largest at four "
        "affected units. C: a large affected area is disinhibited in its middle.",
        figure_3,
        3.5,
        {"edge_noise": ["edge at a noise of 1, by both measures"], "edge_size": ["edge at 20 units, by both measures"]},
    ),
    Plate(
        "Fig. 5.4",
        "The edge against the width of excitation. The neighbours of an affected unit are overactive only to the right "
        "of the dotted line, where excitation reaches further than inhibition. To its left the measures count ripples "
        "further away, and then the ring diverges.",
        figure_4,
        3,
    ),
    Plate(
        "Fig. 5.5",
        "Two kinds of cortical interneuron under the same sustained excitation. The regular-spiking cell adapts, and "
        "fires less.",
        figure_5,
        2.5,
    ),
    Plate(
        "Fig. 5.7",
        "The edge effect in the spiking cortex. Each square is an excitatory cell. The inner frame holds the cells "
        "that lost thalamic input, and the outer frame their edge, which is brighter than the rest. The colours span "
        "only the cells outside the centre, since the effect is a few per cent.",
        figure_7,
        3.5,
    ),
    Plate(
        "Fig. 5.8",
        "The edge effect against the range of excitation. A: above the dashed line the edge is overactive. With "
        "fast-spiking interneurons it always is; with regular-spiking ones only at short ranges. B: how often a t-test "
        "tells the edge from the rest.",
        figure_8,
        3.2,
    ),
    Plate(
        EXTENSION,
        "Our own experiment: the simulated thalamus drives the spiking cortex. Each excitatory cell pools five "
        "specific and five non-specific relay cells, and the central cells draw theirs from the deafferented fifth. A "
        "to C: the cortical rates. D: an edge would lie above the dashed line, which marks the weakest edge effect "
        "that we count. Dysrhythmia gives none, and a lesion of the deafferented fifth does.",
        extension,
        5.8,
    ),
]
