"""What steady states, diagrams and posteriors cost, against simulation."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from measuring import in_turn, report, seconds, use_cores

import thalamus_models as tm
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.likelihood import Likelihood
from thalamus_models._dynamics.whittle import periodogram_of

OPTIONS: dict[str, Any] = {"seed": 1, "workers": 1, "progress": False}
BAND, BOUNDS = (2, 30), {"c_tii": (1, 16), "sigma": (3.3, 4)}


def recording(params: dict[str, float], seed: int, share: float, exponent: float) -> xr.DataArray:
    """Return 60 s of the relay cells, of whose power in the band a share is a background."""
    run = tm.run("lgn_mass", params, duration_ms=62_000, **OPTIONS | {"seed": seed})
    v = run.signals["v"].sel(trial=0, population="TCR", time=slice(2000, None))
    hz, white = np.fft.rfftfreq(v.size, 0.001), np.fft.rfft(np.random.default_rng(seed).standard_normal(v.size))
    background, band = white * np.maximum(hz, 0.5) ** (-exponent / 2), (hz >= BAND[0]) & (hz <= BAND[1])
    ratio = np.sum(np.abs(np.fft.rfft(v)[band]) ** 2) / np.sum(np.abs(background[band]) ** 2)
    return v + np.fft.irfft(background * np.sqrt(ratio * share / (1 - share)), v.size)


def against(what: str, ours: Any, baseline: Any, target: str, rounds: int = 5, per: int = 1) -> None:
    own, other = in_turn(partial(seconds, ours, 1), partial(seconds, baseline, 1), rounds=rounds)
    report(what, own / per / other, "×", target, f"{own / per:.3g} s against {other:.3g} s")


def speed() -> None:
    signal, trial = recording({"c_tii": 8, "sigma": 3.6}, 1, 0.2, 1), partial(tm.run, "lgn_mass", **OPTIONS)
    likelihood = Likelihood(
        Family("lgn_mass", None, None, BOUNDS), periodogram_of(signal.values[None], 1, np.array(BAND))
    )
    rng = np.random.default_rng(0)
    trial()
    batches = partial(map, likelihood.log, 0.5 + 0.02 * rng.standard_normal((50, 16, 4)))
    against("A posterior's state and spectrum, over a trial", lambda: list(batches()), trial, "at most 0.1", per=800)
    diagram = partial(tm.bifurcation, "lgn_mass", {"c_nsi": (5, 30)}, {"c_tii": 0}, simulations=0)
    against("A state along a branch, over a trial", diagram, trial, "at most 0.1", per=len(diagram().branches))
    hundred = partial(tm.sweep, "lgn_mass", {"c_nsi": [5, 10, 15, 20, 30]}, {"c_tii": 0}, trials=20, **OPTIONS)
    against("A diagram, over a sweep of 100 trials", diagram, hundred, "at most 1")
    three = BOUNDS | {"c_tni_a": (5, 30)}
    sampled = partial(tm.posterior, "lgn_mass", signal, three, band=BAND, seed=1, progress=False)
    fitted = partial(tm.fit, "lgn_mass", signal, three, band=BAND, **OPTIONS)
    against("A posterior of three parameters, over their fit", sampled, fitted, "at most 2", rounds=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    use_cores(1)
    speed()
