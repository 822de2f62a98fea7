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
    Wiring,
    poisson_trains,
    random_pairs,
    rate_edges,
    stimulus_rules,
    stimulus_share,
)
from thalamus_base import Job, ParameterSet, Pathway, Population, TimeStep, inferred, printed
from thalamus_base.connecting import Pairs, connecting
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


def _decay(projection: str) -> Any:
    return printed(10, "ms", f"decay of inhibition, {projection}", ge=1)


class NetworkParameters(ParameterSet):
    """The wiring and synapses of the report's section 2."""

    n_py: int = printed(160, "", "pyramidal cells", ge=0)
    n_fs: int = printed(40, "", "fast-spiking cells", ge=0)
    n_tc: int = printed(10, "", "relay cells", ge=1)
    n_re: int = printed(10, "", "reticular cells", ge=1)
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
    while_nonzero(["g_fs_py", "tau_fs_py"], "n_py"),
    while_nonzero(["g_fs_py", "tau_fs_py", "g_fs_fs", "tau_fs_fs"], "n_fs"),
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


def populations(*own: str) -> dict[str, Population]:
    """Declare the populations. Each gets those of the parameters ``own`` that end in its name, as a_py does."""
    meanings = {
        "PY": "pyramidal cells",
        "FS": "fast-spiking interneurons",
        "TC": "relay cells",
        "RE": "reticular cells",
    }
    found = {}
    for name, meaning in meanings.items():
        key = name.lower()
        parameters = (*(other for other in own if other.endswith(f"_{key}")), f"stim_{key}", f"stim_{key}_share")
        found[name] = Population(
            f"n_{key}", meaning=meaning, role="interneurons" if name == "FS" else "", parameters=parameters
        )
    return found | {"kick": Population(meaning="the brief input that starts PY or, with no PY, TC", role="input")}


@connecting(lambda sources, targets, p: p.p_recurrent)
def _recurrent(rng: np.random.Generator, sources: int, targets: int, p: NetworkParameters) -> Pairs:
    return random_pairs(rng, np.arange(sources), np.arange(targets), p.p_recurrent, to_itself=True)


def _excitatory(source: str, target: str) -> Pathway:
    is_within = source == target
    synapse: dict[str, Any] = {"onto": "g_e", "receptor": "ampa", "decay": "tau_exc", "parameters": ("e_exc",)}
    synapse |= {"factors": ("p_recurrent",)} if is_within else {}
    return Pathway(
        source, target, connect=_recurrent if is_within else "p_connect", weight="g_exc", delay="delay", **synapse
    )


def _inhibitory(source: str, target: str) -> Pathway:
    name, connect = f"{source}_{target}".lower(), "p_connect_re" if source == "RE" else "p_connect"
    synapse: dict[str, Any] = {"onto": "g_i", "receptor": "gaba_a", "decay": f"tau_{name}", "parameters": ("e_inh",)}
    return Pathway(source, target, connect=connect, weight=f"g_{name}", delay="delay", **synapse)


def _kick(target: str) -> Pathway:
    shaping = ("kick_share", "kick_rate", "kick_duration")
    return Pathway("kick", target, connect="one_to_one", weight="g_kick", onto="g_e", parameters=shaping)


PATHWAYS = {
    f"{pathway.source}_{pathway.target}".lower(): pathway
    for pathway in (
        *(_excitatory(source, target) for source in ("PY", "TC") for target in ("PY", "FS", "TC", "RE")),
        *(_inhibitory(source, target) for source, target in (("FS", "PY"), ("FS", "FS"), ("RE", "TC"), ("RE", "RE"))),
        *map(_kick, ("PY", "TC")),
    )
}


def stream(pathway: str, p: NetworkParameters) -> str | None:
    if pathway not in PATHWAYS:
        return None
    source, target = PATHWAYS[pathway].source, PATHWAYS[pathway].target
    return f"within {source}" if PATHWAYS[pathway].connect is _recurrent else f"{source} to {target}"


def kicked_network(job: Job, layout: Layout, values: Mapping[str, Any]) -> Wiring:
    """Draw the kick of a network whose cells have these values."""
    p = job.params
    kicked = layout.cells["PY" if p.n_py else "TC"]
    is_kicked = np.isin(np.arange(layout.size), kicked[: round(p.kick_share * len(kicked))])
    edges = rate_edges(job, "kick_rate", [p.kick_duration])
    rates = np.zeros((2, len(edges) - 1))
    rates[1] = job.over_time("kick_rate", edges) / 1000 * (edges[:-1] < p.kick_duration)
    return Wiring(
        values=values,
        drive=poisson_trains(job.rng("kick"), rates, edges, is_kicked.astype(int)),
    )
