"""The figures of Bhattacharya et al. 2016, redrawn."""

from typing import Any

import xarray as xr

from thalamus_models._judging.claims import Plate, expected_in, overview
from thalamus_models._judging.drawing import (
    GREY,
    bars,
    curve,
    curves,
    heat_map,
    key_above,
    key_beside,
    outer_labels,
    points,
    published,
    rows_of_panels,
    trace,
)
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import CONDITION_COLOURS, colour
from thalamus_models._studies.bhattacharya2016 import claims, flicker_claims
from thalamus_models._studies.bhattacharya2016.experiments import NO_IN, POPULATIONS, Runs
from thalamus_models.analysis import BANDS, spectrogram

expected = expected_in([*claims.CLAIMS, *flicker_claims.CLAIMS])
CIRCUITS: dict[str, dict[str, float]] = {"with interneurons": {}, "without interneurons": NO_IN}
_COLOURS = dict(zip(CIRCUITS, CONDITION_COLOURS, strict=False))
_BANDS = {
    band: {"color": shade, "marker": marker}
    for band, shade, marker in zip(BANDS, (GREY, "#56B4E9", "#222222", "#CC79A7"), "v^os", strict=True)
}
_NAMES = {"TCR": "relay cells", "IN": "interneurons", "TRN": "reticular cells"}
_SYNAPSES = {
    "c_isi": "interneuron self-inhibition",
    "c_tii": "interneuron → relay",
    "c_ire": "retina → interneuron",
    "c_tni_a": "reticular → relay",
    "c_nsi": "reticular self-inhibition",
}
_FREQUENCY, _DENSITY, _SIGMA = "frequency (Hz)", "power (mV²/Hz)", "width of release σ (mV)"


def _spectrum(data: xr.Dataset, population: str = "TCR", up_to_hz: float = 25) -> xr.DataArray:
    return data.spectrum.sel(population=population, frequency=slice(1, up_to_hz))


def _spectra(axes: Any, row: xr.Dataset, synapse: str, title: str = "", scale: str = "linear") -> Any:
    curves(axes, _spectrum(row), synapse).set(xlabel=_FREQUENCY, ylabel=_DENSITY, title=title, yscale=scale)
    return key_beside(axes, "% of\nsynapses")


def _spectrogram(axes: Any, v: xr.DataArray, title: str, **style: Any) -> None:
    time, frequency, density = spectrogram(v.values, 1000)
    power = xr.DataArray(density[:31], {"frequency": frequency[:31], "time": (time + v["time"].values[0]) / 1000})
    heat_map(axes, power, "time (s)", _FREQUENCY, _DENSITY, cmap="magma", **style).set_title(title)


def main_finding(r: Runs, figure: Any) -> None:
    axes = figure.subplots()
    for label, circuit in CIRCUITS.items():
        curve(axes, _spectrum(r.at(**circuit)), color=_COLOURS[label], label=label)
    published(published(axes, expected("tcr_peak"), on="x"), expected("no_in_peak", 1), on="x")
    axes.set(xlabel=_FREQUENCY, ylabel="relay-cell power (mV²/Hz)", yscale="log")
    key_above(figure, axes)


def figure_2(r: Runs, figure: Any) -> None:
    (alpha, theta), (bands, peaks) = rows_of_panels(figure, 2, 2)
    grid, row = estimate(r.map), r.by_sigma()
    for axes, band in ((alpha, "alpha"), (theta, "theta")):
        heat_map(axes, grid[f"{band}_power"], _SIGMA, "release threshold (mV)", _DENSITY).set_title(f"{band} band")
    for band in ("theta", "alpha", "beta"):
        points(bands, row[band], label=band, **_BANDS[band])
    key_beside(bands).set(xlabel=_SIGMA, ylabel=_DENSITY)
    for label, circuit in CIRCUITS.items():
        points(peaks, r.by_sigma(**circuit).tcr_peak, color=_COLOURS[label], label=label.replace(" ", "\n"))
    key_beside(published(peaks, claims.THETA, at=3)).set(xlabel=_SIGMA, ylabel="peak frequency (Hz)")


def figure_3(r: Runs, figure: Any) -> None:
    panels = figure.subplots(3, 2, width_ratios=[2, 1], sharex="col")
    for (left, right), name in zip(panels, POPULATIONS, strict=True):
        trace(left, r.mean_trace(15_000).sel(population=name)).set(title=_NAMES[name], ylabel="potential (mV)")
        curve(right, _spectrum(r.base, name), color=colour(name)).set(xlabel=_FREQUENCY, ylabel=_DENSITY)
        published(right, expected(f"{name.lower()}_peak"), on="x")
    for axes in panels[:-1].flat:
        axes.set_xlabel("")


def figure_4(r: Runs, figure: Any) -> None:
    for (top, middle, *maps), name in zip(figure.subplots(4, 2).T, ("TCR", "TRN"), strict=True):
        trace(top, r.mean_trace(15_000, **NO_IN).sel(population=name), color=_COLOURS["without interneurons"])
        top.set(title=f"{_NAMES[name]}, without interneurons", ylabel="potential (mV)")
        groups = {}
        for axes, (label, circuit) in zip(maps, CIRCUITS.items(), strict=True):
            shares = [claims.share(r.at(**circuit), band, "trn_" * (name == "TRN")) for band in BANDS]
            groups[label] = xr.concat(shares, "band"), _COLOURS[label]
            _spectrogram(axes, r.mean_trace(**circuit).sel(population=name), f"{_NAMES[name]}, {label}")
        bars(middle, BANDS, groups).set(ylabel="fraction of power", title=_NAMES[name])
    key_above(figure, middle)


def figure_5(r: Runs, figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    _spectra(left, r.table("c_isi", slice(0, 1)), "c_isi", "almost no self-inhibition", "log")
    _spectra(right, r.table("c_isi", slice(1, None)), "c_isi", "around the base value of 23.6 %")


def figure_6(r: Runs, figure: Any) -> None:
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _spectra(left, r.table("c_tii"), "c_tii")
    published(points(right, r.table("c_tii").synchrony), claims.SYNCHRONOUS)
    right.set(xlabel=f"{_SYNAPSES['c_tii']} (% of synapses)", ylabel="relay–reticular correlation")


def _one_trial(axes: Any, r: Runs, stop_ms: float, title: str, **params: Any) -> xr.DataArray:
    trial = r.traces(c_tii=0, **params).isel(trial=0)
    for name in ("TCR", "TRN"):
        trace(axes, trial.sel(population=name), 15_000, stop_ms, label=_NAMES[name])
    axes.set(title=title, ylabel="potential (mV)")
    return trial


def figure_7(r: Runs, figure: Any) -> None:
    (waxing, cycle), (with_in, without) = figure.subplots(2, 2)
    _one_trial(waxing, r, 18_000, "without interneurons, 11.6 %")
    _one_trial(cycle, r, 18_000, "without interneurons, 23 %", c_tni_a=23)
    _spectra(with_in, r.table("c_tni_a"), "c_tni_a", "with interneurons")
    _spectra(without, r.table("c_tni_a", **NO_IN), "c_tni_a", "without interneurons", "log")
    published(without, claims.ALPHA, on="x")
    key_above(figure, waxing)


def figure_8(r: Runs, figure: Any) -> None:
    (with_in, without), (potentials, power) = rows_of_panels(figure, 2, 2)
    _spectra(with_in, r.table("c_nsi"), "c_nsi", "with interneurons")
    _spectra(without, r.table("c_nsi", **NO_IN), "c_nsi", "without interneurons", "log")
    trial = _one_trial(potentials, r, 16_500, "without interneurons, 10 %", c_nsi=10)
    key_beside(potentials)
    relay = trial.sel(population="TCR", time=slice(10_000, None))
    _spectrogram(power, relay, "relay cells in that trial", norm="log", vmin=1e-3, vmax=10)


def table_3(r: Runs, figure: Any) -> None:
    panels = figure.subplots(2, 3, sharey="row")
    rows = [*((name, {}) for name in _SYNAPSES), ("c_tni_a", NO_IN)]
    for axes, (name, circuit) in zip(panels.flat, rows, strict=True):
        for band, style in _BANDS.items():
            points(axes, r.table(name, **circuit)[band], label=band, **style)
        axes.set(yscale="log", xlabel=f"{_SYNAPSES[name]} (%)", title="without interneurons" if circuit else "")
    for axes in panels[:, 0]:
        axes.set_ylabel("relay-cell power (mV²/Hz)")
    key_above(figure, axes)


def leak(r: Runs, figure: Any) -> None:
    panels = figure.subplots(2, 4, sharex=True, sharey="row")
    for (top, bottom), leaky in zip(panels.T, ("", *POPULATIONS), strict=True):
        change = {f"g_leak_{leaky.lower()}": 100} if leaky else {}
        for (label, circuit), line in zip(CIRCUITS.items(), ("-", "--"), strict=True):
            row = r.by_sigma(**circuit, **change)
            for name in POPULATIONS:
                words = None if circuit else _NAMES[name]
                curve(top, row[f"{name.lower()}_mean_mv"], color=colour(name), linestyle=line, label=words)
            points(bottom, row.tcr_peak, linestyle=line, label=label, markerfacecolor="white" if circuit else None)
        top.set(title=f"leaky {_NAMES[leaky]}" if leaky else "base leaks", ylabel="mean potential (mV)")
        bottom.set(xlabel=_SIGMA, ylabel="relay-cell peak (Hz)", xlim=(2.93, 4.07))
    outer_labels(panels.flat)
    key_above(figure, top, bottom)


def figure_9(r: Runs, figure: Any) -> None:
    panels = figure.subplots(2, 2)
    for (top, bottom), (label, circuit) in zip(panels.T, CIRCUITS.items(), strict=True):
        v = r.mean_trace(flicker_rate=8, **circuit)
        cycle = v.isel(time=slice(v.sizes["time"] // 125 * 125)).coarsen(time=125).construct(time=("cycle", "after"))
        for name in POPULATIONS:
            response = cycle.sel(population=name).mean("cycle")
            curve(top, response - response.mean(), color=colour(name), label=_NAMES[name])
            curve(bottom, _spectrum(r.flicker_at_8_hz(**circuit), name, 45), color=colour(name), label=_NAMES[name])
        top.set(title=label, xlabel="time after a flash (ms)", ylabel="change in potential (mV)")
        bottom.set(xlabel=_FREQUENCY, ylabel=_DENSITY, yscale="log")
    for check in (0, 1):
        published(panels[1, 0], expected("flicker_peaks", check), on="x")
    published(panels[1, 1], expected("flicker_no_in"), on="x")
    key_above(figure, top)


def flicker_series(r: Runs, figure: Any) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (label, circuit), claim in zip(
        panels, CIRCUITS.items(), ("flicker_trn", "flicker_trn_no_in"), strict=True
    ):
        axes.plot([5, 50], [5, 50], ":", color=GREY, label="flicker rate")
        for name, marker, size in (("TCR", "o", 7), ("TRN", "s", 3)):
            peaks = r.flicker(**circuit)[f"{name.lower()}_peak"]
            style = {"marker": marker, "markersize": size, "markerfacecolor": "none" if name == "TCR" else None}
            points(axes, peaks, color=colour(name), linestyle="", label=_NAMES[name], **style)
        published(axes, expected(claim, int(bool(circuit)))).set(title=label, xlabel="flicker rate (Hz)")
    panels[0].set_ylabel("peak frequency (Hz)")
    key_above(figure, axes)


OVERVIEW = overview(
    "Without interneurons, the relay cells' spectrum grows a tall alpha peak. Yellow: the published peaks, 8.5 Hz "
    "with them and 12.5 Hz without.",
    main_finding,
)
PLATES = [
    Plate(
        "Fig. 2",
        "Transmitter release sets the rhythm. A wider release curve (σ) or a lower threshold releases more. A, B: the "
        "relay cells' power in two bands. C: at the base threshold of −32 mV, alpha overtakes theta near σ = 3.6 mV. "
        "D: the peak frequency slides evenly with σ, without interneurons too, where the paper reports a jump.",
        figure_2,
        5.2,
        {
            "sigma_slows": ["peak frequency at σ = 3 mV"],
            "alpha_lead": ["σ at which alpha leads theta most"],
            "map": ["alpha power at σ = 4 mV, largest ÷ least"],
        },
    ),
    Plate(
        "Fig. 3",
        "The circuit at its base values. Left: each population's potential, averaged over 20 trials as in the paper. "
        "Right: its spectrum. The reticular cells have the only narrow peak; the interneurons' is so flat that its "
        "frequency is uncertain.",
        figure_3,
        5.2,
        {
            "tcr_peak": ["relay cells' peak frequency"],
            "in_peak": ["interneurons' peak frequency"],
            "trn_peak": ["reticular cells' peak frequency"],
            "in_trn_swing": ["interneurons' swing, peak to peak", "reticular cells' swing"],
            "tcr_swing": ["relay cells' swing"],
        },
    ),
    Plate(
        "Fig. 4",
        "Removing the interneurons brings a large alpha rhythm. A, B: the potential, averaged over 20 trials, waxes "
        "and wanes in both populations together. C, D: alpha then holds most of the power. E to H: spectrograms of "
        "the averaged potentials, in which the broad band narrows to a steady one near 12 Hz. Note the colour scales.",
        figure_4,
        7.6,
        {
            "no_in_peak": ["relay cells' peak (Introduction)", "relay cells' peak (caption)", "reticular cells' peak"],
            "no_in_sigma": ["relay cells' peak at σ = 3 mV"],
        },
    ),
    Plate(
        "Fig. 5",
        "Self-inhibition of the interneurons shapes the relay cells' spectrum. A: with almost none, the power "
        "collapses and the peak moves towards delta. B: more of it weakens the interneurons, and an alpha peak grows.",
        figure_5,
        3,
        {"c_isi_near_zero": ["relay peak, self-inhibition 0.15 and 0.1 %", "the same at 0.05 and 0 %"]},
    ),
    Plate(
        "Fig. 6",
        "Inhibition by interneurons holds the alpha rhythm down. A: the relay cells' spectrum grows a peak as that "
        "inhibition falls from its base value of 15.45 %. B: relay and reticular cells then move in step. The dashed "
        "line is our threshold for synchrony at the best lag, which the base circuit just passes too.",
        figure_6,
        3,
    ),
    Plate(
        "Fig. 7",
        "Reticular inhibition of relay cells matters only without interneurons. A, B: in single trials, doubling it "
        "turns waxing and waning into a limit cycle, which the noise still modulates. C: with interneurons, the relay "
        "cells' spectrum only shifts a little. D: without them, its peak grows by orders of magnitude.",
        figure_7,
        5.2,
        {
            "c_tni_a_with_in": ["with interneurons: amplitude ÷ base", "with interneurons: peak frequency ÷ base"],
            "c_tni_a_cycle": ["without: peak at 23 and 30.9 %"],
            "c_tni_a_waxing": ["without: peak at 0 to 11.6 %"],
        },
    ),
    Plate(
        "Fig. 8",
        "Less self-inhibition of the reticular cells slows the rhythm. A, B: the relay cells' spectrum; the base value "
        "is 20 %. C: without interneurons, 10 % gives a limit cycle. D: its spectrogram has a harmonic near 22 Hz.",
        figure_8,
        5.4,
        {
            "c_nsi_cycle": ["peak at 10 %, without interneurons"],
            "c_nsi_zero": ["peak at 0 %, with interneurons", "peak at 0 %, without interneurons"],
        },
    ),
    Plate(
        "Table 3",
        "The relay cells' power in each band, at every connectivity of the table. Each axis is the percentage of the "
        "target's synapses that a pathway makes. Alpha rises wherever the interneurons lose influence (A to C), and "
        "the reticular pathways have a large effect only without interneurons (F, against D).",
        table_3,
        5,
        {
            "c_ire_waxing": ["peak with retina → interneuron at 7.4 %"],
            "c_ire_higher": ["alpha power ÷ base, at 57.4 and 67.4 % in C", "amplitude ÷ base, at the same values"],
            "gaba_b_inert": ["amplitude, GABA-B blocked ÷ intact"],
        },
    ),
    Plate(
        "Leak",
        "A tenfold leak conductance in each population. The paper describes this in section 3.4 without a figure. "
        "Compare each column with the first. Leaky interneurons (C) depolarise the relay cells at every σ, where the "
        "paper reports a hyperpolarisation at low σ. With leaky relay cells (F) the peak never falls to theta.",
        leak,
        4.6,
        {
            "in_leak_cycle": ["leaky interneurons: peak at σ = 3.8 and 3.2"],
            "trn_leak": ["leaky reticular cells: peak at σ = 3.8", "leaky reticular cells: peak at σ = 3.2"],
            "trn_leak_no_in": ["the same without interneurons, σ = 3.8"],
            "trn_leak_no_in_theta": ["the same without interneurons, σ = 3"],
            "tcr_leak": ["leaky relay: amplitude, without ÷ with IN"],
        },
    ),
    Plate(
        "Fig. 9",
        "The response to flicker at 8 Hz. A, B: the mean response to one flash. Interneurons follow the relay cells at "
        "once, and reticular cells later. C, D: the spectra. Without interneurons the circuit's own peak near 13 Hz "
        "is the tallest, but the flicker and its harmonics remain. The interneurons of B and D are disconnected, but "
        "still see the flicker.",
        figure_9,
        5.2,
        {
            "flicker_peaks": ["relay cells' peak", "interneurons' peak", "reticular cells' peak"],
            "flicker_timing": ["lag of interneurons", "lag of reticular cells"],
            "flicker_no_in": ["without interneurons: relay cells' peak", "without interneurons: reticular lag"],
        },
    ),
    Plate(
        "Flicker series",
        "Spectral peaks against the flicker rate (section 3.5). A: with interneurons, the relay cells lie on the "
        "diagonal, and so follow the flicker. B: without them, both populations stay near their own rhythm, except "
        "where a nearby flicker rate pulls it along.",
        flicker_series,
        3.2,
        {
            "flicker_follows": ["relay cells' peak minus the flicker rate"],
            "flicker_trn": ["reticular cells' peak"],
            "flicker_series_no_in": ["without interneurons: relay cells' peak"],
            "flicker_trn_no_in": ["without interneurons: reticular cells' peak"],
        },
    ),
]
