"""`steady_state`: where a mass rests, whether it stays there, and the spectrum that noise gives it."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from brian_models.engine.linearising.noise_quadrature import NoiseSource
from brian_models.engine.notation.units import MV
from thalamus_base import InputError
from thalamus_base.checks import finite_array
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.linear import UNRESOLVED, Linear
from thalamus_models._dynamics.roots import linear_at, no_state, simulated_starts, states_at
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState:
    """A state at which a mass's equations, averaged over their noise, stand still.

    Attributes
    ----------
    values
        Each variable's mean, in the unit in which it is recorded.
    eigenvalues
        In 1/s, the largest real part first. With delays they are the rightmost of infinitely many. A sum of
        variables that the equations conserve keeps its starting value, and its eigenvalue of 0 is left out.
    others
        The further steady states that were found. The search may miss some.
    """

    model: str
    values: dict[str, float]
    eigenvalues: np.ndarray
    others: tuple["SteadyState", ...]
    _populations: list[str] = field(kw_only=True)
    _linear: Linear = field(kw_only=True)
    _sources: Sequence[NoiseSource] = field(kw_only=True)
    _is_resolved: bool = field(kw_only=True)

    @property
    def stable(self) -> bool:
        """Whether small deviations die out."""
        return bool(self.eigenvalues[0].real < 0)

    def spectrum(self, frequency_hz: Any) -> xr.DataArray:
        """Return the one-sided spectrum of each population's potential in mV²/Hz, for deviations that stay small."""
        frequency = np.atleast_1d(finite_array("frequency_hz", frequency_hz, "Hz"))
        if frequency.ndim > 1 or (frequency < 0).any():
            raise InputError("frequency_hz must be a list of frequencies, none of them negative.")
        if not self.stable:
            raise InputError(f"This state of {self.model} is unstable, and so has no linear spectrum. Simulate it.")
        density = self._linear.spectra(frequency, [self._sources])[0] / MV**2
        axes = {"population": self._populations, "frequency": ("frequency", frequency, {"units": "Hz"})}
        return xr.DataArray(density, axes, list(axes), "spectrum", {"units": "mV²/Hz"})

    def _repr_html_(self) -> str:
        slowest = self.eigenvalues[self.eigenvalues.imag >= 0][:5]
        return html_of(
            repr(self).partition("\n")[0],
            Html.table(["Growth (1/s)", "Frequency (Hz)"], [(mode.real, mode.imag / 2 / np.pi) for mode in slowest]),
            f"It has {len(self.others)} more; see others." if self.others else "",
        )

    def __repr__(self) -> str:
        potentials = ", ".join(f"{name} {self.values[f'v_{name.lower()}']:.3f} mV" for name in self._populations)
        lines = [f"{'Stable' if self.stable else 'Unstable'} steady state of {self.model}: {potentials}"]
        for value in self.eigenvalues[self.eigenvalues.imag >= 0][:5]:
            turning = f", at {value.imag / 2 / np.pi:.4g} Hz" if value.imag else ""
            lines.append(f"  {'grows' if value.real >= 0 else 'decays'} at {abs(value.real):.4g}/s{turning}")
        return "\n".join([*lines, *([f"It has {len(self.others)} more; see others."] if self.others else [])])

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the eigenvalues, and the spectrum if the state is stable."""
        from thalamus_models._dynamics.plots import plot_state

        return plot_state(self, figure)


def states_of(family: Family) -> SteadyState:
    """Return the state that a simulation settles at or circles, with any others."""
    nowhere = np.empty((1, 0))
    means, scale = simulated_starts(family, nowhere)
    points, variables, states = family.at(nowhere), family.mass.variables(family.params), []
    for x in states_at(family, nowhere, means, scale)[0]:
        linear, in_si = linear_at(family, points, x[None], scale), family.flow.everything(x, points.values)
        names = [name for name in variables if name in in_si]
        values = {name: in_si[name] / size for name, size in zip(names, family.unit_sizes(names).tolist(), strict=True)}
        eigenvalues, is_resolved = linear.listed_eigenvalues()
        # Without damping, rounding would decide whether the state is called stable.
        eigenvalues = np.where(
            np.abs(eigenvalues.real) < 1e-12 * np.abs(eigenvalues), 1j * eigenvalues.imag, eigenvalues
        )
        private: dict[str, Any] = {
            "_populations": family.flow.populations,
            "_linear": linear,
            "_sources": points.sources[0],
            "_is_resolved": is_resolved,
        }
        states.append(SteadyState(family.model.name, values, eigenvalues, (), **private))
    if not states:
        raise no_state(family)
    return replace(states[0], others=tuple(states[1:]))


def _remarks(state: SteadyState) -> Iterator[str]:
    if state.others:
        stable = sum(other.stable for other in state.others)
        yield (
            f"{state.model} has {len(state.others)} more steady state(s) here, {stable} of them stable, as far as the "
            "search found. See others."
        )
    if not all(each._is_resolved for each in (state, *state.others)):
        yield f"{state.model}: {UNRESOLVED}"
    if state.eigenvalues[0].real == 0:
        yield (
            f"{state.model} has a mode that neither grows nor decays, as when the equations conserve an energy. A run "
            "then keeps its distance from this state, and the eigenvalues do not decide its stability."
        )


def steady_state(
    model: str | Model, params: Mapping[str, Any] | None = None, *, preset: str | Sequence[str] | None = None
) -> SteadyState:
    """Return the steady state (fixed point) that a neural mass settles at or oscillates around, with its stability.

    A warning says if the model has other steady states too.

    The equations are averaged over their noise, which may be the model's own or ``waves.Noise``. The arguments are
    those of `run`.

    Examples
    --------
    >>> tm.steady_state("lgn_mass").stable, tm.steady_state("lgn_mass", preset="limit_cycle").stable
    (True, False)
    """
    state = states_of(Family(model, params, preset))
    for remark in _remarks(state):
        warnings.warn(remark, RuntimeWarning, stacklevel=2)
    return state
