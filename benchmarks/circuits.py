"""What an added pathway, a delay and noise cost; plastic synapses against Brian2 at its best; and large networks."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import plain_brian
from experiments import OPTIONS, against_plain
from measuring import peak_megabytes, report, seconds, use_cores
from peer import against_standalone

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models import Pathway, analysis, waves


def additions() -> None:
    within = Pathway("RTN", "RTN", connect=0.15, weight="w_within", delay="delay", onto="g_inh")
    weight = {"w_within": inferred(0.002, "mS/cm²", "weight")}
    added = tm.variant("ifb_network", "within", parameters=weight, pathways={"rtn_rtn": within})
    against_plain("ifb_network with a plain pathway", "ifb_network", added)
    synapse = {"mechanism": "Exp2Syn", "values": {"tau1": 1, "tau2": 20, "e": 0}}
    slow = Pathway("GC", "RC", connect="one_to_one", weight="w_slow", **synapse)
    added = tm.variant(
        "triad_circuit", "slow", parameters={"w_slow": inferred(1, "nS", "weight")}, pathways={"a": slow}
    )
    against_plain("triad_circuit with a pathway", "triad_circuit", added, trials=5)
    delayed = "nte = c_nte * g_nte * delayed(r_tcr, lag) : siemens/meter**2"
    added = tm.variant("lgn_mass", "delayed", parameters={"lag": inferred(3, "ms", "delay")}, equations=delayed)
    against_plain("lgn_mass with a delay", "lgn_mass", added, trials=20)
    for model, params, trials in (
        ("lgn_mass", {"stim_tcr": waves.Noise(0.05, 10)}, 20),
        ("ifb_network", {"stim_nsp": waves.Noise(0.1, 10)}, 1),
        ("triad_circuit", {"stim_rc": waves.Noise(10, 10)}, 5),
    ):
        against_plain(f"{model} with Noise", model, model, params, trials=trials)


def against_brian() -> None:
    inhibition = tm.describe("ifb_network").pathways["rtn_nsp"]
    depressing = replace(
        inhibition, equations=plain_brian.RECOVERY, initial={"x": 1}, on_pre="g_inh_post += weight * x\nx -= 0.1 * x"
    )
    gaps = Pathway("RTN", "RTN", connect=0.05, equations=plain_brian.GAPS)
    models = {
        "depression": tm.variant("ifb_network", "depressing", pathways={"rtn_nsp": depressing}),
        "gaps": tm.variant(
            "ifb_network",
            "coupled",
            equations="i_gap : amp/meter**2\ni_extra = i_gap : amp/meter**2",
            pathways={"gaps": gaps},
        ),
    }
    for kind, model in models.items():
        ours = partial(tm.sweep, model, {"deafferentation": [0.2]}, trials=4, **OPTIONS)
        script = partial(plain_brian.ifb_network, 0.2, 12_000, **{kind: True})
        against_standalone(script, (f"ifb_network with {kind}, 4 trials", ours, 4, "2"))


def sizes() -> None:
    """The rhythm is measured twice: by the spikes' spectrum, and by the autocorrelation of the field."""
    options = {**OPTIONS, "preset": "sleep", "duration_ms": 6000, "record": ["lfp"]}
    for cells in (100, 300, 1000, 3000, 10_000):
        run = partial(tm.run, "ifb_network", {"cells_per_nucleus": cells}, **options)
        result = run()
        field = result.signals["lfp"].sel(trial=0, population="NSP", time=slice(2000, None)).values
        rhythm = f"{result.metrics['peak_hz']:g} and {analysis.rhythm_frequency(field, 1000):.2g} Hz"
        detail = f"{peak_megabytes(run):.0f} MB; {rhythm}; NSP at {np.round(result.metrics['nsp_rate_hz'], 2)} Hz"
        report(f"ifb_network asleep, {cells} cells in each nucleus", seconds(run, 1), "s", "", detail)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tm.ParameterWarning)
    use_cores(1)
    additions()
    against_brian()
    sizes()
