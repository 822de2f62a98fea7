"""Stored results and sweeps are run again, and cited."""

import dataclasses
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import ROOT, needs_nest, thalamus

import thalamus_models as tm
from thalamus_models import waves

STORED = ROOT / "tests/regression/stored"
QUICK = {"duration_ms": 300, "seed": 1, "progress": False}
MODEL_FILE = """
import thalamus_models as tm
from thalamus_base import inferred

gain = inferred(1.0, "", "gain of the interneurons' output", ge=0)
equations = "tii = gain * c_tii * g_tii * r_in : siemens/meter**2"
MODEL = tm.variant("lgn_mass", "gated_lgn", parameters={"gain": gain}, equations=equations)
"""


def stored_as(result, **claimed):
    """Store a run under other parameters than it had, as if the model had since changed."""
    dataclasses.replace(result, params=result.params | claimed).save("run.nc")
    return "run.nc"


@pytest.mark.parametrize("name", ["result_v1.nc", "sweep_v1", "sweep_v2"])
def test_files_of_every_format_are_pins(name):
    path = shutil.copytree(STORED / name, name) if (STORED / name).is_dir() else STORED / name
    found = tm.check(path)
    assert found.ok and found.differences == []


def test_it_says_what_moved_by_how_much_and_from_when():
    result = tm.run("ifb_loop", {"stim_relay": waves.Step(0, 2, 200)}, **QUICK)
    assert tm.check(stored_as(result))
    found = tm.check(stored_as(result, stim_relay=waves.Step(0, 3, 200)))
    assert not found and any(text.startswith("relay_rate_hz moved from") for text in found.differences)
    assert any(
        text.startswith("v moved by up to") and text.endswith("mV, from 201 ms on") for text in found.differences
    )
    assert any(text.startswith("the spikes of relay differ from 2") for text in found.differences)


def test_the_spread_forgives_other_random_numbers_but_not_another_model():
    result = tm.run("lgn_mass", trials=5, **QUICK | {"duration_ms": 4000})
    older = dataclasses.replace(result, seed=2, provenance=result.provenance | {"numpy": "0.1"})
    exact, loose = (tm.check(stored_as(older), spread=spread) for spread in (False, True))
    assert (exact.ok, loose.ok) == (False, True)
    assert exact.versions.keys() == {"numpy"} and "numpy was 0.1" in repr(exact)
    assert "spread allows" in repr(tm.check(stored_as(older, g_tre=320), spread=True))


def test_a_sweep_is_checked_point_by_point(monkeypatch):
    grid = {"stim_tcr.rate_hz": [6, 10], "preset": ["base", "no_interneurons"]}
    top = {"top": lambda r: r.signals["v"].max()}
    tm.sweep("lgn_mass", grid, {"stim_tcr": waves.Sine(0.05, 8)}, metrics=top, out="map", **QUICK)
    assert tm.check("map", metrics=top).notes == [] and tm.check("map", spread=True)
    assert tm.check("map").notes == ["Not checked without their functions in metrics: top."]
    manifest = json.loads(Path("map/sweep.json").read_text())
    manifest["params"]["g_tii"] = 90  # which only the points with interneurons notice
    Path("map/sweep.json").write_text(json.dumps(manifest))
    places = {text.partition(":")[0] for text in tm.check("map").differences}
    assert places == {f"At stim_tcr.rate_hz = {rate}, preset = base" for rate in (6.0, 10.0)}


def test_a_pin_with_spike_inputs():
    options = {"inputs": {"ganglion": [1, 2, 3, 4, 30]}, **QUICK, "duration_ms": 60}
    tm.run("triad_circuit", **options).save("run.nc")
    tm.sweep("triad_circuit", {"w_gr": [12, 16]}, out="map", **options)
    assert tm.check("run.nc") and tm.check("map")


def test_a_variants_pin_needs_its_model():
    path = shutil.copy(STORED / "result_v2.nc", "run.nc")
    assert "stored text is never run" in thalamus("check", path, expect=2).stderr
    with pytest.raises(tm.InputError, match="cannot be checked with lgn_mass"):
        tm.check(path, model="lgn_mass")
    Path("mine.py").write_text(MODEL_FILE)
    assert thalamus("check", path, "--model", "mine.py").stdout.startswith("run.nc: ok")
    Path("mine.py").write_text(MODEL_FILE.replace("= gain *", "= 2 * gain *"))
    assert "has other changes" in thalamus("check", path, "--model", "mine.py", expect=1).stdout


def test_exit_status_json_and_junit():
    result = tm.run("lgn_mass", **QUICK)
    result.save("good & <fine>.nc")
    done = thalamus(
        "check", "alpha_mass", "good & <fine>.nc", stored_as(result, sigma=3), "--json", "--junit", "out.xml", expect=1
    )
    assert [entry["status"] for entry in json.loads(done.stdout)] == ["ok", "ok", "FAILED"]
    suite = ElementTree.parse("out.xml").getroot()
    assert (suite.get("tests"), suite.get("failures"), suite[1].get("name")) == ("3", "1", "good & <fine>.nc")
    assert suite.get("errors") == "0"
    assert "moved" in suite[2].find("failure").text
    assert "no file or folder" in thalamus("check", "missing.nc", expect=2).stderr
    assert "Did you mean 'lgn_mass'" in thalamus("check", "lgn_mas", expect=2).stderr


def test_the_methods_are_computed_from_the_result():
    result = tm.run("lgn_mass", {"c_tii": 0, "c_tni_a": 0, "stim_tcr": waves.Sine(0.05, 10)}, trials=2, **QUICK)
    methods = tm.cite(result).methods
    for part in (
        "Bhattacharya et al. 2016",
        f"Brian2 {result.provenance['brian2']}",
        "Runge–Kutta",
        "2 trials of 300 ms",
        "seed 1",
        "c_tii = 0 %",
        "Sine(amplitude=0.05, rate_hz=10) in µA/cm²",
    ):
        assert part in methods
    assert (
        result.provenance["step_ms"] != "1"
        and f"step of {result.provenance['step_ms'].replace('; ', ' or ')} ms" in methods
    )
    assert "sigma" not in methods
    assert "g_tre (300, 1e+12" in tm.cite(shutil.copytree(STORED / "sweep_v1", "map")).methods
    assert "a variant of lgn_mass" in tm.cite(STORED / "result_v2.nc").methods


@pytest.mark.parametrize("model", tm.models())
def test_every_cited_value_has_its_reference(model):
    found = tm.cite(model)
    assert found.bibtex.count("@") == len(found.references) >= 2 and found.bibtex.count("{") == found.bibtex.count("}")
    for declared in tm.describe(model).parameters.values():
        if declared.origin == "cited":
            year = next(word.strip(",") for word in declared.note.split() if word.strip(",").isdecimal())
            assert any(f"({year})" in reference for reference in found.references), declared.note
        assert not declared.departure or declared.departure in found.methods


@needs_nest
def test_nest_is_cited_only_where_it_drew_the_spikes():
    drawn, given = (tm.run("triad_circuit", inputs=inputs, duration_ms=60) for inputs in (None, {"ganglion": [1.0]}))
    assert ["Gewaltig" in repr(tm.cite(result)) for result in (drawn, given)] == [True, False]
    assert thalamus("cite", "heiberg2016", expect=2) and thalamus("cite", "ganglion", "--bibtex").stdout.startswith(
        "@article"
    )
