"""Signals and spikes from the files of Spike2, Plexon and NeuroExplorer, through Neo."""

from pathlib import Path
from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_base.errors import import_extra
from thalamus_models._readers.clocks import Hints, time_scale
from thalamus_models._readers.files import check_size, reading
from thalamus_models._readers.names import choose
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


def _kind(path: Path) -> str:
    ending = path.suffix.lower()
    if ending in NEWER:
        raise InputError(f"{path} is of a format that cannot be read here. Export it as {NEWER[ending]}, or as NWB.")
    return FORMATS[ending][0]


def _opened(path: Path) -> Any:
    _, reader, options = FORMATS[path.suffix.lower()]
    file = getattr(import_extra("neo", "io").rawio, reader)(str(path), **options)
    file.parse_header()
    return file


def _stretches(path: Path, file: Any, channel: Any, stream: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the time, in s, and the first sample of each stretch of a signal.

    Neo joins the stretches of Plexon and NeuroExplorer without a word, so those come from its own tables.
    """
    if path.suffix.lower() == ".plx":
        blocks = file._data_blocks[5][int(channel["id"])]
        return blocks["timestamp"] / file._global_ssampling_rate, np.cumsum(blocks["size"] // 2) - blocks["size"] // 2
    if path.suffix.lower() == ".nex":
        header = file._entity_headers[int(channel["id"])]
        ticks, firsts = np.fromfile(path, "<i4", 2 * int(header["n"]), offset=int(header["offset"])).reshape(2, -1)
        return ticks / file.global_header["freq"], firsts
    segments = range(file.segment_count(0))
    sizes = np.array([file.get_signal_size(0, segment, stream) for segment in segments])
    return np.array([file.get_signal_t_start(0, segment, stream) for segment in segments]), np.cumsum(sizes) - sizes


def signal_of(path: Path, hints: Hints) -> Channel:
    with reading(path, _kind(path)):
        file = _opened(path)
        channels = file.header["signal_channels"]
        names = [
            str(name).strip() or str(channel) for name, channel in zip(channels["name"], channels["id"], strict=True)
        ]
        index = choose(path, "channel", names, hints.select)
        channel, rate_hz = channels[index], float(channels["sampling_rate"][index])
        stream = list(file.header["signal_streams"]["id"]).index(channel["stream_id"])
        times, firsts = _stretches(path, file, channel, stream)
        if (late := np.flatnonzero(np.abs((times - times[0]) * rate_hz - firsts) > 1.5)).size:
            raise InputError(
                f"{path} is a discontinuous recording: {names[index]} goes on at {times[late[0]]:g} s after a gap. "
                "Export one unbroken stretch."
            )
        check_size(f"{names[index]} in {path}", 8 * int(file.get_signal_size(0, 0, stream)))
        which = {"stream_index": stream, "channel_ids": [channel["id"]]}
        if path.suffix.lower() == ".plx":  # Neo loses samples where the blocks differ in length
            blocks = file._data_blocks[5][int(channel["id"])]
            raw = np.concatenate([file._memmap[at : at + size] for at, size in blocks[["pos", "size"]]]).view("<i2")[
                :, None
            ]
        else:
            raw = file.get_analogsignal_chunk(0, 0, **which)
        values = file.rescale_signal_raw_to_float(raw, "float64", **which)[:, 0]
    unit = "mV" if path.suffix.lower() == ".plx" else str(channel["units"])  # Neo scales to mV, and does not say so
    return Channel(names[index], values, unit, rate_hz, start_ms=1000 * float(times[0]))


def spikes_of(path: Path, hints: Hints) -> Found:
    """Read each unit as a cell, with its channel's name as the population. Events count if they are named."""
    scale = time_scale(path, "s", hints)
    trains: list[Train] = []
    with reading(path, _kind(path)):
        file = _opened(path)
        segments, units, events = (
            range(file.segment_count(0)),
            file.header["spike_channels"],
            file.header["event_channels"],
        )
        for cell, name in enumerate(units["name"]):
            ticks = np.concatenate([file.get_spike_timestamps(0, segment, cell) for segment in segments])
            trains.append((0, str(name).strip(), cell, scale * file.rescale_spike_timestamp(ticks, "float64")))
        for index in np.flatnonzero(events["name"] == hints.select):
            ticks = np.concatenate([file.get_event_timestamps(0, segment, index)[0] for segment in segments])
            times = file.rescale_event_timestamp(ticks, "float64", index)
            trains.append((0, str(hints.select), len(trains), scale * times))
    if not trains:
        advice = f" Name one of its channels of events as variable: {', '.join(events['name'])}." if len(events) else ""
        raise InputError(f"{path} has no channel of spikes.{advice}")
    return joined(trains)
