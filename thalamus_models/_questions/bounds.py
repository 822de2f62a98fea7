"""The bounds within which parameters are varied."""

from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_base.checks import finite_array
from thalamus_base.parameters import unit_of
from thalamus_models._models.model import Model, check_names


def kind_of(model: Model, name: str) -> Any:
    """Return a parameter's type. The fields of a waveform are plain numbers."""
    return float if "." in name else model.parameters.model_fields[name].annotation


def box_of(model: Model, given: Any) -> np.ndarray:
    """Return the low and the high of each parameter, in its own unit."""
    check_names(model, given, "bounds")
    bounds = {
        name: finite_array(f"The bounds of {name}", pair, unit_of(model.parameters, name))
        for name, pair in given.items()
    }
    if not bounds:
        raise InputError('bounds must name at least one parameter, as in {"sigma": (3, 4)}.')
    for name, ends in bounds.items():
        if kind_of(model, name) not in (int, float):
            raise InputError(f"{name} is a choice and not a number, so it has no range. Set it in params.")
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise InputError(f"The bounds of {name} must be (low, high) with low under high, not {ends.tolist()}.")
        if "." in name:  # a waveform's field is checked with the waveform
            continue
        for end in ends.tolist():
            try:
                model.parameters(**{name: end})
            except InputError as error:
                if str(error).startswith(f"{name} cannot be"):  # and not a clash with another's default
                    raise
    return np.array(list(bounds.values()), dtype=float)
