"""This tree against a release from the clone's git history, side by side on one core.

The targets are for 1.0.0. THALAMUS_RELEASE names the commit of another.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from measuring import in_turn, report_speed, seconds, use_cores

import thalamus_models as tm

RELEASE = os.environ.get("THALAMUS_RELEASE", "4305837")
ROOT = Path(__file__).parent.parent
OPTIONS = {"seed": 1, "workers": 1, "progress": False}
TABLE_5 = {
    "spot_diameter": [0.5, 1, 2, 4, 8],
    "w_gr": [11.6, 13.6, 15.6, 17.6],
    "w_irt": [0, 4],
    "w_ira": [0, 2, 4, 6, 8],
}
FIGURE_2 = {"sigma": [3 + k / 10 for k in range(11)], "v_thr": [-35, -34, -33, -32, -31, -30]}

#: What is timed, in how many rounds, and the target.
WORK: dict[str, tuple[Callable[[], Any], int, str]] = {
    "First run of ifb_network, empty cache": (partial(tm.run, "ifb_network", **OPTIONS), 3, "1.6, goal 3"),
    "First run of lgn_mass, empty cache": (partial(tm.run, "lgn_mass", **OPTIONS), 3, "1.6, goal 3"),
    "One trial of lgn_mass": (partial(tm.run, "lgn_mass", **OPTIONS), 21, "2"),
    "One trial of the triad": (partial(tm.run, "triad_circuit", **OPTIONS), 21, "1.5, goal 2.6"),
    "A slice of Table 5": (partial(tm.sweep, "triad_circuit", TABLE_5, **OPTIONS), 11, "1.5, goal 2.5"),
    "The same with 4 trials": (partial(tm.sweep, "triad_circuit", TABLE_5, trials=4, **OPTIONS), 3, "1.5, goal 2.5"),
    "gaba_aeif, 12 trials": (partial(tm.sweep, "gaba_aeif", {"g_exc": [30]}, trials=12, **OPTIONS), 7, "1.4, goal 2.5"),
    "ifb_network, 4 trials": (partial(tm.sweep, "ifb_network", {"g_t": [0.07]}, trials=4, **OPTIONS), 7, ""),
    "The 2016 map": (partial(tm.sweep, "lgn_mass", FIGURE_2, trials=20, **OPTIONS), 1, ""),
}


def serve() -> None:
    """Time each work that is named on standard input, with whichever tree this process has imported."""
    warm = set()
    for line in sys.stdin:
        name = line.strip()
        work: Any = WORK[name][0]
        if "empty cache" in name:  # a new cache also means a new worker, whose start is part of the wait
            with tempfile.TemporaryDirectory() as os.environ["THALAMUS_CACHE"]:
                print(seconds(work, 1), flush=True)
            del os.environ["THALAMUS_CACHE"]
            continue
        if name not in warm:
            tm.run(work.args[0], duration_ms=3000, **OPTIONS)
            warm.add(name)
        print(seconds(work, 1), flush=True)


def server_of(tree: Path | str) -> subprocess.Popen[str]:
    command, env = [sys.executable, "-W", "ignore", __file__, "--serve"], {**os.environ, "PYTHONPATH": str(tree)}
    return subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def time_on(server: Any, name: str) -> float:
    print(name, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main(words: list[str]) -> None:
    """Time the work whose name holds one of ``words``, or all of it."""
    use_cores(1)
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        with server_of(release) as before, server_of(ROOT) as now:
            for name, (_, rounds, target) in WORK.items():
                if any(word in name for word in words or [""]):
                    timers = (partial(time_on, server, name) for server in (before, now))
                    report_speed(name, *in_turn(*timers, rounds=rounds), target)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main(sys.argv[1:])
