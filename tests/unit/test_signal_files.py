"""Signals in the formats that laboratories use: read rightly, or refused with the way out."""

import datetime
from pathlib import Path

import mne
import numpy as np
import pyabf.abfWriter
import pynwb
import pytest
from scipy.io import savemat
from vendor_files import WRITERS

import thalamus_models as tm

WAVE = np.round(np.sin(np.arange(200) / 5), 3)
TRIALS = np.array([WAVE, 2 * WAVE, 3 * WAVE])


def check(signal, values, rate_hz, unit="", tolerance=1e-6):
    assert signal.dims == ("trial", "time")[2 - np.ndim(values) :]
    np.testing.assert_allclose(signal, values, atol=tolerance)
    assert (signal.attrs["rate_hz"], signal.attrs["units"]) == (pytest.approx(rate_hz), unit)


def write_edf(channels, onsets=None):
    """Write two records of 1 s. A channel is its label, its unit and its samples in a record, all of value 50."""
    notes = [("EDF Annotations", "", 8)] if onsets else []
    count = len(channels + notes)
    fields = [("0", 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.20", 8), ("00.00.00", 8)]
    fields += [(256 * (count + 1), 8), ("EDF+D" if onsets else "", 44), (2, 8), (1, 8), (count, 4)]
    labels, units, sizes = zip(*channels, *notes, strict=True)
    limits = [([end] * count, 8) for end in (-32768, 32767, -32768, 32767)]
    for values, width in [
        (labels, 16),
        ([""] * count, 80),
        (units, 8),
        *limits,
        ([""] * count, 80),
        (sizes, 8),
        ([""] * count, 32),
    ]:
        fields += [(value, width) for value in values]
    content = "".join(str(value).ljust(width) for value, width in fields).encode("latin-1")
    for record in range(2):
        content += np.full(sum(size for *_, size in channels), 50, "<i2").tobytes()
        content += f"+{onsets[record]}\x14\x14\0".encode().ljust(16, b"\0") if onsets else b""
    Path("a.edf").write_bytes(content)
    return "a.edf"


@pytest.mark.parametrize(
    ("stated", "value", "unit"),
    [
        ("uv", 0.05, "mV"),
        ("µV", 0.05, "mV"),
        ("UV", 0.05, "mV"),
        ("nV", 5e-5, "mV"),
        ("V", 5e4, "mV"),
        ("%", 50, "%"),
        ("", 50, ""),
    ],
)
def test_edf_units_and_rates(stated, value, unit):
    file = write_edf([("fast", "mV", 100), ("slow", stated, 10)])
    check(tm.read_signal(file, channel="slow"), np.full(20, value), 10, unit)


def test_edf_gaps_and_contradictions():
    assert tm.read_signal(write_edf([("Oz", "uV", 100)], onsets=[0, 1])).size == 200
    with pytest.raises(tm.InputError, match=r"sampled at 100 Hz, not at 100\.5"):
        tm.read_signal("a.edf", rate_hz=100.5)
    with pytest.warns(RuntimeWarning, match="unit could apply"):
        tm.read_signal("a.edf", unit="s")
    with pytest.raises(tm.InputError, match="gap"):
        tm.read_signal(write_edf([("Oz", "uV", 100)], onsets=[0, 5]))


def test_a_time_vector_or_a_rate_beside_the_signal():
    savemat("a.mat", {"EEG": WAVE[:, None], "trials": TRIALS, "upright": TRIALS.T, "t": np.arange(1, 201) / 1000})
    check(tm.read_signal("a.mat", channel="eeg", unit="s"), WAVE, 1000)
    for name in ("trials", "upright"):
        check(tm.read_signal("a.mat", channel=name, rate_hz=1000), TRIALS, 1000)
    for hints in ({"unit": "s"}, {}):
        with pytest.raises(tm.InputError, match=r"t in .* 1000 Hz"):
            tm.read_signal("a.mat", channel="EEG", rate_hz=250, **hints)
    savemat("b.mat", {"data": {"lfp_uv": WAVE, "Fs": 500}})
    check(tm.read_signal("b.mat"), WAVE / 1000, 500, "mV")
    np.savez("c.npz", v=WAVE, time_ms=np.append(np.arange(100), np.arange(150, 250)))
    with pytest.raises(tm.InputError, match="gap or a jump at entry 100"):
        tm.read_signal("c.npz")


def test_matrices_without_times():
    np.save("a.npy", TRIALS)
    np.savetxt("a.txt", TRIALS.T)
    with pytest.warns(RuntimeWarning, match="read as 3 trials, in its rows"):
        check(tm.read_signal("a.npy", rate_hz=100), TRIALS, 100)
    check(tm.read_signal("a.txt", rate_hz=100, layout="columns"), TRIALS, 100)
    np.save("b.npy", TRIALS[:, 10:15])
    for file in ("a.txt", "b.npy"):
        with pytest.raises(tm.InputError, match="layout="):
            tm.read_signal(file, rate_hz=100)


@pytest.mark.parametrize("name", ["a.txt", "a.npy"])
def test_time_and_voltage_under_no_header(name):
    (np.save if name == "a.npy" else np.savetxt)(name, np.column_stack([np.arange(200) / 4, WAVE]))
    check(tm.read_signal(name, unit="ms"), WAVE, 4000)
    for hints in ({"unit": "ms"}, {}):
        with pytest.raises(tm.InputError, match="4000 Hz"):
            tm.read_signal(name, rate_hz=1000, **hints)


@pytest.mark.parametrize("comma", [", ", ","])
def test_openbci(comma):
    top = (
        "%OpenBCI Raw EXG Data\n%Number of channels = 1\n%Sample Rate = 250 Hz\n%Board = OpenBCI_GUI$BoardCytonSerial\n"
    )
    header = ["Sample Index", "EXG Channel 0", "Other", "Timestamp", "Other", "Timestamp (Formatted)"]
    rows = [
        [(k + 100) % 256, value, 0, 1.6e9 + k // 50 * 0.2, 0, "2020-09-13 12:26:40.000"] for k, value in enumerate(WAVE)
    ]
    Path("a.txt").write_text(top + "\n".join(comma.join(map(str, row)) for row in [header, *rows]))
    check(tm.read_signal("a.txt", channel="EXG Channel 0"), WAVE / 1000, 250, "mV")
    Path("a.txt").write_text(top + "\n".join(comma.join(map(str, row)) for row in [header, *rows[:20], *rows[25:]]))
    with pytest.warns(RuntimeWarning, match="line 26.*lost samples"):
        tm.read_signal("a.txt", channel="EXG Channel 0")


def test_axon_text():
    records = [
        "ATF\t1.0",
        "2\t5",
        '"AcquisitionMode=Episodic Stimulation"',
        '"Signals="\t"IN 0"\t"IN 1"\t"IN 0"\t"IN 1"',
    ]
    titles = '"Time (s)"\t"Trace #1 (mV)"\t"Trace #1 (pA)"\t"Trace #2 (mV)"\t"Trace #2 (pA)"'
    rows = [f"{k / 1e4}\t{value}\t7\t{2 * value}\t8" for k, value in enumerate(WAVE)]
    Path("a.atf").write_text("\r\n".join([*records, titles, *rows]))
    check(tm.read_signal("a.atf", channel="IN 0"), TRIALS[:2], 10_000, "mV")
    check(tm.read_signal("a.atf", channel="Trace #2 (pA)"), np.full(200, 8), 10_000, "pA")
    check(tm.read_signal("a.atf", channel="2"), WAVE, 10_000, "mV")
    with pytest.raises(tm.InputError, match="IN 0, IN 1"):
        tm.read_signal("a.atf")


def test_axon_binary():
    sweeps = np.tile(TRIALS, 10)
    pyabf.abfWriter.writeABF1(sweeps, "a.abf", 10_000, units="mV")
    check(tm.read_signal("a.abf"), sweeps, 10_000, "mV", tolerance=1e-3)


def test_epochs():
    epochs = mne.EpochsArray(TRIALS[:, None] * 1e-6, mne.create_info(["Oz"], 100, "eeg"), verbose=False)
    epochs.save("a-epo.fif", verbose=False)
    events = [{"type": "go", "latency": 200.0 * k + 1, "epoch": k + 1} for k in range(3)]
    eeg = {
        "data": TRIALS.T[None].repeat(2, axis=0),
        "nbchan": 2,
        "pnts": 200,
        "trials": 3,
        "srate": 100.0,
        "xmin": 0.0,
        "xmax": 1.99,
    }
    structs = {
        "chanlocs": [{"labels": "Oz"}, {"labels": "Pz"}],
        "event": events,
        "epoch": [{"event": k + 1, "eventtype": "go", "eventlatency": 0.0} for k in range(3)],
    }
    for name, items in structs.items():
        eeg[name] = np.array([tuple(item.values()) for item in items], dtype=[(key, "O") for key in items[0]])
    savemat("a.set", {"EEG": eeg})
    for file in ("a-epo.fif", "a.set"):
        check(tm.read_signal(file, channel="oz"), TRIALS / 1000, 100, "mV")


def test_nwb_series():
    nwb = pynwb.NWBFile("lfp", "id", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    group = nwb.create_electrode_group("shank", "", "LGN", nwb.create_device("probe"))
    for electrode in (5, 9):
        nwb.add_electrode(id=electrode, group=group, location="LGN")
    scales = {"conversion": 1e-6, "channel_conversion": [1.0, 3.0], "offset": 1e-3}
    region = nwb.create_electrode_table_region([0, 1], "")
    nwb.add_acquisition(pynwb.ecephys.ElectricalSeries("lfp", TRIALS[:2].T, region, rate=500.0, **scales))
    nwb.add_acquisition(pynwb.TimeSeries("speed", WAVE, "m/s", timestamps=3 + np.arange(200) / 50))
    nwb.add_acquisition(pynwb.TimeSeries("broken", WAVE[:4], "m", timestamps=[0.0, 1, 2, 9]))
    with pynwb.NWBHDF5IO("a.nwb", "w") as file:
        file.write(nwb)
    check(tm.read_signal("a.nwb", channel="lfp/9"), 1 + 6 * WAVE / 1000, 500, "mV")
    check(tm.read_signal("a.nwb", channel="speed"), WAVE, 50, "m/s")
    for channel, message in (("lfp", "any of lfp/5, lfp/9"), ("broken", "gap")):
        with pytest.raises(tm.InputError, match=message):
            tm.read_signal("a.nwb", channel=channel)


def test_a_signal_keeps_the_clock_of_its_spikes_and_events():
    nwb = pynwb.NWBFile(session_description="s", identifier="i", session_start_time=datetime.datetime.now(datetime.UTC))
    with pynwb.NWBHDF5IO("empty.nwb", "w") as file:
        file.write(nwb)
    with pytest.raises(tm.InputError, match="no time series"):
        tm.read_signal("empty.nwb")
    nwb = pynwb.NWBFile(session_description="s", identifier="i", session_start_time=nwb.session_start_time)
    lfp = np.eye(3000)[1000]
    nwb.add_acquisition(pynwb.TimeSeries(name="rated", data=lfp, unit="volts", rate=1000.0, starting_time=12.0))
    nwb.add_acquisition(pynwb.TimeSeries(name="timed", data=lfp, unit="volts", timestamps=12 + np.arange(3000) / 1000))
    nwb.add_unit(spike_times=[13.0])
    with pynwb.NWBHDF5IO("a.nwb", "w") as file:
        file.write(nwb)
    peaks = [float(tm.read_signal("a.nwb", channel=name).idxmax()) for name in ("rated", "timed")]
    assert peaks == pytest.approx([13_000] * 2) and tm.read_spikes("a.nwb")["time_ms"].tolist() == [13_000]
    info = mne.create_info(["Oz"], 1000.0, "eeg")
    mne.EpochsArray(np.tile(np.eye(700)[200], (2, 1, 1)), info, tmin=-0.2, verbose=False).save("a-epo.fif.gz")
    assert tm.read_signal("a-epo.fif.gz").idxmax("time").values.tolist() == [0, 0]


def test_a_gap_in_a_fif_file_is_no_signal():
    raw = mne.io.RawArray(np.ones((1, 5000)), mne.create_info(["Oz"], 1000.0, "eeg"), first_samp=700, verbose=False)
    raw.set_annotations(mne.Annotations([2.0], [1.0], ["BAD_ACQ_SKIP"])).save("a_raw.fif.gz", buffer_size_sec=1)
    with pytest.warns(RuntimeWarning, match="gap from 2 to 3 s"):
        signal = tm.read_signal("a_raw.fif.gz")
    assert np.flatnonzero(signal.isnull()).tolist() == list(range(2000, 3000)) and signal.min() == 1000


@pytest.mark.parametrize(
    "header", ["time_s,0,-50,50,1.5,15", "Time (s);0;-50;50;1.5;15", "time\t0\t-50\t50\t1.5\t15\ns"]
)
def test_columns_that_are_named_by_numbers(header):
    mark = header[header.index("0") - 1]
    rows = (mark.join([f"{k / 1000}", *(f"{column + k}" for column in range(5))]) for k in range(4))
    Path("steps.csv").write_text("\n".join([header, *rows]))
    for column, name in enumerate([0, -50, "50", 1.5, 15]):
        assert tm.read_signal("steps.csv", channel=name, unit="s").values.tolist() == list(range(column, column + 4))


def test_a_code_page_that_was_assumed_is_named():
    Path("a.csv").write_text("time_ms,канал\n0,1\n1,2\n", encoding="cp1251")
    with pytest.warns(RuntimeWarning, match="read as Latin-1, as in 'êàíàë'.*UTF-8"):
        assert tm.read_signal("a.csv").values.tolist() == [1, 2]


@pytest.mark.parametrize("ending", WRITERS)
def test_spike2_plexon_and_neuroexplorer(ending):
    samples, path = np.arange(-50, 50), f"a{ending}"
    WRITERS[ending](path, [(2.0, samples[:60]), (2.06, samples[60:])], [2.01, 2.0456])
    signal = tm.read_signal(path)
    np.testing.assert_allclose(signal, samples / 100, rtol=1e-6)
    assert (signal.name, signal.attrs) == ("LFP", {"units": "mV", "rate_hz": 1000})
    assert float(signal["time"][0]) == pytest.approx(2000)
    spikes = tm.read_spikes(path, variable="Cell")
    assert spikes[["population", "time_ms"]].values.tolist() == [["Cell", 2010], ["Cell", 2045.6]]
    WRITERS[ending](path, [(2.0, samples[:60]), (3.0, samples[60:])], [2.01])
    with pytest.raises(tm.InputError, match="goes on at 3 s after a gap"):
        tm.read_signal(path)
    Path(path).write_bytes(Path(path).read_bytes()[:300])
    with pytest.raises(tm.InputError, match="Cannot read"):
        tm.read_spikes(path)
