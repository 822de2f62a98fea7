"""A thalamus that sleeps, turns dysrhythmic and is operated on (the dysrhythmia thesis, chapter 4).

The specific relay nucleus (SP) is wired one to one with the reticular nucleus (RTN), the non-specific
one (NSP) divergently. A run starts awake. It may then be deafferented, and after that lesioned or given
the mirror box's substitute input.
"""

import warnings
from typing import Any, Literal

import numpy as np

from brian_models._engine import MS, MV, BrianModel, Context, Records, Setup, si
from brian_models._ifb import IFB, SYNAPSES, CellParameters, weight
from brian_models._spiking import (
    Cell,
    Layout,
    Projection,
    poisson_trains,
    random_pairs,
    read_network,
    spiking_setup,
)
from thalamus_base import Job, calibrated, inferred, printed
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]


class Parameters(CellParameters):
    """The awake network of the thesis's Tables A.1 to A.3."""

    cells_per_nucleus: int = printed(100, "", "cells in each of SP, NSP and RTN", ge=2, le=10_000)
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

    deafferentation: float = printed(0, "", "share of SP and of NSP that loses its input", ge=0, le=1)
    deafferentation_place: float = inferred(0, "", "where that block begins, as a share of the nucleus", ge=0, le=1)
    deafferentation_start: float = inferred(1000, "ms", "when the input is cut", ge=0)
    lesion: float = printed(0, "", "share of NSP that is silenced", ge=0, le=1)
    lesion_place: float = inferred(0, "", "where that block begins, as a share of the nucleus", ge=0, le=1)
    lesion_start: float = inferred(3000, "ms", "when the lesion is made", ge=0)
    mirror_rate: float = inferred(0, "1/ms", "substitute input to the deafferented NSP cells", ge=0, le=100)
    mirror_start: float = inferred(3000, "ms", "when the substitute input begins", ge=0)
    mirror_ramp: float = calibrated(
        1000, "ms", "time over which it rises, in ten steps", "the mirror box rescuing the network", ge=0
    )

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
        if self.divergence > self.cells_per_nucleus:
            raise ValueError(f"divergence ({self.divergence:g}) cannot exceed cells_per_nucleus.")

    def protocol(self) -> dict[str, float]:
        """Return the steps that are switched on, with their times in ms."""
        sizes = {"deafferentation": self.deafferentation, "lesion": self.lesion, "mirror": self.mirror_rate}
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
}

LESION = """
i_extra = 0 * amp/meter**2 : amp/meter**2
free = int(t < lesioned_at) : 1  # a lesioned cell is held where it is, and so never fires again
lesioned_at : second (constant)
"""

CELL = Cell(equations=IFB + LESION, threshold="v > v_thr", reset="v = v_reset", spike_state=("h",), **SYNAPSES)


def _blueprint(context: Context, cells: int, recorded: list[int]) -> list[Any]:
    return CELL.objects(context, Parameters, cells, recorded)


def _layout(p: Parameters) -> Layout:
    return Layout(SP=p.cells_per_nucleus, NSP=p.cells_per_nucleus, RTN=p.cells_per_nucleus)


def _divergent(job: Job, stream: str, sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p, rng = job.params, job.rng(stream)
    if p.wiring != "fixed_in_degree":
        return random_pairs(rng, sources, targets, p.divergence / len(sources))
    inputs = round(p.divergence)
    return np.concatenate([rng.choice(sources, inputs, replace=False) for _ in targets]), targets.repeat(inputs)


def _drive(job: Job) -> list[np.ndarray]:
    p: Parameters = job.params
    for step, start in p.protocol().items():
        if start >= job.duration_ms:
            warnings.warn(
                f"The run ends before {step}_start ({start:g} ms), so that step never happens.", RuntimeWarning, 1
            )
    cut, layout = p.block("deafferentation"), _layout(p)
    rates = np.tile(layout.each(p.rate_sp, p.rate_nsp, p.rate_rtn)[:, None], 12)  # awake, cut, the ramp
    rates[layout.cells["SP"][cut], 1:] = 0
    rates[layout.cells["NSP"][cut], 1:] = np.linspace(0, p.mirror_rate, 11)
    ramp = max(p.deafferentation_start, p.mirror_start) + np.linspace(0, p.mirror_ramp, 10)
    changes = np.minimum([p.deafferentation_start, *ramp], job.duration_ms)
    return poisson_trains(job.rng("input"), rates, [0, *changes, job.duration_ms])


def _setup(job: Job) -> Setup:
    p: Parameters = job.params
    layout = _layout(p)
    sp, nsp, rtn = layout.cells.values()
    to_rtn = _divergent(job, "NSP to RTN", nsp, rtn)
    to_nsp = (to_rtn[1], to_rtn[0]) if p.wiring == "mirrored" else _divergent(job, "RTN to NSP", rtn, nsp)
    lesioned_at = np.full(layout.size, 1e30)
    lesioned_at[nsp[p.block("lesion")]] = (p.lesion_start - p.dt / 2) * MS
    return spiking_setup(
        _blueprint,
        job,
        layout,
        values={
            "v": job.rng("start").uniform(-65, -55, layout.size) * MV,
            "v_rest": si(p, "e_leak"),
            "v_h": si(p, "e_h_relay e_h_relay e_h_rtn", layout.counts),
            "g_burst": si(p, "g_t"),
            "inactivation": 1 / si(p, "tau_h1_relay tau_h1_relay tau_h1_rtn", layout.counts),
            "input_decay": 1 / si(p, "tau_input tau_input tau_cortex", layout.counts),
            "w_drive": si(p, "w_input w_input w_cortex", layout.counts),
            "lesioned_at": lesioned_at,
        },
        excitation=[
            Projection(sp, rtn, si(p, "w_sp_rtn")[0], p.delay),
            Projection(*to_rtn, si(p, "w_nsp_rtn")[0], p.delay),
        ],
        inhibition=[
            Projection(rtn, sp, si(p, "w_rtn_sp")[0], p.delay),
            Projection(*to_nsp, si(p, "w_rtn_nsp")[0], p.delay),
        ],
        drive=_drive(job),
        sample_ms=1.0,
    )


def _read(job: Job, records: Records) -> Outcome:
    return read_network(records, job, _layout(job.params), 1.0)


MODEL = BrianModel(
    name="ifb_network", parameters=Parameters, duration_ms=12_000, presets=PRESETS, setup=_setup, read=_read
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
