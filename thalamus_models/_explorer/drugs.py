"""The interventions of `compare`, as controls: each scales all the parameters of one mechanism by a factor."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import thalamus_models as tm

_IN_WORDS = {
    "gaba_a_conductance": "GABA_A conductance",
    "gaba_a_decay": "GABA_A decay time",
    "gaba_b_conductance": "GABA_B conductance",
    "ampa_conductance": "AMPA conductance",
    "t_current": "T-type calcium current",
    "sensory_drive": "Sensory drive",
    "interneuron_output": "Inhibition by interneurons",
}


class Mechanism(NamedTuple):
    """An intervention on the page.

    Attributes
    ----------
    powers
        The parameters that it scales and that have an effect now, each with the power of the factor.
    factor
        The factor by which they now differ from their usual values, or None if they do not share one.
    """

    words: str
    powers: Mapping[str, float]
    factor: float | None
    can_wash_in: bool
    is_washing_in: bool


def scaled(usual: Mapping[str, Any], powers: Mapping[str, float], factor: float) -> dict[str, float]:
    """Return the values that `compare` would run with."""
    return {name: usual[name] * factor**power for name, power in powers.items()}


def mechanisms_of(description: Any, usual: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Mechanism]:
    """Return a model's interventions, given the values of its preset and the user's changes to them."""
    mechanisms = {}
    for name in dict.fromkeys(
        [*(name for name in _IN_WORDS if name in description.interventions), *description.interventions]
    ):
        # A parameter that the user has scaled stays on offer, even if that has left it without effect.
        acting = (key for key in description.interventions[name] if key in given or key not in description.idle)
        powers = {key: description.interventions[name][key] for key in acting if usual[key]}
        values = {key: given.get(key, usual[key]) for key in powers}
        washing_in = [isinstance(value, tm.waves.Ramp) for value in values.values()]
        mechanisms[name] = Mechanism(
            words=_IN_WORDS.get(name, name.replace("_", " ")),
            powers=powers,
            factor=_common_factor(
                usual, powers, {key: getattr(value, "after", value) for key, value in values.items()}
            ),
            can_wash_in=all(description.parameters[key].waveform for key in powers),
            is_washing_in=bool(powers) and all(washing_in),
        )
    return mechanisms


def _common_factor(usual: Mapping[str, Any], powers: Mapping[str, float], values: Mapping[str, Any]) -> float | None:
    factors = []
    for name, power in powers.items():
        if (
            not isinstance(values[name], int | float)
            or (ratio := values[name] / usual[name]) < 0
            or (not ratio and power < 0)
        ):
            return None
        factors.append(ratio ** (1 / power))
    is_one = factors and all(math.isclose(factor, factors[0], rel_tol=1e-9) for factor in factors)
    return float(f"{factors[0]:.9g}") if is_one else None
