"""The search for steady states on models whose states are known, and on models that conserve a quantity."""

import itertools
import warnings

import numpy as np
import pytest
from scipy.optimize import brentq
from support import mass_of

import thalamus_models as tm
from brian_models.engine import unit_noise
from thalamus_base import inferred

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def numbers(*names, **defaults):
    return {name: inferred(value, "", name) for name, value in (dict.fromkeys(names, 1.0) | defaults).items()}


def all_states(model, params, name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*more steady state")
        state = tm.steady_state(model, {key: float(value) for key, value in params.items()})
    return sorted((state, *state.others), key=lambda each: each.values[name])


def zeros_of(function, low, high):
    grid = np.linspace(low, high, 200_001)
    return [brentq(function, grid[k], grid[k + 1]) for k in np.flatnonzero(np.diff(np.sign(function(grid))))]


@pytest.fixture(scope="module")
def montbrio():
    equations = """
    dr/dt = (1/pi + 2*r*u) / (10*ms) : 1
    du/dt = (u**2 + eta + 15*r - (pi*r)**2) / (10*ms) : 1
    v_x = u * mV : volt
    """
    return mass_of(equations, {"r": 0.1, "u": -2}, **numbers(eta=-5))


def test_both_stable_states_of_montbrio_pazo_and_roxin(montbrio):
    for eta in (-5.7, -5, -4, -3.2):
        states = all_states(montbrio, {"eta": eta}, "r")
        rates = np.sort(np.roots([-(np.pi**2), 15, eta, 0, 1 / (2 * np.pi) ** 2]).real)
        assert [state.values["r"] for state in states] == pytest.approx(rates)
        assert [state.stable for state in states] == [False, True, False, True]


def test_a_diagram_has_branches_that_meet_only_outside_its_bounds(montbrio):
    branches = tm.bifurcation(montbrio, {"eta": (-5.5, -4)}, simulations=0).branches
    assert sorted(branches.groupby("branch")["stable"].all()) == [False, False, True, True]


def test_all_states_of_jansen_and_rit():
    equations = """
    dy0/dt = y3 : volt
    dy1/dt = y4 : volt
    dy2/dt = y5 : volt
    dy3/dt = 1625*mV*Hz**2 / (1 + exp(0.56*(6 - v_x/mV))) - 200*Hz*y3 - 1e4*Hz**2*y0 : volt/second
    dy4/dt = 325*mV*Hz**2 * (p + 540 / (1 + exp(0.56*(6 - 135*y0/mV)))) - 200*Hz*y4 - 1e4*Hz**2*y1 : volt/second
    dy5/dt = 185625*mV*Hz**2 / (1 + exp(0.56*(6 - 33.75*y0/mV))) - 100*Hz*y5 - 2500*Hz**2*y2 : volt/second
    v_x = y1 - y2 : volt
    """
    model = mass_of(equations, {}, **numbers("p"))

    def rate(v):
        return 5 / (1 + np.exp(0.56 * (6 - v)))

    def input_at(v):
        return (v + 0.44 * 33.75 * rate(33.75 * 0.0325 * rate(v))) / 0.0325 - 108 * rate(135 * 0.0325 * rate(v))

    for p in (-41, -30, -10, 0, 20, 50, 85, 113):
        states = all_states(model, {"p": p}, "v_x")
        assert [state.values["v_x"] for state in states] == pytest.approx(
            zeros_of(lambda v, p=p: input_at(v) - p, -10, 15)
        )
        assert [state.stable for state in states] == [True, False, -12.15 < p < 89.8]


def test_generated_polynomials_with_roots_over_three_decades():
    equations = """
    dv_x/dt = -(y - r0) * (y - r1) * (y - r2) * (y - r3) * (y - r4) / norm * mV / (50*ms) : volt
    dy/dt = (v_x / mV - y) / (2*ms) : 1
    """
    names = [f"r{k}" for k in range(5)]
    model = mass_of(equations, {"v_x": "1.01 * r0 * mV", "y": "r0"}, **numbers(*names, "norm"))
    rng = np.random.default_rng(1)
    for _ in range(25):
        roots = rng.choice([-1, 1]) * 0.05 * np.cumprod(rng.uniform(1.05, 4, 5))
        params = dict(zip(names, roots, strict=True)) | {"norm": np.prod(roots[1:] - roots[0])}
        assert [state.values["y"] for state in all_states(model, params, "y")] == pytest.approx(np.sort(roots))


def test_generated_pairs_of_bistable_populations():
    """The first drives the second, so that each has an equation in one unknown. There are up to nine states."""
    equations = """
    dv_x/dt = (-65 + ga / (1 + exp((ta - v_x/mV) / width)) - v_x/mV) * mV / (10*ms) : volt
    db/dt = (link * (v_x/mV + 65) + gb / (1 + exp((tb - b) / width)) - b) / (30*ms) : 1
    """
    model = mass_of(equations, {"v_x": -65}, **numbers("ga", "ta", "gb", "tb", "link", "width"))
    rng, counts = np.random.default_rng(2), []
    for _ in range(25):
        ga, gb, link, width = *rng.uniform(15, 60, 2), rng.uniform(-0.2, 0.2), rng.uniform(0.5, 3)
        ta, tb = -65 + ga * rng.uniform(0.2, 0.8), gb * rng.uniform(0.2, 0.8)

        def levels(rest, gain, threshold, width=width):
            return zeros_of(
                lambda x: rest + gain / (1 + np.exp((threshold - x) / width)) - x, rest - 1, rest + gain + 1
            )

        known = [(v, b) for v in levels(-65, ga, ta) for b in levels(link * (v + 65), gb, tb)]
        states = all_states(model, {"ga": ga, "ta": ta, "gb": gb, "tb": tb, "link": link, "width": width}, "v_x")
        pairs = sorted((round(state.values["v_x"], 6), state.values["b"]) for state in states)
        np.testing.assert_allclose(pairs, known, atol=1e-5)
        counts.append(len(known))
    assert max(counts) == 9


SCHEME = """
dc/dt = (50 * o - k * c - leak * c) * Hz : 1
do/dt = (k * c - 50 * o + 10 * d / volume - 30 * o) * Hz : 1
dd/dt = (30 * volume * o - 10 * d) * Hz : 1
dv_x/dt = ((o + total * u) * mV - v_x) / (10*ms) : volt
u : 1
"""


@pytest.fixture(scope="module")
def scheme():
    """It conserves c + o + d / volume."""
    drives = {"u": lambda job: 0.1 * unit_noise(job, round(job.duration_ms))}
    return mass_of(SCHEME, {"c": "total"}, drives, **numbers("total", "volume", k=100, leak=0))


def test_a_kinetic_scheme_keeps_its_total(scheme):
    for total, volume, k in itertools.product((1, 0.003), (1, 2500), (100, 0.5)):
        state = tm.steady_state(scheme, {"total": total, "volume": volume, "k": k})
        o = total / (50 / k + 4)
        assert [state.values[name] for name in "cod"] == pytest.approx([50 / k * o, o, 3 * volume * o])
        rates = np.linalg.eigvals([[-k, 50, 0], [k, -80, 10], [0, 30, -10]])
        assert state.stable and np.sort(state.eigenvalues.real) == pytest.approx(np.sort([-100, *np.sort(rates)[:2]]))
    assert state.spectrum(0).item() == pytest.approx(2e-3 * (0.1 * total) ** 2, rel=1e-3)
    branch = tm.bifurcation(scheme, {"k": (10, 200)}, simulations=2).branches
    np.testing.assert_allclose(branch["v_x"], 1 / (50 / branch["k"] + 4), rtol=1e-6)
    assert branch["stable"].all()


def test_a_slow_leak_conserves_nothing(scheme):
    assert tm.steady_state(scheme, {"leak": 1e-4}).values["o"] == pytest.approx(0, abs=1e-9)


def test_a_conserved_sum_that_changes_within_the_bounds_is_refused(scheme):
    with pytest.raises(tm.InputError, match=r"conserves a sum of [cod, ]+whose starting value changes"):
        tm.bifurcation(scheme, {"total": (1, 2)})
    with pytest.raises(tm.SimulationError, match="whole line"):
        tm.bifurcation(scheme, {"volume": (1, 2)})


@pytest.mark.parametrize(
    "equations",
    [
        "dx/dt = y * (y - x) * 50*Hz : 1\ndy/dt = x * (x - y) * 50*Hz : 1",  # keeps x² + y²
        "dx/dt = (y - x) * 50*Hz : 1\ndy/dt = (delayed(x, lag) - y) * 50*Hz : 1",  # keeps a sum over its past
    ],
)
def test_other_lines_of_states_are_refused(equations):
    model = mass_of(f"{equations}\nv_x = x * mV : volt", {"x": 1, "y": 0.5}, lag=inferred(10, "ms", "delay"))
    with pytest.raises(tm.SimulationError, match="whole line"):
        tm.steady_state(model)


def test_a_centre_is_not_called_stable():
    equations = "dx/dt = x * (1.3 - y) * 30*Hz : 1\ndy/dt = y * (x - 0.7) * 20*Hz : 1\nv_x = x * mV : volt"
    with pytest.warns(RuntimeWarning, match="more steady"), pytest.warns(RuntimeWarning, match="neither grows"):
        state = tm.steady_state(mass_of(equations, {"x": 1, "y": 1}, **numbers("a")))
    assert not state.stable and state.values["x"] == pytest.approx(0.7)
