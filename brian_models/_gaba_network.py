"""The thalamocortical wiring of Cole and Gao, which two kinds of cell share.

Pyramidal (PY) and relay cells (TC) excite the three other populations. Fast-spiking (FS) and reticular
cells (RE) inhibit both populations of their own layer. After a brief kick the network is on its own.
"""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from brian_models.engine import (
    Layout,
    Projection,
    Wiring,
    poisson_trains,
    random_pairs,
    rate_edges,
    stimulus_rules,
    stimulus_share,
)
from thalamus_base import Job, ParameterSet, TimeStep, inferred, printed
from thalamus_base.effects import Rounded, Rule, in_whole_steps, while_nonzero

#: Each population is inhibited by exactly one, so a projection's decay is a constant of its target.
SYNAPSES = """
i_exc = g_e * (e_exc - v) : {current}  # excitatory synaptic current
i_inh = g_i * (e_inh - v) : {current}  # inhibitory synaptic current
i_syn = i_exc + i_inh : {current}  # both together
dg_e/dt = -g_e / tau_exc : {conductance}  # excitatory conductance
dg_i/dt = -g_i * inhibitory_decay : {conductance}  # inhibitory conductance
inhibitory_decay = is_py / tau_fs_py + is_fs / tau_fs_fs + is_tc / tau_re_tc + is_re / tau_re_re : hertz
i_stim = stimulated * (stim_py * is_py + stim_fs * is_fs
                       + stim_tc * is_tc + stim_re * is_re) : {stimulus}  # stimulating current

is_py : 1 (constant)
is_fs : 1 (constant)
is_tc : 1 (constant)
is_re : 1 (constant)
stimulated : 1 (constant)
"""
TARGETS: dict[str, Any] = {"drive": "g_e", "excitation": "g_e", "inhibition": "g_i", "currents": ("i_exc", "i_inh")}
TIMED = "g_exc g_fs_py g_fs_fs g_re_tc g_re_re kick_rate"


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
    p_recurrent: float = inferred(0, "", "connection probability within PY and within TC, self included", ge=0, le=1)
    e_exc: float = printed(0, "mV", "excitatory reversal")
    e_inh: float = printed(-80, "mV", "inhibitory reversal")
    tau_exc: float = printed(5, "ms", "decay of excitation", ge=1)
    tau_fs_py: float = _decay("FS → PY")
    tau_fs_fs: float = _decay("FS → FS")
    tau_re_tc: float = _decay("RE → TC")
    tau_re_re: float = _decay("RE → RE")
    kick_duration: float = printed(50, "ms", "length of the starting input", ge=0, le=10_000)
    stim_py_share: float = stimulus_share("PY")
    stim_fs_share: float = stimulus_share("FS")
    stim_tc_share: float = stimulus_share("TC")
    stim_re_share: float = stimulus_share("RE")
    dt: TimeStep = inferred(0.1, "ms", "step of forward Euler", ge=0.001, le=0.5)


NETWORK_RULES: list[Rule] = [
    while_nonzero("g_fs_py tau_fs_py", "n_py"),
    while_nonzero("g_fs_py tau_fs_py g_fs_fs tau_fs_fs", "n_fs"),
    *(while_nonzero(f"tau_{name}", f"g_{name}") for name in ("fs_py", "fs_fs", "re_tc", "re_re")),
    while_nonzero("stim_py", "n_py"),
    while_nonzero("stim_fs", "n_fs"),
    *(rule for name in ("py", "fs", "tc", "re") for rule in stimulus_rules(name, attrgetter(f"n_{name}"))),
    in_whole_steps("delay"),
    Rounded("kick_share", "whole cells are kicked", lambda share, job: _whole_share(share, job.params)),
]


def _whole_share(share: float, p: NetworkParameters) -> float:
    cells = p.n_py or p.n_tc
    return round(share * cells) / cells


def weight(unit: str, projection: str) -> Any:
    """Declare one of the report's weights, which are all 30."""
    return printed(30, unit, f"weight, {projection}", ge=0)


def layout_of(p: NetworkParameters) -> Layout:
    return Layout(PY=p.n_py, FS=p.n_fs, TC=p.n_tc, RE=p.n_re)


def network_wiring(job: Job, layout: Layout, values: Mapping[str, Any]) -> Wiring:
    """Wire and kick the network, whose cells have these values."""
    p = job.params

    def project(source: str, target: str, weight: str) -> Projection:
        probability = p.p_connect_re if source == "RE" else p.p_connect
        pairs = random_pairs(job.rng(f"{source} to {target}"), layout.cells[source], layout.cells[target], probability)
        return Projection(*pairs, weight, "delay")

    def within(name: str) -> Projection:
        cells = layout.cells[name]
        pairs = random_pairs(job.rng(f"within {name}"), cells, cells, p.p_recurrent, to_itself=True)
        return Projection(*pairs, "g_exc", "delay")

    onward = [project(pre, post, "g_exc") for pre in ("PY", "TC") for post in layout.cells if post != pre]
    kicked = layout.cells["PY" if p.n_py else "TC"]
    is_kicked = np.isin(np.arange(layout.size), kicked[: round(p.kick_share * len(kicked))])
    edges = rate_edges(job, "kick_rate", [p.kick_duration])
    rates = np.zeros((2, len(edges) - 1))
    rates[1] = job.over_time("kick_rate", edges) / 1000 * (edges[:-1] < p.kick_duration)
    return Wiring(
        excitation=[*onward, within("PY"), within("TC")],
        inhibition=[
            project("FS", "PY", "g_fs_py"),
            project("FS", "FS", "g_fs_fs"),
            project("RE", "TC", "g_re_tc"),
            project("RE", "RE", "g_re_re"),
        ],
        values=values,
        drive=poisson_trains(job.rng("kick"), rates, edges, is_kicked.astype(int)),
    )
