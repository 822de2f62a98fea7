"""A `Result` in the forms of the field's tools: Neo, MNE, NWB and CSV."""

import io
import json
import re
import unicodedata
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError
from thalamus_base.errors import import_extra, unknown
from thalamus_base.files import PathLike, writable_file, written_whole
from thalamus_base.waves import as_data
from thalamus_models._results.channels import channels_of
from thalamus_models._results.csv_file import write_csv

#: The two forms that the DANDI archive takes.
_SPECIES = re.compile(r"[A-Z][a-z]* [a-z]+|http://purl\.obolibrary\.org/obo/NCBITaxon_\d+")


def _timed(result: Any) -> dict[str, xr.DataArray]:
    return {str(name): signal for name, signal in result.signals.items() if "time" in signal.dims}


def _trains(result: Any, trial: int) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yield every cell's population, number and spike times, silent cells included."""
    spikes = result.spikes[result.spikes["trial"] == trial]
    found = {key: times.to_numpy() for key, times in spikes.groupby(["population", "cell"])["time_ms"]}
    for population, size in result.populations.items():
        for cell in range(size):
            yield population, cell, found.get((population, cell), np.empty(0))


def _record(result: Any) -> dict[str, Any]:
    return {name: as_data(getattr(result, name)) for name in ("model", "seed", "params", "provenance", "changes")}


def _as_quantities_unit(unit: str) -> str:
    """Return a unit as the package quantities writes it: µA/cm² as uA/cm**2."""
    plain = unicodedata.normalize("NFKC", unit).replace("μ", "u").replace("Ω", "Ohm").replace("mho", "S")
    powers = re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", re.sub("^/", "1/", plain))
    return powers.replace(" ", "*") or "dimensionless"


def to_neo(result: Any) -> Any:
    neo, pq = import_extra("neo", "io"), import_extra("quantities", "io")
    block = neo.Block(name=result.model, **_record(result))
    signals = {name: (*channels_of(signal), signal.attrs["units"]) for name, signal in _timed(result).items()}
    for trial in range(result.trials):
        segment = neo.Segment(name=f"trial {trial}", index=trial)
        for name, (channels, values, step, unit) in signals.items():
            signal = neo.AnalogSignal(
                values[trial].T.copy(), _as_quantities_unit(unit), sampling_period=step * pq.ms, name=name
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


def _one_signal(result: Any, name: str | None) -> xr.DataArray:
    signals = _timed(result)
    if not signals:
        raise InputError(f"This result of {result.model} has only spikes, and no signal.")
    if name is not None and name not in signals:
        raise unknown(f"This result of {result.model}", "signal", name, signals)
    return signals[name or next(iter(signals))]


def to_mne(result: Any, name: str | None) -> Any:
    mne, signal = import_extra("mne", "io"), _one_signal(result, name)
    channels, values, step = channels_of(signal)
    # As EEG channels, in volts, so that MNE's functions pick them by default.
    in_mv = signal.attrs["units"] == "mV"
    info = mne.create_info(channels, 1000 / step, "eeg" if in_mv else "misc")
    info["description"] = f"{signal.name} of {result.model}, simulated with seed {result.seed}"
    return mne.EpochsArray(values * (1e-3 if in_mv else 1), info, verbose="error")


def _to_nwb(result: Any, species: str | None) -> bytes:
    """Write an NWB file. Each trial starts at time 0, and has its own series and its own rows of units."""
    pynwb, h5py = import_extra("pynwb", "io"), import_extra("h5py", "io")
    made = datetime.fromisoformat(result.provenance["created"])
    # NWB wants a subject with a sex and an age. A model's are unknown: U, and an age from birth upward.
    subject = pynwb.file.Subject(
        subject_id=result.model,
        description=f"The simulated model {result.model}; no animal",
        sex="U",
        age="P0D/",
        species=species,
    )
    nwb = pynwb.NWBFile(
        session_description=f"Simulation of {result.model}",
        identifier=str(uuid.uuid4()),
        session_start_time=made,
        notes=json.dumps(_record(result)),
        experiment_description=f"{result.trials} trial(s) of {result.model}, simulated with seed {result.seed}",
        keywords=["simulation", "thalamus"],
        subject=subject,
    )
    if result.populations:
        # Spikes lie on the integration's steps. Those of the model ganglion lie on NEST's 0.125 ms.
        resolution = result.params.get("dt", 0.125) / 1000
        nwb.units = pynwb.misc.Units(
            name="units", description="The simulated cells, a row per trial", resolution=resolution
        )
    for name, signal in _timed(result).items():
        channels, values, step = channels_of(signal)
        unit, conversion = ("volts", 1e-3) if signal.attrs["units"] == "mV" else (signal.attrs["units"] or "n/a", 1.0)
        for trial in range(result.trials):
            scale = {"unit": unit, "conversion": conversion, "rate": 1000 / step}
            description = f"Columns: {', '.join(channels)}"
            nwb.add_acquisition(
                pynwb.TimeSeries(name=f"{name}_trial{trial}", data=values[trial].T, description=description, **scale)
            )
    if result.populations:
        for column in ("trial", "population", "cell"):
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


def _to_table(result: Any, what: str | None) -> Any:
    if what == "metrics":
        return pd.DataFrame({"metric": list(result.metrics), "value": list(result.metrics.values())})
    if result.populations and what in (None, "spikes"):
        return result.spikes
    signal = _one_signal(result, what)
    channels, values, _ = channels_of(signal)
    unit = f" ({signal.attrs['units']})" if signal.attrs["units"] else ""
    index = {
        "trial": np.arange(result.trials).repeat(values.shape[2]),
        "time_ms": np.tile(signal["time"], result.trials),
    }
    return pd.DataFrame(index | {f"{name}{unit}": values[:, k].ravel() for k, name in enumerate(channels)})


def export(stored: Any, path: PathLike, what: str | None = None, species: str | None = None) -> None:
    """Write a result as NWB or CSV, or a sweep's metrics as CSV."""
    suffix, is_result = writable_file(path).suffix.lower(), hasattr(stored, "signals")
    if suffix not in (".csv", ".nwb") or (suffix == ".nwb" and not is_result):
        raise InputError(f"Cannot export to {path}. A result goes to .nwb or .csv, and a sweep to .csv.")
    if what and (suffix == ".nwb" or not is_result):
        raise InputError("--select applies only to a result's CSV.")
    if species is not None and suffix != ".nwb":
        raise InputError("--species applies only to NWB.")
    if species is not None and not _SPECIES.fullmatch(species):
        raise InputError(
            f"The species must be a Latin name such as 'Felis catus', or NCBI's address for it; not {species!r}."
        )
    if suffix == ".nwb":
        with written_whole(path) as draft:
            draft.write_bytes(_to_nwb(stored, species))
    elif is_result:
        write_csv(_to_table(stored, what), path)
    else:
        swept = {
            name: f"{name} ({c.attrs['units']})" for name, c in stored.metrics.coords.items() if c.attrs.get("units")
        }
        write_csv(stored.metrics.to_dataframe().reset_index().rename(columns=swept), path)
