"""Bad requests get one clear error, before anything runs."""

import numpy as np
import pytest

import thalamus_models as tm
from thalamus_base.parameters import declarations
from thalamus_models._models.registry import get_model


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("lgn_mas", {}, "Did you mean 'lgn_mass'"),
        ("lgn_mass", {"params": {"ctii": 0}}, "no parameter 'ctii'. Did you mean 'c_tii'"),
        ("lgn_mass", {"preset": "flickr"}, "Did you mean 'flicker'"),
        ("lgn_mass", {"params": {"g_tii": -1}}, "g_tii cannot be -1"),
        ("lgn_mass", {"params": {"sigma": float("nan")}}, "sigma cannot be nan"),
        ("lgn_mass", {"params": {"sigma": True}}, "not a switch"),
        ("lgn_mass", {"params": {"sigma": [3, 4]}}, "sigma cannot be"),
        ("lgn_mass", {"params": {"dt": 0.3}}, "divide 1 ms"),
        ("lgn_mass", {"params": [("sigma", 3)]}, "must be a dict"),
        ("lgn_mass", {"trials": 0}, "trials must be a whole number"),
        ("lgn_mass", {"trials": 2.5}, "trials must be a whole number"),
        ("lgn_mass", {"seed": -1}, "seed must be"),
        ("lgn_mass", {"workers": 0}, "workers must be"),
        ("lgn_mass", {"executor": "dask"}, "executor must be"),
        ("lgn_mass", {"duration_ms": -5}, "positive"),
        ("lgn_mass", {"duration_ms": 1e12}, "limit of one day"),
        ("lgn_mass", {"duration_ms": 5e7}, "GB, over the limit"),
        ("lgn_mass", {"trials": 50_000}, "fewer trials"),
        ("lgn_mass", {"inputs": {"retina": np.zeros(10)}, "duration_ms": 20}, "has 10 values"),
        ("lgn_mass", {"inputs": {"retina": [0, np.inf]}}, "entry 1 is inf"),
        ("lgn_mass", {"inputs": {"retina": np.zeros((2, 5))}}, "one value per ms"),
        ("lgn_mass", {"inputs": {"retna": [0]}}, "Did you mean 'retina'"),
        ("triad_circuit", {"inputs": {"ganglion": [[-1], [], [], [], []]}}, "cannot be negative"),
        ("triad_circuit", {"inputs": {"ganglion": [[np.nan], [], [], [], []]}}, "must be finite"),
        ("triad_circuit", {"inputs": {"ganglion": [[1], [2]]}}, "needs 5 trains"),
        ("triad_circuit", {"inputs": {"ganglion": [500.0]}, "duration_ms": 100}, "run ends at 100"),
        ("triad_circuit", {"inputs": {"electrodes": [1, 2]}}, "rows of x, y and z"),
        ("triad_circuit", {"params": {"tau_rise_gr": 2}}, "shorter than tau_decay_gr"),
        ("triad_cell", {"params": {"cell": "TRN"}}, "'IN' or 'RC'"),
        ("triad_cell", {"params": {"cell": "RC", "n_distal": 1}}, "does not apply"),
        ("ifb_network", {"params": {"deafferentation": 1.2}}, "deafferentation cannot be 1.2"),
        ("ifb_network", {"params": {"lesion": 0.5, "lesion_place": 0.7}}, "outside the nucleus"),
        ("ifb_network", {"preset": "lesion", "params": {"lesion_start": 500}}, "out of order"),
        ("edge_ring", {"params": {"n_affected": 100}}, "less than n_units"),
    ],
)
def test_bad_run(model, arguments, message):
    with pytest.raises(tm.InputError, match=message) as caught:
        tm.run(model, **arguments)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, tm.ThalamusError)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, "at least one parameter"),
        ({"sigma": []}, "at least one value"),
        ({"sigma": 3}, "list of values"),
        ({"sigma": [3, 3.0]}, "twice"),
        ({"sigma": [3, -1]}, "sigma cannot be -1"),
        ({"sgma": [3]}, "Did you mean 'sigma'"),
        ({"sigma": range(1, 10**6), "v_thr": range(10**6)}, "over the limit"),
        ([{"sigma": 3}, {"v_thr": -30}], "Point 1 sets"),
        ("sigma", "dict of lists"),
    ],
)
def test_bad_sweep_makes_no_folder(grid, message, tmp_path):
    with pytest.raises(tm.InputError, match=message):
        tm.sweep("lgn_mass", grid, out="map")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", tm.models())
def test_declarations_are_whole(name):
    model, description = get_model(name), tm.describe(name)
    for p in declarations(model.parameters).values():
        assert p.meaning and p.name == p.name.lower()
        assert p.origin in ("printed", "cited", "inferred", "calibrated")
        assert p.note or p.origin in ("printed", "inferred")
        assert p.name in repr(description)
    for changes in model.presets.values():
        assert dict(model.parameters(**changes)).items() >= changes.items()
    for scaled in model.interventions.values():
        assert scaled.keys() <= description.parameters.keys()


def test_parameters_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        get_model("lgn_mass").parameters().sigma = 1
