"""Small files of Spike2, Plexon and NeuroExplorer, laid out by Neo's tables of their headers.

Each has a channel LFP of 16-bit samples at 1 kHz in some stretches, given as (start in s, samples), and a unit Cell.
"""

from pathlib import Path

import numpy as np
from neo.rawio import neuroexplorerrawio as nex
from neo.rawio import plexonrawio as plx
from neo.rawio import spike2rawio as smr

TICKS_PER_S = 10_000


def packed(layout, size=0, **values):
    record = np.zeros(1, layout)
    for name, value in values.items():
        record[name] = value
    return record.tobytes().ljust(size, b"\0")


def ticks(times_s):
    return np.round(np.multiply(times_s, TICKS_PER_S)).astype("<i4")


def write_nex(path, stretches, spikes_s):
    starts, parts = zip(*stretches, strict=True)
    samples, firsts = np.concatenate(parts).astype("<i2"), np.cumsum([0, *map(len, parts[:-1])]).astype("<i4")
    spikes, offset = ticks(spikes_s).tobytes(), 544 + 2 * 208
    signal = {"n": len(parts), "WFrequency": 1000, "ADtoMV": 0.01, "NPointsWave": len(samples)}
    headers = [
        packed(nex.GlobalHeader, 544, signature=b"NEX1", version=104, freq=TICKS_PER_S, tend=10**6, nvar=2),
        packed(nex.EntityHeader, 208, type=0, name=b"Cell", offset=offset, n=len(spikes_s)),
        packed(nex.EntityHeader, 208, type=5, name=b"LFP", offset=offset + len(spikes), **signal),
    ]
    Path(path).write_bytes(b"".join([*headers, spikes, ticks(starts).tobytes(), firsts.tobytes(), samples.tobytes()]))


def write_plx(path, stretches, spikes_s):
    counts = {"NumDSPChannels": 1, "NumEventChannels": 1, "NumSlowChannels": 1, "Year": 2020, "Month": 1, "Day": 1}
    scale = {
        "BitsPerSpikeSample": 12,
        "BitsPerSlowSample": 12,
        "SlowMaxMagnitudeMV": 2048,
        "SpikeMaxMagnitudeMV": 2048,
        "SpikePreAmpGain": 1,
    }
    parts = [
        packed(plx.GlobalHeader, MagicNumber=0x58454C50, Version=106, ADFrequency=TICKS_PER_S, **counts, **scale),
        packed(plx.DspChannelHeader, Name=b"Cell", Channel=1, Gain=1),
        packed(plx.EventChannelHeader, Name=b"Flash", Channel=1),
        packed(plx.SlowChannelHeader, Name=b"LFP", Channel=0, ADFreq=1000, Gain=1, PreampGain=100),
    ]
    parts += [packed(plx.DataBlockHeader, Type=1, TimeStamp=tick, Channel=1, Unit=1) for tick in ticks(spikes_s)]
    for start, samples in stretches:
        size = {"NumberOfWaveforms": 1, "NumberOfWordsInWaveform": len(samples)}
        parts += [packed(plx.DataBlockHeader, Type=5, TimeStamp=ticks(start), **size), np.int16(samples).tobytes()]
    Path(path).write_bytes(b"".join(parts))


def write_smr(path, stretches, spikes_s):
    """Its Cell is a channel of events, as a level detector gives."""
    blocks, place = [], 1024
    for start, samples in [*stretches, (None, ticks(spikes_s))]:
        first, last = (samples[0], samples[-1]) if start is None else ticks([start, start + (len(samples) - 1) / 1000])
        data, last_place = (samples if start is None else np.int16(samples)).tobytes(), place
        place += 20 + len(data)
        blocks.append(
            packed(smr.blockHeaderDesciption, succ_block=place, start_time=first, end_time=last, items=len(samples))
            + data
        )
    signal = packed(
        smr.channelHeaderDesciption1, firstblock=1024, blocks=len(stretches), l_chan_dvd=10, title=b"\3LFP", kind=1
    )
    scale = packed([("scale", "f4"), ("offset", "f4"), ("unit", "S6")], scale=65.536, unit=b"\2mV")
    events = packed(smr.channelHeaderDesciption1, 140, firstblock=last_place, blocks=1, title=b"\4Cell", kind=3)
    header = packed(smr.headerDescription, 512, system_id=6, us_per_time=100, channels=2, dtime_base=1e-6)
    Path(path).write_bytes((header + (signal + scale).ljust(140, b"\0") + events).ljust(1024, b"\0") + b"".join(blocks))


WRITERS = {".nex": write_nex, ".plx": write_plx, ".smr": write_smr}
