"""The result of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import Signal, Trial
from thalamus_base._errors import unknown
from thalamus_base._files import PathLike
from thalamus_models._model import Measurements, find_model
from thalamus_models._request import Request
from thalamus_models._running.tasks import Finished
from thalamus_models._summary import mean_measurements, metrics_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXIS_UNITS = {"time": "ms", "lag": "ms", "frequency": "Hz", "fast_frequency": "Hz", "distance": "µm"}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `run` returns and `load` reads.

    Attributes
    ----------
    signals
        An xarray Dataset. ``v`` has the dimensions (trial, population, time), and ``cell`` as well in
        networks; time is in ms and potentials in mV.
    spikes
        A DataFrame of trial, population, cell and time_ms.
    populations
        The number of cells in each spiking population, silent ones included.
    metrics, curves
        Numbers, and arrays such as the spectrum, over all trials.
    params, inputs, seed, trials, duration_ms
        All that is needed to run it again.
    provenance
        Package versions, and how the simulator ran.
    """

    model: str
    signals: xr.Dataset
    spikes: pd.DataFrame
    populations: dict[str, int]
    metrics: dict[str, float]
    curves: xr.Dataset
    params: dict[str, Any]
    inputs: dict[str, np.ndarray]
    seed: int
    trials: int
    duration_ms: float
    provenance: dict[str, str]

    def __repr__(self) -> str:
        known = find_model(self.model)
        defaults = {name: field.default for name, field in known.parameters.model_fields.items()} if known else {}
        changed = [f"{name}={value}" for name, value in self.params.items() if value != defaults.get(name)]
        lines = [f"Result of {self.model}: {self.trials} × {self.duration_ms:g} ms, seed {self.seed}"]
        lines += [f"  changed: {', '.join(changed)}"] if changed else []
        lines += [f"  inputs: {', '.join(self.inputs)}"] if self.inputs else []
        for name, signal in self.signals.items():
            lines.append(f"  signals[{name!r}]: {', '.join(f'{dim} {n}' for dim, n in signal.sizes.items())}")
        lines += [f"  spikes: {len(self.spikes)} in {', '.join(self.populations)}"] if self.populations else []
        width = max(map(len, self.metrics), default=0)
        return "\n".join([*lines, "  metrics:", *(f"    {n:{width}}  {v:.5g}" for n, v in self.metrics.items())])

    def spike_times(self, population: str, *, cell: int | None = None, trial: int | None = None) -> np.ndarray:
        """Return a population's spike times in ms: of one cell or all, in one trial or all."""
        if population not in self.populations:
            raise unknown(f"This result of {self.model}", "spiking population", population, self.populations)
        chosen = self.spikes["population"] == population
        for column, wanted in (("cell", cell), ("trial", trial)):
            if wanted is not None:
                chosen &= self.spikes[column] == wanted
        return self.spikes.loc[chosen, "time_ms"].to_numpy()

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the model's default plot into an empty figure, or a new one, and return it."""
        from thalamus_models._plotting import new_figure, plot_any_result

        known = find_model(self.model)
        figure = figure or new_figure()
        (known.plot if known and known.plot else plot_any_result)(self, figure)
        figure.suptitle(f"{self.model}, seed {self.seed}", parse_math=False)
        return figure

    def save(self, path: PathLike) -> None:
        """Write one NetCDF4 file, whole or not at all."""
        from thalamus_models._result_file import write_result

        write_result(self, path)

    def to_neo(self) -> Any:
        """Return a ``neo.Block`` with one segment per trial. Needs the ``io`` extra."""
        from thalamus_models._export import to_neo

        return to_neo(self)

    def to_mne(self, signal: str | None = None) -> Any:
        """Return a signal as ``mne.EpochsArray``, one epoch per trial. Needs the ``io`` extra."""
        from thalamus_models._export import to_mne

        return to_mne(self, signal)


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


def stack_trials(trials: Sequence[Trial]) -> dict[str, Any]:
    """Return the ``signals``, ``spikes`` and ``populations`` of a result."""
    signals = {
        name: as_data_array(first, np.stack([trial.signals[name].values for trial in trials]), "trial")
        for name, first in trials[0].signals.items()
    }
    return {
        "signals": xr.Dataset(signals, coords={"trial": np.arange(len(trials))}),
        "spikes": _all_spikes(trials),
        "populations": {name: int(spikes.n_cells) for name, spikes in trials[0].spikes.items()},
    }


def curves_of(means: Measurements) -> xr.Dataset:
    return xr.Dataset({name: as_data_array(value) for name, value in means.items() if isinstance(value, Signal)})


def assemble(request: Request, finished: Sequence[Finished], provenance: Mapping[str, str]) -> Result:
    """Make the result of a request's trials, given in order."""
    means = mean_measurements([trial.measurements or {} for trial in finished])
    return Result(
        model=request.model.name,
        metrics=metrics_of(request.model, means),
        curves=curves_of(means),
        params=dict(request.params),
        inputs=dict(request.inputs),
        seed=request.seed,
        trials=request.trials,
        duration_ms=request.duration_ms,
        provenance=dict(provenance),
        **stack_trials([trial.trial or Trial() for trial in finished]),
    )
