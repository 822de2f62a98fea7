"""Weighted sums of variables that a mass's equations conserve, such as the occupancies of a kinetic scheme.

Each such sum gives a whole line of steady states, of which a run can reach only those with its starting value. So
one variable of each sum is eliminated, and everything else works on the variables that remain free.
"""

from collections.abc import Callable

import numpy as np

from brian_models.engine.linearising.vector_field import Evaluated, Flow, Values
from thalamus_base import InputError

#: The equations are tried at this many states.
_SAMPLES = 24
#: A sum is conserved if it changes by less than this fraction of what its terms do. That is rounding error.
_ROUNDING = 1e-12


class ReducedFlow:
    """A `Flow` in its free variables. The others follow from ``laws @ x = totals``.

    ``laws`` is (law, variable), and its columns ``bound`` are the identity matrix.
    """

    def __init__(self, whole: Flow, laws: np.ndarray, totals: np.ndarray, bound: np.ndarray, scale: np.ndarray) -> None:
        n = len(whole.states)
        self._whole, self._laws, self._scale = whole, laws, scale
        self._free = np.setdiff1d(np.arange(n), bound)
        self._embedding, self._offset = np.eye(n)[:, self._free], np.zeros(n)
        self._embedding[bound], self._offset[bound] = -laws[:, self._free], totals
        self.states = [whole.states[index] for index in self._free]
        self.populations, self.terms, self.parameters = whole.populations, whole.terms, whole.parameters
        self.values = whole.values

    def evaluate(self, x: np.ndarray, values: Values) -> Evaluated:
        """Like `Flow.evaluate`. The slopes are NaN at any state where the sums turn out not to be conserved."""
        n = len(self._offset)
        with np.errstate(all="ignore"):
            x = x @ self._embedding.T + self._offset
            rows, jacobian, noisy = self._whole.evaluate(x, values)
            size = np.maximum(self._scale, np.abs(x))
            terms = np.abs(rows[:, :n]) + (np.abs(jacobian[:, :n, :n]) @ size[..., None])[..., 0]
            rows[(np.abs(rows[:, :n] @ self._laws.T) > 1e-9 * terms @ np.abs(self._laws.T)).any(axis=1)] = np.nan
            kept = np.r_[self._free, np.arange(n, rows.shape[1])]
            jacobian = np.concatenate([jacobian[:, kept, :n] @ self._embedding, jacobian[:, kept, n:]], axis=2)
        return Evaluated(rows[:, kept], jacobian, {new: noisy[old] for new, old in enumerate(kept) if old in noisy})

    def everything(self, x: np.ndarray, values: Values) -> dict[str, float]:
        return self._whole.everything(self._embedding @ x + self._offset, values)


@np.errstate(all="ignore")
def _left_null_space(evaluated: Evaluated, x: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return (law, variable): the weights of x / scale whose sum no slope, derivative or noise changes."""
    n = len(scale)
    derivatives = evaluated.jacobian[:, :n].copy()
    derivatives[:, :, :n] *= np.maximum(scale, np.abs(x))[:, None]
    slopes = np.repeat(evaluated.rows[:, :n, None], 3, axis=2)
    for row in evaluated.noisy.keys() & range(n):
        # A sum that noise changes is a random walk, even if its mean slope is 0.
        nodes = evaluated.noisy[row][:, 1:]
        slopes[:, row, 1:] = nodes @ np.random.default_rng(0).dirichlet(np.ones(nodes.shape[1]), 2).T
    changes = np.concatenate([derivatives, slopes], axis=2) / scale[:, None]
    changes = changes[np.isfinite(changes).all(axis=(1, 2))]
    if not len(changes):
        return np.empty((0, n))
    largest = np.abs(changes).max(axis=2)
    row_size = np.where(np.median(largest, axis=0) > 0, np.median(largest, axis=0), largest.max(axis=0))
    row_size = np.where(row_size > 0, row_size, 1)
    changes = changes / row_size[:, None]
    changes /= np.maximum(np.abs(changes).max(axis=(1, 2), keepdims=True), 1)
    weights, singular_values, _ = np.linalg.svd(np.hstack(list(changes)), full_matrices=False)
    weights = weights[:, singular_values <= _ROUNDING * singular_values[0]].T
    return np.where(np.abs(weights) > _ROUNDING, weights, 0) / row_size


def without_conserved(
    flow: Flow, values_at: Callable[[np.ndarray], Values], firsts: np.ndarray, means: np.ndarray, scale: np.ndarray
) -> Flow | ReducedFlow:
    """Return the flow with its conserved sums held at their starting values, or the flow itself if it has none.

    ``firsts`` and ``means`` are (place, variable): where the simulation at each place started, and where it went.
    ``values_at`` gives the parameters' values at some of those places, by their numbers.
    """
    rng, place = np.random.default_rng(0), np.arange(max(_SAMPLES, len(means))) % len(means)
    spread = 10 ** rng.uniform(-2, 0, (len(place), 1))
    x = means[place] + scale * spread * rng.uniform(-1, 1, (len(place), len(scale)))
    laws = _left_null_space(flow.evaluate(x, values_at(place)), x, scale)
    if len(laws) in (0, len(scale)):
        return flow

    from scipy.linalg import qr

    laws /= np.abs(laws).max(axis=1, keepdims=True)
    bound = qr(laws, pivoting=True)[-1][: len(laws)]
    laws = np.linalg.solve(laws[:, bound], laws)
    laws = np.where(np.abs(laws) > _ROUNDING, laws, 0) * scale[bound, None] / scale
    totals = firsts @ laws.T
    if (differs := np.ptp(totals, axis=0) > 1e-9 * np.abs(laws) @ scale).any():
        names = [name for name, weight in zip(flow.states, laws[differs.argmax()], strict=True) if weight]
        raise InputError(
            f"{flow.model.name} conserves a sum of {', '.join(names)}, whose starting value changes within the bounds. "
            f"Write {names[-1]} as a formula of that value and of the other variables, as in c = total - o."
        )
    return ReducedFlow(flow, laws, totals[0], bound, scale)
