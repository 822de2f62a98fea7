"""A plain script gives our trial, on a Python that cannot import our packages."""

import sys
from pathlib import Path

import numpy as np
import pytest
from plain_build import nrnivmodl
from support import call, documented_variant, needs_nest, thalamus

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models import waves

OURS = ["thalamus_models", "thalamus_base", "brian_models", "neuron_models", "nest_generators", "hoc_mod", "LFPy"]
WITHOUT_US = f"import runpy, sys; sys.modules.update(dict.fromkeys({OURS})); runpy.run_path('run.py')"
RAMP = waves.Ramp(30, 45, 100, 300)
CASES = {
    "lgn_mass": {
        "params": {"flicker_rate": 8, "g_tii": waves.Ramp(100, 0, 100, 300), "stim_tcr": waves.Sine(0.05, 10)}
    },
    "kinetic_mass": {"preset": "limit_cycle"},
    "alpha_mass": {"preset": "conductance"},
    "ganglion": {"params": {"gamma_order": 3, "spot_onset": 200}},
    "triad_cell": {"preset": "proximal_volley", "params": {"holding_current": waves.Step(0, 60, 200)}},
    "triad_circuit": {"preset": "RC-all", "params": {"spot_onset": 200, "w_irt": waves.Step(4, 1, 300)}},
    "ifb_loop": {"preset": "rebound_bursting", "params": {"noise_rate": 20}},
    "ifb_network": {"preset": "sleep", "params": {"tau_inh": RAMP, "w_rtn_nsp": waves.Step(0.02, 0.03, 200)}},
    "edge_ring": {"preset": "noisy"},
    "edge_sheet": {},
    "gaba_aeif": {"params": {"g_re_tc": RAMP}},
    "gaba_izhikevich": {"preset": "strong_inhibition"},
}


def run_script(folder):
    if list(Path(folder).glob("*.mod")):
        nrnivmodl(folder)
    done = call(sys.executable, "-c", WITHOUT_US, cwd=folder, env={"MPLBACKEND": "agg"})
    assert "WARNING" not in done.stderr and Path(folder, "trial.png").exists()
    return np.load(Path(folder, "trial.npz"))


def assert_same_trial(trial, result):
    keys = {*result.signals, *(f"{name}_{part}" for name in result.populations for part in ("cell", "time_ms"))}
    assert set(trial) == keys
    for name, signal in result.signals.items():
        assert trial[name].shape == signal.shape[1:]
        np.testing.assert_allclose(trial[name], signal[0], atol=1e-3)
    for name in result.populations:
        ours = result.spikes[result.spikes["population"] == name].sort_values(["time_ms", "cell"])
        np.testing.assert_array_equal(trial[f"{name}_cell"], ours["cell"])
        np.testing.assert_allclose(trial[f"{name}_time_ms"], ours["time_ms"], atol=1e-5)


def check(model, params=None, **options):
    options = {"duration_ms": 420, "seed": 1, **options}
    tm.script(model, params, out="out", **options)
    readable = {"mechanisms": "readable"} if "mechanisms" in tm.describe(model).parameters else {}
    result = tm.run(model, (params or {}) | readable, **options)
    assert len(result.spikes) or not result.populations
    assert_same_trial(run_script("out"), result)


@pytest.mark.parametrize(
    "model", [pytest.param(name, marks=needs_nest) if name == "ganglion" else name for name in tm.models()]
)
def test_a_script_gives_our_trial(model):
    check(model, **CASES[model])
    assert "## What to cite" in Path("out/README.md").read_text()
    call(sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F", "out")


@pytest.mark.parametrize(("model", "preset"), [("ifb_network", "sleep"), ("gaba_izhikevich", "strong_inhibition")])
def test_a_long_script_keeps_our_firing_rates(model, preset):
    options = {"preset": preset, "duration_ms": 3000, "seed": 1}
    tm.script(model, out="out", **options)
    trial, late = run_script("out"), tm.run(model, **options).spikes.query("time_ms >= 500")
    ours = late.groupby("population", observed=True).size().to_dict()
    assert sum(ours.values()) > 1000
    assert {name: np.sum(trial[f"{name}_time_ms"] >= 500) for name in ours} == pytest.approx(ours, rel=0.15)


def test_a_variant_with_equations():
    check(documented_variant("with_h"), preset=["sleep", "per_step"])


def test_a_variant_with_a_mod_file():
    check(
        documented_variant("with_a", "mod-files"),
        {"step_current": 150, "excite": True, "gbar_ka": waves.Step(2, 4, 250)},
    )


def test_a_stiff_mass_gets_the_step_that_it_needs():
    check("lgn_mass", {"c_tii": 0, "c_tni_a": 0})


def test_the_users_words_stay_text():
    nasty = '"""\nraise SystemExit(7)  # \\'
    equations = 'tii = gain * c_tii * g_tii * r_in : siemens/meter**2  # """; raise SystemExit(7); """ \\ end'
    check(
        tm.variant("lgn_mass", "mine", parameters={"gain": inferred(0.5, "", nasty)}, equations=equations),
        duration_ms=20,
    )


def test_an_occupied_folder_and_bad_requests_lose_nothing():
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    assert "occupied" in thalamus("script", "lgn_mass", "--out", "out", expect=2).stderr
    with pytest.raises(tm.InputError, match="occupied"):
        tm.script("lgn_mass", out="out/notes.txt")
    with pytest.raises(tm.InputError, match="no parameter"):
        tm.script("lgn_mass", {"ctii": 0}, out="new")
    with pytest.raises(tm.InputError, match="Exp2Syn"):
        tm.script("triad_circuit", {"tau_decay_ir": waves.Step(4, 8, 5)}, duration_ms=10, out="new")
    assert sorted(str(path) for path in Path().rglob("*")) == ["out", "out/notes.txt"]
    flags = ["--set", "c_tii=0", "--duration-ms", 20, "--seed", 1, "--out", "a b/c"]
    assert thalamus("script", "lgn_mass", *flags).stdout.endswith("a b/c/run.py\n")


@pytest.mark.parametrize(
    ("name", "page", "params"),
    [
        ("plastic", "circuits", {"use": waves.Ramp(0, 0.3, 100, 200), "stim_sp": waves.Noise(1, 5)}),
        ("with_cortex", "circuits", {"w_down": waves.Step(0, 0.004, 200)}),
        ("loop", "gallery/delta", {"g_down": 1e4, "lag": 12.3}),
        ("with_nmda", "gallery/lagged-cells", {"w_nmda": waves.Step(1, 3, 200), "spot_onset": 200}),
        ("fed_back", "gallery/feedback", {"w_proximal": 2, "w_distal": 3, "spot_onset": 200}),
    ],
)
def test_a_variant_with_another_circuit(name, page, params):
    """The script is the plain simulator: one object for each pathway or synapse, with nothing merged or shared."""
    check(documented_variant(name, page), params)
    call(sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F", "out")
