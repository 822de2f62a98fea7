"""A Brian2 model: how a job becomes a setup, and how its records become a trial."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from brian_models._engine.live import build_network
from brian_models._engine.setup import Records, Setup, run_setup
from thalamus_base import Job, ParameterSet, Trial
from thalamus_base._native import NativeModel
from thalamus_base._trial import Outcome


@dataclass(frozen=True, kw_only=True)
class BrianModel(NativeModel):
    """A model that runs one job at a time. ``read`` returns an error for a run that diverged."""

    setup: Callable[[Job], Setup]
    read: Callable[[Job, Records], Outcome]

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        for job in jobs:
            records = run_setup(self.setup(job))
            outcome = self.read(job, records)
            if isinstance(outcome, Trial):
                outcome = Trial(outcome.signals, outcome.spikes, {"backend": records.backend})
            yield outcome

    def build(self, params: ParameterSet | None = None, **options: Any) -> Any:
        """Return the live ``brian2.Network`` of one trial, to run or extend.

        The arguments are those of `simulate`. The inputs are drawn for ``duration_ms``.
        """
        return build_network(self.setup(self.job(params, **options)))
