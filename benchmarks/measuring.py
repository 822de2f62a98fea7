"""Timing on one core, peak memory, and the table that every benchmark prints."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


def use_cores(count: int) -> None:
    """Confine this process, and the workers that it starts from now on, to some cores."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(os.getppid()))[:count])


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """Return the best wall time of some calls, which is the one least disturbed by the machine."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def in_turn(*timers: Callable[[], float], rounds: int) -> list[float]:
    """Take each timer in turn, and return the times of the round whose ratio of first to last is the median.

    The speed of a shared machine drifts by a factor of two, so only times taken close together can be compared.
    """
    timings = sorted(([timer() for timer in timers] for _ in range(rounds)), key=lambda row: row[0] / row[-1])
    return timings[(rounds - 1) // 2]


def tree_cpu_seconds(pid: int | None = None) -> float:
    """Return the CPU time of a process and all its descendants, living or ended."""
    folder = Path(f"/proc/{pid or os.getpid()}")
    ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:15]
    children = (child for file in folder.glob("task/*/children") for child in file.read_text().split())
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(tree_cpu_seconds(int(child)) for child in children)


def tree_megabytes(pid: int | None = None, parents_command: bytes = b"") -> float:
    """Return the memory of a process and all its descendants, sharing out the pages that they share."""
    folder, total = Path(f"/proc/{pid or os.getpid()}"), 0.0
    with suppress(OSError, StopIteration):
        command = (folder / "cmdline").read_bytes()
        if command == parents_command:  # it has yet to start its own program, and shows all its parent's memory
            return 0.0
        lines = (folder / "smaps_rollup").read_text().splitlines()
        total = int(next(line for line in lines if line.startswith("Pss:")).split()[1]) / 1000
        children = (child for file in folder.glob("task/*/children") for child in file.read_text().split())
        total += sum(tree_megabytes(int(child), command) for child in children)
    return total


@contextmanager
def memory_samples() -> Iterator[list[float]]:
    """Yield a list that fills with `tree_megabytes`. Sampling costs time, so time the work apart from this."""
    samples, done = [tree_megabytes()], threading.Event()

    def sample() -> None:
        while not done.wait(0.03):
            samples.append(tree_megabytes())

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()


def peak_megabytes(work: Callable[[], Any]) -> float:
    with memory_samples() as samples:
        work()
    return max(samples)


def report(what: str, value: float, unit: str, target: str = "", detail: str = "") -> None:
    print(f"{what:58} {value:8.3g} {unit:3} {target:16} {detail}", flush=True)


def report_speed(what: str, baseline: float, ours: float, target: str) -> None:
    report(what, baseline / ours, "×", target, f"{baseline:.4g} s against {ours:.3g} s")
