"""A signal from a format that describes itself: EDF and BDF, those that MNE reads, Axon's ABF, and NWB."""

import re
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_base.errors import import_extra
from thalamus_models._readers.clocks import Hints, step_of_vector
from thalamus_models._readers.files import check_size, reading, warn, warn_of_latin_1
from thalamus_models._readers.names import choose
from thalamus_models._readers.signal_tables import Channel
from thalamus_models._results.channels import channels_of
from thalamus_models._results.file import read_fields

_EPISODIC = 5


def ending_of(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def from_edf(path: Path, hints: Hints) -> Channel:
    """Read through edfio. MNE would take any unit that it does not know for volts, and resample slow channels."""
    edfio = import_extra("edfio", "io")
    with reading(path, "an EDF or BDF recording"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read = edfio.read_bdf if path.suffix.lower() == ".bdf" else edfio.read_edf
        recording = read(path, header_encoding="latin-1")
        is_open_ended = any("indicates -1" in str(warning.message) for warning in caught)
        if not is_open_ended and any("data record" in str(warning.message) for warning in caught):
            raise InputError(f"{path} is truncated or damaged: its size does not match its header.")
        if not recording.is_continuous:
            raise InputError(
                f"{path} is a discontinuous recording, with a gap between its records. Export one unbroken stretch."
            )
        names = [signal.label.strip(". ") for signal in recording.signals]
        index = choose(path, "channel", names, hints.select)
        signal = recording.signals[index]
        unit = signal.physical_dimension.replace("Âµ", "µ").replace("Î¼", "µ").replace("\x83Ê", "µ")  # other encodings
        if not names[index].isascii():
            warn_of_latin_1(path, names[index])
        return Channel(names[index], np.array(signal.data), unit, signal.sampling_frequency)


def _epochs_or_raw(mne: Any, path: Path) -> Any:
    try:
        return mne.io.read_raw(path, verbose="warning")
    except (TypeError, ValueError) as error:
        read_epochs = {".set": mne.read_epochs_eeglab, ".fif": mne.read_epochs}.get(ending_of(path).removesuffix(".gz"))
        if not read_epochs or not re.search("trials|No raw data", str(error)):
            raise
        return read_epochs(path, verbose="warning")


def from_mne(path: Path, hints: Hints) -> Channel:
    mne = import_extra("mne", "io")
    with reading(path, "an EEG recording"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        recording = _epochs_or_raw(mne, path)
        if any("does not match the file size" in str(warning.message) for warning in caught):
            raise InputError(f"{path} is truncated or damaged: its size does not match its header.")
        index = choose(path, "channel", recording.ch_names, hints.select)
        if path.suffix.lower() == ".gdf":  # read alone, a channel keeps its own rate
            recording, index = mne.io.read_raw(path, include=[recording.ch_names[index]], verbose="error"), 0
        values = recording.get_data(picks=[index], verbose="error")[..., 0, :]
    marks = zip(recording.annotations.onset, recording.annotations.description, strict=True) if values.ndim == 1 else ()
    joins = [onset - recording.first_time for onset, text in marks if re.search("boundary|New Segment", text)]
    if inside := [onset for onset in joins if 0 < onset < recording.times[-1]]:
        warn(f"{path} joins separate stretches, first at {inside[0]:g} s. The signal closes up over those gaps.")
    if values.ndim == 1:
        _blank_skipped(path, recording, values)
    channel, constants = recording.info["chs"][index], mne.io.constants.FIFF
    units = {constants.FIFF_UNIT_V: "V", constants.FIFF_UNIT_T: "T", constants.FIFF_UNIT_T_M: "T/m"}
    unit = "" if channel["kind"] == constants.FIFFV_STIM_CH else units.get(channel["unit"], "")
    name, start_ms = recording.ch_names[index].strip(". "), round(1000 * recording.times[0], 9)
    return Channel(name, values, unit, recording.info["sfreq"], start_ms=start_ms)


def _blank_skipped(path: Path, recording: Any, values: np.ndarray) -> None:
    """Where nothing was acquired MNE gives zeros, which would pass for a signal."""
    for mark in recording.annotations:
        start_s = mark["onset"] - recording.first_time
        first, stop = (round(time * recording.info["sfreq"]) for time in (start_s, start_s + mark["duration"]))
        skipped = values[max(first, 0) : stop]
        if mark["description"].upper() == "BAD_ACQ_SKIP" and skipped.size and not skipped.all():
            skipped[:] = np.nan
            warn(f"{path} has a gap from {start_s:g} to {start_s + mark['duration']:g} s. The signal is NaN there.")


def from_abf(path: Path, hints: Hints) -> Channel:
    """Read Axon's binary format through Neo, with its sweeps as trials."""
    neo = import_extra("neo", "io")
    with reading(path, "an Axon ABF file"):
        file = neo.rawio.AxonRawIO(str(path))
        file.parse_header()
        channels = file.header["signal_channels"]
        names = [str(name).strip("\0 ") or str(k) for k, name in enumerate(channels["name"])]
        index = choose(path, "channel", names, hints.select)
        which = {"stream_index": 0, "channel_indexes": [index]}
        raw = [file.get_analogsignal_chunk(0, sweep, **which) for sweep in range(file.segment_count(0))]
        sweeps = [file.rescale_signal_raw_to_float(chunk, dtype="float64", **which)[:, 0] for chunk in raw]
        header = neo.rawio.axonrawio.parse_axon_soup(str(path))
        if len(sweeps) == 1 and header.get("nOperationMode") == _EPISODIC:  # with no index of sweeps, Neo joins them
            sweeps = np.split(sweeps[0], max(1, header["lActualEpisodes"]))
    if len({len(sweep) for sweep in sweeps}) > 1:
        raise InputError(f"The sweeps of {path} differ in length, so they cannot be the trials of one signal.")
    return Channel(names[index], np.array(sweeps), str(channels["units"][index]), channels["sampling_rate"][index])


def _column_names(series: Any) -> list[str]:
    """Name a series' columns: as this package's export does, by electrode id, or by number."""
    count = series.data.shape[1] if series.data.ndim == 2 else 1
    if series.description.startswith("Columns: "):
        names = series.description.removeprefix("Columns: ").split(", ")
    elif count > 1 and hasattr(series, "electrodes"):
        names = [str(series.electrodes.table.id[row]) for row in series.electrodes.data[:]]
    else:
        names = []
    return names if len(names) == count else [str(k) if count > 1 else "" for k in range(count)]


def from_nwb(path: Path, hints: Hints) -> Channel:
    """Read a column of a time series. This package's export has a series for each trial, as in ``v_trial0``."""
    pynwb = import_extra("pynwb", "io")
    with reading(path, "an NWB file"), pynwb.NWBHDF5IO(path, "r", load_namespaces=True) as file:
        every = [item for item in file.read().objects.values() if isinstance(item, pynwb.TimeSeries)]
        every = [series for series in every if np.dtype(series.data.dtype).kind in "fiu" and series.data.ndim <= 2]
        found: dict[str, list[tuple[int, Any, int]]] = defaultdict(list)
        for series in every:
            ours = re.fullmatch(r"(.+)_trial(\d+)", series.name) if series.description.startswith("Columns: ") else None
            name, trial = (ours[1], int(ours[2])) if ours else (series.name, 0)
            if sum(other.name == series.name for other in every) > 1:
                name = f"{series.parent.name}/{name}"
            if ours and str(hints.select).partition("/")[0] == series.name:
                name = series.name  # that one trial
            for column, label in enumerate(_column_names(series)):
                found[f"{name}/{label}".rstrip("/")].append((trial, series, column))
        if not found:
            raise InputError(f"{path} holds no time series of numbers.")
        names = sorted(found)
        name = names[choose(path, "channel", names, hints.select)]
        trials = sorted(found[name], key=lambda entry: entry[0])
        values, first = np.array([_in_units(path, series, column) for _, series, column in trials]), trials[0][1]
        rate_hz = first.rate or 1 / step_of_vector(f"The time of {name} in {path}", first.timestamps[:])
        start_ms = 1000 * float((first.starting_time or 0) if first.rate else first.timestamps[0])
        return Channel(name, values, "" if first.unit == "n/a" else first.unit, rate_hz, start_ms=start_ms)


def _in_units(path: Path, series: Any, column: int) -> np.ndarray:
    check_size(f"{series.name} in {path}", 8 * len(series.data))
    stored = np.asarray(series.data[:, column] if series.data.ndim == 2 else series.data[:], dtype=float)
    own_factors = getattr(series, "channel_conversion", None)
    return stored * series.conversion * (1 if own_factors is None else own_factors[column]) + series.offset


def from_result(path: Path, hints: Hints) -> Channel:
    found = {}
    for name, signal in read_fields(path)["signals"].items():
        if "time" in signal.dims:
            labels, values, step_ms = channels_of(signal)
            for column, label in enumerate(labels):
                found[f"{name}/{label}"] = values[:, column], signal.attrs["units"], 1000 / step_ms
    name = list(found)[choose(path, "channel", list(found), hints.select)]
    return Channel(name, *found[name])
