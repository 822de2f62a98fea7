"""One trial of a network as it was drawn, and the setup that runs it."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import Blueprint, Connection, End, Setup, Table
from brian_models.engine.models.base import BrianModel
from brian_models.engine.networks.cell_groups import Group, sources_of
from brian_models.engine.networks.spike_trains import Projection
from brian_models.engine.networks.synapse_types import Synapse, merged_connection, merged_synapses, own_connection
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.units import MS, brian_unit
from thalamus_base import Job, Pathway

# Each cell walks along its own stretch of the table "drive", which lists (time, number of spikes).
_DRIVE_HELPERS = "drive_place : integer\ndrive_due : second"
_ON_DRIVE = """
{target} += w_drive * drive(1*ms, drive_place)
drive_place += 1
drive_due = drive(0*ms, drive_place) * second
"""


@dataclass(frozen=True, kw_only=True)
class Cell:
    """How a cell spikes and takes spikes, in Brian2's notation.

    Attributes
    ----------
    refractory
        Brian2's code for the refractory time, such as a parameter's name; or a number of ms.
    excitation, inhibition, drive
        The variables to which the projections and the drive of a `Wiring` add their weights.
    weight_factor
        What a weight is multiplied by, if its unit is not that of those variables.
    currents
        The synaptic currents, whose summed magnitudes stand for the local field potential.
    membrane_rate
        The membrane's relaxation rate: forward Euler is unstable once it exceeds 2 / step. It is needed only
        with ``rated_equations``.
    spike_state
        The variables that are recorded at every spike, for metrics.
    """

    threshold: str
    reset: str
    refractory: Any = None
    excitation: str | None = None
    inhibition: str | None = None
    drive: str | None = None
    weight_factor: str | None = None
    currents: tuple[str, ...] = ()
    membrane_rate: str | None = None
    spike_state: tuple[str, ...] = ()


class Wired(NamedTuple):
    """A pathway with its synapses, whose cells count from the start of each end."""

    name: str
    pathway: Pathway
    synapse: Synapse
    ends: tuple[End, End]
    pairs: tuple[np.ndarray, np.ndarray]
    #: For a plain one within the model's own group: "excitation" or "inhibition", if it is either.
    merged_as: str | None = None


@dataclass(frozen=True)
class Drawn:
    """One trial's network.

    Attributes
    ----------
    values
        By group, the cells' constants and starting values that the equations do not give, in SI units.
    drive
        The external train of each cell of the model's own group, if it has a drive.
    steps
        For each group of sources, the steps of each one's spikes.
    """

    groups: list[Group]
    pathways: list[Wired] = field(default_factory=list)
    values: dict[str, dict[str, Any]] = field(default_factory=dict)
    drive: list[np.ndarray] = field(default_factory=list)
    steps: dict[str, list[np.ndarray]] = field(default_factory=dict)


class Wanted(NamedTuple):
    """What is recorded: the variables of each group and of each pathway, which cells or synapses, and how often."""

    of_groups: Mapping[str, Sequence[str]]
    of_pathways: Mapping[str, Sequence[str]]
    chosen: Sequence[int]
    interval_ms: float


def synapses_name(not_plain: Sequence[str], pathway: str) -> str:
    """Return the name of a pathway's own ``Synapses``. It is a number, so that a new name compiles nothing."""
    return f"pathway_{not_plain.index(pathway)}"


def assemble(model: BrianModel, cell: Cell, job: Job, drawn: Drawn, wanted: Wanted) -> Setup:
    values = {f"{group}.{name}": value for group, own in drawn.values.items() for name, value in own.items()}
    tables: dict[str, Table] = {}
    connections, wiring = _connections(model, job, drawn, wanted, values)
    plans, given = [], list[str]()
    for group in drawn.groups:
        if group.model is None:
            plan, own_values, own_tables = sources_of(model.name, group, drawn.steps[group.name], job.params.dt)
        else:
            parts = _parts(model, cell, job, group, drawn, values, tables, wiring)
            plan = _blueprint(job, group, connections, wanted, parts)
            own_values, own_tables = group.model.parameter_values(plan, [job])
            numbers = group.model.starting_numbers(plan)
            given += numbers
            values |= numbers
        plans.append(plan)
        values, tables = own_values | values, tables | own_tables
    whole = dataclasses.replace(plans[0], others=tuple(plans[1:]), connections=tuple(connections))
    return Setup(whole, job.params.dt, job.duration_ms, values, tables, wiring, wanted.interval_ms, given=tuple(given))


def _connections(
    model: BrianModel, job: Job, drawn: Drawn, wanted: Wanted, values: dict[str, Any]
) -> tuple[list[Connection], dict[str, tuple[np.ndarray, np.ndarray]]]:
    """Return the synapses' code and wiring, and add their values."""
    connections, wiring = [], {}
    plain, not_plain = defaultdict(list), [one.name for one in drawn.pathways if not one.synapse.is_plain]
    for one in drawn.pathways:
        (source, target), (pre, post), pathway = one.ends, one.pairs, one.pathway
        if one.synapse.is_plain:
            unit = brian_unit(model.unit_in_code(str(pathway.weight)))
            key = one.merged_as, source.group, target.group, str(pathway.onto), unit, one.synapse.factor
            plain[key].append(Projection(pre + source.start, post + target.start, str(pathway.weight), pathway.delay))
            continue
        name, order = synapses_name(not_plain, one.name), np.argsort(pre, kind="stable")
        places = tuple(place for place in wanted.chosen if place < len(pre))
        traces = tuple(wanted.of_pathways.get(one.name, ())) if places else ()
        recorded = {"traces": traces, "recorded": places if traces else ()}
        connection, own = own_connection(name, one.name, job, pathway, one.synapse, one.ends, recorded)
        connections.append(connection)
        wiring[name] = pre[order], post[order]
        values |= {f"{name}.{variable}": value for variable, value in own.items()}
    sizes = {group.name: group.size for group in drawn.groups}
    for key in sorted(plain, key=str):
        merged_as, source_group, target_group, onto, unit, factor = key
        name = merged_as if merged_as and merged_as not in wiring else f"synapses_{len(wiring)}"
        ends = End(source_group, 0, sizes[source_group]), End(target_group, 0, sizes[target_group])
        connections.append(merged_connection(name, job, unit, onto, factor, plain[key], ends))
        wiring[name], each = merged_synapses(model, job, plain[key])
        values |= {f"{name}.{variable}": value for variable, value in each.items()}
    return connections, wiring


def _parts(
    model: BrianModel,
    cell: Cell,
    job: Job,
    group: Group,
    drawn: Drawn,
    values: dict[str, Any],
    tables: dict[str, Table],
    wiring: dict[str, Any],
) -> dict[str, Any]:
    """Return what a group of the model's own kind has besides its equations, and add what that needs."""
    parts: dict[str, Any] = {}
    if group.model is not model and getattr(group.model, "origin", None) is None:
        return parts
    if group.model is model and cell.drive:
        table, starts = _drive_table(drawn.drive or [np.empty(0)] * group.size, job.params.dt)
        values |= {f"{group.name}.drive_place": starts, f"{group.name}.drive_due": table[starts, 0]}
        tables["drive"] = Table(table)
        parts |= {"helpers": _DRIVE_HELPERS, "tables": ("drive",)}
        parts["events"] = {"driven": ("t > drive_due", _ON_DRIVE.format(target=cell.drive))}
    if "lfp" in job.recording.names and cell.currents:
        unit = parse(model.equations_of(job.params))[cell.currents[0]].unit
        summed = " + ".join(f"abs({name}_pre)" for name in cell.currents)
        parts["probe"] = f"lfp : {unit}\nlfp_post = {summed} : {unit} (summed)", len(group.cells)
        populations = np.arange(len(group.cells)).repeat([len(cells) for cells in group.cells.values()])
        wiring[f"collecting{group.tag}"] = np.arange(group.size), populations
    return parts | {"rates": (cell.membrane_rate,) if cell.membrane_rate else (), "spike_state": cell.spike_state}


def _blueprint(
    job: Job, group: Group, connections: Sequence[Connection], wanted: Wanted, parts: Mapping[str, Any]
) -> Blueprint:
    assert group.model
    # The parameters in a synapse's code are variables of its target.
    incoming = (one for one in connections if one.target and one.target.group == group.name)
    uses = [re.sub(r"_post\b", "", code) for one in incoming for code in one.code]
    plan = group.model.blueprint(
        job,
        uses=uses,
        group=group.name,
        tag=group.tag,
        size=group.size,
        method="euler",
        traces=(),
        recorded=tuple(cells[k] for cells in group.cells.values() for k in wanted.chosen if k < len(cells)),
        **parts,
    )
    return dataclasses.replace(plan, traces=tuple(wanted.of_groups[group.name]) if plan.recorded else ())


def _drive_table(trains: Sequence[np.ndarray], dt_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of (time in s, spikes in that step) for sorted trains, and where each cell's begin."""
    table = np.empty((sum(map(len, trains)) + len(trains), 2))
    starts, place = [], 0
    for train in trains:
        starts.append(place)
        if len(train):
            steps = (train / dt_ms + 1e-6).astype(np.int64)
            firsts = np.flatnonzero(np.diff(steps, prepend=-1))
            rows = table[place : place + len(firsts)]
            rows[:, 0], rows[:, 1] = (steps[firsts] - 0.5) * (dt_ms * MS), np.diff(firsts, append=len(steps))
            place += len(rows)
        table[place] = 1e30, 0  # never due
        place += 1
    return table[:place], np.array(starts)
