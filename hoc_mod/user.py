"""A variant's MOD files, read and matched with its declared parameters."""

import dataclasses
import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hoc_mod.mechanism import PLACES, Mechanism
from hoc_mod.nmodl import ModFile, read_mod_file
from hoc_mod.supply import CELSIUS, NEURONS_OWN
from hoc_mod.units import OtherDimension, UnknownUnit, factor_to
from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_base.files import as_path
from thalamus_base.units import parse_unit


def settable(source: ModFile) -> dict[str, str | None]:
    """Return the variables that a declared parameter may set, each with the unit that the file gives it."""
    units = {
        name: declared.unit
        for name, declared in {**source.parameters, **source.assigned}.items()
        if not (declared.is_array or name in NEURONS_OWN or source.ion_of(name))
        and (name in source.parameters or (name in source.ranges and name not in source.written))
    }
    for ion in source.ions:  # NEURON fixes their units
        units |= {name: "mV" if name == ion.reversal else "mM" for name in ion.reads if name != ion.current}
    return units


def conversion(
    owner: str, source: ModFile, variable: str, stated: str | None, parameter: str, unit: str
) -> tuple[float, str | None]:
    """Return the factor from a parameter's unit to a variable's ``stated`` unit, and a remark if it is uncertain."""
    declared = parse_unit(unit)
    as_it_is = f"{parameter} reaches {source.file} as the bare number that you give, since"
    if stated is None or declared is None:
        return (
            1.0,
            f"{as_it_is} that gives {variable} no unit. Add one, or be sure that it is {unit}." if unit else None,
        )
    try:
        factor = factor_to(stated, declared, () if source.ion_of(variable) else tuple(source.units))
    except UnknownUnit:
        return 1.0, f"{as_it_is} NEURON does not know its unit ({stated}). Define that in a UNITS block."
    except OtherDimension:
        if unit:
            raise InputError(
                f"{owner} declares {parameter} in {unit!r}, but {source.file} has it in ({stated})."
            ) from None
        return 1.0, None if stated == "degC" else f"{as_it_is} it is declared with no unit. The file has ({stated})."
    return factor, f"{as_it_is} NEURON takes K and degC for one unit." if stated == "degC" else None


def remark_on_setting(source: ModFile, variable: str, given: str) -> str | None:
    """Return a remark if the file overwrites or never uses a variable, which ``given`` sets."""
    if variable in source.written and not source.ion_of(variable):
        return f"{source.file} assigns to {variable} itself, and so may overwrite {given}."
    if variable not in source.used:
        return f"{given} has no effect: {source.file} never uses {variable}."
    return None


def against_waveform(source: ModFile, variable: str) -> str | None:
    """Return why a waveform cannot be played into a variable, or None if it can."""
    if variable not in source.used_each_step:
        return f"{source.file} reads it only at the start, or in a TABLE that does not DEPEND on it"
    if variable in source.sharing.updated_in_run:
        return f"{source.file} changes {variable} as it runs, and the waveform would undo that at each step"
    return None


def _bound(variant: str, mechanism: Mechanism, declared: Mapping[str, str]) -> Mechanism:
    """Match declared parameters with the mechanism's variables, by a name such as ``gbar`` or ``gbar_suffix``."""
    source, bound, remarks = mechanism.source, dict(mechanism.bound), list(mechanism.remarks)
    units = settable(source)
    for variable in units.keys() - {variable for variable, _ in bound.values()}:
        if parameter := next((name for name in (f"{variable}_{source.name}", variable) if name in declared), None):
            factor, remark = conversion(variant, source, variable, units[variable], parameter, declared[parameter])
            bound[parameter] = variable, factor
            remarks += filter(None, [remark, remark_on_setting(source, variable, parameter)])
    return dataclasses.replace(mechanism, bound=dict(sorted(bound.items())), remarks=tuple(sorted(remarks)))


def _read(path: Any, where: Any, earlier: Sequence[Mechanism]) -> Mechanism:
    places = tuple(where) if isinstance(where, list | tuple) and where else (where,)
    for place in places:
        if not isinstance(place, str) or place not in PLACES:
            raise unknown(f"For {path}, the circuit", "place", place, PLACES)
    source = read_mod_file(as_path(path))
    if source.kind != "SUFFIX" or source.name == "nothing":
        raise InputError(
            f"{source.file} has no SUFFIX in a NEURON block. mod_files takes density mechanisms, not point processes: "
            "a synapse is the mechanism of a Pathway."
        )
    if any(source.name == other.source.name for other in earlier) or source.name.startswith("thal_"):
        raise InputError(f"{source.file} has the SUFFIX {source.name}, which is taken. Choose another.")
    return Mechanism(source, places)


def with_mod_files(
    variant: str,
    mod_files: Any,
    declared: Mapping[str, str],
    earlier: Sequence[Mechanism],
    elsewhere: Collection[str] = (),
) -> list[Mechanism]:
    """Return the ``earlier`` mechanisms, and those of ``{path: place or places}``.

    ``declared`` has the unit of each new parameter, all of which must be used, unless they are ``elsewhere``.
    """
    if not isinstance(mod_files, Mapping) or not all(isinstance(path, str | os.PathLike) for path in mod_files):
        raise InputError(
            f'mod_files must be a dict of files and places, as in {{"ih.mod": "RC"}}, not {mod_files!r:.60}.'
        )
    new: list[Mechanism] = []
    for path, where in mod_files.items():
        new.append(_bound(variant, _read(path, where, [*earlier, *new]), declared))
    left = {
        name: unit
        for name, unit in declared.items()
        if name not in elsewhere and not any(name in mechanism.bound for mechanism in new)
    }
    channels = [*(_bound(variant, mechanism, left) for mechanism in earlier), *new]
    if unused := [name for name in left if not any(name in mechanism.bound for mechanism in channels)]:
        name = unused[0]
        if name in ("celsius", *(f"celsius_{mechanism.source.name}" for mechanism in channels)):
            raise InputError(
                f"{variant} cannot declare {name}: NEURON has one temperature for all mechanisms, and the cells' own "
                f"kinetics are those of {CELSIUS} °C. Give the file a PARAMETER of another name."
            )
        known = [
            f"{variable}_{mechanism.source.name}" for mechanism in channels for variable in settable(mechanism.source)
        ]
        raise unknown(
            f"{variant} declares {name}, but no pathway uses it, and what its MOD files let a script set",
            "variable",
            name,
            known,
        )
    return channels
