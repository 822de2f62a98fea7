"""Steady states, bifurcations and linear spectra against closed forms, and against simulation."""

import numpy as np
import pytest
from scipy.special import lambertw
from support import documented_variant, mass_of

import thalamus_models as tm
from brian_models.engine import unit_noise
from thalamus_base import inferred
from thalamus_models import waves

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
A, B = inferred(0, "", "a"), inferred(1, "", "b")


@pytest.fixture(scope="module")
def cusp():
    return mass_of("dv_x/dt = (a + b * x - x**3) * mV / (10*ms) : volt\nx = v_x / mV : 1", {"v_x": 0.5}, a=A, b=B)


@pytest.fixture(scope="module")
def hopf():
    equations = """
    dv_x/dt = (growth * v_x - turning * y) : volt
    dy/dt = (growth * y + turning * v_x) : volt
    growth = (1 - a**2 - b**2 - (v_x**2 + y**2) / mV**2) / (20*ms) : hertz
    turning = 2 * pi * 10*Hz : hertz
    """
    return mass_of(equations, {"v_x": 0.1}, a=A, b=inferred(0, "", "b"))


@pytest.fixture(scope="module")
def delaying():
    parameters = {"gain": inferred(50, "1/s", "gain"), "lag": inferred(10, "ms", "delay")}
    equations = "dv_x/dt = gain * (push - delayed(v_x, lag)) : volt"
    return mass_of(equations, {"v_x": 1}, push=inferred(0, "mV", "input"), **parameters)


def test_the_folds_of_a_cubic(cusp):
    with pytest.warns(RuntimeWarning, match=r"2 more steady state\(s\) here, 1 of them stable"):
        state = tm.steady_state(cusp)
    assert [one.values["v_x"] for one in (state, *state.others)] == pytest.approx([1, 0, -1], abs=1e-9)
    assert [one.eigenvalues[0] for one in (state, *state.others)] == pytest.approx([-200, 100, -200])

    diagram = tm.bifurcation(cusp, {"a": (-1, 1)}, simulations=5)
    assert diagram.points["kind"].tolist() == ["fold", "fold"] and diagram.branches["branch"].nunique() == 1
    assert diagram.points["a"].tolist() == pytest.approx([2 / 27**0.5, -2 / 27**0.5])
    clear = diagram.branches.query("abs(growth) > 1e-2")
    assert (clear["stable"] == (abs(clear["v_x"]) > 3**-0.5)).all()
    np.testing.assert_allclose(clear["a"] + clear["v_x"], clear["v_x"] ** 3, atol=1e-6)
    assert diagram.rhythm["low"][2] == pytest.approx(1) and diagram.plot().axes


def test_the_cusp_and_the_pitchfork(cusp):
    plane = tm.bifurcation(cusp, {"a": (-1, 1.1), "b": (-0.5, 1.2)})
    assert plane.points["curve"].nunique() == 1 and plane.points["b"].min() < 0.01 and plane.plot().axes
    np.testing.assert_allclose(27 * plane.points["a"] ** 2, 4 * plane.points["b"] ** 3, atol=1e-6)
    fork = tm.bifurcation(cusp, {"b": (-1, 1.2)}, simulations=0)
    assert set(fork.points["kind"]) == {"branch"} and fork.points["b"].abs().max() < 1e-4
    assert sorted(fork.branches.query("b == 1.2")["v_x"]) == pytest.approx([-(1.2**0.5), 0, 1.2**0.5], abs=1e-6)


def test_the_hopf_normal_form(hopf):
    diagram = tm.bifurcation(hopf, {"a": (-1.5, 1.5)}, simulations=7)
    assert diagram.points["kind"].tolist() == ["hopf", "hopf"]
    np.testing.assert_allclose(diagram.points[["a", "frequency_hz"]], [[-1, 10], [1, 10]], atol=1e-6)
    np.testing.assert_allclose(diagram.rhythm["high"][[0, 2, 3, 6]], [0, 0.75**0.5, 1, 0], atol=1e-3)
    assert tm.steady_state(hopf).eigenvalues == pytest.approx([50 + 20j * np.pi, 50 - 20j * np.pi])

    circle = tm.bifurcation(hopf, {"a": (-1.5, 1.5), "b": (-1.4, 1.3)}).points
    np.testing.assert_allclose(np.hypot(circle["a"], circle["b"]), 1, atol=1e-6)
    assert abs(np.ptp(np.unwrap(np.arctan2(circle["b"], circle["a"])))) == pytest.approx(2 * np.pi)


def test_a_linear_delay_equation(delaying):
    for gain in (20, 50, 400):
        exact = [lambertw(-gain * 0.01, k) / 0.01 for k in range(-3, 3)]
        found = tm.steady_state(delaying, {"gain": gain}).eigenvalues[:4]
        assert found.real == pytest.approx(sorted(np.real(exact), reverse=True)[:4], rel=1e-6)
    (point,) = tm.bifurcation(delaying, {"lag": (5, 60)}, simulations=0).points.to_dict("records")
    assert (point["lag"], point["frequency_hz"]) == pytest.approx((10 * np.pi, 25 / np.pi), rel=1e-6)
    curve = tm.bifurcation(delaying, {"lag": (10, 40), "gain": (30, 90)}).points
    np.testing.assert_allclose(curve["lag"] * curve["gain"], 500 * np.pi, rtol=1e-6)

    hz = np.array([0, 3, 8, 20])
    spectrum = tm.steady_state(delaying, {"push": waves.Noise(2, 30)}).spectrum(hz)[0]
    gain = np.abs(50 / (2j * np.pi * hz + 50 * np.exp(-2j * np.pi * hz * 0.01))) ** 2
    np.testing.assert_allclose(spectrum, gain * 4 * 4 * 0.03 / (1 + (2 * np.pi * hz * 0.03) ** 2), rtol=5e-3)


def test_the_mean_over_the_noise_and_its_equivalent_constant():
    drives = {"u": lambda job: job.params.b * job.rng("u").normal(0, 1, round(job.duration_ms))}
    model = mass_of("dv_x/dt = (exp(u + a) * mV - v_x) / (10*ms) : volt\nu : 1", {}, drives=drives, a=A, b=B)
    state = tm.steady_state(model, {"b": 0.5})
    assert state.values == pytest.approx({"v_x": np.exp(0.125), "u": 0}, abs=1e-5)
    assert state.spectrum(0).item() == pytest.approx(2e-3 * np.exp(0.25) * (np.exp(0.25) - 1), rel=1e-3)
    rhythm = tm.bifurcation(model, {"b": (0, 0.8)}, simulations=3).rhythm
    np.testing.assert_allclose(rhythm["low"], np.exp(rhythm["b"] ** 2 / 2), rtol=1e-4)


def test_a_branch_that_is_lost_is_reported():
    model = mass_of("dv_x/dt = (a * mV - v_x - mV * int(v_x > 0*mV)) / (10*ms) : volt", {}, a=A)
    with pytest.warns(RuntimeWarning, match="A branch was lost at a = "):
        diagram = tm.bifurcation(model, {"a": (-1, 2)}, simulations=0)
    ends = sorted(float(remark.split("= ")[1].split(":")[0]) for remark in diagram.remarks)
    assert ends == pytest.approx([0, 1], abs=1e-4)
    with pytest.raises(tm.SimulationError, match="No steady state"):
        tm.steady_state(model, {"a": 0.5})


def test_a_drive_that_filters_its_noise_is_refused():
    drives = {"u": lambda job: np.convolve(unit_noise(job, round(job.duration_ms)), [0.5, 0.5], "same")}
    with pytest.raises(tm.InputError, match="filters its noise"):
        tm.steady_state(mass_of("dv_x/dt = (u * mV - v_x) / (10*ms) : volt\nu : 1", {}, drives=drives, a=A))


@pytest.mark.parametrize(
    ("params", "potentials", "pair"),
    [
        ({"retina_sd": 0}, (-69.154, -58.820, -63.223), (-17.14, 6.60)),
        ({}, (-69.058, -58.362, -63.131), (-17.89, 6.74)),
        ({"c_tii": 0, "c_nsi": 10}, (-65.277, -58.362, -57.699), (2.03, 11.43)),
    ],
)
def test_against_a_hand_written_linearisation(params, potentials, pair):
    state = tm.steady_state("lgn_mass", params)
    assert [state.values[name] for name in ("v_tcr", "v_in", "v_trn")] == pytest.approx(potentials, abs=6e-4)
    rhythm = state.eigenvalues[state.eigenvalues.imag > 0][0]
    assert (rhythm.real, rhythm.imag / 2 / np.pi) == pytest.approx(pair, abs=6e-3)


@pytest.mark.parametrize("c_nsi", [12, 15])
def test_a_small_push_grows_or_decays_as_the_eigenvalue_says(c_nsi):
    params = {"c_tii": 0, "c_nsi": c_nsi, "retina_sd": 0}
    state = tm.steady_state("lgn_mass", params)
    names = ["r_ret", "r_tcr", "r_in", "r_trn", "bound", "protein", "v_in", "v_trn"]
    start = {name: state.values[name] for name in names} | {"v_tcr": state.values["v_tcr"] + 1e-3}
    v = tm.run(tm.variant("lgn_mass", "pushed", initial=start), params, duration_ms=3000).signals["v"].values[0, 0]
    peaks = 500 + np.flatnonzero((v[500:-1] > v[499:-2]) & (v[500:-1] > v[501:]))
    growth = np.polyfit(peaks / 1000, np.log(v[peaks] - state.values["v_tcr"]), 1)[0]
    assert growth == pytest.approx(state.eigenvalues[0].real, rel=0.01)
    assert 1000 / np.diff(peaks).mean() == pytest.approx(state.eigenvalues[0].imag / 2 / np.pi, rel=0.002)


@pytest.mark.parametrize(
    ("model", "bounds", "params", "at"),
    [("lgn_mass", {"c_nsi": (11, 16)}, {"c_tii": 0}, 13.285), ("kinetic_mass", {"beta_ampa": (0.1, 0.2)}, {}, 0.144)],
)
def test_the_rhythm_sets_in_at_the_hopf_point(model, bounds, params, at):
    diagram = tm.bifurcation(model, bounds, params, simulations=4)
    (name,), relay = bounds, diagram.rhythm.query("population == 'TCR'")
    assert diagram.points[name].item() == pytest.approx(at, abs=5e-4)
    along = diagram.branches.sort_values(name)
    growth, level = (np.interp(relay[name], along[name], along[column]) for column in ("growth", "v_tcr"))
    assert ((relay["high"] - relay["low"] > 0.5) == (growth > 0)).all()
    np.testing.assert_allclose(relay["low"][growth < -0.03], level[growth < -0.03], atol=2e-3)


@pytest.mark.parametrize(
    ("model", "params", "preset"),
    [
        ("lgn_mass", {}, None),
        ("lgn_mass", {"stim_trn": waves.Noise(0.02, 20) + 0.01, "retina_mean": waves.Noise(0.3, 10, -65)}, None),
        ("alpha_mass", {"stim_tcr": waves.Noise(0.02)}, None),
        ("alpha_mass", {}, "conductance"),
        ("loop", {"g_down": 2000}, None),
    ],
)
def test_the_linear_spectrum_is_the_simulated_one(model, params, preset):
    model = documented_variant("loop", "gallery/delta") if model == "loop" else model
    state = tm.steady_state(model, params, preset=preset)
    v = tm.run(model, params, preset=preset, trials=20, seed=1).signals["v"].sel(time=slice(4000, None))
    for population in ("TCR", "TRN"):
        trials = v.sel(population=population).values
        hz, density = tm.analysis.welch(trials, 1000, segment_ms=2000, resolution_hz=0.5, window="hann")
        band = (hz >= 1) & (hz <= 40)
        errors = np.log10(density.mean(axis=0)[band] / state.spectrum(hz[band]).sel(population=population).values)
        assert np.sqrt(np.mean(errors**2)) < 0.04
        assert trials.mean() == pytest.approx(state.values[f"v_{population.lower()}"], abs=0.15)


def test_brians_functions_mean_what_they_do_in_a_run():
    equations = """
    dv_x/dt = (k * exprel(-x) + clip(x, 0, inf) / 4 + int(x > -1 and not x > 9) * e
               - abs(x) - x % 10) * mV / (20*ms) : volt
    x = v_x / mV : 1
    k : 1 (constant)
    """
    model = mass_of(equations, {"k": "2 * b", "v_x": 1}, b=B)
    with pytest.warns(RuntimeWarning, match="1 more"):
        state = tm.steady_state(model)
    v = tm.run(model).signals["v"].values[0, 0]
    assert state.values["v_x"] == pytest.approx(v[-1], rel=1e-9)
    assert state.eigenvalues[0] == pytest.approx(1000 * np.log((v[101] - v[-1]) / (v[100] - v[-1])), rel=1e-3)
