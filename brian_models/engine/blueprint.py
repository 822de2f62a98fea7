"""What is compiled (a blueprint), and what reaches the program when it starts (a setup). Both are plain data."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from brian_models.engine.notation.outline import bare, statements_in

#: The names of the Jacobian's sampled entries begin with this, and end in their row and column.
JACOBIAN_ENTRY = "jacobian_entry_"
#: How often in a run they are sampled: a prime, so that no stimulus keeps in step with it.
_CHECKS = 127


def _without_comments(statements: str | None) -> str | None:
    return "\n".join(statements_in(statements)) if statements else None


class Regular(NamedTuple):
    """Statements that run at the start of each tick of the clock "step" or "sampling", in their order."""

    name: str
    code: str
    clock: str
    order: int


class End(NamedTuple):
    """Some cells of a group."""

    group: str
    start: int
    stop: int


class Connection(NamedTuple):
    """Synapses that are wired as the setup's wiring of that name says: by default, from the group to itself.

    ``initial`` has pairs of a variable and its starting value, in order. ``traces`` are recorded in ``recorded``
    synapses, whose indices are the setup's value ``trace_<name>._indices``. ``label`` is the user's name for it, for
    messages, and ``method`` integrates its clock-driven equations.
    """

    name: str
    model: str
    on_pre: str | None = None
    source: End | None = None
    target: End | None = None
    on_post: str | None = None
    initial: tuple[tuple[str, str], ...] = ()
    traces: tuple[str, ...] = ()
    recorded: int = 0
    label: str = ""
    method: str = "euler"

    @property
    def code(self) -> list[str]:
        return [self.model, self.on_pre or "", self.on_post or "", *(value for _, value in self.initial)]


@dataclass(frozen=True, kw_only=True)
class Blueprint:
    """One group of cells or masses, with its synapses and monitors. Its text is the key of its build.

    Attributes
    ----------
    model
        Names the build in messages.
    equations
        The model's own, without declarations of its parameters.
    parameters
        The unit of each parameter that any code uses, as Brian2 writes it.
    per_member
        Whether each member has parameters of its own, as the trials of a batch do.
    waves, drives
        The parameters that follow a table, and the bare variables that do with their units.
        ``wave_clock`` says how often.
    initial
        An expression for each variable that does not start from 0 or from a value of the setup. Each is set after
        those that it reads.
    helpers
        Declarations that the engine's own code needs.
    rates
        Expressions for how fast the variables relax. The variable ``stiffness`` keeps their largest value, so that
        the step can be checked afterwards. Those of the variables in ``derived_rates`` are worked out, and the
        Jacobian of any loop through one of them is sampled.
    recorded
        The members whose ``traces`` are recorded; all of them if None.
    probe
        An expression that is summed over each population and recorded as ``lfp``, and the number of populations.
    own_code
        What a variant's author wrote, so that a fault in it can be quoted.
    others, tag
        Further groups, and what the names of such a group's monitors end in. All ``connections`` are the first one's.
    """

    model: str
    group: str
    size: int
    method: str
    equations: str
    parameters: Mapping[str, str]
    per_member: bool = False
    waves: tuple[str, ...] = ()
    drives: Mapping[str, str] = field(default_factory=dict)
    wave_clock: str = "step"
    initial: Mapping[str, str] = field(default_factory=dict)
    helpers: str = ""
    threshold: str | None = None
    reset: str | None = None
    events: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    regular: tuple[Regular, ...] = ()
    connections: tuple[Connection, ...] = ()
    tables: tuple[str, ...] = ()
    rates: tuple[str, ...] = ()
    derived_rates: tuple[str, ...] = ()
    traces: tuple[str, ...] = ()
    recorded: tuple[int, ...] | None = None
    spike_state: tuple[str, ...] = ()
    probe: tuple[str, int] | None = None
    own_code: str = ""
    refractory: str | None = None
    others: tuple["Blueprint", ...] = ()
    tag: str = ""

    @property
    def groups(self) -> tuple["Blueprint", ...]:
        return self, *self.others

    @property
    def starting(self) -> list[str]:
        """All that has a starting value, as ``group.variable``."""
        return [f"{plan.group}.{name}" for plan in self.groups for name in plan.initial]

    def ends_of(self, connection: Connection) -> tuple[End, End]:
        everyone = End(self.group, 0, self.size)
        return connection.source or everyone, connection.target or everyone

    @cached_property
    def text(self) -> str:
        """All that affects the program. The user's names and comments do not."""
        return json.dumps(self._bare().fields())

    def _bare(self) -> "Blueprint":
        connections = tuple(
            one._replace(
                label="",
                model=bare(one.model),
                on_pre=_without_comments(one.on_pre),
                on_post=_without_comments(one.on_post),
            )
            for one in self.connections
        )
        return dataclasses.replace(
            self,
            model="",
            own_code="",
            equations=bare(self.equations),
            reset=_without_comments(self.reset),
            connections=connections,
            others=tuple(plan._bare() for plan in self.others),
        )

    def fields(self) -> dict[str, Any]:
        found = {part.name: getattr(self, part.name) for part in dataclasses.fields(self)}
        return found | {"others": [plan.fields() for plan in self.others]}

    @classmethod
    def from_text(cls, text: str, **changes: Any) -> "Blueprint":
        fields = json.loads(text)
        fields["regular"] = tuple(Regular(*part) for part in fields["regular"])
        connections = (Connection(*part) for part in fields["connections"])
        fields["connections"] = tuple(
            one._replace(source=End(*one.source), target=End(*one.target)) if one.source and one.target else one
            for one in connections
        )
        fields["others"] = tuple(cls.from_text(json.dumps(other)) for other in fields["others"])
        return cls(**fields | changes)


@dataclass(frozen=True)
class Table:
    """An input that code reads as ``name(t, column)``, like a two-dimensional ``TimedArray``.

    ``values[column, k]`` holds from ``k * step_ms`` on. The values have no unit.
    """

    values: np.ndarray
    step_ms: float = 1.0


@dataclass(frozen=True)
class Setup:
    """All that one run needs.

    Attributes
    ----------
    values
        In SI units, as ``{"object.variable": value}``.
    wiring
        The source and target indices of each connection, ordered by source.
    members
        In a batch: how many of the first members have to be simulated; all of them if None.
    given
        The keys of those ``values`` that hold in place of the blueprint's starting values.
    seed
        Of the random numbers that Brian2 draws.
    labels
        Arrays that are added to the run's records as they are, such as the cells that recorded synapses join.
    """

    blueprint: Blueprint
    dt_ms: float
    duration_ms: float
    values: Mapping[str, ArrayLike] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    wiring: Mapping[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    sample_ms: float = 1.0
    members: int | None = None
    given: tuple[str, ...] = ()
    seed: int = 0
    labels: Mapping[str, np.ndarray] = field(default_factory=dict)

    def with_delays_cut(self) -> "Setup":
        """Return the setup with no delay much longer than the run.

        A spike with such a delay never arrives, but Brian2 would keep a slot in its queue for every step of it.
        """
        longest, values = (self.duration_ms + 2 * self.dt_ms) / 1000, dict(self.values)
        for key in values.keys() & {f"{connection.name}.delay" for connection in self.blueprint.connections}:
            values[key] = np.minimum(values[key], longest)
        return dataclasses.replace(self, values=values)

    @property
    def intervals_ms(self) -> dict[str, float]:
        """The interval of each clock."""
        return {"step": self.dt_ms, "sampling": self.sample_ms, "checking": max(1, round(self.duration_ms / _CHECKS))}


@dataclass(frozen=True)
class Records:
    """What the monitors hold after a run, in SI units, as ``{"monitor.variable": array}``.

    A state monitor's array is (cell, time). A spike monitor has ``i`` and ``t``. The group's state
    variables come back too, with their last values.
    """

    arrays: Mapping[str, np.ndarray]
    backend: str

    def is_finite(self, group: str) -> bool:
        """Say whether every variable of a group ended as a number."""
        names = (name for name in self.arrays if name.startswith(f"{group}.") and name != f"{group}.stiffness")
        return all(np.isfinite(self.arrays[name]).all() for name in names)
