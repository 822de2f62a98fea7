"""How sweeps scale with workers and with points, and how soon a huge one starts."""

import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress

import numpy as np
from measuring import peak_megabytes, report, seconds, use_cores

import thalamus_models as tm


def stored_sweep(points: int, **options: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        grid = {"sigma": np.linspace(3, 4, points // 4), "v_thr": [-33, -32, -31, -30]}
        tm.sweep("lgn_mass", grid, seed=1, out=folder, progress=False, **options)


def first_result() -> tuple[float, int]:
    """Start 320,000 points from the command line, and wait for the first stored trial."""
    with tempfile.TemporaryDirectory() as folder:
        grids = ["spot_diameter=0.05:10:0.05", "w_gip=0.05:2:0.05", "w_gr=11.6:17.6:2", "w_irt=0,4", "w_ira=0:8:2"]
        command = [sys.executable, "-m", "thalamus_models", "sweep", "triad_circuit", "--out", folder]
        started = time.perf_counter()
        with subprocess.Popen([*command, *(f"--grid={grid}" for grid in grids)], stderr=subprocess.DEVNULL) as process:
            stored = 0
            while not stored and process.poll() is None:
                time.sleep(0.1)
                with (
                    suppress(sqlite3.Error),
                    closing(sqlite3.connect(f"file:{folder}/trials.sqlite?mode=ro", uri=True)) as database,
                ):
                    (stored,) = database.execute("SELECT count(*) FROM trials").fetchone()
            process.kill()
        return time.perf_counter() - started, stored


def main() -> None:
    use_cores(2)
    stored_sweep(8, trials=20, duration_ms=1000)
    one, two = (seconds(lambda n=n: stored_sweep(40, trials=20, workers=n)) for n in (1, 2))
    report("lgn_mass, two workers over one", one / two, "×", "at least 1.7", f"{one:.3g} s against {two:.3g} s")
    grid = {"w_gip": np.linspace(0.3, 1.8, 30)}
    one, two = (seconds(lambda n=n: tm.sweep("triad_circuit", grid, workers=n, progress=False)) for n in (1, 2))
    report("triad_circuit, two workers over one", one / two, "×", "at least 1.7", f"{one:.3g} s against {two:.3g} s")

    # Short runs, so that the bookkeeping weighs as much as it can.
    small, large = (lambda n=n: stored_sweep(n, duration_ms=1000) for n in (2000, 20_000))
    less, more = peak_megabytes(small), peak_megabytes(large)
    report(
        "20,000 points over 2,000: peak memory", more / less, "×", "at most 1.5", f"{more:.0f} MB against {less:.0f} MB"
    )
    less, more = seconds(small), seconds(large)
    report("The same: time", more / less, "×", "at most 11", f"{more:.3g} s against {less:.3g} s")

    waited, stored = first_result()
    report(
        "320,000 points, from the command to the first stored task",
        waited,
        "s",
        "seconds",
        f"which held {stored} trials",
    )


if __name__ == "__main__":
    main()
