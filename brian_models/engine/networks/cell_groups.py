"""A network's populations as Brian2 groups.

Those that have the model's own equations lie in one group, which costs far less per step than one for each. Any other
population is a group of its own.
"""

import dataclasses
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import Blueprint, End, Table
from brian_models.engine.models.base import BrianModel
from brian_models.engine.models.edits import Edits, check_expression
from brian_models.engine.networks.spike_trains import poisson_trains, rate_edges
from brian_models.engine.notation.units import MS
from thalamus_base import InputError, Job, Population
from thalamus_base.checks import finite_array
from thalamus_base.circuit import factor_to, refuse_fields
from thalamus_base.errors import unknown

#: A source sends at most one spike in a step, and any other in the next. Beyond this many a step, they would pile up.
MOST_SPIKES_PER_STEP = 0.5
_MOST_STEPS_LATE = 30


@dataclass(frozen=True, kw_only=True)
class Kind(BrianModel):
    """The equations of a population that has a group of its own.

    ``origin`` is the model's own population whose cells it is like, if there is one.
    """

    threshold: str | None
    reset: str
    refractory: str | None
    origin: str | None

    def statements(self) -> tuple[str | None, str | None]:
        return self.edits.threshold or self.threshold, f"{self.reset}\n{self.edits.reset}".strip() or None

    def refractory_code(self) -> str | None:
        return self.refractory


class Group(NamedTuple):
    """A Brian2 group, with the cells of each population in it. Sources of given spikes have no ``model``."""

    tag: str
    model: BrianModel | None
    cells: Mapping[str, range]

    @property
    def name(self) -> str:
        return f"cells{self.tag}"

    @property
    def size(self) -> int:
        return sum(map(len, self.cells.values()))

    def end(self, population: str) -> End:
        return End(self.name, self.cells[population].start, self.cells[population].stop)


def is_plain(population: Population) -> bool:
    """Say whether a population is no more than some cells with the model's own equations."""
    code = (population.like, population.equations, population.threshold, population.reset, population.initial)
    return not (any(code) or population.rate or population.refractory is not None or population.role == "input")


def as_refractory(label: str, given: Any) -> str | None:
    """Return a refractory time as Brian2's code: it is given as that, as a quantity, or in ms."""
    if given is None or isinstance(given, str):
        check_expression(label, f"refractory = {given}", given or "")
        return given
    ms = finite_array(f"The refractory time of {label}", given, "ms")
    if ms.ndim or ms < 0:
        raise InputError(f"The refractory time of {label} must be one number of ms, or Brian2's code for it.")
    return f"{float(ms)!r}*ms"


def kinds_of(model: BrianModel, populations: Mapping[str, Population], own: Sequence[str]) -> dict[str, Kind]:
    """Return the kind of each population of cells, given which ones the model has itself."""
    kinds: dict[str, Kind] = {}
    shared = {name: getattr(model, name) for name in ("parameters", "duration_ms", "plain_units")}

    def kind_of(name: str, asking: tuple[str, ...]) -> Kind:
        population = populations.get(name)
        like = population.like if population else None
        if name in own and (population is None or name in asking):
            threshold, reset = model.statements()
            same = {key: getattr(model, key) for key in ("equations", "choice", "initial", "units", "rated_equations")}
            edits = dataclasses.replace(model.edits, threshold="", reset="")
            spiking: dict[str, Any] = {
                "threshold": threshold,
                "reset": reset or "",
                "refractory": model.refractory_code(),
            }
            return Kind(name=model.name, edits=edits, origin=name, **spiking, **same, **shared)
        if population is None or name in asking or population.rate or population.role == "input":
            cells = [other for other, one in populations.items() if other not in asking and not one.rate]
            raise unknown(
                f"For {asking[-1]} to be like it, {model.name}", "kind of cell", name, dict.fromkeys([*own, *cells])
            )
        label, equations = f"{model.name}'s population {name}", textwrap.dedent(population.equations).strip()
        refractory = as_refractory(label, population.refractory)
        check_expression(label, population.threshold or "", population.threshold or "")
        reset = textwrap.dedent(population.reset or "").strip()
        if like is None and equations:
            if not population.threshold and (reset or refractory):
                raise InputError(f"{label} has a reset or a refractory time, and so needs a threshold.")
            spiking = {"threshold": population.threshold, "reset": reset, "refractory": refractory}
            return Kind(name=label, equations=equations, initial=population.initial, origin=None, **spiking, **shared)
        if like is None and name not in own:
            raise InputError(f"{label} needs like, equations or rate, to say what its cells are.")
        parent = kind_of(like or name, (*asking, name))
        edits = Edits(equations, {}, population.threshold or "", reset)
        kind = dataclasses.replace(parent, name=label, refractory=refractory or parent.refractory)
        return kind.edited(edits, population.initial)

    for name, population in populations.items():
        if population.role == "input":
            refuse_fields(f"The input {name}", population, ("role",), "the model draws its spikes itself.")
        elif not population.rate:
            kinds[name] = kind_of(name, ())
    return kinds


def poisson_sources(job: Job, name: str, population: Population) -> list[np.ndarray]:
    """Draw the trains of a population of Poisson sources."""
    rate, edges = str(population.rate), rate_edges(job, str(population.rate))
    per_ms = np.broadcast_to(job.over_time(rate, edges) * factor_to(job.params, rate, "1/ms"), (1, len(edges) - 1))
    return poisson_trains(job.rng(f"population {name}"), per_ms, edges, np.zeros(population.count(job.params), int))


def steps_of(name: str, trains: Sequence[np.ndarray], dt_ms: float) -> list[np.ndarray]:
    """Return the step of each spike of some sources."""
    found = []
    for train in trains:
        due, count = (train / dt_ms + 1e-6).astype(np.int64), np.arange(len(train))
        found.append(np.maximum.accumulate(due - count) + count)
        if (found[-1] - due).max(initial=0) > _MOST_STEPS_LATE:
            raise InputError(f"The spikes of {name} come faster than steps of {dt_ms:g} ms can carry them. Lower dt.")
    return found


def sources_of(
    model: str, group: Group, steps: Sequence[np.ndarray], dt_ms: float
) -> tuple[Blueprint, dict[str, Any], dict[str, Table]]:
    """Return the blueprint, values and table of a group whose cells each walk along their own list of times."""
    table = f"times{group.tag}"
    times = np.concatenate([np.append((own - 0.5) * (dt_ms * MS), 1e30) for own in steps])
    firsts = np.cumsum([0, *(len(own) + 1 for own in steps[:-1])])
    plan = Blueprint(
        model=model,
        group=group.name,
        tag=group.tag,
        size=group.size,
        method="euler",
        equations="place : integer\ndue : second",
        parameters={},
        threshold="t > due",
        reset=f"place += 1\ndue = {table}(0*ms, place) * second",
        tables=(table,),
    )
    return plan, {f"{group.name}.place": firsts, f"{group.name}.due": times[firsts]}, {table: Table(times[:, None])}
