"""What the facade knows about a model. Built-in models and users' are of this one kind."""

import dataclasses
import math
import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import cloudpickle

from thalamus_base import Input, InputError, Job, ParameterSet, Signal, Trial
from thalamus_base.effects import Rule
from thalamus_base.errors import unknown
from thalamus_base.fields import DESCRIPTIVE, MEASURING, check_types, compared_as
from thalamus_base.native import NativeModel
from thalamus_base.trial import Outcome
from thalamus_models._models.circuits import (
    changed_populations,
    chosen_output,
    measure_populations,
    population_metrics,
    population_of,
    with_output,
)
from thalamus_models._models.function_model import FunctionModel, WrappedModel, functions_of, simulated_by
from thalamus_models._models.mechanisms import Interventions, diagram_of, interventions_in, with_stated_parts

Measurements = Mapping[str, float | Signal]
YES_NO = "yes/no"
_UNITS_BY_ENDING = {"_hz": "Hz", "_mv": "mV", "_ms": "ms", "_per_s": "1/s"}


def _one_signal(params: Any, inputs: Mapping[str, Any]) -> float:
    return 8.0


#: The keywords of `Model` that are fields of its native model.
_OF_NATIVE = (
    "name",
    "parameters",
    "duration_ms",
    "presets",
    "inputs",
    "rules",
    "batch_size",
    "shared",
    "working_copies",
)


@dataclass(frozen=True, kw_only=True, repr=False)
class _ModelFields:
    """What a `Model` holds. ``dataclasses.replace`` copies these, and hands any other keyword to `Model` too."""

    _native: NativeModel
    revision: int = 1
    measure: Callable[[Trial, Job], Measurements] = field(metadata=MEASURING)
    derive: Callable[[Mapping[str, Any]], Mapping[str, float]] | None = field(default=None, metadata=MEASURING)
    window: Callable[[Job], tuple[float, float]] | None = field(default=None, metadata=MEASURING)
    measures_traces: bool = field(default=False, metadata=MEASURING)
    changes: Mapping[str, Any] = field(default_factory=dict, metadata=compared_as(chosen_output))
    metrics: Mapping[str, str] = field(default_factory=dict, metadata=DESCRIPTIVE)
    takes_window: bool = field(default=False, metadata=DESCRIPTIVE)
    output: Callable[[Trial, Job], Signal] | str | None = field(default=None, metadata=DESCRIPTIVE)
    plot: Callable[[Any, Any], None] | None = field(default=None, metadata=DESCRIPTIVE)
    summary: str = field(default="", metadata=DESCRIPTIVE)
    bytes_per_ms: Callable[[Any, Mapping[str, Any]], float] = field(default=_one_signal, metadata=DESCRIPTIVE)
    sliders: Mapping[str, tuple[float, float]] = field(default_factory=dict, metadata=DESCRIPTIVE)
    metric_units: Mapping[str, str] = field(default_factory=dict, metadata=DESCRIPTIVE)
    preset_meanings: Mapping[str, str] = field(default_factory=dict, metadata=DESCRIPTIVE)
    #: The ``interventions`` and ``circuit`` that were given. What follows from the native model's pathways joins them.
    _interventions: Interventions = field(default_factory=dict, metadata=DESCRIPTIVE)
    _circuit: Mapping[str, str] = field(default_factory=dict, metadata=DESCRIPTIVE)


def _of_native(name: str) -> Any:
    return property(lambda model: getattr(model.native, name))


class Model(_ModelFields):
    """A model that the facade can run, sweep, save, fit and compare. Pass it in place of a name, or `register` it.

    `from_native` makes one from Brian2 equations, and `variant` from another model.

    Attributes
    ----------
    name, summary
        The model's name, and one line on what it is.
    presets
        Named sets of parameter values.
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
    takes_window
        Whether ``measure`` keeps to ``job.window_ms``, when that is set.
    window
        Given a job, the start and end of the time that ``measure`` uses. A result and its methods paragraph say so.
    measures_traces
        Whether ``measure`` needs signals that the model would not record in a sweep.
    output
        What stands for a recording in `fit`, when it is not the first signal: a function of the trial and the job
        that returns a ``Signal``, of which `fit` uses the whole; or a signal's name.
    plot
        Draws a `Result` into an empty matplotlib figure.
    interventions
        For `compare`: the parameters that each intervention scales, with the power of the factor by
        which it does (1, or -1 for a rate that is the inverse of a decay time). Those that follow from the native
        model's pathways need not be given.
    metric_units
        The unit of each metric whose name does not end in it, as ``_hz``, ``_mv``, ``_ms`` and ``_per_s`` do. "yes/no"
        marks one that is 0 or 1 in each trial.
    preset_meanings
        Each preset in a few words.
    sliders
        For `explore`: the few parameters that matter most, each with the range that is worth trying.
    circuit
        For `explore`: the parameters of each pathway, such as "A -> B" (excitatory), "B -| A" (inhibitory) or "A -- A"
        (neither), and of each population, such as "A". They are separated by spaces, and a * stands for any letters.
        What follows from the native model's circuit need not be given.
    inputs
        What users may supply, each a ``thalamus_base.Input``. A job holds them as arrays.
    rules
        When parameters apply and how they are rounded: ``thalamus_base.Applies`` and ``Rounded``.
    simulate_batch, batch_size
        Runs several jobs at once in place of ``simulate``, giving a trial or a `SimulationError` for each; and how
        many it should get.
    shared
        Parameters, costliest first, that leave part of a trial's work unchanged. Points that differ only
        in them go into one batch.
    bytes_per_ms, working_copies
        The size of a trial's arrays, given its parameters and inputs; and the peak memory of a batch in units of it.
    revision
        Raise it whenever the model's numbers change, so that an older sweep is not continued.
    native
        The model in its simulator, which brings equations, waveforms, recording and variants. It holds the model's
        name, parameters, duration, presets, inputs, rules and way of running: any of those that are given change it.
        Without it, a native model is made of them and ``simulate``.
    changes
        Of a variant: its ``parent``, and what it changed, as plain data.
    """

    name: str = _of_native("name")
    parameters: type[ParameterSet] = _of_native("parameters")
    duration_ms: float = _of_native("duration_ms")
    presets: Mapping[str, Mapping[str, Any]] = _of_native("presets")
    inputs: Mapping[str, Input] = _of_native("inputs")
    rules: Sequence[Rule] = _of_native("rules")
    batch_size: int = _of_native("batch_size")
    shared: tuple[str, ...] = _of_native("shared")
    working_copies: float = _of_native("working_copies")

    def __init__(self, **fields: Any) -> None:
        of_native: dict[str, Any] = {name: fields.pop(name) for name in _OF_NATIVE if name in fields}
        functions: dict[str, Any] = {
            name: fields.pop(name) for name in ("simulate", "simulate_batch") if name in fields
        }
        fields |= {f"_{name}": fields.pop(name) for name in ("interventions", "circuit") if name in fields}
        copied = fields.pop("_native", None)
        native = fields.pop("native", copied)
        # A copy that gets another native model keeps what was the user's own; one that gets none keeps all it can.
        if copied and (native is None or (isinstance(copied, FunctionModel) and not isinstance(native, FunctionModel))):
            functions = functions if "simulate" in functions else functions_of(copied) | functions
            if native is None or not isinstance(copied, WrappedModel):
                of_native = {name: getattr(copied, name) for name in _OF_NATIVE} | of_native
        if native is None:
            given = {**of_native, **functions}
            if missing := [name for name in ("name", "parameters", "duration_ms", "simulate") if name not in given]:
                raise TypeError(f"A Model with no native one needs {', '.join(missing)}.")
            native = FunctionModel(one_job=functions["simulate"], **of_native)
        elif not isinstance(native, NativeModel):
            raise InputError(f"native must be a native model, such as a MassModel, not {native!r:.60}.")
        elif of_native:
            native = dataclasses.replace(native, **of_native)
        super().__init__(_native=simulated_by(native, functions) if functions else native, **fields)
        check_types(self.name, self, _ModelFields)

    @property
    def native(self) -> NativeModel:
        return self._native

    @property
    def simulate(self) -> Callable[[Job], Trial]:
        return functions_of(self.native)["simulate"]

    @property
    def simulate_batch(self) -> Callable[[Sequence[Job]], Iterable[Outcome]] | None:
        return functions_of(self.native)["simulate_batch"]

    @cached_property
    def interventions(self) -> Interventions:
        stated, derived = self._interventions, interventions_in(self.native)
        return {name: dict(scaled) for name, scaled in {**stated, **derived, **stated}.items() if scaled}

    @cached_property
    def circuit(self) -> Mapping[str, str]:
        return with_stated_parts(diagram_of(self.native), self._circuit)

    def __reduce__(self) -> tuple[Any, ...]:
        """A variant's parameters are a class of no module, which pickle alone cannot carry."""
        return _restored, (cloudpickle.dumps((type(self), vars(self))),)

    @classmethod
    def from_native(cls, native: NativeModel, **fields: Any) -> "Model":
        """Return the model of a native one, such as a ``brian_models.engine.MassModel`` or a module's ``MODEL``.

        ``fields`` add what the simulator does not know, above all ``measure``. Without that, the metrics are each
        population's rate, or in a mass the mean and spread of its potential.
        """
        if not isinstance(native, NativeModel):
            raise InputError(f"from_native takes a native model, such as a MassModel, not {native!r:.60}.")
        usual: dict[str, Any] = {} if "measure" in fields else {"measure": measure_populations, "takes_window": True}
        return cls(native=native, **usual | fields)

    def __repr__(self) -> str:
        origin = f", a variant of {self.changes['parent']}" if self.changes else ""
        return f"Model {self.name}{origin}: {len(self.parameters.model_fields)} parameters"


def _restored(pickled: bytes) -> Model:
    kind, fields = pickle.loads(pickled)
    model = object.__new__(kind)
    vars(model).update(fields)
    return model


def replaced(model: Model, **fields: Any) -> Model:
    """Return a copy of a model with other values of any of the keywords that `Model` takes."""
    return dataclasses.replace(model, **fields)


def measuring(model: Model, measure: Callable[[Trial, Job], Measurements], derive: Any, *, traces: bool) -> Model:
    """Return a model that simulates as ``model`` does, and measures something else."""
    return dataclasses.replace(model, measure=measure, derive=derive, metrics={}, window=None, measures_traces=traces)


def measurements_of(model: Model, trial: Trial, job: Job, changes: Mapping[str, Any]) -> dict[str, float | Signal]:
    """Return what a model measures in a trial, with the populations that a variant's ``changes`` add or remove."""
    measured = dict(model.measure(with_output(trial, changes), job))
    if populations := changed_populations(changes):
        window = job.window_ms or (model.window(job) if model.window else (0, job.duration_ms))
        added = population_metrics([name for name, is_there in populations.items() if is_there], trial, window)
        known = {**populations, **dict.fromkeys(model.native.circuit().populations, True)}
        gone = [name for name in measured if not known.get(population_of(name, known), True)]
        measured = {**added, **measured, **dict.fromkeys(gone, math.nan)}
    return {name: value if isinstance(value, Signal) else float(value) for name, value in measured.items()}


def check_window(model: Model, job: Job) -> None:
    if job.window_ms and not model.takes_window:
        raise InputError(
            f"The metrics of {model.name} cannot be taken over a window, since it does not set takes_window."
        )


def check_job(model: Model, job: Job) -> dict[str, str]:
    """Refuse waveforms, a recording or a window that a model cannot carry out, and return remarks on the rest."""
    check_window(model, job)
    return model.native.check(job)


def check_names(model: Model, names: Any, what: str = "params") -> None:
    """Refuse anything but a dict keyed by the model's parameters."""
    if not isinstance(names, Mapping):
        raise InputError(f"{what} must be a dict keyed by parameter name, not {names!r:.60}.")
    known = model.parameters.model_fields
    for name in names:
        if not isinstance(name, str) or name.partition(".")[0] not in known:
            raise unknown(model.name, "parameter", name, known, f"`thalamus describe {model.name}` lists them all.")


def given_values(model: Model, params: Any) -> dict[str, Any]:
    """Return what the user gave as ``params``."""
    given = dict(params) if isinstance(params, ParameterSet) else {} if params is None else params
    check_names(model, given)
    return dict(given)


def unit_of(model: Model | None, metric: str) -> str:
    by_ending = next((unit for ending, unit in _UNITS_BY_ENDING.items() if metric.endswith(ending)), "")
    return model.metric_units.get(metric, by_ending) if model else by_ending
