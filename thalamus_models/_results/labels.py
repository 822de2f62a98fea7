"""The labels of axes: a parameter or a metric in words, with its unit, and its name in the code."""

import re
import textwrap

from thalamus_base.parameters import declarations
from thalamus_base.parameters import unit_of as unit_of_parameter
from thalamus_models._models.model import YES_NO, Model, unit_of

_WIDTH = 46


def first_clause(meaning: str, unit: str) -> str:
    """Return the short name with which a meaning begins, without the unit."""
    return re.split(r"[;:] ", meaning)[0].removesuffix(f", {unit}").removesuffix(f", in {unit}")


def in_words(name: str, meaning: str, unit: str) -> str:
    """Return a label from the first clause of a meaning, as in "decay of inhibition (ms) [tau_inh]"."""
    words = first_clause(meaning, unit)
    unit = f" ({unit})" if unit and unit != YES_NO else ""
    return textwrap.fill(f"{words}{unit} [{name}]" if words else f"{name}{unit}", _WIDTH, break_long_words=False)


def parameter_label(model: Model | None, name: str, unit: str = "") -> str:
    """Return the label of a parameter, or of ``name.field`` of its waveform. ``unit`` serves if there is no model."""
    parameter, _, field = name.partition(".")
    if model is None or parameter not in model.parameters.model_fields:
        return in_words(name, "", unit)
    meaning = declarations(model.parameters)[parameter].meaning
    if field and meaning:
        meaning = f"{re.sub(r'_(ms|hz)$', '', field)} of the {meaning}"
    return in_words(name, meaning, unit_of_parameter(model.parameters, name))


def metric_label(model: Model | None, name: str) -> str:
    return in_words(name, model.metrics.get(name, "") if model else "", unit_of(model, name))
