"""The figures of Bhattacharya et al. 2016, redrawn."""

from typing import Any

import numpy as np
import xarray as xr

from thalamus_models._judging.claims import Plate
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import colour, curve, family, heat_map, legend, shades, traces
from thalamus_models._studies.bhattacharya2016.experiments import NO_IN, POPULATIONS, TABLE_3, Runs
from thalamus_models.analysis import band_powers, spectrogram

CIRCUITS: dict[str, dict[str, float]] = {"with IN": {}, "without IN": NO_IN}


def _spectrum(data: xr.Dataset, population: Any = "TCR", up_to_hz: float = 25) -> xr.DataArray:
    return estimate(data).spectrum.sel(population=population, frequency=slice(0, up_to_hz))


def _spectrogram(axes: Any, trace: xr.DataArray, title: str) -> None:
    time, frequency, density = spectrogram(trace.values, 1000)
    coords = {
        "frequency": ("frequency", frequency[:31], {"units": "Hz"}),
        "time": ("time", (time + trace["time"].values[0]) / 1000, {"units": "s"}),
    }
    heat_map(axes, xr.DataArray(density[:31], coords, ("frequency", "time"), "mV²/Hz"), cmap="magma").set_title(title)


def _bars(axes: Any, labels: Any, groups: dict[str, Any]) -> Any:
    places = np.arange(len(labels))
    for k, ((name, heights), shade) in enumerate(zip(groups.items(), shades(3), strict=False)):
        axes.bar(places + 0.4 * k - 0.2, heights, 0.4, color=shade, label=name)
    axes.set_xticks(places, labels)
    return legend(axes)


def figure_2(r: Runs, figure: Any) -> None:
    panels, grid, row = figure.subplot_mosaic("ab;cc"), estimate(r.map), estimate(r.by_sigma())
    for key, band in (("a", "alpha"), ("b", "theta")):
        heat_map(panels[key], grid[f"{band}_power"].assign_attrs(units="mV²/Hz")).set_title(band)
    _bars(panels["c"], [f"{sigma:g}" for sigma in row.sigma.values], {"theta": row.theta, "alpha": row.alpha})
    panels["c"].set(xlabel="sigma (mV), at v_thr = −32 mV", ylabel="power (mV²/Hz)")


def figure_3(r: Runs, figure: Any) -> None:
    for (left, right), name in zip(figure.subplots(3, 2, width_ratios=[2, 1]), POPULATIONS, strict=True):
        traces(left, r.mean_trace(15_000, 25_000).sel(population=[name]))
        curve(right, _spectrum(r.base, name), color=colour(name))


def figure_4(r: Runs, figure: Any) -> None:
    panels = figure.subplots(4, 2)
    for column, name in enumerate(("TCR", "TRN")):
        traces(panels[0, column], r.mean_trace(15_000, 25_000, c_tii=0).sel(population=[name])).set_title("without IN")
        spectra = {label: _spectrum(r.at(**circuit), name) for label, circuit in CIRCUITS.items()}
        powers = {label: band_powers(s.frequency, s) for label, s in spectra.items()}
        shares = {label: [power / sum(own.values()) for power in own.values()] for label, own in powers.items()}
        _bars(panels[1, column], list(powers["with IN"]), shares).set_ylabel("share of the four bands")
        _spectrogram(panels[2, column], r.mean_trace().sel(population=name), f"{name}, with IN")
        _spectrogram(panels[3, column], r.mean_trace(c_tii=0).sel(population=name), f"{name}, without IN")


def figure_5(r: Runs, figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    family(left, _spectrum(r.table("c_isi", slice(0, 1))), "c_isi").set_yscale("log")
    family(right, _spectrum(r.table("c_isi", slice(1, None))), "c_isi")


def figure_6(r: Runs, figure: Any) -> None:
    family(figure.subplots(), _spectrum(r.table("c_tii")), "c_tii")


def figure_7(r: Runs, figure: Any) -> None:
    panels = figure.subplot_mosaic("aa;bb;cd")
    for key, changes in (("a", {}), ("b", {"c_tni_a": 23})):
        trial = r.traces(c_tii=0, **changes).isel(trial=0).sel(population=["TCR", "TRN"])
        traces(panels[key], trial, 15_000, 20_000).set_title(f"without IN, c_tni_a = {changes.get('c_tni_a', 11.6)}")
    family(panels["c"], _spectrum(r.table("c_tni_a")), "c_tni_a").set(title="with IN", xlim=(0, 40))
    family(panels["d"], _spectrum(r.table("c_tni_a", c_tii=0)), "c_tni_a").set(
        title="without IN", yscale="log", xlim=(0, 45)
    )


def figure_8(r: Runs, figure: Any) -> None:
    (with_in, without), (trace, stft) = figure.subplots(2, 2)
    family(with_in, _spectrum(r.table("c_nsi")), "c_nsi").set_title("with IN")
    family(without, _spectrum(r.table("c_nsi", c_tii=0)), "c_nsi").set(title="without IN", yscale="log", xlim=(0, 42))
    trial = r.traces(c_tii=0, c_nsi=10).isel(trial=0)
    traces(trace, trial.sel(population=["TCR", "TRN"]), 15_000, 16_000).set_title("without IN, c_nsi = 10")
    _spectrogram(stft, trial.sel(population="TCR", time=slice(10_000, None)), "TCR, logarithmic colours")
    stft.collections[0].set_norm("log")
    stft.collections[0].set_clim(1e-3, 10)


def table_3(r: Runs, figure: Any) -> None:
    for axes, name in zip(figure.subplots(2, 3).flat, [*TABLE_3, "c_tni_a without IN"], strict=True):
        row = estimate(r.table(name) if name in TABLE_3 else r.table("c_tni_a", c_tii=0))
        for band, shade in zip(("delta", "theta", "alpha", "beta"), shades(4), strict=True):
            curve(axes, row[band], color=shade, marker=".", label=band)
        axes.set(yscale="log", ylabel="TCR power (mV²/Hz)", xlabel=name)
    legend(figure.axes[0])


def leak(r: Runs, figure: Any) -> None:
    top, bottom = figure.subplots(2, 4, sharey="row")
    for above, below, leaky in zip(top, bottom, ("", *POPULATIONS), strict=True):
        change = {f"g_leak_{leaky.lower()}": 100} if leaky else {}
        for (label, circuit), style in zip(CIRCUITS.items(), ("-", "--"), strict=True):
            row = estimate(r.by_sigma(**circuit, **change))
            for name in POPULATIONS:
                curve(
                    above, row[f"{name.lower()}_mean_mv"], color=colour(name), ls=style, label=None if circuit else name
                )
            curve(below, row.tcr_peak, ls=style, marker=".", label=label)
        above.set(title=f"{leaky} leak 100" if leaky else "base leaks", ylabel="mean (mV)")
        below.set_ylabel("TCR peak (Hz)")
    legend(top[0])
    legend(bottom[0])


def figure_9(r: Runs, figure: Any) -> None:
    top, bottom = figure.subplots(2, 2)
    for above, below, (label, circuit) in zip(top, bottom, CIRCUITS.items(), strict=True):
        v = r.mean_trace(flicker_rate=8, **circuit)
        cycle = v.assign_coords(time=v["time"] % 125).groupby("time").mean()
        traces(above, (cycle - cycle.mean("time")).rename("v less its mean").assign_attrs(units="mV")).set_title(label)
        family(below, _spectrum(r.flicker_at_8_hz(**circuit), list(POPULATIONS), 45), "population")


def flicker_series(r: Runs, figure: Any) -> None:
    for axes, (label, circuit) in zip(figure.subplots(1, 2, sharey=True), CIRCUITS.items(), strict=True):
        series = estimate(r.flicker(**circuit))
        axes.plot([5, 50], [5, 50], ":", color="grey", label="flicker rate")
        for name, marker in (("TCR", "o"), ("TRN", "x")):
            curve(axes, series[f"{name.lower()}_peak"], color=colour(name), marker=marker, ms=4, ls="", label=name)
        legend(axes).set(title=label, ylabel="spectral peak (Hz)")


PLATES = [
    Plate(
        "Fig. 2",
        "Relay-cell alpha and theta power against the transmitter curve's width and threshold.",
        figure_2,
        (9, 6),
    ),
    Plate("Fig. 3", "Base values: the mean of 20 traces, and the mean spectra.", figure_3, (9, 6)),
    Plate(
        "Fig. 4",
        "Removing the interneurons: mean traces, each band's share of the power, and spectrograms of the mean traces.",
        figure_4,
        (9, 9),
    ),
    Plate("Fig. 5", "Relay-cell spectra as the interneurons' self-inhibition changes.", figure_5, (9, 4)),
    Plate("Fig. 6", "Relay-cell spectra as their inhibition by interneurons changes.", figure_6, (9, 4)),
    Plate("Fig. 7", "Inhibition from the reticular nucleus: single trials, and relay-cell spectra.", figure_7, (9, 7)),
    Plate(
        "Fig. 8",
        "Self-inhibition of the reticular nucleus: relay-cell spectra, and one trial's limit cycle.",
        figure_8,
        (9, 6),
    ),
    Plate("Table 3", "Relay-cell band powers at every value of the table.", table_3, (9, 5.5)),
    Plate("Leak", "The experiments of section 3.4, which has no figure. Dashed: without interneurons.", leak, (9, 5.5)),
    Plate("Fig. 9", "Flicker at 8 Hz: the mean response to one impulse at time 0, and the spectra.", figure_9, (9, 6)),
    Plate("Flicker series", "Spectral peaks against the flicker rate (section 3.5).", flicker_series, (9, 4)),
]
