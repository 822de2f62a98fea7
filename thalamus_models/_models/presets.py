"""Presets: one, several applied in order, or an axis of a sweep."""

from collections.abc import Collection
from typing import Any

from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_models._models.model import Model


def preset_names(model: Model, preset: Any) -> list[str]:
    """Return the presets that ``preset`` names: None, one name, a list, or names joined by +."""
    if preset is None or (isinstance(preset, str) and not preset):
        return []
    if not isinstance(preset, str | list | tuple):
        raise InputError(f"preset must be a name or a list of names, not {preset!r:.60}.")
    names = []
    for given in [preset] if isinstance(preset, str) else preset:
        is_joined = isinstance(given, str) and given not in model.presets
        for name in given.split("+") if is_joined else [given]:
            if not isinstance(name, str) or name not in model.presets:
                raise unknown(model.name, "preset", name, model.presets)
            names.append(str(name))
    return names


def preset_values(model: Model, preset: Any) -> dict[str, Any]:
    """Return the values of some presets, of which a later one overrides an earlier."""
    return {key: value for name in preset_names(model, preset) for key, value in model.presets[name].items()}


def is_preset_axis(model: Model, names: Collection[str]) -> bool:
    """Say whether the names of a point include the choice of a preset."""
    return "preset" in names and "preset" not in model.parameters.model_fields
