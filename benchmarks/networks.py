"""The spiking networks against plain Brian2, and ifb_network at ten times its size."""

import numpy as np
from measuring import peak_megabytes, report, report_speed, seconds, use_cores

import thalamus_models as tm
from thalamus_models._running.sandbox import close_idle_workers

OPTIONS = {"seed": 1, "workers": 1, "progress": False}
PROJECTIONS = ("fs_py", "fs_fs", "re_tc", "re_re")


def size_costs(cells_per_nucleus: int) -> tuple[float, float]:
    """Return a run's time, and the memory that it adds to the warm, idle processes."""

    def run(duration_ms: float = 12_000) -> None:
        tm.run(
            "ifb_network",
            {"cells_per_nucleus": cells_per_nucleus},
            preset="dysrhythmia",
            duration_ms=duration_ms,
            **OPTIONS,
        )

    run(4000)
    close_idle_workers()
    tm.run("ifb_network", duration_ms=3000, **OPTIONS)
    idle = peak_megabytes(lambda: None)
    added = peak_megabytes(run) - idle
    return seconds(run), added


def gaba_points() -> list[dict[str, float]]:
    """The 65 conditions of Figs 5 and 6, of which 56 are distinct."""
    base = {**{f"g_{name}": 30.0 for name in PROJECTIONS}, **{f"tau_{name}": 10.0 for name in PROJECTIONS}}
    return [
        base | {f"{prefix}_{name}": float(value) for name in names}
        for prefix, values in (("g", range(0, 61, 10)), ("tau", np.arange(7.5, 21, 2.5)))
        for names in (*([name] for name in PROJECTIONS), PROJECTIONS)
        for value in values
    ]


def main() -> None:
    use_cores(1)
    (small_time, small_memory), (large_time, large_memory) = size_costs(100), size_costs(1000)
    report(
        "ifb_network, 3000 cells over 300: time",
        large_time / small_time,
        "×",
        "about 12 or less",
        f"{large_time:.3g} s against {small_time:.3g} s",
    )
    report(
        "The same: added memory",
        large_memory / small_memory,
        "×",
        "about 12 or less",
        f"{large_memory:.0f} MB against {small_memory:.0f} MB",
    )

    import plain_brian

    plain_brian.ifb_network(0.2, 2001)
    grid, rates = {"deafferentation": [0, 0.2, 0.4, 0.6, 0.8]}, []
    baseline = 15 * seconds(lambda: rates.append(plain_brian.ifb_network(0.2, 12_000)))
    ours = seconds(lambda: tm.sweep("ifb_network", grid, trials=3, **OPTIONS))
    report_speed("ifb_network, 5 deafferentations × 3 seeds, with analysis", baseline, ours, "at least 8")
    same = tm.run("ifb_network", preset="dysrhythmia", trials=3, **OPTIONS).metrics["sp_rate_hz"]
    report("  SP rate, ours over the baseline's", same / np.mean(rates), "×", "near 1")

    plain_brian.gaba_aeif(100)
    tm.run("gaba_aeif", duration_ms=1000, **OPTIONS)
    baseline = 56 * seconds(lambda: plain_brian.gaba_aeif(10_000))
    ours = seconds(lambda: tm.sweep("gaba_aeif", gaba_points(), **OPTIONS))
    report_speed("gaba_aeif, the 56 conditions of Figs 5 and 6, with analysis", baseline, ours, "at least 40")
    alive, dead = (
        seconds(lambda name=name: tm.sweep("gaba_aeif", {"g_exc": [30]}, preset=name, trials=4, **OPTIONS))
        for name in ("baseline", "as_cited")
    )
    report("  time of a dead network over a live one", dead / alive, "×", "under 1")


if __name__ == "__main__":
    main()
