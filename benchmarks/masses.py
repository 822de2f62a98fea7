"""The neural masses against plain Brian2 and a hand-written kernel, and the time to start up."""

import ctypes
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import in_turn, peak_megabytes, report, report_speed, seconds, use_cores

import thalamus_models as tm
from brian_models import kinetic_mass, lgn_mass
from brian_models.engine.models.mass import by_lane
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog.masses import derive_2016, measure_2016
from thalamus_models._models.summary import mean_measurements

GRID = {"sigma": np.arange(30, 41) / 10, "v_thr": np.arange(-35.0, -29)}
OPTIONS = {"trials": 20, "seed": 1, "workers": 1, "progress": False}


def kernel_map(kernel: ctypes.CDLL) -> list[float]:
    """Compute the map by hand, with the product's noise and analysis."""
    jobs = [Job(None, 40_000, 1, trial) for trial in range(20)]
    retina = np.column_stack([job.rng("retina").normal(-65, 2, 40_000) for job in jobs])
    v, powers = np.empty((40_000, 3, 20)), []
    for sigma, v_thr in itertools.product(*GRID.values()):
        kernel.simulate(40_000, ctypes.c_double(v_thr), ctypes.c_double(sigma), retina.ctypes, v.ctypes)
        lanes = by_lane([v[:, population].T for population in range(3)], 20)
        lanes /= 1000
        trials = [Trial({"v": Signal(lane, "mV", population=["TCR", "IN", "TRN"], time=1.0)}) for lane in lanes]
        powers.append(derive_2016(mean_measurements(list(map(measure_2016, trials, jobs))))["alpha_power"])
    return powers


def main() -> None:
    use_cores(1)
    report(
        "thalamus list",
        seconds(lambda: subprocess.run([sys.executable, "-m", "thalamus_models", "list"], capture_output=True)),
        "s",
        "under 1",
    )

    def figure_2() -> tm.Sweep:
        return tm.sweep("lgn_mass", GRID, **OPTIONS)

    tm.run("lgn_mass", duration_ms=1000, progress=False)
    with_memory: list[tm.Sweep] = []
    report(
        "Fig. 2's map, peak memory of all processes",
        peak_megabytes(lambda: with_memory.append(figure_2())),
        "MB",
        "under 1000",
    )

    import plain_brian

    plain_brian.mass(lgn_mass.Parameters(), 10)
    baseline = 66 * 20 * seconds(lambda: plain_brian.mass(lgn_mass.Parameters(), 40_000))
    report_speed("Fig. 2's map with analysis, over plain Brian2 without", baseline, seconds(figure_2, 1), "at least 60")

    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("mass_kernel.cpp"), f"{folder}/kernel.so"
        subprocess.run(
            ["g++", "-O3", "-march=native", "-ffast-math", "-shared", "-fPIC", source, "-o", library, "-lmvec"],
            check=True,
        )
        kernel = ctypes.CDLL(library)
    np.testing.assert_allclose(kernel_map(kernel), with_memory[0].metrics["alpha_power"].values.ravel(), rtol=1e-6)
    ours, by_hand = in_turn(lambda: seconds(figure_2, 1), lambda: seconds(lambda: kernel_map(kernel), 1), rounds=3)
    report(
        "The same, our time over a hand-written kernel's",
        ours / by_hand,
        "×",
        "within 2, goal 1.5",
        f"{ours:.3g} s against {by_hand:.3g} s",
    )

    tm.run("kinetic_mass", duration_ms=1000, progress=False)
    plain_brian.mass(kinetic_mass.Parameters(), 10)
    baseline = 20 * seconds(lambda: plain_brian.mass(kinetic_mass.Parameters(), 600_000), repeats=2)
    ours = seconds(lambda: tm.sweep("kinetic_mass", {"beta_ampa": [0.1]}, **OPTIONS))
    report_speed("The 2013 protocol with analysis, over plain Brian2", baseline, ours, "at least 50")
    report_speed(
        "The same through run, which returns every trace",
        baseline,
        seconds(lambda: tm.run("kinetic_mass", **OPTIONS)),
        "",
    )


if __name__ == "__main__":
    main()
