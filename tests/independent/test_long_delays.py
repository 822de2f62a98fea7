"""Eigenvalues under long delays, against Lambert's W function."""

import numpy as np
import pytest
from scipy.special import lambertw, wrightomega
from support import mass_of

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models._dynamics.delay_roots import DelaySystem, rightmost_roots

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def exact_roots(pole, gain, delay):
    """Return the roots of s = pole + gain exp(-s delay) around the pole's frequency, the rightmost first."""
    logs = np.log(complex(gain * delay)) - pole * delay + 2j * np.pi * np.arange(-7000, 7001)
    roots = pole + wrightomega(logs + 2j * np.pi * round(np.imag(pole) * delay / 2 / np.pi)) / delay
    return roots[np.argsort(-roots.real)]


def test_the_reference_is_lamberts_function():
    assert exact_roots(-20, 15, 0.1)[0] == pytest.approx(lambertw(1.5 * np.exp(2)) / 0.1 - 20)


def test_generated_resonators_with_delayed_feedback():
    rng, resolved = np.random.default_rng(0), 0
    for _ in range(60):
        pole = complex(rng.choice([-1, -1, -1, 0.3]) * 10 ** rng.uniform(0, 2), 10 ** rng.uniform(0, 3.3))
        gain = rng.choice([-1, 1]) * abs(pole.real) * 10 ** rng.choice([rng.uniform(-1, 0.5), rng.uniform(-14, -1)])
        delay = 10 ** rng.uniform(-2.5, 1)
        instant = np.array([[pole.real, -pole.imag], [pole.imag, pole.real]])
        roots = rightmost_roots(DelaySystem(instant, gain * np.eye(2), np.eye(2), np.full(2, delay)), 6)
        exact = exact_roots(pole, gain, delay)
        exact = np.r_[exact, exact.conj()]
        assert np.abs(roots.values[:, None] - exact).min(axis=1).max() < 1e-3 / delay
        assert roots.values.real.max() == pytest.approx(exact.real.max(), rel=1e-5)
        if roots.is_resolved:
            edge = roots.complete_to + 1e-6 * abs(roots.complete_to)
            assert (roots.values.real > edge).sum() == (exact.real > edge).sum()
            resolved += 1
    assert resolved > 55


@pytest.fixture(scope="module")
def gamma():
    equations = """
    dv_x/dt = -20*Hz * v_x - 503*Hz * y + gain * delayed(v_x, lag) : volt
    dy/dt = 503*Hz * v_x - 20*Hz * y + gain * delayed(y, lag) : volt
    dz/dt = (delayed(v_x, echo) - z) * 0.1*Hz : volt
    """
    lags = {"lag": inferred(500, "ms", "in the loop"), "echo": inferred(20_000, "ms", "outside the loop")}
    return mass_of(equations, {"v_x": 0.01}, gain=inferred(30, "1/s", "feedback"), **lags)


def test_a_fast_rhythm_under_a_long_delay_is_unstable(gamma):
    state, leading = tm.steady_state(gamma), exact_roots(-20 + 503j, 30, 0.5)[0]
    assert not state.stable and state.eigenvalues[0] == pytest.approx(leading)
    assert np.abs(state.eigenvalues + 0.1).min() < 1e-9


def test_a_delay_outside_every_loop_adds_no_eigenvalue(gamma):
    assert tm.steady_state(gamma, {"gain": 0}).eigenvalues == pytest.approx([-0.1, -20 + 503j, -20 - 503j])


def test_eigenvalues_that_are_not_resolved_are_said_to_be(gamma):
    with pytest.warns(RuntimeWarning, match="too long for the eigenvalues to be resolved"):
        assert not tm.steady_state(gamma, {"gain": 200, "lag": 20_000}).stable
