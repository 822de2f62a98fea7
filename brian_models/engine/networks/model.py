"""Spiking networks: from the populations and pathways that a model declares to a trial."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from brian_models.engine.blueprint import Records, Setup
from brian_models.engine.networks import readout
from brian_models.engine.networks.assembly import assemble
from brian_models.engine.networks.cell_groups import (
    MOST_SPIKES_PER_STEP,
)
from brian_models.engine.networks.declared import DeclaredNetwork
from brian_models.engine.networks.random_draw import draw_network
from brian_models.engine.notation.outline import names_in
from thalamus_base import InputError, Job
from thalamus_base.circuit import factor_to
from thalamus_base.connecting import check_values, expected_synapses
from thalamus_base.native import P
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome

#: Peak memory, in Python and in the compiled program together.
_BYTES_PER_CELL, _BYTES_PER_SYNAPSE, _BYTES_PER_LISTED_PAIR = 2000, 160, 8


@dataclass(frozen=True, kw_only=True)
class NetworkModel(DeclaredNetwork[P]):
    """Populations of spiking cells, solved by forward Euler at the parameter ``dt``.

    If the equations declare a constant ``is_<population in lower case>``, it is 1 in that population's cells.

    Attributes
    ----------
    equations, cell
        Of the populations that do not bring their own.
    populations, pathways
        The circuit, by name.
    draw
        Draws what one trial needs besides its synapses: a `Wiring` with the cells' ``values`` and ``drive``. A
        pathway from a population whose role is "input" stands for that drive.
    streams
        Given a pathway's name and the parameters, the name of the stream of random numbers that wires it.
    layout, wire
        In place of ``populations`` and ``pathways``: functions that give the sizes, and draw the whole network.
    traces
        The variables that are always recorded, in the first two cells of each population.
    sample_ms
        How often; at every step if None.
    measures_traces
        Whether metrics use the traces, which are then there at that interval whatever the user records.
    single_cells
        Whether each population is one cell, so that its traces have no axis of cells.
    """

    def waveable(self) -> Collection[str]:
        (populations, pathways), fields = self.circuit(), self.parameters.model_fields
        found = {*super().waveable(), *(name for kind in self.kinds.values() for name in kind.waveable())}
        found |= {one.rate for one in populations.values() if one.rate}
        found |= {one.weight for name, one in pathways.items() if one.weight and name not in self.synapses}
        for synapse in self.synapses.values():
            found |= names_in(synapse.equations, synapse.on_pre or "", synapse.on_post or "")
        fixed = [one.size for one in populations.values()] + [one.delay for one in pathways.values()]
        fixed += [one.connect for one in pathways.values() if isinstance(one.connect, str)]
        fixed += [pathways[name].weight for name, synapse in self.synapses.items() if synapse.keeps_weight]
        return {name for name in found - {"dt", *fixed} if name in fields and fields[name].annotation is float}

    def variables(self, params: Any) -> Mapping[str, Variable]:
        return readout.recordable_variables(self, params)

    def check(self, job: Job) -> dict[str, str]:
        params = job.params
        for name, pathway, sources, targets in self.counts(params):
            check_values(name, pathway, sources, targets, params)
        for name, kind in self.kinds.items():
            if kind.origin and not self.layout(params).sizes[kind.origin]:
                raise InputError(f"{name} is like {kind.origin}, which has no cells at these parameters.")
        for name, rate in ((name, one.rate) for name, one in self.circuit().populations.items() if one.rate):
            low, high = (level * factor_to(params, rate, "1/ms") for level in job.extremes(rate))
            if low < 0 or high * params.dt > MOST_SPIKES_PER_STEP:
                most_hz = 1000 * MOST_SPIKES_PER_STEP / params.dt
                raise InputError(
                    f"{rate} is the rate of {name}, so it must be from 0 to {most_hz:g} Hz at this dt. "
                    "For more input, use more sources."
                )
        if job.recording:
            if self.single_cells:
                job.recording.refuse_cells(self.name)
            job.recording.steps(self.name, params.dt)
            self.recorded_cells(job)
        return super().check(job)

    def extra_bytes(self, job: Job) -> float:
        sizes, spikes = self.sizes(job.params), 0.0
        for name, one in self.circuit().populations.items():  # those of the model's own cells are its to state
            if one.rate or name in self.kinds or not self.draw:
                per_ms = job.extremes(one.rate)[1] * factor_to(job.params, one.rate, "1/ms") if one.rate else 0.02
                spikes += sizes.get(name, 0) * per_ms * job.duration_ms
        if not job.recording:
            return super().extra_bytes(job) + 32 * spikes
        names = {*self.traces, *job.recording.names}
        now = (len(names - {"lfp"}) * len(self.recorded_cells(job)) + ("lfp" in names)) / self.interval_ms(job)
        usual = len(self.traces) * 2 / (self.sample_ms or job.params.dt)
        return super().extra_bytes(job) + 32 * spikes + 8 * len(sizes) * max(now - usual, 0) * job.duration_ms

    def working_bytes(self, job: Job) -> float:
        expected = [expected_synapses(*counts, job.params) for counts in self.counts(job.params)]
        needed: float = _BYTES_PER_CELL * sum(self.sizes(job.params).values())
        needed += _BYTES_PER_LISTED_PAIR * max((one.listed for one in expected), default=0)
        return needed + _BYTES_PER_SYNAPSE * sum(one.synapses for one in expected)

    def setup(self, job: Job) -> Setup:
        return assemble(self, self.cell, job, draw_network(self, job), readout.wanted(self, job))

    def read(self, job: Job, records: Records) -> Outcome:
        return readout.read_trial(self, job, records)
