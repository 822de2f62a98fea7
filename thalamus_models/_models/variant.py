"""`variant`: a model with some of its equations, mechanisms, circuit or parameters changed."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import create_model
from pydantic.fields import FieldInfo

from brian_models.engine import MassModel
from thalamus_base import InputError, ParameterSet, Pathway, Population
from thalamus_base.errors import unknown
from thalamus_base.native import NativeModel
from thalamus_base.parameters import declarations, waveforms_of
from thalamus_base.units import parse_unit
from thalamus_models._models.circuits import as_plain_data, chosen_output, population_meanings
from thalamus_models._models.mechanisms import interventions_of_variant
from thalamus_models._models.model import Model, replaced
from thalamus_models._models.registry import check_name, get_model
from thalamus_models._models.released_digests import fingerprint_of_format_3


def variant(
    model: str | Model,
    name: str,
    *,
    parameters: Mapping[str, Any] | None = None,
    equations: str | None = None,
    initial: Mapping[str, Any] | None = None,
    threshold: str | None = None,
    reset: str | None = None,
    mod_files: Mapping[Any, Any] | None = None,
    populations: Mapping[str, Population | None] | None = None,
    pathways: Mapping[str, Pathway | None] | None = None,
    output: str | None = None,
) -> Model:
    """Return a changed model, with its parent's parameters, presets, inputs, metrics and plot.

    Pass it wherever a model's name stands. It runs compiled, as its parent does.

    Parameters
    ----------
    parameters
        New ones, declared with ``thalamus_base.inferred`` or its kin. Under the name of an existing one, a
        declaration replaces it, and a plain value becomes its default.
    equations
        For a Brian2 model, in Brian2's notation. A definition replaces the one of the same name, and a new name
        is added. ``describe(model).equations`` is the text to start from.
    initial
        The starting value of a state variable: a number in the unit in which it is recorded, a quantity, or an
        expression; or an array of such numbers, with one for each of the model's own cells. A new one starts from 0
        otherwise.
    threshold, reset
        For a spiking Brian2 model: a new condition for a spike, and statements to add after one.
    mod_files
        For a NEURON model: the path of each MOD file, with the place or places that its mechanism goes into:
        "RC", "IN", "IN.soma" or "IN.dendrites". A new parameter sets the mechanism's own of the same name, which
        may end in the suffix, as in ``gbar_ih``.
    populations, pathways
        Changes to ``describe(model).populations`` and ``.pathways``. A new name adds one, a known name replaces it,
        and None removes it. A population that is removed takes its pathways along.
    output
        The population that the spectrum and `fit` use.

    Raises
    ------
    InputError
        If a change is malformed. Units and names in expressions, and what a MOD file reads, are checked when the
        variant first runs.

    Examples
    --------
    A model whose interneuron synapses saturate:

    >>> equation = "tii = c_tii * g_tii * r_in / (1 + 20 * r_in) : siemens/meter**2"
    >>> saturating = tm.variant("lgn_mass", "saturating", equations=equation)
    >>> tm.run(saturating, duration_ms=2000, seed=1).model
    'saturating'
    """
    parent = get_model(model)
    check_name(name)
    given = {"equations": equations, "initial": initial, "threshold": threshold, "reset": reset, "mod_files": mod_files}
    given |= {"populations": populations, "pathways": pathways}
    own_parameters = _with_parameters(parent, name, {} if parameters is None else parameters)
    edits = {key: value for key, value in given.items() if value is not None}
    native, stored = parent.native.varied(name, own_parameters, edits)

    changes = {"parent": parent.name, **stored, **({} if output is None else {"output": output})}
    for kind in changes.keys() & {"populations", "pathways"}:
        changes[kind] = {key: _as_stored(part) for key, part in changes[kind].items()}
    if parameters:
        facts = ("value", "unit", "range", "meaning", "origin", "note")
        declared = declarations(own_parameters)
        changes["parameters"] = {key: {fact: getattr(declared[key], fact) for fact in facts} for key in parameters}
    if parent.changes:
        changes["parent_changes"] = dict(parent.changes)
    _check_output(name, native, chosen_output(changes))
    metrics = dict(parent.metrics)
    for key in (key for key, part in (populations or {}).items() if part is not None and metrics):
        metrics = metrics | population_meanings(key, isinstance(native, MassModel)) | metrics
    summary, stated = (
        f"A variant of {parent.name}",
        interventions_of_variant(parent._interventions, parent.native, native),
    )
    return replaced(parent, native=native, summary=summary, changes=changes, metrics=metrics, interventions=stated)


def _as_stored(part: Population | Pathway | None) -> dict[str, Any] | None:
    """Return a population or pathway as plain data: a function as a digest of its code, and a MOD file as its name."""
    data = as_plain_data(part)
    if isinstance(part, Pathway) and data:
        if callable(part.connect):
            data["connect"]["digest"] = fingerprint_of_format_3(part.connect)
        if part.mechanism:
            data["mechanism"] = Path(part.mechanism).name
    return data


def _check_output(variant: str, native: NativeModel, output: Any) -> None:
    recorded = [
        name for name, cells in native.circuit().populations.items() if cells.role != "input" and not cells.rate
    ]
    if output is not None and output not in recorded:
        raise unknown(f"For output, {variant}", "population with a potential called", output, recorded)


def _with_parameters(parent: Model, variant_name: str, given: Any) -> type[ParameterSet]:
    if not isinstance(given, Mapping):
        raise InputError(f"parameters must be a dict of names and their declarations, not {given!r:.60}.")
    if not given:
        return parent.parameters
    old, fields = parent.parameters.model_fields, {}
    for name, value in given.items():
        if not isinstance(value, FieldInfo):
            if name not in old:
                hint = f'To add it, declare it: "{name}": inferred({value!r:.20}, "unit", "meaning").'
                raise unknown(parent.name, "parameter", name, old, hint)
            changed = parent.parameters(**{name: value})
            if waveforms_of(changed):
                raise InputError(f"The default of {name} cannot be a waveform. Give that in params when you run it.")
            value = copy.deepcopy(old[name])
            value.default = getattr(changed, name)
        if (
            not (isinstance(name, str) and name.isidentifier())
            or name[0] == "_"
            or hasattr(ParameterSet, name)
            or name == "preset"
        ):
            raise InputError(
                f"A parameter cannot be called {name!r}. Use letters, digits and _, beginning with a letter."
            )
        if name in old:
            value = copy.deepcopy(value)
            value.metadata += [
                rule for rule in old[name].metadata if not any(type(rule) is type(own) for own in value.metadata)
            ]
        fields[name] = (old[name].annotation if name in old else float, value)
    # The class belongs to no module, so that it travels whole to the workers.
    made = create_model("Parameters", __base__=parent.parameters, __module__=f"<{variant_name}>", **fields)  # type: ignore[call-overload]
    for name, declared in declarations(made).items():
        if name in old and declared.unit != (unit := declarations(parent.parameters)[name].unit):
            raise InputError(f"{name} is in {unit!r} in {parent.name}, and must be declared in that unit again.")
        if name not in old and parse_unit(declared.unit) is None:
            raise InputError(
                f"The unit {declared.unit!r} of {name} is not understood. Write it as in mV, 1/ms or mS/cm²."
            )
    made()
    return made
