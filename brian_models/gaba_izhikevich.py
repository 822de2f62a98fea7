"""The network of Cole and Gao with Izhikevich cells (their section 3.4).

Weights are in the report's nominal µS. It does not say what one is worth in the cell's own units.
"""

from typing import Any

from brian_models._gaba_network import (
    NETWORK_RULES,
    PATHWAYS,
    SYNAPSES,
    TARGETS,
    NetworkParameters,
    kicked_network,
    populations,
    stream,
    weight,
)
from brian_models._izhikevich import (
    FAST_SPIKING,
    IZHIKEVICH,
    REGULAR_SPIKING,
    RESET,
    THRESHOLD,
    FiringPattern,
    cell_values,
)
from brian_models.engine import Cell, Layout, NetworkModel, Wiring, stimulus
from thalamus_base import Job, calibrated, inferred

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

#: From Izhikevich 2003, which has no reticular cell: its low-threshold spiking cell stands in.
RELAY, RETICULAR = FiringPattern(0.02, 0.25, -65, 0.05), FiringPattern(0.02, 0.25, -65, 2)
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
    kick_share: float = inferred(1, "", "fraction of PY that is kicked", ge=0, le=1)
    kick_rate: float = inferred(200, "Hz", "Poisson rate of the kick, per cell", ge=0, le=10_000)
    g_kick: float = inferred(30, "µS", "weight of the kick", ge=0)
    stim_py: float = stimulus("PY", "mV")
    stim_fs: float = stimulus("FS", "mV")
    stim_tc: float = stimulus("TC", "mV")
    stim_re: float = stimulus("RE", "mV")


PRESETS: dict[str, dict[str, Any]] = {
    "weak_inhibition": {"g_re_tc": 24},
    "strong_inhibition": {"g_re_tc": 144},
    "as_cited": {"g_re_tc": 24, "i_tc": 0},
    # The scale is the aeIF network's 30 nS over 200 pF. An occasional avalanche is too strong for a step of 0.1 ms.
    "recurrent": {"p_recurrent": 0.2, "i_tc": 0, "delay": 0, "weight_scale": 0.005, "dt": 0.05},
}

INPUT = """
i_total = i_syn * ms + i_steady : volt  # all input, times 1 ms
i_steady = i_tc * is_tc + i_stim : volt  # the part of it that is not synaptic
w_drive = g_kick * weight_scale : hertz  # what a spike of the kick adds to g_e
"""

CELL = Cell(
    threshold=THRESHOLD,
    reset=RESET,
    weight_factor="weight_scale_post",
    # The second term is the slope of dv/dt at the potential to which a negative current pushes the cell.
    membrane_rate="g_e + g_i + 0.4 * sqrt(clip(-i_steady / mV, 0, inf)) / ms",
    **TARGETS,
)


def _draw(job: Job[Parameters], layout: Layout) -> Wiring:
    return kicked_network(job, layout, cell_values(layout, REGULAR_SPIKING, FAST_SPIKING, RELAY, RETICULAR))


EQUATIONS = IZHIKEVICH + INPUT + SYNAPSES.format(current="volt/second", conductance="hertz", stimulus="volt")

MODEL = NetworkModel(
    name="gaba_izhikevich",
    parameters=Parameters,
    duration_ms=10_000,
    presets=PRESETS,
    rules=NETWORK_RULES,
    equations=EQUATIONS,
    rated_equations=EQUATIONS,
    cell=CELL,
    populations=populations("i_tc"),
    pathways=PATHWAYS,
    draw=_draw,
    streams=stream,
    timed="kick_rate",
    plain_units=("µS",),  # which are nominal
    traces=("v", "u"),
    sample_ms=None,  # phase planes need every step
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
