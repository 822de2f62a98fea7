"""A setup held against the objects that it is for, so that nothing given is dropped and nothing is 0 by oversight."""

import warnings
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from brian_models.engine.blueprint import Setup
from thalamus_base import InputError, ParameterWarning
from thalamus_base.errors import unknown


class BuildFacts(NamedTuple):
    """What a build found in the code.

    Attributes
    ----------
    shared
        For each variable that can be set, as ``object.variable``: whether it has one value for all members.
    unset
        The bare variables that no code gives a value, as ``object.variable``.
    reads
        For each starting value, the variables that it reads and that have a starting value too; named likewise.
    remarks
        Warnings of flags that have no effect.
    """

    shared: Mapping[str, bool]
    unset: Sequence[str]
    reads: Mapping[str, Sequence[str]]
    remarks: Sequence[str]


def check_setup(setup: Setup, found: BuildFacts) -> None:
    """Refuse values of the wrong size, and warn of the rest."""
    plan, remarks = setup.blueprint, list(found.remarks)
    sizes = {group.group: group.size for group in plan.groups} | {
        name: len(pre) for name, (pre, _) in setup.wiring.items()
    }
    sizes |= {f"trace_{connection.name}": connection.recorded for connection in plan.connections}
    for key, given in setup.values.items():
        owner, _, name = key.partition(".")
        if key not in found.shared:
            known = [other.partition(".")[2] for other in found.shared if other.startswith(f"{owner}.")]
            remarks.append(str(unknown("It", "variable", name, known, "The value given for it is not used.")))
            continue
        size = 1 if found.shared[key] else sizes[owner]
        if np.size(given) not in (1, size):
            raise InputError(f"{plan.model} needs 1 or {size} values of {name}, and was given {np.size(given)}.")
    for name in (key.partition(".")[2] for key in found.unset if key not in setup.values):
        remarks.append(f"nothing sets {name}, so it is 0 throughout. Give it a starting value, or a formula.")
    remarks += _circles(setup, found.reads)
    for remark in dict.fromkeys(remarks):
        warnings.warn(f"{plan.model}: {remark}", ParameterWarning, stacklevel=2)


def _circles(setup: Setup, reads: Mapping[str, Sequence[str]]) -> list[str]:
    """Refuse starting values that read each other in a circle, unless the setup gives one of them a value first."""
    plan = setup.blueprint
    open_reads = {
        name: [other for other in others if other != name or name not in setup.values]
        for name, others in reads.items()
        if name not in setup.given
    }
    try:
        TopologicalSorter(open_reads).prepare()
    except CycleError as error:
        keys = sorted(set(error.args[1]))
        names = [key.partition(".")[2] for key in keys]
        if any(key in setup.values for key in keys):
            return [f"the starting values of {' and '.join(names)} read each other, and are set in the order given."]
        (initial,) = (group.initial for group in plan.groups if keys[0].startswith(f"{group.group}."))
        lines = "\n".join(f"    {name} starts at {initial[name]}" for name in names)
        raise InputError(
            f"The starting values of {plan.model} go in a circle:\n{lines}\nGive one a value of its own."
        ) from None
    return []
