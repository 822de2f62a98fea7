"""The dLGN circuit of Heiberg et al. 2016: five ganglion cells, one interneuron and its relay cells.

Each ganglion cell excites one dendrite of the interneuron twice: near the soma, and in a triad, where it
also excites a relay cell. The dendrite inhibits that relay cell whenever it fires locally (direct
triadic inhibition) or a somatic spike reaches it (soma-driven); the axon inhibits all of them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hoc_mod.mechanism import Mechanism
from nest_generators import ganglion
from neuron_models._cells import CELL_RULES, added_to
from neuron_models._circuit import LiveCircuit
from neuron_models._circuit_parameters import Parameters
from neuron_models._model import NeuronModel, stored_by_name
from neuron_models._runs import has_own_retina, spikes_only, weights_of, with_traces
from neuron_models._simulation import ELECTRODES, free_earlier_cells
from neuron_models._wiring import PATHWAYS, POPULATIONS, RelayWeights, TriadWiring
from neuron_models.interneuron import DISTAL
from thalamus_base import InputError, Job, ParameterSet, Pathway, SimulationError, spike_input
from thalamus_base.circuit import Circuit, mentioned
from thalamus_base.connecting import expected_synapses
from thalamus_base.effects import (
    Applies,
    Rule,
    in_whole_steps,
    while_nonzero,
    without_input,
)
from thalamus_base.fields import OF_VARIANT
from thalamus_base.native import ChangedModel
from thalamus_base.parameters import waveforms_of
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


PRESETS: dict[str, dict[str, Any]] = {
    # The cases of Figs 8 and 13.
    "RC-i": {"w_gr": 15.6, "w_gip": 0, "w_irt": 4, "w_ira": 0},
    "RC-ii": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 4, "w_ira": 0},
    "RC-iii": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 0, "w_ira": 4},
    "RC-all": {"w_gr": 15.6, "w_gip": 0.6, "w_irt": 4, "w_ira": 4},
    # Only what the paper prints: the rise time of Table 3, and no delay in the triad.
    "printed": {"tau_rise_gr": 0.2, "triad_delay": 0},
    # The release threshold of the laboratory's later code (Martínez-Cañada et al. 2018).
    "early_release": {"v_release": -30},
}


RULES: list[Rule] = [
    *CELL_RULES,
    without_input([*ganglion.SPOT, "spot_onset"], "ganglion"),
    *ganglion.RULES,
    Applies(
        ["gamma_order", "stim_gc"],
        "the input ganglion is not given or peripheral is background",
        lambda job: "ganglion" not in job.inputs or job.params.peripheral == "background",
    ),
    Applies(
        "background_rate",
        "neither ganglion nor ganglion_rate is given or peripheral is background",
        lambda job: not has_own_retina(job) or job.params.peripheral == "background",
    ),
    Applies("peripheral", "the input ganglion or ganglion_rate is given", has_own_retina),
    while_nonzero("axon_delay", "w_ira"),
    while_nonzero("triad_delay", "w_irt"),
    while_nonzero(["tau_rise_ir", "tau_decay_ir"], "w_irt", "w_ira"),
    in_whole_steps(["axon_delay", "triad_delay"]),
]


#: Jobs that differ only in these share one circuit, and all of its run that comes before the spot.
SHARED = ("spot_diameter", *RelayWeights._fields)
_BYTES_PER_CELL, _BYTES_PER_SYNAPSE = 50_000, 2000


def build(params: Parameters | None = None, *, duration_ms: float = 1000.0) -> LiveCircuit:
    """Return the live circuit. Call its ``initialise`` and ``queue``, then advance NEURON in fixed steps.

    Waveforms are laid out for ``duration_ms``.
    """
    job = Job(params or Parameters(), duration_ms, 0)
    MODEL.check(job)
    return LiveCircuit(MODEL.wiring, job, [weights_of(job.params)])


@dataclass(frozen=True, kw_only=True)
class _TriadCircuit(NeuronModel[Parameters]):
    wiring: TriadWiring = field(metadata=OF_VARIANT)

    def circuit(self) -> Circuit:
        return self.wiring.with_decays

    def population_at(self, end: str) -> str:
        return end.partition(".")[0]

    def drawn_ends(self, pathway: Pathway) -> tuple[str, str]:
        source = "triad" if pathway.source in ("IN_triad", "IN.dendrites") else self.population_at(pathway.source)
        is_distal = pathway.target == "IN.dendrites" and pathway.at >= DISTAL
        return source, "triad" if is_distal else self.population_at(pathway.target)

    def waveable(self) -> Collection[str]:
        populations, pathways = self.wiring.circuit
        names = {pathway.weight for pathway in pathways.values()}
        names |= {population.rate for population in populations.values() if population.rate}
        fixed = {pathway.delay for pathway in pathways.values()}
        for name, kind in self.wiring.kinds.items():
            names |= kind.parameters()
            fixed |= kind.against_waveforms(str(pathways[name].weight)).keys()
        return {*super().waveable(), *names} - fixed

    def variables(self, params: Parameters) -> Mapping[str, Variable]:
        changed = ((name, kind) for name, kind in self.wiring.kinds.items() if name not in PATHWAYS or kind.file)
        added = {key: variable for name, kind in changed for key, (_, variable) in kind.variables(name).items()}
        return {**super().variables(params), **added}

    def _why_slower(self, job: Job[Parameters]) -> dict[str, str]:
        reasons = {}
        for mechanism in added_to(self.parameters):
            if cause := self._against_shared_run(mechanism, job):
                cost = "Each trial of each point is therefore simulated alone."
            elif mechanism.source.kind == "SUFFIX" and (cause := mechanism.source.sharing.against_state):
                cost = "A sweep therefore simulates the time before the spot again for each spot."
            else:
                continue
            reasons[mechanism.source.name] = f"{mechanism.file} {cause}. {cost}"
        return reasons | super()._why_slower(job)

    def _against_shared_run(self, mechanism: Mechanism, job: Job[Parameters]) -> str | None:
        """Return why a mechanism keeps a job from running side by side with others, or None if it does not."""
        sharing = mechanism.source.sharing
        setting = [(parameter, variable) for parameter, (variable, _) in mechanism.bound.items()]
        for kind in (kind for kind in self.wiring.kinds.values() if kind.name == mechanism.source.name):
            setting += [(str(value), variable) for variable, (value, _) in kind.values.items()]
        changing = (name for name, variable in setting if name in job.waves and variable in sharing.assumed_steady)
        return sharing.against_run or next((f"works out a GLOBAL from the waveform {name}" for name in changing), None)

    def working_bytes(self, job: Job[Parameters]) -> float:
        synapses = sum(expected_synapses(*counts, job.params).synapses for counts in self.wiring.counts(job.params))
        cells = sum(self.wiring.size(name, job.params) for name in self.wiring.circuit.populations)
        return self.batch_trials * (_BYTES_PER_SYNAPSE * synapses + _BYTES_PER_CELL * cells)

    def check(self, job: Job[Parameters]) -> dict[str, str]:
        if {"ganglion", "ganglion_rate"} <= job.inputs.keys():
            raise InputError("Give the input ganglion or ganglion_rate, not both.")
        if has_own_retina(job) and not self.wiring.is_own("GC"):
            raise InputError(f"{self.name} has replaced or removed GC, so it takes no input for the ganglion cells.")
        if (job.params.record_dendrites or "electrodes" in job.inputs) and not self.wiring.is_own("IN"):
            raise InputError(f"{self.name} has no interneuron, to which record_dendrites and electrodes belong.")
        self.wiring.check(job)
        return ganglion.check_grating(job) | super().check(job)

    def _changed_model(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        circuit: Circuit,
        read_by_circuit: Collection[str],
    ) -> ChangedModel:
        wiring = self.wiring.changed(circuit, parameters)
        variant, stored = self._with_mechanisms(name, parameters, changes, wiring.mechanisms(), read_by_circuit)
        files = {pathway: file for pathway, file in wiring.files.items() if pathway in circuit.pathways}
        if files:
            stored["synapse_files"] = stored_by_name(
                {key: (file.file, dict(file.files)) for key, file in files.items()}
            )
        if units := wiring.unusual_weight_units(files):
            stored["weight_units"] = units
        sharings = [mechanism.source.sharing for mechanism in added_to(variant.parameters)]
        shares_run = not any(sharing.against_run for sharing in sharings)
        can_share = dict.fromkeys(RelayWeights._fields, shares_run and wiring.shares_relay_weights)
        can_share["spot_diameter"] = wiring.shares_time_before_spot and not any(
            sharing.against_state for sharing in sharings
        )
        shared = tuple(key for key in SHARED if can_share[key])
        batch_size = MODEL.batch_size if shared else self.batch_trials if shares_run else 1
        return ChangedModel(replace(variant, wiring=wiring, shared=shared, batch_size=batch_size), stored)

    def _parameters_in_use(self) -> set[str]:
        declared = self.parameters.model_fields
        return {name for pathway in self.wiring.circuit.pathways.values() for name in mentioned(pathway, declared)}

    def simulate_batch(self, jobs: Sequence[Job[Parameters]]) -> Iterator[Outcome]:
        alike: dict[Any, dict[tuple[int, int], list[Job[Parameters]]]] = defaultdict(lambda: defaultdict(list))
        for index, job in enumerate(jobs):
            # A saved state would not bring back the waveforms' place, so under one each spot has its own run.
            waves = waveforms_of(job.params)
            shared = set(self.shared) - waves.keys() - ({"spot_diameter"} if job.waves else set())
            fixed = tuple(value for name, value in job.params if name not in shared)
            # Each trial has its own noise, and a GLOBAL could follow only one.
            apart = (job.seed, job.trial) if any(wave.is_random for wave in waves.values()) else None
            is_alone = job.traces or any(self._against_shared_run(added, job) for added in added_to(job.params))
            alike[index if is_alone else (fixed, apart)][job.seed, job.trial].append(job)
        outcomes: dict[int, Outcome] = {}
        for by_trial in alike.values():
            groups = list(by_trial.values())
            for start in range(0, len(groups), self.batch_trials):
                with self._catching_neurons_errors():
                    outcomes |= self._run(groups[start : start + self.batch_trials])
        return (outcomes[id(job)] for job in jobs)

    def _run(self, groups: Sequence[Sequence[Job[Parameters]]]) -> Mapping[int, Outcome]:
        """Return the outcomes by the ``id`` of their jobs. If one fails, each is run alone."""
        jobs = [job for group in groups for job in group]
        free_earlier_cells()
        try:
            return (
                {id(jobs[0]): with_traces(self.wiring, jobs[0])} if jobs[0].traces else spikes_only(self.wiring, groups)
            )
        except SimulationError as error:
            failure = error.with_traceback(None)  # a traceback would keep the circuit alive
        if len(jobs) == 1:
            return {id(jobs[0]): failure}
        return {id(job): self._run([[job]])[id(job)] for job in jobs}


_GANGLION = (
    "five lists of arrival times in ms, the central cell first; or one, with the parameter peripheral; or a table, "
    "in which each trial may have its own"
)

MODEL = _TriadCircuit(
    name="triad_circuit",
    parameters=Parameters,
    duration_ms=1000,
    presets=PRESETS,
    rules=RULES,
    wiring=TriadWiring(Circuit(POPULATIONS, PATHWAYS), Parameters),
    timed=["stim_in", "stim_in_triad", "stim_rc", *ganglion.WAVEABLE],
    shared=SHARED,
    batch_size=1000,
    batch_trials=4,  # NEURON's solver interleaves the cells, and four take a quarter less time each than one
    inputs={
        "ganglion": spike_input("ganglion", _GANGLION, ganglion.N_CELLS),
        "ganglion_rate": ganglion.RATE_INPUT,
        "electrodes": ELECTRODES,
    },
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
