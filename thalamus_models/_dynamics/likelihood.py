"""The likelihood of a recording over a box of parameters, and the checks of whether it can be believed."""

from collections.abc import Iterator

import numpy as np

from thalamus_base import InputError, Job, SimulationError
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.linear import UNRESOLVED
from thalamus_models._dynamics.newton import newton, pseudo_transient
from thalamus_models._dynamics.roots import linear_at, no_state, simulated_starts
from thalamus_models._dynamics.whittle import STEEPEST_BACKGROUND, Periodogram, periodogram_of
from thalamus_models._models.circuits import chosen_output

_ANCHORS = 20
#: The linear spectrum fails where its shape misses the simulated one by more than this, in decades, beyond chance.
_MOST_ERROR = 0.05
_CHECKED_SAMPLES, _CHECKED_TRIALS = 4, 5
_LEAST_CHANCE = 0.001


def checked_duration_ms(family: Family, band: np.ndarray) -> float:
    """Return how long the simulations that check the linear spectrum run: enough for 180 frequencies in the band."""
    return max(family.mass.duration_ms, round(1000 * 240 / (band[1] - band[0])))


class Likelihood:
    """Whittle's likelihood of a periodogram, for batches of (position, coordinate).

    A position's coordinates all run from 0 to 1: a place in the box, the background's fraction of the power, and its
    exponent as a fraction of the steepest.
    """

    def __init__(self, family: Family, data: Periodogram) -> None:
        from scipy.stats import qmc

        if family.model.output is not None:
            raise InputError(f"{family.model.name} has an output of its own, which has no linear spectrum. Use fit.")
        self.family, self.data, populations = family, data, family.flow.populations
        self.population = chosen_output(family.model.changes) or populations[0]
        self._is_resolved = True
        self._row = populations.index(self.population)
        # Each state is looked for from the nearest of these, which simulations have led to.
        places = qmc.LatinHypercube(len(family.names), seed=0).random(_ANCHORS)
        means, self._scale = simulated_starts(family, places)
        states = pseudo_transient(family, family.at(places), means, self._scale, np.full(_ANCHORS, 1e3))
        is_found = np.isfinite(states).all(axis=1)
        if not is_found.any():
            raise no_state(family)
        self._anchors = self._known = places[is_found], states[is_found]

    def _states(self, places: np.ndarray) -> np.ndarray:
        """Return the steady states, from the nearest anchor or the nearest that was solved last."""
        family, (known, states) = self.family, self._known
        starts = states[((places[:, None] - known) ** 2).sum(axis=2).argmin(axis=1)]
        solutions = newton(family, family.at(places), starts, self._scale, 1e-4)
        if (far := np.isnan(solutions).any(axis=1)).any():
            solutions[far] = pseudo_transient(
                family, family.at(places[far]), starts[far], self._scale, np.ones(far.sum())
            )
        is_found = np.isfinite(solutions).all(axis=1)
        self._known = (
            np.vstack([self._anchors[0], places[is_found]]),
            np.vstack([self._anchors[1], solutions[is_found]]),
        )
        return solutions

    def shapes(self, places: np.ndarray) -> np.ndarray:
        """Return the output's linear spectrum at each place, or NaN where it has no stable state."""
        states, shapes = self._states(places), np.full((len(places), len(self.data.frequency)), np.nan)
        if (is_found := np.isfinite(states).all(axis=1)).any():
            points = self.family.at(places[is_found])
            linear = linear_at(self.family, points, states[is_found], self._scale)
            self._is_resolved &= linear.is_resolved
            spectra = linear.spectra(self.data.frequency, points.sources)[:, self._row]
            shapes[is_found] = np.where(linear.eigenvalues[:, :1].real < 0, spectra, np.nan)
        return shapes

    def spectra(self, positions: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            shapes, (share, steepness) = self.shapes(positions[:, :-2]), positions[:, -2:].T
            return self.data.with_background(shapes, share, steepness * STEEPEST_BACKGROUND)

    def log(self, positions: np.ndarray) -> np.ndarray:
        logs, inside = np.full(len(positions), -np.inf), ((positions >= 0) & (positions <= 1)).all(axis=1)
        if inside.any():
            with np.errstate(all="ignore"):
                logs[inside] = -self.data.deviance(self.spectra(positions[inside])) / 2
        return np.where(np.isfinite(logs), logs, -np.inf)

    def unstable_share(self, rng: np.random.Generator) -> float:
        """Return the share of the box that has no stable state, and refuse one that has no spectrum at all."""
        shapes = self.shapes(rng.random((256, len(self.family.names))))
        if np.isnan(shapes).all():
            raise InputError(
                f"{self.family.model.name} has no stable state in these bounds, and so no linear spectrum."
            )
        if not (shapes > 0).any():
            raise InputError(f"No noise reaches {self.population} of {self.family.model.name}, so it has no spectrum.")
        return float(np.isnan(shapes).any(axis=1).mean())

    def _linear_errors(self, places: np.ndarray, band: np.ndarray, seed: int) -> Iterator[float]:
        """Yield how far the linear spectrum's shape lies from that of simulations, less what chance accounts for."""
        from scipy.special import polygamma

        family, frequency = self.family, self.data.frequency
        duration_ms = checked_duration_ms(family, band)
        for place, shape in zip(places, self.shapes(places), strict=True):
            jobs = [Job(family.params_at(place), duration_ms, seed, trial) for trial in range(_CHECKED_TRIALS)]
            outcomes = list(family.mass.simulate_batch(jobs))
            trials = [run.signals["v"].values[self._row] for run in outcomes if not isinstance(run, SimulationError)]
            if len(trials) < len(jobs):
                yield np.inf
                continue
            simulated = periodogram_of(np.array(trials)[:, round(duration_ms / 4) :], 1, band)
            logs = np.log(simulated.density) - np.interp(simulated.frequency, frequency, np.log(shape))
            # Pooled into few bins, chance counts for little.
            pooled = np.array([part.mean() for part in np.array_split(logs, 30)])
            by_chance = polygamma(1, simulated.counts).mean() * 30 / len(logs)
            yield float(np.sqrt(max(pooled.var() - by_chance, 0)) / np.log(10))

    def doubts(self, positions: np.ndarray, band: np.ndarray, seed: int) -> Iterator[str]:
        """Yield why the intervals of some samples mean less than they seem to."""
        if not self._is_resolved:
            yield UNRESOLVED
        best = float(self.data.deviance(self.spectra(positions[:: max(len(positions) // 200, 1)])).min())
        if (chance := self.data.chance_of(best, positions.shape[1] + 1)) < _LEAST_CHANCE:
            yield (
                f"The model does not fit the recording: a true one would miss its spectrum by as much with a chance "
                f"of {chance:.1g}. The intervals then mean nothing, however narrow."
            )
        places = positions[np.linspace(0, len(positions) - 1, _CHECKED_SAMPLES).astype(int), :-2]
        errors = np.array(list(self._linear_errors(places, band, seed)))
        if (failing := errors > _MOST_ERROR).any():
            yield (
                f"The linear spectrum fails at {failing.sum()} of {len(errors)} samples that were simulated: by "
                f"{errors.max():.2g} decades at {self.family.where(places[errors.argmax()])}. That happens near a "
                "bifurcation, or under strong noise. The intervals are then not to be trusted."
            )
