"""Vendors' files against what their makers' descriptions say that the bytes mean."""

from pathlib import Path

import edfio
import h5py
import neo
import numpy as np
import pytest
import scipy.io
from vendor_files import TICKS_PER_S, nex, packed, plx, smr

import thalamus_models as tm

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
WAVEFORM, EVENTS, WAVEMARK = 1, 3, 6


def times_by_cell(spikes):
    return spikes.groupby(["population", "cell"])["time_ms"].agg(list).to_dict()


def spike2(*channels):
    """Write channels of (kind, title, blocks). A block is (ticks of 0.1 ms, a sample or a sort code for each)."""
    headers, data, first_data = b"", b"", 512 + 140 * len(channels)
    for kind, title, blocks in channels:
        fields = {"firstblock": first_data + len(data), "blocks": len(blocks), "l_chan_dvd": 10, "kind": kind}
        header = packed(smr.channelHeaderDesciption1, title=bytes([len(title)]) + title.encode(), n_extra=4, **fields)
        scale = packed([("scale", "f4"), ("offset", "f4"), ("unit", "S6")], scale=6553.6, offset=0.5, unit=b"\2mV")
        headers += (header + scale).ljust(140, b"\0")
        for ticks, values in blocks:
            items = {WAVEFORM: np.int16(values), EVENTS: np.int32(ticks)}.get(kind)
            items = np.int32(np.column_stack([ticks, values, ticks])) if items is None else items
            place = {"succ_block": first_data + len(data) + 20 + items.nbytes, "items": len(ticks)}
            data += (
                packed(smr.blockHeaderDesciption, start_time=ticks[0], end_time=ticks[-1], **place) + items.tobytes()
            )
    top = packed(smr.headerDescription, 512, system_id=6, us_per_time=100, channels=len(channels), dtime_base=1e-6)
    Path("a.smr").write_bytes(top + headers + data)
    return "a.smr"


def test_spike2_keeps_every_spike_and_its_sort_code():
    paused = [([1000, 1010], [1, 2]), ([3000, 3010], [3, 4])]
    path = spike2(
        (WAVEFORM, "LFP", paused),
        (WAVEMARK, "LGN", [([10, 1005], [5, 0]), ([2000, 9000], [5, 2 + 256])]),  # a code is the marker's first byte
        (WAVEMARK, "untitled", [([20], [1])]),
        (WAVEMARK, "untitled", [([30], [1])]),
        (EVENTS, "Flash", [([5, 2000, 9990], [0, 0, 0])]),
    )
    assert times_by_cell(tm.read_spikes(path)) == {
        ("LGN", 0): [100.5],
        ("LGN", 2): [900],
        ("LGN", 5): [1, 200],
        ("untitled-0", 1): [2],
        ("untitled-1", 1): [3],
    }
    assert tm.read_spikes(path, variable=5)["time_ms"].tolist() == [1, 200]
    assert tm.read_spikes(path, variable="Flash")["time_ms"].tolist() == [0.5, 200, 999]


@pytest.mark.parametrize("resumes", [30, 500])
def test_a_gap_in_just_one_spike2_channel_is_refused(resumes):
    whole, broken = [([0, 10], [1, 2]), ([20, 30], [3, 4])], [([0, 10], [1, 2]), ([resumes, resumes + 10], [3, 4])]
    path = spike2((WAVEFORM, "EEG", whole), (WAVEFORM, "EEG", broken))
    assert tm.read_signal(path, channel="EEG-0").values == pytest.approx([1.5, 2.5, 3.5, 4.5])
    with pytest.raises(tm.InputError, match="after a gap"):
        tm.read_signal(path, channel="EEG-1")


def plexon(version=106, slow_bits=16):
    counts = {"NumDSPChannels": 1, "NumEventChannels": 1, "NumSlowChannels": 1, "Year": 2020, "Month": 1, "Day": 1}
    scale = {"BitsPerSpikeSample": 12, "BitsPerSlowSample": slow_bits, "SlowMaxMagnitudeMV": 4096, "SpikePreAmpGain": 1}
    parts = [
        packed(plx.GlobalHeader, MagicNumber=0x58454C50, Version=version, ADFrequency=TICKS_PER_S, **counts, **scale),
        packed(plx.DspChannelHeader, Name=b"sig001", Channel=1, Gain=1),
        packed(plx.EventChannelHeader, Name=b"Flash", Channel=1),
        packed(plx.SlowChannelHeader, Name=b"AD01", Channel=0, ADFreq=1000, Gain=2, PreampGain=500),
        *(
            packed(plx.DataBlockHeader, Type=1, TimeStamp=tick, Channel=1, Unit=unit)
            for tick, unit in [(5, 3), (25, 0)]
        ),
        packed(plx.DataBlockHeader, Type=4, TimeStamp=28, Channel=1),
        # A continuous block is written once it is full, and so follows spikes that are later than its time.
        packed(plx.DataBlockHeader, Type=5, TimeStamp=10, NumberOfWaveforms=1, NumberOfWordsInWaveform=2),
        np.int16([2048, -1024]).tobytes(),
    ]
    Path("a.plx").write_bytes(b"".join(parts))
    return "a.plx"


@pytest.mark.parametrize(("version", "bits", "mv"), [(101, 0, 2.5), (102, 0, 5), (103, 12, 4.096), (106, 16, 0.256)])
def test_plexons_formula_for_each_version(version, bits, mv):
    assert tm.read_signal(plexon(version, bits)).values == pytest.approx([mv, -mv / 2])


def test_plexon_channels_that_neo_cannot_open_together():
    counts = {"NumSlowChannels": 2, "Year": 2020, "Month": 1, "Day": 1}
    parts = [packed(plx.GlobalHeader, MagicNumber=0x58454C50, Version=101, ADFrequency=TICKS_PER_S, **counts)]
    parts += [packed(plx.SlowChannelHeader, Name=b"AD%d" % k, Channel=k, ADFreq=1000 + k, Gain=1) for k in (0, 1)]
    block = {"Type": 5, "NumberOfWaveforms": 1, "NumberOfWordsInWaveform": 1}
    parts += [packed(plx.DataBlockHeader, Channel=k, **block) + bytes(2) for k in (0, 1)]
    Path("a.plx").write_bytes(b"".join(parts))
    with pytest.raises(tm.InputError, match="differ in rate or length"):
        tm.read_signal("a.plx", channel="AD0")


def test_plexon_says_so_if_the_bits_are_missing():
    with pytest.warns(RuntimeWarning, match="taken to be 12"):
        assert tm.read_signal(plexon(slow_bits=0))[0] == pytest.approx(4.096)


def test_plexon_keeps_every_spike_and_its_unit():
    assert times_by_cell(tm.read_spikes(plexon())) == {("sig001", 0): [2.5], ("sig001", 3): [0.5]}
    assert tm.read_spikes(plexon(), variable="Flash")["time_ms"].tolist() == [2.8]


def test_neuroexplorers_waveforms_count_only_without_their_neuron():
    variables = [
        (0, "a", [10, 20]),
        (3, "a_wf", [10, 20]),
        (3, "a_template", [0]),
        (3, "some", [20]),
        (3, "b_wf", [15]),
    ]
    headers, data = packed(nex.GlobalHeader, 544, signature=b"NEX1", version=104, freq=1000, nvar=len(variables)), b""
    for kind, name, ticks in variables:
        offset = 544 + 208 * len(variables) + len(data)
        headers += packed(nex.EntityHeader, 208, type=kind, name=name.encode(), offset=offset, n=len(ticks))
        data += np.int32(ticks).tobytes()
    Path("a.nex").write_bytes(headers + data)
    assert times_by_cell(tm.read_spikes("a.nex")) == {("a", 0): [10, 20], ("b_wf", 4): [15]}
    assert tm.read_spikes("a.nex", variable="a_wf")["time_ms"].tolist() == [10, 20]


@pytest.mark.parametrize("is_hdf5", [False, True])
@pytest.mark.parametrize(("dtype", "mv"), [("int16", [0.051, -0.149]), ("float64", [0.1, -0.3])])
def test_spike2s_export_to_matlab(is_hdf5, dtype, mv):
    fields = {"interval": 0.002, "scale": 0.5, "offset": 1.0, "start": 2.0, "values": np.array([[100], [-300]], dtype)}
    if is_hdf5:
        with h5py.File("a.mat", "w") as file:
            for name, value in (fields | {"units": np.uint16([list(b"uV")])}).items():
                file[f"EEG/{name}"] = np.atleast_2d(value).T
            file["EEG/units"].attrs["MATLAB_class"] = np.bytes_("char")
    else:
        scipy.io.savemat("a.mat", {"EEG": fields | {"units": "uV"}})
    for channel in (None, "eeg", "EEG/values"):
        signal = tm.read_signal("a.mat", channel=channel)
        assert signal.values == pytest.approx(mv) and signal.attrs["units"] == "mV"
        assert signal["time"].values.tolist() == [2000, 2002]
    with pytest.raises(tm.InputError, match="sampled at 500 Hz"):
        tm.read_signal("a.mat", rate_hz=250)


def test_each_of_two_channels_with_one_name_can_be_read():
    labels = {1: "T8", 2: "T8-0", 3: "T8"}
    edfio.Edf([edfio.EdfSignal(np.linspace(0, top, 10), 10, label=name) for top, name in labels.items()]).write("a.edf")
    Path("a.csv").write_text("time_s,T8,T8-0,T8\n0,0,0,0\n1,1,2,3\n")
    for path in ("a.edf", "a.csv"):
        with pytest.raises(tm.InputError, match="could be any of T8-1, T8-2"):
            tm.read_signal(path, channel="T8")
        tops = [tm.read_signal(path, channel=name).values[-1] for name in ("T8-1", "T8-0", "t8-2")]
        assert tops == pytest.approx([1, 2, 3])


@pytest.mark.parametrize("read", [tm.read_signal, tm.read_spikes])
def test_a_format_that_is_not_read_is_named(read):
    for name, message in {"a.NCS": "Neuralynx.*Neo", "a.parquet": "Parquet.*CSV", "a.xyz": "not a text.*Neo"}.items():
        Path(name).write_bytes(bytes([1, 0, 200, 3]) * 300)
        with pytest.raises(tm.InputError, match=message):
            read(name)
    Path("session").mkdir()
    Path("session/structure.oebin").write_text("{}")
    with pytest.raises(tm.InputError, match=r"Open Ephys.*Neo"):
        read("session")


def test_the_way_in_through_neo_works_and_text_may_have_any_ending():
    block = neo.io.get_io(plexon()).read_block()
    for train in block.segments[0].spiketrains:
        train.annotate(population=train.name)
    assert tm.read_spikes(block, variable="sig001")["time_ms"].tolist()[0] == 0.5
    Path("a.spikes").write_text("time_ms\n1.5\n")
    assert tm.read_spikes("a.spikes")["time_ms"].tolist() == [1.5]


def test_a_quoted_cell_may_have_line_breaks():
    text = '# a 5" screen\npopulation,cell,"time\r\n(ms)"\n"relay\ncells",0,12.5\n"say ""a""\n\nb",1,20\n'
    Path("a.csv").write_bytes(text.encode())
    assert times_by_cell(tm.read_spikes("a.csv")) == {("relay cells", 0): [12.5], ('say "a"  b', 1): [20]}
    Path("a.csv").write_bytes(f"{text}x,2,late\n".encode())
    with pytest.raises(tm.InputError, match="line 9,"):
        tm.read_spikes("a.csv")
    Path("a.csv").write_text('cell,time_ms,population\n0,1,"\n0,2,"\n')
    with pytest.raises(tm.InputError, match=r"line 2: .* line break"):
        tm.read_spikes("a.csv")
