"""The result of a run."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError, Job
from thalamus_base.checks import checked_window
from thalamus_base.errors import unknown
from thalamus_base.files import PathLike
from thalamus_base.inputs import SpikeRows, inputs_of_trial
from thalamus_base.parameters import declarations
from thalamus_base.waveform import Draw, Waveform
from thalamus_models._models.circuits import changed_populations
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model, check_window, measurements_of, unit_of
from thalamus_models._models.registry import find_model
from thalamus_models._models.summary import mean_measurements, metrics_of
from thalamus_models._results import export
from thalamus_models._results.arrays import curves_of, one_trial
from thalamus_models._results.file import write_result
from thalamus_models._results.provenance import windows_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    params, inputs, seed, trials, duration_ms, options
        All that is needed to run it again. ``options`` has the arguments about recording and the window.
    changes
        Of a variant: its ``parent``, and what it changed.
    definition
        The `Model` that was run. It is not stored.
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
    options: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    definition: Model | None = None

    def __post_init__(self) -> None:
        # Two dicts are equal in a NaN only if it is the same object. So equal runs have equal metrics.
        self.metrics.update({name: np.nan for name, value in self.metrics.items() if value != value})
        if self.inputs and (model := self._known_model()):
            for name in self.inputs.keys() & model.inputs.keys():
                if model.inputs[name].kind == "spikes":
                    self.inputs[name] = self.inputs[name].view(SpikeRows)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "definition": None}  # a result holds no code

    def _known_model(self) -> Model | None:
        return self.definition or find_model(self.model, self.changes, self.provenance)

    def _heading(self) -> str:
        origin = f", a variant of {self.changes['parent']}" if self.changes else ""
        return f"Result of {self.model}{origin}: {self.trials} × {self.duration_ms:g} ms, seed {self.seed}"

    def _changed(self) -> list[str]:
        known = self._known_model()
        defaults = {name: declared.value for name, declared in declarations(known.parameters).items()} if known else {}
        return [f"{name}={value}" for name, value in self.params.items() if value != defaults.get(name)]

    def _repr_html_(self) -> str:
        known, changed = self._known_model(), self._changed()
        meanings = known.metrics if known else {}
        rows = [(name, value, unit_of(known, name), meanings.get(name, "")) for name, value in self.metrics.items()]
        kept = [f"signals[{name!r}]" for name in self.signals] + [f"curves[{name!r}]" for name in self.curves]
        kept += [f"{len(self.spikes)} spikes"] if self.populations else []
        return html_of(
            self._heading(),
            f"Changed: {', '.join(changed)}." if changed else "",
            f"Inputs: {', '.join(self.inputs)}." if self.inputs else "",
            "Measured from {:g} to {:g} ms.".format(*self.window_ms) if self.window_ms else "",
            Html.table(["Metric", "Value", "Unit", "Meaning"], rows),
            f"It also holds {', '.join(kept)}." if kept else "",
        )

    def __repr__(self) -> str:
        lines = [self._heading()]
        if changed := self._changed():
            lines.append(f"  changed: {', '.join(changed)}")
        if self.inputs:
            lines.append(f"  inputs: {', '.join(self.inputs)}")
        for name, signal in self.signals.items():
            lines.append(f"  signals[{name!r}]: {', '.join(f'{dim} {n}' for dim, n in signal.sizes.items())}")
        if self.populations:
            lines.append(f"  spikes: {len(self.spikes)} in {', '.join(self.populations)}")
        window = " from {:g} to {:g} ms".format(*self.window_ms) if self.window_ms else ""
        width = max(map(len, self.metrics), default=0)
        return "\n".join(
            [*lines, f"  metrics{window}:", *(f"    {n:{width}}  {v:.5g}" for n, v in self.metrics.items())]
        )

    @property
    def window_ms(self) -> tuple[float, float] | None:
        """The start and end of the time that the model's own metrics were taken over, if they have one window."""
        windows = windows_of(self.options, self.provenance)
        return windows[0] if len(windows) == 1 else None

    def spike_times(self, population: str, *, cell: int | None = None, trial: int | None = None) -> np.ndarray:
        """Return a population's spike times in ms: of one cell or all, in one trial or all."""
        if population not in self.populations:
            raise unknown(f"This result of {self.model}", "spiking population", population, self.populations)
        chosen = self.spikes["population"] == population
        for column, wanted in (("cell", cell), ("trial", trial)):
            if wanted is not None:
                chosen &= self.spikes[column] == wanted
        return self.spikes.loc[chosen, "time_ms"].to_numpy()

    def metrics_between(self, start_ms: float, stop_ms: float) -> dict[str, float]:
        """Return the model's own metrics over a window of this run, such as before and after a drug."""
        return self.between(start_ms, stop_ms).metrics

    def between(self, start_ms: float, stop_ms: float) -> "Result":
        """Return this run with the model's own metrics and curves, such as its spectrum, taken over a window.

        Those that need more than a result keeps, as the calcium bursts of ``ifb_network`` do, are NaN.
        """
        model = self._known_model()
        if model is None:
            raise InputError(f"The metrics of {self.model} need its code. Register that model first.")
        params = model.parameters(
            **{n: value for n, value in self.params.items() if n in model.parameters.model_fields}
        )
        window, measurements = checked_window((start_ms, stop_ms), self.duration_ms), []
        for trial in range(self.trials):
            inputs = inputs_of_trial(model.inputs, self.inputs, trial)
            job = Job(params, self.duration_ms, self.seed, trial, inputs, window_ms=window)
            check_window(model, job)
            arrays = one_trial(self.signals, self.spikes, self.populations, trial)
            measurements.append(measurements_of(model, arrays, job, self.changes))
        means, options = mean_measurements(measurements), {**self.options, "window_ms": window}
        return replace(self, metrics=metrics_of(model, means), curves=curves_of(means), options=options)

    def plot(self, figure: "Figure | None" = None, *, whole_run: bool = False) -> "Figure":
        """Draw the model's default plot, with any waveforms and recorded variables below, and return the figure.

        Of a long run with no waveform it shows only a few seconds, unless ``whole_run`` is set.
        """
        # Matplotlib is slow to load, and few results are drawn.
        from thalamus_models._results.experiment_panels import MOST_PANELS, align_in_time, draw_experiment
        from thalamus_models._results.panels import new_figure, plot_any_result

        known, figure = self._known_model(), figure or new_figure()
        waves = {
            name: value.drawn(Draw(self.seed, 0, name, self.duration_ms))
            for name, value in self.params.items()
            if isinstance(value, Waveform)
        }
        recorded = [self.signals[name] for name in self.options.get("record", ()) if name != "v"]
        usual: Any = figure
        if below := min(len(waves) + len(recorded), MOST_PANELS):
            height = figure.get_figheight()
            figure.set_figheight(height + 0.4 + below)
            usual, experiment = figure.subfigures(2, height_ratios=[height, 0.4 + below], squeeze=False).flat
            units = {name: declared.unit for name, declared in declarations(known.parameters).items()} if known else {}
            units |= {name: facts["unit"] for name, facts in self.changes.get("parameters", {}).items()}
            draw_experiment(experiment, waves, units, recorded, self.duration_ms)
        shown = replace(self, options={**self.options, "whole_run": True}) if whole_run or waves else self
        is_whole = all(changed_populations(self.changes).values())  # a model's plot may need any of its populations
        (known.plot if known and known.plot and is_whole else plot_any_result)(shown, usual)
        if below:
            align_in_time(usual.axes, experiment.axes, self.duration_ms)
        figure.suptitle(f"{self.model}, seed {self.seed}", parse_math=False)
        return figure

    def save(self, path: PathLike) -> None:
        """Write one NetCDF4 file, whole or not at all."""
        write_result(self, path)

    def to_neo(self) -> Any:
        """Return a ``neo.Block`` with one segment per trial. Needs the ``io`` extra."""
        return export.to_neo(self)

    def to_mne(self, signal: str | None = None) -> Any:
        """Return a signal as ``mne.EpochsArray``, one epoch per trial. Needs the ``io`` extra."""
        return export.to_mne(self, signal)
