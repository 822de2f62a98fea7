"""Between a trial's plain arrays and a result's labelled ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import Signal, Spikes, Trial
from thalamus_models._models.model import Measurements

_AXIS_UNITS = {"time": "ms", "lag": "ms", "frequency": "Hz", "fast_frequency": "Hz", "distance": "µm"}


def as_data_array(signal: Signal, values: np.ndarray | None = None, *leading: str) -> xr.DataArray:
    """Label a signal's array, or ``values`` that stack such arrays along leading dimensions."""
    coords = {
        axis: (axis, signal.coordinates(axis), {"units": _AXIS_UNITS[axis]} if axis in _AXIS_UNITS else {})
        for axis in signal.axes
    }
    data = signal.values if values is None else values
    return xr.DataArray(data, dims=(*leading, *signal.axes), coords=coords, attrs={"units": signal.unit})


def spike_table(trial: Any = (), population: Any = (), cell: Any = (), time_ms: Any = ()) -> pd.DataFrame:
    """Return the table in which every spike of the product is given."""
    return pd.DataFrame(
        {
            "trial": np.asarray(trial, dtype=np.int64),
            "population": pd.Series(population, dtype=object).astype(str),
            "cell": np.asarray(cell, dtype=np.int64),
            "time_ms": np.asarray(time_ms, dtype=float),
        }
    )


def _all_spikes(trials: Sequence[Trial]) -> pd.DataFrame:
    parts = [(index, name, spikes) for index, trial in enumerate(trials) for name, spikes in trial.spikes.items()]
    if not parts:
        return spike_table()
    indices, names, spikes = zip(*parts, strict=True)
    counts = [len(part.time_ms) for part in spikes]
    return spike_table(
        np.repeat(indices, counts),
        np.repeat(np.array(names, dtype=object), counts),
        np.concatenate([part.cell for part in spikes]),
        np.concatenate([part.time_ms for part in spikes]),
    )


def _stacked(signals: Sequence[Signal]) -> xr.DataArray:
    """Stack a signal of each trial. Under a random wiring their numbers of synapses differ, and NaN fills the rest."""
    if len({signal.values.shape for signal in signals}) > 1 and "synapse" in signals[0].axes:
        return xr.concat([as_data_array(signal) for signal in signals], "trial", join="outer")
    return as_data_array(signals[0], np.stack([signal.values for signal in signals]), "trial")


def stack_trials(trials: Sequence[Trial]) -> dict[str, Any]:
    """Return the ``signals``, ``spikes`` and ``populations`` of a result."""
    signals = {name: _stacked([trial.signals[name] for trial in trials]) for name in trials[0].signals}
    # The cells that recorded synapses join are labels, and have no time.
    labels = [name for name, signal in signals.items() if signal.dims == ("trial", "synapse")]
    if any("synapse" in signal.dims for signal in signals.values()):  # pathways differ in their number of synapses
        signals = dict(zip(signals, xr.align(*signals.values(), join="outer", copy=False), strict=True))
    return {
        "signals": xr.Dataset(signals, coords={"trial": np.arange(len(trials))}).set_coords(labels),
        "spikes": _all_spikes(trials),
        "populations": {name: int(spikes.n_cells) for name, spikes in trials[0].spikes.items()},
    }


def curves_of(means: Measurements) -> xr.Dataset:
    return xr.Dataset({name: as_data_array(value) for name, value in means.items() if isinstance(value, Signal)})


def one_trial(signals: xr.Dataset, spikes: pd.DataFrame, populations: dict[str, int], trial: int) -> Trial:
    """Return a trial of a result as its model gave it, less what results do not keep."""
    plain = {}
    for name, array in signals.isel(trial=trial).items():
        axes: dict[str, Any] = {str(dim): array[dim].values.tolist() for dim in array.dims}
        if len(axes.get("time", ())) > 1:
            axes["time"] = axes["time"][1]
        plain[str(name)] = Signal(array.values, array.attrs["units"], **axes)
    own = spikes[spikes["trial"] == trial]
    tables = {name: own[own["population"] == name] for name in populations}
    return Trial(
        plain, {n: Spikes(t["cell"].to_numpy(), t["time_ms"].to_numpy(), populations[n]) for n, t in tables.items()}
    )
