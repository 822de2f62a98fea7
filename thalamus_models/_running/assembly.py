"""From trials and their measurements to a `Result`, and from that to the user's own metrics."""

import traceback
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thalamus_base import InputError, Job, ParameterSet, Trial
from thalamus_base.units import in_unit, unit_of_name
from thalamus_models._models.model import Measurements
from thalamus_models._models.summary import mean_measurements, metrics_of
from thalamus_models._results.arrays import curves_of, stack_trials
from thalamus_models._results.result import Result
from thalamus_models._running.request import Request


def assemble(
    request: Request,
    params: ParameterSet,
    inputs: Mapping[str, np.ndarray],
    measurements: Sequence[Measurements],
    trials: Sequence[Trial],
    provenance: Mapping[str, str],
    kind: type[Result] = Result,
) -> Result:
    """Make the result of some trials, given in order."""
    means = mean_measurements(measurements)
    return kind(
        model=request.model.name,
        metrics=metrics_of(request.model, means),
        curves=curves_of(means),
        params=dict(params),
        inputs=dict(inputs),
        seed=request.seed,
        trials=len(trials),
        duration_ms=request.duration_ms,
        provenance=dict(provenance),
        options=request.options(),
        changes=dict(request.model.changes),
        definition=request.model,
        **stack_trials(trials),
    )


class _SpikesOnly(Result):
    """The result of a trial that ran without traces. It notes whether its signals were asked for."""

    was_asked = False

    @property
    def signals(self) -> Any:
        vars(self)["was_asked"] = True
        raise LookupError("This trial ran without signals.")  # so that nothing is computed from none

    @signals.setter
    def signals(self, signals: Any) -> None:
        pass


def _lacked_traces(result: Result) -> bool:
    return isinstance(result, _SpikesOnly) and result.was_asked


def own_metrics(request: Request, job: Job, trial: Trial, measurements: Measurements) -> dict[str, float] | None:
    """Return the values of the user's functions, or None if they need traces that the trial lacks."""
    kind = Result if job.traces else _SpikesOnly
    result = assemble(request, job.params, job.inputs, [measurements], [trial], trial.notes, kind)
    values = {}
    for name, function in request.metrics.items():
        try:
            value = function(result)
        except Exception as error:
            if _lacked_traces(result):
                return None
            failure = InputError(f"The metric {name} raised {type(error).__name__}: {error}")
            failure.add_note("".join(traceback.format_tb(error.__traceback__)[1:]))
            raise failure from None
        if _lacked_traces(result):
            return None
        number = np.asarray(in_unit(name, value, unit) if (unit := unit_of_name(name)) else _plain(name, value))
        if number.size != 1 or number.dtype.kind not in "biuf":
            raise InputError(f"The metric {name} must return one number, and returned {value!r:.60}.")
        values[name] = float(number.item())
    return values


def _plain(name: str, value: Any) -> Any:
    """Take a number out of xarray with whatever unit it has. A quantity's unit would be lost, and is refused."""
    return value.values if hasattr(value, "coords") else in_unit(f"The metric {name}", value, "")
