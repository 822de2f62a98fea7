"""`posterior`: samples of a mass's parameters for a recorded signal."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError, SimulationError
from thalamus_base.checks import choose_seed, finite_array, whole_number
from thalamus_base.errors import import_extra
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.likelihood import Likelihood
from thalamus_models._dynamics.memory import check_signal_memory, check_simulation_memory, most_steps
from thalamus_models._dynamics.whittle import STEEPEST_BACKGROUND, periodogram_of
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model
from thalamus_models._questions.targets import DEFAULT_BAND, recorded_trials
from thalamus_models._running.dispatch import progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Chains have converged once they are this many autocorrelation times long, and their halves agree this well.
_TIMES, _MOST_R_HAT = 40, 1.05
_STEPS_AT_ONCE, _FEWEST_WALKERS = 200, 32


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """What `posterior` found. It says which parameters suit a recording, if the model is true of it.

    Attributes
    ----------
    samples
        A column for each parameter, in nearly independent rows. `sweep` takes it as points.
    background
        For each sample, the 1/f background's ``share`` of the band's power, and its ``exponent``.
    convergence, converged
        For each of all those, the ``autocorrelation`` time in steps, the chains' length in such ``times``, and the
        split ``r_hat``. They have converged at 40 times and an ``r_hat`` under 1.05.
    data, prediction
        The recording's spectrum; and the 5, 50 and 95 % quantiles of the model's, with its scale and background.
    remarks
        What was left out, and each reason for doubt. All were also warned of.
    """

    model: str
    samples: pd.DataFrame
    background: pd.DataFrame
    convergence: pd.DataFrame
    converged: bool
    data: xr.DataArray
    prediction: xr.DataArray
    remarks: list[str]
    seed: int
    _bounds: dict[str, tuple[float, float]] = field(kw_only=True)

    @property
    def summary(self) -> pd.DataFrame:
        """Each parameter's ``median``, and the ``low``, ``high`` and ``share_of_bounds`` of its 90 % interval."""
        if not self.converged:
            raise SimulationError(
                f"The chains have not converged, and so have no summary:\n{self.convergence.round(2)}"
            )
        table = self.samples.quantile([0.5, 0.05, 0.95]).set_axis(["median", "low", "high"]).T
        return table.assign(
            share_of_bounds=(table["high"] - table["low"]) / np.ptp(list(self._bounds.values()), axis=1)
        )

    def _repr_html_(self) -> str:
        table = self.summary if self.converged else self.convergence
        return html_of(repr(self).partition("\n")[0], Html.frame(table), *self.remarks)

    def __repr__(self) -> str:
        table = self.summary if self.converged else self.convergence
        title = f"Posterior of {self.model}, seed {self.seed}: {len(self.samples)} samples"
        return "\n".join([title, table.to_string(float_format="{:.4g}".format), *self.remarks])

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the pairs of parameters, and the recording's spectrum with the model's band."""
        from thalamus_models._dynamics.plots import plot_posterior

        return plot_posterior(self, figure)


def _convergence(chain: np.ndarray, names: list[str]) -> pd.DataFrame:
    """Return the table for a chain of (step, walker, coordinate)."""
    from emcee.autocorr import integrated_time

    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    with np.errstate(all="ignore"):
        time = integrated_time(chain, tol=0)
        r_hat = np.sqrt(1 + halves.mean(axis=0).var(axis=0, ddof=1) / halves.var(axis=0, ddof=1).mean(axis=0))
    return pd.DataFrame({"autocorrelation": time, "times": len(chain) / time, "r_hat": r_hat}, names)


def _sample(
    likelihood: Likelihood, walkers: int, steps: int, seed: int, progress: bool
) -> tuple[np.ndarray, pd.DataFrame, bool]:
    """Run emcee until it has converged. Return nearly independent positions, and how far it got."""
    import emcee
    from scipy.optimize import differential_evolution

    names, rng = [*likelihood.family.names, "background share", "background exponent"], np.random.default_rng(seed)
    # The walkers start where a search of the whole box has gathered, once it is about as wide as the posterior.
    gathered = differential_evolution(
        lambda columns: np.minimum(-likelihood.log(columns.T), 1e12),
        [(0, 1)] * len(names),
        **{"strategy": "rand1bin", "init": rng.random((2 * walkers, len(names))), "seed": rng, "tol": 0, "atol": 3},
        **{"maxiter": 300, "vectorized": True, "updating": "deferred", "polish": False},
    )
    start = gathered.population[np.argsort(gathered.population_energies)[:walkers]]
    if not np.isfinite(likelihood.log(start)).all():
        raise SimulationError("Too little of these bounds has a stable state to sample from. Narrow them.")
    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=0.2), 0.1)]
    sampler = emcee.EnsembleSampler(walkers, len(names), likelihood.log, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
    with progress_bar(f"posterior {likelihood.family.model.name}", steps, unit="step", show=progress) as bar:
        converged = False
        while sampler.iteration < steps and not converged:
            count = min(_STEPS_AT_ONCE, steps - sampler.iteration)
            state = sampler.run_mcmc(state, count, skip_initial_state_check=True)
            bar.update(count)
            chain = sampler.get_chain(discard=min(sampler.iteration // 4, 500))
            table = _convergence(chain, names)
            converged = bool(((table["times"] >= _TIMES) & (table["r_hat"] < _MOST_R_HAT)).all())
    thinned = chain[:: max(1, round(np.nan_to_num(table["autocorrelation"].max(), nan=1)))]
    return thinned.reshape(-1, len(names)), table, converged


def posterior(
    model: str | Model,
    signal: Any,
    bounds: Mapping[str, tuple[float, float]],
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | Sequence[str] | None = None,
    band: tuple[float, float] = DEFAULT_BAND,
    steps: int = 6000,
    seed: int | None = None,
    progress: bool = True,
) -> Posterior:
    """Sample the parameters of a neural mass, given the shape of a recording's spectrum. It needs the extra "infer".

    The likelihood is Whittle's, on the linear spectrum of the steady state, with the scale and a 1/f background free.

    Parameters
    ----------
    signal
        A signal over time, or over trial and time, such as `read_signal` gives.
    bounds
        The (low, high) of each parameter. The prior is uniform within them, wherever the steady state is stable.
    band
        The part of the spectrum that is used, in Hz.
    steps
        The most steps of each chain. They stop once they have converged.

    Examples
    --------
    A simulated recording, from which the true value of 5 is recovered:

    >>> recording = tm.run("lgn_mass", {"c_tii": 5}, seed=1).signals["v"].sel(population="TCR", time=slice(2000, None))
    >>> sampled = tm.posterior("lgn_mass", recording, {"c_tii": (1, 15)}, seed=1)
    >>> bool(4 < sampled.samples["c_tii"].median() < 6)
    True
    """
    import_extra("emcee", "infer")
    seed, steps, edges = choose_seed(seed), whole_number("steps", steps, 20, 10**6), finite_array("band", band, "Hz")
    if edges.shape != (2,) or not 0 < edges[0] < edges[1] <= 500:
        raise InputError(f"band must be (low, high) in Hz, above 0 and up to 500; not {band!r}.")
    check_signal_memory(signal)
    trials, step_ms, unit = recorded_trials(signal)
    data = periodogram_of(trials, step_ms, edges)
    family = Family(model, params, preset, bounds if bounds is not None else {})
    check_simulation_memory(family, edges)
    walkers = max(_FEWEST_WALKERS, 4 * (len(family.names) + 2))
    steps = min(steps, most_steps(walkers, len(family.names) + 2))
    likelihood, remarks = Likelihood(family, data), []
    if unstable := likelihood.unstable_share(np.random.default_rng(seed)):
        remarks.append(f"About {100 * unstable:.2g} % of the bounds has no stable state, and is left out.")
    positions, convergence, converged = _sample(likelihood, walkers, steps, seed, progress)
    if not converged:
        remarks.append(f"The chains have not converged in {steps} steps. Allow more, or vary fewer parameters.")
    remarks += likelihood.doubts(positions, edges, seed)
    for remark in remarks:
        warnings.warn(f"{family.model.name}: {remark}", RuntimeWarning, stacklevel=2)

    frequency, quantiles = ("frequency", data.frequency, {"units": "Hz"}), [0.05, 0.5, 0.95]
    spectra = np.nanquantile(likelihood.spectra(positions[:: max(len(positions) // 300, 1)]), quantiles, axis=0)
    about: dict[str, Any] = {"name": "power", "attrs": {"units": unit}}
    return Posterior(
        model=family.model.name,
        samples=pd.DataFrame(family.numbers(positions[:, :-2]), columns=family.names),
        background=pd.DataFrame(positions[:, -2:] * [1, STEEPEST_BACKGROUND], columns=["share", "exponent"]),
        convergence=convergence,
        converged=converged,
        data=xr.DataArray(data.density, {"frequency": frequency}, "frequency", **about),
        prediction=xr.DataArray(
            spectra, {"quantile": quantiles, "frequency": frequency}, ("quantile", "frequency"), **about
        ),
        remarks=remarks,
        seed=seed,
        _bounds={name: (low, high) for name, (low, high) in zip(family.names, family.box.tolist(), strict=True)},
    )
