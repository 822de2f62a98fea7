import pytest

import thalamus_models as tm
from thalamus_models._models.registry import get_model
from thalamus_models._questions.compare import INTERVENTIONS

SHORT = {"duration_ms": 800, "trials": 2, "seed": 1}


def values(comparison, model, factor):
    rows = comparison.table.query("model == @model and factor == @factor")
    return pytest.approx(dict(zip(rows["metric"], rows["value"], strict=True)), rel=0, abs=0, nan_ok=True)


def test_a_factor_of_one_is_a_plain_run_and_the_others_scale():
    found = tm.compare(
        ["gaba_a_conductance", "gaba_a_decay"], [1, 2], presets={"ifb_loop": "rebound_bursting"}, **SHORT
    )
    assert found.not_applicable.keys() == {"ganglion", "triad_cell", "edge_ring"}
    for model in found.table["model"].unique():
        assert (
            values(found, model, 1)
            == tm.run(model, preset="rebound_bursting" if model == "ifb_loop" else None, **SHORT).metrics
        )
    doubled = {"beta_gaba_a": 20, **dict.fromkeys(["g_tii", "g_isi", "g_tni_a", "g_nsi"], 200)}
    assert values(found, "lgn_mass", 2) == tm.run("lgn_mass", doubled, **SHORT).metrics
    assert found.table.query("metric == 'tcr_sd_mv'")["spread"].gt(0).all()
    assert len(found.plot().axes) == 9 and "not applicable: ganglion" in repr(found)


def test_a_mechanism_that_is_off_and_a_run_that_diverges():
    found = tm.compare("gaba_a_conductance", [0.1, 1], ["ifb_loop", "edge_ring"], **SHORT)
    assert "applies only when w_relay_rtn" in found.not_applicable["ifb_loop"]
    assert found.failures[["model", "factor"]].values.tolist() == [["edge_ring", 0.1]]
    with pytest.raises(tm.InputError, match="cannot take a factor of 0"):
        tm.compare("gaba_a_decay", [0], ["lgn_mass"])


def test_every_intervention_is_declared_by_some_model():
    assert {name for model in tm.models() for name in get_model(model).interventions} == set(INTERVENTIONS)
