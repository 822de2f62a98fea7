"""A model is what it is made of, whatever it is called; and a metric is all the code that it runs."""

import dataclasses
import importlib
import pickle
import sys
import types
from functools import cached_property
from pathlib import Path

import pytest
import quantities as pq
from support import python

import thalamus_models as tm
from brian_models import alpha_mass, lgn_mass
from brian_models.engine import merged
from thalamus_base import Signal, Trial, inferred
from thalamus_models._models.fingerprint import fingerprint
from thalamus_models._models.registry import get_model

QUICK = {"duration_ms": 40, "seed": 1, "workers": 1, "progress": False}


@pytest.fixture
def helper(monkeypatch):
    """Returns a function that writes the module helper, with a function that gives a number."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield lambda number: Path("helper.py").write_text(f"def score(*_):\n    return {{'x': {number}}}\n")
    sys.modules.pop("helper", None)


def mean(trial, job):
    return {"mean": trial.signals["v"].values[0].mean()}


def test_a_model_with_a_built_in_name_runs_its_present_code(helper):
    for number in (1, 2):
        helper(number)
        measure = importlib.reload(importlib.import_module("helper")).score
        result = tm.run(tm.Model.from_native(lgn_mass.MODEL, measure=measure), **QUICK)
        assert result.metrics == {"x": number}
    result.save("run.nc")
    assert tm.load("run.nc").plot().axes and "Bhattacharya" in tm.cite("run.nc").methods
    with pytest.raises(tm.InputError, match="a model of your own"):
        tm.check("run.nc")


def test_a_model_with_a_built_in_name_continues_only_its_own_sweep(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    cut = merged(lgn_mass.EQUATIONS, "tii = 0 * c_tii * g_tii * r_in : siemens/meter**2")
    natives = [{}, {"equations": cut}, {"initial": {}}]
    models = [tm.Model.from_native(dataclasses.replace(lgn_mass.MODEL, **own), measure=mean) for own in natives]
    models += ["lgn_mass"]
    for index, model in enumerate(models):
        with pytest.warns(RuntimeWarning, match="No C"):
            tm.sweep(model, {"c_tre": [7]}, out=f"map{index}", **QUICK)
        for other in (other for other in models if other is not model):
            with pytest.raises(tm.InputError, match="other settings"):
                tm.sweep(other, {"c_tre": [7, 8]}, out=f"map{index}", **QUICK)
    assert [tm.describe(model).study for model in models] == ["bhattacharya2016", None, None, "bhattacharya2016"]
    assert "Bhattacharya" not in tm.cite("map1").methods


def test_a_model_follows_its_native_one_and_what_is_given():
    model = tm.Model.from_native(lgn_mass.MODEL, measure=mean, duration_ms=7)
    assert (model.duration_ms, model.native.duration_ms, model.presets) == (7, 7, lgn_mass.PRESETS)
    other = dataclasses.replace(model, native=alpha_mass.MODEL)
    assert (other.name, other.parameters, other.simulate.__self__) == (
        "alpha_mass",
        alpha_mass.Parameters,
        other.native,
    )
    own = tm.Model.from_native(
        lgn_mass.MODEL, measure=mean, simulate=lambda job: Trial({"v": Signal([[3.0]], "mV", population=["A"], time=1)})
    )
    assert tm.run(own, **QUICK).metrics == {"mean": 3}
    with pytest.raises(TypeError, match="needs name, parameters, duration_ms, simulate"):
        tm.Model(measure=mean)


def test_a_variant_goes_through_pickle():
    gain = {"gain": inferred(1.0, "", "gain of the interneurons' output", ge=0)}
    line = "tii = gain * c_tii * g_tii * r_in : siemens/meter**2"
    model = tm.variant("lgn_mass", "gated_lgn", parameters=gain, equations=line)
    Path("model.pickle").write_bytes(pickle.dumps(model))
    stored = tm.sweep(model, {"gain": [0]}, out="map", **QUICK).metrics["tcr_mean_mv"].item()
    code = "import pickle, thalamus_models as tm\nmodel = pickle.load(open('model.pickle', 'rb'))\n"
    code += f"print(tm.sweep(model, {{'gain': [0, 1]}}, out='map', **{QUICK}).metrics['tcr_mean_mv'][0].item())"
    assert float(python(code).stdout) == stored


def imports_its_helper(result):
    from helper import score

    return score()["x"]


def test_a_helper_that_a_metric_imports_is_followed(helper):
    options = {"metrics": {"mine": imports_its_helper}, **QUICK}
    helper(1)
    assert tm.sweep("lgn_mass", {"c_tii": [0]}, out="map", **options).metrics["mine"] == 1
    helper(2)
    with pytest.raises(tm.InputError, match="metric mine is new, gone or changed"):
        tm.sweep("lgn_mass", {"c_tii": [0, 1]}, out="map", **options)
    assert tm.run("lgn_mass", **options).metrics["mine"] == 2  # in the worker that imported the first
    with pytest.warns(RuntimeWarning, match="cannot tell if the metric mine changes through .* import_module"):
        metrics = {"mine": lambda result: importlib.import_module("helper").score()["x"]}
        tm.sweep("lgn_mass", {"c_tii": [0]}, out="other", metrics=metrics, **QUICK)


def things_that_hold(number):
    class Private:
        _X = number

    class Cached:
        x = cached_property(lambda self: number)

    @dataclasses.dataclass(slots=True)
    class Slots:
        x: int = 0
        call = lambda self: number  # noqa: E731

    return [Private(), Cached(), Slots(), types.SimpleNamespace(f=lambda: number), 5 * [pq.ms, pq.s][number]]


def test_a_digest_follows_what_a_function_holds():
    first, again, second = (list(map(fingerprint, things_that_hold(number))) for number in (0, 0, 1))
    assert first == again and not set(first) & set(second)


def test_a_field_holds_for_each_swept_waveform():
    sines = [tm.waves.Sine(0.05, 10), tm.waves.Sine(0.1, 10), 0]
    swept = tm.sweep("lgn_mass", {"stim_tcr": sines}, {"stim_tcr.rate_hz": 25}, **QUICK).metrics["tcr_mean_mv"]
    assert swept[1] == tm.run("lgn_mass", {"stim_tcr": tm.waves.Sine(0.1, 25)}, **QUICK).metrics["tcr_mean_mv"]
    assert "rate_hz=25" in swept["stim_tcr"].values[0]


@pytest.mark.parametrize("name", [name for name in tm.models() if get_model(name).window])
def test_a_result_says_which_window_its_metrics_are_of(name):
    tm.run(name, duration_ms=400, seed=1).save("run.nc")
    result = tm.load("run.nc")
    start, stop = result.window_ms
    assert 0 < start <= 100 and f"from {start:g} to {stop:g} ms" in repr(result)
    assert f"Metrics were taken from {start:g} to {stop:g} ms" in tm.cite(result).methods
    chosen = tm.run(name, duration_ms=400, seed=1, window_ms=(start, stop))
    assert chosen.metrics == pytest.approx(result.metrics, nan_ok=True)


def test_an_output_may_be_the_name_of_a_signal():
    target = tm.run("lgn_mass", duration_ms=6000, seed=1).signals["v"].sel(trial=0, population="TCR")
    options = {"trials": 1, "generations": 1, "population": 5, **QUICK, "duration_ms": 6000}
    models = [dataclasses.replace(get_model("lgn_mass"), output=output) for output in ("v", None)]
    by_name, by_default = (tm.fit(model, target, {"c_tii": (0, 15)}, **options).error for model in models)
    assert by_name == by_default
