"""Small deviations from some steady states: their eigenvalues, and the spectrum that noise gives them."""

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from brian_models.engine.linearising.noise_quadrature import NODES, WEIGHTS, NoiseSource
from brian_models.engine.linearising.vector_field import Evaluated

#: A delayed signal's past is a polynomial, with this many points more than the radians that a root turns in the delay.
_SPARE_POINTS, _MOST_POINTS = 10, 120
#: Beyond this, eigenvectors are too nearly parallel to serve as a basis.
_WORST_CONDITION = 1e6


@cache
def _chebyshev(points: int) -> np.ndarray:
    """Return the matrix that differentiates a polynomial given at Chebyshev's points from 0 back to -1."""
    place = (np.cos(np.pi * np.arange(points + 1) / points) - 1) / 2
    weight = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
    matrix = np.outer(weight, 1 / weight) / (place[:, None] - place + np.eye(points + 1))
    return matrix - np.diag(matrix.sum(axis=1))


def steady_jacobian(evaluated: Evaluated, states: int) -> np.ndarray:
    """Return how the slopes change with a state that has always held, so that the delayed terms follow it."""
    jacobian, terms = evaluated.jacobian, evaluated.jacobian.shape[2] - states
    own = jacobian[:, :states, :states]
    return own + jacobian[:, :states, states:] @ jacobian[:, -terms:, :states] if terms else own


class Linear:
    """At each of some points, x' = own x + fed d + noise, in which each d is its row of ``read`` x, a delay ago."""

    def __init__(self, evaluated: Evaluated, scale: np.ndarray, delays_s: np.ndarray) -> None:
        n, terms = len(scale), delays_s.shape[1]
        outputs = evaluated.jacobian.shape[1] - n - terms
        self._row_scale = np.r_[scale, np.ones(outputs + terms)]
        scaled = evaluated.jacobian * np.r_[scale, np.ones(terms)] / self._row_scale[:, None]
        self.own, self.fed, self.read = scaled[:, :n, :n], scaled[:, :n, n:], scaled[:, n + outputs :, :n]
        self._output, self._noisy, self._delays = scaled[:, n : n + outputs], evaluated.noisy, delays_s

    @cached_property
    def _modes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.linalg.eig(self.own)

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """In 1/s, the largest real part first. With delays they are the rightmost of infinitely many, and then -inf."""
        found = (self._roots() if self._delays.size else self._modes[0]).astype(complex)
        return np.take_along_axis(found, np.lexsort((-found.imag, -found.real)), axis=1)

    def _roots(self) -> np.ndarray:
        """Return the eigenvalues of the system in which each delayed signal's past is held at Chebyshev's points.

        That is the collocation of Breda, Maset and Vermiglio 2005.
        """
        loop, (count, n, _) = self.fed @ self.read, self.own.shape
        fastest = np.abs(np.linalg.eigvals(np.concatenate([self.own + loop, self.own - loop]))).max()
        points = min(math.ceil(fastest * self._delays.max()) + 2 * _SPARE_POINTS, _MOST_POINTS)
        size, derivative = n + points * self._delays.shape[1], _chebyshev(points)
        matrix = np.zeros((count, size, size))
        matrix[:, :n, :n] = self.own
        for term, delay in enumerate(self._delays.T[..., None, None]):
            past = slice(n + term * points, n + (term + 1) * points)
            matrix[:, past, past] = derivative[1:, 1:] / delay
            matrix[:, past, :n] = derivative[1:, :1] * self.read[:, term : term + 1] / delay
            matrix[:, :n, past.stop - 1] = self.fed[:, :, term]
        roots = np.linalg.eigvals(matrix)
        # A root far to the right is as true as a slow one, since there the past hardly counts.
        turned = np.hypot(roots.imag, np.minimum(roots.real, 0)) * self._delays.max(axis=1, keepdims=True)
        return np.where((turned <= points - _SPARE_POINTS) | (roots.real >= 0), roots, -np.inf)

    def _responses(self, s: np.ndarray, rows: list[int]) -> np.ndarray:
        """Return how each potential responds to a push on some slopes, as (point, frequency, population, slope)."""
        n = self.own.shape[1]
        if not self._delays.size:
            values, vectors = self._modes
            if (
                np.abs(np.linalg.det(vectors)).min() > 0
                and np.abs(inverse := np.linalg.inv(vectors)).max() < _WORST_CONDITION
            ):
                residues = np.einsum("bpj,bjq->bjpq", self._output @ vectors, inverse[:, :, rows])
                summed = (1 / (s[:, None] - values[:, None])) @ residues.reshape(len(values), n, -1)
                return summed.reshape(len(values), len(s), *residues.shape[2:])
        return self._solved_responses(s, rows)

    def _solved_responses(self, s: np.ndarray, rows: list[int]) -> np.ndarray:
        n = self.own.shape[1]
        past = np.exp(-s[:, None] * self._delays[:, None])[..., None] * self.read[:, None]
        matrix = s[:, None, None] * np.eye(n) - self.own[:, None] - self.fed[:, None] @ past
        output = self._output[:, None, :, :n] + self._output[:, None, :, n:] @ past
        return output @ np.linalg.solve(matrix, np.eye(n)[None, None][..., rows])

    def spectra(self, frequency_hz: np.ndarray, sources: Sequence[Sequence[NoiseSource]]) -> np.ndarray:
        """Return (point, population, frequency), one-sided, in V²/Hz. The sources are each point's, or one for all."""
        count, outputs, _ = self._output.shape
        n, rows = self.own.shape[1], sorted(self._noisy)
        density = np.zeros((count, len(frequency_hz), outputs))
        if not rows:
            return density.transpose(0, 2, 1)
        responses = self._responses(2j * np.pi * frequency_hz, [row for row in rows if row < n])
        direct = np.eye(outputs)[:, [row - n for row in rows if row >= n]]  # a potential that is a formula of the noise
        responses = np.concatenate([responses, np.broadcast_to(direct, (*responses.shape[:2], *direct.shape))], axis=-1)
        pushes = [np.broadcast_to(self._noisy[row][:, 1:], (count, len(sources[0]) * len(NODES))) for row in rows]
        pushed = (np.stack(pushes, axis=1) / self._row_scale[rows, None]).reshape(count, len(rows), -1, len(NODES))
        pushed = pushed - (pushed @ WEIGHTS)[..., None]
        for place in range(pushed.shape[2]):
            covariance = (pushed[:, :, place] * WEIGHTS) @ pushed[:, :, place].transpose(0, 2, 1)
            gain = np.einsum("bfpq,bqr,bfpr->bfp", responses, covariance, responses.conj()).real
            density += gain * np.array([own[place].density(frequency_hz) for own in sources])[..., None]
        return density.transpose(0, 2, 1)
