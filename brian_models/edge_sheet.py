"""The edge effect on a sheet of spiking cells (the dysrhythmia thesis, section 5.3).

16 × 16 excitatory cells (E), numbered row by row, form columns of four, each with one interneuron (I).
The edges wrap. The central 5 × 5 cells get slow input in step, and the others fast Poisson input.
"""

import math
from typing import Any, Literal

import numpy as np

from brian_models._izhikevich import FAST_SPIKING, IZHIKEVICH, REGULAR_SPIKING, RESET, THRESHOLD, cell_values
from brian_models.engine import (
    Cell,
    Layout,
    NetworkModel,
    Wiring,
    poisson_trains,
    rate_edges,
    stimulus,
    stimulus_rules,
    stimulus_share,
)
from thalamus_base import (
    Job,
    ParameterSet,
    Pathway,
    Population,
    Spikes,
    TimeStep,
    calibrated,
    inferred,
    printed,
    spike_input,
)
from thalamus_base.connecting import Pairs
from thalamus_base.effects import Rounded, Rule, while_nonzero, without_input

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "relay_drive", "simulate"]

SIDE = 16
LAYOUT = Layout(E=SIDE**2, I=SIDE**2 // 4)

_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
_OWN_COLUMN = _ROW // 2 * (SIDE // 2) + _COLUMN // 2
_FROM_MIDDLE = np.maximum(abs(_ROW - SIDE // 2), abs(_COLUMN - SIDE // 2))
#: Masks over the excitatory cells: the central 5 × 5, the two-cell border around it, and the rest.
CENTRE, EDGE, SURROUND = _FROM_MIDDLE <= 2, (_FROM_MIDDLE > 2) & (_FROM_MIDDLE <= 4), _FROM_MIDDLE > 4

_CLAIMS = "the sign of the edge with both kinds of interneuron"


class Parameters(ParameterSet):
    """The sheet of Figs 5.6 and 5.7."""

    interneurons: Literal["RS", "FS"] = printed("FS", "", "regular- or fast-spiking interneurons")
    exc_range: float = printed(4, "", "side of the square that a column excites, in E cells", ge=2, le=16)
    inh_range: float = printed(6, "", "side of the square that a column inhibits, in E cells", ge=2, le=16)
    healthy_rate: float = printed(40, "Hz", "Poisson input to each healthy E cell", ge=0, le=10_000)
    affected_rate: float = printed(5, "Hz", "input to the central cells, in step", gt=0, le=1000)
    affected: bool = printed(True, "", "whether the central cells are affected at all")
    w_input: float = calibrated(15, "mV", "weight of the input (current × 1 ms)", _CLAIMS, ge=0, le=1000)
    w_e_e: float = calibrated(0.5, "mV", "weight, E → E", _CLAIMS, ge=0, le=1000)
    w_e_i: float = calibrated(12, "mV", "weight, E → the I of its column", _CLAIMS, ge=0, le=1000)
    w_i_e: float = calibrated(4, "mV", "weight, I → E", _CLAIMS, ge=0, le=1000)
    tau_exc: float = inferred(5, "ms", "decay of excitatory currents", ge=1)
    tau_inh: float = inferred(5, "ms", "decay of inhibitory currents", ge=1)
    stim_e: float = stimulus("E", "mV")
    stim_e_share: float = stimulus_share("E")
    stim_i: float = stimulus("I", "mV")
    stim_i_share: float = stimulus_share("I")
    dt: TimeStep = inferred(0.25, "ms", "step of forward Euler", ge=0.001, le=0.5)


PRESETS: dict[str, dict[str, Any]] = {
    "fast_spiking": {},
    "regular_spiking": {"interneurons": "RS"},
    "healthy": {"affected": False},
}

RULES: list[Rule] = [
    without_input(["healthy_rate", "affected_rate", "affected"], "thalamus"),
    while_nonzero("affected_rate", "affected"),
    *stimulus_rules("E", lambda _: SIDE**2),
    *stimulus_rules("I", lambda _: SIDE**2 // 4),
    Rounded(
        ["exc_range", "inh_range"],
        "a square around a column of 2 × 2 cells has an even side",
        lambda side, job: 2 * math.ceil((side - 1) / 2),
    ),
]


CURRENTS = """
i_total = i_exc - i_inh + i_stim : volt  # all input; like every current here, it is times 1 ms
di_exc/dt = -i_exc / tau_exc : volt  # excitatory current
di_inh/dt = -i_inh / tau_inh : volt  # inhibitory current
i_stim = stimulated * (stim_e * is_e + stim_i * is_i) : volt  # stimulating current
w_drive = w_input : volt  # what a spike of the input adds to i_exc

is_e : 1 (constant)
is_i : 1 (constant)
stimulated : 1 (constant)
"""

CELL = Cell(
    drive="i_exc",
    excitation="i_exc",
    inhibition="i_inh",
    currents=("i_exc", "i_inh"),
    # The slope of dv/dt at the potential to which a net inhibitory current pushes the cell.
    membrane_rate="0.4 * sqrt(clip(-i_total / mV, 0, inf)) / ms",
    threshold=THRESHOLD,
    reset=RESET,
)


def _reach(side: float) -> np.ndarray:
    """Return, for each column and E cell, whether the cell lies in a square centred on the column."""
    centres = 2 * np.arange(SIDE // 2) + 0.5
    near = abs((np.arange(SIDE) - centres[:, None] + SIDE / 2) % SIDE - SIDE / 2) < side / 2
    return np.kron(near, near)


def relay_drive(specific: Spikes, nonspecific: Spikes) -> list[np.ndarray]:
    """Map the relay spikes of `ifb_network` to one train per excitatory cell, for the input ``thalamus``.

    The thesis has no such mapping. Each cell pools five SP and five NSP cells, which in the awake
    network add up to about the 40 Hz of its Poisson input. The central cells draw theirs from the first
    fifth of each nucleus, which the dysrhythmia preset deafferents, and all others from the rest. The
    draw is the same on every call.
    """
    rng = np.random.default_rng(0)
    pooled: list[list[np.ndarray]] = [[] for _ in CENTRE]
    for nucleus in (specific, nonspecific):
        trains = [nucleus.train(cell) for cell in range(nucleus.n_cells)]
        first_fifth, rest = np.split(np.arange(nucleus.n_cells), [max(1, nucleus.n_cells // 5)])
        for own, central in zip(pooled, CENTRE, strict=True):
            pool = first_fifth if central else rest
            own += [trains[cell] for cell in rng.choice(pool, 5, replace=len(pool) < 5)]
    return [np.sort(np.concatenate(own)) for own in pooled]


def _drive(job: Job[Parameters]) -> list[np.ndarray]:
    p = job.params
    if "thalamus" in job.inputs:
        cell, time_ms = job.inputs["thalamus"].T
        return [time_ms[cell == index] for index in range(LAYOUT.size)]
    edges = rate_edges(job, "healthy_rate")
    rates = np.zeros((2, len(edges) - 1))
    rates[0] = job.over_time("healthy_rate", edges) / 1000
    trains = poisson_trains(job.rng("input"), rates, edges, LAYOUT.each(0, 1))
    in_step = _regular_train(job)
    for index in np.flatnonzero(CENTRE & p.affected):
        trains[index] = in_step
    return trains


def _regular_train(job: Job[Parameters]) -> np.ndarray:
    if "affected_rate" not in job.waves:
        return np.arange(0, job.duration_ms, 1000 / job.params.affected_rate)
    edges = rate_edges(job, "affected_rate")
    cycles = np.append(0, np.cumsum(job.over_time("affected_rate", edges) * np.diff(edges) / 1000))
    return np.interp(np.arange(cycles[-1] - 1e-9), cycles, edges).round(6)


def _within_excitation(rng: np.random.Generator, sources: int, targets: int, p: Parameters) -> Pairs:
    pre, post = np.nonzero(_reach(p.exc_range)[_OWN_COLUMN] & ~np.eye(SIDE**2, dtype=bool))
    return pre, post


def _own_column(rng: np.random.Generator, sources: int, targets: int, p: Parameters) -> Pairs:
    return np.arange(SIDE**2), _OWN_COLUMN


def _within_inhibition(rng: np.random.Generator, sources: int, targets: int, p: Parameters) -> Pairs:
    pre, post = np.nonzero(_reach(p.inh_range))
    return pre, post


def _draw(job: Job[Parameters], layout: Layout) -> Wiring:
    interneurons = FAST_SPIKING if job.params.interneurons == "FS" else REGULAR_SPIKING
    return Wiring(values=cell_values(layout, REGULAR_SPIKING, interneurons), drive=_drive(job))


POPULATIONS = {
    "thalamus": Population(meaning="thalamic input: a train for each E cell", role="input"),
    "E": Population(SIDE**2, meaning="excitatory cells", parameters=("stim_e", "stim_e_share")),
    "I": Population(
        SIDE**2 // 4, meaning="interneurons", role="interneurons", parameters=("interneurons", "stim_i", "stim_i_share")
    ),
}
_EXCITES: dict[str, Any] = {"onto": "i_exc", "receptor": "ampa", "decay": "tau_exc"}
_INHIBITS: dict[str, Any] = {"onto": "i_inh", "receptor": "gaba_a", "decay": "tau_inh"}
_INPUT = ("healthy_rate", "affected_rate", "affected")
PATHWAYS = {
    "thalamus_e": Pathway("thalamus", "E", connect="one_to_one", weight="w_input", parameters=_INPUT, **_EXCITES),
    "e_e": Pathway("E", "E", connect=_within_excitation, weight="w_e_e", parameters=("exc_range",), **_EXCITES),
    "e_i": Pathway("E", "I", connect=_own_column, weight="w_e_i", **_EXCITES),
    "i_e": Pathway("I", "E", connect=_within_inhibition, weight="w_i_e", parameters=("inh_range",), **_INHIBITS),
}
_THALAMUS = "256 lists of spike times in ms, one per E cell, in place of all built-in input"

EQUATIONS = IZHIKEVICH + CURRENTS

MODEL = NetworkModel(
    name="edge_sheet",
    parameters=Parameters,
    duration_ms=10_500,
    presets=PRESETS,
    rules=RULES,
    inputs={"thalamus": spike_input("thalamus", _THALAMUS, SIDE**2)},
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    cell=CELL,
    populations=POPULATIONS,
    pathways=PATHWAYS,
    draw=_draw,
    timed=["healthy_rate", "affected_rate"],
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
