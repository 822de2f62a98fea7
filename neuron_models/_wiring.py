"""The triad circuit's populations and pathways (Heiberg et al. 2016, Fig. 1 and Table 3), and one trial's wiring."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hoc_mod.mechanism import Mechanism
from hoc_mod.nmodl import ModFile
from nest_generators import ganglion
from neuron_models._synapses import PointProcess, kind_of, point_processes, source_of
from neuron_models.interneuron import DISTAL, DISTAL_MS, PROXIMAL, PROXIMAL_MS
from thalamus_base import InputError, Job, ParameterSet, Pathway, Population
from thalamus_base.circuit import (
    Circuit,
    check_letter_case,
    check_pathway,
    check_population,
    factor_to,
    mentioned,
    refuse_fields,
)
from thalamus_base.connecting import check_values, draw_pairs
from thalamus_base.fields import DERIVED, compared_as
from thalamus_base.parameters import declarations
from thalamus_base.units import parse_unit

_DENDRITES = ("g_na_dend", "g_k_dend", "p_cal_dend", "g_ahp_dend")
POPULATIONS = {
    "GC": Population(
        5,
        meaning="ganglion cells: the central one, and four around it",
        parameters=tuple(ganglion.Parameters.model_fields),
    ),
    "IN": Population(
        1,
        meaning="the interneuron",
        role="interneurons",
        parameters=(
            "e_leak_in",
            "g_na_in",
            "g_k_in",
            "p_cat_in",
            "p_cal_in",
            "g_ahp_in",
            "g_can_in",
            "g_h_in",
            "stim_in",
        ),
    ),
    "IN_triad": Population(
        5,
        meaning="the triad on each of its dendrites, which releases when it fires",
        role="interneurons",
        parameters=(*_DENDRITES, "v_release", "stim_in_triad"),
    ),
    "RC": Population(
        5,
        meaning="relay cells, of which the central one alone is simulated unless all_relay_cells is set",
        parameters=("e_leak_rc", "g_na_rc", "g_k_rc", "g_cat_rc", "stim_rc"),
    ),
}


def _retinal(target: str, weight: str, rise: float | str, decay: float | str, at: float) -> Pathway:
    values = {"tau1": rise, "tau2": decay, "e": 10}
    return Pathway(
        "GC", target, connect="one_to_one", weight=weight, mechanism="Exp2Syn", values=values, at=at, receptor="ampa"
    )


def _inhibitory(source: str, connect: str, weight: str, delay: str) -> Pathway:
    values = {"tau1": "tau_rise_ir", "tau2": "tau_decay_ir", "e": -80}
    synapse: dict[str, Any] = {"mechanism": "Exp2Syn", "values": values, "receptor": "gaba_a"}
    return Pathway(source, "RC", connect=connect, weight=weight, delay=delay, **synapse)


PATHWAYS = {
    "gc_rc": _retinal("RC", "w_gr", "tau_rise_gr", "tau_decay_gr", 0.5),
    "gc_in": _retinal("IN.dendrites", "w_gip", *PROXIMAL_MS, PROXIMAL),
    "gc_triad": _retinal("IN.dendrites", "w_git", *DISTAL_MS, DISTAL),
    "triad_rc": _inhibitory("IN_triad", "one_to_one", "w_irt", "triad_delay"),
    "in_rc": _inhibitory("IN", "all", "w_ira", "axon_delay"),
}

#: The sections of each place in the interneuron, and the population that fires there.
_SECTIONS = {"IN": 6, "IN.soma": 1, "IN.dendrites": 5}
_FIRING = {"IN.soma": "IN", "IN.dendrites": "IN_triad"}
_FIELDS = ("connect", "weight", "delay", "mechanism", "values", "at")
_MOST_HZ = 100_000


class RelayWeights(NamedTuple):
    """The weights onto a relay cell, in nS."""

    w_gr: float
    w_irt: float
    w_ira: float


class WiredPathway(NamedTuple):
    """A pathway with its synapses: the population that fires, and each synapse's source cell and target section."""

    name: str
    pathway: Pathway
    kind: PointProcess
    source: str
    pairs: list[tuple[int, int]]


def _texts_of(files: Mapping[str, ModFile]) -> dict[str, Any]:
    return {pathway: file.files for pathway, file in files.items()}


@dataclass(frozen=True)
class TriadWiring:
    """A circuit that has been checked. ``files`` has the MOD file of each pathway that has one."""

    circuit: Circuit
    parameters: type[ParameterSet] = field(metadata=DERIVED)
    files: Mapping[str, ModFile] = field(default_factory=dict, metadata=compared_as(_texts_of))

    def changed(self, changes: Circuit, parameters: type[ParameterSet]) -> "TriadWiring":
        """Return the wiring of a variant. Removing the interneuron removes its triads too."""
        gone = {"IN_triad": None} if changes.populations.get("IN", True) is None else {}
        lost = {name: None for name, pathway in self.circuit.pathways.items() if gone and pathway.source == "IN_triad"}
        circuit = self.circuit.then(Circuit(gone, lost)).then(changes).without_removed()
        for name, population in circuit.populations.items():
            if population != POPULATIONS.get(name):
                _check_added(name, population, parameters)
        check_letter_case(circuit.populations)
        ends = [*circuit.populations, *(_FIRING if "IN" in circuit.populations else ())]
        files = {name: file for name, file in self.files.items() if name not in changes.pathways}
        for name, pathway in circuit.pathways.items():
            check_pathway(name, pathway, ends, parameters)
            if name in changes.pathways and (file := source_of(name, pathway)):
                files[name] = file
        wiring = TriadWiring(
            circuit, parameters, {name: file for name, file in files.items() if name in circuit.pathways}
        )
        for name, pathway in circuit.pathways.items():
            wiring._check(name, pathway)
        if not any(map(wiring.has_cells, circuit.populations)):
            raise InputError("The circuit needs the interneuron, or some relay cells.")
        return wiring

    def _check(self, name: str, pathway: Pathway) -> None:
        label = f"The pathway {name}"
        refuse_fields(label, pathway, _FIELDS, "that is for the Brian2 models. Give a mechanism and its values.")
        if pathway.target not in _SECTIONS and (pathway.target == "IN_triad" or not self.has_cells(pathway.target)):
            raise InputError(
                f'{label} cannot end in {pathway.target}. Its target is "IN", "IN.soma", "IN.dendrites" (where the '
                f"triad is at {DISTAL}), or a population of relay cells."
            )
        if not pathway.weight:
            raise InputError(f"{label} needs a weight: the name of a parameter, such as one in nS.")
        if isinstance(pathway.at, bool) or not isinstance(pathway.at, int | float) or not 0 <= pathway.at <= 1:
            raise InputError(f"at of the pathway {name} must be from 0 to 1, not {pathway.at!r:.40}.")

    def has_cells(self, population: str) -> bool:
        return population in ("IN", "IN_triad") or self.is_relay(population)

    def is_relay(self, population: str) -> bool:
        declared = self.circuit.populations.get(population)
        return declared is not None and (declared.like == "RC" or (population == "RC" and not declared.rate))

    def is_own(self, population: str) -> bool:
        """Say whether one of the paper's populations is there as the paper has it."""
        return self.circuit.populations.get(population, 0) == POPULATIONS.get(population)

    @cached_property
    def kinds(self) -> dict[str, PointProcess]:
        return {
            name: kind_of(name, pathway, self.files.get(name), self.parameters)
            for name, pathway in self.circuit.pathways.items()
        }

    def mechanisms(self) -> list[Mechanism]:
        """Return the users' point processes, each with all the places that it goes into."""
        places = {
            name: pathway.target if pathway.target in _SECTIONS else "RC"
            for name, pathway in self.circuit.pathways.items()
        }
        return point_processes(self.kinds, places)

    def unusual_weight_units(self, pathways: Iterable[str]) -> dict[str, str]:
        """Return the unit in which each of some pathways' MOD files takes its weight, unless that is µS."""
        units, declared = {}, declarations(self.parameters)
        for name in pathways:
            given, microsiemens = parse_unit(declared[str(self.circuit.pathways[name].weight)].unit), parse_unit("µS")
            assert given and microsiemens
            arriving = given.size * self.kinds[name].weight_divisor
            if given.powers != microsiemens.powers or not math.isclose(arriving, microsiemens.size):
                units[name] = self.files[name].sharing.weights[0].unit or ""
        return units

    @cached_property
    def with_decays(self) -> Circuit:
        """The circuit, in which each of NEURON's own synapses names its time of decay."""
        pathways = {
            name: pathway if self.kinds[name].file else dataclasses.replace(pathway, decay=self.kinds[name].decay)
            for name, pathway in self.circuit.pathways.items()
        }
        return Circuit(self.circuit.populations, pathways)

    @cached_property
    def shares_relay_weights(self) -> bool:
        """Whether one interneuron can serve relay cells of several weights: nothing may depend on those."""
        for pathway in self.circuit.pathways.values():
            others = mentioned(
                dataclasses.replace(pathway, weight=None) if pathway.target == "RC" else pathway, RelayWeights._fields
            )
            if pathway.source == "RC" or others or callable(pathway.connect):
                return False
        return self.is_own("RC")

    @cached_property
    def shares_time_before_spot(self) -> bool:
        """Whether the wiring lets a run be saved before the spot, and be taken up from there for each spot."""
        return self.shares_relay_weights and self.is_own("GC") and not self.files

    def size(self, end: str, params: Any) -> int:
        """Return the cells or sections that a pathway's end is wired for."""
        return _SECTIONS[end] if end in _SECTIONS else self.circuit.populations[end].count(params)

    def simulated(self, population: str, params: Any) -> int:
        is_central_alone = population == "RC" and self.is_own("RC") and not params.all_relay_cells
        return 1 if is_central_alone else self.size(population, params)

    def counts(self, params: Any) -> Iterator[tuple[str, Pathway, int, int]]:
        for name, pathway in self.circuit.pathways.items():
            sources = self.circuit.populations[_FIRING.get(pathway.source, pathway.source)].count(params)
            yield name, pathway, sources, self.size(pathway.target, params)

    def check(self, job: Job) -> None:
        for name, pathway, sources, targets in self.counts(job.params):
            check_values(name, pathway, sources, targets, job.params)
            self.kinds[name].check(name, str(pathway.weight), job)
        rates = {name: population.rate for name, population in self.circuit.populations.items() if population.rate}
        for name, rate in rates.items():
            if job.extremes(rate)[0] < 0 or job.extremes(rate)[1] * factor_to(job.params, rate, "Hz") > _MOST_HZ:
                raise InputError(f"{rate} is the rate of {name}, so it must be from 0 to {_MOST_HZ:,} Hz.")

    def wired(self, job: Job) -> list[WiredPathway]:
        """Draw each pathway. Of the synapses between all cells, those between the simulated ones are kept."""
        wired = []
        for name, pathway, sources, targets in self.counts(job.params):
            source = _FIRING.get(pathway.source, pathway.source)
            if pathway.connect == "one_to_one":  # the usual case needs no generator
                pre = post = np.arange(sources)
            else:
                rng = job.rng(f"pathway {name}")
                pre, post = draw_pairs(
                    name, pathway, (sources, targets), pathway.source == pathway.target, rng, job.params
                )
            kept = (pre < self.simulated(source, job.params)) & (post < self.simulated(pathway.target, job.params))
            pairs = list(zip(pre[kept].tolist(), post[kept].tolist(), strict=True))
            wired.append(WiredPathway(name, pathway, self.kinds[name], source, pairs))
        return wired

    def poisson_trains(self, job: Job) -> dict[str, Sequence[np.ndarray]]:
        sources = ((name, population) for name, population in self.circuit.populations.items() if population.rate)
        return {
            name: ganglion.poisson_trains(job, name, population.count(job.params), population.rate)
            for name, population in sources
        }


def _check_added(name: str, population: Population, parameters: type[ParameterSet]) -> None:
    check_population(name, population, parameters)
    if name in ("IN", "IN_triad"):
        raise InputError(f"{name} can be removed, or given channels with mod_files, but not replaced.")
    if not population.rate and population.like != "RC" and (name != "RC" or population.like):
        raise InputError(f'In the triad, the population {name} must be like="RC", or Poisson sources with a rate.')
    refuse_fields(
        f"The population {name}", population, ("size", "like", "rate", "role"), "that is for the Brian2 models."
    )
    if population.role == "input":
        raise InputError(f"The triad draws no input for {name}. Give it a rate.")
