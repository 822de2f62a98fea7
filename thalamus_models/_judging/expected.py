"""What a paper says of a quantity, in a form that a measurement can be held against.

The tolerances follow one rule for all studies, and come from the papers' words, not from any run.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

#: "About", and a number read from a single run: within a fifth.
ABOUT = 0.2
#: "No effect", "the same": within 15 %.
UNCHANGED = 0.15
#: A value with no spread is marked if it lies this near a threshold, or in the outer quarter of a narrower tolerance.
NEAR = 0.03
#: A step of a trend is level if a mean of this many trials, the papers' usual number, could not tell it from level.
PLOTTED_TRIALS = 20
#: A relative difference this small is the arithmetic's, and shows no direction.
_ROUNDING = 1e-6

RULES = (
    "A value that a paper gives as approximate must be met within 20 %, “no effect” means within 15 %, and a "
    "range holds as printed, but for a few exceptions that the manual lists. A membrane potential has no natural "
    "zero, so it must round to the printed value, or lie within 10 mV of an approximate one. A statement in words is "
    "tested by its direction, or against the threshold shown."
)


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".strip()


@dataclass(frozen=True)
class Expected:
    """A range for each value or, if ``direction`` is 1 or -1, a trend along the last axis.

    A trend with ``gaps`` passes over the points that have no value.
    """

    published: str
    tolerance: str
    unit: str = ""
    low: float = -np.inf
    high: float = np.inf
    direction: int = 0
    gaps: bool = False

    @property
    def is_interval(self) -> bool:
        """Whether it is a value with a tolerance on both sides, or a range."""
        return bool(np.isfinite(self.high - self.low) and self.tolerance != "exact")

    def series(self, values: np.ndarray) -> np.ndarray:
        """Return a trend's values, signed so that they should rise. A gap takes the value of its neighbour."""
        if self.gaps:
            rows = pd.DataFrame(values.reshape(-1, values.shape[-1]))
            values = rows.ffill(axis=1).bfill(axis=1).to_numpy().reshape(values.shape)
        return self.direction * values

    def held(self, values: np.ndarray, level: Any = 0.0) -> np.ndarray:
        """Return 1 for each value or trend that holds, and 0 for one that does not. NaN holds nothing.

        A trend with a step that goes the wrong way by more than ``level`` holds by half.
        """
        if not self.direction:
            return 1.0 * ((values >= self.low) & (values <= self.high))
        series = self.series(values)
        overall = series[..., -1] - series[..., 0] > _ROUNDING * np.abs(series[..., 0])
        return overall * np.where((np.diff(series) >= -level).all(axis=-1), 1.0, 0.5)

    def is_marginal(self, values: np.ndarray) -> np.ndarray:
        """Mark the values, or the trends, that a few per cent would take across a threshold."""
        if self.direction:
            series = self.series(values)
            return np.abs(series[..., -1] - series[..., 0]) <= NEAR * np.abs(series[..., 0])
        marginal = np.zeros(values.shape, dtype=bool)
        for threshold in (self.low, self.high):
            margin = min(NEAR * abs(threshold), (self.high - self.low) / 8)
            if np.isfinite(threshold) and margin > _ROUNDING * abs(threshold):
                marginal |= np.abs(values - threshold) <= margin
        return marginal


def near(value: float, within: float, unit: str = "") -> Expected:
    slack = within * (1 + 1e-9)
    return Expected(
        _with_unit(f"{value:g}", unit), _with_unit(f"±{within:.3g}", unit), unit, value - slack, value + slack
    )


def about(value: float, unit: str = "") -> Expected:
    return near(value, ABOUT * abs(value), unit)


def potential(mv: float, *, approximate: bool = False) -> Expected:
    """Return the expectation of a membrane potential, of which a percentage would mean nothing."""
    return near(mv, 10 if approximate else 0.5, "mV")


def exactly(value: float, unit: str = "") -> Expected:
    return Expected(_with_unit(f"{value:g}", unit), "exact", unit, value - 1e-9, value + 1e-9)


def between(low: float, high: float, unit: str = "", *, slack: float = 0) -> Expected:
    tolerance = _with_unit(f"±{slack:g}", unit) if slack else "within the range"
    return Expected(_with_unit(f"{low:g} to {high:g}", unit), tolerance, unit, low - slack, high + slack)


def above(value: float, words: str, unit: str = "") -> Expected:
    return Expected(words, _with_unit(f"> {value:g}", unit), unit, low=np.nextafter(value, np.inf))


def below(value: float, words: str, unit: str = "") -> Expected:
    return Expected(words, _with_unit(f"< {value:g}", unit), unit, high=np.nextafter(value, -np.inf))


def unchanged(words: str = "no effect") -> Expected:
    """Return the expectation that a ratio stays near 1."""
    return Expected(words, f"ratio 1 ± {UNCHANGED:g}", "", 1 - UNCHANGED, 1 + UNCHANGED)


def rises(unit: str = "", *, gaps: bool = False) -> Expected:
    return Expected("rises", "overall, and no step falls", unit, direction=1, gaps=gaps)


def falls(unit: str = "", *, gaps: bool = False) -> Expected:
    return Expected("falls", "overall, and no step rises", unit, direction=-1, gaps=gaps)


#: For a ratio.
LARGER = Expected("larger", "> 1", low=1 + _ROUNDING)
SMALLER = Expected("smaller", "< 1", high=1 - _ROUNDING)
#: For a ratio that noise alone could put on either side of 1: more than "no effect" allows.
CLEARLY_LARGER, CLEARLY_SMALLER = above(1 + UNCHANGED, "larger"), below(1 - UNCHANGED, "smaller")
#: For a share of trials.
USUALLY = above(0.5, "yes")
DEPOLARISED, HYPERPOLARISED = above(0, "depolarised", "mV"), below(0, "hyperpolarised", "mV")
#: For the growth of deviations from a steady state: a limit cycle's second measure, which needs no simulation of it.
STABLE, UNSTABLE = below(0, "stable", "1/s"), above(0, "unstable", "1/s")
