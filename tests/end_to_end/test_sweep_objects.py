"""A sweep as an object: pickled, and plotted under names that users choose."""

import gc
import io
import pickle
import shutil

import matplotlib
import pytest

import thalamus_models as tm

OPTIONS = {"duration_ms": 3000, "seed": 1, "workers": 1, "progress": False}


def test_a_pickled_sweep_outlives_its_temporary_folder():
    sweep = tm.sweep("lgn_mass", {"c_tii": [0, 10]}, trials=2, keep_traces=True, **OPTIONS)
    pickled = pickle.dumps(sweep)
    trial_metrics, curves, v = sweep.trial_metrics, sweep.curves, sweep.result(c_tii=10).signals["v"]
    del sweep
    gc.collect()
    again = pickle.loads(pickle.dumps(pickle.loads(pickled)))
    gc.collect()
    assert len(curves) and again.curves.identical(curves) and again.trial_metrics.identical(trial_metrics)
    assert again.result(c_tii=10).signals["v"].identical(v)


def test_a_sweep_whose_folder_is_gone_says_so():
    sweep = tm.sweep("lgn_mass", {"c_tii": [0]}, out="kept", **OPTIONS)
    shutil.rmtree("kept")
    with pytest.raises(tm.InputError, match="is gone"):
        _ = sweep.curves


@pytest.mark.parametrize(
    "points", [{"sigma": [3.2, 3.4]}, {"sigma": [3.2, 3.4], "c_tii": [0, 1]}, [{"sigma": 3.2}, {"sigma": 3.4}]]
)
def test_a_metrics_name_is_drawn_as_written(points):
    name, picture = "cost $a_$", io.StringIO()
    figure = tm.sweep("lgn_mass", points, metrics={name: lambda result: 1.0}, **OPTIONS).plot(name)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format="svg")
    assert f">{name}<" in picture.getvalue()
