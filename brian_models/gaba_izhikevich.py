"""The network of Cole and Gao with Izhikevich cells (their section 3.4).

Weights are in the report's nominal µS. It does not say what one is worth in the cell's own units.
"""

from typing import Any

from brian_models._engine import MS, MV, BrianModel, Context, Records, Setup
from brian_models._gaba_network import (
    SYNAPSES,
    TARGETS,
    NetworkParameters,
    layout_of,
    network_setup,
    sample_interval,
    weight,
)
from brian_models._izhikevich import FAST_SPIKING, IZHIKEVICH, REGULAR_SPIKING, RESET, THRESHOLD, Kind, cell_values
from brian_models._spiking import Cell, read_network
from thalamus_base import Job, calibrated, inferred
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]

#: From Izhikevich 2003, which has no reticular cell: its low-threshold spiking cell stands in.
RELAY, RETICULAR = Kind(0.02, 0.25, -65, 0.05), Kind(0.02, 0.25, -65, 2)
_CORRELATIONS = "the mean correlations of Fig. 9"


class Parameters(NetworkParameters):
    """The report's default weights. Its two conditions are the presets."""

    g_exc: float = weight("µS", "all excitation")
    g_fs_py: float = weight("µS", "FS → PY")
    g_fs_fs: float = weight("µS", "FS → FS")
    g_re_tc: float = weight("µS", "RE → TC")
    g_re_re: float = weight("µS", "RE → RE")
    weight_scale: float = calibrated(0.004, "1/ms", "conductance of one nominal µS", _CORRELATIONS, ge=0)
    delay: float = calibrated(1, "ms", "synaptic delay", _CORRELATIONS, ge=0, le=1000)
    i_tc: float = calibrated(
        1,
        "mV",
        "steady current into TC (× 1 ms)",
        "the survival of the 24 µS condition",
        departure="The report's network is purely self-sustained; without this current it dies at 24 µS.",
    )
    kick_share: float = inferred(1, "", "share of PY that is kicked", ge=0, le=1)
    kick_rate: float = inferred(200, "Hz", "Poisson rate of the kick, per cell", ge=0, le=10_000)
    g_kick: float = inferred(30, "µS", "weight of the kick", ge=0)


PRESETS: dict[str, dict[str, Any]] = {
    "weak_inhibition": {"g_re_tc": 24},
    "strong_inhibition": {"g_re_tc": 144},
    "as_cited": {"g_re_tc": 24, "i_tc": 0},
}

INPUT = """
i_total = i_syn * ms + i_steady : volt
i_steady : volt (constant)
"""

CELL = Cell(
    equations=IZHIKEVICH + INPUT + SYNAPSES.format(current="volt/second", conductance="hertz"),
    threshold=THRESHOLD,
    reset=RESET,
    weight_unit="hertz",
    membrane_rate="g_e + g_i",
    traces=("v", "u"),
    **TARGETS,
)


def _blueprint(context: Context, cells: int, recorded: list[int]) -> list[Any]:
    return CELL.objects(context, Parameters, cells, recorded)


def _setup(job: Job) -> Setup:
    p: Parameters = job.params
    layout = layout_of(p)
    values = cell_values(layout, REGULAR_SPIKING, FAST_SPIKING, RELAY, RETICULAR)
    values["i_steady"] = layout.each(0, 0, p.i_tc * MV, 0)
    return network_setup(_blueprint, job, values, weight_size=p.weight_scale / MS)


def _read(job: Job, records: Records) -> Outcome:
    return read_network(records, job, layout_of(job.params), sample_interval(job), {"u": ("mV", MV)})


MODEL = BrianModel(
    name="gaba_izhikevich", parameters=Parameters, duration_ms=10_000, presets=PRESETS, setup=_setup, read=_read
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
