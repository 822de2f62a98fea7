"""Giving NEURON's variables the values of parameters: a number once, and a waveform through ``Vector.play``."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import hoc_mod
from thalamus_base import Job
from thalamus_base.waves import step_edges


class Player:
    """Sets variables from one set of parameters, and keeps the vectors that play waveforms into them."""

    def __init__(self, job: Job) -> None:
        self._job, self.params, self.waves = job, job.params, job.waves
        self._vectors: dict[tuple[bytes, bool], list[Any]] = {}

    def steps(self, name: str) -> Any:
        """Return a parameter's mean in each step, or its one value."""
        return self._job.over_time(name, step_edges(self._job.duration_ms, self.params.dt))

    def set(self, owner: Any, variable: str, name: str, *, section: Any, factor: float = 1.0) -> None:
        """Set a variable of a point process, or a global one."""
        setattr(owner, variable, getattr(self.params, name) * factor)
        if name in self.waves:
            self.play(getattr(owner, f"_ref_{variable}"), self.steps(name) * factor, section)

    def set_range(
        self, sections: Sequence[Any], variable: str, name: str, *, factor: float = 1.0, at_step_start: bool = False
    ) -> None:
        """Set a variable in every segment of some sections."""
        for section in sections:
            setattr(section, variable, getattr(self.params, name) * factor)
        if name in self.waves:
            values, times, no_jumps = self._vectors_of(self.steps(name) * factor, at_step_start)
            for section in sections:
                for segment in section:
                    values.play(getattr(segment, f"_ref_{variable}"), times, no_jumps, sec=section)

    def play(self, reference: Any, steps: np.ndarray, section: Any, *, at_step_start: bool = False) -> None:
        """Play a value for each step into a variable that is read in the middle of the step, or at its start."""
        values, times, no_jumps = self._vectors_of(steps, at_step_start)
        values.play(reference, times, no_jumps, sec=section)

    def _vectors_of(self, steps: np.ndarray, at_step_start: bool) -> list[Any]:
        """Return the values, their times, and an empty list of jumps, which spares NEURON an event for each value.

        NEURON interpolates, at the middle and at the end of each step. Inside a steady stretch no point is needed.
        """
        key = steps.tobytes(), at_step_start
        if key not in self._vectors:
            values = np.append(steps, [steps[-1]] * 2)  # NEURON would continue a last slope
            times = (np.arange(len(values)) + (0 if at_step_start else 0.5)) * self.params.dt
            changes = np.diff(values) != 0
            needed = np.append(True, changes) | np.append(changes, True)
            needed[-2] = True
            vector = hoc_mod.load_fast().Vector
            self._vectors[key] = [vector(values[needed]), vector(times[needed]), vector()]
        return self._vectors[key]
