"""`read_signal`: the choice of a reader, and the array that all of them give."""

from pathlib import Path

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base.files import PathLike, as_path
from thalamus_models._readers import neo_formats
from thalamus_models._readers import signal_formats as formats
from thalamus_models._readers.arrays import holds_arrays
from thalamus_models._readers.clocks import Hints
from thalamus_models._readers.files import existing_file, hdf5_kind, warn
from thalamus_models._readers.names import usual_spelling
from thalamus_models._readers.signal_tables import Channel, from_arrays, from_text
from thalamus_models._readers.unread_formats import refuse_unread_folder, refuse_unread_format

_FORMATS = {
    **dict.fromkeys((".edf", ".bdf"), formats.from_edf),
    **dict.fromkeys((".gdf", ".vhdr", ".fif", ".fif.gz", ".set"), formats.from_mne),
    **dict.fromkeys(neo_formats.ENDINGS, neo_formats.signal_of),
    ".abf": formats.from_abf,
    "nwb": formats.from_nwb,
    "result": formats.from_result,
}
_MV = {"V": 1000.0, "mV": 1.0, "µV": 1e-3, "nV": 1e-6}


def read_signal(
    path: PathLike,
    *,
    channel: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    layout: str | None = None,
) -> xr.DataArray:
    """Read one channel as an xarray signal: time in ms, and potentials in mV.

    Time counts from the first sample, unless the format has a clock that its spikes or events share: that of an NWB
    session, or of a Spike2, Plexon or NeuroExplorer recording, or the event of an epoch.

    Several trials, sweeps or epochs come along a first dimension ``trial``.

    Parameters
    ----------
    path
        A CSV, TSV or text table; a ``.npy``, ``.npz``, ``.mat`` or HDF5 array; an EDF, BDF, GDF, BrainVision,
        FIF, EEGLAB, Axon (ATF, ABF), Spike2, Plexon, NeuroExplorer or NWB file; or a stored result.
    channel
        The channel, column or variable, in any letter case. It may be left out if there is just one.
    rate_hz
        The sampling rate. It is needed unless the file gives it, or has sample times with a known unit.
    unit
        The unit of sample times that do not state theirs: "s", "ms" or "us".
    layout
        "rows" or "columns", for a matrix with a trial in each.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous or unevenly sampled, contradicts an argument, or is over 2 GB (200 MB
        for text).

    Examples
    --------
    >>> import numpy as np
    >>> np.save("eeg.npy", np.random.default_rng(1).normal(size=500))
    >>> tm.read_signal("eeg.npy", rate_hz=250)["time"].values[:3]
    array([0., 4., 8.])
    """
    refuse_unread_folder(as_path(path))
    return signal_from(existing_file(path), Hints(None if channel is None else str(channel), unit, rate_hz, layout))


def _read(path: Path, hints: Hints) -> Channel:
    if reader := _FORMATS.get(hdf5_kind(path) or formats.ending_of(path)):
        hints.refuse_layout(path)
        return reader(path, hints)
    if holds_arrays(path):
        return from_arrays(path, hints)
    refuse_unread_format(path)
    return from_text(path, hints)


def signal_from(path: Path, hints: Hints) -> xr.DataArray:
    name, values, unit, own_hz, is_timed, start_ms = _read(path, hints)
    if own_hz:
        hints.check_rate(path, own_hz, 0.01 if is_timed else 1e-6)
    rate = hints.rate_hz or (own_hz and float(f"{own_hz:.9g}"))
    if not rate:
        raise InputError(f"{path} does not give its sampling rate. Give rate_hz (--rate-hz on the command line).")
    if not values.size:
        raise InputError(f"{path} has no samples of {name}.")
    if hints.unit and not is_timed:
        warn(f"{path} has no sample times to which unit could apply, so it is not used.")
    unit = usual_spelling(unit)
    if unit in _MV:
        values, unit = values * _MV[unit], "mV"
    coords = {"time": ("time", start_ms + np.arange(values.shape[-1]) * (1000 / rate), {"units": "ms"})}
    if values.ndim == 2 and len(values) > 1:
        return xr.DataArray(
            values,
            {"trial": np.arange(len(values)), **coords},
            ("trial", "time"),
            name,
            {"units": unit, "rate_hz": rate},
        )
    return xr.DataArray(values.ravel(), coords, "time", name, {"units": unit, "rate_hz": rate})
