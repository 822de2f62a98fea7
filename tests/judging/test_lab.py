"""The lab runs each experiment once, under the reading, the user's values and any knock-out."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import names_in

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import USUALLY
from thalamus_models._judging.lab import Lab, as_grid, with_measure
from thalamus_models._judging.samples import estimate, samples
from thalamus_models._models.readings import Reading
from thalamus_models._studies.chapter import judged
from thalamus_models._studies.choosing import get_study

MASS, SHORT = "lgn_mass", {"duration_ms": 8}


def lab_of(**fields):
    options = {"seed": 3, "workers": 1, "executor": None, "progress": False}
    usual = {
        "folder": Path("work"),
        "quick": False,
        "reading": Reading("one", {MASS: "table_3"}, ""),
        "options": options,
    }
    return Lab(**usual | fields)


def telling():
    """A model whose metrics are what it was given."""

    def measure(trial, job):
        from thalamus_base import Signal

        given = {name: getattr(job.params, name) for name in ("c_tii", "c_tni_a", "sigma")}
        found = {"odd": job.trial % 2, "seed": job.seed, "traces": job.traces, "last": trial.signals["v"].values[0, -1]}
        return (
            {f"{name}_given": value for name, value in given.items()} | found | {"curve": Signal([1, 2], "mV", time=4)}
        )

    return with_measure(MASS, measure, lambda means: {"twice": 2 * means["odd"]})


def test_the_trials_at_each_look_go_up_to_their_cap():
    labs = [lab_of(), lab_of(deep=True), lab_of(quick=True)]
    assert [lab.trials(10, 3, most=30) for lab in labs] == [(10, 20, 30), (20, 80, 180), (3,)]
    assert [lab.trials(10, 3, most=10, deep=50) for lab in labs] == [(10,), (20, 50), (3,)]
    assert [lab.pick("full", "quick") for lab in labs] == ["full", "full", "quick"]
    assert [with_measure(MASS, max, traces=given).measures_traces for given in (True, False)] == [True, False]


def test_points_fold_into_a_grid_in_the_order_given():
    data = xr.Dataset({"x": ("point", np.arange(4))}, {"c": ("point", np.ones(4)), "other": [7]})
    expected = xr.Dataset({"x": (("a", "b"), [[0, 1], [2, 3]])}, {"a": [9, 1], "b": [5, 2], "other": [7]})
    assert as_grid(data, "point", a=[9, 1], b=[5, 2]).equals(expected)


def test_a_run_has_the_reading_then_the_users_values_then_its_own():
    lab = lab_of(params={MASS: {"sigma": 3.5, "c_tii": 4, "v_thr": -31}})
    found = lab.run(MASS, {"v_thr": -33}, preset="no_interneurons", trials=2, **SHORT)
    plain = tm.run(MASS, {"sigma": 3.5, "v_thr": -33}, preset=["table_3", "no_interneurons"], trials=2, seed=3, **SHORT)
    assert found.signals.identical(plain.signals) and found.params == plain.params
    assert lab.run(MASS, {"v_thr": -33}, preset="no_interneurons", trials=2, **SHORT) is found
    assert lab.run(MASS, **SHORT).params["c_tii"] == lab.values(MASS).c_tii == 4
    assert (lab.models, lab.overridden) == ({MASS}, {(MASS, "c_tii"), (MASS, "v_thr")})
    assert lab.provenance["backend"] == plain.provenance["backend"] and lab.provenance["created"] == ""
    cut = lab_of(knock_out={MASS: {"c_tii": 0, "sigma": 3.5}}).run(MASS, {"c_tii": 9, "v_thr": -33}, trials=2, **SHORT)
    assert cut.signals.equals(plain.signals)
    with pytest.raises(tm.InputError, match="Use fewer trials"):
        lab.run(MASS, trials=100_000)


def test_a_sweep_is_sampled_stored_and_shared():
    lab, model = lab_of(params={MASS: {"sigma": 3.5, "c_tii": 4}}), telling()
    found = lab.sweep(model, {"c_tii": [1, 2]}, {"c_tni_a": 7}, trials=4, shares=["odd"], **SHORT)
    means = estimate(found)
    assert means["c_tii_given"].values.tolist() == [1, 2] and lab.overridden == {(MASS, "c_tii")}
    assert [means[name][0] for name in ("sigma_given", "c_tni_a_given", "seed", "traces", "twice")] == [3.5, 7, 3, 0, 1]
    assert samples(found["odd"])[0].values.tolist() == [0, 1, 0, 1] and samples(found["odd"], "resample").min() > 0
    assert (found["curve"].dims, found["curve"].dtype, found["odd"].dtype) == (("c_tii", "sample", "time"), "f4", float)
    assert lab.sweep(model, {"c_tii": [1, 2]}, {"c_tni_a": 7}, trials=4, **SHORT) is found and lab.provenance["backend"]
    assert lab.sweep(model, {"c_tii": [1, 2]}, {"c_tni_a": 7}, **SHORT).sizes["sample"] == 1
    assert len(names_in("work")) == 1
    lab.sweep(model, {"c_tii": [1]}, {"c_tni_a": 7}, **SHORT)
    assert "peak_hz" in lab.sweep(MASS, {"c_tii": [1]}, {"c_tni_a": 7}, **SHORT) and len(names_in("work")) == 3
    assert estimate(lab.sweep(model, {"sigma": [3]}, preset="no_interneurons", **SHORT))["c_tii_given"] == 0


def test_conditions_share_a_folder_and_fill_in_each_others_values():
    lab, model = lab_of(params={MASS: {"sigma": 3.5}}), telling()
    named = {"cut": {"preset": "no_interneurons"}, "steep": {"sigma": 3}}
    found = estimate(lab.conditions(model, named, **SHORT))
    assert found["c_tii_given"].to_series().to_dict() == {"cut": 0, "steep": 15.45} and "sigma" not in found.coords
    assert found["sigma_given"].values.tolist() == [3.5, 3]
    lab.conditions(model, named | {"more": {"sigma": 4}}, **SHORT)
    assert len(names_in("work")) == 1


def test_disconnected_parameters_do_nothing_and_a_diverged_point_is_nan():
    for disconnected in (True, False):
        lab = lab_of(disconnected=disconnected, folder=Path(str(disconnected)))
        last = lab.sweep(telling(), {"g_tre": [100, 1e12]}, **SHORT)["last"].values.ravel()
        assert last[0] == last[1] if disconnected else np.isnan(last).tolist() == [False, True]
    with pytest.raises(tm.SimulationError, match="No point of a sweep of lgn_mass ran: Trial 0: lgn_mass"):
        lab.sweep(MASS, {"g_tre": [1e12]}, **SHORT)


def test_growth_is_the_steady_states():
    lab, points = lab_of(), [{"c_nsi": 5}, {"c_nsi": 20}]
    plain = [tm.steady_state(MASS, point | {"c_tii": 0}, preset="table_3").eigenvalues[0].real for point in points]
    assert lab.growth(MASS, points, {"c_tii": 0}) == pytest.approx(plain)
    assert dataclasses.replace(lab, disconnected=True).growth(MASS, points, {"c_tii": 0}) == pytest.approx(
        [plain[1]] * 2
    )


@pytest.mark.parametrize(
    ("trials", "adds_trials", "found"),
    [
        ((40,), True, ("reproduced", 40)),
        ((40, 41, 42), True, ("undecided", 42)),
        ((40, 41, 42), False, ("reproduced", 40)),
    ],
)
def test_a_claim_pays_only_for_the_looks_at_which_its_trials_grow(trials, adds_trials, found):
    def measure(trial, job):
        return {"yes": job.trial < 27}  # 27 or more of 40 come in 1.9 % of runs, if the true share is a half

    def share(lab):
        return lab.sweep(with_measure(MASS, measure), {"c_tii": [1]}, trials=trials, shares=["yes"], **SHORT)["yes"]

    study = dataclasses.replace(get_study("bhattacharya2016"), runs=lambda lab: lab)
    judgement = judged(study, Claim("id", "", "", ("x", USUALLY, share)), lab_of(), adds_trials=adds_trials)
    assert (judgement.verdict, judgement.trials) == found
