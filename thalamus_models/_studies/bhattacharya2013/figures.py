"""The figures of Bhattacharya 2013, redrawn."""

from collections.abc import Mapping, Sequence
from typing import Any

from thalamus_models._judging.claims import Plate, expected_in, overview
from thalamus_models._judging.drawing import curve, key_above, key_beside, points, published, trace
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import INK, colour, shades
from thalamus_models._studies.bhattacharya2013.claims import ALPHA_AMPA, BETA_AMPA, BETA_GABA, CLAIMS, G_AMPA, G_SELF
from thalamus_models._studies.bhattacharya2013.experiments import Runs

expected = expected_in(CLAIMS)


def _traces(figure: Any, panels: Any, r: Runs, titles: Mapping[str, str], stop_ms: float = 400_000) -> None:
    """Draw the relay cells' potential in some conditions: one trial, and the mean that the paper draws."""
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        v = r(name)["v"]
        trace(axes, v.sel(sample="trial 0"), 100_000, stop_ms, color=colour("TCR"), label="one trial")
        trace(axes, estimate(v), 100_000, stop_ms, color=INK, linewidth=0.6, label=f"mean of {int(v.trials)} trials")
        axes.set(title=title, ylabel="potential (mV)")
    key_above(figure, axes)


def _spectra(axes: Any, r: Runs, labels: Mapping[str, str], title: str) -> None:
    for (name, label), shade in zip(labels.items(), shades(len(labels)), strict=True):
        curve(axes, r(name).spectrum.sel(frequency=slice(0.004, 0.4)), color=shade, label=label)
    key_beside(axes, title).set(xlabel="frequency (Hz)", ylabel="power (mV²/Hz)", yscale="log")


def _alpha_over_theta(axes: Any, r: Runs, names: Sequence[str], x: Sequence[float], label: str) -> None:
    balance = r(*names).alpha / r(*names).theta
    published(points(axes, balance / balance.isel(condition=0), x), expected("theta_alpha"))
    axes.set(xlabel=label, ylabel="alpha / theta,\nrelative to the first", xticks=x)


def main_finding(r: Runs, figure: Any) -> None:
    titles = {
        "Table 1": "rest",
        "cycle": "limit cycle: briefer excitation",
        G_AMPA[0]: "spindles: then stronger excitation",
    }
    panels = figure.subplots(3, sharex=True)
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        trace(axes, r(name)["v"].sel(sample="trial 0"), 100_000, 350_000, color=colour("TCR"))
        axes.set(title=title, ylabel="potential (mV)" if name == "cycle" else "")
        axes.set_ylim(sum(axes.get_ylim()) / 2 - 5.5, sum(axes.get_ylim()) / 2 + 5.5)
        axes.label_outer()


def figure_4(r: Runs, figure: Any) -> None:
    *traced, spectra, balance = figure.subplots(4, 2).flat
    titles = {
        "Table 1": "the values of Table 1: rest",
        "cycle": "AMPA unbinding at 0.2/s: a limit cycle",
        BETA_AMPA[2]: "unbinding at 0.4/s",
        ALPHA_AMPA[3]: "unbinding at 0.4/s, and tenfold binding",
        G_AMPA[0]: "as B, with 1.5 times the conductance: spindles",
        G_AMPA[2]: "as B, with 3 times the conductance",
    }
    _traces(figure, traced, r, titles)
    _spectra(spectra, r, {"cycle": "as in B", G_AMPA[0]: "as in E", G_AMPA[2]: "as in F"}, "")
    _alpha_over_theta(balance, r, G_AMPA, [1.5, 2, 3], "AMPA conductance (times that of Table 1)")


def figure_5(r: Runs, figure: Any) -> None:
    *traced, spectra, balance = figure.subplots(4, 2).flat
    titles = {
        "spindles": "the spindles at the end of Fig. 4",
        "GABA cycle": "fivefold GABA-A onto relay cells: a limit cycle",
        BETA_GABA[2]: "as B, with fivefold GABA-A unbinding",
        G_SELF[0]: "as B, with twofold reticular self-inhibition",
        G_SELF[2]: "as B, with fivefold self-inhibition",
        "slow": "as B, with no self-inhibition",
    }
    _traces(figure, traced, r, titles)
    _spectra(spectra, r, {"slow": "as in F", "GABA cycle": "as in B", G_SELF[2]: "as in E"}, "")
    published(spectra, expected("slow_rhythm", 2), on="x")
    _alpha_over_theta(balance, r, G_SELF, [2, 3, 5], "reticular self-inhibition (times that of Table 1)")


def blocks(r: Runs, figure: Any) -> None:
    titles = {
        "AMPA block": "AMPA blocked",
        "GABA block": "GABA-A and GABA-B onto relay cells blocked",
        "GABA_A block": "GABA-A alone blocked",
        "slow, g_tni_b 0": "the slow rhythm, with GABA-B blocked",
    }
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    _traces(figure, panels.flat, r, titles, 600_000)
    for axes in panels.flat:
        axes.label_outer()


OVERVIEW = overview(
    "The relay cells' potential in the three states, on one scale. A cycle takes about 10 s, far slower than alpha.",
    main_finding,
)
_BALANCE = "the paper has alpha gain on theta, which would take the points above the dashed line; they stay level."
PLATES = [
    Plate(
        "Fig. 4",
        "AMPA synapses move the circuit between rest, a limit cycle and spindles. A to F: the relay cells' potential; "
        "note the scales, since only their size tells spindles from rest. The mean of trials shrinks only because "
        "the trials drift out of phase. G: every rhythm lies near 0.1 Hz, far below the 3.5 to 14 Hz that the paper "
        f"analyses. H: {_BALANCE}",
        figure_4,
        7.4,
        {"alpha_ampa_cycle": ["swing, tenfold ÷ fourfold binding"]},
    ),
    Plate(
        "Fig. 5",
        "GABA-A synapses do the same. A to F: the relay cells' potential; note the scales. More inhibition of relay "
        "cells starts a limit cycle, and more reticular self-inhibition ends it. G: without self-inhibition the rhythm "
        f"is slow, but at about half the published frequency. H: {_BALANCE}",
        figure_5,
        7.4,
        {
            "beta_gaba_a_elsewhere": ["swing at rest, twofold unbinding ÷ base", "the same while spindling"],
            "alpha_gaba_a": ["swing at half and twice the binding ÷ base"],
            "slow_rhythm": ["frequency without self-inhibition"],
        },
    ),
    Plate(
        "Blocks",
        "Receptor blocks, which the paper describes without a figure. A, B: blocking excitation or all inhibition "
        "silences the relay cells, the latter at an unphysiological 0 mV. The paper has GABA-B keep the circuit active "
        "in C, and has the rhythm vanish in D. Neither happens.",
        blocks,
        4.2,
        {"gaba_b_spindles": ["spindles' swing, GABA-B blocked ÷ intact"]},
    ),
]
