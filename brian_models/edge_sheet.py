"""The edge effect on a sheet of spiking cells (the dysrhythmia thesis, section 5.3).

16 × 16 excitatory cells (E), numbered row by row, form columns of four, each with one interneuron (I).
The edges wrap. The central 5 × 5 cells get slow input in step, and the others fast Poisson input.
"""

from typing import Any, Literal

import numpy as np

from brian_models._engine import BrianModel, Context, Records, Setup, Step, si
from brian_models._izhikevich import FAST_SPIKING, IZHIKEVICH, REGULAR_SPIKING, RESET, THRESHOLD, cell_values
from brian_models._spiking import Cell, Layout, Projection, poisson_trains, read_network, spiking_setup
from thalamus_base import Job, ParameterSet, Spikes, calibrated, inferred, printed
from thalamus_base._native import Input
from thalamus_base._trains import as_spike_rows
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "relay_drive", "simulate"]

SIDE = 16
LAYOUT = Layout(E=SIDE**2, I=SIDE**2 // 4)

_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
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
    dt: Step = inferred(0.25, "ms", "step of forward Euler", ge=0.001, le=0.5)


PRESETS: dict[str, dict[str, Any]] = {
    "fast_spiking": {},
    "regular_spiking": {"interneurons": "RS"},
    "healthy": {"affected": False},
}

CURRENTS = """
i_total = i_exc - i_inh : volt
di_exc/dt = -i_exc / tau_exc : volt
di_inh/dt = -i_inh / tau_inh : volt
"""

CELL = Cell(
    equations=IZHIKEVICH + CURRENTS,
    drive="i_exc",
    excitation="i_exc",
    inhibition="i_inh",
    weight_unit="volt",
    # The slope of dv/dt at the potential to which a net inhibitory current pushes the cell.
    membrane_rate="0.4 * sqrt(clip((i_inh - i_exc) / mV, 0, inf)) / ms",
    threshold=THRESHOLD,
    reset=RESET,
)


def _blueprint(context: Context, cells: int, recorded: list[int]) -> list[Any]:
    return CELL.objects(context, Parameters, cells, recorded)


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


def _drive(job: Job) -> list[np.ndarray]:
    p: Parameters = job.params
    if "thalamus" in job.inputs:
        cell, time_ms = job.inputs["thalamus"].T
        return [time_ms[cell == index] for index in range(LAYOUT.size)]
    trains = poisson_trains(job.rng("input"), LAYOUT.each(p.healthy_rate / 1000, 0)[:, None], [0, job.duration_ms])
    for index in np.flatnonzero(CENTRE & p.affected):
        trains[index] = np.arange(0, job.duration_ms, 1000 / p.affected_rate)
    return trains


def _setup(job: Job) -> Setup:
    p: Parameters = job.params
    excitatory, inhibitory = LAYOUT.cells.values()
    own_column = _ROW // 2 * (SIDE // 2) + _COLUMN // 2
    sources, targets = np.nonzero(_reach(p.exc_range)[own_column] & ~np.eye(SIDE**2, dtype=bool))
    columns, inhibited = np.nonzero(_reach(p.inh_range))
    interneuron = FAST_SPIKING if p.interneurons == "FS" else REGULAR_SPIKING
    return spiking_setup(
        _blueprint,
        job,
        LAYOUT,
        values={**cell_values(LAYOUT, REGULAR_SPIKING, interneuron), "w_drive": si(p, "w_input")},
        excitation=[
            Projection(sources, targets, si(p, "w_e_e")[0]),
            Projection(excitatory, inhibitory[own_column], si(p, "w_e_i")[0]),
        ],
        inhibition=[Projection(inhibitory[columns], inhibited, si(p, "w_i_e")[0])],
        drive=_drive(job),
        sample_ms=1.0,
    )


def _read(job: Job, records: Records) -> Outcome:
    return read_network(records, job, LAYOUT, 1.0)


_THALAMUS = Input(
    "256 lists of spike times in ms, one per E cell, in place of all built-in input",
    "spikes",
    lambda given: as_spike_rows("thalamus", given, SIDE**2),
)

MODEL = BrianModel(
    name="edge_sheet",
    parameters=Parameters,
    duration_ms=10_500,
    presets=PRESETS,
    inputs={"thalamus": _THALAMUS},
    setup=_setup,
    read=_read,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
