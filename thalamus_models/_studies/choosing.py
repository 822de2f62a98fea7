"""The arguments of `reproduce` that choose what runs, checked before anything does."""

import dataclasses
import importlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from thalamus_base import InputError, ParameterWarning
from thalamus_base.checks import chosen_names
from thalamus_base.errors import unknown
from thalamus_base.parameters import waveforms_of
from thalamus_models._judging.claims import Study
from thalamus_models._judging.lab import Changes
from thalamus_models._models.index import CATALOG, studies
from thalamus_models._models.readings import Reading
from thalamus_models._models.registry import get_model


def get_study(name: str) -> Study:
    return importlib.import_module(f"thalamus_models._studies.{name}").STUDY


def chosen_studies(study: Any, only: Any) -> dict[str, Study]:
    """Return the studies by name, each cut down to the figures and claims that ``only`` names."""
    names = chosen_names("thalamus_models", "study", study, [*studies(), "all"])
    whole = {name: get_study(name) for name in (studies() if "all" in names else names)}
    if only is None:
        return whole
    known = [plate.figure for one in whole.values() for plate in one.plates]
    known += [name for one in whole.values() for claim in one.claims for name in (claim.figure, claim.id)]
    wanted = set(chosen_names(" and ".join(whole), "figure or claim", only, list(dict.fromkeys(known))))
    cut = {
        name: dataclasses.replace(
            one,
            claims=[claim for claim in one.claims if {claim.id, claim.figure} & wanted],
            plates=[plate for plate in one.plates if plate.figure in wanted],
            overview=None,
        )
        for name, one in whole.items()
    }
    return {name: one for name, one in cut.items() if one.claims or one.plates}


def chosen_readings(chosen: Mapping[str, Study], readings: Any) -> dict[str, Sequence[Reading]]:
    """Return each study's readings. One that has none of the given names runs under its primary one."""
    known = ["all", "primary", *(reading.name for one in chosen.values() for reading in one.readings)]
    wanted = chosen_names(" and ".join(chosen), "reading", "primary" if readings is None else readings, known)
    found: dict[str, Sequence[Reading]] = {}
    for name, one in chosen.items():
        names = {one.readings[0].name if given == "primary" else given for given in wanted}
        found[name] = [each for each in one.readings if {"all", each.name} & names] or one.readings[:1]
    return found


def checked_params(chosen: Mapping[str, Study], params: Any) -> dict[str, Changes]:
    """Return the user's changes by study and model, as plain values."""
    params = {} if params is None else params
    if not isinstance(params, Mapping) or not all(isinstance(values, Mapping) for values in params.values()):
        raise InputError(
            f'params must give each model its changes, as in {{"lgn_mass": {{"g_leak_tcr": 11}}}}, not {params!r:.60}.'
        )
    models = [name for name, entry in CATALOG.items() if entry.study in chosen]
    found: dict[str, dict[str, Any]] = {name: {} for name in chosen}
    for model, values in params.items():
        if model not in models:
            raise unknown(" and ".join(chosen), "model", model, models)
        checked = get_model(model).parameters(**values)
        if waveforms_of(checked):
            raise InputError("A study's experiments have their own time courses, so params cannot hold a waveform.")
        if values:
            found[CATALOG[model].study][model] = {name: getattr(checked, name) for name in values}
    return dict(found)


def warn_of_unused(params: Changes, used: set[str]) -> None:
    for model in params.keys() - used:
        warnings.warn(f"params for {model} have no effect: none of these claims runs that model.", ParameterWarning, 4)
