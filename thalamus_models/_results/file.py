"""A result as one NetCDF4 file. docs/reference/file-format.md describes the layout."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base.checks import memory_limit
from thalamus_base.files import PathLike, written_whole
from thalamus_base.waves import Waveform, as_data, from_data
from thalamus_models._models.circuits import lineage_of
from thalamus_models._results.arrays import spike_table

FORMAT = "thalamus_models result"
FORMAT_VERSION = 3
_JSON_ATTRIBUTES = ("params", "metrics", "populations", "provenance")
_SINCE_VERSION_2 = ("options", "changes")


def check_version(path: Path, found: Any, newest: int) -> None:
    """Refuse a format that this release does not know."""
    if found not in range(1, newest + 1):
        raise InputError(f"{path} has format version {found}; this release reads up to {newest}. Upgrade it.")


def netcdf_bytes(groups: dict[str, xr.Dataset]) -> bytes:
    """Return a NetCDF4 file with checksums. It is made in memory: HDF5 does not survive a full disk."""
    encoding = {
        path: {name: {"fletcher32": True} for name, array in group.items() if array.size and array.ndim}
        for path, group in groups.items()
    }
    return bytes(xr.DataTree.from_dict(groups).to_netcdf(None, engine="h5netcdf", encoding=encoding))


def _version_of(result: Any) -> int:
    """Return the lowest version that holds a result, so that an earlier release opens what it can."""
    waves = [value for value in result.params.values() if isinstance(value, Waveform)]
    has_circuit = any(step.keys() & {"populations", "pathways", "output"} for step in lineage_of(result.changes))
    if has_circuit or any(wave.shape in ("noise", "sum") for wave in waves):
        return 3
    return 2 if waves or result.options or result.changes else 1


def write_result(result: Any, path: PathLike) -> None:
    """Write a `Result`."""
    names = list(result.populations)
    codes = result.spikes["population"].map({name: code for code, name in enumerate(names)})
    root = result.signals.assign(
        spike_trial=("spike", result.spikes["trial"].to_numpy(np.int32)),
        spike_population=("spike", codes.to_numpy(np.int16), {"meaning": f"index into {json.dumps(names)}"}),
        spike_cell=("spike", result.spikes["cell"].to_numpy(np.int32)),
        spike_time=("spike", result.spikes["time_ms"].to_numpy(float), {"units": "ms"}),
    )
    root.attrs = {
        "format": FORMAT,
        "format_version": _version_of(result),
        **{name: getattr(result, name) for name in ("model", "seed", "trials", "duration_ms")},
        **{name: json.dumps(as_data(getattr(result, name))) for name in _JSON_ATTRIBUTES},
        **{name: json.dumps(getattr(result, name)) for name in _SINCE_VERSION_2 if getattr(result, name)},
    }
    inputs = xr.Dataset(
        {name: ([f"{name}_{axis}" for axis in range(array.ndim)], array) for name, array in result.inputs.items()}
    )
    # A group inherits its parent's dimensions, so the curves' own get a prefix.
    curves = result.curves.rename({dim: f"curve_{dim}" for dim in result.curves.dims})
    with written_whole(path) as draft:
        draft.write_bytes(netcdf_bytes({"/": root, "/curves": curves, "/inputs": inputs}))


def _read_group(path: Path, group: str | None) -> xr.Dataset:
    with xr.open_dataset(path, engine="h5netcdf", group=group, decode_cf=False, phony_dims="access") as data:
        if group is None:
            if data.attrs.get("format") != FORMAT:
                raise InputError(f"{path} is an HDF5 file, but not a result of thalamus_models.")
            check_version(path, data.attrs["format_version"], FORMAT_VERSION)
        if data.nbytes > memory_limit():
            raise InputError(
                f"{path} holds {data.nbytes / 1e9:.3g} GB, over the limit of {memory_limit() / 1e9:g} GB. "
                "Raise THALAMUS_MEMORY_GB, or open it lazily with xarray."
            )
        data.load()
    labels = set()  # such as the cells that recorded synapses join
    for variable in data.variables.values():
        variable.attrs.pop("_FillValue", None)
        labels.update(variable.attrs.pop("coordinates", "").split())
    return data.set_coords(labels).drop_encoding()


def read_fields(path: Path) -> dict[str, Any]:
    """Return the fields of the `Result` in a file."""
    try:
        root, curves, inputs = (_read_group(path, group) for group in (None, "curves", "inputs"))
        stored = {name: json.loads(root.attrs[name]) for name in _JSON_ATTRIBUTES}
        stored |= {name: json.loads(root.attrs.get(name, "{}")) for name in _SINCE_VERSION_2}
        stored["params"] = {name: from_data(name, value) for name, value in stored["params"].items()}
        population = np.array(list(stored["populations"]), dtype=object)[root["spike_population"].values]
        return dict(
            model=str(root.attrs["model"]),
            signals=root.drop_dims("spike").drop_attrs(deep=False),
            spikes=spike_table(root["spike_trial"], population, root["spike_cell"], root["spike_time"]),
            curves=curves.rename({dim: str(dim).removeprefix("curve_") for dim in curves.dims}),
            inputs={str(name): array.values for name, array in inputs.items()},
            seed=int(root.attrs["seed"]),
            trials=int(root.attrs["trials"]),
            duration_ms=float(root.attrs["duration_ms"]),
            **stored,
        )
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"Cannot read {path}: permission denied.") from None
    except Exception as error:  # HDF5 reports damage as nearly any kind of exception
        raise InputError(f"{path} is not a whole result file: it is truncated, damaged or of another kind.") from error
