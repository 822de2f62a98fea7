"""What a user asks to run, checked before any work starts."""

import hashlib
import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from thalamus_base import InputError, Job, ParameterSet
from thalamus_base.checks import checked_window, choose_seed, memory_limit, whole_number
from thalamus_base.effects import Applies, find_idle_values
from thalamus_base.inputs import choose_duration, convert_inputs, inputs_of_trial, trials_in
from thalamus_base.parameters import declarations, waveforms_of
from thalamus_base.recording import Recording, make_recording
from thalamus_base.waves import as_data
from thalamus_models._models.identity import notes_on
from thalamus_models._models.model import Model, check_job, given_values
from thalamus_models._models.presets import is_preset_axis, preset_values
from thalamus_models._running.options import TrialOptions

MOST_TRIALS = 100_000
LONGEST_RUN_MS = 86_400_000

#: Values for some parameters, for ``name.field`` of their waveforms, and perhaps for ``preset``.
Point = Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    """A model with everything that its trials share.

    Attributes
    ----------
    params
        The parameters at the first point.
    preset, given
        The values of the presets, and the user's own, which override them.
    metrics
        The user's own functions of a result.
    paired
        Whether all points have the same random numbers.
    notes
        What the provenance must say of the model.
    """

    model: Model
    params: ParameterSet
    inputs: Mapping[str, np.ndarray]
    duration_ms: float
    trials: int
    seed: int
    preset: Mapping[str, Any] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)
    recording: Recording = field(default_factory=Recording)
    window_ms: tuple[float, float] | None = None
    metrics: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    paired: bool = True
    notes: Mapping[str, str] = field(default_factory=dict)

    def params_at(self, point: Point) -> ParameterSet:
        if not point:
            return self.params
        if is_preset_axis(self.model, point):
            return parameters_at(self.model, self.preset, self.given, point)
        # A field that is given holds for each waveform that a point puts in that parameter's place.
        waved = {name for name, value in point.items() if not isinstance(value, Real)}
        fields = {name: value for name, value in self.given.items() if "." in name and name.partition(".")[0] in waved}
        return self.params.replace(**{**fields, **point})

    def job(self, point: Point, trial: int = 0, traces: bool = False) -> Job:
        inputs = inputs_of_trial(self.model.inputs, self.inputs, trial)
        traces = traces or self.model.measures_traces
        params = self.params_at(point)
        seed = self.seed if self.paired else seed_at(self.seed, dict(params), self.defaults())
        return Job(params, self.duration_ms, seed, trial, inputs, traces, self.recording, self.window_ms)

    def defaults(self) -> dict[str, Any]:
        return {name: declared.value for name, declared in declarations(self.model.parameters).items()}

    def options(self) -> dict[str, Any]:
        """Return the arguments about recording and the window that were given, as they are stored."""
        return self.recording.arguments() | ({"window_ms": list(self.window_ms)} if self.window_ms else {})

    def changed_names(self) -> list[str]:
        """Return the parameters that the user moved from the preset's value, or from the default."""
        usual = self.defaults()
        values, names = dict(self.params), dict.fromkeys(name.partition(".")[0] for name in self.given)
        return [name for name in names if values[name] != self.preset.get(name, usual[name])]

    def idle_values(
        self, names: Iterable[str], points: Iterable[Point] = ({},), *, rounding: bool = True
    ) -> dict[str, str]:
        """Return a remark on each named parameter that acts at none of the points, or is rounded at one."""

        def jobs() -> Iterator[Job]:
            for point in points:
                with suppress(InputError):  # such a point is listed among a sweep's failures
                    yield self.job(point)

        rules = [rule for rule in self.model.rules if rounding or isinstance(rule, Applies)]
        return find_idle_values(rules, dict.fromkeys(name.partition(".")[0] for name in names), jobs())

    def check(self, job: Job, kept_trials: int = 0) -> dict[str, str]:
        """Refuse a job that cannot be carried out or is past the limit of memory, and return remarks on it."""
        model, remarks = self.model, check_job(self.model, job)
        greatest = {name: wave.extremes[1] for name, wave in waveforms_of(job.params).items()}
        busiest = job.params.model_copy(update=greatest) if greatest else job.params
        one_trial = model.bytes_per_ms(busiest, job.inputs) * self.duration_ms
        one_trial += model.native.extra_bytes(job)
        needed = one_trial * max(model.working_copies, 2 * kept_trials)
        needed += model.native.working_bytes(job)
        if needed > memory_limit():
            advice = "Use fewer cells, shorten duration_ms or record less"
            if 2 * kept_trials > model.working_copies:
                advice = "Use fewer trials, a shorter duration_ms or a sweep, which keeps only metrics"
            raise InputError(
                f"{model.name} would need about {needed / 1e9:.3g} GB, over the limit of "
                f"{memory_limit() / 1e9:g} GB. {advice}; or raise THALAMUS_MEMORY_GB."
            )
        return remarks


def seed_at(seed: int, params: Mapping[str, Any], defaults: Mapping[str, Any]) -> int:
    """Return a point's own seed. Values at their defaults do not count, so that a new parameter changes nothing."""
    own = {name: value for name, value in params.items() if value != defaults.get(name)}
    text = json.dumps([seed, as_data(own)], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little") >> 1


def parameters_at(model: Model, preset: Mapping[str, Any], given: Mapping[str, Any], point: Point) -> ParameterSet:
    """Return the defaults under, in turn, the presets, a point's preset, the user's values and the point's."""
    own, swept_preset = dict(point), {}
    if is_preset_axis(model, point):
        swept_preset = preset_values(model, own.pop("preset"))
    return model.parameters(**{**preset, **swept_preset, **given, **own})


def _own_metrics(model: Model, metrics: Any) -> dict[str, Callable[[Any], Any]]:
    if not isinstance(metrics, Mapping | None):
        raise InputError(f"metrics must be a dict of names and functions, not {metrics!r:.60}.")
    for name, function in (metrics or {}).items():
        if not isinstance(name, str) or not name[:1].isalpha() or "/" in name:
            raise InputError(f"A metric cannot be called {name!r}. Begin its name with a letter, and use no /.")
        if name in (*model.metrics, *model.parameters.model_fields, "preset", "trial", "point"):
            raise InputError(f"{model.name} already has a metric or a parameter {name}. Call yours something else.")
        if not callable(function):
            raise InputError(f"The metric {name} must be a function of one trial's result, not {function!r:.60}.")
    return dict(metrics or {})


def _trials(wanted: Any, in_inputs: Mapping[str, int]) -> int:
    trials = whole_number("trials", min(in_inputs.values(), default=1) if wanted is None else wanted, 1, MOST_TRIALS)
    for name, count in in_inputs.items():
        if trials > count:
            raise InputError(f"{name} holds {count} trials, so {trials} cannot be run. Leave trials out.")
        if trials < count:
            warnings.warn(
                f"Only the first {trials} of the {count} trials of {name} are run.", RuntimeWarning, stacklevel=4
            )
    return trials


def make_request(
    model: Model, params: Any, options: TrialOptions, *, first_point: Point | None = None, paired: bool = True
) -> Request:
    """Check the arguments that `run`, `sweep`, `fit` and `compare` share."""
    if not isinstance(paired, bool | np.bool_):
        raise InputError(f"paired must be True or False, not {paired!r:.60}.")
    from_presets, given = preset_values(model, options.get("preset")), given_values(model, params)
    values = parameters_at(model, from_presets, given, first_point or {})
    arrays = convert_inputs(model.name, model.inputs, options.get("inputs"))
    duration = float(choose_duration(options.get("duration_ms"), model.duration_ms, model.inputs, arrays))
    if duration > LONGEST_RUN_MS:
        raise InputError(f"A run of {duration:g} ms is over the limit of one day. Shorten duration_ms.")
    return Request(
        model=model,
        params=values,
        inputs=arrays,
        duration_ms=duration,
        trials=_trials(options.get("trials"), trials_in(model.inputs, arrays)),
        seed=choose_seed(options.get("seed")),
        preset=from_presets,
        given=given,
        recording=make_recording(options.get("record"), options.get("record_cells"), options.get("record_every_ms")),
        window_ms=checked_window(options.get("window_ms"), duration),
        metrics=_own_metrics(model, options.get("metrics")),
        paired=bool(paired),
        notes=notes_on(model),
    )
