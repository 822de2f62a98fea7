"""The native model of a plain function, so that the facade has one kind of model to deal with."""

import secrets
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

from thalamus_base import InputError, Job, ParameterSet, Pathway, SimulationError, Trial
from thalamus_base.circuit import Circuit
from thalamus_base.fields import check_types
from thalamus_base.native import ChangedModel, NativeModel
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome

_process_keys: weakref.WeakKeyDictionary[object, str] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class FunctionModel(NativeModel):
    """A model that is simulated by a user's function: of one job, or of a batch of them."""

    one_job: Callable[[Job], Trial]
    many_jobs: Callable[[Sequence[Job]], Iterable[Outcome]] | None = None

    # Nothing is known of the function's simulator, so a NaN is a divergence, and its modules are imported afresh.
    _may_leave_gaps: ClassVar[bool] = False
    _travels_with_modules: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.one_job) or not (self.many_jobs is None or callable(self.many_jobs)):
            raise InputError(f"simulate and simulate_batch of {self.name} must be functions.")

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        if self.many_jobs:
            yield from self.many_jobs(jobs)
            return
        for job in jobs:
            try:
                yield self.one_job(job)
            except SimulationError as error:
                yield error

    def check(self, job: Job) -> dict[str, str]:
        if job.recording:
            raise InputError(
                f"{self.name} records what its simulate function does, and has no variables to choose from."
            )
        return super().check(job)

    def process_key(self) -> str:
        """Return a key of this function alone, so that what it leaves behind in a worker reaches no other model."""
        try:
            return _process_keys.setdefault(self.one_job, secrets.token_hex(8))
        except TypeError:  # it cannot be referred to weakly
            return secrets.token_hex(8)

    def _changed_model(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        circuit: Circuit,
        read_by_circuit: Collection[str],
    ) -> ChangedModel:
        if any(changes.values()) or parameters.model_fields.keys() != self.parameters.model_fields.keys():
            raise InputError(
                f"{self.name} is simulated by a plain function, and has no equations or mechanisms to change. "
                "A variant can only give its parameters other defaults."
            )
        return ChangedModel(replace(self, name=name, parameters=parameters), {})


@dataclass(frozen=True, kw_only=True)
class WrappedModel(FunctionModel):
    """A user's function that runs in place of the native model ``inner``, which still says what a job may ask for."""

    inner: NativeModel

    _may_leave_gaps: ClassVar[bool] = True
    _travels_with_modules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_types(self.name, self, WrappedModel, but=("parameters", "duration_ms"))
        shared = shared_fields(self)
        if any(value is not getattr(self.inner, name) for name, value in shared.items()):
            object.__setattr__(self, "inner", replace(self.inner, **shared))

    def check(self, job: Job) -> dict[str, str]:
        return self.inner.check(job)

    def process_key(self) -> str:
        return self.inner.process_key()

    def equations_of(self, params: Any) -> str:
        return self.inner.equations_of(params)

    def _equations_to_read(self, params: Any) -> str:
        return self.inner._equations_to_read(params)

    def circuit(self) -> Circuit:
        return self.inner.circuit()

    def population_at(self, end: str) -> str:
        return self.inner.population_at(end)

    def drawn_ends(self, pathway: Pathway) -> tuple[str, str]:
        return self.inner.drawn_ends(pathway)

    def variables(self, params: Any) -> Mapping[str, Variable]:
        return self.inner.variables(params)

    def waveable(self) -> Collection[str]:
        return self.inner.waveable()

    def _users_files(self) -> list[str]:
        return self.inner._users_files()

    def _why_slower(self, job: Job) -> dict[str, str]:
        return self.inner._why_slower(job)

    def extra_bytes(self, job: Job) -> float:
        return self.inner.extra_bytes(job)

    def working_bytes(self, job: Job) -> float:
        return self.inner.working_bytes(job)


def shared_fields(native: NativeModel) -> dict[str, Any]:
    """Return the fields that every native model has."""
    return {entry.name: getattr(native, entry.name) for entry in fields(NativeModel)}


def functions_of(native: NativeModel) -> dict[str, Any]:
    """Return the ``simulate`` and the ``simulate_batch`` that run a native model."""
    if isinstance(native, FunctionModel):
        return {"simulate": native.one_job, "simulate_batch": native.many_jobs}
    return {"simulate": native.simulate_job, "simulate_batch": native.simulate_batch}


def simulated_by(native: NativeModel, functions: Mapping[str, Any]) -> NativeModel:
    """Return a native model that runs the ``simulate`` or the ``simulate_batch`` among ``functions``."""
    one_job, many_jobs = functions.get("simulate"), functions.get("simulate_batch")
    if isinstance(native, FunctionModel):
        return replace(native, one_job=one_job or native.one_job, many_jobs=many_jobs)
    if one_job is None and many_jobs is None:
        return native
    return WrappedModel(
        inner=native, one_job=one_job or native.simulate_job, many_jobs=many_jobs, **shared_fields(native)
    )
