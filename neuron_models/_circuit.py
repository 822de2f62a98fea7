"""The wiring of the triad circuit (Heiberg et al. 2016, Fig. 1)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from neuron_models import interneuron, relay_cell
from neuron_models._cells import connect, inject, weighted
from neuron_models._playing import Player
from neuron_models._simulation import SpikeRecorder, initialise
from thalamus_base.checks import finite_array


class RelayWeights(NamedTuple):
    """The weights onto a relay cell, in nS."""

    w_gr: float
    w_irt: float
    w_ira: float


class Circuit:
    """One interneuron with its relay cells, as live NEURON objects.

    Nothing feeds back to the interneuron, so it can serve several sets of relay-cell weights at once.

    Attributes
    ----------
    interneuron : LFPy.TemplateCell
    relay_cells : dict
        For each set of weights, its LFPy cells: the central one, or all five.
    """

    def __init__(self, params: Any, weight_sets: Sequence[RelayWeights], duration_ms: float) -> None:
        player = Player(params, duration_ms)
        self.interneuron = interneuron.make(player)
        soma = self.interneuron.template.soma[0](0.5)
        dendrites = list(self.interneuron.template.dend)[: 5 if params.all_relay_cells else 1]
        terminals = [dendrite(interneuron.DISTAL) for dendrite in dendrites]
        self.relay_cells = {weights: [relay_cell.make(player) for _ in terminals] for weights in weight_sets}

        # NEURON frees whatever Python no longer refers to.
        self.interneuron_synapses = interneuron.retinal_synapses(self.interneuron)
        self.relay_synapses = []
        self._kept = [inject(player, soma, "stim_in"), inject(player, terminals[0], "stim_in_triad")]
        self._retinal = [
            [weighted(player, connect(None, near), "w_gip"), weighted(player, connect(None, far), "w_git")]
            for near, far in self.interneuron_synapses
        ]
        for weights, cells in self.relay_cells.items():
            for retinal, terminal, cell in zip(self._retinal, terminals, cells, strict=False):
                excitatory, inhibitory = relay_cell.synapses(cell)
                self.relay_synapses.append((excitatory, inhibitory))
                retinal.append(weighted(player, connect(None, excitatory), "w_gr", weights.w_gr))
                self._kept += [
                    weighted(player, connect(terminal, inhibitory, params.triad_delay), "w_irt", weights.w_irt),
                    weighted(player, connect(soma, inhibitory, params.axon_delay), "w_ira", weights.w_ira),
                    inject(player, cell.template.soma[0](0.5), "stim_rc"),
                ]

        self.interneuron_recorders = {
            "IN": [SpikeRecorder(soma)],
            "IN_triad": [SpikeRecorder(site) for site in terminals],
        }
        self._rc_recorders = {
            weights: [SpikeRecorder(cell.template.soma[0](0.5)) for cell in cells]
            for weights, cells in self.relay_cells.items()
        }

    def recorders(self, weights: RelayWeights | None = None) -> dict[str, list[SpikeRecorder]]:
        """Return the recorders of IN, IN_triad and RC: for one set of weights, or for all."""
        chosen = self._rc_recorders.values() if weights is None else [self._rc_recorders[weights]]
        return {**self.interneuron_recorders, "RC": [recorder for group in chosen for recorder in group]}

    def cells(self) -> list[Any]:
        """Return all LFPy cells."""
        return [self.interneuron, *(cell for cells in self.relay_cells.values() for cell in cells)]

    def initialise(self) -> None:
        """Set every cell to its starting state, at time 0, with no input queued."""
        initialise(self.cells())

    def queue(self, trains: Sequence[np.ndarray]) -> None:
        """Queue five trains of arrival times in ms. Each spike acts at the step nearest to it."""
        for links, train in zip(self._retinal, trains, strict=True):
            times = finite_array("A train", train, "ms").tolist()
            for link in links:
                event = link.event
                for time in times:
                    event(time)
