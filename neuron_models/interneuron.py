"""The ball-and-sticks interneuron: a soma and five tapering dendrites, with seven currents."""

from typing import Any

from neuron_models._cells import CellParameters, insert_added, lfpy_cell, set_densities, synapse
from neuron_models._playing import Player
from thalamus_base import Job

__all__ = ["build"]

#: The synapses' places along a dendrite of 500 µm.
PROXIMAL, DISTAL = 0.1, 0.9
#: Their rise and decay times in ms (Table 3).
PROXIMAL_MS, DISTAL_MS = (1.6, 3.6), (0.3, 2.0)


#: Each parameter's name in the fast mechanism and in a readable one.
EVERYWHERE = {
    "e_leak_in": ("e_leak", "e_pas"),
    "p_cat_in": ("p_t", "pbar_thal_in_cat"),
    "g_can_in": ("g_can", "gbar_thal_in_can"),
    "g_h_in": ("g_h", "gbar_thal_in_h"),
}
#: These have one parameter for the soma, which ends in _in, and one for the dendrites, which ends in _dend.
BY_PLACE = {
    "g_na": ("g_na", "gbar_thal_na"),
    "g_k": ("g_k", "gbar_thal_k"),
    "p_cal": ("p_l", "pbar_thal_in_cal"),
    "g_ahp": ("g_ahp", "gbar_thal_in_ahp"),
}


def make(player: Player) -> Any:
    cell = lfpy_cell("IN", "ThalInterneuron", "interneuron.hoc", player.params, v_init=-63)
    set_densities(player, "IN", list(cell.template.all), EVERYWHERE)
    for ending, sections in (("in", cell.template.soma), ("dend", cell.template.dend)):
        set_densities(player, "IN", list(sections), {f"{name}_{ending}": names for name, names in BY_PLACE.items()})
    insert_added(player, "IN", cell)
    cell.player = player  # NEURON frees whatever Python no longer refers to
    return cell


def build(params: CellParameters | None = None, *, duration_ms: float = 1000.0) -> Any:
    """Return the cell as an ``LFPy.TemplateCell``. Its sections are ``template.soma`` and ``template.dend``.

    Waveforms are laid out for ``duration_ms``.
    """
    return make(Player(Job(params or CellParameters(), duration_ms, seed=0)))


def retinal_synapses(cell: Any) -> list[tuple[Any, Any]]:
    """Return the proximal and the triadic synapse of each dendrite (Table 3)."""
    return [
        (
            synapse(cell.player, dendrite(PROXIMAL), *PROXIMAL_MS, 10),
            synapse(cell.player, dendrite(DISTAL), *DISTAL_MS, 10),
        )
        for dendrite in cell.template.dend
    ]


if __name__ == "__main__":
    from neuron_models.triad_cell import MODEL

    MODEL.main(cell="IN")
