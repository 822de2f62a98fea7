"""What both cells share: their parameters, their making as LFPy cells, and their synapses."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal

import hoc_mod
from thalamus_base import ParameterSet, cited, inferred, printed

#: Spikes, and release from a dendrite, are upward crossings of this potential in mV.
THRESHOLD_MV = -10.0


def _density(value: float, meaning: str, unit: str = "S/cm²", **options: Any) -> Any:
    return printed(value, unit, meaning, ge=0, le=10, **options)


def _weight(value: float, meaning: str) -> Any:
    return printed(value, "nS", f"weight, {meaning}", ge=0, le=10_000)


def _time_constant(value: float, meaning: str) -> Any:
    return printed(value, "ms", meaning, ge=0.01)


class CellParameters(ParameterSet):
    """Tables 2 to 4 of Heiberg et al. 2016. The geometry and kinetics are in `hoc_mod`."""

    w_gr: float = _weight(11.6, "ganglion cell → relay cell")
    w_gip: float = _weight(0.6, "ganglion cell → interneuron, proximal")
    w_git: float = _weight(2, "ganglion cell → interneuron, in the triad")
    w_irt: float = _weight(4, "interneuron dendrite → relay cell, in the triad")
    tau_rise_gr: float = cited(
        0.1,
        "ms",
        "rise time, ganglion cell → relay cell",
        "Martínez-Cañada et al. 2018, from the same laboratory",
        ge=0.01,
        departure="Table 3 has 0.2 ms, with which direct triadic inhibition does not raise the antagonism.",
    )
    tau_decay_gr: float = _time_constant(1.2, "decay time, ganglion cell → relay cell")
    tau_rise_ir: float = _time_constant(0.7, "rise time of inhibition")
    tau_decay_ir: float = _time_constant(4.2, "decay time of inhibition")

    e_leak_in: float = printed(-67.5, "mV", "leak reversal, interneuron", ge=-150, le=0)
    g_na_in: float = _density(0.1, "sodium, interneuron soma")
    g_na_dend: float = _density(0.0074, "sodium, interneuron dendrites")
    g_k_in: float = _density(0.37, "potassium, interneuron soma")
    g_k_dend: float = _density(0.037, "potassium, interneuron dendrites")
    p_cat_in: float = _density(
        1.8e-4,
        "T-type calcium, interneuron",
        "cm/s",
        departure="The paper gives no outside calcium. It is 1 mM for the interneuron, as when that cell was tuned.",
    )
    p_cal_in: float = _density(9e-4, "L-type calcium, interneuron soma", "cm/s")
    p_cal_dend: float = _density(2.25e-4, "L-type calcium, interneuron dendrites", "cm/s")
    g_ahp_in: float = _density(6.4e-5, "afterhyperpolarisation, interneuron soma")
    g_ahp_dend: float = _density(6.4e-6, "afterhyperpolarisation, interneuron dendrites")
    g_can_in: float = _density(6.8e-7, "calcium-activated cation current, interneuron")
    g_h_in: float = _density(1.1e-4, "h-current, interneuron")
    e_leak_rc: float = printed(-63, "mV", "leak reversal, relay cell", ge=-150, le=0)
    g_na_rc: float = _density(0.015, "sodium, relay cell")
    g_k_rc: float = _density(0.0025, "potassium, relay cell")
    g_cat_rc: float = _density(0.001, "T-type calcium, relay cell")

    mechanisms: Literal["fast", "readable"] = inferred("fast", "", "one tabulated mechanism, or one per current")
    dt: float = printed(0.0625, "ms", "fixed time step", ge=1 / 1024, le=0.125)
    sample_every: int = inferred(1, "", "steps between recorded samples", ge=1, le=1_000_000)
    record_dendrites: bool = inferred(False, "", "also record every dendritic segment, as v_dendrite")
    conductivity: float = inferred(0.3, "S/m", "of the tissue, for extracellular potentials", gt=0)

    def model_post_init(self, _: Any) -> None:
        for synapse in ("gr", "ir"):
            if getattr(self, f"tau_rise_{synapse}") >= 0.999 * getattr(self, f"tau_decay_{synapse}"):
                raise ValueError(f"tau_rise_{synapse} must be shorter than tau_decay_{synapse}.")
        if abs(1 / self.dt - round(1 / self.dt)) > 1e-9:
            raise ValueError(f"dt cannot be {self.dt:g}: it must divide 1 ms evenly, as 0.0625 and 0.025 do.")


def lfpy_cell(template: str, file: str, params: CellParameters, v_init: float) -> Any:
    """Return a HOC template as an ``LFPy.TemplateCell``, leaving all other sections alone."""
    h = hoc_mod.load()
    import LFPy

    path, dt_before = str(hoc_mod.FOLDER / file), h.dt
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*sections detected")
        cell = LFPy.TemplateCell(
            morphology=path,  # LFPy wants a file, though the template makes its own sections
            templatefile=path,
            templatename=template,
            templateargs=int(params.mechanisms == "fast"),
            nsegs_method=None,
            delete_sections=False,
            v_init=v_init,
            dt=params.dt,
        )
    h.dt = dt_before
    return cell


def set_densities(section: Any, params: CellParameters, fast: str, values: Mapping[tuple[str, str], float]) -> None:
    """Set values that are keyed by their names in the mechanism ``fast`` and in the readable ones."""
    for (in_fast, in_readable), value in values.items():
        setattr(section, f"{in_fast}_{fast}" if params.mechanisms == "fast" else in_readable, value)


def synapse(segment: Any, params: CellParameters, rise_ms: float, decay_ms: float, reversal_mv: float) -> Any:
    """Return a synapse whose peak conductance is the weight of each event (Eq. 6)."""
    h = hoc_mod.load()
    made = (h.ThalFastSyn if params.mechanisms == "fast" else h.Exp2Syn)(segment)
    made.tau1, made.tau2, made.e = rise_ms, decay_ms, reversal_mv
    return made


def connect(source: Any, target: Any, weight_ns: float = 0.0, delay_ms: float = 0.0) -> Any:
    """Return a NetCon from a segment's threshold crossings or, with no source, from queued events."""
    h = hoc_mod.load()
    link = h.NetCon(None, target) if source is None else h.NetCon(source._ref_v, target, sec=source.sec)
    link.delay, link.weight[0] = delay_ms, weight_ns / 1000
    if source is not None:
        link.threshold = THRESHOLD_MV
    return link
