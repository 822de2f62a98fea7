"""Results in the forms of the field's tools: Neo, MNE, NWB and CSV."""

import io
import json
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_base._files import PathLike, writable_file, written_whole
from thalamus_models._csv import write_csv
from thalamus_models._readers.files import import_extra
from thalamus_models._result import Result


def _channels(signal: xr.DataArray) -> tuple[list[str], np.ndarray, float]:
    """Return a signal's channel names, its (trial, channel, time) values, and its step in ms."""
    dims = [dim for dim in signal.dims if dim not in ("trial", "time")]
    labels = [
        [
            str(v) if dim == "population" else f"{dim}{v:g}" if signal[dim].dtype.kind in "fi" else str(v)
            for v in signal[dim].values
        ]
        for dim in dims
    ]
    names = [
        "_".join(labels[axis][k] for axis, k in enumerate(place)) or str(signal.name)
        for place in np.ndindex(*map(len, labels))
    ]
    values = signal.transpose("trial", *dims, "time").values.reshape(signal.sizes["trial"], len(names), -1)
    time = signal["time"].values
    return names, values, float(time[1] - time[0]) if len(time) > 1 else 1.0


def _timed(result: Result) -> dict[str, xr.DataArray]:
    return {str(name): signal for name, signal in result.signals.items() if "time" in signal.dims}


def _trains(result: Result, trial: int) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yield every cell's population, number and spike times, silent cells included."""
    spikes = result.spikes[result.spikes["trial"] == trial]
    found = {key: times.to_numpy() for key, times in spikes.groupby(["population", "cell"])["time_ms"]}
    for population, size in result.populations.items():
        for cell in range(size):
            yield population, cell, found.get((population, cell), np.empty(0))


def _record(result: Result) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ("model", "seed", "params", "provenance")}


def to_neo(result: Result) -> Any:
    neo, pq = import_extra("neo", "io"), import_extra("quantities", "io")
    block = neo.Block(name=result.model, **_record(result))
    signals = {name: (*_channels(signal), signal.attrs["units"]) for name, signal in _timed(result).items()}
    for trial in range(result.trials):
        segment = neo.Segment(name=f"trial {trial}", index=trial)
        for name, (channels, values, step, unit) in signals.items():
            signal = neo.AnalogSignal(
                values[trial].T.copy(), unit or "dimensionless", sampling_period=step * pq.ms, name=name
            )
            signal.array_annotate(channel_names=np.array(channels))
            segment.analogsignals.append(signal)
        segment.spiketrains.extend(
            [
                neo.SpikeTrain(
                    times.copy(), result.duration_ms, "ms", name=f"{name} {cell}", population=name, cell=cell
                )
                for name, cell, times in _trains(result, trial)
            ]
        )
        block.segments.append(segment)
    return block


def _one_signal(result: Result, name: str | None) -> xr.DataArray:
    signals = _timed(result)
    if not signals:
        raise InputError(f"This result of {result.model} has only spikes, and no signal.")
    if name is not None and name not in signals:
        raise unknown(f"This result of {result.model}", "signal", name, signals)
    return signals[name or next(iter(signals))]


def to_mne(result: Result, name: str | None) -> Any:
    mne, signal = import_extra("mne", "io"), _one_signal(result, name)
    channels, values, step = _channels(signal)
    # As EEG channels, in volts, so that MNE's functions pick them by default.
    in_mv = signal.attrs["units"] == "mV"
    info = mne.create_info(channels, 1000 / step, "eeg" if in_mv else "misc")
    info["description"] = f"{signal.name} of {result.model}, simulated with seed {result.seed}"
    return mne.EpochsArray(values * (1e-3 if in_mv else 1), info, verbose="error")


def _to_nwb(result: Result) -> bytes:
    """Each trial starts at time 0, with series of its own and rows of its own in the table of units."""
    pynwb, h5py = import_extra("pynwb", "io"), import_extra("h5py", "io")
    made = datetime.fromisoformat(result.provenance["created"])
    nwb = pynwb.NWBFile(f"Simulation of {result.model}", str(uuid.uuid4()), made, notes=json.dumps(_record(result)))
    for name, signal in _timed(result).items():
        channels, values, step = _channels(signal)
        unit, conversion = ("volts", 1e-3) if signal.attrs["units"] == "mV" else (signal.attrs["units"] or "n/a", 1.0)
        for trial in range(result.trials):
            scale = {"unit": unit, "conversion": conversion, "rate": 1000 / step}
            description = f"Columns: {', '.join(channels)}"
            nwb.add_acquisition(
                pynwb.TimeSeries(f"{name}_trial{trial}", values[trial].T, description=description, **scale)
            )
    for column in ("trial", "population", "cell") if result.populations else ():
        nwb.add_unit_column(column, f"The unit's {column} in the simulation")
    for trial in range(result.trials):
        for population, cell, times in _trains(result, trial):
            observed = [[0.0, result.duration_ms / 1000]]
            nwb.add_unit(
                spike_times=times / 1000, obs_intervals=observed, trial=trial, population=population, cell=cell
            )
    content = io.BytesIO()
    with h5py.File(content, "w") as file, pynwb.NWBHDF5IO(file=file, mode="w") as writer:
        writer.write(nwb)
    return content.getvalue()


def _to_table(result: Result, what: str | None) -> Any:
    import pandas as pd

    if what == "metrics":
        return pd.DataFrame({"metric": list(result.metrics), "value": list(result.metrics.values())})
    if result.populations and what in (None, "spikes"):
        return result.spikes
    signal = _one_signal(result, what)
    channels, values, _ = _channels(signal)
    unit = f" ({signal.attrs['units']})" if signal.attrs["units"] else ""
    index = {
        "trial": np.arange(result.trials).repeat(values.shape[2]),
        "time_ms": np.tile(signal["time"], result.trials),
    }
    return pd.DataFrame(index | {f"{name}{unit}": values[:, k].ravel() for k, name in enumerate(channels)})


def export(stored: Any, path: PathLike, what: str | None = None) -> None:
    """Write a result as NWB or CSV, or a sweep's metrics as CSV."""
    suffix = writable_file(path).suffix.lower()
    if suffix not in (".csv", ".nwb") or (suffix == ".nwb" and not isinstance(stored, Result)):
        raise InputError(f"Cannot export to {path}. A result goes to .nwb or .csv, and a sweep to .csv.")
    if what and (suffix == ".nwb" or not isinstance(stored, Result)):
        raise InputError("--select applies only to a result's CSV.")
    if suffix == ".nwb":
        with written_whole(path) as draft:
            draft.write_bytes(_to_nwb(stored))
    elif isinstance(stored, Result):
        write_csv(_to_table(stored, what), path)
    else:
        swept = {
            name: f"{name} ({c.attrs['units']})" for name, c in stored.metrics.coords.items() if c.attrs.get("units")
        }
        write_csv(stored.metrics.to_dataframe().reset_index().rename(columns=swept), path)
