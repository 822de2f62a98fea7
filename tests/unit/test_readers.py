import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support import write_edf

import thalamus_models as tm
from thalamus_models._readers import files
from thalamus_models._readers.inputs import read_curve, read_input
from thalamus_models._readers.settings import parse_values, read_params, read_points

CLEAN = "cell,time_ms\n0,12.5\n1,1020.125\n"


def saved(content, name="file.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def rows(table):
    return table[["cell", "time_ms"]].values.tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        "Cell;Time (s)\r\n0;0,0125\r\n\r\n;\r\n1;1,020125\r\n",
        "cell;time_ms\n0;12,5\n1;1.020,125\n",
        'cell,time_ms\n0,"12.5"\n1,"1,020.125"\n',
        "Spikes of 3 May, cat 2\nrate,30000\n\nCELL,TIME_MS,\n1,1020.125,\n0,12.5,\n",
        "sep=;\nneuron;t [µs]\n0;12500\n1;1020125\n".encode("cp1252"),
        "# cell time_ms\n0.0e+00 1.25e+01\n1.0e+00 1.020125e+03\n",
        "cell  Time (ms)\n0  12.5\n1  1020.125\n",
        "cell\ttime\n-\tms\n0\t12.5\n1\t1020.125\n",
        ",timeMs,unit,remarks\n0,12.5,0,ok\n1,1020.125,1,\n",
    ],
)
def test_spike_tables_as_people_save_them(content):
    assert rows(tm.read_spikes(saved(content))) == [[0, 12.5], [1, 1020.125]]


@pytest.mark.parametrize("content", ["0.0125\n2\n", "Time (s)\n0,0125\n2\n", "My cell\n\ntimes\n0.0125\n2.0\n"])
def test_one_column(content):
    assert rows(tm.read_spikes(saved(content), unit="s")) == [[0, 12.5], [0, 2000]]


@pytest.mark.parametrize(
    ("content", "unit", "message"),
    [
        ("times\n1.5\n", None, "column 'times', does not say its unit"),
        ("time_ms\n1.5\n", "s", "is in ms, but the unit given is s"),
        ("time (min)\n1.5\n", None, "'min' is no known unit"),
        ("12,5\n13,25\n", "ms", "line 1: '12,5' may be two columns"),
        ("cell\ttime_ms\n0\t1,234\n", None, "line 2, column 'time_ms'.*thousands"),
        ("cell;time_ms\n0;1,5\n0;2.5\n", None, "line 3"),
        ("time_ms\nn/a\n2\n", "ms", "line 2"),
        ("time_ms\n#DIV/0!\n2\n", "ms", "line 2"),
        ("time_ms\n1\nnan\n", None, "line 3"),
        ("1.5\nend of block\n2.5\n", "ms", "line 2"),
        ("cell,time_ms\n0,1\n0,2,3\n0,4\n", None, "line 3: expected 2"),
        ("cell,time_ms\n0.5,1\n", None, "no cell number"),
        ("channel,time_ms\n3,1\n", None, "'channel' may tell cells apart"),
        ("on_ms,off_ms\n1,2\n", None, "which of"),
        ("", None, "is empty"),
        (b"\x89HDF\0\0\x01" + bytes(range(200)), None, "not a text file"),
    ],
)
def test_ambiguous_tables_name_the_place(content, unit, message):
    with pytest.raises(tm.InputError, match=message):
        tm.read_spikes(saved(content), unit=unit)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.text('01.,;\t "#e-\n\ntime_ms', max_size=30))
def test_any_text_is_read_or_refused(text):
    for read in (lambda p: tm.read_spikes(p, unit="ms")["time_ms"], lambda p: tm.read_signal(p, rate_hz=1000)):
        try:
            assert np.isfinite(read(saved(text))).all()
        except tm.InputError as error:
            assert "file.csv" in str(error)


def test_arrays():
    np.save("one.npy", [2.0, 1.0])
    np.savez("two.npz", times_ms=[[1, 5.0], [0, 7.0], [0, 9.0]], other=[1])
    savemat("old.mat", {"cells": np.array([np.array([1.0, 2]), np.array([3.0])], dtype=object), "s": {"t": [4.0, 5]}})
    with h5py.File("new.mat", "w", userblock_size=512) as file:
        file["group/retina"], file["pairs"] = [[1.0, 2.0]], [[0, 1, 1], [4.0, 5.0, 6.0]]
    assert rows(tm.read_spikes("one.npy", unit="s")) == [[0, 1000], [0, 2000]]
    with pytest.warns(RuntimeWarning, match="read as cell, then time"):
        assert rows(tm.read_spikes("two.npz", variable="times_ms")) == [[1, 5], [0, 7], [0, 9]]
    assert rows(tm.read_spikes("old.mat", variable="cells", unit="ms")) == [[0, 1], [0, 2], [1, 3]]
    assert rows(tm.read_spikes("old.mat", variable="s/t", unit="ms")) == [[0, 4], [0, 5]]
    assert rows(tm.read_spikes("new.mat", variable="group/retina", unit="ms")) == [[0, 1], [0, 2]]
    assert rows(tm.read_spikes("new.mat", variable="pairs", unit="ms", layout="cell,time")) == [[0, 4], [1, 5], [1, 6]]
    with pytest.raises(tm.InputError, match="holds group/retina, pairs"):
        tm.read_spikes("new.mat", unit="ms")
    with pytest.raises(tm.InputError, match="does not say its unit"):
        tm.read_spikes("one.npy")


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung").absolute(),)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl", "b.npy"])
def test_no_pickle_is_loaded(name):
    np.save("a.npy", np.array([Trap()]))
    np.savez("a.npz", times=np.array([Trap()]))
    saved(pickle.dumps(Trap()), "a.pkl"), saved(pickle.dumps(Trap()), "b.npy")
    with pytest.raises(tm.InputError, match="pickle"):
        tm.read_spikes(name, unit="ms")
    assert not Path("sprung").exists()


def test_size_limit():
    with Path("huge.csv").open("wb") as file:
        file.truncate(files.MOST_TEXT_BYTES + 1)
    with pytest.raises(tm.InputError, match="over the limit of 200 MB"):
        tm.read_spikes("huge.csv")


def test_signal_tables():
    signal = tm.read_signal(saved("Time (s);Oz (µV);Pz (µV)\n2,0;1,5;0\n2,004;-2,5;0\n2,008;3;0\n"), channel="oz")
    assert signal.attrs == {"units": "mV", "rate_hz": 250}
    assert signal.time.values.tolist() == [0, 4, 8]
    assert signal.values == pytest.approx([0.0015, -0.0025, 0.003])
    for arguments, message in [
        ({}, "Name one"),
        ({"channel": "Cz"}, "no channel"),
        ({"channel": "Oz", "rate_hz": 100}, "250 Hz"),
    ]:
        with pytest.raises(tm.InputError, match=message):
            tm.read_signal("file.csv", **arguments)


def test_rounded_timestamps_give_the_rate_and_a_gap_is_refused():
    lines = [f"{k / 256:.3f},{k % 7}" for k in range(2000)]
    assert tm.read_signal(saved("\n".join(["t,v", *lines])), unit="s").attrs["rate_hz"] == pytest.approx(256, rel=1e-4)
    with pytest.raises(tm.InputError, match=r"line 502.*even sampling"):
        tm.read_signal(saved("\n".join(["t,v", *lines[:500], *lines[600:]])), unit="s")


def test_edf():
    write_edf("a.edf", np.arange(60), rate_hz=20)
    signal = tm.read_signal("a.edf", channel="OZ")
    assert signal.values == pytest.approx(np.arange(60) / 1000)
    assert (signal.name, signal.attrs["rate_hz"]) == ("Oz", 20)
    with pytest.raises(tm.InputError, match="truncated"):
        tm.read_signal(saved(Path("a.edf").read_bytes()[:-50], "a.edf"))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.toml", "\ufeffC_TII = 7.5\ncell = 'RC'\n"),
        ("p.toml", "[params]\nc_tii = 7.5\ncell = 'RC'\n"),
        ("p.json", '{"c_tii": 7.5, "cell": "RC"}'.encode("utf-16")),
        ("p.csv", "My values\nName;Value\ncell;RC\nC_tii;7,5\n"),
        ("p.csv", "value,note,name\n7.5,,c_tii\nRC,why not,cell\n"),
    ],
)
def test_parameter_files(name, content):
    assert read_params(saved(content, name)) == {"c_tii": 7.5, "cell": "RC"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.json", '{"sigma": 3, "Sigma": 4}', "sigma twice"),
        ("p.toml", "sigma = 3,5", "line 1"),
        ("p.toml", "", "must hold names"),
        ("p.csv", "name,value\nsigma,\nc_tii,3\n", "line 2"),
    ],
)
def test_bad_parameter_files(name, content, message):
    with pytest.raises(tm.InputError, match=message):
        read_params(saved(content, name))


def test_points_and_electrodes():
    assert read_points(saved("cell,w_gr\nIN,1\nRC,2.5\n")) == [{"cell": "IN", "w_gr": 1}, {"cell": "RC", "w_gr": 2.5}]
    assert read_input("triad_cell", "electrodes", saved("z (um),y,x\n1,2,3\n")).tolist() == [[3, 2, 1]]


def test_a_range_includes_both_ends_exactly():
    assert parse_values("sigma", "3:4:0.1") == [3, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.7, 3.8, 3.9, 4]
    assert parse_values("v_thr", "-30:-32:-1") == [-30, -31, -32]
    for text in ("3:4:0", "3:4:0.3", "4:3:1", "0:1e9:1e-9", "3:4", "a:b:c", "0:inf:1"):
        with pytest.raises(tm.InputError):
            parse_values("sigma", text)


@pytest.mark.parametrize(
    "text",
    [
        "0.5,20.5\n2.5,61.25\n",
        "diameter,rate,rate_sem\n0.5,20.5,1\n2.5,61.25,2\n",
        "Firing rate (spikes/s);Size (°)\n20,5;0,5\n61,25;2,5\n",
        "spot_diameter (deg),rc_rate_hz,gc_rate_hz\n0.5,20.5,1\n2.5,61.25,2\n",
    ],
)
def test_a_curve_is_read_by_its_columns_names(text):
    curve = read_curve(saved(text.encode(), "curve.csv"))
    assert (curve["spot_diameter"].values.tolist(), curve.values.tolist()) == ([0.5, 2.5], [20.5, 61.25])


@pytest.mark.parametrize(
    ("header", "message"), [("radius,rate", "called diameter"), ("diameter (arcmin),rate", "must be in deg")]
)
def test_a_curve_of_another_quantity_is_refused(header, message):
    with pytest.raises(tm.InputError, match=message):
        read_curve(saved(f"{header}\n1.5,20.5\n".encode(), "curve.csv"))


def test_electrodes_are_read_by_their_columns_names():
    file = saved(b"label,Z (um),X (um),Y (um)\ntip,3.5,1,2\n", "electrodes.csv")
    assert read_input("triad_cell", "electrodes", file).tolist() == [[1, 2, 3.5]]
    with pytest.raises(tm.InputError, match="must be in µm"):
        read_input("triad_cell", "electrodes", saved(b"x (mm),y,z\n1,2,3\n", "electrodes.csv"))
