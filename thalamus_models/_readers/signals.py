"""One evenly sampled signal from a file."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_base._files import PathLike
from thalamus_base._trial import positive_number
from thalamus_models._readers import arrays
from thalamus_models._readers.files import existing_file, import_extra, reading
from thalamus_models._readers.tables import Table, plain_name, read_table, split_unit, time_scale

_MNE_SUFFIXES = (".edf", ".bdf", ".gdf", ".vhdr", ".fif", ".set")
_TIME_NAMES = {"time", "times", "t", "timestamp", "timestamps"}
_MV = {"V": 1000.0, "mV": 1.0, "µV": 0.001}
#: How far two statements of the sampling rate may differ.
_SAME_RATE = 0.01

#: A channel's name, its values, their unit, and the sampling rate if the file gives it.
Channel = tuple[str, np.ndarray, str, float | None]


def read_signal(
    path: PathLike, *, channel: str | None = None, rate_hz: float | None = None, unit: str | None = None
) -> xr.DataArray:
    """Read one channel as an xarray signal: time in ms from its first sample, and potentials in mV.

    Parameters
    ----------
    path
        A CSV, TSV or text table; a ``.npy``, ``.npz`` or ``.mat`` vector; or, through MNE, an EDF, BDF,
        GDF, BrainVision, FIF or EEGLAB file.
    channel
        The channel, column or variable, in any letter case. It may be left out if there is just one.
    rate_hz
        The sampling rate. It is needed unless the format gives it, or a time column with a known unit.
    unit
        The unit of a time column whose header has none: "s", "ms" or "us".

    Raises
    ------
    InputError
        If the file is damaged, ambiguous, unevenly sampled, or over 2 GB (200 MB for text).
    """
    rate_hz = None if rate_hz is None else positive_number("rate_hz", rate_hz)
    path = existing_file(path)
    if path.suffix.lower() in _MNE_SUFFIXES:
        name, values, value_unit, own_rate = _from_mne(path, channel)
    elif path.suffix.lower() in arrays.SUFFIXES:
        name, values, value_unit, own_rate = _from_array(path, channel)
    else:
        name, values, value_unit, own_rate = _from_table(read_table(path), channel, unit, needs_rate=not rate_hz)
    if own_rate and rate_hz and abs(own_rate / rate_hz - 1) > _SAME_RATE:
        raise InputError(f"{path} is sampled at {own_rate:g} Hz, not at {rate_hz:g} Hz.")
    rate = rate_hz or own_rate
    if not rate:
        raise InputError(f"{path} does not give its sampling rate. Give rate_hz (--rate-hz on the command line).")
    if not len(values):
        raise InputError(f"{path} has no samples of {name}.")
    if value_unit in _MV:
        values, value_unit = values * _MV[value_unit], "mV"
    time = ("time", np.arange(len(values)) * (1000 / rate), {"units": "ms"})
    return xr.DataArray(values, {"time": time}, "time", name, {"units": value_unit, "rate_hz": float(rate)})


def _choose(path: Path, names: Sequence[str], channel: str | None) -> int:
    if channel is None:
        if len(names) != 1:
            raise InputError(
                f"{path} has the channels {', '.join(names):.400}. Name one (--select on the command line)."
            )
        return 0
    if channel in names and list(names).count(channel) == 1:
        return list(names).index(channel)
    matches = [k for k, name in enumerate(names) if plain_name(channel) in (plain_name(name), split_unit(name)[0])]
    if len(matches) > 1:
        raise InputError(f"{path}: {channel!r} could be any of {[names[k] for k in matches]}.")
    if not matches:
        raise unknown(str(path), "channel", channel, names)
    return matches[0]


def _from_mne(path: Path, channel: str | None) -> Channel:
    mne = import_extra("mne", "io")
    with reading(path, "an EEG recording"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = mne.io.read_raw(path, verbose="warning")
        if any("does not match the file size" in str(warning.message) for warning in caught):
            raise InputError(f"{path} is truncated or damaged: its size does not match its header.")
        index = _choose(path, raw.ch_names, channel)
        values = raw.get_data(picks=[index], verbose="error")[0]
    in_volts = raw.info["chs"][index]["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V
    return raw.ch_names[index].strip(". "), values, "V" if in_volts else "", raw.info["sfreq"]


def _from_array(path: Path, channel: str | None) -> Channel:
    name, value = arrays.read_array(path, channel)
    if isinstance(value, list) or value.squeeze().ndim > 1:
        raise InputError(f"{name} in {path} must be one vector of samples.")
    return name, value.ravel(), "", None


def _from_table(table: Table, channel: str | None, unit: str | None, needs_rate: bool) -> Channel:
    header = table.header or [str(k + 1) for k in range(table.width)]
    clocks = [k for k, cell in enumerate(header) if split_unit(cell)[0] in _TIME_NAMES]
    places = [k for k, cell in enumerate(header) if k not in clocks and cell]
    if len(clocks) > 1 or not places:
        raise InputError(f"{table.path} must have a column of values and at most one of time, not {header}.")
    column = places[_choose(table.path, [header[k] for k in places], channel)]
    values, rate = table.numbers(column), None
    for clock in clocks:
        stated = split_unit(header[clock])[1]
        if stated or unit:
            rate = _rate(table, clock, time_scale(f"{table.path}, column {table.label(clock)},", stated, unit))
        elif needs_rate:
            raise InputError(
                f"{table.path}: column {table.label(clock)} does not say its unit. Give unit='s' or 'ms', or rate_hz "
                "(--unit or --rate-hz on the command line)."
            )
    return header[column], values, split_unit(header[column])[1] or "", rate


def _rate(table: Table, clock: int, scale: float) -> float | None:
    """Return the rate over the whole span, since recorders round and repeat their timestamps."""
    time_ms = table.numbers(clock) * scale
    if len(time_ms) < 2:
        return None
    step, jumps = (time_ms[-1] - time_ms[0]) / (len(time_ms) - 1), np.diff(time_ms)
    # Jitter comes back to the steady clock. A gap leaves every later sample off it.
    drift = np.abs(time_ms - time_ms[0] - step * np.arange(len(time_ms)))
    jitter = np.quantile(np.abs(jumps - step), 0.98, method="lower") if len(jumps) > 100 else 0
    if step <= 0 or drift.max() > max(0.45 * step, 10 * jitter):
        worst = int(np.abs(jumps - step).argmax()) + 1
        raise table.error(
            worst, clock, "breaks the even sampling. Fill or cut the gap, or remove the column and give rate_hz"
        )
    return float(f"{1000 / step:.9g}")
