"""The figures of chapter 4 of the dysrhythmia thesis, redrawn: the thalamic network."""

from collections.abc import Mapping
from typing import Any

from thalamus_models._judging.claims import Plate, expected_in, overview
from thalamus_models._judging.drawing import (
    GREY,
    curve,
    heat_map,
    key_above,
    key_beside,
    points,
    published,
    raster,
    time_axis,
)
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import CONDITION_COLOURS, INK, colour
from thalamus_models._studies.dysrhythmia_thesis.experiments import Runs
from thalamus_models._studies.dysrhythmia_thesis.loop_figures import CELLS, cell_panel
from thalamus_models._studies.dysrhythmia_thesis.network_claims import CLAIMS, NO_RHYTHM
from thalamus_models.analysis import psth

expected = expected_in(CLAIMS)
_NUCLEI = {"SP": "specific", "NSP": "non-specific", "RTN": "reticular"}
_BURSTS = "bursts in the network (1/s)"
_TREATED = {"awake": "intact", "dysrhythmia": "input cut", "lesion": "then lesioned"}


def _activity(top: Any, bottom: Any, result: Any, start_ms: float, stop_ms: float, title: str) -> None:
    """Draw one network's spikes over its rates, with a line at each step of the protocol."""
    raster(top, result, start_ms, stop_ms, _NUCLEI).set(title=title, xlabel="")
    per_unit = time_axis(bottom, start_ms, stop_ms)
    for name, size in result.populations.items():
        starts, rate = psth(result.spike_times(name, trial=0), start_ms, stop_ms, bin_ms=10, trials=size)
        bottom.plot((starts + 5) / per_unit, rate, color=colour(name), linewidth=0.8, label=_NUCLEI[name])
    bottom.set_ylabel("rate (spikes/s)")
    for step in ("deafferentation", "lesion" if result.params["lesion"] else "mirror"):
        for axes in (top, bottom) if result.params["deafferentation"] else ():
            axes.axvline(result.params[f"{step}_start"] / per_unit, color=INK, linestyle=":", linewidth=1)


def _spectra(axes: Any, r: Runs, states: Mapping[str, str], claim: str) -> Any:
    for (state, label), shade in zip(states.items(), (GREY, *CONDITION_COLOURS[1::-1]), strict=False):
        curve(axes, r.state(state).strength.sel(frequency=slice(1, 30)), color=shade, label=label)
    published(published(axes, NO_RHYTHM), expected(claim), on="x")
    axes.set(xlabel="frequency (Hz)", ylabel="power over that of\nPoisson spikes", yscale="log", ylim=(0.3, None))
    return axes


def main_finding(r: Runs, figure: Any) -> None:
    key_above(figure, _spectra(figure.subplots(), r, _TREATED, "dysrhythmia_rate"))


def figure_1(r: Runs, figure: Any) -> None:
    for axes, (name, title) in zip(figure.subplots(2, sharex=True), CELLS.items(), strict=True):
        cell_panel(axes, r.single_cells, name, 900, 2200, title)
        axes.axvspan(1500, 1800, color=GREY, alpha=0.12, linewidth=0)
        axes.label_outer()


def figure_2(r: Runs, figure: Any) -> None:
    rasters, rates, (spectra, drive) = figure.subplots(3, 2, height_ratios=[3, 1.6, 2.4])
    states = {"awake": "awake", "sleep": "asleep"}
    for top, bottom, (state, title) in zip(rasters, rates, states.items(), strict=True):
        _activity(top, bottom, r.example("ifb_network", preset=state, duration_ms=2000), 1000, 2000, title)
    key_beside(_spectra(spectra, r, states, "sleep_rate"))
    points(drive, r.rtn_drive.bursts_per_s).set(xlabel="cortical drive to a reticular cell (spikes/ms)", ylabel=_BURSTS)
    key_above(figure, bottom)


def figure_3(r: Runs, figure: Any) -> None:
    panels = figure.subplot_mosaic("aa;bb;cd", height_ratios=[3, 1.6, 2.4])
    result = r.example("ifb_network", preset="lesion", duration_ms=4500)
    _activity(panels["a"], panels["b"], result, 0, 4500, "input cut at 1 s, lesion at 3 s")
    _spectra(panels["c"], r, _TREATED, "dysrhythmia_rate").legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    for name, label in _NUCLEI.items():
        bursts = r.extent[f"{name.lower()}_bursts_hz"]
        points(panels["d"], bursts, 100 * bursts.deafferentation, color=colour(name), label=label)
    panels["d"].set(xlabel="relay cells whose input is cut (%)", ylabel="bursts per cell (1/s)")
    key_above(figure, panels["b"])


def figure_4(r: Runs, figure: Any) -> None:
    axes = points(figure.subplots(), r.overlap.bursts_per_s)
    axes.set(xlabel="overlap of the lesion with the deafferented cells (%)", ylabel=_BURSTS)


def figure_5(r: Runs, figure: Any) -> None:
    bursts = estimate(r.weights).bursts_per_s.clip(min=1)
    labels = "inhibitory weights (times the thesis's)", "excitatory weights (times the thesis's)", _BURSTS
    heat_map(figure.subplots(), bursts, *labels, even=True, norm="log")


def figure_6(r: Runs, figure: Any) -> None:
    top, bottom = figure.subplots(2, height_ratios=[2, 1])
    result = r.example("ifb_network", preset="mirror_box", duration_ms=5000)
    _activity(top, bottom, result, 0, 5000, "input cut at 1 s, substitute input rising from 3 s")
    key_above(figure, bottom)


_THRESHOLD = "A peak above the dashed line counts as a rhythm."
OVERVIEW = overview(
    "The relay cells' spectrum gains a 5 Hz peak, with its harmonics, when their input is cut, and loses it after "
    f"the lesion. {_THRESHOLD} Yellow: the published frequency.",
    main_finding,
)
PLATES = [
    Plate(
        "Fig. 4.1",
        "What makes each cell burst. Both get a brief excitation at 1000 ms, and inhibition in the grey window. The "
        "reticular cell bursts at the excitation, and the relay cell only on the rebound from inhibition.",
        figure_1,
        3.4,
    ),
    Plate(
        "Fig. 4.2",
        "The network awake and asleep. A to D: one network fires irregularly when awake, and in volleys when asleep. "
        "E: the relay cells' spectrum peaks at 8.5 to 9 Hz in sleep, a little below the published 10 Hz. "
        f"{_THRESHOLD} F: bursts grow as the cortical drive to the reticular nucleus falls.",
        figure_2,
        6.6,
        {"sleep_rate": ["frequency asleep"], "sleep_robust": ["with one of six parameters at ±25 %"]},
    ),
    Plate(
        "Fig. 4.3",
        "Deafferentation starts dysrhythmia, and a lesion ends it. A, B: one network. A fifth of the relay cells lose "
        "their input and start to burst together, until the non-specific nucleus is silenced. C: the "
        f"relay cells' spectrum in each state. {_THRESHOLD} D: bursting needs a partial loss of input.",
        figure_3,
        6.6,
        {"dysrhythmia_rate": ["frequency of dysrhythmia"]},
    ),
    Plate(
        "Fig. 4.4",
        "A lesion must hit the deafferented cells. A lesion of a fifth of the non-specific nucleus is moved across the "
        "deafferented fifth, and the bursts fall as the two overlap.",
        figure_4,
        2.8,
    ),
    Plate(
        "Fig. 4.5",
        "Dysrhythmia needs both directions of the loop between relay and reticular cells. Bursts vanish without "
        "excitation (bottom row) or without inhibition (left column), unless excitation is extreme (top left). Rates "
        "below 1/s are drawn as 1.",
        figure_5,
        3.6,
    ),
    Plate(
        "Fig. 4.6",
        "Substitute input, the thesis's model of mirror-box therapy. In one network, the volleys that follow the cut "
        "fade as the deafferented non-specific cells get new input.",
        figure_6,
        4.2,
    ),
]
