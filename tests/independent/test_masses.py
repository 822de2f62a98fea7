"""The neural masses against stored solutions, and against SciPy solutions written from the papers."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime, root
from solutions import RETINA, firing, held, kinetic_slope, potentials, release, values_of
from support import REFERENCE

import thalamus_models as tm


@pytest.mark.parametrize(
    ("file", "model", "preset", "tolerance"),
    [
        ("lgn2016_base", "lgn_mass", None, 2e-3),
        ("tcr_trn2013_base", "kinetic_mass", None, 1e-6),
        ("tcr_trn2013_base_per_ms", "kinetic_mass", "per_millisecond", 1e-4),
    ],
)
def test_stored_solutions(file, model, preset, tolerance):
    table = np.loadtxt(REFERENCE / f"{file}.csv", delimiter=",", skiprows=1)
    assert np.abs(potentials(model, preset=preset, inputs={"retina": table[:, 1]}) - table[:, 2:]).max() < tolerance


def lgn_solution(**changes):
    p = values_of("lgn_mass", **changes)
    return held(lambda y, v: kinetic_slope(p, y, release(p, v)), [-65, -75, -85, *[0.001] * 6], RETINA)[:, :3]


def test_gaba_b_once_it_is_made_to_matter():
    changes = {"k_d": 1e-9, "alpha1": 200, "c_tii": 0}
    ours = potentials("lgn_mass", changes, inputs={"retina": RETINA})
    assert np.abs(ours - lgn_solution(**changes)).max() < 2e-3
    assert np.abs(ours - potentials("lgn_mass", changes | {"g_tni_b": 0}, inputs={"retina": RETINA})).max() > 5


def test_the_stiff_point_of_table_3_gets_a_finer_step():
    result = tm.run("lgn_mass", {"c_tii": 0, "c_tni_a": 0}, inputs={"retina": RETINA})
    assert float(result.provenance["step_ms"]) <= 0.25
    assert np.abs(result.signals["v"].values[0].T - lgn_solution(c_tii=0, c_tni_a=0)).max() < 2e-3


def test_a_finer_step_keeps_the_noise():
    coarse, fine = (potentials("lgn_mass", {"dt": dt}, duration_ms=1000, seed=3) for dt in (1, 0.1))
    assert 0 < np.abs(coarse - fine).max() < 2e-3


def test_what_no_step_can_follow_is_an_error():
    with pytest.raises(tm.SimulationError, match="diverged"):
        tm.run("lgn_mass", {"g_tre": 1e12}, duration_ms=100)


def test_flicker_adds_impulses_to_the_input():
    retina = np.full(500, -65.0)
    flickered = potentials("lgn_mass", {"flicker_rate": 8}, inputs={"retina": retina})
    retina[::125] += 10
    np.testing.assert_array_equal(flickered, potentials("lgn_mass", inputs={"retina": retina}))


def growth_rate(p):
    """The largest real part among the eigenvalues of the fixed point under the mean input."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(200)
    transmitter = weights @ release(p, p["retina_mean"] + p["retina_sd"] * nodes) / weights.sum()

    def slope(y):
        return np.array(kinetic_slope(p, y, transmitter))

    cycle = solve_ivp(
        lambda _, y: slope(y), (0, 300), [-61, -72.5, -84, *[2e-4] * 6], "LSODA", t_eval=np.arange(100, 300)
    )
    fixed = root(slope, cycle.y.mean(axis=1), method="lm")
    assert np.abs(slope(fixed.x)).max() < 1e-8
    return np.linalg.eigvals(approx_fprime(fixed.x, slope, 1e-7)[:7, :7]).real.max()


def test_single_trial_regimes_agree_with_the_eigenvalues():
    points = [
        {"beta_ampa": beta, "g_tre": ampa, "g_nte": ampa, "g_tni_a": gaba}
        for beta, ampa, gaba in [(0.1, 0.1, 0.1), (0.12, 0.1, 0.1), (0.2, 0.1, 0.1), (0.2, 0.2, 0.1), (0.2, 0.3, 0.5)]
    ]
    cycles = tm.sweep("kinetic_mass", points, trials=4, seed=5).trial_metrics["limit_cycle"].values
    unstable = [growth_rate(values_of("kinetic_mass", **point)) > 0 for point in points]
    assert unstable == [False, False, True, False, True]
    np.testing.assert_array_equal(cycles, np.tile(unstable, (4, 1)).T)


def test_alpha_kernels():
    def slope(y, retina):
        rates = np.array([retina, firing(7.1 * y[0] - 15.45 * y[2]), firing(35 * y[1] - 15 * y[2])])
        size, tau = np.array([3.25, 3.25, 22]), np.array([0.01, 0.01, 0.025])
        return [*y[3:], *(size / tau * rates - 2 / tau * y[3:] - y[:3] / tau**2)]

    y = held(slope, np.zeros(6), RETINA + 100).T
    expected = np.column_stack([7.1 * y[0] - 15.45 * y[2], 35 * y[1] - 15 * y[2]])
    assert np.abs(potentials("alpha_mass", inputs={"retina": RETINA + 100}) - expected).max() < 1e-4


def test_two_exponential_conductances():
    size, rise, decay = np.array([[10, 10, 50, 18.75], [2500, 2500, 2500, 40], [105, 105, 85, 20]])

    def slope(y, retina):  # each kernel as the difference of two first-order filters
        (tcr, trn), slow, fast = y[:2], y[2:6], y[6:]
        rates, g = np.array([retina, firing(tcr), firing(trn), firing(trn)]), size * (slow - fast)
        d_tcr = 7.1 * g[0] * (60 - tcr) + 15.45 * (g[2] * (-15 - tcr) + g[3] * (-30 - tcr)) - 100 * tcr
        d_trn = 35 * g[1] * (60 - trn) + 15 * g[2] * (-15 - trn) - 100 * trn
        return [d_tcr, d_trn, *(rates - decay * slow), *(rates - rise * fast)]

    ours = potentials("alpha_mass", preset="conductance", inputs={"retina": RETINA[:300] + 100})
    assert np.abs(ours - held(slope, np.zeros(10), RETINA[:300] + 100)[:, :2]).max() < 1e-3
