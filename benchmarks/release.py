"""This tree against a release from the clone's git history, side by side.

    python benchmarks/release.py [--cpu] [WORD ...]

It times the work whose name holds one of the words, or all that runs on one core. The quick report and the tests take
both cores and long, and run only when a word names them. ``--cpu`` counts the CPU time of all processes in place of the
time on the clock, which suits a busy machine. The targets are for 1.2.0. THALAMUS_RELEASE names the commit of another.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from measuring import in_turn, report, report_speed, tree_cpu_seconds, use_cores

import thalamus_models as tm
from thalamus_base.cache import cache_folder

RELEASE = os.environ.get("THALAMUS_RELEASE", "7371a74")
ROOT = Path(__file__).parent.parent
OPTIONS: dict[str, Any] = {"seed": 1, "workers": 1, "progress": False}
TABLE_5 = {
    "spot_diameter": [0.5, 1, 2, 4, 8],
    "w_gr": [11.6, 13.6, 15.6, 17.6],
    "w_irt": [0, 4],
    "w_ira": [0, 2, 4, 6, 8],
}
FIGURE_2 = {"sigma": [3 + k / 10 for k in range(11)], "v_thr": [-35, -34, -33, -32, -31, -30]}
_numbers = itertools.count(2)


class Work(NamedTuple):
    """What is timed. It is done once beforehand, unless the cache is to be empty. All rounds share a new one."""

    do: Callable[[], Any]
    rounds: int
    target: str = ""
    cache: Literal["warm", "new", "empty"] = "warm"


def run(model: Any, **options: Any) -> Callable[[], Any]:
    return partial(tm.run, model, **options, **OPTIONS)


def sweep(model: str, grid: dict[str, Any], trials: int = 1) -> Callable[[], Any]:
    return partial(tm.sweep, model, grid, trials=trials, **OPTIONS)


def run_changed(model: str, equation: str) -> None:
    """Run briefly, with an equation that has another number in it each time."""
    run(tm.variant(model, "changed", equations=equation.format(next(_numbers))), duration_ms=10)()


RECORDING = "Recording another state variable"
WORK = {
    "A further build of ifb_network": Work(
        partial(run_changed, "ifb_network", "i_extra = {} * nA/cm**2 : amp/meter**2"), 3, "1.7", "new"
    ),
    "A further build of lgn_mass": Work(
        partial(run_changed, "lgn_mass", "tii = c_tii * g_tii * r_in / {} : siemens/meter**2"), 3, "1.7", "new"
    ),
    "First run of ifb_network, empty cache": Work(run("ifb_network"), 3, cache="empty"),
    "First run of the triad, empty cache": Work(run("triad_circuit"), 1, "2", "empty"),
    "ifb_network, 4 trials": Work(sweep("ifb_network", {"g_t": [0.07]}, 4), 9, "1.5"),
    "gaba_aeif, 12 trials": Work(sweep("gaba_aeif", {"g_exc": [30]}, 12), 9, "1.3"),
    "gaba_izhikevich, 12 trials": Work(sweep("gaba_izhikevich", {"g_exc": [30]}, 12), 9, "1.3"),
    "edge_ring, 12 trials": Work(sweep("edge_ring", {"tau": [10]}, 12), 9, "3"),
    "20 trials of lgn_mass": Work(run("lgn_mass", trials=20), 21),
    "One trial of the triad": Work(run("triad_circuit"), 21),
    "A slice of Table 5": Work(sweep("triad_circuit", TABLE_5), 11),
    "The 2016 map": Work(sweep("lgn_mass", FIGURE_2, 20), 1),
}
#: The arguments of Python for each whole command, and its target. The linters of `make test` are left out.
COMMANDS = {
    "The quick report, empty cache": ("-m thalamus_models reproduce all --quick --out {scratch}/report", "1.5"),
    "The tests of make test, empty cache": ("-m pytest -q -n 2 --dist worksteal --basetemp {scratch}/tests", "1.5"),
}


def builds_for_recording() -> int:
    """Return how many builds it takes to record more of a network and of a mass, once both have run."""
    count = 0
    for model, variable in (("ifb_network", "h"), ("lgn_mass", "r_in")):
        run(model, duration_ms=10)()
        before = len(list(cache_folder().glob("*/main")))
        run(model, duration_ms=10, record=[variable])()
        count += len(list(cache_folder().glob("*/main"))) - before
    return count


def serve(clock: Callable[[], float]) -> None:
    """Time each work that is named on standard input, with whichever tree this process has imported."""
    usual_cache, begun = str(cache_folder()), set()
    with tempfile.TemporaryDirectory() as new_cache:
        for name in map(str.strip, sys.stdin):
            if name == RECORDING:
                os.environ["THALAMUS_CACHE"] = new_cache
                print(builds_for_recording(), flush=True)
                continue
            work = WORK[name]
            # Another cache also means a new worker, whose start is part of a first run's wait.
            caches = {"warm": usual_cache, "new": new_cache, "empty": tempfile.mkdtemp(dir=new_cache)}
            os.environ["THALAMUS_CACHE"] = caches[work.cache]
            if work.cache != "empty" and name not in begun:
                work.do()
                begun.add(name)
            started = clock()
            work.do()
            print(clock() - started, flush=True)


def server_of(tree: Path | str, flags: list[str]) -> subprocess.Popen[str]:
    command = [sys.executable, "-W", "ignore", __file__, "--serve", *flags]
    env = {**os.environ, "PYTHONPATH": str(tree)}
    return subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(server: Any, name: str) -> float:
    print(name, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def time_command(tree: Path | str, arguments: str, clock: Callable[[], float]) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        env = {**os.environ, "PYTHONPATH": str(tree), "THALAMUS_CACHE": f"{scratch}/cache"}
        command, started = [sys.executable, *(word.format(scratch=scratch) for word in arguments.split())], clock()
        done = subprocess.run(command, cwd=tree, env=env, capture_output=True, text=True)
        if done.returncode:
            print(f"This failed in {tree}, so its time may mislead:\n{(done.stdout + done.stderr)[-2000:]}")
        return clock() - started


def main(words: list[str], flags: list[str], clock: Callable[[], float]) -> None:
    def is_named(name: str) -> bool:
        return any(word in name for word in words)

    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        use_cores(1)
        with server_of(release, flags) as before, server_of(ROOT, flags) as now:
            if not words or is_named(RECORDING):
                report(RECORDING, ask(now, RECORDING), "", "0 builds", f"{ask(before, RECORDING):g} before")
            for name, work in WORK.items():
                if not words or is_named(name):
                    timers = (partial(ask, server, name) for server in (before, now))
                    report_speed(name, *in_turn(*timers, rounds=work.rounds), work.target)
        use_cores(2)
        for name, (arguments, target) in COMMANDS.items():
            if any(word in name.partition(",")[0] for word in words):
                report_speed(name, *(time_command(tree, arguments, clock) for tree in (release, ROOT)), target)


if __name__ == "__main__":
    given = [word for word in sys.argv[1:] if word.startswith("--")]
    chosen_clock = tree_cpu_seconds if "--cpu" in given else time.perf_counter
    if "--serve" in given:
        serve(chosen_clock)
    else:
        main([word for word in sys.argv[1:] if word not in given], given, chosen_clock)
