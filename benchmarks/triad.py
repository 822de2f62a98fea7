"""The triad circuit against the plain script: new LFPy cells each trial, a mechanism per channel, LFPy's loop."""

import numpy as np
from measuring import in_turn, report, report_speed, seconds, tree_megabytes, use_cores

import hoc_mod
import thalamus_models as tm
from nest_generators import ganglion
from neuron_models import triad_circuit

OPTIONS = {"seed": 1, "workers": 1, "progress": False}
RELAY_WEIGHTS = {"w_gr": [11.6, 13.6, 15.6, 17.6], "w_irt": [0, 4], "w_ira": [0, 2, 4, 6, 8]}


def plain_trial() -> np.ndarray:
    """Return the relay cell's spikes."""
    h, cells = hoc_mod.load(), ganglion.simulate(seed=1).spikes["GC"]
    circuit = triad_circuit.build(triad_circuit.Parameters(mechanisms="readable"))
    (relay,) = next(iter(circuit.relay_cells.values()))
    handlers = [
        h.FInitializeHandler(0, relay.template.rest),  # LFPy starts every cell at the interneuron's potential
        h.FInitializeHandler(lambda: circuit.queue([cells.train(cell) for cell in range(5)])),
    ]
    circuit.interneuron.tstop = 1000
    circuit.interneuron.simulate()
    handlers.clear()
    return circuit.recorders()["RC"][0].times()


def grating_against_spot() -> None:
    for model, trials in (("triad_circuit", 4), ("ganglion", 100)):

        def timed(stimulus: str, model: str = model, trials: int = trials) -> float:
            return seconds(lambda: tm.run(model, {"stimulus": stimulus}, trials=trials, **OPTIONS), repeats=2) / trials

        grating, spot = in_turn(lambda: timed("grating"), lambda: timed("spot"), rounds=7)
        detail = f"{grating:.3g} s against {spot:.3g} s"
        report(f"A trial of {model} with a grating, over a spot", grating / spot, "×", "at most 1.3", detail)


def main() -> None:
    use_cores(1)
    grating_against_spot()
    np.testing.assert_allclose(plain_trial(), tm.run("triad_circuit", **OPTIONS).spike_times("RC"), atol=0.13)
    baseline = seconds(plain_trial, repeats=5)
    report_speed(
        "One trial through run, NEST included",
        baseline,
        seconds(lambda: tm.run("triad_circuit", **OPTIONS), repeats=10),
        "7, toward 20",
    )
    for diameters in ([0.5, 1, 2, 4, 8], np.arange(1, 21) / 2):
        ours = seconds(lambda d=diameters: tm.sweep("triad_circuit", {"spot_diameter": d, **RELAY_WEIGHTS}, **OPTIONS))
        report_speed(
            f"Table 5 through sweep, 40 weight sets × {len(diameters)} diameters",
            40 * len(diameters) * baseline,
            ours,
            "150, toward 400",
        )

    memory = []
    for seed in range(11):
        tm.sweep("triad_circuit", {"w_gr": [11.6]}, **{**OPTIONS, "seed": seed, "trials": 20})
        memory.append(tree_megabytes())
    report(
        "Memory after 200 more trials, over that after 20",
        memory[-1] / memory[0],
        "×",
        "level",
        f"{memory[-1]:.0f} MB against {memory[0]:.0f} MB",
    )


if __name__ == "__main__":
    main()
