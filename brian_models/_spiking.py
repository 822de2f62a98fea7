"""What the spiking networks share: one group for all cells, two projections, and an external drive.

One group and two ``Synapses`` objects cost far less per step than one of each per population. All that
is random is drawn here from the job's own streams, never inside Brian2.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from brian_models._engine import MS, MV, Context, Records, Setup, Table, constants
from thalamus_base import Job, ParameterSet, Signal, SimulationError, Spikes, Trial
from thalamus_base._trial import Outcome

# Each cell walks along its own stretch of the table "drive", which lists (time, number of spikes).
_DRIVE = """
drive_place : integer
drive_due : second
w_drive : {unit} (constant)
step_load : 1
"""
_ON_DRIVE = """
{target} += w_drive * drive(1*ms, drive_place)
drive_place += 1
drive_due = drive(0*ms, drive_place) * second
"""


@dataclass(frozen=True, kw_only=True)
class Cell:
    """A cell model, in Brian2's notation.

    Attributes
    ----------
    drive, excitation, inhibition
        The variables to which a spike of each kind adds its weight, whose unit is ``weight_unit``.
    membrane_rate
        The membrane's relaxation rate. Forward Euler is unstable once it exceeds 2 / step.
    traces, spike_state
        The variables recorded over time in a few cells, and at every spike.
    """

    equations: str
    threshold: str
    reset: str
    drive: str
    excitation: str
    inhibition: str
    weight_unit: str
    membrane_rate: str
    traces: tuple[str, ...] = ("v",)
    spike_state: tuple[str, ...] = ()

    def objects(self, context: Context, parameters: type[ParameterSet], cells: int, recorded: list[int]) -> list[Any]:
        """Create the Brian2 objects: ``cells``, ``excitation``, ``inhibition``, ``spikes`` and ``trace``."""
        import brian2 as b2

        # An unstable step shows as false spikes, so it is enough to look when a cell fires.
        reset = f"step_load = clip(({self.membrane_rate}) * dt, step_load, inf)\n{self.reset}"
        declared = constants(parameters, self.equations, self.threshold, reset)
        group = b2.NeuronGroup(
            cells,
            self.equations + _DRIVE.format(unit=self.weight_unit) + declared,
            threshold=self.threshold,
            reset=reset,
            events={"driven": "t > drive_due"},
            method="euler",
            clock=context.clock,
            namespace={"drive": context.table("drive")},
            name="cells",
        )
        group.run_on_event("driven", _ON_DRIVE.format(target=self.drive))
        made = [group]
        for name, target in (("excitation", self.excitation), ("inhibition", self.inhibition)):
            model, on_pre = f"weight : {self.weight_unit} (constant)", f"{target}_post += weight"
            made.append(b2.Synapses(group, group, model, on_pre=on_pre, clock=context.clock, name=name))
            context.wire(made[-1])
        spikes = b2.SpikeMonitor(group, variables=list(self.spike_state), name="spikes")
        return [*made, spikes, b2.StateMonitor(group, self.traces, recorded, clock=context.sampling, name="trace")]


class Layout:
    """Where each population lies in the one group. Empty ones are left out."""

    def __init__(self, **sizes: int) -> None:
        self.counts = list(sizes.values())
        starts = np.cumsum([0, *self.counts])
        self.cells = {name: starts[k] + np.arange(size) for k, (name, size) in enumerate(sizes.items())}
        self.present = {name: cells for name, cells in self.cells.items() if len(cells)}
        self.size = int(starts[-1])
        #: The first two cells of each population have their traces recorded.
        self.traced = min(2, *map(len, self.present.values()))

    def each(self, *values: float) -> np.ndarray:
        """Return one value per cell, given one per population."""
        return np.repeat(values, self.counts)


@dataclass(frozen=True)
class Projection:
    """Synapses between cells of the group, with a weight in SI units and a delay in ms."""

    sources: np.ndarray
    targets: np.ndarray
    weight: float
    delay_ms: float = 0.0


def random_pairs(
    rng: np.random.Generator, sources: np.ndarray, targets: np.ndarray, probability: float
) -> tuple[np.ndarray, np.ndarray]:
    """Connect each ordered pair of different cells independently, in time and memory linear in the synapses."""
    possible = len(sources) * len(targets)
    chosen = np.sort(rng.choice(possible, rng.binomial(possible, probability), replace=False))
    pre, post = sources[chosen // max(len(targets), 1)], targets[chosen % max(len(targets), 1)]
    return pre[pre != post], post[pre != post]


def poisson_trains(rng: np.random.Generator, rates_per_ms: ArrayLike, edges_ms: ArrayLike) -> list[np.ndarray]:
    """Draw one train per row of rates, which hold between successive edges.

    Each cell rescales a unit-rate train of its own, so changing one rate leaves other cells' spikes and
    its own earlier ones alone.
    """
    rates, edges = np.asarray(rates_per_ms, dtype=float), np.asarray(edges_ms, dtype=float)
    expected = np.cumsum(np.pad(rates * np.diff(edges), [(0, 0), (1, 0)]), axis=1)
    trains = []
    for own, counts in zip(rng.spawn(len(rates)), expected, strict=True):
        unit = own.standard_exponential(int(counts[-1] + 10 * np.sqrt(counts[-1]) + 30)).cumsum()
        trains.append(np.interp(unit[: unit.searchsorted(counts[-1])], counts, edges))
    return trains


def _drive_table(trains: Sequence[np.ndarray], dt_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of (time in s, spikes in that step) for sorted trains, and where each cell's begin."""
    table = np.empty((sum(map(len, trains)) + len(trains), 2))
    starts, place = [], 0
    for train in trains:
        steps = (train / dt_ms + 1e-6).astype(np.int64)
        firsts = np.flatnonzero(np.diff(steps, prepend=-1))
        rows = table[place : place + len(firsts) + 1]
        rows[:-1, 0], rows[:-1, 1] = (steps[firsts] - 0.5) * (dt_ms * MS), np.diff(firsts, append=len(steps))
        rows[-1] = 1e30, 0  # never due
        starts.append(place)
        place += len(rows)
    return table[:place], np.array(starts)


def spiking_setup(
    blueprint: Callable[..., list[Any]],
    job: Job,
    layout: Layout,
    *,
    values: Mapping[str, ArrayLike],
    excitation: Sequence[Projection],
    inhibition: Sequence[Projection],
    drive: Sequence[np.ndarray],
    sample_ms: float,
) -> Setup:
    """Assemble a network's setup. ``values`` are the cells', and ``drive`` has one sorted train per cell."""
    table, starts = _drive_table(drive, job.params.dt)
    cell_values = {**values, "drive_place": starts, "drive_due": table[starts, 0]}
    settings, wiring = {f"cells.{name}": value for name, value in cell_values.items()}, {}
    for name, projections in (("excitation", excitation), ("inhibition", inhibition)):
        counts = [len(projection.sources) for projection in projections]
        sources = np.concatenate([projection.sources for projection in projections])
        order = np.argsort(sources, kind="stable")
        wiring[name] = sources[order], np.concatenate([p.targets for p in projections])[order]
        settings[f"{name}.weight"] = np.repeat([p.weight for p in projections], counts)[order]
        settings[f"{name}.delay"] = np.repeat([p.delay_ms * MS for p in projections], counts)[order]
    recorded = [int(cell) for cells in layout.present.values() for cell in cells[: layout.traced]]
    shape = {"cells": layout.size, "recorded": recorded}
    tables = {"drive": Table(table)}
    return Setup(blueprint, [job.params], job.params.dt, job.duration_ms, shape, settings, tables, wiring, sample_ms)


def read_network(
    records: Records, job: Job, layout: Layout, sample_ms: float, units: Mapping[str, tuple[str, float]] = {}
) -> Outcome:
    """Turn a network's records into a trial. ``units`` names traces besides v, with their unit and its size."""
    arrays, load = records.arrays, records.arrays["cells.step_load"].max()
    if not (load < 2 and np.isfinite(arrays["cells.v"]).all()):
        return SimulationError(
            f"The network diverged: its conductances are too large for a step of {job.params.dt:g} ms. "
            "Lower the weights, or dt."
        )
    cell, time_ms = arrays["spikes.i"], np.round(arrays["spikes.t"] / MS, 6)
    state = {key.removeprefix("spikes."): value for key, value in arrays.items() if key.startswith("spikes.")}
    spikes = {}
    for name, cells in layout.present.items():
        own = (cell >= cells[0]) & (cell <= cells[-1])
        at_spikes = {variable: value[own] for variable, value in state.items() if variable not in ("i", "t")}
        spikes[name] = Spikes(cell[own] - cells[0], time_ms[own], len(cells), at_spikes)
    signals = {
        name: Signal(
            arrays[f"trace.{name}"].reshape(len(spikes), layout.traced, -1) / size,
            unit,
            population=list(spikes),
            cell=1,
            time=sample_ms,
        )
        for name, (unit, size) in {"v": ("mV", MV), **units}.items()
    }
    return Trial(signals, spikes)
