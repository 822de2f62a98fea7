"""Against Brian2 at its best: the plain scripts in its C++ standalone mode, with their compilation left out."""

import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from typing import Any

import brian2 as b2
import numpy as np
import plain_brian
from measuring import in_turn, report, report_speed, seconds, use_cores

import thalamus_models as tm
from brian_models import lgn_mass

OPTIONS: dict[str, Any] = {"seed": 1, "workers": 1, "progress": False}


def against_standalone(script: Callable[[], Any], *cases: tuple[str, Callable[[], Any], int, str]) -> None:
    """Each case has a name, our work, its number of trials and a target. The peer is timed as a bare program."""
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.seed(1)
    script()
    folder = b2.get_device().project_dir
    program = partial(subprocess.run, ["./main"], cwd=folder, check=True, capture_output=True)
    for what, ours, trials, target in cases:
        ours()
        peer, own = in_turn(partial(seconds, program, 1), partial(seconds, ours, 1), rounds=9)
        report_speed(what, trials * peer, own, target)
    shutil.rmtree(folder)
    b2.get_device().reinit()


def compare_fs_rates(networks: int = 400) -> None:
    """Show that both sides simulate the same gaba_aeif. Its rate varies by a quarter between networks, so take many."""
    b2.set_device("cpp_standalone", build_on_run=False)
    spikes, plain = plain_brian.gaba_aeif(10_000), []
    for _ in range(networks):  # with no seed, each run of the program draws a new network
        b2.get_device().run(with_output=False)
        plain.append(np.sum(spikes.t >= 500 * b2.ms) / len(spikes.source) / 9.5)
    shutil.rmtree(b2.get_device().project_dir)
    b2.get_device().reinit()
    # Brian2 counts the spike's own step into the refractory time, and so holds a cell for one step less than we do.
    ours = tm.sweep("gaba_aeif", {"t_ref": [2.4]}, trials=networks, **OPTIONS).trial_metrics["fs_rate_hz"].values
    detail = " against ".join(f"{np.mean(r):.1f} ± {np.std(r) / networks**0.5:.1f} Hz" for r in (ours, plain))
    report("gaba_aeif's FS rate, ours over the peer's", ours.mean() / np.mean(plain), "×", "near 1", detail)


def main() -> None:
    use_cores(1)
    against_standalone(
        partial(plain_brian.mass, lgn_mass.Parameters(), 40_000),
        ("lgn_mass, one trial through run", partial(tm.run, "lgn_mass", **OPTIONS), 1, "goal 2"),
        ("lgn_mass, 20 trials", partial(tm.sweep, "lgn_mass", {"sigma": [3.8]}, trials=20, **OPTIONS), 20, ""),
    )
    for model, script, grid in (
        ("ifb_network", partial(plain_brian.ifb_network, 0.2, 12_000), {"deafferentation": [0.2]}),
        ("gaba_aeif", partial(plain_brian.gaba_aeif, 10_000), {"g_exc": [30]}),
    ):
        against_standalone(script, (f"{model}, 4 trials", partial(tm.sweep, model, grid, trials=4, **OPTIONS), 4, ""))
    compare_fs_rates()


if __name__ == "__main__":
    main()
