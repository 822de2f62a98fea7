"""The wiring of the triad circuit (Heiberg et al. 2016, Fig. 1)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from neuron_models import interneuron, relay_cell
from neuron_models._cells import connect
from neuron_models._simulation import SpikeRecorder, initialise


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

    def __init__(self, params: Any, weight_sets: Sequence[RelayWeights]) -> None:
        self.interneuron = interneuron.build(params)
        soma = self.interneuron.template.soma[0](0.5)
        dendrites = list(self.interneuron.template.dend)[: 5 if params.all_relay_cells else 1]
        terminals = [dendrite(interneuron.DISTAL) for dendrite in dendrites]
        self.relay_cells = {weights: [relay_cell.build(params) for _ in terminals] for weights in weight_sets}

        # NEURON frees whatever Python no longer refers to.
        self._synapses = interneuron.retinal_synapses(self.interneuron, params)
        self._inhibition = []
        self._retinal = [
            [connect(None, near, params.w_gip), connect(None, far, params.w_git)] for near, far in self._synapses
        ]
        for weights, cells in self.relay_cells.items():
            for retinal, terminal, cell in zip(self._retinal, terminals, cells, strict=False):
                excitatory, inhibitory = relay_cell.synapses(cell, params)
                self._synapses.append((excitatory, inhibitory))
                retinal.append(connect(None, excitatory, weights.w_gr))
                self._inhibition.append(connect(terminal, inhibitory, weights.w_irt, params.triad_delay))
                self._inhibition.append(connect(soma, inhibitory, weights.w_ira, params.axon_delay))

        self._in_recorders = {"IN": [SpikeRecorder(soma)], "IN_triad": [SpikeRecorder(site) for site in terminals]}
        self._rc_recorders = {
            weights: [SpikeRecorder(cell.template.soma[0](0.5)) for cell in cells]
            for weights, cells in self.relay_cells.items()
        }

    def recorders(self, weights: RelayWeights | None = None) -> dict[str, list[SpikeRecorder]]:
        """Return the recorders of IN, IN_triad and RC: for one set of weights, or for all."""
        chosen = self._rc_recorders.values() if weights is None else [self._rc_recorders[weights]]
        return {**self._in_recorders, "RC": [recorder for group in chosen for recorder in group]}

    def initialise(self) -> None:
        """Set every cell to its starting state, at time 0, with no input queued."""
        initialise([self.interneuron, *(cell for cells in self.relay_cells.values() for cell in cells)])

    def queue(self, trains: Sequence[np.ndarray]) -> None:
        """Queue five trains of arrival times in ms. Each spike acts at the step nearest to it."""
        for links, train in zip(self._retinal, trains, strict=True):
            times = np.asarray(train, dtype=float).tolist()
            for link in links:
                event = link.event
                for time in times:
                    event(time)
