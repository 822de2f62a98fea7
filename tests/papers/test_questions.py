"""A reviewer's questions: other readings, a part of a study, changed parameters, and knock-outs."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import thalamus

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import above
from thalamus_models._studies.choosing import get_study
from thalamus_models._studies.controls import blind_to_their_contrast, unturned

QUICK = {"quick": True, "progress": False}


def test_readings_turn_a_verdict_and_keep_their_remarks():
    report = tm.reproduce("heiberg2016", only=["locked_release", "in_rest"], readings="all", out="report", **QUICK)
    claims = report.claims.set_index(["id", "reading"])
    assert claims.loc["locked_release", "verdict"].to_dict() == {
        "laboratory": "not_reproduced",
        "printed": "reproduced",
        "early_release": "not_reproduced",
    }
    assert ["cation conductance" in reason for reason in claims.loc["in_rest", "reason"]] == [True, False, False]
    assert report.counts.to_numpy().sum() == 2
    assert "<td>some</td>" in report.page.read_text() and "<td>none</td>" in report.page.read_text()


def test_changed_parameters_reach_the_claims_and_head_the_page():
    params = {"lgn_mass": {"sigma": 3.2, "g_leak_tcr": 11}}
    report = tm.reproduce("bhattacharya2016", only=["Fig. 3", "beta_grows"], params=params, out="report", **QUICK)
    direct = tm.run("lgn_mass", params["lgn_mass"], trials=10, seed=1).metrics["peak_hz"]
    assert report.claims.set_index("id").loc["tcr_peak", ["value", "verdict"]].tolist() == [direct, "not_reproduced"]
    top = report.page.read_text().partition("<nav>")[0]
    assert "sigma = 3.2" in top and "g_leak_tcr = 11" in top and top.count("their own values hold: Fig. 2<") == 1
    assert "by default 10 µS/cm²" in top and "Deep run" not in top, "none of these claims is a main finding"
    assert "at the paper&#39;s values, and not this run" in report.page.read_text()
    assert "With changed parameters." in Path("report/figures/bhattacharya2016-fig-3.svg").read_text()
    assert "In our full runs" not in report.page.read_text() and "Changed in lgn_mass" in repr(report)


def test_a_figure_comes_with_its_numbers_from_the_command_line():
    flags = ["--quick", "--only", "Fig. 3.5", "--set", "ifb_loop.g_t=0.08", "--json"]
    printed = json.loads(thalamus("reproduce", "all", *flags).stdout)
    assert [claim["id"] for claim in printed["claims"]] == ["pacemaker_rate", "pacemaker_size"]
    assert sorted(path.suffix for path in Path("report/figures").iterdir()) == [".csv", ".png", ".svg"]
    numbers = pd.read_csv("report/figures/dysrhythmia_thesis-fig-3-5.csv").query("panel == 1").set_index("x")["y"]
    assert numbers[2] == pytest.approx(tm.run("ifb_loop", {"g_t": 0.08}).metrics["event_rate_hz"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "Fig 3"}, "Did you mean 'Fig. 3'"),
        ({"readings": "printed"}, "no reading 'printed'"),
        ({"params": {"g_leak_tcr": 11}}, "each model its changes"),
        ({"params": {"ifb_loop": {"g_t": 1}}}, "no model 'ifb_loop'"),
        ({"params": {"lgn_mass": {"g_leak": 11}}}, "no parameter 'g_leak'"),
        ({"params": {"lgn_mass": {"sigma": tm.waves.Step(3, 4, 5)}}}, "waveform"),
    ],
)
def test_a_bad_question_is_refused_before_anything_is_written(options, message):
    with pytest.raises(tm.InputError, match=message):
        tm.reproduce("bhattacharya2016", out="report", **options)
    assert not Path("report").exists()


def test_parameters_of_a_model_that_does_not_run_are_not_dropped_in_silence():
    with pytest.warns(tm.ParameterWarning, match="params for ganglion have no effect"):
        tm.reproduce("heiberg2016", only="rc_rest", params={"ganglion": {"omega": 0.8}}, **QUICK)


def test_controls_find_a_check_that_cannot_fail():
    study = get_study("bhattacharya2016")
    sharp = next(claim for claim in study.claims if claim.id == "beta_grows")
    blunt = Claim("blunt", "Fig. 2", "TCR varies", ("sd", above(0, ""), lambda r: r.base.tcr_sd_mv))
    assert unturned(dataclasses.replace(study, claims=[sharp, blunt], controls=study.controls[:2])) == [blunt]


def test_controls_find_a_check_that_the_papers_contrast_passes_too():
    def claim(expected, measure):
        return Claim("", "Fig. 4", "", ("", expected, measure), contrast={"lgn_mass": {"c_tii": 15.45}})

    sharp = claim(above(10, ""), lambda r: r.no_in.tcr_peak)
    blunt = claim(above(0.4, ""), lambda r: r.no_in.envelope_variation)
    failing = claim(above(99, ""), lambda r: r.no_in.tcr_peak)
    study = dataclasses.replace(get_study("bhattacharya2016"), claims=[sharp, blunt, failing])
    assert blind_to_their_contrast(study) == [blunt]


def test_the_reticular_cells_stay_above_their_calcium_threshold_until_their_input_goes():
    """The cause that the remark on rtn_calcium gives."""
    options = {"preset": ["per_step", "dysrhythmia"], "duration_ms": 5000, "seed": 1, "progress": False}
    usual = tm.run("ifb_network", record=["v"], record_cells="all", **options)
    v = usual.signals["v"].sel(population="RTN", time=slice(2000, None))
    assert v.mean() == pytest.approx(-47, abs=1) and v.min() > usual.params["e_h_rtn"]
    assert usual.metrics["rtn_calcium_bursts_hz"] == 0
    assert tm.run("ifb_network", {"rate_rtn": 0}, **options).metrics["rtn_calcium_bursts_hz"] > 0.2


@pytest.mark.parametrize("v_release", [-30, -10])
def test_a_dendrite_releases_where_its_potential_crosses_the_threshold(v_release):
    params, inputs = {"v_release": v_release, "w_gip": 0}, {"ganglion": [5.0]}
    result = tm.run("triad_circuit", params, inputs=inputs, duration_ms=20, record=["g_inh"], progress=False)
    v, inhibition = (result.signals[name].sel(trial=0) for name in ("v", "g_inh"))
    crossing = (v.sel(population="IN_triad") > v_release).idxmax("time").item()
    assert result.spike_times("IN_triad").tolist() == [crossing]
    assert (inhibition.sel(population="RC") > 1e-9).idxmax("time") == pytest.approx(crossing + 1, abs=0.13)


def test_the_rings_pulses_come_together_where_asked():
    def together(synchronous):
        params = {"synchronous": synchronous, "n_affected": 10, "gamma_exc": 0, "gamma_inh": 0}
        activity = tm.run("edge_ring", params, duration_ms=1000, seed=1).signals["activity"].values[0, 0]
        return [np.array_equal(*activity[pair]) for pair in ([49, 50], [0, 1])]

    assert [together(one) for one in ("none", "affected", "all")] == [[False, False], [True, False], [True, True]]


def test_input_per_step_keeps_the_mean_and_halves_the_variance():
    def conductance(law):
        params = {"input_law": law, "dt": 1}
        result = tm.run("ifb_network", params, record=["g_in"], duration_ms=20_000, seed=1)
        return result.signals["g_in"].sel(population=["SP", "NSP"], time=slice(100, None)).values

    poisson, per_step = conductance("poisson"), conductance("per_step")
    assert per_step.mean() == pytest.approx(poisson.mean(), rel=0.02)
    assert np.var(per_step) / np.var(poisson) == pytest.approx(0.5, abs=0.05)
    with pytest.raises(tm.InputError, match="probabilities"):
        tm.run("ifb_network", {"rate_sp": 2}, preset="per_step")
