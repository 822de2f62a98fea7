"""Neural masses: many trials as one vectorised group, each at a step that is fine enough."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np

from brian_models.engine.blueprint import Records, Setup, Table
from brian_models.engine.models.base import BrianModel, run_setup
from brian_models.engine.models.delayed_terms import SHORTEST_MS, check_delays, delayed_terms, with_delays
from brian_models.engine.models.edits import Edits
from brian_models.engine.models.inherited import fits, inherited
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.starting_values import StartingArray
from brian_models.engine.notation.units import MV, brian_unit, dimension_of, is_of_dimension, recorded_unit, size_of
from brian_models.engine.running.step_check import too_fast_for_rk4
from thalamus_base import InputError, Job, Pathway, Population, Signal, SimulationError, Trial
from thalamus_base.circuit import (
    Circuit,
    check_form,
    check_letter_case,
    check_pathway,
    check_population,
    refuse_fields,
    value_in,
)
from thalamus_base.effects import warn_of_unknown_parameters
from thalamus_base.fields import DESCRIPTIVE, check_types
from thalamus_base.names import names_in
from thalamus_base.native import P
from thalamus_base.noise import random_stream
from thalamus_base.parameters import declarations
from thalamus_base.trial import Outcome
from thalamus_base.units import in_unit

#: Trials in one group: the papers' protocol, and a whole number of vector registers.
LANES = 20

_FINEST_STEP_MS = 1 / 256
_LONGEST_KEPT_NOISE = 100_000
_ANY_POTENTIAL_MV = (-1000.0, 1000.0)


def unit_noise(job: Job, samples: int, stream: str = "retina") -> np.ndarray:
    """Return ``samples`` standard normal numbers for a trial. All points of a sweep get the same ones."""
    if job.rng.__func__ is not Job.rng or samples > _LONGEST_KEPT_NOISE:  # type: ignore[attr-defined]
        return job.rng(stream).standard_normal(samples)
    # The usual generator's numbers follow from the seed and the trial, so they are kept for the next point.
    return _kept_draw(job.seed, job.trial, samples, stream).copy()


@lru_cache(maxsize=LANES)
def _kept_draw(seed: int, trial: int, samples: int, stream: str) -> np.ndarray:
    return random_stream(seed, trial, stream).standard_normal(samples)


@dataclass(frozen=True, kw_only=True)
class MassModel(BrianModel[P]):
    """Differential equations for a few populations, solved by RK4 and sampled each ms.

    The step is the parameter ``dt`` if there is one, and otherwise 1 ms. It is quartered until it can follow the
    fastest variable, and the fastest that several do together.

    Attributes
    ----------
    name, parameters, duration_ms
        The model's name, its subclass of ``thalamus_base.ParameterSet``, and the default duration of a run.
    equations
        In Brian2's notation. They use the parameters by name, and a comment says what a definition means.
    initial
        The starting value of each variable that does not start from 0: an expression, a quantity or a number.
    populations
        Each has a potential ``v_<name in lower case>`` in the equations. These make the signal ``v``. They are
        names, or a dict of names and each one's ``Population``.
    pathways
        Each is an equation, and only names its source, target, weight and receptor.
    drives
        For a bare variable of the equations, a function of the job that gives its value for each ms: a quantity, or
        numbers in the variable's unit, which ``units`` states. This is how noise comes in.
    units
        The unit in which a variable is recorded, started and driven, such as ``{"i_syn": "nA"}``. By default it is
        that of the first parameter of the variable's dimension, or else a usual one: mV, ms, nS, pA, mS/cm², µA/cm².
    presets
        Named sets of parameter values.
    potential_range
        The potentials, in mV, that a true solution of a job cannot leave.
    """

    populations: tuple[str, ...] | Mapping[str, Population]
    pathways: Mapping[str, Pathway] = field(default_factory=dict, metadata=DESCRIPTIVE)
    drives: Mapping[str, Callable[[Job[P]], np.ndarray]] = field(default_factory=dict)
    #: Expressions for how fast the variables of ``rated_equations`` relax; a dict by ``choice`` if that changes them.
    rates: Sequence[str] | Mapping[str, Sequence[str]] = ()
    potential_range: Callable[[Job[P]], tuple[float, float]] | None = None
    batch_size: int = field(default=LANES, metadata=DESCRIPTIVE)
    # All lanes hold records, a copy of them, and their input.
    working_copies: float = field(default=3 * LANES, metadata=DESCRIPTIVE)
    #: What was declared of the populations. ``populations`` itself becomes the names of those that have a potential.
    _declared: Mapping[str, Population] = field(default_factory=dict, repr=False, metadata=DESCRIPTIVE)

    def __post_init__(self) -> None:
        if isinstance(self.populations, Iterable) and not isinstance(self.populations, Mapping):
            object.__setattr__(self, "populations", tuple(self.populations))
        check_types(self.name, self, MassModel, but=("parameters", "duration_ms"))
        if isinstance(self.populations, Mapping):
            with_potential = tuple(name for name, population in self.populations.items() if population.role != "input")
            object.__setattr__(self, "_declared", dict(self.populations))
            object.__setattr__(self, "populations", with_potential)
        for name, part in (*self._declared.items(), *self.pathways.items()):
            check_form(name, cast(Any, part))
        super().__post_init__()
        self._check_circuit()
        self._check_equations()
        self._fix_units_of_drives()

    def _check_equations(self) -> None:
        declared = declarations(self.parameters).items()
        times = [name for name, parameter in declared if is_of_dimension(parameter.unit, "second")]
        for equations in self.all_equations():
            check_delays(self.name, equations, times)
            definitions = parse(equations)
            for name in (*self._potentials, *self.drives):
                if name not in definitions:
                    raise InputError(f"The equations of {self.name} must define {name}.")
            for name in self._potentials:
                if dimension_of(definitions[name].unit) != dimension_of("volt"):
                    raise InputError(f"{name} of {self.name} is a population's potential, and must be in volt.")
            for name in self.drives.keys() - parse(self.edits.equations).keys():
                if definitions[name].kind != "variable":
                    self._warn(f"the drive {name} is not used, since the equations give {name} its value.")
        for name, start in {**self.initial, **self.edits.initial}.items():
            if isinstance(start, StartingArray):
                raise InputError(
                    f"A mass has one {name}, so {self.name} takes one starting value for it, not an array."
                )

    def _fix_units_of_drives(self) -> None:
        """Note each drive's unit, so that no parameter that is added later can change it."""
        units = dict(self.units)
        for name, definition in self._cells.definitions.items():
            if name in self.drives and name not in units and (unit := self._cells.unit_of(definition)):
                units[name] = unit
                if size_of(unit) != size_of(usual := recorded_unit(definition.unit)):
                    self._warn(
                        f"the drive {name} is taken in {unit}, the unit of a parameter, and not in the usual {usual}. "
                        f'Say which you mean, as in units={{"{name}": "{usual}"}}.'
                    )
        object.__setattr__(self, "units", units)

    def _own_populations(self) -> dict[str, Population]:
        inputs = {name: population for name, population in self._declared.items() if population.role == "input"}
        return inputs | {name: self._declared.get(name, Population()) for name in self.populations}

    def circuit(self) -> Circuit:
        return Circuit(self._own_populations(), self.pathways).then(self.edits.circuit).without_removed()

    def _check_circuit(self) -> None:
        is_new_model = not (self._checked or self.edits.earlier_units)
        copied, ends = inherited(self.pathways, self._checked), self._own_populations()
        unfit = [name for name in copied if not fits(self.pathways[name], ends, self._scope.names)]
        for field_name in ("pathways", "_checked"):
            object.__setattr__(
                self, field_name, {name: kept for name, kept in self.pathways.items() if name not in unfit}
            )
        (populations, pathways), reason = self.circuit(), "in a mass, that is for its equations to say."
        for name, population in populations.items():
            check_population(name, population, self.parameters)
            refuse_fields(f"The population {name}", population, ("role",), reason)
        check_letter_case(self.recorded_populations)
        if not self.recorded_populations:
            raise InputError(f"{self.name} needs a population with a potential.")
        if is_new_model:
            warn_of_unknown_parameters(self.name, self.circuit(), self._scope.names)
        used = self._cells.words(at_start=False)
        for name, pathway in pathways.items():
            refuse_fields(f"The pathway {name}", pathway, ("weight",), f"{reason} A delay is delayed(x, d).")
            check_pathway(name, pathway, populations, self.parameters)
            is_new = name in self.edits.circuit.pathways or name not in copied
            if is_new and pathway.weight and pathway.weight not in used:
                raise InputError(f"No equation of {self.name} uses {pathway.weight}, the weight of the pathway {name}.")

    def _with_circuit(self, variant: str, edits: Edits, changes: Circuit) -> Edits:
        """Add a definition that sets to 0 the old weight of each pathway that is removed, or gets another weight."""
        before, lines = self.circuit().pathways, []
        after = self.circuit().then(changes).without_removed().pathways
        for name, old in ((name, before[name]) for name in changes.pathways if name in before):
            if name in after and after[name].weight == old.weight:
                continue
            sharing = [other for other, kept in after.items() if kept.weight == old.weight]
            if name not in after and (not old.weight or sharing):
                why = f"shares its weight with {sharing[0]}" if old.weight else "names no weight"
                raise InputError(f"{variant} cannot remove the pathway {name}, which {why}. Change the equations.")
            if (
                old.weight
                and not sharing
                and old.weight not in names_in(edits.equations) | self._cells.definitions.keys()
            ):
                unit = brian_unit(self.unit_in_code(old.weight))
                lines.append(f"{old.weight} = 0 * ({unit}) : {unit}  # the pathway {name} no longer has this weight")
        equations = "\n".join(dict.fromkeys([edits.equations, *lines])).strip()
        return dataclasses.replace(edits, equations=equations, circuit=changes)

    @cached_property
    def recorded_populations(self) -> list[str]:
        """Those that have a potential, after a variant's changes."""
        return [name for name, population in self.circuit().populations.items() if population.role != "input"]

    @property
    def _potentials(self) -> list[str]:
        return [f"v_{population.lower()}" for population in self.recorded_populations]

    def waveable(self) -> Collection[str]:
        return set(super().waveable()) - {term.delay for text in self.all_equations() for term in delayed_terms(text)}

    def wave_step_ms(self, params: Any) -> float:
        return 1.0  # also on a finer step: redrawing the input there would change the model

    def check(self, job: Job[P]) -> dict[str, str]:
        for _, delay in delayed_terms(self.equations_of(job.params)):
            if (ms := value_in(job.params, delay, "ms")) < SHORTEST_MS:
                raise InputError(f"{delay} is a delay, and must be at least {SHORTEST_MS:g} ms, not {ms:g} ms.")
        job.recording.refuse_cells(self.name)
        job.recording.steps(self.name, 1.0)
        return super().check(job) | self._off_the_steps(job, 1.0)

    def extra_bytes(self, job: Job[P]) -> float:
        return super().extra_bytes(job) + 8 * len(job.recording.names) * job.duration_ms

    def setup(self, job: Job[P]) -> Setup:
        return self._setup([job], getattr(job.params, "dt", 1.0), 1)

    def _setup(self, jobs: Sequence[Job[P]], dt: float, lanes: int) -> Setup:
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
        plan = with_delays(plan)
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

    def simulate_batch(self, jobs: Sequence[Job[P]]) -> Iterator[Outcome]:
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

    def _run(self, jobs: list[Job[P]], dt: float) -> Iterator[Outcome]:
        records = run_setup(self.started(self._setup(jobs, dt, LANES), jobs[0]))
        potentials = by_lane([records.arrays[f"trace.{name}"] for name in self._potentials], len(jobs))
        further = {name: self.recorded(jobs[0], records, name) for name in jobs[0].recording.names}
        for lane, (job, v) in enumerate(zip(jobs, potentials, strict=True)):
            if failure := self._failure(job, v, records, lane, dt):
                yield SimulationError(f"{self.name} {failure} at a step of {dt:g} ms. Lower the conductances or rates.")
                continue
            signals = {name: Signal(values[lane].copy(), unit, time=1.0) for name, (values, unit) in further.items()}
            signals = {"v": Signal(v, "mV", population=self.recorded_populations, time=1.0), **signals}
            yield Trial(signals, notes={"backend": records.backend, "step_ms": f"{dt:g}"})

    def _failure(self, job: Job[P], v: np.ndarray, records: Records, lane: int, dt: float) -> str | None:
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
