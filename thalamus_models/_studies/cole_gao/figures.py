"""The figures of Cole and Gao, redrawn."""

from functools import partial
from typing import Any

import xarray as xr

from thalamus_base import Job
from thalamus_models._catalog.gaba import eeg_panel, window_of
from thalamus_models._judging.claims import Plate
from thalamus_models._judging.samples import estimate, samples
from thalamus_models._results.panels import colour, curve, heat_map, raster, spread, traces
from thalamus_models._studies.cole_gao.experiments import SERIES, STRONG, WEAK, Runs
from thalamus_models.analysis import pairwise_correlation


def figure_2(r: Runs, figure: Any) -> None:
    result = r.example("gaba_aeif", "four_cell")
    potentials, adaptation, spikes = figure.subplots(3)
    traces(potentials, result.signals["v"].sel(trial=0, cell=0), 1000, 1500)
    traces(adaptation, result.signals["w"].sel(trial=0, cell=0), 1000, 1500)
    raster(spikes, result, 1000, 1500)


def two_weights(r: Runs, figure: Any, series: str) -> None:
    for (left, right), value in zip(figure.subplots(2, 2, width_ratios=[2, 1], sharey="col"), (30, 50), strict=True):
        raster(left, r.example("gaba_aeif", None, **{f"g_{series}": value}), 1000, 2000).set_title(
            f"g_{series} {value} nS"
        )
        spectrum = estimate(r.at(series, value)).spectrum.sel(frequency=slice(0, 80))
        curve(right, spectrum, color=colour("PY")).set_title("mean over networks")


def _trends(runs: xr.Dataset, figure: Any, label: str) -> None:
    for axes, series in zip(figure.subplots(1, len(SERIES), sharey=True), SERIES, strict=True):
        own = runs.sel(series=series)
        spread(axes, samples(own.peak_or_edge_hz)).set(
            title=series.upper().replace("_", " → "), xlabel=label, ylabel=""
        )
        totals = estimate(own)
        counts = {"d": totals.died, "r": totals.ran_away, "e": totals.peak_on_edge.fillna(0) * totals.sustained}
        counts["f"] = totals.died.isnull()
        for index, value in enumerate(own["value"].values):
            marks = [
                f"{n}{mark}"
                for mark, share in counts.items()
                if (n := round(float(share.fillna(0)[index]) * int(runs.trials)))
            ]
            axes.text(
                value,
                0.01,
                "\n".join(marks),
                transform=axes.get_xaxis_transform(),
                ha="center",
                fontsize=7,
                color="#8a1f16",
            )
        margin = 0.1 * float(own["value"].max() - own["value"].min())
        axes.set(xlim=(float(own["value"].min()) - margin, float(own["value"].max()) + margin), ylim=(8, None))
    figure.axes[0].set(ylabel="EEG peak (Hz)", ylim=(8, float(estimate(runs).peak_or_edge_hz.max()) + 6))


def figure_5(r: Runs, figure: Any) -> None:
    _trends(r.conductances(*SERIES), figure, "weight (nS)")


def figure_6(r: Runs, figure: Any) -> None:
    _trends(r.decays(*SERIES), figure, "decay (ms)")


def _conditions(r: Runs, panels: Any) -> Any:
    return (
        (axes, r.example("gaba_izhikevich", g_re_tc=g), f"{g:g} µS")
        for axes, g in zip(panels, (WEAK, STRONG), strict=True)
    )


def figure_7(r: Runs, figure: Any) -> None:
    for (left, right), result, title in _conditions(r, figure.subplots(2, 2)):
        eeg_panel(left, result, 2000, 2400).set_title(title)
        raster(right, result, 2000, 2400)


def figure_8(r: Runs, figure: Any) -> None:
    for (left, right), result, title in _conditions(r, figure.subplots(2, 2, sharey="col")):
        cell = result.signals.sel(trial=0, population="TC", cell=0, time=slice(2000, 2400))
        curve(left, cell["v"], color=colour("TC"), linewidth=0.8).set_title(title)
        right.plot(cell["v"], cell["u"], color=colour("TC"), linewidth=0.6)
        right.set(xlabel="v (mV)", ylabel="u (mV)")


def figure_9(r: Runs, figure: Any) -> None:
    for axes, result, title in _conditions(r, figure.subplots(1, 2)):
        spikes = result.spikes[result.spikes["population"] == "PY"]
        matrix = pairwise_correlation(
            spikes["time_ms"], spikes["cell"], *window_of(Job(None, result.duration_ms, result.seed))
        )
        cells = {"PY cell": range(len(matrix)), "other PY cell": range(len(matrix))}
        heat_map(axes, xr.DataArray(matrix, cells, name="correlation"), vmin=0, vmax=1)
        axes.set(title=f"{title}: mean {result.metrics['correlation']:.2f}", aspect="equal")


_COUNTS = (
    "Mean and standard deviation over networks. The red counts are networks that died (d) or ran away (r), and so "
    "have no frequency; whose maximum lies on the band's 15 Hz edge (e); or points that diverged (f)."
)
PLATES = [
    Plate("Fig. 2", "The four-cell circuit: one cell of each kind, and the spikes of all four.", figure_2, (9, 5.5)),
    Plate(
        "Fig. 3",
        "Inhibition among reticular cells: one network, and the smoothed EEG spectrum.",
        partial(two_weights, series="re_re"),
    ),
    Plate("Fig. 4", "The same for inhibition of relay cells.", partial(two_weights, series="re_tc")),
    Plate("Fig. 5", f"Frequency against inhibitory conductance. {_COUNTS}", figure_5, (9, 3.8)),
    Plate("Fig. 6", f"Frequency against inhibitory decay time. {_COUNTS}", figure_6, (9, 3.8)),
    Plate("Fig. 7", "The Izhikevich network with weak and with strong inhibition of relay cells.", figure_7),
    Plate("Fig. 8", "One relay cell's potential, and its phase plane.", figure_8),
    Plate("Fig. 9", "Correlations between the pyramidal cells that fired, in one network.", figure_9, (9, 4)),
]
