"""Traces that need no build. Every program can sample any variable that it stores, if a run asks for that.

Only a formula has to be computed for its trace, and so needs a ``StateMonitor`` that is compiled in.
"""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from brian_models.engine.blueprint import Blueprint, Connection, Setup
from brian_models.engine.notation.outline import parse


class StoredTrace(NamedTuple):
    """A variable, as ``object.variable``, and the indices of the cells or synapses in which it is sampled."""

    variable: str
    indices: np.ndarray


def _parted(traces: Sequence[str], equations: str) -> tuple[list[str], tuple[str, ...]]:
    """Return the traces of stored variables, and the others."""
    definitions = parse(equations).values()
    stored = {found.name for found in definitions if found.kind != "formula" and "constant" not in found.flags}
    return [name for name in traces if name in stored], tuple(name for name in traces if name not in stored)


def without_stored_traces(setup: Setup) -> tuple[Setup, dict[str, StoredTrace]]:
    """Return a setup with only the monitors that have to be compiled, and the other traces as ``monitor.variable``."""
    traces, values = dict[str, StoredTrace](), dict(setup.values)

    def of_group(plan: Blueprint) -> Blueprint:
        stored, others = _parted(plan.traces, plan.equations)
        indices = np.arange(plan.size) if plan.recorded is None else np.array(plan.recorded)
        indices = indices[: setup.members] if plan.per_member else indices
        traces.update({f"trace{plan.tag}.{name}": StoredTrace(f"{plan.group}.{name}", indices) for name in stored})
        return dataclasses.replace(plan, traces=others, recorded=plan.recorded if others else None)

    def of_synapses(connection: Connection) -> Connection:
        stored, others = _parted(connection.traces, connection.model)
        monitor = f"trace_{connection.name}"
        indices = np.broadcast_to(values.get(f"{monitor}._indices", 0), connection.recorded)
        traces.update({f"{monitor}.{name}": StoredTrace(f"{connection.name}.{name}", indices) for name in stored})
        if others:
            return connection._replace(traces=others)
        values.pop(f"{monitor}._indices", None)
        return connection._replace(traces=(), recorded=0)

    first, *others = map(of_group, setup.blueprint.groups)
    whole = dataclasses.replace(first, others=tuple(others), connections=tuple(map(of_synapses, first.connections)))
    return dataclasses.replace(setup, blueprint=whole, values=values), traces
