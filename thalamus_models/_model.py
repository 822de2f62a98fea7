"""What the facade knows about a model, and where it finds one by name."""

import dataclasses
import importlib
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from thalamus_base import InputError, Job, ParameterSet, Signal, SimulationError, Trial
from thalamus_base._errors import unknown
from thalamus_base._native import Input, NativeModel
from thalamus_base._trial import Outcome
from thalamus_models.catalog import CATALOG, registered

Measurements = Mapping[str, float | Signal]


@dataclass(frozen=True, kw_only=True)
class Details:
    """What only the built-in models declare.

    Attributes
    ----------
    simulate_batch, batch_size
        How several jobs run at once, and how many make a task.
    shared
        Parameters, costliest first, that leave part of a trial's work unchanged. Points that differ only
        in them go into one task.
    bytes_per_ms
        The size of a trial's arrays, given its parameters and inputs.
    working_copies
        Peak memory while a task runs, in units of one trial's arrays.
    output
        The signal that stands for a recording, when it is not the first one.
    measures_traces
        Whether ``measure`` needs signals that the model would not record in a sweep.
    revision
        Raised whenever the model's numbers change, so that an older sweep is not continued.
    code_id
        Workers are reused only for the same id: a user's code may have changed since one imported it.
    """

    inputs: Mapping[str, Input] = field(default_factory=dict)
    simulate_batch: Callable[[Sequence[Job]], Iterable[Outcome]] | None = None
    batch_size: int = 1
    shared: tuple[str, ...] = ()
    bytes_per_ms: Callable[[Any, Mapping[str, Any]], float] = lambda params, inputs: 8.0
    working_copies: float = 3
    output: Callable[[Trial, Job], Signal] | None = None
    measures_traces: bool = False
    revision: int = 1
    code_id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model that the facade can run, sweep, save, fit and compare. Pass it to `register`.

    Attributes
    ----------
    parameters
        A subclass of ``thalamus_base.ParameterSet``.
    duration_ms
        The default duration.
    simulate
        Runs one ``Job`` and returns a ``Trial``. It draws random numbers from ``job.rng``, and raises
        `SimulationError` if it diverges.
    measure
        Reduces a trial to numbers and curves (``Signal``), by name. Their means over trials become the
        result's metrics and curves; a NaN is left out of the mean.
    derive
        Computes further metrics from those means, such as the peak of the mean spectrum.
    metrics
        The meaning of each metric. The first is the one that plots show by default.
    plot
        Draws a `Result` into an empty matplotlib figure.
    interventions
        For `compare`: the parameters that each intervention scales, with the power of the factor by
        which it does (1, or -1 for a rate that is the inverse of a decay time).
    """

    name: str
    parameters: type[ParameterSet]
    duration_ms: float
    simulate: Callable[[Job], Trial]
    measure: Callable[[Trial, Job], Measurements]
    derive: Callable[[Mapping[str, Any]], Mapping[str, float]] | None = None
    metrics: Mapping[str, str] = field(default_factory=dict)
    plot: Callable[[Any, Any], None] | None = None
    summary: str = ""
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    interventions: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    _details: Details = field(default_factory=Details, repr=False)

    def _measuring(self, measure: Callable[[Trial, Job], Measurements], derive: Any, *, traces: bool) -> "Model":
        details = dataclasses.replace(self._details, measures_traces=traces)
        return dataclasses.replace(self, measure=measure, derive=derive, metrics={}, _details=details)

    def _outcomes(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        if self._details.simulate_batch:
            yield from self._details.simulate_batch(jobs)
            return
        for job in jobs:
            try:
                yield self.simulate(job)
            except SimulationError as error:
                yield error


def built_in(native: NativeModel, **fields: Any) -> Model:
    """Make the catalog entry of a native model. ``fields`` are those of `Model` and of `Details`."""
    details = {f.name: fields.pop(f.name) for f in dataclasses.fields(Details) if f.name in fields}
    return Model(
        name=native.name,
        summary=CATALOG[native.name].summary,
        parameters=native.parameters,
        duration_ms=native.duration_ms,
        presets=native.presets,
        simulate=native.simulate_job,
        _details=Details(inputs=native.inputs, simulate_batch=native.simulate_batch, code_id="", **details),
        **fields,
    )


def register(model: Model) -> None:
    """Make a model of your own available by its name, in this process.

    Registering a name again replaces the earlier model. The built-in names are taken.
    """
    if not isinstance(model, Model):
        raise InputError(f"register takes a thalamus_models.Model, not {model!r:.60}.")
    if not (isinstance(model.name, str) and model.name.isidentifier()) or model.name in CATALOG:
        raise InputError(f"A model cannot be called {model.name!r}: use a new name of letters, digits and _.")
    if not (isinstance(model.parameters, type) and issubclass(model.parameters, ParameterSet)):
        raise InputError(f"The parameters of {model.name} must be a subclass of thalamus_base.ParameterSet.")
    for names in (*model.presets.values(), *model.interventions.values()):
        for name in set(names) - set(model.parameters.model_fields):
            raise unknown(model.name, "parameter", name, model.parameters.model_fields)
    registered[model.name] = model


def get_model(name: str | Model) -> Model:
    """Return a model by name, importing its catalog entry on first use."""
    if isinstance(name, Model):
        return name
    if isinstance(name, str) and name in CATALOG:
        return importlib.import_module(f"thalamus_models.catalog.{name}").MODEL
    if isinstance(name, str) and name in registered:
        return registered[name]
    raise unknown("thalamus_models", "model", name, [*CATALOG, *registered], "`thalamus list` shows them all.")


def find_model(name: str) -> Model | None:
    """Return the model behind a stored file, if this process knows it."""
    return get_model(name) if name in CATALOG or name in registered else None
