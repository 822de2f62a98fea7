"""How often does a full run decide a claim that sits exactly on its threshold?

    python benchmarks/luck.py

Each run draws trials, and goes through the same `settle` as a report. The last row draws them from simulated ones.
"""

from collections.abc import Callable

import numpy as np

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import above
from thalamus_models._judging.lab import EFFORTS
from thalamus_models._judging.samples import over_trials
from thalamus_models._judging.verdicts import settle

RUNS, FIRST_TRIALS = 2000, 10


def decided(draw: Callable[[int], np.ndarray], mean: float, *, is_share: bool = False) -> float:
    claim = Claim("", "", "", ("", above(mean, ""), lambda trials: over_trials(trials, is_share=is_share)))
    runs = (draw(FIRST_TRIALS * max(EFFORTS)) for _ in range(RUNS))
    verdicts = [settle(claim, [run[: FIRST_TRIALS * effort] for effort in EFFORTS], False).verdict for run in runs]
    return 1 - verdicts.count("undecided") / RUNS


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    swept = tm.sweep("lgn_mass", {"c_tii": [0]}, trials=1000, seed=1, progress=False)
    alpha = swept.trial_metrics["alpha_power"].values.ravel()
    for name, share in {
        "normal trials": decided(lambda count: rng.normal(size=count), 0),
        "a share of networks": decided(lambda count: rng.random(count) < 0.5, 0.5, is_share=True),
        "exponential trials": decided(lambda count: rng.exponential(size=count), 1),
        "log-normal trials": decided(lambda count: rng.lognormal(size=count), np.exp(0.5)),
        "alpha power of lgn_mass": decided(lambda count: rng.choice(alpha, count), alpha.mean()),
    }.items():
        print(f"{name}: {share:.1%} of {RUNS} runs")
