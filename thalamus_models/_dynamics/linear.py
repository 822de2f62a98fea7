"""Small deviations from some steady states: their eigenvalues, and the spectrum that noise gives them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from brian_models.engine.linearising.noise_quadrature import NODES, WEIGHTS, NoiseSource
from brian_models.engine.linearising.vector_field import Evaluated
from thalamus_models._dynamics.delay_roots import DelaySystem, Roots, rightmost_roots

#: Beyond this, eigenvectors are too nearly parallel to serve as a basis.
_WORST_CONDITION = 1e6
#: How many of the infinitely many eigenvalues of a system with delays are looked for, for a user to see.
_LISTED = 20
UNRESOLVED = (
    "A delay is too long for the eigenvalues to be resolved. Those that were found are true, but others may grow "
    "faster. Shorten the delay, or simulate."
)


def _in_order(values: np.ndarray) -> np.ndarray:
    return np.take_along_axis(values, np.lexsort((-values.imag, -values.real)), axis=-1)


def steady_jacobian(evaluated: Evaluated, states: int) -> np.ndarray:
    """Return the (point, variable, variable) Jacobian at rest, where each delayed term equals its variable."""
    jacobian, terms = evaluated.jacobian, evaluated.jacobian.shape[2] - states
    instant = jacobian[:, :states, :states]
    return instant + jacobian[:, :states, states:] @ jacobian[:, -terms:, :states] if terms else instant


class Linear:
    """The equations linearised at some points: x' = instant x + fed d + noise, with each variable over its scale.

    Each delayed term in d is its row of ``read @ x``, a delay ago. ``instant`` is (point, variable, variable),
    ``fed`` is (point, variable, term) and ``read`` is (point, term, variable).
    """

    def __init__(self, evaluated: Evaluated, scale: np.ndarray, delays_s: np.ndarray) -> None:
        n, terms = len(scale), delays_s.shape[1]
        outputs = evaluated.jacobian.shape[1] - n - terms
        self._row_scale = np.r_[scale, np.ones(outputs + terms)]
        scaled = evaluated.jacobian * np.r_[scale, np.ones(terms)] / self._row_scale[:, None]
        self.instant, self.fed, self.read = scaled[:, :n, :n], scaled[:, :n, n:], scaled[:, n + outputs :, :n]
        self._output, self._noisy, self._delays = scaled[:, n : n + outputs], evaluated.noisy, delays_s

    @cached_property
    def _modes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.linalg.eig(self.instant)

    def _delay_roots(self, point: int, wanted: int = 1) -> Roots:
        system = DelaySystem(self.instant[point], self.fed[point], self.read[point], self._delays[point])
        return rightmost_roots(system, wanted)

    @cached_property
    def _roots(self) -> list[Roots]:
        return [self._delay_roots(point) for point in range(len(self.instant))]

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """(point, eigenvalue) in 1/s, the largest real part first. With delays, short rows are filled with -inf."""
        if not self._delays.size:
            return _in_order(self._modes[0].astype(complex))
        values = np.full((len(self._roots), max(len(roots.values) for roots in self._roots)), -np.inf, complex)
        for row, roots in zip(values, self._roots, strict=True):
            row[: len(roots.values)] = roots.values
        return _in_order(values)

    @property
    def is_resolved(self) -> bool:
        """Whether at every point `eigenvalues` has the rightmost eigenvalue, and all that grow."""
        return not self._delays.size or all(roots.is_resolved for roots in self._roots)

    def listed_eigenvalues(self) -> tuple[np.ndarray, bool]:
        """Return the first point's eigenvalues in order, as far as none is missing; and whether they are resolved."""
        if not self._delays.size:
            return self.eigenvalues[0], True
        roots = self._delay_roots(0, _LISTED)
        values = roots.values[roots.values.real >= roots.complete_to] if roots.is_resolved else roots.values
        return _in_order(values), roots.is_resolved

    def _responses(self, s: np.ndarray, rows: list[int]) -> np.ndarray:
        """Return how each potential responds to a push on some slopes, as (point, frequency, population, slope)."""
        n = self.instant.shape[1]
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
        n = self.instant.shape[1]
        past = np.exp(-s[:, None] * self._delays[:, None])[..., None] * self.read[:, None]
        matrix = s[:, None, None] * np.eye(n) - self.instant[:, None] - self.fed[:, None] @ past
        output = self._output[:, None, :, :n] + self._output[:, None, :, n:] @ past
        return output @ np.linalg.solve(matrix, np.eye(n)[None, None][..., rows])

    def spectra(self, frequency_hz: np.ndarray, sources: Sequence[Sequence[NoiseSource]]) -> np.ndarray:
        """Return (point, population, frequency), one-sided, in V²/Hz. The sources are each point's, or one for all."""
        count, outputs, _ = self._output.shape
        n, rows = self.instant.shape[1], sorted(self._noisy)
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
            density += gain * np.array([at_point[place].density(frequency_hz) for at_point in sources])[..., None]
        return density.transpose(0, 2, 1)
