"""A thalamus that sleeps, turns dysrhythmic and is operated on (the dysrhythmia thesis, chapter 4).

The specific relay nucleus (SP) is wired one to one with the reticular nucleus (RTN), the non-specific
one (NSP) divergently. A run starts awake. It may then be deafferented, and after that lesioned or given
the mirror box's substitute input.
"""

import warnings
from typing import Any, Literal

import numpy as np

from brian_models._ifb import IFB, SYNAPSES, T_CURRENT, IfbParameters, excitatory, external, inhibitory, weight
from brian_models.engine import (
    MS,
    MV,
    Cell,
    Layout,
    NetworkModel,
    Wiring,
    per_step_trains,
    poisson_trains,
    random_pairs,
    rate_edges,
    stimulus,
    stimulus_rules,
    stimulus_share,
)
from thalamus_base import Job, Population, calibrated, inferred, printed
from thalamus_base.connecting import Pairs, connecting
from thalamus_base.effects import Rounded, Rule, in_whole_steps, while_nonzero
from thalamus_base.parameters import waveforms_of

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]


class Parameters(IfbParameters):
    """The awake network of the thesis's Tables A.1 to A.3."""

    cells_per_nucleus: int = printed(100, "", "cells in each of SP, NSP and RTN", ge=2)
    divergence: float = printed(
        15, "", "mean inputs per cell between NSP and RTN (0.15 of 100), at any size", ge=0, le=1000
    )
    wiring: Literal["independent", "mirrored", "fixed_in_degree"] = inferred(
        "independent", "", "how the two directions between NSP and RTN are drawn"
    )
    w_sp_rtn: float = weight(0.02, "SP → RTN")
    w_nsp_rtn: float = weight(0.01, "NSP → RTN")
    w_rtn_sp: float = weight(0.03, "RTN → SP")
    w_rtn_nsp: float = weight(0.02, "RTN → NSP")
    w_input: float = weight(0.005, "input → SP and NSP")
    w_cortex: float = weight(0.01, "cortical input → RTN")
    tau_cortex: float = printed(7, "ms", "decay of the cortical input to RTN", ge=1)
    rate_sp: float = printed(0.5, "1/ms", "Poisson input to each SP cell", ge=0, le=100)
    rate_nsp: float = printed(0.5, "1/ms", "Poisson input to each NSP cell", ge=0, le=100)
    rate_rtn: float = printed(0.15, "1/ms", "cortical Poisson input to each RTN cell", ge=0, le=100)
    input_law: Literal["poisson", "per_step"] = printed(
        "poisson", "", "how input is drawn: as a Poisson process, or with each rate as the chance of one spike in a ms"
    )

    deafferentation: float = printed(0, "", "fraction of SP and of NSP that loses its input", ge=0, le=1)
    deafferentation_place: float = inferred(0, "", "where that block begins, as a share of the nucleus", ge=0, le=1)
    deafferentation_start: float = inferred(1000, "ms", "when the input is cut", ge=0)
    lesion: float = printed(0, "", "fraction of NSP that is silenced", ge=0, le=1)
    lesion_place: float = inferred(0, "", "where that block begins, as a share of the nucleus", ge=0, le=1)
    lesion_start: float = inferred(3000, "ms", "when the lesion is made", ge=0)
    mirror_rate: float = inferred(0, "1/ms", "substitute input to the deafferented NSP cells", ge=0, le=100)
    mirror_start: float = inferred(3000, "ms", "when the substitute input begins", ge=0)
    mirror_ramp: float = calibrated(
        1000, "ms", "time over which it rises, in ten steps", "the mirror box rescuing the network", ge=0
    )

    stim_sp: float = stimulus("SP", "µA/cm²")
    stim_sp_share: float = stimulus_share("SP")
    stim_nsp: float = stimulus("NSP", "µA/cm²")
    stim_nsp_share: float = stimulus_share("NSP")
    stim_rtn: float = stimulus("RTN", "µA/cm²")
    stim_rtn_share: float = stimulus_share("RTN")

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        for block in ("deafferentation", "lesion"):
            size, place = getattr(self, block), getattr(self, f"{block}_place")
            if place + size > 1 + 1e-9:
                raise ValueError(
                    f"The {block} reaches outside the nucleus: {block}_place ({place:g}) plus {block} "
                    f"({size:g}) must be at most 1."
                )
        for step, start in self.protocol().items():
            if self.deafferentation and start < self.deafferentation_start:
                raise ValueError(
                    f"The protocol is out of order: {step}_start ({start:g} ms) comes before "
                    f"deafferentation_start ({self.deafferentation_start:g} ms)."
                )
        if self.input_law == "per_step" and max(self.rate_sp, self.rate_nsp, self.rate_rtn, self.mirror_rate) > 1:
            raise ValueError("With input_law per_step the input rates are probabilities, and cannot exceed 1 per ms.")
        if self.divergence > self.cells_per_nucleus:
            raise ValueError(f"divergence ({self.divergence:g}) cannot exceed cells_per_nucleus.")

    def protocol(self) -> dict[str, float]:
        """Return the steps that are switched on, with their times in ms."""
        mirror = self.mirror_rate or "mirror_rate" in waveforms_of(self)
        sizes = {"deafferentation": self.deafferentation, "lesion": self.lesion, "mirror": mirror}
        return {step: getattr(self, f"{step}_start") for step, size in sizes.items() if size}

    def block(self, name: Literal["deafferentation", "lesion"]) -> np.ndarray:
        """Return a mask of the cells of a nucleus that lie in a block."""
        centres = (np.arange(self.cells_per_nucleus) + 0.5) / self.cells_per_nucleus
        place = getattr(self, f"{name}_place")
        return (centres >= place) & (centres < place + getattr(self, name))


PRESETS: dict[str, dict[str, Any]] = {
    "awake": {},
    "sleep": {"rate_sp": 0.3, "rate_nsp": 0.4, "rate_rtn": 0.01},
    "dysrhythmia": {"deafferentation": 0.2},
    "lesion": {"deafferentation": 0.2, "lesion": 1.0},
    "mirror_box": {"deafferentation": 0.2, "mirror_rate": 0.5},
    # Closest to the literature: the capacitance of Smith et al. 2000, and the decay of Table A.2.
    "alternative": {"c_m": 2, "tau_exc": 20, "wiring": "mirrored"},
    "per_step": {"input_law": "per_step", "dt": 1},
}


def _block_rules(block: Literal["deafferentation", "lesion"]) -> list[Rule]:
    def first_cell(place: float, job: Job[Parameters]) -> float:
        cells = job.params.block(block)
        return cells.argmax() / len(cells) if cells.any() else place

    return [
        while_nonzero([f"{block}_place", f"{block}_start"], block),
        Rounded(block, "it takes whole cells", lambda _, job: job.params.block(block).mean()),
        Rounded(f"{block}_place", "it begins at a whole cell", first_cell),
    ]


RULES: list[Rule] = [
    *_block_rules("deafferentation"),
    *_block_rules("lesion"),
    while_nonzero(["mirror_rate", "mirror_start", "mirror_ramp"], "deafferentation"),
    while_nonzero(["mirror_start", "mirror_ramp"], "mirror_rate"),
    *(rule for name in ("SP", "NSP", "RTN") for rule in stimulus_rules(name, lambda p: p.cells_per_nucleus)),
    in_whole_steps("delay"),
    Rounded(
        "divergence",
        "with fixed_in_degree every cell has a whole number of inputs",
        lambda inputs, job: round(inputs) if job.params.wiring == "fixed_in_degree" else inputs,
    ),
]


NUCLEI = """
i_extra = 0 * amp/meter**2 : amp/meter**2  # further inward currents, of which the thesis has none
i_stim = stimulated * (stim_sp * is_sp + stim_nsp * is_nsp + stim_rtn * is_rtn) : amp/meter**2  # stimulating current

is_relay = is_sp + is_nsp : 1  # 1 in the cells of the two relay nuclei
v_h = e_h_relay * is_relay + e_h_rtn * is_rtn : volt  # threshold of the T-current
inactivation = is_relay / tau_h1_relay + is_rtn / tau_h1_rtn : hertz  # its rate of inactivation
input_decay = is_relay / tau_input + is_rtn / tau_cortex : hertz
w_drive = w_input * is_relay + w_cortex * is_rtn : siemens/meter**2  # what an external spike adds to g_in
free = int(t < lesioned_at) : 1  # 0 in a lesioned cell, which is held where it is and never fires again

is_sp : 1 (constant)
is_nsp : 1 (constant)
is_rtn : 1 (constant)
stimulated : 1 (constant)
lesioned_at : second (constant)
"""

CELL = Cell(threshold="v > v_thr", reset="v = v_reset", spike_state=("h",), **SYNAPSES)


def _inputs_per_pair(sources: int, targets: int, p: Parameters) -> float:
    return min(p.divergence / sources, 1)


@connecting(_inputs_per_pair)
def _divergent(rng: np.random.Generator, sources: int, targets: int, p: Parameters) -> Pairs:
    if p.wiring != "fixed_in_degree":
        return random_pairs(
            rng, np.arange(sources), np.arange(targets), _inputs_per_pair(sources, targets, p), to_itself=True
        )
    inputs = round(p.divergence)
    chosen = [rng.choice(sources, inputs, replace=False) for _ in range(targets)]
    return np.concatenate(chosen), np.arange(targets).repeat(inputs)


@connecting(_inputs_per_pair)
def _divergent_back(rng: np.random.Generator, sources: int, targets: int, p: Parameters) -> Pairs:
    return (
        _divergent(rng, targets, sources, p)[::-1] if p.wiring == "mirrored" else _divergent(rng, sources, targets, p)
    )


def _stream(pathway: str, p: Parameters) -> str | None:
    """Mirrored wiring repeats the draw of the other direction."""
    back = "NSP to RTN" if p.wiring == "mirrored" else "RTN to NSP"
    return {"nsp_rtn": "NSP to RTN", "rtn_nsp": back}.get(pathway)


def _nucleus(name: str, meaning: str, *own: str) -> Population:
    stimulus = f"stim_{name.lower()}"
    return Population(
        "cells_per_nucleus", meaning=meaning, parameters=(*T_CURRENT, *own, stimulus, f"{stimulus}_share")
    )


_RELAY = ("e_h_relay", "tau_h1_relay")
_WIRING: dict[str, Any] = {"parameters": ("wiring",), "factors": ("divergence",)}
_CUT = ("deafferentation", "deafferentation_place", "deafferentation_start")
_MIRROR = ("mirror_rate", "mirror_start", "mirror_ramp")
POPULATIONS = {
    "input": Population(meaning="sensory input: a Poisson train for each relay cell", role="input"),
    "cortex": Population(meaning="cortical input: a Poisson train for each reticular cell", role="input"),
    "SP": _nucleus("SP", "the specific relay nucleus", *_RELAY),
    "NSP": _nucleus("NSP", "the non-specific relay nucleus", *_RELAY, "lesion", "lesion_place", "lesion_start"),
    "RTN": _nucleus("RTN", "the reticular nucleus", "e_h_rtn", "tau_h1_rtn"),
}
PATHWAYS = {
    "input_sp": external("input", "SP", "w_input", "tau_input", "rate_sp", *_CUT),
    "input_nsp": external("input", "NSP", "w_input", "tau_input", "rate_nsp", *_CUT, *_MIRROR),
    "sp_rtn": excitatory("SP", "RTN", "w_sp_rtn", connect="one_to_one"),
    "rtn_sp": inhibitory("RTN", "SP", "w_rtn_sp", connect="one_to_one"),
    "nsp_rtn": excitatory("NSP", "RTN", "w_nsp_rtn", connect=_divergent, **_WIRING),
    "rtn_nsp": inhibitory("RTN", "NSP", "w_rtn_nsp", connect=_divergent_back, **_WIRING),
    "cortex_rtn": external("cortex", "RTN", "w_cortex", "tau_cortex", "rate_rtn"),
}


def _drive(job: Job[Parameters]) -> list[np.ndarray]:
    p = job.params
    for step, start in p.protocol().items():
        if start >= job.duration_ms:
            warnings.warn(
                f"The run ends before {step}_start ({start:g} ms), so that step never happens.", RuntimeWarning, 1
            )
    ramp = max(p.deafferentation_start, p.mirror_start) + np.linspace(0, p.mirror_ramp, 10)
    edges = rate_edges(job, ["rate_sp", "rate_nsp", "rate_rtn", "mirror_rate"], [p.deafferentation_start, *ramp])
    if p.input_law == "per_step":
        edges = np.arange(job.duration_ms + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    is_cut, ramp_share = middles > p.deafferentation_start, np.searchsorted(ramp, middles) / 10
    rate_sp, rate_nsp, rate_rtn, mirror_rate = (
        np.broadcast_to(job.over_time(name, edges), len(middles))
        for name in ("rate_sp", "rate_nsp", "rate_rtn", "mirror_rate")
    )
    rates = [
        rate_sp,
        rate_nsp,
        rate_rtn,
        np.where(is_cut, 0, rate_sp),
        np.where(is_cut, ramp_share * mirror_rate, rate_nsp),
    ]
    cut = p.block("deafferentation")
    rows = np.concatenate([np.where(cut, 3, 0), np.where(cut, 4, 1), np.full(len(cut), 2)])
    if p.input_law == "per_step":
        return per_step_trains(job.rng("input"), np.array(rates), rows)
    return poisson_trains(job.rng("input"), rates, edges, rows)


def _draw(job: Job[Parameters], layout: Layout) -> Wiring:
    p = job.params
    lesioned_at = np.full(layout.size, 1e30)
    lesioned_at[layout.cells["NSP"][p.block("lesion")]] = (p.lesion_start - p.dt / 2) * MS
    return Wiring(
        values={"v": job.rng("start").uniform(-65, -55, layout.size) * MV, "lesioned_at": lesioned_at},
        drive=_drive(job),
    )


EQUATIONS = IFB + NUCLEI

MODEL = NetworkModel(
    name="ifb_network",
    parameters=Parameters,
    duration_ms=12_000,
    presets=PRESETS,
    rules=RULES,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    cell=CELL,
    populations=POPULATIONS,
    pathways=PATHWAYS,
    draw=_draw,
    streams=_stream,
    timed=["rate_sp", "rate_nsp", "rate_rtn", "mirror_rate"],
    batch_size=2,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
