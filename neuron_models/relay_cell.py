"""The relay cell: one compartment with sodium, potassium and T-type calcium currents."""

from typing import Any

from neuron_models._cells import CellParameters, lfpy_cell, set_densities, synapse

__all__ = ["build"]


def build(params: CellParameters | None = None) -> Any:
    """Return the cell as an ``LFPy.TemplateCell``. Its one section is ``template.soma[0]``."""
    p = params or CellParameters()
    cell = lfpy_cell("ThalRelayCell", "relay_cell.hoc", p, v_init=-60)
    values = {
        ("e_leak", "e_pas"): p.e_leak_rc,
        ("g_na", "gbar_thal_na"): p.g_na_rc,
        ("g_k", "gbar_thal_k"): p.g_k_rc,
        ("g_t", "gbar_thal_rc_cat"): p.g_cat_rc,
    }
    set_densities(cell.template.soma[0], p, "thal_rc_fast", values)
    return cell


def synapses(cell: Any, params: CellParameters) -> tuple[Any, Any]:
    """Return the retinal synapse, and the one that both kinds of inhibition share (Table 3)."""
    soma = cell.template.soma[0](0.5)
    return (
        synapse(soma, params, params.tau_rise_gr, params.tau_decay_gr, 10),
        synapse(soma, params, params.tau_rise_ir, params.tau_decay_ir, -80),
    )


if __name__ == "__main__":
    from neuron_models.triad_cell import MODEL

    MODEL.main(cell="RC")
