"""What a variant, a waveform and a metric of one's own cost, beside the plain model."""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from measuring import peak_megabytes, report, seconds, use_cores

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models import waves

OPTIONS: dict[str, Any] = {"seed": 1, "workers": 1, "progress": False}
LEAK = """
NEURON { SUFFIX extra NONSPECIFIC_CURRENT i RANGE g }
PARAMETER { g = 1e-6 (S/cm2) }
ASSIGNED { v (mV) i (mA/cm2) }
BREAKPOINT { i = g * (v + 90) }
"""


def compare(what: str, plain: Callable[[], Any], ours: Callable[[], Any], target: str, repeats: int = 5) -> None:
    """Time both in turns, so that a slow spell of the machine falls on both."""
    plain(), ours()  # the builds
    before, after = np.min([[seconds(plain, 1), seconds(ours, 1)] for _ in range(repeats)], axis=0)
    report(what, after / before, "×", target, f"{after:.3g} s against {before:.3g} s")


def against_plain(what: str, parent: str, model: Any, params: Any = None, **options: Any) -> None:
    options |= OPTIONS
    compare(what, lambda: tm.run(parent, **options), lambda: tm.run(model, params, **options), "at most 1.3")


def variants() -> None:
    gain = {"gain": inferred(1.0, "", "gain of the interneurons' output")}
    gated = tm.variant(
        "lgn_mass", "gated", parameters=gain, equations="tii = gain * c_tii * g_tii * r_in : siemens/meter**2"
    )
    against_plain("A variant of lgn_mass with a gain", "lgn_mass", gated, trials=20)
    leak = "i_extra = is_relay * 0.002*msiemens/cm**2 * (-43*mV - v) : amp/meter**2"
    against_plain(
        "A variant of ifb_network with a leak", "ifb_network", tm.variant("ifb_network", "leak", equations=leak)
    )
    with_h = tm.variant(
        "ifb_network",
        "with_h",
        equations="""
        i_extra = is_relay * 0.02*msiemens/cm**2 * q * (-43*mV - v) : amp/meter**2
        dq/dt = (1 / (1 + exp((v + 75*mV) / (5.5*mV))) - q) * rate_q : 1
        rate_q = (exp(-14.59 - 0.086 * v/mV) + exp(-1.87 + 0.0701 * v/mV)) / ms : hertz
        """,
    )
    against_plain("A variant of ifb_network with an h-current", "ifb_network", with_h)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("extra.mod").write_text(LEAK)
        leaky = tm.variant("triad_circuit", "leaky", mod_files={"extra.mod": "RC"})
    against_plain("A variant of triad_circuit with a MOD channel", "triad_circuit", leaky, trials=5)


def waveforms() -> None:
    cases: dict[str, tuple[dict[str, Any], int]] = {
        "lgn_mass": ({"stim_tcr": waves.Sine(0.05, 10)}, 20),
        "ifb_network": ({"stim_nsp": waves.Pulses(1, 130, 0.3), "tau_inh": waves.Ramp(30, 33, 4000, 6000)}, 1),
        "gaba_aeif": ({"g_re_tc": waves.Ramp(30, 31, 500, 900)}, 2),
        "triad_circuit": ({"stim_rc": waves.Sine(5, 10), "g_h_in": waves.Ramp(1.1e-4, 1e-4, 200, 800)}, 5),
    }
    for model, (params, trials) in cases.items():
        against_plain(f"{model} with waveforms", model, model, params, trials=trials)

    large, pulses = {"cells_per_nucleus": 1000}, {"stim_nsp": waves.Pulses(1, 130, 0.3)}
    runs = [lambda p=p: tm.run("ifb_network", p, duration_ms=4000, **OPTIONS) for p in (large, large | pulses)]
    for run in runs:
        run()
    plain, waved = (peak_megabytes(run) for run in runs)
    report("3,000 cells × 40,000 steps: memory that a waveform adds", waved - plain, "MB", "far under 960")


def entrainment_map() -> None:
    options = {**OPTIONS, "trials": 5, "duration_ms": 10_000}
    plain = {"g_tre": np.linspace(200, 300, 20), "sigma": np.linspace(3.5, 4, 40)}
    grid = {"stim_tcr.amplitude": np.linspace(0.005, 0.1, 20), "stim_tcr.rate_hz": np.arange(4, 24, 0.5)}
    compare(
        "An entrainment map, 20 × 40 × 5 trials of 10 s",
        lambda: tm.sweep("lgn_mass", plain, **options),
        lambda: tm.sweep("lgn_mass", grid, {"stim_tcr": waves.Sine(0.05, 10)}, **options),
        "at most 1.5",
        repeats=2,
    )


if __name__ == "__main__":
    use_cores(1)
    variants()
    waveforms()
    entrainment_map()
