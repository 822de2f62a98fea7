"""The thalamocortical wiring of Cole and Gao, which two kinds of cell share.

Pyramidal (PY) and relay cells (TC) excite the three other populations. Fast-spiking (FS) and reticular
cells (RE) inhibit both populations of their own layer. After a brief kick the network is on its own.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from brian_models._engine import MS, Setup, Step
from brian_models._spiking import Layout, Projection, poisson_trains, random_pairs, spiking_setup
from thalamus_base import Job, ParameterSet, inferred, printed

#: Each population is inhibited by exactly one, so a projection's decay is a constant of its target.
SYNAPSES = """
i_syn = g_e * (e_exc - v) + g_i * (e_inh - v) : {current}
dg_e/dt = -g_e / tau_exc : {conductance}
dg_i/dt = -g_i * inhibitory_decay : {conductance}
inhibitory_decay : hertz (constant)
"""
TARGETS: dict[str, Any] = {"drive": "g_e", "excitation": "g_e", "inhibition": "g_i"}


def _decay(projection: str) -> Any:
    return printed(10, "ms", f"decay of inhibition, {projection}", ge=1)


class NetworkParameters(ParameterSet):
    """The wiring and synapses of the report's section 2."""

    n_py: int = printed(160, "", "pyramidal cells", ge=0, le=2000)
    n_fs: int = printed(40, "", "fast-spiking cells", ge=0, le=2000)
    n_tc: int = printed(10, "", "relay cells", ge=1, le=2000)
    n_re: int = printed(10, "", "reticular cells", ge=1, le=2000)
    p_connect: float = printed(0.2, "", "connection probability from PY, FS and TC", ge=0, le=1)
    p_connect_re: float = printed(0.8, "", "connection probability from RE", ge=0, le=1)
    e_exc: float = printed(0, "mV", "excitatory reversal")
    e_inh: float = printed(-80, "mV", "inhibitory reversal")
    tau_exc: float = printed(5, "ms", "decay of excitation", ge=1)
    tau_fs_py: float = _decay("FS → PY")
    tau_fs_fs: float = _decay("FS → FS")
    tau_re_tc: float = _decay("RE → TC")
    tau_re_re: float = _decay("RE → RE")
    kick_duration: float = printed(50, "ms", "length of the starting input", ge=0, le=10_000)
    dt: Step = inferred(0.1, "ms", "step of forward Euler", ge=0.001, le=0.5)


def weight(unit: str, projection: str) -> Any:
    """Declare one of the report's weights, which are all 30."""
    return printed(30, unit, f"weight, {projection}", ge=0)


def layout_of(p: NetworkParameters) -> Layout:
    return Layout(PY=p.n_py, FS=p.n_fs, TC=p.n_tc, RE=p.n_re)


def sample_interval(job: Job) -> float:
    """Phase planes need every step. Metrics need no traces, and then one sample is taken."""
    return job.params.dt if job.traces else job.duration_ms


def network_setup(
    blueprint: Callable[..., list[Any]], job: Job, values: Mapping[str, ArrayLike], weight_size: float
) -> Setup:
    """Wire and kick the network. ``weight_size`` is one unit of weight in SI."""
    p = job.params
    layout = layout_of(p)

    def project(source: str, target: str, weight: float) -> Projection:
        probability = p.p_connect_re if source == "RE" else p.p_connect
        pairs = random_pairs(job.rng(f"{source} to {target}"), layout.cells[source], layout.cells[target], probability)
        return Projection(*pairs, weight * weight_size, p.delay)

    kicked = layout.cells["PY" if p.n_py else "TC"]
    kick_rates = np.zeros((layout.size, 1))
    kick_rates[kicked[: round(p.kick_share * len(kicked))]] = p.kick_rate / 1000
    decays = layout.each(p.tau_fs_py, p.tau_fs_fs, p.tau_re_tc, p.tau_re_re) * MS
    return spiking_setup(
        blueprint,
        job,
        layout,
        values={**values, "inhibitory_decay": 1 / decays, "w_drive": p.g_kick * weight_size},
        excitation=[project(pre, post, p.g_exc) for pre in ("PY", "TC") for post in layout.cells if post != pre],
        inhibition=[
            project("FS", "PY", p.g_fs_py),
            project("FS", "FS", p.g_fs_fs),
            project("RE", "TC", p.g_re_tc),
            project("RE", "RE", p.g_re_re),
        ],
        drive=poisson_trains(job.rng("kick"), kick_rates, [0, p.kick_duration]),
        sample_ms=sample_interval(job),
    )
