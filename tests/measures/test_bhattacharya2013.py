import numpy as np
import pytest
from made_up import metrics, sine

from brian_models.kinetic_mass import Parameters
from thalamus_base import Job, Signal, Trial
from thalamus_models._studies.bhattacharya2013 import claims, experiments


def measured(relay):
    v = Signal([relay, relay], "mV", population=("TCR", "TRN"), time=1.0)
    return experiments._measure(Trial({"v": v}, {}), Job(Parameters(), 600_000, 0))


def test_theta_and_alpha_are_told_apart():
    theta, alpha = measured(sine(6, 600)), measured(sine(10, 600))
    # A power of 1/2, spread over the 4 Hz of theta or the 6 Hz of alpha.
    assert (theta["theta"], alpha["alpha"]) == pytest.approx((1 / 8, 1 / 12), rel=0.05)
    assert theta["alpha"] < 1e-3 > alpha["theta"]


@pytest.mark.parametrize("spindles_per_s", [0.01, 0.03])
def test_spindles_are_counted_by_their_envelope(spindles_per_s):
    found = measured((2 + sine(spindles_per_s, 600)) * sine(0.2, 600))
    assert found["spindles_per_s"] == pytest.approx(spindles_per_s, abs=0.0021)


def test_a_rhythm_that_fades():
    assert measured(sine(0.1, 600))["late_over_early"] == pytest.approx(1)
    halving = 0.5 ** (np.arange(600_000) / 349_000)  # the two windows begin 349 s apart
    assert measured(halving * sine(0.1, 600))["late_over_early"] == pytest.approx(0.5, rel=0.02)


def test_ratio():
    runs = {"more": metrics(swing_mv=3), "less": metrics(swing_mv=2)}.get
    assert claims.ratio(runs, "swing_mv", "more", "less") == 1.5
    assert claims.ratio(runs, "swing_mv", "less", "more") == 2 / 3
