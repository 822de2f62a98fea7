"""Signals and spikes from the files of Spike2, Plexon and NeuroExplorer, through Neo.

Neo's public interface hides gaps in a signal, and the numbers of sorted units. Those come from its private tables,
which is why Neo has an upper bound.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalamus_base import InputError
from thalamus_base.errors import import_extra
from thalamus_models._readers.clocks import Hints, time_scale
from thalamus_models._readers.files import check_size, reading, warn
from thalamus_models._readers.names import choose, distinct_names
from thalamus_models._readers.signal_tables import Channel
from thalamus_models._readers.spike_formats import Train, joined
from thalamus_models._readers.spike_layouts import Found

#: By a file's ending: what it is, Neo's reader, and that reader's options.
FORMATS: dict[str, tuple[str, str, dict[str, bool]]] = {
    ".smr": ("a Spike2 file", "Spike2RawIO", {"try_signal_grouping": False}),
    ".plx": ("a Plexon file", "PlexonRawIO", {"progress_bar": False}),
    ".nex": ("a NeuroExplorer file", "NeuroExplorerRawIO", {}),
}
#: Their successors, which Neo reads only with the maker's own library, if at all.
NEWER = {".smrx": ".smr", ".pl2": ".plx", ".nex5": ".nex"}
ENDINGS = (*FORMATS, *NEWER)

#: Unless it is given a span, Neo keeps only the times within a Spike2 file's waveforms, or up to a Plexon file's
#: last block. This one is in seconds.
_ALL_TIME = {"t_start": 0.0, "t_stop": 1e9}
_PLEXON_CONTINUOUS, _NEX_NEURON = 5, 0


class _Blocks(NamedTuple):
    """The pieces in which a signal is stored: each one's time in s, its place in the file, and its sample count."""

    times: np.ndarray
    places: np.ndarray
    counts: np.ndarray


class _Unit(NamedTuple):
    """A spike train's index in Neo, the channel that it belongs to, and its number there."""

    neo_index: int
    channel: int
    cell: int


def _kind(path: Path) -> str:
    ending = path.suffix.lower()
    if ending in NEWER:
        raise InputError(f"{path} is of a format that cannot be read here. Export it as {NEWER[ending]}, or as NWB.")
    return FORMATS[ending][0]


def _opened(path: Path) -> Any:
    _, reader, options = FORMATS[path.suffix.lower()]
    file = getattr(import_extra("neo", "io").rawio, reader)(str(path), **options)
    try:
        file.parse_header()
    except OSError as error:
        if "Channels in stream" not in str(error):
            raise
        raise InputError(
            f"Neo cannot open {path}, since its continuous channels of one kind differ in rate or length. Export the "
            "spikes or the channel that you need to a file of their own, or all of it as .nex."
        ) from error
    # Neo takes Spike2's count of blocks for a signed number, and reads nothing of a channel that has over 32,767.
    for channel in file._channel_infos if path.suffix.lower() == ".smr" else ():
        if channel["kind"] and channel["blocks"] < 0:
            warn(
                f"{channel['title']} in {path} has more blocks than Neo can read, and is left out. Export a part of it."
            )
    return file


def _blocks(path: Path, file: Any, channel: int) -> _Blocks:
    if path.suffix.lower() == ".plx":
        table = file._data_blocks[_PLEXON_CONTINUOUS][channel]
        return _Blocks(table["timestamp"] / file._global_ssampling_rate, table["pos"], table["size"] // 2)
    if path.suffix.lower() == ".smr":
        table = file._all_data_blocks[channel]
        return _Blocks(table["start_time"] * file._time_factor, table["pos"], table["size"])
    header = file._entity_headers[channel]
    count, offset = int(header["n"]), int(header["offset"])
    ticks, firsts = np.fromfile(path, "<i4", 2 * count, offset=offset).reshape(2, -1).astype(np.int64)
    counts = np.diff(firsts, append=header["NPointsWave"])
    return _Blocks(ticks / file.global_header["freq"], offset + 8 * count + 2 * firsts, counts)


def _plexon_gain(path: Path, number: int) -> float:
    """Return the mV in one step of a continuous channel. Neo's gain uses the bits of the spike waveforms instead."""
    layout = import_extra("neo", "io").rawio.plexonrawio
    with path.open("rb") as file:
        (header,) = np.fromfile(file, layout.GlobalHeader, 1)
        np.fromfile(file, layout.DspChannelHeader, header["NumDSPChannels"])
        np.fromfile(file, layout.EventChannelHeader, header["NumEventChannels"])
        channels = np.fromfile(file, layout.SlowChannelHeader, header["NumSlowChannels"])
    channel = channels[channels["Channel"] == number][0]
    amplification = int(channel["Gain"]) * (1000 if header["Version"] < 102 else int(channel["PreampGain"]))
    if header["Version"] < 103:
        return 5000 / 2048 / amplification
    if not (bits := int(header["BitsPerSlowSample"])):
        bits = int(header["BitsPerSpikeSample"])
        warn(f"{path} does not give the bits of its continuous samples. They are taken to be {bits}, as for spikes.")
    return int(header["SlowMaxMagnitudeMV"]) / 2 ** (bits - 1) / amplification


def signal_of(path: Path, hints: Hints) -> Channel:
    ending = path.suffix.lower()
    with reading(path, _kind(path)):
        file = _opened(path)
        channels = file.header["signal_channels"]
        names = [str(channel["name"]).strip() or str(channel["id"]) for channel in channels]
        index = choose(path, "channel", names, hints.select)
        channel, rate_hz = channels[index], float(channels["sampling_rate"][index])
        times, places, counts = _blocks(path, file, int(channel["id"]))
        # Spike2 samples on whole ticks of its clock. The others round a block's time.
        slack = 0.5 if ending == ".smr" else 1.5
        if (late := np.flatnonzero(np.abs((times - times[0]) * rate_hz - (np.cumsum(counts) - counts)) > slack)).size:
            raise InputError(
                f"{path} is a discontinuous recording: {names[index]} goes on at {times[late[0]]:g} s after a gap. "
                "Export one unbroken stretch."
            )
        check_size(f"{names[index]} in {path}", 8 * int(counts.sum()))
        pieces = zip(places.tolist(), counts.tolist(), strict=True)
        raw = np.concatenate([np.frombuffer(file._memmap, channel["dtype"], count, place) for place, count in pieces])
        gain = _plexon_gain(path, int(channel["id"])) if ending == ".plx" else float(channel["gain"])
    unit = "mV" if ending == ".plx" else str(channel["units"])  # Plexon's gains are in mV, and Neo does not say so
    values = raw.astype(float) * gain + float(channel["offset"])
    return Channel(names[index], values, unit, rate_hz, start_ms=1000 * float(times[0]))


def _neuroexplorer_units(file: Any, wanted: str | None) -> list[_Unit]:
    """Return the neurons, and those waveform variables that are asked for or that belong to no neuron."""
    variables = file.header["spike_channels"]
    names, ticks = variables["name"].tolist(), [file.get_spike_timestamps(0, 0, k) for k in range(len(variables))]
    neurons = [k for k, place in enumerate(variables["id"]) if file._entity_headers[int(place)]["type"] == _NEX_NEURON]

    def belongs(waveforms: int, neuron: int) -> bool:
        """NeuroExplorer names them after their neuron, as in sig001a_wf, and gives them its times."""
        if names[waveforms] in (f"{names[neuron]}_wf", f"{names[neuron]}_template"):
            return True
        return bool(
            np.isin(ticks[waveforms][:1], ticks[neuron]).all() and np.isin(ticks[waveforms], ticks[neuron]).all()
        )

    return [
        _Unit(k, k, k)
        for k, name in enumerate(names)
        if k in neurons or (name == wanted and names.count(name) == 1) or not any(belongs(k, n) for n in neurons)
    ]


def _units(path: Path, file: Any, wanted: str | None) -> list[_Unit]:
    if path.suffix.lower() == ".nex":
        return _neuroexplorer_units(file, wanted)
    indices = range(len(file.header["spike_channels"]))
    return [_Unit(index, *map(int, file.internal_unit_ids[index])) for index in indices]


def spikes_of(path: Path, hints: Hints) -> Found:
    """Read each unit as a cell, with its channel's name as the population. Events count if they are named.

    A cell's number is its sort code in Spike2 and Plexon, where 0 means unsorted.
    """
    scale, span = time_scale(path, "s", hints), {} if path.suffix.lower() == ".nex" else _ALL_TIME
    trains: list[Train] = []
    with reading(path, _kind(path)):
        file = _opened(path)
        units, events = _units(path, file, hints.select), file.header["event_channels"]
        titles = {unit.channel: str(file.header["spike_channels"]["name"][unit.neo_index]).strip() for unit in units}
        names = distinct_names([*titles.values(), *(str(name).strip() for name in events["name"])])
        populations, event_names = dict(zip(titles, names, strict=False)), names[len(titles) :]
        for unit in units:
            ticks = file.get_spike_timestamps(0, 0, unit.neo_index, **span)
            times = file.rescale_spike_timestamp(ticks, "float64")
            trains.append((0, populations[unit.channel], unit.cell, scale * times))
        if hints.select in event_names:
            index = event_names.index(hints.select)
            ticks = file.get_event_timestamps(0, 0, index, **span)[0]
            times = file.rescale_event_timestamp(ticks, "float64", index)
            trains.append((0, event_names[index], len(file.header["spike_channels"]), scale * times))
    if not trains:
        advice = f" Name one of its channels of events as variable: {', '.join(event_names)}." if event_names else ""
        raise InputError(f"{path} has no channel of spikes.{advice}")
    return joined(trains)
