"""Users' recordings: driving, fitting and exporting, with the real libraries."""

import h5py
import numpy as np
import pandas as pd
import pynwb
import pytest
import xarray as xr
from elephant.statistics import mean_firing_rate
from nwbinspector import Importance, inspect_nwbfile, load_config
from support import ROOT, thalamus, thalamus_process

import thalamus_models as tm
from thalamus_models import analysis

DATA = ROOT.parent / "shared/data"
needs_data = pytest.mark.skipif(not DATA.exists(), reason="the public recordings are not beside this checkout")


@needs_data
def test_the_cat_pair():
    file = DATA / "retina_lgn_pairs/20150429_214_area-002.mat"
    retina, relay, onsets = (tm.read_spikes(file, variable=name, unit="s") for name in ("retina", "lgn", "stimulus"))
    with h5py.File(file) as recording:
        sizes = recording["values"][()]
    curves = [
        analysis.area_response(sizes, analysis.window_rates(t["time_ms"], onsets["time_ms"], (0, 250)))
        for t in (retina, relay)
    ]
    assert [round(analysis.suppression(curve), 2) for curve in curves] == [0.32, 0.61]
    start = retina.query("time_ms < 15_000")
    replay = tm.run(
        "triad_circuit", {"peripheral": "background", "sample_every": 160}, inputs={"ganglion": start}, seed=1
    )
    np.testing.assert_array_equal(replay.spike_times("GC", cell=0), start["time_ms"])
    assert 0.1 < replay.metrics["transfer_ratio"] < 0.9


@needs_data
def test_the_fit_to_eyes_closed_eeg_peaks_where_it_does():
    oz = tm.read_signal(DATA / "eeg_rest/S001R02_first60s_repaired.edf", channel="Oz")
    fit = tm.fit(
        "lgn_mass",
        oz,
        {"c_tii": (0, 15), "sigma": (3, 4)},
        trials=2,
        duration_ms=20_000,
        generations=8,
        population=20,
        seed=2,
    )
    assert tm.run("lgn_mass", fit.params, trials=20, seed=9).metrics["peak_hz"] == pytest.approx(10, abs=0.5)


@needs_data
def test_repeated_timestamps():
    poz = tm.read_signal(DATA / "eeg_ssvep/data_2017-09-14-21.20.04.csv", channel="Right AUX", unit="s")
    assert poz.attrs["rate_hz"] == pytest.approx(256, abs=0.01)


def test_a_spectrum_gives_back_its_parameter_under_a_scale_and_a_background():
    v = (
        tm.run("lgn_mass", {"c_tii": 0, "sigma": 3.5}, duration_ms=100_000, seed=50)
        .signals["v"]
        .sel(trial=0, population="TCR")
    )
    brown = np.random.default_rng(0).normal(size=v.size).cumsum()
    recording = (40 * v + 0.3 * brown)[2000:]
    bounds = {"sigma": (3, 4), "g_tni_b": (0, 100)}
    fit = tm.fit(
        "lgn_mass", recording, bounds, {"c_tii": 0}, trials=2, duration_ms=20_000, generations=6, population=10, seed=1
    )
    assert fit.params["sigma"] == pytest.approx(3.5, abs=0.04) and fit.params["c_tii"] == 0
    # GABA_B is inert, and the fit must say that the data do not constrain it.
    assert fit.constraints["share_of_bounds"]["sigma"] < 0.2 and fit.constraints["share_of_bounds"]["g_tni_b"] > 0.9
    assert 0 < fit.held_out_spread < fit.held_out_error < 0.3
    assert len(fit.plot().axes) == 3


def test_an_area_curve_gives_back_its_weight():
    truth = tm.sweep("triad_circuit", {"spot_diameter": [1.8, 8]}, {"w_gr": 14.5}, trials=12, seed=50).metrics[
        "rc_rate_hz"
    ]
    fit = tm.fit("triad_circuit", truth, {"w_gr": (10, 20)}, trials=4, generations=2, population=10, seed=1)
    assert fit.params["w_gr"] == pytest.approx(14.5, abs=1.5)


def test_metric_values_give_back_two_parameters():
    truth = tm.run("lgn_mass", {"c_tii": 8, "c_nsi": 12}, duration_ms=4000, trials=4, seed=50).metrics
    target = {name: truth[name] for name in ("tcr_mean_mv", "trn_mean_mv")}
    fit = tm.fit(
        "lgn_mass", target, {"c_tii": (0, 20), "c_nsi": (5, 30)}, duration_ms=4000, trials=1, population=20, seed=1
    )
    assert fit.params == pytest.approx({"c_tii": 8, "c_nsi": 12}, rel=0.08)
    assert fit.plot().axes


@pytest.mark.parametrize(
    ("target", "bounds", "message"),
    [
        ({"peak": 10}, {"sigma": (3, 4)}, "Did you mean 'peak_hz'"),
        ({"peak_hz": 10}, {"sigma": (-1, 4)}, "sigma cannot be"),
        ({"peak_hz": 10}, {}, "at least one"),
        (np.zeros(5000), {"sigma": (3, 4)}, "must be a signal"),
        (xr.DataArray(np.zeros(5000), {"time": np.arange(5000)}), {"sigma": (3, 4)}, "flat"),
        (analysis.area_response([1], [1]), {"sigma": (3, 4)}, "no spot_diameter"),
    ],
)
def test_bad_fits(target, bounds, message):
    with pytest.raises(tm.InputError, match=message):
        tm.fit("lgn_mass", target, bounds)


@pytest.mark.parametrize(
    ("target", "arguments", "error", "message"),
    [
        (xr.DataArray(np.sin(np.arange(5000)), {"time": np.arange(5000)}), {}, tm.InputError, "needs 2 s of signal"),
        ({"peak_hz": 10}, {"trials": 0}, tm.InputError, "trials must be"),
        ({"peak_hz": 10}, {"workers": 0}, tm.InputError, "workers must be"),
        ({"peak_hz": 10}, {"inputs": {"retna": [-65]}}, tm.InputError, "no input 'retna'"),
        ({"peak_hz": 10}, {}, tm.SimulationError, r"none has a value for peak_hz.*duration_ms \(500\)"),
    ],
)
def test_an_error_inside_a_fit_comes_out_as_itself(target, arguments, error, message):
    with pytest.raises(error, match=message):
        tm.fit("lgn_mass", target, {"c_tii": (0, 5)}, duration_ms=500, generations=1, population=5, **arguments)


def in_order(spikes):
    return spikes.sort_values(["trial", "time_ms", "population", "cell"], ignore_index=True)


def test_elephant_computes_our_rates(circuit):
    block = circuit.to_neo()
    relay = [train for segment in block.segments for train in segment.spiketrains if train.name == "RC 0"]
    rates = [mean_firing_rate(train.time_slice(500 * train.units, None)).rescale("Hz") for train in relay]
    assert np.mean(rates) == pytest.approx(circuit.metrics["rc_rate_hz"])
    v = block.segments[1].analogsignals[0]
    assert (v.dimensionality.string, float(v.sampling_rate.rescale("Hz"))) == ("mV", 16_000)
    np.testing.assert_array_equal(v.magnitude.T, circuit.signals["v"][1])
    assert tm.read_spikes(block).equals(in_order(circuit.spikes))


def test_mne_finds_our_peak(mass):
    epochs = mass.to_mne()
    spectrum = epochs.compute_psd(
        "welch", 1, 100, tmin=1, tmax=3.899, n_fft=4000, n_per_seg=500, n_overlap=250, verbose=False
    )
    assert spectrum.freqs[spectrum.get_data(picks="TCR").mean(axis=0).argmax()] == mass.metrics["peak_hz"]
    assert epochs.get_data()[0, 0, 0] == pytest.approx(-0.065)


def test_nwb_is_valid_and_reads_back(circuit):
    circuit.save("run.nc")
    assert "Latin name" in thalamus("export", "run.nc", "--out", "run.nwb", "--species", "cat", expect=2).stderr
    strict = {"PYTHONWARNINGS": "error::FutureWarning"}
    thalamus_process("export", "run.nc", "--out", "run.nwb", "--species", "Felis catus", env=strict)
    assert pynwb.validate(path="run.nwb") == []
    pd.testing.assert_frame_equal(tm.read_spikes("run.nwb"), in_order(circuit.spikes))
    findings = inspect_nwbfile("run.nwb", config=load_config("dandi"))
    assert [
        found.check_function_name for found in findings if found.importance.value >= Importance.CRITICAL.value
    ] == []
    for file in ("run.nwb", "run.nc"):
        np.testing.assert_allclose(tm.read_signal(file, channel="RC"), circuit.signals["v"].sel(population="RC"))
    assert tm.read_spikes("run.nc").equals(in_order(circuit.spikes))
    with pynwb.NWBHDF5IO("run.nwb") as file:
        assert file.read().units.resolution == 0.0625e-3
        series = file.read().acquisition["v_trial0"]
        assert (series.unit, series.get_data_in_units()[0, 0]) == ("volts", pytest.approx(-0.063))


def test_csv_has_units_and_reads_back(circuit):
    from thalamus_models._results.export import export

    export(circuit, "spikes.csv")
    assert tm.read_spikes("spikes.csv").equals(in_order(circuit.spikes))
    one = tm.run("lgn_mass", duration_ms=50)
    export(one, "v.csv")
    np.testing.assert_array_equal(tm.read_signal("v.csv", channel="TRN"), one.signals["v"][0, 2])
    export(circuit, "v.csv", "v")
    np.testing.assert_array_equal(tm.read_signal("v.csv", channel="RC"), circuit.signals["v"].sel(population="RC"))
