"""Advancing NEURON, and recording from it."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

import hoc_mod
from hoc_mod.supply import CELSIUS
from neuron_models._cells import CellParameters, added_to, connect
from neuron_models._variables import Site, sources_of, values_of, variables_of
from thalamus_base import Input, InputError, Job, Signal, SimulationError
from thalamus_base.checks import finite_array
from thalamus_base.progress import note_progress

#: NEURON records every step. Samples are thinned this often, so that a long run stays small.
_STRETCH_MS = 500
#: The span of the fast mechanisms' tables, and more than a living cell survives.
RANGE_MV = (-200.0, 100.0)


def _electrodes(given: Any) -> np.ndarray:
    positions = np.atleast_2d(finite_array("electrodes", given, "µm"))
    if positions.ndim != 2 or positions.shape[1] != 3 or not len(positions):
        raise InputError(f"electrodes must be rows of x, y and z in µm; it has the shape {positions.shape}.")
    return positions


ELECTRODES = Input("rows of x, y, z in µm from the soma's centre, at which to record lfp", "table", _electrodes)


def free_earlier_cells() -> None:
    """Free the cells of an earlier run that only a cycle of references keeps alive. NEURON would integrate them too.

    Importing NEST leaves such a cycle, which holds the frames of the first run. Python may never collect it by itself.
    """
    h = hoc_mod.load_fast()
    if h.List("ThalInterneuron").count() or h.List("ThalRelayCell").count():
        gc.collect()


@contextmanager
def fixed_steps(params: CellParameters) -> Iterator[Any]:
    """Use the paper's integration method, and put the caller's settings back afterwards."""
    h = hoc_mod.load_fast()
    cvode, context = h.CVode(), h.ParallelContext()
    before = h.dt, h.secondorder, h.celsius, cvode.active(), cvode.use_fast_imem()
    order_before = context.optimize_node_order()
    # Order 2 interleaves the dendrites, so that the solver need not wait on each division. A mechanism whose instances
    # may act on each other gets NEURON's usual order.
    context.optimize_node_order(0 if any(added.source.sharing.against_run for added in added_to(params)) else 2)
    cvode.active(False)
    h.dt, h.secondorder, h.celsius = params.dt, 0, CELSIUS  # only a user's mechanism asks for the temperature
    context.set_maxstep(10)
    try:
        yield context
    finally:
        context.optimize_node_order(int(order_before))
        cvode.active(before[3])
        cvode.use_fast_imem(before[4])
        h.dt, h.secondorder, h.celsius = before[:3]


def initialise(cells: Sequence[Any]) -> None:
    """Start each cell from its own potential, which ``finitialize(v)`` would not."""
    for cell in cells:
        cell.template.rest()
    hoc_mod.load_fast().finitialize()


def check_potentials(values: np.ndarray) -> None:
    if not (values.min() >= RANGE_MV[0] and values.max() <= RANGE_MV[1]):
        raise SimulationError(
            f"The membrane potential left the range {RANGE_MV[0]:g} to {RANGE_MV[1]:g} mV, in which the "
            "channels are defined. Use smaller currents or weights."
        )


class SpikeRecorder:
    """The threshold crossings of one segment, each timed at the end of its step."""

    def __init__(self, segment: Any, threshold_mv: float) -> None:
        self.segment = segment
        self.vector = hoc_mod.load_fast().Vector()
        self._link = connect(segment, None, threshold_mv=threshold_mv)
        self._link.record(self.vector)

    def times(self) -> np.ndarray:
        # to_python, since NumPy refuses an empty Vector. NEURON adds 1e-10 ms to each time.
        return np.round(self.vector.to_python(), 8)


class Probe(NamedTuple):
    """A synapse's or electrode's signal: the sum of some of NEURON's variables, each times a factor. NaN if none."""

    unit: str
    parts: Sequence[tuple[Any, float]]


class Traces:
    """The potentials of some named segments and, on request, of a cell's dendrites and surroundings."""

    def __init__(
        self, job: Job[CellParameters], sites: Mapping[str, Site], cell: Any, probes: Mapping[str, Probe] = {}
    ) -> None:
        h = hoc_mod.load_fast()
        self._params: CellParameters = job.params
        self._job, self._sites, self._probes = job, sites, probes
        self._units = {name: variables_of(job.params)[name].unit for name in job.recording.names if name not in probes}
        references = {"v": [site.segment._ref_v for site in sites.values()]}
        sources = {(name, key): ref for name, site in sites.items() for key, ref in sources_of(job, site).items()}
        self._sources = list(sources)
        references |= {
            f"probe {name}": [ref for ref, _ in probe.parts] for name, probe in probes.items() if probe.parts
        }
        if sources:
            references["sources"] = list(sources.values())
        if self._params.record_dendrites and hasattr(cell.template, "dend"):
            references["v_dendrite"] = [segment._ref_v for dendrite in cell.template.dend for segment in dendrite]
        if "electrodes" in job.inputs:
            from LFPy import RecExtElectrode

            h.CVode().use_fast_imem(True)
            references["lfp"] = [segment._ref_i_membrane_ for section in cell.allseclist for segment in section]
            x, y, z = job.inputs["electrodes"].T
            probe = RecExtElectrode(cell, sigma=self._params.conductivity, x=x, y=y, z=z, method="linesource")
            self._to_electrodes = probe.get_transformation_matrix()
        self._vectors = {name: [h.Vector().record(ref) for ref in refs] for name, refs in references.items()}

    def run(self, context: Any) -> dict[str, Signal]:
        """Advance an initialised simulation to its end, and return the signals."""
        job, steps = self._job, 0
        every = job.recording.steps("NEURON", self._params.dt) if job.recording.every_ms else self._params.sample_every
        parts: dict[str, list[np.ndarray]] = {name: [] for name in self._vectors}
        for stop in (*np.arange(_STRETCH_MS, job.duration_ms, _STRETCH_MS), job.duration_ms):
            context.psolve(stop)
            note_progress(stop / job.duration_ms)
            for name, vectors in self._vectors.items():
                values = np.array([vector.as_numpy() for vector in vectors])
                if name == "v":
                    check_potentials(values)
                kept = values[:, -steps % every :: every]
                parts[name].append(self._to_electrodes @ kept if name == "lfp" else kept.copy())
                for vector in vectors:
                    vector.resize(0)
            steps += values.shape[1]
        arrays, step = {name: np.hstack(part) for name, part in parts.items()}, every * self._params.dt
        signals = {"v": Signal(arrays["v"], "mV", population=list(self._sites), time=step)}
        for name, unit in self._units.items():
            rows = []
            for (place, site), v in zip(self._sites.items(), arrays["v"], strict=True):
                recorded = {
                    key: row
                    for (owner, key), row in zip(self._sources, arrays.get("sources", ()), strict=True)
                    if owner == place
                }
                rows.append(values_of(job, site, name, {"v": v, **recorded}, every))
            signals[name] = Signal(rows, unit, population=list(self._sites), time=step)
        for name, (unit, summed) in self._probes.items():
            factors = np.array([factor for _, factor in summed])
            signals[name] = Signal(
                factors @ arrays[f"probe {name}"] if summed else arrays["v"][0] * np.nan, unit, time=step
            )
        if "v_dendrite" in arrays:
            distances = ((np.arange(35) + 0.5) * 500 / 35).tolist()
            along = arrays["v_dendrite"].reshape(5, 35, -1)
            signals["v_dendrite"] = Signal(along, "mV", dendrite=1, distance=distances, time=step)
        if "lfp" in arrays:
            signals["lfp"] = Signal(arrays["lfp"], "mV", electrode=1, time=step)
        return signals
