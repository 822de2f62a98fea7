import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import assert_same_result, names_in, thalamus, thalamus_process

import thalamus_models as tm


def test_version():
    assert thalamus_process("--version").stdout == f"thalamus {tm.__version__}\n"


def test_list_and_describe():
    assert [row["model"] for row in json.loads(thalamus("list", "--json").stdout)] == tm.models()
    assert "15.45 %" in thalamus("describe", "lgn_mass").stdout


def test_run_saves_plots_and_prints_nothing_but_json():
    options = ["--set", "w_gr=15.6", "--trials", 2, "--seed", 1, "--duration-ms", 300]
    done = thalamus_process("run", "triad_circuit", *options, "--out", "new/run.nc", "--plot", "run.png", "--json")
    assert json.loads(done.stdout)["metrics"]["rc_rate_hz"] is None  # the spot never came on
    assert "NEST" not in done.stderr and "NEURON" not in done.stderr
    assert_same_result(
        tm.load("new/run.nc"), tm.run("triad_circuit", {"w_gr": 15.6}, trials=2, seed=1, duration_ms=300)
    )
    thalamus("plot", "new/run.nc")
    assert Path("new/run.png").read_bytes() == Path("run.png").read_bytes()


def test_inputs_and_parameters_from_files():
    Path("cell.csv").write_text("Spikes\nTime (s)\n0,010\n0,0125\n", encoding="utf-16")
    Path("values.csv").write_text("name;value\nW_GR;17,6\n")
    thalamus(
        "run",
        "triad_circuit",
        "--input",
        "ganglion=cell.csv",
        "--params",
        "values.csv",
        "--duration-ms",
        50,
        "--out",
        "run.nc",
    )
    result = tm.load("run.nc")
    assert result.spike_times("GC").tolist() == [10, 12.5] and result.params["w_gr"] == 17.6
    np.savetxt("retina.txt", np.full(300, -60.0))
    assert (
        json.loads(thalamus("run", "lgn_mass", "--input", "retina=retina.txt", "--json").stdout)["duration_ms"] == 300
    )


def test_an_option_with_nothing_to_apply_to_is_pointed_out():
    assert (
        thalamus("run", "lgn_mass", "--duration-ms", 5, "--unit", "s").stderr
        == "warning: --unit has no effect without --input.\n"
    )
    Path("cells.dat").write_text("10 0\n25 1\n")
    options = ["--input", "ganglion=cells.dat", "--unit", "ms", "--layout", "time,cell", "--duration-ms", 30]
    thalamus("run", "triad_circuit", *options, "--out", "run.nc")
    assert tm.load("run.nc").inputs["ganglion"].tolist() == [[0, 10], [1, 25]]


def test_grids_points_and_toml_agree():
    options = ["--duration-ms", 800, "--seed", 1]
    thalamus(
        "sweep",
        "lgn_mass",
        "--grid",
        "sigma=3:3.2:0.1",
        "--grid",
        "v_thr=-35,-32",
        *options,
        "--out",
        "grid",
        "--plot",
        "map.pdf",
    )
    Path("project").mkdir()
    Path("project/points.csv").write_text("sigma,v_thr\n3.1,-32\n")
    Path("project/sweep.toml").write_text('model = "lgn_mass"\nseed = 9\npoints = "points.csv"\nout = "listed"\n')
    thalamus("sweep", "--config", "project/sweep.toml", *options)
    Path("run.toml").write_text('model = "lgn_mass"\nseed = 1\nduration_ms = 800\n[params]\nsigma = 3.1\n')
    expected = tm.run_config("run.toml").metrics["tcr_sd_mv"]
    assert tm.load("grid").metrics["tcr_sd_mv"].sel(sigma=3.1, v_thr=-32) == expected
    assert tm.load("project/listed").metrics["tcr_sd_mv"].item() == expected
    thalamus("export", "grid", "--out", "grid.csv")
    assert pd.read_csv("grid.csv").columns[:3].tolist() == ["sigma (mV)", "v_thr (mV)", "peak_hz"]


def test_fit_and_compare():
    options = ["--duration-ms", 800, "--trials", 1, "--seed", 1]
    thalamus(
        "fit",
        "lgn_mass",
        "--metric",
        "tcr_mean_mv=-66",
        "--bound",
        "c_tii=0:15",
        "--generations",
        3,
        *options,
        "--out",
        "fit.json",
    )
    assert json.loads(thalamus("run", "lgn_mass", "--params", "fit.json", *options, "--json").stdout)["metrics"][
        "tcr_mean_mv"
    ] == pytest.approx(-66, abs=0.2)
    done = thalamus(
        "compare", "gaba_b_conductance", "--factors", "1,2", *options, "--out", "table.csv", "--plot", "c.png"
    )
    assert "not applicable: ganglion" in done.stdout and "moved no metric" in done.stderr
    assert set(pd.read_csv("table.csv")["model"]) == {"lgn_mass", "kinetic_mass"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run lgn --out old.nc", "no model 'lgn'"),
        ("run lgn_mass --set sigma --out old.nc", "NAME=VALUE"),
        ("run lgn_mass --set sigma=nan --out old.nc", "finite"),
        ("run lgn_mass --input retina=gone.csv", "no file"),
        ("run kinetic_mass --trials 99 --out old.nc/run.nc", "Cannot write in"),
        ("run lgn_mass --out old.nc --plot run.doc", "Cannot save a picture"),
        ("run --config old.nc", "not valid TOML"),
        ("sweep lgn_mass --grid sigma=0:1e12:1", "over the limit"),
        ("sweep lgn_mass", "needs --grid"),
        ("reproduce heiberg --out report", "Did you mean 'heiberg2016'"),
        ("reproduce all --out old.nc", "Cannot write in"),
        ("plot old.nc", "not a whole result"),
        ("compare gaba_a --factors 1", "no intervention"),
        ("fit lgn_mass --bound sigma=4:3 --metric peak_hz=10", "low under high"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_changes_nothing(arguments, message):
    Path("old.nc").write_text("precious bytes")
    done = thalamus(*arguments.split(), expect=2)
    assert message in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
    assert names_in() == ["old.nc"] and Path("old.nc").read_text() == "precious bytes"


def test_a_failed_run_exits_1():
    assert "diverged" in thalamus("run", "edge_ring", "--set", "sigma_exc=2", "--out", "run.nc", expect=1).stderr
    assert not names_in()


def test_check_and_doctor():
    assert thalamus("check", "alpha_mass").stdout.split()[:2] == ["alpha_mass", "ok"]
    findings = json.loads(thalamus_process("doctor", "--json", env={"CXX": "no-such-compiler"}, expect=1).stdout)
    assert [finding["item"] for finding in findings if finding["status"] == "PROBLEM"] == ["compiler"]
