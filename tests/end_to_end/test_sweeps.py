"""Sweeps: their shapes, and surviving whatever stops them."""

import dataclasses
import os
import resource
import shlex
import signal
import sqlite3
import subprocess
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from support import (
    THALAMUS,
    assert_same_result,
    children_of,
    finished_points,
    names_in,
    needs_linux,
    thalamus,
    thalamus_process,
    wait_until,
)

import thalamus_models as tm
from thalamus_base import Job
from thalamus_models._models.registry import get_model
from thalamus_models._running import dispatch

QUICK = {"duration_ms": 1000, "trials": 2, "seed": 1}
COMMAND = shlex.split("sweep lgn_mass --grid sigma=3:4:0.025 --trials 20 --duration-ms 8000 --seed 1 --out map")


@pytest.fixture(scope="module")
def unbroken():
    return tm.sweep("lgn_mass", {"sigma": np.arange(120, 161) / 40}, trials=20, duration_ms=8000, seed=1).metrics


def started(*command, folder="map"):
    process = subprocess.Popen(
        [*THALAMUS, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    wait_until(lambda: finished_points(folder))
    return process


def stored_rows(folder="map"):
    with closing(sqlite3.connect(f"{folder}/trials.sqlite")) as database:
        return database.execute("SELECT rowid, point, trial FROM trials ORDER BY rowid").fetchall()


def snapshot(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.name != ".lock"}


def test_grid_points_and_traces():
    grid = tm.sweep("lgn_mass", {"sigma": [3, 3.8], "v_thr": [-33, -32, -31]}, keep_traces=True, out="map", **QUICK)
    points = tm.sweep("lgn_mass", [{"sigma": 3.8, "v_thr": -31}, {"sigma": 3, "v_thr": -33}] * 2, **QUICK)
    assert grid.metrics["peak_hz"].dims == ("sigma", "v_thr") and points.metrics["peak_hz"].dims == ("point",)
    assert (
        points.metrics["tcr_sd_mv"].values.tolist() == grid.metrics["tcr_sd_mv"].values.ravel()[[5, 0, 5, 0]].tolist()
    )
    assert_same_result(tm.load("map").result(sigma=3, v_thr=-32), tm.run("lgn_mass", {"sigma": 3}, **QUICK))
    assert grid.curves["spectrum"].dims == ("sigma", "v_thr", "frequency")
    assert grid.plot().axes and points.plot("alpha_power").axes
    with pytest.raises(tm.InputError, match="kept no traces"):
        points.result(sigma=3, v_thr=-33)


def test_a_point_is_found_in_spite_of_rounding():
    grid = {"sigma": np.arange(3, 3.35, 0.1), "e_ampa": np.arange(-0.3, 0.05, 0.1)}
    sweep = tm.sweep("lgn_mass", grid, keep_traces=True, duration_ms=20)
    assert sweep.result(sigma=3.3, e_ampa=0).params["sigma"] == grid["sigma"][3] != 3.3
    with pytest.raises(tm.InputError, match="no finished point"):
        sweep.result(sigma=3.3001, e_ampa=0)


def test_traces_too_large_for_one_row_are_stored_in_parts(monkeypatch):
    monkeypatch.setattr("thalamus_models._sweeps.store.MOST_BYTES_IN_A_ROW", 5000)
    tm.sweep("lgn_mass", {"sigma": [3]}, keep_traces=True, out="map", **QUICK)
    with closing(sqlite3.connect("map/trials.sqlite")) as database:
        assert database.execute("SELECT max(length(traces)) FROM trials").fetchone() == (5000,)
    assert_same_result(tm.load("map").result(sigma=3), tm.run("lgn_mass", {"sigma": 3}, **QUICK))


def test_trials_stored_before_a_metric_existed_are_kept_and_pointed_out():
    def model(*names):
        measure = lambda trial, job: dict.fromkeys(names, job.params.sigma + job.trial)  # noqa: E731
        return dataclasses.replace(
            get_model("lgn_mass"), measure=measure, derive=None, metrics=dict.fromkeys(names, "")
        )

    tm.sweep(model("old"), {"sigma": [3]}, duration_ms=5, out="map")
    with pytest.warns(RuntimeWarning, match="have no new"):
        grown = tm.sweep(model("old", "new"), {"sigma": [3, 4]}, duration_ms=5, trials=2, out="map")
    np.testing.assert_array_equal(grown.metrics.to_dataarray(), [[3.5, 4.5], [np.nan, 4.5]])


def test_points_that_share_an_interneuron_equal_their_single_runs():
    grid = {"spot_diameter": [0.5, 2, 8], "w_gr": [11.6, 17.6], "w_ira": [0, 8], "w_gip": [0.6, 1.8]}
    metrics = tm.sweep("triad_circuit", grid, seed=3).metrics
    for point in [
        dict(zip(grid, values, strict=True)) for values in [(0.5, 11.6, 0, 0.6), (2, 17.6, 8, 1.8), (8, 11.6, 8, 1.8)]
    ]:
        swept = {name: float(value) for name, value in metrics.sel(point).items()}
        np.testing.assert_equal(swept, tm.run("triad_circuit", point, seed=3).metrics)


def test_a_diverging_point_is_recorded_and_the_rest_go_on():
    sweep = tm.sweep("edge_ring", {"sigma_exc": [2.5, 10]}, out="map", **QUICK)
    assert sweep.metrics["paired_edge"].isnull().values.tolist() == [True, False]
    assert "diverged" in tm.load("map").failures.set_index("sigma_exc")["message"][2.5]


def test_adding_values_and_trials_runs_only_what_is_new():
    tm.sweep("lgn_mass", {"sigma": [3, 4]}, duration_ms=1000, trials=2, out="map")
    first = stored_rows()
    grown = tm.sweep("lgn_mass", {"sigma": [3.5, 4.0, 3.0]}, duration_ms=1000, trials=3, out="map")
    assert stored_rows()[:4] == first and len(stored_rows()) == 9
    fresh = tm.sweep("lgn_mass", {"sigma": [3.5, 4, 3]}, duration_ms=1000, trials=3, seed=grown.seed)
    assert grown.metrics.identical(fresh.metrics)
    assert tm.sweep("lgn_mass", {"sigma": [4]}, duration_ms=1000, out="map").missing == 0
    assert len(stored_rows()) == 9


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 2}, "seed is 1 there"),
        ({"params": {"c_tii": 0}}, "c_tii is 15.45"),
        ({"duration_ms": 900}, "duration_ms"),
        ({"grid": {"v_thr": [-32]}}, "swept"),
        ({"inputs": {"retina": np.zeros(1000)}}, "retina"),
        ({"model": "kinetic_mass"}, "model"),
    ],
)
def test_a_folder_with_other_settings_is_refused_and_left_alone(change, reason):
    arguments = {"model": "lgn_mass", "grid": {"sigma": [3]}, "out": "map", **QUICK}
    tm.sweep(**arguments)
    before = snapshot("map")
    with pytest.raises(tm.InputError, match=reason):
        tm.sweep(**arguments | change)
    assert snapshot("map") == before


def test_a_strangers_folder_and_a_damaged_one_are_refused():
    Path("thesis.tex").write_text("years of work")
    with pytest.raises(tm.InputError, match="holds other files"):
        tm.sweep("lgn_mass", {"sigma": [3]}, out=".")
    assert names_in() == ["thesis.tex"]
    tm.sweep("lgn_mass", {"sigma": [3]}, out="map", **QUICK)
    os.truncate("map/trials.sqlite", 5000)
    with pytest.raises(tm.InputError, match="damaged"):
        tm.load("map")


@needs_linux
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_resumes(stop, unbroken):
    with started(*COMMAND, "--workers", "1") as process:
        workers = children_of(process.pid)
        with pytest.raises(tm.InputError, match="in use"):
            tm.sweep("lgn_mass", {"sigma": [3]}, out="map")
        os.killpg(process.pid, stop)
        assert "Traceback" not in process.communicate()[1] and process.returncode
    wait_until(lambda: not any(Path(f"/proc/{pid}/cwd").exists() for pid in workers))
    partial, kept = tm.load("map"), stored_rows()
    assert 0 < partial.missing < 41 and partial.metrics.broadcast_equals(unbroken.where(partial.metrics.notnull()))
    thalamus(*COMMAND)
    assert tm.load("map").metrics.identical(unbroken)
    assert stored_rows()[: len(kept)] == kept


@needs_linux
def test_a_dead_worker_costs_nothing(unbroken):
    with started(*COMMAND) as process:
        os.kill(children_of(process.pid)[0], signal.SIGKILL)
        assert not process.communicate()[0] and process.returncode == 0
    assert tm.load("map").metrics.identical(unbroken)


def test_a_full_disk_keeps_what_was_finished(unbroken):
    full = thalamus_process(
        *COMMAND, expect=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000,) * 2)
    )
    assert "Finished work is kept" in full.stderr and "Traceback" not in full.stderr
    assert 0 < tm.load("map").missing < 41
    thalamus(*COMMAND)
    assert tm.load("map").metrics.identical(unbroken)


def test_two_sweeps_from_one_folder_do_not_collide(unbroken):
    both = [subprocess.Popen([*THALAMUS, *COMMAND[:-1], out], stdout=subprocess.DEVNULL) for out in "ab"]
    assert [process.wait() for process in both] == [0, 0]
    assert tm.load("a").metrics.identical(unbroken) and tm.load("b").metrics.identical(unbroken)


def test_a_huge_plan_starts_with_few_tasks_in_flight(monkeypatch):
    class Enough(Exception):
        pass

    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *call):
            self.submitted += 1
            return super().submit(*call)

    def stop(*_):
        raise Enough

    monkeypatch.setattr(dispatch, "_unpack", stop)
    grid = {"sigma": np.linspace(3, 4, 800), "v_thr": np.linspace(-35, -30, 400)}
    with Counting(2) as executor, pytest.raises(Enough):
        tm.sweep("lgn_mass", grid, executor=executor, out="map", **QUICK)
    assert executor.submitted == 4 and len(names_in("map")) <= 3


@pytest.mark.parametrize("make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_any_executor_gives_the_same_numbers(make):
    grid = {"w_gip": [0.6, 1.2]}
    with make(2) as executor:
        theirs = tm.sweep("triad_circuit", grid, executor=executor, **QUICK)
    assert theirs.metrics.identical(tm.sweep("triad_circuit", grid, **QUICK).metrics)


def test_a_stopped_report_keeps_its_finished_sweeps():
    work = Path("report/.unfinished/cole_gao")
    with subprocess.Popen([*THALAMUS, "reproduce", "cole_gao", "--quick"], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: len(list(work.glob("*/sweep.json"))) == 2)
        process.kill()
    assert not Path("report/index.html").exists()
    done = min(work.glob("*/sweep.json"), key=lambda file: file.stat().st_mtime).parent
    kept = (done / "trials.sqlite").read_bytes()
    with subprocess.Popen([*THALAMUS, "reproduce", "cole_gao", "--quick"], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: len(list(work.glob("*/sweep.json"))) == 3)
        process.kill()
    assert (done / "trials.sqlite").read_bytes() == kept


def test_a_report_can_be_read_before_it_ends_and_stops_on_ctrl_c():
    only = ["--only", "tcr_peak", "--only", "peak_rates"]  # seconds of a mass, and minutes of the triad
    command = [*THALAMUS, "reproduce", "heiberg2016", "bhattacharya2016", *only]
    if dispatch.available_cores() == 1:  # then the studies run in turn
        command[-6:-4] = reversed(command[-6:-4])
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(Path("report/index.html").exists)
        page = Path("report/index.html").read_text()
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=30)[1]
    assert "Still to come: heiberg2016" in page and 'id="bhattacharya2016-tcr_peak"' in page
    assert process.returncode and "Traceback" not in said and not Path("report/claims.csv").exists()


@pytest.mark.parametrize("trials", [2, 3, 7])
def test_a_mass_has_the_same_bits_in_a_batch_of_any_size(trials):
    alone, together = (tm.run("lgn_mass", duration_ms=500, trials=count, seed=1) for count in (1, trials))
    full = tm.run("lgn_mass", duration_ms=500, trials=20, seed=1).signals["v"].values
    assert np.array_equal(alone.signals["v"].values, full[:1])
    assert np.array_equal(together.signals["v"].values, full[:trials])


def test_circuits_that_run_side_by_side_give_the_spikes_of_single_runs():
    model, grid = get_model("triad_circuit"), [(1, 15.6), (4, 15.6), (4, 13.6), (30, 15.6), (40, 15.6), (40, 13.6)]
    # The two largest spots give the same ganglion spikes, and so share a run.
    jobs = [
        Job(model.parameters(spot_diameter=spot, w_gr=w_gr), 700, 1, trial, traces=False)
        for trial in range(5)
        for spot, w_gr in grid[trial % 2 :]  # as in a resumed sweep, not every trial lacks every point
    ]
    for job, together in zip(jobs, model.simulate_batch(jobs), strict=True):
        alone = model.simulate(dataclasses.replace(job, traces=True))
        assert len(alone.spikes["RC"].time_ms)
        for name, spikes in alone.spikes.items():
            assert np.array_equal(together.spikes[name].time_ms, spikes.time_ms)
