"""Spiking networks: one group for all cells, one excitatory and one inhibitory projection, and an external drive.

One group and two ``Synapses`` objects cost far less per step than one of each per population.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Connection, Records, Setup, Table
from brian_models.engine.equations import parse
from brian_models.engine.model import BrianModel
from brian_models.engine.steps import is_euler_unstable
from brian_models.engine.units import MS, brian_unit, si, size_of
from brian_models.engine.wiring import Layout, Projection, Wiring
from thalamus_base import InputError, Job, Rounded, Signal, SimulationError, Spikes, Trial, inferred
from thalamus_base.effects import Rule, while_nonzero
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome

# Each cell walks along its own stretch of the table "drive", which lists (time, number of spikes).
_DRIVE_HELPERS = "drive_place : integer\ndrive_due : second"
_ON_DRIVE = """
{target} += w_drive * drive(1*ms, drive_place)
drive_place += 1
drive_due = drive(0*ms, drive_place) * second
"""


def stimulus(population: str, unit: str) -> Any:
    """Declare the parameter ``stim_<population>``: a current that depolarises when it is positive."""
    return inferred(0, unit, f"stimulating current into {population}")


def stimulus_share(population: str) -> Any:
    """Declare the parameter ``stim_<population>_share``, which sets the constant ``stimulated`` of its cells."""
    return inferred(1, "", f"share of {population} that its stimulus reaches, from the first cell on", ge=0, le=1)


def stimulated(params: Any, population: str, cells: int) -> np.ndarray:
    """Return a mask of the cells that a population's stimulus reaches."""
    return np.arange(cells) < math.floor(cells * getattr(params, f"stim_{population.lower()}_share", 1) + 0.5)


def stimulus_rules(population: str, cells: Callable[[Any], int]) -> list[Rule]:
    """Return when a stimulus and its share apply, and how the share is rounded."""
    current, share = f"stim_{population.lower()}", f"stim_{population.lower()}_share"
    return [
        while_nonzero(share, current),
        while_nonzero(current, share),
        Rounded(
            share,
            "it reaches whole cells",
            lambda _, job: stimulated(job.params, population, max(cells(job.params), 1)).mean(),
        ),
    ]


@dataclass(frozen=True, kw_only=True)
class Cell:
    """How a cell spikes and takes spikes, in Brian2's notation.

    Attributes
    ----------
    excitation, inhibition, drive
        The variables to which a spike of each kind adds its weight.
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
    excitation: str
    inhibition: str
    drive: str | None = None
    weight_factor: str | None = None
    currents: tuple[str, ...] = ()
    membrane_rate: str | None = None
    spike_state: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class NetworkModel(BrianModel):
    """Populations of spiking cells that share their equations, solved by forward Euler at the parameter ``dt``.

    If the equations declare a constant ``is_<population in lower case>``, it is 1 in that population's cells.

    Attributes
    ----------
    layout
        The sizes of the populations, given the parameters.
    wire
        Draws one trial's network.
    traces
        The variables that are always recorded, in the first two cells of each population.
    sample_ms
        How often; at every step if None.
    measures_traces
        Whether metrics use the traces, which are then there at that interval whatever the user records.
    single_cells
        Whether each population is one cell, so that its traces have no axis of cells.
    """

    cell: Cell
    layout: Callable[[Any], Layout]
    wire: Callable[[Job, Layout], Wiring]
    traces: tuple[str, ...] = ("v",)
    sample_ms: float | None = 1.0
    measures_traces: bool = False
    single_cells: bool = False
    batch_size: int = 4

    def __post_init__(self) -> None:
        if "dt" not in self.parameters.model_fields:
            raise InputError(f"The parameters of {self.name} must declare the step dt, in ms.")
        needed = [self.cell.excitation, self.cell.inhibition, *self.traces, *self.cell.currents]
        for equations in self.all_equations():
            for name in needed + ([self.cell.drive, "w_drive"] if self.cell.drive else []):
                if name not in parse(equations):
                    raise InputError(f"The equations of {self.name} must define {name}.")
        super().__post_init__()

    def statements(self) -> tuple[str, str]:
        return self.edits.threshold or self.cell.threshold, f"{self.cell.reset}\n{self.edits.reset}".strip()

    def variables(self, params: Any) -> Mapping[str, Variable]:
        found = dict(super().variables(params))
        if self.cell.currents:
            meaning = "a population's summed absolute synaptic currents: a proxy for its field (Mazzoni et al. 2008)"
            found["lfp"] = Variable(found[self.cell.currents[0]].unit, meaning)
        return found

    def check(self, job: Job) -> dict[str, str]:
        if job.recording:
            if self.single_cells:
                job.recording.refuse_cells(self.name)
            job.recording.steps(self.name, job.params.dt)
            self.recorded_cells(job)
        return super().check(job)

    def recorded_cells(self, job: Job) -> list[int]:
        """Return the cells that are recorded in each population that has them."""
        sizes = [len(cells) for cells in self.layout(job.params).present.values()]
        return job.recording.chosen_cells(self.name, max(sizes), min(2, *sizes))

    def interval_ms(self, job: Job) -> float:
        """Return the time between samples."""
        dt, usual = job.params.dt, self.sample_ms or job.params.dt
        if not job.traces and not self.measures_traces:
            return job.duration_ms
        if job.recording.every_ms and self.measures_traces:
            return math.gcd(round(usual / dt), job.recording.steps(self.name, dt)) / (1 / dt)
        return job.recording.every_ms or usual

    def extra_bytes(self, job: Job) -> float:
        if not job.recording:
            return super().extra_bytes(job)
        populations, names = len(self.layout(job.params).present), {*self.traces, *job.recording.names}
        now = (len(names - {"lfp"}) * len(self.recorded_cells(job)) + ("lfp" in names)) / self.interval_ms(job)
        usual = len(self.traces) * 2 / (self.sample_ms or job.params.dt)
        return super().extra_bytes(job) + 8 * populations * max(now - usual, 0) * job.duration_ms

    def cell_values(self, job: Job, layout: Layout) -> dict[str, np.ndarray]:
        """Return the constants that say where each cell belongs, and whether it is stimulated."""
        values = {f"is_{name.lower()}": np.isin(np.arange(layout.size), cells) for name, cells in layout.cells.items()}
        reached = [stimulated(job.params, name, len(cells)) for name, cells in layout.cells.items()]
        return {**values, "stimulated": np.concatenate(reached)}

    def setup(self, job: Job) -> Setup:
        layout, definitions = self.layout(job.params), parse(self.equations_of(job.params))
        drawn = self.wire(job, layout)
        replaced = {name for name, found in parse(self.edits.equations).items() if found.kind == "formula"}
        wanted = {name for name, found in definitions.items() if found.kind != "formula"}
        own = {**{n: value for n, value in self.cell_values(job, layout).items() if n in wanted}, **drawn.values}
        values: dict[str, Any] = {f"cells.{name}": value for name, value in own.items() if name not in replaced}
        if len(drawn.drive) and not self.cell.drive:
            self._remark("its wiring has a drive, which is not used, since its cell names no variable as drive.")
        elif len(drawn.drive) not in (0, layout.size):
            raise InputError(f"The drive of {self.name} needs {layout.size} trains, and has {len(drawn.drive)}.")
        connections, wiring = [], {}
        for name, projections in (("excitation", drawn.excitation), ("inhibition", drawn.inhibition)):
            if projections:
                connections.append(self._connection(job, name, projections))
                wiring[name], synapse_values = synapses_of(
                    job, projections, size_of(self.unit_in_code(projections[0].weight))
                )
                values |= {f"{name}.{variable}": value for variable, value in synapse_values.items()}

        parts: dict[str, Any] = {}
        tables = {}
        if self.cell.drive:
            table, starts = _drive_table(drawn.drive or [np.empty(0)] * layout.size, job.params.dt)
            values |= {"cells.drive_place": starts, "cells.drive_due": table[starts, 0]}
            tables["drive"] = Table(table)
            parts |= {"helpers": _DRIVE_HELPERS, "tables": ("drive",)}
            parts["events"] = {"driven": ("t > drive_due", _ON_DRIVE.format(target=self.cell.drive))}
        if "lfp" in job.recording.names:
            unit, summed = (
                definitions[self.cell.currents[0]].unit,
                " + ".join(f"abs({name}_pre)" for name in self.cell.currents),
            )
            parts["probe"] = f"lfp : {unit}\nlfp_post = {summed} : {unit} (summed)", len(layout.present)
            wiring["collecting"] = (
                np.arange(layout.size),
                np.arange(len(layout.present)).repeat([n for n in layout.counts if n]),
            )
        if self.cell.membrane_rate:
            parts["rates"] = (self.cell.membrane_rate,)
        chosen = self.recorded_cells(job)
        plan = self.blueprint(
            job,
            uses=[str(connection.on_pre).replace("_post", "") for connection in connections],
            group="cells",
            size=layout.size,
            method="euler",
            connections=tuple(connections),
            traces=self.traces,
            recorded=tuple(int(cells[k]) for cells in layout.present.values() for k in chosen if k < len(cells)),
            spike_state=self.cell.spike_state,
            **parts,
        )
        parameter_values, wave_tables = self.parameter_values(plan, [job])
        return Setup(
            plan,
            job.params.dt,
            job.duration_ms,
            parameter_values | values,
            tables | wave_tables,
            wiring,
            self.interval_ms(job),
        )

    def _connection(self, job: Job, name: str, projections: Sequence[Projection]) -> Connection:
        """Return the synapses' code. A weight that is a waveform is looked up when a spike arrives."""
        if len({self.unit_in_code(projection.weight) for projection in projections}) > 1:
            raise InputError(f"The weights of the {name} of {self.name} must be declared in one unit.")
        unit = brian_unit(self.unit_in_code(projections[0].weight))
        waved = sorted({projection.weight for projection in projections} & job.waves.keys())
        model = "\n".join([f"weight : {unit} (constant)", *(f"follows_{weight} : 1 (constant)" for weight in waved)])
        added = " + ".join(["weight", *(f"follows_{weight} * {weight}_post" for weight in waved)])
        if self.cell.weight_factor:
            added = f"({added}) * {self.cell.weight_factor}"
        return Connection(name, model, f"{getattr(self.cell, name)}_post += {added}")

    def read(self, job: Job, records: Records) -> Outcome:
        arrays, layout = records.arrays, self.layout(job.params)
        if not self.is_finite(records, "cells") or is_euler_unstable(records, "cells", job.params.dt, job.duration_ms):
            return SimulationError(
                f"The network diverged: its conductances, currents or rates are too large for a step of "
                f"{job.params.dt:g} ms. Lower them, or dt."
            )
        cell, time_ms = arrays["spikes.i"], np.round(arrays["spikes.t"] / MS, 6)
        spikes = {}
        for name, cells in layout.present.items():
            own = (cell >= cells[0]) & (cell <= cells[-1])
            at_spikes = {variable: arrays[f"spikes.{variable}"][own] for variable in self.cell.spike_state}
            spikes[name] = Spikes(cell[own] - cells[0], time_ms[own], len(cells), at_spikes)

        chosen, step_ms, signals = self.recorded_cells(job), self.interval_ms(job), {}
        exists = np.array([[k < len(cells) for k in chosen] for cells in layout.present.values()])
        for name in dict.fromkeys([*self.traces, *job.recording.names]):
            if name == "lfp":
                unit = self.variables(job.params)[name].unit
                signals[name] = Signal(arrays["lfp.lfp"] / size_of(unit), unit, population=list(spikes), time=step_ms)
                continue
            rows, unit = self.recorded(job, records, name)
            if self.single_cells:
                signals[name] = Signal(rows, unit, population=list(spikes), time=step_ms)
                continue
            values = np.full((*exists.shape, rows.shape[1]), np.nan)  # a smaller population lacks the later cells
            values[exists] = rows
            labels: Any = chosen if isinstance(job.recording.cells, tuple) else 1
            signals[name] = Signal(values, unit, population=list(spikes), cell=labels, time=step_ms)
        return Trial(signals, spikes)


def synapses_of(
    job: Job, projections: Sequence[Projection], weight_size: float
) -> tuple[tuple[np.ndarray, np.ndarray], dict[str, np.ndarray]]:
    """Return the sources and targets of some projections, ordered by source, and each synapse's values."""
    counts = [len(projection.sources) for projection in projections]
    sources = np.concatenate([projection.sources for projection in projections])
    order, waved = np.argsort(sources, kind="stable"), {part.weight for part in projections} & job.waves.keys()
    values = {
        "weight": [
            0.0 if part.weight in job.waves else getattr(job.params, part.weight) * weight_size for part in projections
        ],
        "delay": [si(job.params, part.delay) if part.delay else 0.0 for part in projections],
        **{f"follows_{name}": [float(part.weight == name) for part in projections] for name in waved},
    }
    targets = np.concatenate([projection.targets for projection in projections])
    return (sources[order], targets[order]), {name: np.repeat(each, counts)[order] for name, each in values.items()}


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
