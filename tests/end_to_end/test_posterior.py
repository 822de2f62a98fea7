"""Posteriors, and the three commands of dynamics, as users call them."""

import json
import re

import neo
import numpy as np
import pytest
import quantities as pq
import xarray as xr
from support import python, thalamus

import thalamus_models as tm
from thalamus_models import waves
from thalamus_models._dynamics.memory import check_signal_memory
from thalamus_models._dynamics.whittle import periodogram_of

BOUNDS, TRUTH = {"c_tii": (0, 16), "sigma": (3.3, 4)}, {"c_tii": 8, "sigma": 3.6}
OPTIONS = {"band": (2, 30), "seed": 1, "progress": False}


def recording(params, seed=1, background=0.0):
    v = tm.run("lgn_mass", params, duration_ms=62_000, seed=seed).signals["v"]
    v = v.sel(trial=0, population="TCR", time=slice(2000, None))
    return 40 * (v + background * np.random.default_rng(seed).standard_normal(v.size).cumsum())


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_intervals_hold_the_truth_and_are_as_wide_as_the_errors():
    scores = []
    for seed in range(1, 6):
        found = tm.posterior("lgn_mass", recording(TRUTH, seed, 0.01), BOUNDS | {"c_tii": (2, 16)}, **OPTIONS)
        assert (found.summary["share_of_bounds"] < 0.2).all()
        scores += ((found.samples.mean() - list(TRUTH.values())) / found.samples.std()).tolist()
    assert 0.45 < np.sqrt(np.mean(np.square(scores))) < 1.7  # which ten standard normal scores are, 99 times in 100
    assert found.background["exponent"].median() == pytest.approx(2, abs=0.7) and found.plot().axes
    swept = tm.sweep("lgn_mass", found.samples.head(40), duration_ms=100, seed=1)
    assert swept.metrics.sizes["point"] == 40


def test_chains_that_have_not_converged_have_no_summary():
    with pytest.warns(RuntimeWarning, match="not converged"):
        found, again = (tm.posterior("lgn_mass", recording(TRUTH), BOUNDS, steps=40, **OPTIONS) for _ in range(2))
    assert found.samples.equals(again.samples) and "r_hat" in repr(found)
    with pytest.raises(tm.SimulationError, match="no summary"):
        _ = found.summary


def test_it_says_when_it_cannot_be_believed():
    def remarks(signal, bounds, params=None):
        with pytest.warns(RuntimeWarning):
            return " ".join(tm.posterior("lgn_mass", signal, bounds, params, steps=200, **OPTIONS).remarks)

    assert "does not fit" in remarks(recording(TRUTH | {"stim_tcr": waves.Sine(0.03, 22)}), BOUNDS)
    near_hopf = remarks(recording({"c_tii": 0, "c_nsi": 14}), {"c_nsi": (5, 16)}, {"c_tii": 0})
    assert "linear spectrum fails" in near_hopf and re.search(r"About [78]\d % of the bounds has no stable", near_hopf)


NOISE = xr.DataArray(np.random.default_rng(0).normal(size=4000), {"time": np.arange(4000) * 5.0})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tm.steady_state("ifb_network"), "no neural mass"),
        (lambda: tm.steady_state("triad_cell"), "no neural mass"),
        (lambda: tm.steady_state("lgn_mass", {"stim_tcr": waves.Sine(0.1, 10)}), "follows a waveform"),
        (lambda: tm.steady_state("lgn_mass", preset="flicker"), "changes with time"),
        (lambda: tm.steady_state("lgn_mass", {"ctii": 0}), "no parameter"),
        (lambda: tm.steady_state(varied("tii = g_tii * r_in * t / second : siemens/meter**2")), "t / second"),
        (lambda: tm.steady_state(varied("tii = g_tii * r_inn : siemens/meter**2")), "r_inn"),
        (lambda: tm.steady_state("lgn_mass", preset="limit_cycle").spectrum([10]), "unstable"),
        (lambda: tm.steady_state("lgn_mass").spectrum([-1]), "negative"),
        (lambda: tm.bifurcation("lgn_mass", {}), "one or two"),
        (lambda: tm.bifurcation("lgn_mass", {"c_nsi": (30, 5)}), "low under high"),
        (lambda: tm.bifurcation("lgn_mass", {"c_nsi": (-1, 5)}), "c_nsi cannot be"),
        (lambda: tm.bifurcation("lgn_mass", {"v0_tcr": (-70, -60)}), "moves no steady state"),
        (lambda: tm.bifurcation("lgn_mass", {"flicker_rate": (0, 8)}), "changes with time"),
        (lambda: tm.bifurcation("alpha_mass", {"formulation": (0, 1)}), "a choice"),
        (lambda: tm.bifurcation("alpha_mass", {"rise_ampa": (50, 3000)}, preset="conductance"), "faster rate"),
        (lambda: tm.posterior("lgn_mass", [1, 2, 3], BOUNDS), "over time"),
        (lambda: tm.posterior("lgn_mass", NOISE, {}), "at least one"),
        (lambda: tm.posterior("lgn_mass", NOISE, BOUNDS, band=(2, 200)), "half of that"),
        (lambda: tm.posterior("lgn_mass", NOISE[:50], BOUNDS), "longer recording"),
        (lambda: tm.posterior("lgn_mass", NOISE * 0 + 3, BOUNDS), "flat"),
        (lambda: tm.posterior("lgn_mass", NOISE.where(NOISE < 3), BOUNDS), "finite"),
        (lambda: tm.posterior("lgn_mass", NOISE, BOUNDS, {"retina_sd": 0}), "No noise"),
        (lambda: tm.posterior("lgn_mass", NOISE, {"c_nsi": (8, 12)}, {"c_tii": 0}), "no stable state"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tm.InputError, match=message):
        call()


def varied(equations):
    return tm.variant("lgn_mass", "mine", equations=equations)


def test_a_warm_call_needs_neither_brian2_nor_sympy():
    tm.steady_state("lgn_mass")
    code = (
        "import sys, thalamus_models as tm\ntm.steady_state('lgn_mass')\nprint({'brian2', 'sympy'} & set(sys.modules))"
    )
    assert python(code).stdout == "set()\n"


def test_the_commands():
    state = json.loads(thalamus("steady-state", "lgn_mass", "--set", "c_tii=0", "--json", "--plot", "a.png").stdout)
    assert state["stable"] and state["values"]["v_tcr"] == pytest.approx(-63.664, abs=1e-3)
    flags = ["--bound", "c_nsi=5:30", "--preset", "no_interneurons", "--simulations", 2, "--json", "--plot", "b.png"]
    (point,) = json.loads(thalamus("bifurcation", "lgn_mass", *flags).stdout)["points"]
    assert point["c_nsi"] == pytest.approx(13.285, abs=1e-3)
    np.save("eeg.npy", recording(TRUTH).values)
    flags = ["lgn_mass", "--signal", "eeg.npy", "--rate-hz", 1000, "--bound", "c_tii=2:16", "--set", "sigma=3.6"]
    flags += ["--seed", 1, "--out", "samples.csv"]
    assert "not converged" in thalamus("posterior", *flags, "--steps", 20, expect=1).stderr
    found = json.loads(thalamus("posterior", *flags, "--json", "--plot", "c.png").stdout)
    assert found["summary"]["c_tii"]["median"] == pytest.approx(8, abs=1.5)
    thalamus("sweep", "lgn_mass", "--points", "samples.csv", "--duration-ms", 10)


def noise(times):
    return xr.DataArray(np.random.default_rng(0).standard_normal(len(times)), {"time": times}, "time")


def test_times_in_single_precision_are_even_but_a_gap_is_not():
    times = np.arange(12_000) * 1000 / 300
    with pytest.warns(RuntimeWarning):
        rounded = tm.posterior("lgn_mass", noise(times.astype("float32")), BOUNDS, steps=20, **OPTIONS)
    exact = periodogram_of(noise(times).values[None], 1000 / 300, np.array([2, 30]))
    np.testing.assert_allclose(rounded.data["frequency"], exact.frequency, atol=0.03)
    with pytest.raises(tm.InputError, match="evenly spaced"):
        tm.posterior("lgn_mass", noise(np.delete(times, 5000).astype("float32")), BOUNDS, **OPTIONS)


def test_what_would_not_fit_into_memory_is_refused_at_once(monkeypatch):
    signal = noise(np.arange(2_000_000) * 10.0)
    with pytest.raises(tm.InputError, match=r"A band of 0.001 Hz .* Widen the band"):
        tm.posterior("lgn_mass", signal, BOUNDS, band=(10, 10.001))
    monkeypatch.setenv("THALAMUS_MEMORY_GB", "0.1")
    with pytest.raises(tm.InputError, match=r"2,000,000 samples would need about 0.2\d* GB"):
        tm.posterior("lgn_mass", signal, BOUNDS)
    of_neo = neo.AnalogSignal(signal.values, units="mV", sampling_rate=100 * pq.Hz)
    with pytest.raises(tm.InputError, match=r"signal.downsample\(10\)"):
        tm.posterior("lgn_mass", of_neo, BOUNDS)
    check_signal_memory(of_neo.downsample(10))
