"""Figures 8 to 14 of Heiberg et al. 2016, redrawn: area-response curves and their summaries."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import matplotlib as mpl

from thalamus_models._judging.claims import Plate, expected_in, overview
from thalamus_models._judging.drawing import GREY, curve, key_above, outer_labels, points, published
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import CONDITION_COLOURS, colour, shades
from thalamus_models._studies.heiberg2016.cell_figures import NAMES
from thalamus_models._studies.heiberg2016.experiments import CASES, W_GIP, Curves, Runs, alpha, centre, peak
from thalamus_models._studies.heiberg2016.spot_claims import CLAIMS, DIRECT_TRIAD, NO_INHIBITION

expected = expected_in(CLAIMS)
_W_GR = [11.6, 13.6, 15.6]
_DIAMETER, _RATE, _AXONAL = "spot diameter (deg)", "rate (spikes/s)", "axonal inhibition (nS)"
_DRIVE = "interneuron's proximal input"
_STYLES: dict[str, dict[str, Any]] = {
    "GC": {"label": NAMES["GC"], "color": colour("GC")},
    "IN": {"label": NAMES["IN"], "color": colour("IN")},
    "RC-i": {"label": "relay cell: direct triadic", "color": colour("RC")},
    "RC-ii": {"label": "direct and soma-driven triadic", "color": "#E69F00", "linestyle": "--"},
    "RC-iii": {"label": "axonal", "color": "#009E73", "linestyle": ":"},
    "RC-all": {"label": "all kinds of inhibition", "color": "#CC79A7", "linestyle": "-."},
}


def _area_panels(absolute: Any, relative: Any, curves: Mapping[str, Any]) -> None:
    for name, rates in curves.items():
        curve(absolute, rates, **_STYLES[name]).set(xlabel=_DIAMETER, ylabel=_RATE)
        curve(relative, rates / peak(rates), **_STYLES[name]).set(xlabel=_DIAMETER, ylabel="rate over its peak")


def main_finding(r: Runs, figure: Any) -> None:
    axes = figure.subplots()
    cases: dict[str, tuple[Any, str]] = {
        "no inhibition": (NO_INHIBITION, GREY),
        "triad": (DIRECT_TRIAD, colour("RC")),
        "strongest axon": ({"w_gip": 1.8, "w_irt": 0, "w_ira": 8}, colour("IN")),
    }
    for label, (weights, shade) in cases.items():
        rates = r.curves.rc(w_gr=11.6, **weights)
        curve(axes, rates, color=shade, marker=".", label=label)
        axes.vlines(estimate(centre(rates)), 0, estimate(peak(rates)), shade, ":", label=f"_{label}, centre")
    axes.set(xlabel=_DIAMETER, ylabel="relay cell's rate (spikes/s)", ylim=(0, None), xlim=(0, 10))
    key_above(figure, axes)


def figure_8(r: Runs, figure: Any) -> None:
    absolute, relative = figure.subplots(1, 2)
    table = r.raw_table
    curves = {"GC": table.gc, "IN": table.interneuron(0.6), **{case: table.rc(case) for case in CASES}}
    _area_panels(absolute, relative, curves)
    published(published(relative, expected("gc_centre"), on="x"), expected("in_centre"), on="x")
    key_above(figure, absolute, columns=3)


def curve_grid(r: Runs, figure: Any, w_irt: float) -> None:
    rows = {"no inhibition": (0.0, 0.0)} | ({"direct triad only": (0.0, w_irt)} if w_irt else {})
    rows |= {f"interneuron {w_gip:g} nS": (w_gip, w_irt) for w_gip in (0.6, 1.2, 1.8)}
    panels, table = figure.subplots(len(rows), 3, sharex=True, sharey=True), r.raw_table
    oranges = mpl.colormaps["Oranges"]([0.45, 0.62, 0.8, 1.0])
    for row, (title, (w_gip, triad)) in zip(panels, rows.items(), strict=True):
        for axes, w_gr in zip(row, _W_GR, strict=True):
            curve(axes, r.smoothed(table.gc), **_STYLES["GC"])
            if w_gip:
                curve(axes, r.smoothed(table.interneuron(w_gip)), **_STYLES["IN"])
            for w_ira, shade in zip([0, 2, 4, 8] if w_gip else [0], oranges, strict=False):
                rates = table.rc(w_gr=w_gr, w_gip=w_gip, w_irt=triad, w_ira=w_ira)
                curve(axes, r.smoothed(rates), color=shade, label=f"relay cell, axonal inhibition {w_ira} nS")
            axes.set(title=f"{title}, retina {w_gr:g} nS", xlabel=_DIAMETER, ylabel=_RATE)
    outer_labels(panels.flat)
    key_above(figure, axes, columns=3)


_SUMMARIES: dict[str, Callable[..., Any]] = {
    "centre diameter,\nrelay / ganglion": lambda curves, **weights: centre(curves.rc(**weights)) / centre(curves.gc),
    "centre diameter,\ninterneuron / relay": lambda curves, **weights: (
        centre(curves.interneuron(weights["w_gip"])) / centre(curves.rc(**weights))
    ),
    "centre-surround\nantagonism": lambda curves, **weights: alpha(curves.rc(**weights)),
    "peak rate\n(spikes/s)": lambda curves, **weights: peak(curves.rc(**weights)),
}


def summary_grid(r: Runs, figure: Any, w_irt: float) -> None:
    panels, curves = figure.subplots(4, 4, sharex="col", sharey="row", width_ratios=[3, 3, 3, 2]), r.curves
    for row, (name, summary) in zip(panels, _SUMMARIES.items(), strict=True):
        for w_gip, shade in zip(W_GIP, shades(len(W_GIP)), strict=True):
            values = summary(curves, w_gip=w_gip, w_irt=w_irt)
            for axes, w_gr in zip(row, _W_GR, strict=False):
                points(axes, values.sel(w_gr=w_gr), color=shade, label=f"{w_gip:g} nS").set(xlabel=_AXONAL, ylabel=name)
    for axes, w_gr in zip(panels[0], _W_GR, strict=False):
        axes.set_title(f"retinal synapse {w_gr:g} nS")
    _interneuron_column(panels[:, 3], curves)
    if w_irt:
        published(panels[2, 0], expected("weak_input_antagonism"), at=0)
    outer_labels(panels[:, :3].flat)
    key_above(figure, panels[0, 0], title=_DRIVE)


def _interneuron_column(column: Any, curves: Curves) -> None:
    for axes in column[:2]:
        axes.remove()
    for axes, summary in zip(column[2:], (alpha, peak), strict=True):
        points(axes, summary(curves.interneuron()), color=colour("IN")).set_title(NAMES["IN"])
    published(column[2], expected("in_antagonism"))
    column[3].set(xlabel="proximal input (nS)", xlim=(0, 2))


def figure_13(r: Runs, figure: Any) -> None:
    panels = figure.subplots(2, 2, sharex=True, sharey="row")
    titles = {"transient": "transient: the first 100 ms", "sustained": "sustained: 400 to 500 ms"}
    for (absolute, relative), (name, title) in zip(panels.T, titles.items(), strict=True):
        curves = {"GC": r.window(name, "RC-all", "gc"), "IN": r.window(name, "RC-all", "in")}
        _area_panels(absolute, relative, curves | {case: r.window(name, case) for case in CASES})
        absolute.set_title(title)
    outer_labels(panels.flat)
    key_above(figure, absolute, columns=3)


def figure_14(r: Runs, figure: Any) -> None:
    sizes, rates, antagonism = figure.subplots(1, 3)
    for w_gip, shade in zip(W_GIP[1:], shades(5)[1:], strict=True):
        centres = centre(r.curves.rc(w_gr=11.6, w_irt=0, w_gip=w_gip))
        points(sizes, centres, centres.w_ira * w_gip, color=shade, linestyle="", label=f"input {w_gip:g} nS")
    sizes.set(xlabel="proximal input × axonal\ninhibition (nS²)", ylabel="relay cell's centre diameter (deg)")
    for case, kind, shade in (("RC-i", "triadic", colour("RC")), ("RC-iii", "axonal", colour("IN"))):
        for name, line in (("transient", "-"), ("sustained", "--")):
            peaks = peak(r.window(name, case, w_gr=slice(None)))
            points(rates, peaks, color=shade, linestyle=line, label=f"{kind}, {name}")
    rates.set(xlabel="retinal synapse (nS)", ylabel="relay cell's peak rate (spikes/s)", ylim=(0, None))
    kinds = {"no inhibition": (0, 0), "axonal": (0, 8), "triadic": (4, 0), "both": (4, 8)}
    for (name, (w_irt, w_ira)), shade in zip(kinds.items(), (GREY, *CONDITION_COLOURS), strict=False):
        points(antagonism, alpha(r.curves.rc(w_gr=15.6, w_irt=w_irt, w_ira=w_ira)), color=shade, label=name)
    for claim in ("antagonism_axonal", "antagonism_triadic"):
        published(antagonism, expected(claim), at=W_GIP[-1])
    antagonism.set(xlabel="interneuron's proximal\ninput (nS)", ylabel="centre-surround antagonism")
    for axes in (sizes, rates, antagonism):
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1.02))


OVERVIEW = overview(
    "The triad halves the response at a weak retinal synapse, but keeps the best spot size (dotted). The axon, at its "
    "strongest weights, also shrinks that size.",
    main_finding,
)
_GRID = (
    "Columns have a stronger retinal synapse onto the relay cell, and the lower rows a stronger proximal input to the "
    "interneuron."
)
_SUMMARY = "The first three columns are the relay cell, and the last is the interneuron."
PLATES = [
    Plate(
        "Fig. 8",
        "Area-response curves for each kind of inhibition, unsmoothed. A: the rates. B: each curve over its own peak. "
        "The interneuron prefers a larger spot than the ganglion cell. With direct triadic inhibition, the relay cell "
        "has the ganglion cell's peak at half its rate.",
        figure_8,
        3.7,
        {
            "gc_centre": ["ganglion cell's centre diameter"],
            "in_centre": ["interneuron's centre diameter"],
            "direct_triad_halves": ["direct triad: peak rate, relay ÷ ganglion"],
            "direct_triad_centre": ["direct triad: centre, relay ÷ ganglion"],
        },
    ),
    Plate(
        "Fig. 9",
        f"Area-response curves with the triad. {_GRID} From the first row to the second, the triad lowers the relay "
        "cell's whole curve. Below, axonal inhibition (darker orange) lowers it further and moves its peak to the "
        "left.",
        partial(curve_grid, w_irt=4),
        7.8,
        {"direct_triad_peak": ["fraction of the peak lost from A to D"]},
    ),
    Plate(
        "Fig. 10",
        f"Measures of the curves with the triad, against axonal inhibition. {_SUMMARY} The centre shrinks with axonal "
        "inhibition (A to C). The paper has the antagonism hardly depend on it; here it falls when the interneuron is "
        "driven hard (G to I).",
        partial(summary_grid, w_irt=4),
        7.4,
        {
            "in_centre_steady": ["interneuron's centre, 1.8 nS ÷ 0.3 nS"],
            "in_antagonism": ["interneuron's antagonism"],
            "weak_input_antagonism": ["antagonism in G, no axonal inhibition"],
            "strong_input_antagonism": ["antagonism in I, no proximal input", "antagonism in I, input of 1.8 nS"],
            "antagonism_ignores_axon": ["its change from 0 to 8 nS, in G and I"],
        },
    ),
    Plate(
        "Fig. 11",
        f"Area-response curves without the triad. {_GRID} The relay cell fires more than in Fig. 9, and axonal "
        "inhibition (darker orange) still moves its peak to the left.",
        partial(curve_grid, w_irt=0),
        6.4,
    ),
    Plate(
        "Fig. 12",
        f"Measures of the curves without the triad, against axonal inhibition. {_SUMMARY} The centre shrinks as in "
        "Fig. 10. The antagonism (G to I) is lower than there, and now tends to rise with axonal inhibition.",
        partial(summary_grid, w_irt=0),
        7.4,
    ),
    Plate(
        "Fig. 13",
        "Transient and sustained responses. A: triadic and axonal inhibition damp the relay cell's transient about "
        "equally. B: the triad damps the sustained response more. C, D: the shapes differ little.",
        figure_13,
        5.4,
        {
            "transient_double": ["transient ÷ sustained peak, for each curve"],
            "transient_alike": ["transient peak, triadic ÷ axonal"],
        },
    ),
    Plate(
        "Fig. 14",
        "Triadic against axonal inhibition. A: without the triad, the centre shrinks with the product of the "
        "interneuron's input and output weights. B: the gap between transient and sustained rates is wider with the "
        "triad. C: the triad raises the centre-surround antagonism more than the axon does. Its yellow bar is the two "
        "published values, 0.49 and 0.56, with their tolerances.",
        figure_14,
        4,
        {
            "antagonism_none": ["antagonism with no inhibition"],
            "antagonism_direct": ["with direct triadic inhibition"],
            "antagonism_axonal": ["with the strongest axonal inhibition"],
            "antagonism_triadic": ["with the strongest triadic inhibition"],
        },
    ),
]
