"""The relay cell: one compartment with sodium, potassium and T-type calcium currents."""

from typing import Any

from neuron_models._cells import CellParameters, insert_added, lfpy_cell, set_densities, synapse
from neuron_models._playing import Player
from thalamus_base import Job

__all__ = ["build"]


#: Each parameter's name in the fast mechanism and in a readable one.
DENSITIES = {
    "e_leak_rc": ("e_leak", "e_pas"),
    "g_na_rc": ("g_na", "gbar_thal_na"),
    "g_k_rc": ("g_k", "gbar_thal_k"),
    "g_cat_rc": ("g_t", "gbar_thal_rc_cat"),
}


def make(player: Player) -> Any:
    cell = lfpy_cell("RC", "ThalRelayCell", "relay_cell.hoc", player.params, v_init=-60)
    set_densities(player, "RC", [cell.template.soma[0]], DENSITIES)
    insert_added(player, "RC", cell)
    cell.player = player  # NEURON frees whatever Python no longer refers to
    return cell


def build(params: CellParameters | None = None, *, duration_ms: float = 1000.0) -> Any:
    """Return the cell as an ``LFPy.TemplateCell``. Its one section is ``template.soma[0]``.

    Waveforms are laid out for ``duration_ms``.
    """
    return make(Player(Job(params or CellParameters(), duration_ms, seed=0)))


def synapses(cell: Any) -> tuple[Any, Any]:
    """Return the retinal synapse, and the one that both kinds of inhibition share (Table 3)."""
    soma = cell.template.soma[0](0.5)
    return (
        synapse(cell.player, soma, "tau_rise_gr", "tau_decay_gr", 10),
        synapse(cell.player, soma, "tau_rise_ir", "tau_decay_ir", -80),
    )


if __name__ == "__main__":
    from neuron_models.triad_cell import MODEL

    MODEL.main(cell="RC")
