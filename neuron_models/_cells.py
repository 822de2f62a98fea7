"""What both cells share: their parameters, their making as LFPy cells, and their synapses."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

import hoc_mod
from hoc_mod.mechanism import Mechanism
from neuron_models._playing import Player
from thalamus_base import ParameterSet, cited, inferred, printed
from thalamus_base.effects import (
    Applies,
    Rule,
)
from thalamus_base.parameters import TimeStep

#: A spike is an upward crossing of this potential in mV. A dendrite releases at `v_release`.
THRESHOLD_MV = -10.0
#: A number of ms or a parameter's name, perhaps with the factor that turns it into ms.
Time = float | str | tuple[float | str, float]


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
        departure="Table 3 has 0.2 ms, which the preset printed restores.",
    )
    tau_decay_gr: float = _time_constant(1.2, "decay time, ganglion cell → relay cell")
    tau_rise_ir: float = _time_constant(0.7, "rise time of inhibition")
    tau_decay_ir: float = _time_constant(4.2, "decay time of inhibition")
    v_release: float = printed(-10, "mV", "potential at which a dendrite releases GABA, in the triad", ge=-60, le=40)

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
    dt: TimeStep = printed(0.0625, "ms", "fixed time step", ge=1 / 1024, le=0.125)
    sample_every: int = inferred(1, "", "steps between recorded samples", ge=1, le=1_000_000)
    record_dendrites: bool = inferred(False, "", "also record every dendritic segment, as v_dendrite")
    conductivity: float = inferred(0.3, "S/m", "of the tissue, for extracellular potentials", gt=0)

    def model_post_init(self, _: Any) -> None:
        for synapse in ("gr", "ir"):
            if getattr(self, f"tau_rise_{synapse}") >= 0.999 * getattr(self, f"tau_decay_{synapse}"):
                raise ValueError(f"tau_rise_{synapse} must be shorter than tau_decay_{synapse}.")


#: The parameters of both cells that take a waveform.
CELL_WAVEABLE = tuple(name for name in CellParameters.model_fields if name.startswith(("w_", "tau_", "e_", "g_", "p_")))
CELL_RULES: list[Rule] = [
    Applies("conductivity", "the input electrodes is given", lambda job: "electrodes" in job.inputs)
]


def threshold_of(params: CellParameters, population: str) -> float:
    """Return the potential whose upward crossings are a population's events. NEURON keeps one for each segment."""
    return params.v_release if population == "IN_triad" else THRESHOLD_MV


def is_fast(params: CellParameters, cell: str) -> bool:
    """Say whether "IN" or "RC" runs with its fast mechanism. It cannot if a user's mechanism needs its calcium."""
    return params.mechanisms == "fast" and not any(cell in added.calcium for added in added_to(params))


def added_to(params: Any) -> tuple[Mechanism, ...]:
    """Return the mechanisms that a variant adds."""
    return getattr(params, "ADDED_MECHANISMS", ())


def channels_of(params: Any) -> list[Mechanism]:
    """Return the density mechanisms that a variant adds."""
    return [added for added in added_to(params) if added.source.kind == "SUFFIX"]


def lfpy_cell(name: str, template: str, file: str, params: CellParameters, v_init: float) -> Any:
    """Return a HOC template as an ``LFPy.TemplateCell``, leaving all other sections alone."""
    h = hoc_mod.load_fast() if is_fast(params, name) else hoc_mod.load()
    import LFPy

    path, dt_before = str(hoc_mod.FOLDER / file), h.dt
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*sections detected")
        cell = LFPy.TemplateCell(
            morphology=path,  # LFPy wants a file, though the template makes its own sections
            templatefile=path,
            templatename=template,
            templateargs=int(is_fast(params, name)),
            nsegs_method=None,
            delete_sections=False,
            v_init=v_init,
            dt=params.dt,
        )
    h.dt = dt_before
    return cell


def set_densities(player: Player, name: str, sections: Sequence[Any], names: Mapping[str, tuple[str, str]]) -> None:
    """Give some sections parameters, each with its name in the cell's fast mechanism and in a readable one."""
    fast = is_fast(player.params, name)
    for parameter, (in_fast, in_readable) in names.items():
        variable = f"{in_fast}_thal_{name.lower()}_fast" if fast else in_readable
        # The fast mechanisms work out the next step's current at the end of each step.
        player.set_range(sections, variable, parameter, at_step_start=fast)


def insert_added(player: Player, name: str, cell: Any) -> None:
    """Insert a variant's mechanisms into the cell "IN" or "RC"."""
    for added in (added for added in channels_of(player.params) if name in added.cells):
        sections = added.sections_of(name, cell.template)
        added.insert(name, sections)
        for variable, is_range, parameter, factor in added.settings(name):
            if is_range:
                player.set_range(sections, variable, parameter, factor=factor)
            else:
                player.set(hoc_mod.load_fast(), variable, parameter, factor=factor, section=sections[0])


def synapse(player: Player, segment: Any, rise: Time, decay: Time, reversal_mv: float) -> Any:
    """Return a synapse whose peak conductance is the weight of each event (Eq. 6)."""
    h, params = hoc_mod.load_fast(), player.params
    times = [time if isinstance(time, tuple) else (time, 1.0) for time in (rise, decay)]
    is_changing = any(time in player.waves for time, _ in times)
    made = (h.ThalFastSyn if params.mechanisms == "fast" or is_changing else h.Exp2Syn)(segment)
    made.tau1, made.tau2 = (to_ms * (getattr(params, time) if isinstance(time, str) else time) for time, to_ms in times)
    made.e = reversal_mv
    if is_changing:
        tau1, tau2 = np.broadcast_arrays(
            *(to_ms * (player.steps(t) if isinstance(t, str) else t) for t, to_ms in times)
        )
        peak_time = tau1 * tau2 / (tau2 - tau1) * np.log(tau2 / tau1)
        to_peak = 1 / (np.exp(-peak_time / tau2) - np.exp(-peak_time / tau1))
        for variable, values in (
            ("to_peak", to_peak),
            ("rising_keeps", np.exp(-params.dt / tau1)),
            ("falling_keeps", np.exp(-params.dt / tau2)),
        ):
            player.play(getattr(made, f"_ref_{variable}"), values, segment.sec, at_step_start=True)
    return made


def weighted(player: Player, link: Any, name: str, weight: float | None = None, divisor: float = 1000) -> Any:
    """Set a NetCon's weight to a parameter, or to ``weight``, over ``divisor``, which by default turns nS into µS.

    Under a waveform, an event has the weight of the moment at which it arrives.
    """
    link.weight[0] = (getattr(player.params, name) if weight is None else weight) / divisor
    if name in player.waves:
        player.play(link._ref_weight[0], player.steps(name) / divisor, link.postseg().sec, at_step_start=True)
    return link


def inject(player: Player, segment: Any, name: str) -> Any:
    """Return a clamp that gives a parameter's current, in pA, throughout; None if that is 0."""
    if not getattr(player.params, name) and name not in player.waves:
        return None
    clamp = hoc_mod.load_fast().IClamp(segment)
    clamp.dur = 1e12
    player.set(clamp, "amp", name, factor=1e-3, section=segment.sec)
    return clamp


def connect(source: Any, target: Any, delay_ms: float = 0.0, threshold_mv: float = THRESHOLD_MV) -> Any:
    """Return a NetCon from a segment's threshold crossings or, with no source, from queued events."""
    h = hoc_mod.load_fast()
    link = h.NetCon(None, target) if source is None else h.NetCon(source._ref_v, target, sec=source.sec)
    link.delay = delay_ms
    if source is not None:
        link.threshold = threshold_mv
    return link
