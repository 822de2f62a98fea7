"""What the facade knows about a model. Built-in models and users' are of this one kind."""

import dataclasses
import math
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import cloudpickle

from thalamus_base import Input, InputError, Job, ParameterSet, Signal, SimulationError, Trial
from thalamus_base.effects import Rule
from thalamus_base.errors import unknown
from thalamus_base.native import NativeModel, refuse_waveforms
from thalamus_base.parameters import waveforms_of
from thalamus_base.trial import Outcome
from thalamus_models._models.circuits import (
    changed_populations,
    drawing_in,
    interventions_in,
    measure_populations,
    population_metrics,
    with_output,
)

Measurements = Mapping[str, float | Signal]
YES_NO = "yes/no"
_UNITS_BY_ENDING = {"_hz": "Hz", "_mv": "mV", "_ms": "ms", "_per_s": "1/s"}


def _one_signal(params: Any, inputs: Mapping[str, Any]) -> float:
    return 8.0


#: What a model with a native one does not hold itself, each with its default for a model without.
DELEGATED: dict[str, Any] = {
    **dict.fromkeys(("name", "parameters", "duration_ms"), dataclasses.MISSING),
    **{"presets": {}, "inputs": {}, "rules": (), "batch_size": 1, "shared": (), "working_copies": 3},
}
_RUNNING = {"simulate": dataclasses.MISSING, "simulate_batch": None}
_NOT_GIVEN = object()


def _not_given() -> Any:
    return _NOT_GIVEN


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model that the facade can run, sweep, save, fit and compare. Pass it in place of a name, or `register` it.

    `from_native` makes one from Brian2 equations, and `variant` from another model.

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
        For `explore`: the parameters of each pathway, such as "A -> B" (excitatory) or "B -| A" (inhibitory), and of
        each population, such as "A". They are separated by spaces, and a * stands for any letters. What
        follows from the native model's circuit need not be given.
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
        The model in its simulator, which brings equations, waveforms, recording and variants. The model then takes
        from it its name, parameters, duration, presets, inputs, rules and way of running, unless they are given.
    changes
        Of a variant: its ``parent``, and what it changed, as plain data.
    """

    name: str = field(default_factory=_not_given)
    parameters: type[ParameterSet] = field(default_factory=_not_given)
    duration_ms: float = field(default_factory=_not_given)
    simulate: Callable[[Job], Trial] = field(default_factory=_not_given)
    measure: Callable[[Trial, Job], Measurements]
    derive: Callable[[Mapping[str, Any]], Mapping[str, float]] | None = None
    metrics: Mapping[str, str] = field(default_factory=dict)
    takes_window: bool = False
    window: Callable[[Job], tuple[float, float]] | None = None
    measures_traces: bool = False
    output: Callable[[Trial, Job], Signal] | str | None = None
    plot: Callable[[Any, Any], None] | None = None
    summary: str = ""
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=_not_given)
    interventions: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    inputs: Mapping[str, Input] = field(default_factory=_not_given)
    rules: Sequence[Rule] = field(default_factory=_not_given)
    simulate_batch: Callable[[Sequence[Job]], Iterable[Outcome]] | None = field(default_factory=_not_given)
    batch_size: int = field(default_factory=_not_given)
    shared: tuple[str, ...] = field(default_factory=_not_given)
    bytes_per_ms: Callable[[Any, Mapping[str, Any]], float] = _one_signal
    working_copies: float = field(default_factory=_not_given)
    revision: int = 1
    native: NativeModel | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    sliders: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    circuit: Mapping[str, str] = field(default_factory=dict)
    metric_units: Mapping[str, str] = field(default_factory=dict)
    preset_meanings: Mapping[str, str] = field(default_factory=dict)
    #: ``dataclasses.replace`` passes on what a model took from its native one. This tells that from what was given.
    _taken_from: NativeModel | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        own = vars(self)
        for name in (*DELEGATED, *_RUNNING):
            taken = _of_native(self._taken_from, name) if self.native and self._taken_from else None
            if own[name] is _NOT_GIVEN or (taken is not None and (own[name] is taken or own[name] == taken)):
                del own[name]
        if self.native is None:
            own |= {name: default for name, default in (DELEGATED | _RUNNING).items() if name not in own}
            if missing := [name for name, value in own.items() if value is dataclasses.MISSING]:
                raise TypeError(f"A Model with no native one needs {', '.join(missing)}.")
        elif given := {name: own.pop(name) for name in DELEGATED if name in own}:
            own["native"] = dataclasses.replace(self.native, **given)
        if "simulate" in own:
            own.setdefault("simulate_batch", None)  # the native one would never call it
        if self.native is not self._taken_from and self.native:
            self._follow_circuit()
        own["_taken_from"] = self.native

    def _follow_circuit(self) -> None:
        """Add what the native model's circuit says, in place of what an earlier one's did."""
        assert self.native
        old, new = (interventions_in(one) if one else {} for one in (self._taken_from, self.native))
        scaled = {name: dict(own) for name, own in self.interventions.items()}
        for name in {**old, **new}:
            before, now = old.get(name, {}), new.get(name, {})
            if name not in scaled or self._taken_from:
                kept = {key: power for key, power in scaled.get(name, {}).items() if key in now or key not in before}
                scaled[name] = kept | {key: power for key, power in now.items() if key not in before}
        outdated = drawing_in(self._taken_from) if self._taken_from else {}
        drawn = drawing_in(self.native) | {
            part: names for part, names in self.circuit.items() if outdated.get(part) != names
        }
        vars(self).update(interventions={name: own for name, own in scaled.items() if own}, circuit=drawn)

    if not TYPE_CHECKING:  # or a type checker would let any attribute pass

        def __getattr__(self, name: str) -> Any:
            if name in DELEGATED or name in _RUNNING:
                return _of_native(self.native, name)
            raise AttributeError(f"A Model has no attribute {name!r}.")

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


def _of_native(native: NativeModel, name: str) -> Any:
    return getattr(native, "simulate_job" if name == "simulate" else name)


def _restored(pickled: bytes) -> Model:
    kind, fields = pickle.loads(pickled)
    model = object.__new__(kind)
    vars(model).update(fields)
    return model


def runs_natively(model: Model) -> bool:
    """Say whether a model's native one does the simulating, and no function that was given in its place."""
    return vars(model).keys().isdisjoint(_RUNNING)


def measuring(model: Model, measure: Callable[[Trial, Job], Measurements], derive: Any, *, traces: bool) -> Model:
    """Return a model that simulates as ``model`` does, and measures something else."""
    return dataclasses.replace(model, measure=measure, derive=derive, metrics={}, window=None, measures_traces=traces)


def measurements_of(model: Model, trial: Trial, job: Job, changes: Mapping[str, Any]) -> dict[str, float | Signal]:
    """Return what a model measures in a trial, with the populations that a variant's ``changes`` add or remove."""
    measured = dict(model.measure(with_output(trial, changes), job))
    if populations := changed_populations(changes):
        window = job.window_ms or (model.window(job) if model.window else (0, job.duration_ms))
        added = population_metrics([name for name, is_there in populations.items() if is_there], trial, window)
        gone = tuple(f"{name.lower()}_" for name, is_there in populations.items() if not is_there)
        measured = {**added, **measured, **{name: math.nan for name in measured if name.startswith(gone)}}
    return {name: value if isinstance(value, Signal) else float(value) for name, value in measured.items()}


def outcomes_of(model: Model, jobs: Sequence[Job]) -> Iterator[Outcome]:
    """Yield a trial for each job, or the error of one that diverged."""
    if model.simulate_batch:
        yield from model.simulate_batch(jobs)
        return
    for job in jobs:
        try:
            yield model.simulate(job)
        except SimulationError as error:
            yield error


def check_window(model: Model, job: Job) -> None:
    if job.window_ms and not model.takes_window:
        raise InputError(
            f"The metrics of {model.name} cannot be taken over a window, since it does not set takes_window."
        )


def check_job(model: Model, job: Job) -> dict[str, str]:
    """Refuse waveforms, a recording or a window that a model cannot carry out, and return remarks on the rest."""
    check_window(model, job)
    if model.native:
        return model.native.check(job)
    refuse_waveforms(model.name, waveforms_of(job.params), ())
    if job.recording:
        raise InputError(f"{model.name} records what its simulate function does, and has no variables to choose from.")
    return {}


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
