"""Figures 8 to 14 of Heiberg et al. 2016, redrawn: area-response curves and their summaries."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib as mpl

from neuron_models.triad_circuit import PRESETS
from thalamus_models._judging.claims import Plate
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import colour, curve, legend, shades
from thalamus_models._studies.heiberg2016.experiments import CASES, W_GIP, Curves, Runs, alpha, centre, peak

_W_GR = [11.6, 13.6, 15.6]
_STYLES: dict[str, dict[str, Any]] = {
    "GC": {"color": colour("GC")},
    "IN": {"color": colour("IN")},
    **{case: {"color": colour("RC"), "linestyle": line} for case, line in zip(CASES, ("-", "--", ":"), strict=False)},
    "RC-all": {"color": "#7a2500"},
}


def _area_panels(absolute: Any, relative: Any, curves: dict[str, Any]) -> None:
    for name, rates in curves.items():
        curve(absolute, rates, label=name, **_STYLES[name]).set_ylabel("rate (Hz)")
        curve(relative, rates / rates.max(), **_STYLES[name]).set_ylabel("rate over its peak")
    legend(absolute, ncols=2)


def figure_8(r: Runs, figure: Any) -> None:
    raw = estimate(r.raw_table.rates)
    both = raw.sel(PRESETS["RC-all"])
    curves = {"GC": both["gc"], "IN": both["in"], **{case: raw["rc"].sel(PRESETS[case]) for case in CASES}}
    absolute, relative = figure.subplots(1, 2)
    _area_panels(absolute, relative, curves)


def curve_grid(r: Runs, figure: Any, w_irt: float) -> None:
    rows = [(0.0, 0.0), *([(0.0, w_irt)] if w_irt else []), *((w_gip, w_irt) for w_gip in (0.6, 1.2, 1.8))]
    reds = mpl.colormaps["Oranges"]([0.45, 0.6, 0.8, 1.0])
    for panels, (w_gip, triad) in zip(figure.subplots(len(rows), 3, sharex=True, sharey=True), rows, strict=True):
        for axes, w_gr in zip(panels, _W_GR, strict=True):
            curve(axes, estimate(r.table.gc), label="GC")
            if w_gip:
                curve(axes, estimate(r.table.interneuron(w_gip)), color=colour("IN"), label="IN")
            for w_ira, shade in zip([0, 2, 4, 8] if w_gip else [0], reds, strict=False):
                rates = estimate(r.table.rc(w_gr=w_gr, w_gip=w_gip, w_irt=triad, w_ira=w_ira))
                curve(axes, rates, color=shade, label=f"RC, w_ira {w_ira}")
            axes.set(title=f"w_gr {w_gr:g}, w_gip {w_gip:g}, w_irt {triad:g}", ylabel="rate (Hz)")
            axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)


def _both_grids(r: Runs, axes: Any, measure: Callable[[Curves], Any], shade: Any, label: str) -> Any:
    """Draw a measure as the claims have it, and as faint crosses from the paper's own number of trials."""
    dense, judged = (measure(Curves(estimate(curves.rates))) for curves in (r.table, r.curves))
    curve(axes, dense, color=shade, marker="x", markersize=3, linestyle="", alpha=0.45)
    return curve(axes, judged, color=shade, marker=".", label=label)


_SUMMARIES: dict[str, Callable[..., Any]] = {
    "centre, RC over GC": lambda curves, **weights: centre(curves.rc(**weights)) / centre(curves.gc),
    "centre, IN over RC": lambda curves, **weights: (
        centre(curves.interneuron(weights["w_gip"])) / centre(curves.rc(**weights))
    ),
    "antagonism": lambda curves, **weights: alpha(curves.rc(**weights)),
    "peak rate (Hz)": lambda curves, **weights: peak(curves.rc(**weights)),
}


def summary_grid(r: Runs, figure: Any, w_irt: float) -> None:
    for panels, w_gr in zip(figure.subplots(4, 3, sharex=True, sharey="row").T, _W_GR, strict=True):
        for w_gip, shade in zip(W_GIP, shades(len(W_GIP)), strict=True):
            for axes, (name, summary) in zip(panels, _SUMMARIES.items(), strict=True):
                measure = partial(summary, w_gr=w_gr, w_gip=w_gip, w_irt=w_irt)
                _both_grids(r, axes, measure, shade, f"w_gip {w_gip:g}").set_ylabel(name)
                axes.label_outer()
            if w_gip:  # without proximal input the interneuron does not fire
                interneuron = estimate(r.curves.interneuron(w_gip))
                for axes, value in zip(panels[2:], (alpha(interneuron), peak(interneuron)), strict=True):
                    axes.axhline(float(value), color=shade, linestyle="--", linewidth=0.8)
        panels[0].set_title(f"w_gr {w_gr:g} nS")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)


def figure_13(r: Runs, figure: Any) -> None:
    for (absolute, relative), name in zip(
        figure.subplots(2, 2, sharey="row").T, ("transient", "sustained"), strict=True
    ):
        curves = {"GC": r.window(name, "RC-all", "gc"), "IN": r.window(name, "RC-all", "in")}
        curves |= {case: r.window(name, case) for case in CASES}
        _area_panels(absolute, relative, {label: estimate(rates) for label, rates in curves.items()})
        absolute.set_title(name)


def figure_14(r: Runs, figure: Any) -> None:
    a, b, c = figure.subplots(1, 3)
    for w_gip, shade in zip(W_GIP[1:], shades(5)[1:], strict=True):
        sizes = centre(estimate(r.curves.rc(w_gr=11.6, w_irt=0, w_gip=w_gip)))
        a.plot(sizes.w_ira * w_gip, sizes, "o", color=shade, markersize=4, label=f"w_gip {w_gip:g}")
    legend(a).set(xlabel="w_gip × w_ira (nS²)", ylabel="RC centre diameter (deg)", title="A")
    for case, shade in (("RC-i", colour("IN_triad")), ("RC-iii", colour("IN"))):
        for name, line in (("transient", "-"), ("sustained", "--")):
            rates = peak(estimate(r.window(name, case, w_gr=slice(None))))
            curve(b, rates, color=shade, linestyle=line, marker=".", label=f"{case}, {name}")
    legend(b).set(ylabel="peak RC rate (Hz)", title="B", ylim=(0, None))
    kinds = {"none": (0, 0), "axonal": (0, 8), "triadic": (4, 0), "both": (4, 8)}
    for (name, (w_irt, w_ira)), shade in zip(kinds.items(), shades(4), strict=True):
        _both_grids(r, c, partial(_SUMMARIES["antagonism"], w_gr=15.6, w_irt=w_irt, w_ira=w_ira), shade, name)
    legend(c).set(xlabel="w_gip (nS)", ylabel="RC antagonism", title="C")


_CROSSES = "Dots are from the trials that the claims are judged on, and faint crosses from the curves of Figs 9 and 11."
_SUMMARY = "Measures of the curves {} the triad, against axonal inhibition. Dashed: the interneuron. " + _CROSSES
PLATES = [
    Plate("Fig. 8", "Unsmoothed area-response curves for the four kinds of inhibition.", figure_8, (9, 4.5)),
    Plate(
        "Fig. 9", "Area-response curves with triadic inhibition. Weights in nS.", partial(curve_grid, w_irt=4), (9, 9)
    ),
    Plate("Fig. 10", _SUMMARY.format("with"), partial(summary_grid, w_irt=4), (9, 8)),
    Plate("Fig. 11", "Area-response curves without triadic inhibition.", partial(curve_grid, w_irt=0), (9, 7.5)),
    Plate("Fig. 12", _SUMMARY.format("without"), partial(summary_grid, w_irt=0), (9, 8)),
    Plate("Fig. 13", "Responses in the spot's first and last 100 ms.", figure_13, (9, 6)),
    Plate(
        "Fig. 14",
        f"Centre size under axonal inhibition, peak responses, and the antagonism. {_CROSSES}",
        figure_14,
        (9, 4),
    ),
]
