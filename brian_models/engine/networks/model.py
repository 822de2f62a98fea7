"""`NetworkModel`: populations of spiking cells, and the pathways between them."""

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Records, Setup
from brian_models.engine.models.base import BrianModel
from brian_models.engine.models.cell_type import CellType
from brian_models.engine.models.edits import Edits
from brian_models.engine.models.inherited import fits, inherited
from brian_models.engine.models.stimuli import stimulated
from brian_models.engine.networks import limits, wire_adapter
from brian_models.engine.networks.assembly import assemble
from brian_models.engine.networks.cell import Cell, Layout, Wiring
from brian_models.engine.networks.cell_types import as_refractory
from brian_models.engine.networks.random_draw import DrawnNetwork, draw_network
from brian_models.engine.networks.readout import RecordingPlan, plan_recording, read_trial, recordables_of, variables_of
from brian_models.engine.networks.resolved import ResolvedNetwork
from brian_models.engine.networks.wire_adapter import users_function
from brian_models.engine.notation.outline import check_expression, needed_by, parse
from thalamus_base import InputError, Job, Population
from thalamus_base.checks import positive_number
from thalamus_base.circuit import Circuit, check_form
from thalamus_base.effects import warn_of_unknown_parameters
from thalamus_base.errors import refuse_unknown, unknown
from thalamus_base.fields import CODE, DERIVED, DESCRIPTIVE, check_types, compared_as
from thalamus_base.names import names_in
from thalamus_base.native import P
from thalamus_base.recording import Variable, refuse_axis_names
from thalamus_base.trial import Outcome


@dataclass(frozen=True, kw_only=True)
class NetworkModel(BrianModel[P]):
    """Populations of spiking cells and the pathways between them, solved at the time step of the parameter ``dt``.

    If the equations declare a constant ``is_<population in lower case>``, it is 1 in that population's cells.

    Attributes
    ----------
    name, parameters, duration_ms
        The model's name, its subclass of ``thalamus_base.ParameterSet``, and the default duration of a run.
    equations, cell, initial
        The equations, spiking and starting values of the populations that do not bring their own. An array in
        ``initial`` has one value for each of those cells, in the order of the populations.
    populations, pathways
        The circuit, by name.
    method
        Brian2's integration method: "euler", "rk2", "rk4", "exponential_euler", "exact", "heun" or "milstein". It
        serves the pathways' clock-driven equations too, and each population that does not name another.
    traces
        The variables that are always recorded, in the first two cells of each population.
    sample_ms
        How often they are recorded; at every step if None.
    measures_traces
        Whether metrics use the traces, which are then there at that interval whatever the user records.
    single_cells
        Whether each population is one cell, so that its traces have no axis of cells.
    units
        The unit in which a variable is recorded, started and driven, such as ``{"i_syn": "nA"}``. By default it is
        that of the first parameter of the variable's dimension, or else a usual one: mV, ms, nS, pA, mS/cm², µA/cm².
    presets
        Named sets of parameter values.
    """

    equations: str | Mapping[str, str] = field(default="", metadata=CODE)
    cell: Cell = field(default_factory=Cell)
    populations: Mapping[str, Population] = field(default_factory=dict)
    method: str = "euler"
    #: Draws, for one trial, the cells' constants and their external spikes. A pathway from a population whose role is
    #: "input" stands for those spikes.
    draw: Callable[[Job[P], Layout], Wiring] | None = None
    #: Given a pathway's name and the parameters, names the stream of random numbers that wires it.
    streams: Callable[[str, P], str | None] | None = None
    #: An older way to declare the circuit: see `wire_adapter`.
    layout: Callable[[P], Layout] | None = field(default=None, metadata=compared_as(users_function))
    wire: Callable[[Job[P], Layout], Wiring] | None = field(default=None, metadata=compared_as(users_function))
    traces: tuple[str, ...] = ("v",)
    sample_ms: float | None = 1.0
    measures_traces: bool = False
    single_cells: bool = False
    batch_size: int = field(default=4, metadata=DESCRIPTIVE)
    _network: ResolvedNetwork = field(init=False, repr=False, compare=False, metadata=DERIVED)

    # Checking the declaration

    def __post_init__(self) -> None:
        check_types(self.name, self, NetworkModel, but=("parameters", "duration_ms"))
        check_types(f"the cell of {self.name}", self.cell, Cell)
        for name, population in self.populations.items():
            check_form(name, population)
        for name, pathway in self.pathways.items():
            check_form(name, pathway)
        super().__post_init__()
        if "dt" not in self.parameters.model_fields:
            raise InputError(f"The parameters of {self.name} must declare the step dt, in ms.")
        if self.sample_ms:
            positive_number("sample_ms", self.sample_ms)
        self._check_cell()
        copied = self._keep_inherited_that_fit()
        object.__setattr__(self, "_network", wire_adapter.adapt(self, copied))
        self._check_traces()
        if not (self._checked or self.edits.earlier_units):  # it is neither a copy nor a variant
            warn_of_unknown_parameters(self.name, self.circuit(), self._scope.names)
        self._check_drive([name for name in self.pathways if name not in copied])
        if not users_function(self.wire):
            object.__setattr__(self, "_checked", self.pathways)

    def _check_cell(self) -> None:
        cell = self.cell
        if not self.equations and cell != Cell():
            self._warn("its cell is not used, since the model has no equations. Give that code to each Population.")
        for code in (cell.weight_factor, cell.membrane_rate):
            check_expression(self.name, str(code), code or "")
        named = [
            cell.excitation,
            cell.inhibition,
            cell.drive,
            cell.drive and "w_drive",
            *cell.currents,
            *cell.spike_state,
        ]
        for definitions in map(parse, filter(None, self.all_equations())):
            if missing := [name for name in named if name and name not in definitions]:
                raise InputError(f"The equations of {self.name} must define {missing[0]}.")
            if missing := [name for name in self.traces if name not in definitions]:
                hint = f'Name the variables that are always recorded, as in traces=("{next(iter(definitions), "v")}",).'
                raise unknown(f"For traces, {self.name}", "variable", missing[0], definitions, hint)

    def _keep_inherited_that_fit(self) -> list[str]:
        """Leave out the pathways of a model that this one was copied from, if they no longer fit. Return the rest."""
        populations, _ = wire_adapter.populations_of(self)
        copied = inherited(self.pathways, self._checked)
        if unfit := [name for name in copied if not fits(self.pathways[name], populations, self._scope.names)]:
            object.__setattr__(
                self, "pathways", {name: kept for name, kept in self.pathways.items() if name not in unfit}
            )
            if not users_function(self.wire):
                self._warn(
                    f"the copied pathways {', '.join(unfit)} are left out: an end or a parameter of each is gone."
                )
        return [name for name in copied if name not in unfit]

    def _check_traces(self) -> None:
        if tuple(self.traces) != ("v",):  # by default, cells with no v are only recorded when that is asked for
            known = {name for cells in (self._cells, *self._network.cell_types.values()) for name in cells.definitions}
            known |= {name for synapse in self._network.synapse_types.values() for name in synapse.recordable}
            if not self.edits.circuit.parts():
                refuse_unknown(f"For traces, {self.name}", "variable", self.traces, sorted(known))

    def _check_drive(self, pathways: Collection[str]) -> None:
        """Refuse a pathway that stands for the drive, but names another weight or variable than the drive has."""
        weights = needed_by(self._cells.definitions, ["w_drive"])
        for name in pathways:
            pathway = self.pathways[name]
            is_truthful = pathway.onto in (None, self.cell.drive) and pathway.weight in (None, *weights)
            if name in self._network.circuit.pathways and self._network.is_drive(name) and not is_truthful:
                raise InputError(
                    f"The pathway {name} stands for the drive of {self.name}, which adds w_drive to {self.cell.drive}. "
                    "Its weight must be a parameter of w_drive, and its onto that variable."
                )

    @cached_property
    def _cells(self) -> CellType:
        threshold, reset = self.statements()
        code: dict[str, Any] = {
            "threshold": threshold,
            "reset": reset,
            "refractory": as_refractory(self.name, self.cell.refractory),
        }
        return dataclasses.replace(self._untouched_type(), initial=self.initial, method=self.method, **code)

    # What the model offers

    def statements(self) -> tuple[str, str]:
        reset = f"{self.cell.reset or ''}\n{self.edits.reset}".strip()
        return self.edits.threshold or self.cell.threshold or "", reset

    def circuit(self) -> Circuit:
        return self._network.circuit

    def _with_circuit(self, variant: str, edits: Edits, changes: Circuit) -> Edits:
        return dataclasses.replace(edits, circuit=changes)

    def variables(self, params: Any) -> Mapping[str, Variable]:
        return variables_of(self._network, params)

    def waveable(self) -> Collection[str]:
        network, (populations, pathways) = self._network, self.circuit()
        followed = {*super().waveable(), *(population.rate for population in populations.values())}
        followed.update(*(cells.words(at_start=False) for cells in network.cell_types.values()))
        followed |= {pathway.weight for name, pathway in pathways.items() if name not in network.synapse_types}
        fixed: set[Any] = {population.size for population in populations.values()}
        fixed |= {pathway.connect for pathway in pathways.values() if isinstance(pathway.connect, str)}
        fixed |= names_in(*(pathway.delay or "" for pathway in pathways.values()))
        for synapse in network.synapse_types.values():
            running = names_in(synapse.equations, synapse.on_pre or "", synapse.on_post or "")
            followed |= {synapse.scope.declared_name(name) for name in synapse.parameters if name in running}
            fixed |= {synapse.pathway.weight} if synapse.keeps_weight else set()
        return self._floats_among([name for name in followed - fixed if name])

    def check(self, job: Job) -> dict[str, str]:
        self._check_step(job)
        if self.sample_ms and self.sample_ms < job.params.dt / 100:
            raise InputError(f"sample_ms of {self.name} is far shorter than a step. Give None to record every step.")
        limits.check_job(self._network, job)
        if self.single_cells:
            job.recording.refuse_cells(self.name)
        remarks = super().check(job)
        if job.recording:
            job.recording.steps(self.name, job.params.dt)
            self.recorded_cells(job)
        ends = [f"{end}_{name}" for name in self._network.synapse_types for end in ("source", "target")]
        refuse_axis_names(self.name, [*self.traces, *job.recording.names], ends)
        is_sampled = job.traces or self.measures_traces
        return remarks | (self._off_the_steps(job, self.interval_ms(job)) if is_sampled else {})

    def working_bytes(self, job: Job[P]) -> float:
        return limits.working_bytes(self._network, job)

    def extra_bytes(self, job: Job) -> float:
        # A model that draws its own input states the size of its own cells' spikes.
        needed = super().extra_bytes(job) + limits.spike_bytes(self._network, job, of_main_group=not self.draw)
        if not job.recording:
            return needed
        rows, populations = (
            limits.recorded_rows(self._network, job, self._plan(job)),
            len(self._network.sizes(job.params)),
        )
        usual = populations * len(self.traces) * 2 / (self.sample_ms or job.params.dt)
        return needed + 8 * max(rows / self.interval_ms(job) - usual, 0) * job.duration_ms

    # Recording

    def recorded_cells(self, job: Job[P]) -> list[int]:
        """Return the cells that are recorded in each population that has them, and the synapses in each pathway."""
        network, sizes = self._network, self._network.sizes(job.params)
        main = [sizes[name] for name in network.main if sizes[name]]
        most = max([*main, *(sizes[name] for name in network.cell_types)], default=1)
        usual = 1 if self.single_cells else min(2, most, *main)
        if isinstance(job.recording.cells, tuple):  # a pathway may have far more synapses than any population has cells
            known = recordables_of(network, job.params)
            recorded = {known[name].pathway for name in job.recording.names if name in known}
            counts = network.counts(job.params)
            most = max([most, *(sources * targets for name, _, sources, targets in counts if name in recorded)])
        return job.recording.chosen_cells(self.name, most, usual)

    def interval_ms(self, job: Job) -> float:
        """Return the time between samples."""
        dt, usual = job.params.dt, self.sample_ms or job.params.dt
        if not job.traces and not self.measures_traces:
            return job.duration_ms
        if job.recording.every_ms and self.measures_traces:
            return math.gcd(round(usual / dt), job.recording.steps(self.name, dt)) / (1 / dt)
        return job.recording.every_ms or usual

    def _plan(self, job: Job[P]) -> RecordingPlan:
        return plan_recording(self._network, job, self.traces, self.recorded_cells(job), self.interval_ms(job))

    # Running

    def cell_values(self, job: Job[P], layout: Layout) -> dict[str, np.ndarray]:
        """Return the constants that say where each cell belongs, and whether it is stimulated."""
        values = {f"is_{name.lower()}": np.isin(np.arange(layout.size), cells) for name, cells in layout.cells.items()}
        reached = [stimulated(job.params, name, len(cells)) for name, cells in layout.cells.items()]
        return {**values, "stimulated": np.concatenate([np.empty(0, bool), *reached])}

    def setup(self, job: Job[P]) -> Setup:
        network, drawn = draw_trial(self, job)
        return assemble(network, job, drawn, self._plan(job))

    def read(self, job: Job[P], records: Records) -> Outcome:
        return read_trial(self._network, job, self._plan(job), records, self.single_cells)


def draw_trial(model: NetworkModel, job: Job) -> tuple[ResolvedNetwork, DrawnNetwork]:
    """Return a model's network, and all that is drawn for one trial of it."""
    network, given = wire_adapter.draw(model, model._network, job)
    constants = model.cell_values(job, network.layout(job.params))
    return network, draw_network(network, job, given, constants, model.streams)


def methods_of(model: NetworkModel) -> list[str]:
    """Return the integration methods of a model's cells."""
    types = (model._network.type_of(name) for name in model.circuit().populations)
    return list(dict.fromkeys(cells.method for cells in types if cells))
