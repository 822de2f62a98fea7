"""The triad circuit as live NEURON objects, built from its wiring."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neuron_models import interneuron, relay_cell
from neuron_models._cells import added_to, connect, inject, threshold_of, weighted
from neuron_models._circuit_parameters import Parameters
from neuron_models._playing import Player
from neuron_models._simulation import SpikeRecorder, initialise
from neuron_models._streams import seed, seed_channels, synapse_streams
from neuron_models._variables import Site
from neuron_models._wiring import RelayWeights, TriadWiring, WiredPathway
from thalamus_base import Job
from thalamus_base.checks import finite_array
from thalamus_base.circuit import value_in


def _soma(cell: Any) -> Any:
    return cell.template.soma[0](0.5)


class LiveCircuit:
    """One interneuron with its relay cells, and any populations that a variant adds.

    Where nothing depends on the relay cells, the interneuron can serve several sets of their weights at once.

    Attributes
    ----------
    interneuron : LFPy.TemplateCell
    relay_cells : dict
        For each set of weights, its LFPy cells: the central one, or all five.
    poisson_trains : dict
        For each population of Poisson sources, the times of its cells' spikes.
    """

    def __init__(self, wiring: TriadWiring, job: Job[Parameters], weight_sets: Sequence[RelayWeights]) -> None:
        self._wiring, self._player, params = wiring, Player(job), job.params
        player, populations = self._player, wiring.circuit.populations
        self.populations = list(populations)
        self.interneuron = interneuron.make(player)
        soma, dendrites = _soma(self.interneuron), list(self.interneuron.template.dend)
        terminals = [dendrite(interneuron.DISTAL) for dendrite in dendrites]

        def relay_cells(population: str) -> list[Any]:
            count = wiring.simulated(population, params) if wiring.is_relay(population) else 0
            return [relay_cell.make(player) for _ in range(count)]

        self.relay_cells = {weights: relay_cells("RC") for weights in weight_sets}
        self._added = {name: relay_cells(name) for name in populations if name != "RC" and wiring.is_relay(name)}
        self._job = job
        seed_channels(job, "IN", [soma.sec, *dendrites])
        for name, cells in (*self._added.items(), *(("RC", cells) for cells in self.relay_cells.values())):
            seed_channels(job, name, [cell.template.soma[0] for cell in cells])
        self.poisson_trains = wiring.poisson_trains(job)
        for mechanism in (added for added in added_to(params) if added.source.kind == "POINT_PROCESS"):
            for cell in mechanism.cells:
                mechanism.load_afresh(cell)

        # NEURON frees whatever Python no longer refers to.
        self._kept = [inject(player, soma, "stim_in"), inject(player, terminals[0], "stim_in_triad")]
        self._kept += [inject(player, _soma(cell), "stim_rc") for cells in self.relay_cells.values() for cell in cells]
        self._linear: dict[tuple[Any, ...], Any] = {}
        self._queued: dict[tuple[str, int], list[tuple[Any, float]]] = defaultdict(list)
        self._cleared_weights: list[tuple[Any, int, float]] = []
        #: For each pathway, its synapses with the target section of each; of the first set of weights.
        self.synapses: dict[str, list[tuple[int, Any]]] = {}
        somata = {
            name: list(map(_soma, cells))
            for name, cells in {**self._added, "RC": self.relay_cells[weight_sets[0]]}.items()
        }
        self._firing = {
            "IN": [soma],
            "IN_triad": terminals,
            **{name: segments for name, segments in somata.items() if segments},
        }
        places = {"IN": [soma.sec, *dendrites], "IN.soma": [soma.sec], "IN.dendrites": dendrites}
        places |= {name: [segment.sec for segment in segments] for name, segments in somata.items()}
        for wired in wiring.wired(job):
            if wired.pathway.target != "RC":
                self._connect(wired, places[wired.pathway.target], {})
                continue
            for weights, cells in self.relay_cells.items():
                self._connect(wired, [cell.template.soma[0] for cell in cells], weights._asdict())

        recorded = {**self._firing, "IN_triad": terminals[: 5 if params.all_relay_cells else 1]}
        self.other_recorders = {
            name: [SpikeRecorder(segment, threshold_of(params, name)) for segment in recorded[name]]
            for name in populations
            if name in recorded and name != "RC"
        }
        self._rc_recorders = {
            weights: [SpikeRecorder(_soma(cell), threshold_of(params, "RC")) for cell in cells]
            for weights, cells in self.relay_cells.items()
        }

    def _connect(self, wired: WiredPathway, sections: Sequence[Any], weights: Mapping[str, float]) -> None:
        player, pathway, kind = self._player, wired.pathway, wired.kind
        delay_ms = value_in(player.params, pathway.delay, "ms") if pathway.delay else 0.0
        cell, made = "RC" if self._wiring.is_relay(pathway.target) else "IN", []
        at, streams = kind.position(pathway.at, player.params), synapse_streams(self._job, wired.name, kind.random)
        for count, (source, target) in enumerate(wired.pairs):
            # NEURON's own synapses are linear, so one serves all that arrives at a place with the same kinetics.
            key = sections[target], pathway.at, kind.name, tuple(kind.values.items())
            if kind.file or key not in self._linear:
                self._linear[key] = kind.make(player, cell, sections[target](at))
            for stream in streams:
                seed(self._linear[key], stream, count)
            made.append((target, self._linear[key]))
            segment = self._firing[wired.source][source] if wired.source in self._firing else None
            link = connect(segment, self._linear[key], delay_ms, threshold_of(player.params, wired.source))
            weight = str(pathway.weight)
            self._kept += [
                weighted(player, link, weight, weights.get(weight), kind.weight_divisor),
                self._linear[key],
            ]
            for index, (value, factor) in kind.further_weights.items():
                link.weight[index] = factor * (getattr(player.params, value) if isinstance(value, str) else value)
                if kind.file and not kind.file.initialises_weights:
                    self._cleared_weights.append((link, index, link.weight[index]))
            if segment is None:
                self._queued[wired.source, source].append((link, delay_ms))
        self.synapses.setdefault(wired.name, made)

    def recorders(self, weights: RelayWeights | None = None) -> dict[str, list[SpikeRecorder]]:
        """Return the recorders of IN, IN_triad, RC and any added cells: for one set of weights, or for all."""
        chosen = self._rc_recorders.values() if weights is None else [self._rc_recorders[weights]]
        relayed = [recorder for group in chosen for recorder in group]
        return {**self.other_recorders, **({"RC": relayed} if relayed else {})}

    def sites(self) -> dict[str, Site]:
        """Return where each population is recorded: in its first cell."""
        pathways, sites = self._wiring.circuit.pathways, {}

        def onto_first(population: str, receptor: str) -> list[Any]:
            names = (
                name
                for name, pathway in pathways.items()
                if (pathway.target, pathway.receptor) == (population, receptor)
            )
            return list({id(made): made for name in names for cell, made in self.synapses[name] if not cell}.values())

        proximal, distal = ([made for _, made in self.synapses.get(name, ())] for name in ("gc_in", "gc_triad"))
        for name in (name for name in self._wiring.circuit.populations if name in self._firing):
            segment = self._firing[name][0]
            if name in ("IN", "IN_triad"):
                sites[name] = Site("IN", segment, proximal if name == "IN" else distal[:1], is_soma=name == "IN")
            else:
                sites[name] = Site("RC", segment, onto_first(name, "ampa"), onto_first(name, "gaba_a"))
        return sites

    def cells(self) -> list[Any]:
        """Return all LFPy cells."""
        return [
            self.interneuron,
            *(cell for cells in (*self.relay_cells.values(), *self._added.values()) for cell in cells),
        ]

    def initialise(self) -> None:
        """Set every cell to its starting state, at time 0, with no input queued but that of any Poisson sources."""
        initialise(self.cells())
        self.finish_initialising()

    def finish_initialising(self) -> None:
        """Set the weights that ``finitialize`` has cleared, and queue the spikes of any Poisson sources."""
        for link, index, value in self._cleared_weights:
            link.weight[index] = value
        for name, trains in self.poisson_trains.items():
            self._queue(name, trains)

    def queue(self, trains: Sequence[np.ndarray]) -> None:
        """Queue the five ganglion cells' trains of arrival times in ms. Each spike acts at the step nearest to it."""
        if len(trains) != 5:
            raise ValueError(f"There are five ganglion cells, and {len(trains)} trains were given.")
        if self._wiring.is_own("GC"):
            self._queue("GC", trains)

    def _queue(self, population: str, trains: Sequence[np.ndarray]) -> None:
        for cell, train in enumerate(trains):
            times = finite_array("A train", train, "ms")
            for link, delay_ms in self._queued[population, cell]:
                event = link.event
                for time in (times + delay_ms).tolist():
                    event(time)
