"""Spikes in the layouts and formats that laboratories use: read rightly, or refused with the way out."""

import datetime
from pathlib import Path

import h5py
import neo
import numpy as np
import pandas as pd
import pynwb
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.sparse import csc_matrix

import thalamus_models as tm
from thalamus_models._readers import blocks, tables

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TRAINS = {0: [10.5, 80.25, 150, 220.75], 1: [12.5, 95.5, 170.25], 2: [30.5, 60.5, 140.5, 210.5]}


def trains(source, by="cell", **hints):
    return {key: times.tolist() for key, times in tm.read_spikes(source, **hints).groupby(by)["time_ms"]}


def text(content):
    Path("file.txt").write_text(content)
    return "file.txt"


def cells(*items):
    array = np.empty(len(items), dtype=object)
    array[:] = [np.array(item, dtype=float) for item in items]
    return array


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        ("# one train on each line\n10.5 80.25 150 220.75\n12.5 95.5 170.25\n30.5 60.5 140.5 210.5\n", "rows"),
        ("# one train on each line\n10.5 80.25 150 220.75\n12.5 95.5 170.25\n30.5 60.5 140.5 210.5\n", None),
        ("10.5,80.25,150,220.75\n12.5,95.5,170.25,\n30.5,60.5,140.5,210.5\n", None),
        ("a\tb\tc\n10.5\t12.5\t30.5\n80.25\t95.5\t60.5\n150\t170.25\t140.5\n220.75\t \t210.5\n", None),
        ("10.5 12.5 30.5\n80.25 95.5 60.5\n150 170.25 140.5\n220.75 NaN 210.5\n", "columns"),
        ("".join(f"{time} {cell}\n" for cell, times in TRAINS.items() for time in times), None),
        ("".join(f"{time}\t{cell}\trelay\n" for cell, times in TRAINS.items() for time in times), None),
        ("".join(f"7,{cell},{time}\n" for cell, times in TRAINS.items() for time in times), "-,cell,time"),
        ("channel,t\n" + "".join(f"{cell},{time}\n" for cell, times in TRAINS.items() for time in times), "cell,time"),
    ],
)
def test_layouts_of_text(content, layout):
    assert trains(text(content), unit="ms", layout=layout) == TRAINS


def test_one_of_several_ragged_columns():
    file = text("sig01a\tsig02a\n0.125\t0.050\n0.480\t0.300\n \t0.710\n \t0.905\n")
    assert trains(file, unit="s", variable="sig01a") == {0: [125, 480]}
    assert trains(file, unit="s") == {0: [125, 480], 1: [50, 300, 710, 905]}


def test_two_columns_of_whole_numbers():
    file = text("10 0\n25 1\n40 2\n55 0\n")
    assert trains(file, unit="ms", layout="time,cell") == {0: [10, 55], 1: [25], 2: [40]}
    np.save("same.npy", np.loadtxt(file))
    for source in (file, "same.npy"):
        with pytest.raises(tm.InputError, match="layout='time,cell'"):
            tm.read_spikes(source, unit="ms")
    with pytest.warns(RuntimeWarning, match="read as cell, then time"):
        assert trains(text("0 10\n1 25\n0 55\n"), unit="ms") == {0: [10, 55], 1: [25]}


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        ("1.5 2.5 3.5\n4.5 5.5 6.5\n", {}, "layout"),
        ("0 1.5\n1 2.5\n2\n3 3.5\n", {}, "line 3"),
        ("0 1.5\n1 2.5\n2 3.5 4.5\n3 5.5\n", {}, "line 3: expected 2"),
        ("a b\n1.5 2.5\n2.5 3.5\n4.5\n", {}, "line 4: with only spaces"),
        ("a,b\n1.5,2.5\n,3.5\n4.5,5.5\n", {"layout": "columns"}, "a time may be missing"),
        ("1.5 2.5 0\n4.5 5.5 6.5\n", {"layout": "rows"}, "ends in 0"),
        ("1.5 2\n", {"layout": "time,cell,trial"}, "has 2 column"),
        ("1.5 2\n", {"layout": "sideways"}, "layout cannot be"),
        ("1.5\n", {"rate_hz": 30_000}, "rate_hz does not apply"),
        ("1.5\n", {"variable": "times"}, "goes with a header"),
        ("channel,time\n3,1.5\n", {}, "layout='cell,time'"),
    ],
)
def test_what_is_ambiguous_or_contradictory_is_refused(content, hints, message):
    with pytest.raises(tm.InputError, match=message):
        tm.read_spikes(text(content), unit="ms", **hints)


def test_naming_the_time_column_does_not_merge_cells_in_silence():
    with pytest.warns(RuntimeWarning, match="'channel' may tell cells apart"):
        tm.read_spikes(text("channel,time_ms\n3,1\n4,2\n3,5\n"), variable="time_ms")
    np.savez("trial.npz", GC_cell=[0, 1, 0], GC_time_ms=[1.0, 2, 3], RC_cell=[0, 0, 0], RC_time_ms=[4.0, 5, 6])
    assert trains("trial.npz", variable="GC_time_ms") == {0: [1, 3], 1: [2]}


def test_a_struct_array_and_cell_arrays_of_both_matlab_formats():
    units = np.array([([0.1, 0.2], "a"), ([1.1], "b"), ([], "c"), ([2.1], "d")], dtype=[("times", "O"), ("name", "O")])
    grid = cells([0.1, 0.2], [], [1.1], [2.1]).reshape(2, 2)
    savemat("old.mat", {"units": units, "grid": grid})
    with h5py.File("new.mat", "w", userblock_size=512) as file:
        references = [
            [file.create_dataset(f"#refs#/{row}{column}", data=grid[row, column]).ref for row in (0, 1)]
            for column in (0, 1)
        ]
        file.create_dataset("grid", data=references, dtype=h5py.ref_dtype)
    expected = {0: [100, 200], 1: [1100], 3: [2100]}
    assert trains("old.mat", variable="units/times", unit="s") == expected
    assert trains("old.mat", variable="grid", unit="s") == trains("new.mat", unit="s") == expected


def test_rasters():
    raster = np.zeros((3, 50), np.uint8)
    raster[[0, 0, 1, 2], [5, 20, 7, 41]] = 1, 1, 2, 1
    expected = {0: [5, 20], 1: [7, 7], 2: [41]}
    savemat("a.mat", {"train": raster, "one": raster[0], "t": np.arange(50.0) - 10, "sparse": csc_matrix(raster * 1.0)})
    assert trains("a.mat", variable="one", unit="ms") == {0: [-5, 10]}
    assert trains("a.mat", variable="sparse", unit="ms", layout="cell_raster")[1] == [-3, -3]
    np.save("b.npy", raster.T)
    np.savetxt("c.txt", raster, "%d")
    for file in ("b.npy", "c.txt"):
        assert trains(file, "trial", rate_hz=1000, layout="raster") == expected
        with pytest.warns(RuntimeWarning, match="raster of 3 trials"):
            assert trains(file, "trial", rate_hz=500) == {
                key: [2 * t for t in times] for key, times in expected.items()
            }
    np.save("d.npy", raster[0] > 0)
    with pytest.raises(tm.InputError, match=r"is a raster.*rate_hz"):
        tm.read_spikes("d.npy", unit="s")


@pytest.mark.parametrize("old", [False, True])
def test_sonata(old):
    with h5py.File("spikes.h5", "w") as file:
        group = file.create_group("spikes" if old else "spikes/lgn")
        group["timestamps"], group["gids" if old else "node_ids"] = [1.5, 2.5, 4.0], np.array([7, 2, 7], np.uint64)
        group["timestamps"].attrs["units"] = "ms"
    table = text("timestamps population node_ids\n1.5 lgn 7\n2.5 lgn 2\n4.0 lgn 7\n")
    assert trains("spikes.h5") == trains(table) == trains(table, variable="timestamps") == {2: [2.5], 7: [1.5, 4]}
    assert set(tm.read_spikes("spikes.h5")["population"]) == {"recorded" if old else "lgn"}
    with pytest.raises(tm.InputError, match="is in ms, but the unit given is s"):
        tm.read_spikes("spikes.h5", unit="s")


def test_a_phy_folder_is_read_and_never_run():
    folder = Path("sorted")
    folder.mkdir()
    np.save(folder / "spike_times.npy", np.array([[300], [1500], [4500]], np.uint64))
    np.save(folder / "spike_clusters.npy", np.array([3, 8, 3], np.int32))
    np.save(folder / "spike_templates.npy", np.array([0, 1, 2], np.int32))
    with pytest.raises(tm.InputError, match="rate_hz"):
        tm.read_spikes(folder)
    assert trains(folder / "spike_times.npy", unit="samples", rate_hz=30_000) == {0: [10, 50, 150]}
    (folder / "params.py").write_text("open('sprung', 'w')\nsample_rate = 30000.  # Hz\n")
    assert trains(folder) == trains(folder / "spike_times.npy", unit="samples") == {3: [10, 150], 8: [50]}
    (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n3\tgood\n")
    assert trains(folder, "population") == {"good": [10, 150], "unsorted": [50]}
    assert trains(folder, variable="good") == {3: [10, 150]}
    for hints, message in (({"rate_hz": 25_000}, "sampled at 30000 Hz"), ({"unit": "s"}, "is in samples")):
        with pytest.raises(tm.InputError, match=message):
            tm.read_spikes(folder, **hints)
    assert not Path("sprung").exists()


def test_nwb_units_keep_their_ids():
    nwb = pynwb.NWBFile("units", "id", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    for unit, times in ((17, [0.02]), (4, [0.01, 0.03])):
        nwb.add_unit(id=unit, spike_times=times)
    with pynwb.NWBHDF5IO("units.nwb", "w") as file:
        file.write(nwb)
    assert trains("units.nwb") == {4: [10, 30], 17: [20]}
    assert trains("units.nwb", variable="17") == {17: [20]}
    with pytest.raises(tm.InputError, match="no spiking population or cell '5'"):
        tm.read_spikes("units.nwb", variable="5")


def test_arguments_that_contradict_the_source():
    np.save("one.npy", [1.5])
    with pytest.raises(tm.InputError, match="no variable 'times'"):
        tm.read_spikes("one.npy", variable="times", unit="s")
    with pytest.raises(tm.InputError, match="is in s, but the unit given is ms"):
        tm.read_spikes(neo.SpikeTrain([1.5], units="s", t_stop=2), unit="ms")


@pytest.mark.parametrize("read", [tm.read_spikes, tm.read_signal])
def test_a_binary_file_and_a_folder_are_called_what_they_are(read):
    Path("data.bin").write_bytes(np.arange(-3000, 60_000, dtype="<i4").tobytes())
    Path("zeros.bin").write_bytes(np.arange(70_000, dtype="<u2").tobytes())
    for name, message in (("data.bin", "not a text file"), ("zeros.bin", "not a text file"), (".", "is a folder")):
        with pytest.raises(tm.InputError, match=message):
            read(name)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.sampled_from([(",", "."), (" ", "."), ("\t", ","), (";", ",")]),
    st.sampled_from(
        [None, "", "# note", "3", "3|", "3|x", "3|inf", "-1|2", "3|1,234", "3|2.5", "3|2|9", "|", "3|1_0", "True|2"]
    ),
    st.integers(0, 119),
)
def test_a_table_read_in_blocks_gives_the_same_spikes_and_messages(monkeypatch, marks, odd_line, place):
    delimiter, decimal = marks
    lines = [f"{k % 7}|{k * 37 % 50 + 0.25}".replace(".", decimal) for k in range(120)]
    if odd_line is not None:
        lines[place] = odd_line
    file = text("\n".join(["cell|time_ms", *lines, ""]).replace("|", delimiter))
    monkeypatch.setattr(blocks, "_BLOCK_CHARACTERS", 100)
    outcomes = []
    for head_lines in (30, 1000):
        monkeypatch.setattr(tables, "_HEAD_LINES", head_lines)
        try:
            outcomes.append(tm.read_spikes(file).values.tolist())
        except tm.InputError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]


def test_a_long_table_goes_through_pandas_and_comes_out_in_order():
    rng = np.random.default_rng(0)
    columns = {"trial": rng.integers(3, size=50_000), "population": rng.choice(["b", "a"], 50_000)}
    table = pd.DataFrame(
        {**columns, "cell": rng.integers(9, size=50_000), "time_ms": rng.integers(999, size=50_000) / 10}
    )
    table.to_csv("long.csv", index=False)
    assert (
        sum(len(part) for part in tables.read_table(Path("long.csv")).parts if isinstance(part, blocks.Block)) > 48_000
    )
    expected = table.sort_values(["trial", "time_ms", "population", "cell"], ignore_index=True)
    assert tm.read_spikes("long.csv").equals(expected)


def test_a_label_made_in_phy_leaves_kilosorts_for_the_other_clusters():
    np.save("spike_times.npy", np.array([30, 60, 90], np.uint64))
    np.save("spike_clusters.npy", np.arange(3))
    Path("params.py").write_text("sample_rate = 30000.\n")
    Path("cluster_KSLabel.tsv").write_text("cluster_id\tKSLabel\n0\tgood\n1\tmua\n2\tgood\n")
    Path("cluster_group.tsv").write_text("cluster_id\tgroup\n1\tnoise\n")
    assert tm.read_spikes(".")["population"].tolist() == ["good", "noise", "good"]
