"""A real Dask scheduler and two workers on loopback, each with a cache of its own."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from distributed import Client
from support import THALAMUS, finished_points, wait_until

import thalamus_models as tm
from thalamus_base.cache import cache_folder

LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    tm.run("triad_cell", duration_ms=1)
    with ExitStack() as stack:

        def start(folder, *arguments):
            home = tmp_path / folder
            # The mechanisms take long to compile and are copied. Each worker builds its own Brian2 program.
            for build in cache_folder().glob("fast_mechanisms-*/libnrnmech*"):
                shutil.copytree(build.parent, home / "cache" / build.parent.name)
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK_ONLY]
            env = {**os.environ, "THALAMUS_CACHE": str(home / "cache")}
            process = stack.enter_context(
                subprocess.Popen(command, cwd=home, env=env, stderr=subprocess.DEVNULL, start_new_session=True)
            )
            stack.callback(kill, process)
            return process

        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = tmp_path / "scheduler/address.json"
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start(name, "worker", address, "--nthreads", "1") for name in ("a", "b")]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield client, workers


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("model", "name", "values", "trials"),
    [
        ("alpha_mass", "h_e", [3 + k / 20 for k in range(24)], 20),
        ("triad_circuit", "w_gip", [k / 5 for k in range(10)], 2),
    ],
)
def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(cluster, model, name, values, trials):
    client, workers = cluster
    grid = f"{name}={','.join(map(str, values))}"
    command = ["sweep", model, "--grid", grid, "--trials", str(trials), "--seed", "1", "--out", "map"]
    with subprocess.Popen(
        [*THALAMUS, *command, "--scheduler", client.scheduler.address], stdout=subprocess.DEVNULL
    ) as process:
        wait_until(lambda: finished_points("map"))
        kill(workers[0])
        assert tm.load("map").missing
        assert process.wait(timeout=300) == 0
    local = tm.sweep(model, {name: values}, trials=trials, seed=1).metrics
    assert tm.load("map").metrics.identical(local)
    assert tm.sweep(model, {name: values[:1]}, trials=trials, seed=1, executor=client).metrics.identical(
        local.isel({name: [0]})
    )
    if model == "alpha_mass":
        assert list(Path("b/cache").glob("alpha_mass-*/main"))
