"""The runs behind the page: each is made once, and read before and after its drug or stimulus."""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import thalamus_models as tm
from thalamus_base import InputError, ThalamusError
from thalamus_base.waves import Waveform
from thalamus_models._explorer.panels import Panel, panels_of
from thalamus_models._explorer.settings import Settings
from thalamus_models._results.rhythms import doubt_about_result

_MOST_KEPT, _MOST_BYTES = 8, 500e6


@dataclass
class Run:
    """A run, or one window of it."""

    settings: Settings
    result: Any
    window_ms: tuple[float, float] | None = None
    _panels: dict[bool, list[Panel]] = field(default_factory=dict)
    _of_trials: dict[str, np.ndarray] | None = None

    @property
    def waves(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.params.items() if isinstance(value, Waveform)}

    @property
    def is_lasting(self) -> bool:
        """Whether each of its waveforms ends at a value that stays."""
        return all(isinstance(wave, tm.waves.Ramp | tm.waves.Step) for wave in self.waves.values())

    def panels(self, *, whole_run: bool = False) -> list[Panel]:
        whole_run = whole_run or bool(self.waves)
        if whole_run not in self._panels:
            self._panels[whole_run] = panels_of(self.result, whole_run)
        return self._panels[whole_run]

    @cached_property
    def before_and_after(self) -> tuple["Run", "Run"] | None:
        """The windows on either side of its waveforms' onset, where the model's own window allows for both."""
        if not (self.waves and self.result.window_ms):
            return None
        start, stop = self.result.window_ms
        onsets, arrivals, ends = zip(*(_course(wave, stop) for wave in self.waves.values()), strict=True)
        onset, arrival, end = min(onsets), max(arrivals), min(*ends, stop)
        before, after = (start if start < onset else onset / 2, onset), (arrival, end)
        try:
            return self._between(before), self._between(after)
        except InputError:  # one of the two is empty, or too short
            return None

    def _between(self, window: tuple[float, float]) -> "Run":
        return Run(self.settings, self.result.between(*window), window)

    def of_trials(self, executor: Executor) -> dict[str, np.ndarray]:
        """Return each metric's value in each trial. A sweep keeps those, and a result does not."""
        if self.result.trials == 1:
            return {name: np.array([value]) for name, value in self.result.metrics.items()}
        if self._of_trials is None:
            settings = replace(self.settings, preset=None)
            options = {**settings.options(), "window_ms": self.window_ms, "executor": executor, "progress": False}
            swept = tm.sweep(settings.offer.model, {"preset": [self.settings.preset]}, settings.params, **options)
            self._of_trials = {str(name): values.values.ravel() for name, values in swept.trial_metrics.items()}
        return self._of_trials


def _course(wave: Any, end_ms: float) -> tuple[float, float, float]:
    """Return when a waveform begins to act, when it acts in full, and until when."""
    if isinstance(wave, tm.waves.Step):
        return wave.at_ms, wave.at_ms, end_ms
    if isinstance(wave, tm.waves.Ramp):
        return wave.start_ms, wave.stop_ms, end_ms
    return wave.start_ms, wave.start_ms, wave.stop_ms or end_ms


class Column(NamedTuple):
    """A run as the page shows it. ``role`` is "before", "now" or "pinned"."""

    role: str
    label: str
    run: Run
    of_trials: Mapping[str, np.ndarray] = {}

    @property
    def result(self) -> Any:
        return self.run.result

    def spread(self, metric: str) -> tuple[float, int]:
        """Return a metric's standard deviation between the trials that have a value, and how many those are."""
        values = self.of_trials.get(metric, np.empty(0))
        known = values[np.isfinite(values)]
        return float(known.std(ddof=1)) if len(known) > 1 else np.nan, len(known)

    @property
    def doubt(self) -> str:
        """Why the run's one frequency would mislead, or an empty text."""
        return doubt_about_result(self.result, self.of_trials)

    @property
    def window(self) -> str:
        start, stop = self.result.window_ms or (0, 0)
        return f"{start / 1000:.3g}–{stop / 1000:.3g} s" if stop else ""


class RecentRuns:
    """Keeps the latest runs of all tabs, so that a pinned one, a step back and a download need no new simulation."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, Run] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, settings: Settings, executor: Executor) -> Run:
        key = settings.key()
        if (run := self._kept.get(key)) is None:
            options = {**settings.options(), "executor": executor, "progress": False}
            run = Run(settings, tm.run(settings.offer.model, settings.params, **options))
        with self._lock:
            self._kept[key] = run
            self._kept.move_to_end(key)
            while len(self._kept) > _MOST_KEPT or (len(self._kept) > 2 and self._bytes() > _MOST_BYTES):
                self._kept.popitem(last=False)
        return run

    def _bytes(self) -> int:
        return sum(run.result.signals.nbytes + run.result.spikes.memory_usage().sum() for run in self._kept.values())

    def columns(self, settings: Settings, pinned: Settings | None, executor: Executor) -> list[Column]:
        """Return what the metrics and spectra are given for.

        A run that has no time before its waveforms, or no one window, stands beside the same run without them.
        """
        now = self.get(settings, executor)
        if now.before_and_after:
            before, after = now.before_and_after
            label = "after" if now.is_lasting else "during"
            columns = [Column("before", "before", before), Column("now", label, after)]
        elif now.waves:
            steady = {name: getattr(wave, "baseline", wave.first) for name, wave in now.waves.items()}
            without = self.get(replace(settings, params={**settings.params, **steady}), executor)
            columns = [Column("before", "without", without), Column("now", "with", now)]
        else:
            columns = [Column("now", "now", now)]
        if pinned:
            try:
                kept = self.get(pinned, executor)
            except ThalamusError as error:
                raise type(error)(f"The pinned run fails, so unpin it. {error}") from None
            columns.append(Column("pinned", "pinned", kept.before_and_after[1] if kept.before_and_after else kept))
        return [column._replace(of_trials=column.run.of_trials(executor)) for column in columns]
