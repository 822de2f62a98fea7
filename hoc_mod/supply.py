"""Where each thing that a user's mechanism reads comes from: the cell, another file, a parameter, or nowhere.

A script would set these by hand. What nothing supplies is refused if the mechanism cannot work without it, and
otherwise remarked on.
"""

import dataclasses
from collections.abc import Iterator, Sequence

from hoc_mod.mechanism import CALCIUM, REVERSALS, Mechanism
from hoc_mod.nmodl import Ion, ModFile
from thalamus_base import InputError

CELSIUS = 36
NEURONS_OWN = {"v", "celsius", "dt", "t", "diam", "area"}
#: NEURON's concentrations in mM. Those of any other ion are 1.
_USUAL_MM = {"nai": 10, "nao": 140, "ki": 54.4, "ko": 2.5}
#: NEURON's older random functions, each with what takes its place for a RANDOM variable called rng.
_UNSEEDED = {
    "scop_random": "random_uniform(rng)",
    "unirand": "random_uniform(rng)",
    "exprand": "random_negexp(rng, mean)",
    "normrand": "random_normal(rng, mean, sd)",
    "poisrand": "a count of intervals from random_negexp(rng)",
}


def _written_in(place: str, mechanisms: Sequence[Mechanism]) -> set[str]:
    """Return the ions' variables that some mechanism writes in a cell, or in a part of it."""
    there = (mechanism for mechanism in mechanisms if any(part.startswith(place) for part in mechanism.parts))
    return {name for mechanism in there for ion in mechanism.source.ions for name in ion.writes}


def _stated(source: ModFile, name: str) -> float | None:
    return source.parameters[name].value if name in source.parameters else None


def _shared_calcium(source: ModFile, cell: str, mechanisms: Sequence[Mechanism]) -> str | None:
    """Return the file's name for the cell's calcium. Under another spelling, files may keep a pool of their own."""
    names = [ion.name for ion in source.ions]
    pooled = _written_in(cell, mechanisms)
    spelt_otherwise = [name for name in names if name.lower() == "ca" and f"{name}i" not in pooled]
    return next((name for name in ("ca", CALCIUM[cell][0], *spelt_otherwise) if name in names), None)


def with_ions(mechanism: Mechanism, mechanisms: Sequence[Mechanism]) -> Mechanism:
    """Return a mechanism that knows whose calcium it shares, and which reversals are its own."""
    source, bound = mechanism.source, {variable for variable, _ in mechanism.bound.values()}
    shared = {cell: name for cell in mechanism.cells if (name := _shared_calcium(source, cell, mechanisms))}
    written = {name for cell in mechanism.cells for name in _written_in(cell, mechanisms)}
    reversals = []
    for ion in (ion for ion in source.ions if ion.reversal in ion.reads):
        is_cells = ion.name in ("na", "k", *shared.values())
        is_fixed = written.isdisjoint([ion.reversal, *ion.concentrations])
        if ion.reversal in bound or (not is_cells and is_fixed and _stated(source, ion.reversal) is not None):
            reversals.append(ion.reversal)
    for ion in (ion for ion in source.ions if ion.name in shared.values()):
        if taken := [name for name in ion.writes if name != ion.current]:
            raise InputError(
                f"{mechanism.file} writes {taken[0]}, but each cell has a calcium pool that decides it. "
                "Read it instead."
            )
        if declared := bound & set(ion.concentrations):
            raise InputError(f"{declared.pop()} of {mechanism.file} is the cell's own calcium, and cannot be declared.")
    for name in bound & written:
        if (its := source.ion_of(name)) and name in its.concentrations:
            raise InputError(f"{name} of {mechanism.file} cannot be declared, since a mechanism works it out.")
    # A file that only read the reversal needs no calcium once that is its own.
    using = {ion.name for ion in source.ions if set(ion.variables) - set(reversals)}
    shared = {cell: name for cell, name in shared.items() if name in using}
    return dataclasses.replace(mechanism, calcium=shared, own_reversals=tuple(reversals))


def _how_to_set(source: ModFile, name: str) -> str:
    """Return the advice for giving a variable a value, without a full stop."""
    declared = {**source.parameters, **source.assigned}.get(name)
    if declared and declared.is_array:
        return f"Assign the elements of {name} in the file's INITIAL block"
    is_channel = source.kind == "SUFFIX"
    advice = f"Declare {name}_{source.name}" if is_channel else f"Give the pathway values={{{name!r}: ...}}"
    if name in source.parameters or name in source.ranges or source.ion_of(name):
        return advice
    return f"Move {name} to the PARAMETER block. {advice}, or give it a value there"


def _on_chance_and_c(source: ModFile) -> Iterator[str]:
    """Yield a remark on random numbers that do not follow the seed, and on C code whose effects are not known."""
    declare = "Add `RANDOM rng` to its NEURON block, and draw with"
    for function in sorted(_UNSEEDED.keys() & set(source.used)):
        yield (
            f"{source.file} draws random numbers with {function}, which do not follow the seed: each trial gets the "
            f"same ones. {declare} {_UNSEEDED[function]}."
        )
    if "random_setids" in source.used:
        yield f"{source.file} calls random_setids, so its random numbers may not follow the seed. Remove that call."
    if source.sharing.has_unknown_c:
        yield (
            f"{source.file} has C code in VERBATIM that cannot be checked. Any random numbers that it draws do not "
            f"follow the seed. Write that code in NMODL. For random numbers: {declare} random_uniform(rng)."
        )
    for name in (name for name in source.from_outside if f"_p_{name}" in source.used):
        yield (
            f"{source.file} uses the POINTER {name} in VERBATIM. A script would set it, but nothing here does, so it "
            f"is null. If it stands for a random generator: {declare} random_uniform(rng)."
        )


def remarks_on(mechanism: Mechanism, mechanisms: Sequence[Mechanism]) -> Iterator[str]:
    """Refuse a mechanism that reads what nothing feeds, and yield what its user should know of the rest."""
    source, bound = mechanism.source, {variable for variable, _ in mechanism.bound.values()}
    yield from mechanism.remarks
    if missing := sorted(set(source.from_outside) & set(source.used)):
        raise InputError(
            f"{mechanism.file} reads {missing[0]}, which a script would have to supply, and nothing here does."
        )
    yield from _on_chance_and_c(source)
    if source.sharing.against_run and len({mechanism.suffix_in(cell) for cell in mechanism.cells}) > 1:
        yield (
            f"{source.file} {source.sharing.against_run}. It is compiled once for each cell's calcium, so IN and the "
            "relay cells do not share its GLOBAL values."
        )
    if "celsius" in source.used and (celsius := _stated(source, "celsius")) not in (None, CELSIUS):
        yield f"{mechanism.file} has celsius = {celsius:g}, which NEURON ignores. The cells are at {CELSIUS} °C."
    supplied = {*NEURONS_OWN, *source.written, *source.in_verbatim, *bound}
    for name, declared in {**source.parameters, **source.assigned}.items():
        if name in source.used and name not in supplied and declared.value is None and not source.ion_of(name):
            yield f"{mechanism.file} reads {name}, which nothing sets, so it is 0. {_how_to_set(source, name)}."
    for part in mechanism.parts:
        for ion in source.ions:
            for name in ion.writes:
                if name != ion.current and ion.name in ("na", "k"):
                    yield f"{mechanism.file} writes {name}, but the cell's own currents keep their fixed reversals."
            for name in (name for name in ion.reads if name in source.used and name not in mechanism.own_reversals):
                if remark := _on_reading(mechanism, ion, name, part, mechanisms):
                    yield f"{mechanism.file} {remark}"


def _on_reading(mechanism: Mechanism, ion: Ion, name: str, part: str, mechanisms: Sequence[Mechanism]) -> str | None:
    cell, stated, written = part.partition(".")[0], _stated(mechanism.source, name), _written_in(part, mechanisms)
    there = [other for other in mechanisms if part in other.parts]
    ignored, declare = f"has {name} = {stated or 0:g}, which NEURON ignores.", f"{_how_to_set(mechanism.source, name)}."
    if ion.name == mechanism.calcium.get(cell):
        if name == ion.reversal and stated is not None:
            return f"{ignored} It follows the cell's calcium. {declare[:-1]} to fix it."
        if name == ion.concentrations[1] and stated not in (None, CALCIUM[cell][1]):
            return f"{ignored} Outside {cell} there is {CALCIUM[cell][1]:g} mM."
        return None
    if name == ion.current:
        if name not in written:
            raise InputError(
                f"{mechanism.file} reads {name}, but nothing in {part} feeds it: the cells' own currents do not."
            )
        return f"reads {name}, to which the cell's own currents add nothing." if ion.name in ("na", "k") else None
    if name in written or any(
        variable == name for other in there for variable, _ in other.bound.values() if variable != ion.reversal
    ):
        return None
    if name in ion.concentrations:
        if name == ion.concentrations[0] and ion.valence == 2:
            raise InputError(
                f"{mechanism.file} reads {name}, but nothing in {part} feeds it, so it would stay at 1 mM. For the "
                f"cell's calcium, call the ion ca. {declare[:-1]} for a fixed concentration."
            )
        return f"reads {name}, which nothing changes: it stays at NEURON's {_USUAL_MM.get(name, 1):g} mM. {declare}"
    if any(set(ion.concentrations) & set(used.variables) for other in there for used in other.source.ions):
        is_pooled = ion.name not in ("na", "k") and not written.isdisjoint(ion.concentrations)
        return None if is_pooled else f"reads {name}, which NEURON works out from the concentrations. {declare}"
    if name not in REVERSALS[cell]:
        return f"reads {name}, but gives it no value, so it is 0 mV. {declare}"
    if stated not in (None, REVERSALS[cell][name]):
        return f"{ignored} In {cell} it is {REVERSALS[cell][name]} mV. {declare[:-1]} for another."
    return None
