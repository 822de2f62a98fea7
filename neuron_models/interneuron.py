"""The ball-and-sticks interneuron: a soma and five tapering dendrites, with seven currents."""

from typing import Any

from neuron_models._cells import CellParameters, lfpy_cell, set_densities, synapse

__all__ = ["build"]

#: The synapses' places along a dendrite of 500 µm.
PROXIMAL, DISTAL = 0.1, 0.9


def build(params: CellParameters | None = None) -> Any:
    """Return the cell as an ``LFPy.TemplateCell``. Its sections are ``template.soma`` and ``template.dend``."""
    p = params or CellParameters()
    cell = lfpy_cell("ThalInterneuron", "interneuron.hoc", p, v_init=-63)
    soma = cell.template.soma[0]
    for section in cell.template.all:
        at_soma = section == soma
        values = {
            ("e_leak", "e_pas"): p.e_leak_in,
            ("g_na", "gbar_thal_na"): p.g_na_in if at_soma else p.g_na_dend,
            ("g_k", "gbar_thal_k"): p.g_k_in if at_soma else p.g_k_dend,
            ("p_t", "pbar_thal_in_cat"): p.p_cat_in,
            ("p_l", "pbar_thal_in_cal"): p.p_cal_in if at_soma else p.p_cal_dend,
            ("g_ahp", "gbar_thal_in_ahp"): p.g_ahp_in if at_soma else p.g_ahp_dend,
            ("g_can", "gbar_thal_in_can"): p.g_can_in,
            ("g_h", "gbar_thal_in_h"): p.g_h_in,
        }
        set_densities(section, p, "thal_in_fast", values)
    return cell


def retinal_synapses(cell: Any, params: CellParameters) -> list[tuple[Any, Any]]:
    """Return the proximal and the triadic synapse of each dendrite (Table 3)."""
    return [
        (synapse(dendrite(PROXIMAL), params, 1.6, 3.6, 10), synapse(dendrite(DISTAL), params, 0.3, 2.0, 10))
        for dendrite in cell.template.dend
    ]


if __name__ == "__main__":
    from neuron_models.triad_cell import MODEL

    MODEL.main(cell="IN")
