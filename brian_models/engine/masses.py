"""Neural masses: many trials as one vectorised group, each at a step that is fine enough."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Records, Setup, Table
from brian_models.engine.equations import parse
from brian_models.engine.model import BrianModel, run_setup
from brian_models.engine.steps import too_fast_for_rk4
from brian_models.engine.units import MV, dimension_of, recorded_unit, size_of
from thalamus_base import InputError, Job, Signal, SimulationError, Trial
from thalamus_base.trial import Outcome
from thalamus_base.units import in_unit

#: Trials in one group: the papers' protocol, and a whole number of vector registers.
LANES = 20

_FINEST_STEP_MS = 1 / 256
_LONGEST_KEPT_NOISE = 100_000
_ANY_POTENTIAL_MV = (-1000.0, 1000.0)


def unit_noise(job: Job, samples: int, stream: str = "retina") -> np.ndarray:
    """Return a trial's standard normal draws, which every grid point shares. Do not change them."""
    draw = _draw if samples > _LONGEST_KEPT_NOISE else _kept_draw
    return draw(job.seed, job.trial, samples, stream)


def _draw(seed: int, trial: int, samples: int, stream: str) -> np.ndarray:
    return Job(None, samples, seed, trial).rng(stream).standard_normal(samples)


_kept_draw = lru_cache(maxsize=LANES)(_draw)


@dataclass(frozen=True, kw_only=True)
class MassModel(BrianModel):
    """Differential equations for a few populations, solved by RK4 and sampled each ms.

    The step is the parameter ``dt`` if there is one, and otherwise 1 ms. It is quartered until it can follow the
    fastest variable, and the fastest that several do together.

    Attributes
    ----------
    populations
        Each has a potential ``v_<name in lower case>`` in the equations. These make the signal ``v``.
    drives
        For a bare variable of the equations, a function of the job that gives its value for each ms: a quantity, or
        numbers in the variable's unit, which ``units`` states. This is how noise comes in.
    rates
        Expressions for how fast the variables relax; a dict by ``choice`` if that changes them. They are needed only
        with ``rated_equations``.
    potential_range
        The potentials, in mV, that a true solution of a job cannot leave.
    """

    populations: tuple[str, ...]
    drives: Mapping[str, Callable[[Job], np.ndarray]] = field(default_factory=dict)
    rates: Sequence[str] | Mapping[str, Sequence[str]] = ()
    potential_range: Callable[[Job], tuple[float, float]] | None = None
    batch_size: int = LANES
    working_copies: float = 3 * LANES  # all lanes hold records, a copy of them, and their input

    def __post_init__(self) -> None:
        for equations in self.all_equations():
            for name in (*self._potentials, *self.drives):
                if name not in parse(equations):
                    raise InputError(f"The equations of {self.name} must define {name}.")
            for name in self._potentials:
                if dimension_of(parse(equations)[name].unit) != dimension_of("volt"):
                    raise InputError(f"{name} of {self.name} is a population's potential, and must be in volt.")
            for name in self.drives.keys() - parse(self.edits.equations).keys():
                if parse(equations)[name].kind != "variable":
                    self._remark(f"the drive {name} is not used, since the equations give {name} its value.")
        self._fix_units_of_drives()
        super().__post_init__()

    def _fix_units_of_drives(self) -> None:
        """Note each drive's unit, so that no parameter that is added later can change it."""
        units = dict(self.units)
        for name, found in self._definitions().items():
            if name in self.drives and name not in units and (unit := self._unit_of(found)):
                units[name] = unit
                if size_of(unit) != size_of(usual := recorded_unit(found.unit)):
                    self._remark(
                        f"the drive {name} is taken in {unit}, the unit of a parameter, and not in the usual {usual}. "
                        f'Say which you mean, as in units={{"{name}": "{usual}"}}.'
                    )
        object.__setattr__(self, "units", units)

    @property
    def _potentials(self) -> list[str]:
        return [f"v_{population.lower()}" for population in self.populations]

    def wave_step_ms(self, params: Any) -> float:
        return 1.0  # also on a finer step: redrawing the input there would change the model

    def check(self, job: Job) -> dict[str, str]:
        job.recording.refuse_cells(self.name)
        job.recording.steps(self.name, 1.0)
        return super().check(job)

    def extra_bytes(self, job: Job) -> float:
        return super().extra_bytes(job) + 8 * len(job.recording.names) * job.duration_ms

    def setup(self, job: Job) -> Setup:
        return self._setup([job], getattr(job.params, "dt", 1.0), 1)

    def _setup(self, jobs: Sequence[Job], dt: float, lanes: int) -> Setup:
        """Return the setup for one job in each lane. Spare lanes repeat the last job."""
        first = jobs[0]
        definitions, variables = parse(self.equations_of(first.params)), self.variables(first.params)
        rates = self.rates[getattr(first.params, str(self.choice))] if isinstance(self.rates, Mapping) else self.rates
        drives = [name for name in self.drives if definitions[name].kind == "variable"]
        plan = self.blueprint(
            first,
            group="mass",
            size=lanes,
            method="rk4",
            per_member=True,
            drives={name: definitions[name].unit for name in drives},
            wave_clock="sampling",
            rates=tuple(rates),
            traces=self._potentials,
        )
        spare = [jobs[-1]] * (lanes - len(jobs))
        values, tables = self.parameter_values(plan, [*jobs, *spare])
        for name in drives:
            columns = np.empty((len(jobs), round(first.duration_ms)))
            for column, job in zip(columns, jobs, strict=True):
                drawn = in_unit(f"The drive {name}", self.drives[name](job), variables[name].unit)
                if np.shape(drawn) != column.shape:
                    raise InputError(f"The drive {name} of {self.name} must give {len(column)} values, one per ms.")
                np.multiply(drawn, size_of(variables[name].unit), out=column)
            tables[f"{name}_table"] = Table(columns)
            values[f"mass.{name}_column"] = np.minimum(np.arange(lanes), len(jobs) - 1)
        # Four lanes fill the narrowest vector, and take less time than two do one after the other.
        members = 1 if len(jobs) == 1 else 4 * math.ceil(len(jobs) / 4)
        return Setup(plan, dt, first.duration_ms, values, tables, members=members)

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        outcomes: dict[int, Outcome] = {}
        steps = {index: getattr(job.params, "dt", 1.0) for index, job in enumerate(jobs)}
        while steps:
            alike = defaultdict(list)  # jobs share a group if they share its program and its step
            for index, dt in steps.items():
                job = jobs[index]
                chosen = getattr(job.params, self.choice) if self.choice else None
                alike[dt, chosen, frozenset(job.waves)].append(index)
            (dt, *_), group = next(iter(alike.items()))
            group = group[:LANES]
            for index, outcome in zip(group, self._run([jobs[i] for i in group], dt), strict=True):
                if isinstance(outcome, SimulationError) and dt / 4 >= _FINEST_STEP_MS:
                    steps[index] = dt / 4
                else:
                    outcomes[index] = outcome
                    del steps[index]
        return (outcomes[index] for index in range(len(jobs)))

    def _run(self, jobs: list[Job], dt: float) -> Iterator[Outcome]:
        records = run_setup(self.started(self._setup(jobs, dt, LANES), jobs[0]))
        potentials = by_lane([records.arrays[f"trace.{name}"] for name in self._potentials], len(jobs))
        further = {name: self.recorded(jobs[0], records, name) for name in jobs[0].recording.names}
        for lane, (job, v) in enumerate(zip(jobs, potentials, strict=True)):
            if failure := self._failure(job, v, records, lane, dt):
                yield SimulationError(f"{self.name} {failure} at a step of {dt:g} ms. Lower the conductances or rates.")
                continue
            signals = {name: Signal(values[lane].copy(), unit, time=1.0) for name, (values, unit) in further.items()}
            signals = {"v": Signal(v, "mV", population=self.populations, time=1.0), **signals}
            yield Trial(signals, notes={"backend": records.backend, "step_ms": f"{dt:g}"})

    def _failure(self, job: Job, v: np.ndarray, records: Records, lane: int, dt: float) -> str | None:
        # Other equations may have currents of their own, which the range knows nothing of.
        is_changed = self.edits.code or (self.rated_equations and self.rated_equations != self.equations)
        low, high = _ANY_POTENTIAL_MV if is_changed or not self.potential_range else self.potential_range(job)
        if not (v.min() >= low - 1e-6 and v.max() <= high + 1e-6):
            return f"diverged: its potentials left the range {low:g} to {high:g} mV, even"
        if rate := too_fast_for_rk4(records, "mass", lane, dt):
            return f"is too stiff: a rate of {rate:.3g}/s cannot be followed"
        return None


def by_lane(traces: list[np.ndarray], lanes: int) -> np.ndarray:
    """Return (lane, population, time) in mV. Time-major records transpose fastest in blocks."""
    samples = traces[0].shape[1]
    v = np.empty((lanes, len(traces), samples))
    for population, trace in enumerate(traces):
        for start in range(0, samples, 2048):
            block = slice(start, start + 2048)
            with np.errstate(over="ignore"):  # a lane that diverged is run again
                np.multiply(trace[:lanes, block], 1 / MV, out=v[:, population, block])
    return v
