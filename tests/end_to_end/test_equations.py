"""What the engine checks in a user's equations: the step, what is never set, and what needs no compiling."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, python

import thalamus_models as tm
from brian_models import ifb_loop, lgn_mass
from brian_models.engine import MassModel, merged, unit_noise
from brian_models.engine.compiling import cpp_patches
from brian_models.engine.notation.units import BRIAN_UNITS
from thalamus_base import ParameterSet, TimeStep, inferred
from thalamus_base.cache import cache_folder
from thalamus_models._models.registry import get_model

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning", "ignore:No C\\+\\+ compiler")
QUICK = {"seed": 1, "workers": 1, "progress": False}
LOOP = """
dv_e/dt = (-v_e - coupling * v_i + noise) / tau : volt
dv_i/dt = (-v_i + coupling * v_e) / tau : volt
noise : volt
"""


class Parameters(ParameterSet):
    coupling: float = inferred(3.0, "", "gain", ge=0)
    tau: float = inferred(5.0, "ms", "time constant", gt=0)
    dt: TimeStep = inferred(1.0, "ms", "step", gt=0)


def measure(trial, job):
    return {"sd": trial.signals["v"].values[0].std()}


def noise(job):
    return unit_noise(job, round(job.duration_ms))


def loop(equations=LOOP, parameters=Parameters, **fields):
    fields = {"drives": {"noise": noise}, "duration_ms": 20, **fields}
    native = MassModel(name="loop", parameters=parameters, populations=("E",), equations=equations, **fields)
    return tm.Model.from_native(native, measure=measure)


@pytest.fixture
def uncompiled(monkeypatch):
    """Both routes share these checks, and this one takes no compiling."""
    monkeypatch.setenv("CXX", "no-such-compiler")


def test_the_step_follows_what_variables_do_together():
    found = tm.sweep(loop(), {"coupling": [1, 4.5, 12], "dt": [1, 1 / 64]}, duration_ms=4000, **QUICK).metrics["sd"]
    np.testing.assert_allclose(found.sel(dt=1), found.sel(dt=1 / 64), rtol=0.01)
    assert tm.run(loop(), {"coupling": 1}, **QUICK).provenance["step_ms"] == "1"


def test_a_loop_of_three_is_followed_too(uncompiled):
    ring = "dv_e/dt = (noise - coupling * z) / tau : volt\ndy/dt = coupling * v_e / tau : volt\n"
    ring += "dz/dt = coupling * y / tau : volt\nnoise : volt"
    assert tm.run(loop(ring), {"coupling": 6}, duration_ms=5, **QUICK).provenance["step_ms"] == "0.25"


@pytest.mark.parametrize(
    ("equations", "stable", "unstable"),
    [
        ("i_extra = rate * c_m * (e_leak - v) : amp/meter**2", 5, 21),
        ("i_extra = clip(rate * c_m * (e_leak - v), -amp/meter**2, amp/meter**2) : amp/meter**2", 5, 21),
        ("dx/dt = (1 - x) * rate * int(v < 0*mV) : 1", 15, 20.5),  # in cells that never fire
        ("dx/dt = (1 - x) / ms - rate * y : 1\ndy/dt = rate * x - y / ms : 1", 3, 4.6),
    ],
)
def test_what_forward_euler_cannot_follow_is_an_error(equations, stable, unstable, uncompiled):
    model = tm.variant("ifb_loop", "fast", parameters={"rate": inferred(1, "1/ms", "")}, equations=equations)
    swept = tm.sweep(model, {"rate": [stable, unstable]}, {"g_h": 0}, duration_ms=40, **QUICK)
    assert swept.failures["rate"].tolist() == [unstable] and "too large for a step" in swept.failures["message"][0]


@pytest.mark.parametrize("name", [name for name in tm.models() if tm.describe(name).simulator == "Brian2"])
def test_the_stated_rates_of_a_built_in_model_are_enough(name, uncompiled):
    """They spare it the rates that are worked out, which must not have asked for a finer step."""
    model = get_model(name)
    derived = dataclasses.replace(model, native=dataclasses.replace(model.native, rated_equations=""))
    stated, worked_out = (tm.run(each, duration_ms=60, **QUICK) for each in (model, derived))
    assert stated.signals.identical(worked_out.signals)


def test_other_equations_under_a_built_in_models_rates_are_checked(uncompiled):
    fast = merged(lgn_mass.EQUATIONS, "dprotein/dt = (bound - protein) / (0.3*ms) : 1")
    model = tm.Model.from_native(dataclasses.replace(lgn_mass.MODEL, equations=fast), measure=measure)
    assert tm.run(model, duration_ms=10, **QUICK).provenance["step_ms"] == "0.25"


def with_values(**values):
    def wire(job, layout):
        return dataclasses.replace(ifb_loop.MODEL.wire(job, layout), values=values)

    return tm.Model.from_native(dataclasses.replace(ifb_loop.MODEL, wire=wire), measure=measure)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: loop(drives={}), "nothing sets noise"),
        (lambda: tm.variant("ifb_loop", "x", equations="is_cortx : 1 (constant)"), "nothing sets is_cortx"),
        (lambda: tm.variant("ifb_loop", "x", equations="dx/dt = 1/ms : 1 (unless refractory)"), "flag .* no effect"),
        (lambda: with_values(V=-0.08), "no variable 'V'. Did you mean 'v'"),
        (lambda: loop(initial={"v_x": "1*mV"}), "no state variable 'v_x'"),
        (lambda: loop(drives={"noise": noise, "v_i": noise}), "drive v_i is not used"),
        (lambda: loop(timed="tua"), "Did you mean 'tau'"),
    ],
)
def test_what_would_be_dropped_is_warned_of(make, message, uncompiled):
    with pytest.warns(tm.ParameterWarning, match=message):
        tm.run(make(), duration_ms=5, **QUICK)


def test_the_first_run_with_no_compiler_warns_too():
    code = "import thalamus_models as tm\ntm.run(tm.variant('ifb_loop', 'x', equations='z : 1'), duration_ms=5)"
    said = python(code, env={"CXX": "no-such-compiler"}).stderr
    assert "No C++ compiler" in said and "ParameterWarning: x: nothing sets z" in said


def test_a_warm_run_warns_as_the_first_did():
    for _ in range(2):
        with pytest.warns(tm.ParameterWarning, match="nothing sets noise"):
            tm.run(loop(drives={}), **QUICK)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: loop(initial={"v_e": "rand() * mV"}), r"v_e starts at rand\(\) \* mV\n.*seed"),
        (lambda: loop(initial={"v_e": "v_i", "v_i": "2 * v_e"}), "go in a circle"),
        (lambda: loop(initial={"v_e": "v_e + mV"}), "go in a circle"),
        (lambda: loop(initial={"v_e": "1 * ms"}), "v_e starts at 1 \\* ms\nThe units do not match"),
        (lambda: loop(LOOP + "x = x + 1 : 1"), "by itself"),
        (lambda: loop(LOOP + "x = tau^2 : second**2"), r"with \*\*"),
        (lambda: loop(LOOP + "x : 1 (linked)"), "linked"),
        (lambda: loop(LOOP + "x : 1 (konstant)"), "konstant"),
        (lambda: loop(LOOP + "x : mV"), "not a base unit"),
        (lambda: loop(units={"noise": "nA"}), "cannot be in 'nA'"),
        (lambda: with_values(v=[0, 0]), "needs 1 or 3 values of v"),
        (lambda: tm.variant("ifb_loop", "x", reset="h = 1; v += h"), "v \\+= h\nThe units do not match"),
        (lambda: tm.variant("ifb_loop", "x", reset="hh += 1"), "Did you mean 'h'"),
        (lambda: tm.variant("ifb_loop", "x", equations="n : integer", initial={"n": 0.5}), "cannot start at 0.5"),
    ],
)
def test_what_has_no_meaning_is_refused(make, message, uncompiled):
    with pytest.raises(tm.InputError, match=message):
        tm.run(make(), duration_ms=5, **QUICK)


def test_no_parameter_changes_the_unit_of_a_drive_or_of_a_start(uncompiled):
    bias = {"bias": inferred(0, "µV", "off")}
    line = "dv_i/dt = (-v_i + coupling * v_e + bias) / tau : volt"
    biased = tm.variant(loop(), "biased", parameters=bias, equations=line, initial={"v_e": 5})
    assert tm.run(biased, **QUICK).signals.equals(tm.run(loop(initial={"v_e": 5}), **QUICK).signals)

    class Biased(Parameters):
        bias: float = inferred(0, "µV", "off")

    with pytest.warns(tm.ParameterWarning, match="noise is taken in µV, the unit of a parameter"):
        loop(merged(LOOP, line), Biased)
    stated = loop(merged(LOOP, line), Biased, units={"noise": "mV"})
    assert tm.run(stated, **QUICK).metrics == tm.run(loop(), **QUICK).metrics


def test_a_starting_number_a_default_a_name_and_a_comment_compile_nothing():
    def program(model):
        return model.native.setup(model.native.job(duration_ms=5)).blueprint.text

    reworded = "tii = c_tii * g_tii * r_in : siemens/meter**2  # in other words"
    changes = {"parameters": {"c_tii": 3}, "initial": {"v_tcr": -60, "r_in": 0.25}, "equations": reworded}
    other = tm.variant("lgn_mass", "only_numbers", **changes)
    assert program(other) == program(get_model("lgn_mass"))
    assert program(tm.variant("ifb_loop", "x", initial={"v": -70})) == program(get_model("ifb_loop"))
    tm.run("lgn_mass", duration_ms=5, **QUICK)
    ours = tm.run(other, duration_ms=5, **QUICK).signals["v"].values[0, :, 0]
    np.testing.assert_allclose(ours, [-60, -75, -85])
    assert not list(cache_folder().glob("only_numbers-*"))


def test_the_units_of_a_definition_are_brians():
    from brian2.equations import equations

    equations.dimensions_and_type_from_string("volt")
    theirs = {name: tuple(unit.dim._dims) for name, unit in equations._base_units.items() if hasattr(unit, "dim")}
    assert theirs == BRIAN_UNITS


def test_a_rewrite_that_finds_nothing_is_reported():
    Path("code_objects").mkdir()
    Path("code_objects/mass_stateupdater_codeobject.cpp").write_text("for(int _idx=0; _idx<_N; _idx++)")
    Path("network.cpp").write_text("written in another way")
    idle = cpp_patches.patch_project(
        Path(), wanted_files=(), has_spare_members=False, has_threshold=False, has_update=True, has_traces=True
    )
    assert idle == ["listing the clocks", "leaving out unwanted files", "streaming the records"]
    assert set(re.findall(r"brian2==(\d+\.\d+)", (ROOT / "constraints.txt").read_text())) == set(cpp_patches.TESTED)


def test_a_clipped_integer_keeps_its_fraction():
    equations = "a = clip(int(v_tcr < 0*mV), 0, 0.5) : 1\nb = clip(sign(v_tcr), -0.25, 1) : 1"
    signals = tm.run(tm.variant("lgn_mass", "clipped", equations=equations), duration_ms=2, record=["a", "b"]).signals
    assert (signals["a"] == 0.5).all() and (signals["b"] == -0.25).all()
