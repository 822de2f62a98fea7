"""Gratings, against the closed form for a full field, a numerical convolution for a patch, and the spot."""

import numpy as np
import pytest
from scipy.signal import fftconvolve

import thalamus_models as tm
from nest_generators import Parameters, ganglion, rate
from thalamus_base import Job
from thalamus_models import waves

GRATING = {"stimulus": "grating", "spot_onset": 100}
QUICK = {"seed": 1, "workers": 1, "progress": False}
GAIN_HZ = (56.5 - 36.8) / 0.15
PLACES = 0.99 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])


def rates_given_to_nest(params, times_ms):
    """Return the five cells' rates at some times."""
    rows = np.zeros((5, len(times_ms)))
    for (starts, rates), cells in ganglion.rates_of(Job(Parameters(**params), 1000, seed=1)):
        rows[cells] = rates[starts.searchsorted(times_ms) - 1]
    return rows


def full_field_hz(cpd, hz):
    """Return the complex amplitude of the central cell's rate at contrast 1."""
    in_space = np.exp(-((np.pi * cpd * 0.62) ** 2)) - 0.85 * np.exp(-((np.pi * cpd * 1.26) ** 2))
    return GAIN_HZ * in_space * (12 / (1 + 2j * np.pi * hz * 0.010) - 11.26 / (1 + 2j * np.pi * hz * 0.022))


@pytest.mark.parametrize(("cpd", "hz", "direction"), [(0, 4, 0), (0.3, 8, 0), (0.8, 30, 120), (5, 2, 45)])
def test_a_full_field_has_its_closed_form(cpd, hz, direction):
    params = {"spot_diameter": 180, "grating_cpd": cpd, "grating_hz": hz, "grating_direction": direction}
    times = np.arange(700.25, 1000, 0.5)
    along = PLACES @ [np.cos(np.radians(direction)), np.sin(np.radians(direction))]
    wave = np.exp(2j * np.pi * (hz * (times - 100) / 1000 - cpd * along[:, None]))
    expected = np.maximum(0, 36.8 + 0.5 * (full_field_hz(cpd, hz) * wave).real)
    found = rates_given_to_nest(GRATING | params | {"grating_contrast": 0.5}, times)
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("contrast", [0.6, waves.Step(0.6, 0.1, 230)])
def test_a_patch_against_a_numerical_convolution(contrast):
    x, y = np.meshgrid(*[np.arange(-1.2475, 1.25, 0.005)] * 2)
    phase = 2 * np.pi * 0.45 * (x * np.cos(np.pi / 6) + y * np.sin(np.pi / 6))
    since = np.arange(0.005, 300, 0.01)
    drift, shown = 2 * np.pi * 6 * since / 1000, np.where((since > 130) & (contrast != 0.6), 0.1, 0.6)
    kernel = np.diff(12 * -np.expm1(-np.arange(30_001) / 1000) - 11.26 * -np.expm1(-np.arange(30_001) / 2200))
    expected = []
    for cell_x, cell_y in PLACES:
        squared = (x - cell_x) ** 2 + (y - cell_y) ** 2
        field = (np.exp(-squared / 0.62**2) / 0.62**2 - 0.85 * np.exp(-squared / 1.26**2) / 1.26**2) / np.pi
        seen = field * (x**2 + y**2 < 1.25**2) * 0.005**2
        drive = (seen * np.cos(phase)).sum() * np.cos(drift) + (seen * np.sin(phase)).sum() * np.sin(drift)
        expected.append(np.maximum(0, 36.8 + GAIN_HZ * fftconvolve(shown * drive, kernel)[24:30_000:50]))
    params = GRATING | {"spot_diameter": 2.5, "grating_cpd": 0.45, "grating_hz": 6, "grating_direction": 30}
    params["grating_contrast"], times = contrast, np.arange(100.25, 400, 0.5)
    np.testing.assert_allclose(rates_given_to_nest(params, times), expected, atol=0.05)
    np.testing.assert_allclose(rate(Parameters(**params), times, offset=0.99), expected[1], atol=0.05)


@pytest.mark.parametrize("others", [{"spot_diameter": 0.3}, {"spot_diameter": 4, "tau2": waves.Ramp(22, 40, 0, 900)}])
def test_a_still_and_even_grating_is_the_spot(others):
    grating, times = GRATING | {"grating_cpd": 0, "grating_hz": 0} | others, np.arange(0.25, 1000)
    spot = {"spot_onset": 100} | others
    np.testing.assert_allclose(rates_given_to_nest(grating, times), rates_given_to_nest(spot, times), atol=1e-8)
    still, flashed = (tm.run("ganglion", params, **QUICK) for params in (grating, spot))
    assert still.spikes.equals(flashed.spikes) and np.isnan(still.metrics["gc_f1_hz"])


def test_f1_of_the_drawn_spikes_is_the_amplitude_and_has_no_floor():
    options = {"duration_ms": 1200, "trials": 150, **QUICK}
    found = tm.sweep("ganglion", {"grating_contrast": [0, 0.1]}, GRATING | {"spot_diameter": 180}, **options).metrics
    for name in ("gc_f1_hz", "peripheral_f1_hz"):  # one trial's own amplitude would be 11 Hz with no grating
        np.testing.assert_allclose(found[name], [0, 0.1 * abs(full_field_hz(0.3, 8))], atol=2.5)


def test_f1_is_taken_over_whole_cycles_of_the_window():
    result = tm.run("triad_circuit", GRATING, duration_ms=475, **QUICK)
    for metrics, start, stop in ((result.metrics, 225, 475), (result.metrics_between(0, 400), 150, 400)):
        times = result.spike_times("RC")
        times = times[(times >= start) & (times < stop)]
        assert metrics["rc_f1_hz"] == pytest.approx(8 * len(times) * tm.analysis.phase_locking(times, 8)[0])
    assert np.isnan(result.metrics_between(0, 200)["rc_f1_hz"]) and result.plot().axes


def test_a_sweep_that_shares_runs_gives_each_point_its_own_numbers():
    grid = {"spot_diameter": [1, 4], "grating_cpd": [0, 0.5], "w_irt": [0, 4]}
    options = {"duration_ms": 250, **QUICK}
    table = tm.sweep("triad_circuit", grid, GRATING, **options).metrics.to_dataframe()
    for point, row in table.iterrows():
        alone = tm.run("triad_circuit", GRATING | dict(zip(table.index.names, point, strict=True)), **options)
        assert alone.metrics == pytest.approx(dict(row), nan_ok=True)
    assert table["gc_f1_hz"].nunique() == 4


@pytest.mark.parametrize(
    ("model", "params", "options", "message"),
    [
        ("triad_circuit", {}, {"inputs": {"ganglion": [10, 900]}}, "together with the input ganglion,"),
        ("ganglion", {}, {"inputs": {"ganglion_rate": np.ones(900)}}, "together with the input ganglion_rate"),
        ("triad_circuit", {"grating_hz": 1}, {}, "too short for one cycle.*Raise duration_ms to 1100"),
        ("ganglion", {}, {"duration_ms": 224}, "too short for one cycle"),
        ("ganglion", {"grating_contrast": waves.Step(1, 0, 300), "tau1": waves.Step(10, 5, 300)}, {}, "cannot both"),
        ("ganglion", {"spatial_frequency": 1}, {}, "Did you mean 'grating_cpd'"),
        ("triad_circuit", {"contrast": 1}, {}, "Did you mean 'grating_contrast'"),
    ],
)
def test_bad_input(model, params, options, message):
    with pytest.raises(tm.InputError, match=message):
        tm.run(model, GRATING | params, **options)


def test_warnings():
    with pytest.warns(tm.ParameterWarning, match="grating_hz has no effect.*stimulus is grating"):
        tm.run("ganglion", {"grating_hz": 4}, **QUICK)
    with pytest.warns(tm.ParameterWarning, match="window_ms holds no whole cycle"):
        tm.run("ganglion", GRATING, window_ms=(0, 200), **QUICK)
