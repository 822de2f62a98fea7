"""When a parameter has an effect, and what it is rounded to: declared by models, and turned into warnings."""

import math
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from thalamus_base.circuit import Circuit, factor_between
from thalamus_base.errors import unknown
from thalamus_base.names import Names, as_names, keep_as_text
from thalamus_base.parameters import ParameterSet, declarations
from thalamus_base.trial import Job


class ParameterWarning(RuntimeWarning):
    """A value that was given has no effect, or acts as another value."""


@dataclass(frozen=True)
class Applies:
    """Some parameters act only under a condition. A parameter that is named in several needs them all.

    Attributes
    ----------
    names
        The parameters, as a list or separated by spaces.
    when
        The condition in words, to follow "applies only when".
    holds
        The same, as a function of the job.
    switches
        The parameters that the condition looks at, if it asks whether they are 0.
    """

    names: Names
    when: str
    holds: Callable[[Job], object]
    switches: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        keep_as_text(self, "names")


@dataclass(frozen=True)
class Rounded:
    """Some parameters act as a nearby value.

    Attributes
    ----------
    names
        The parameters, as a list or separated by spaces.
    why
        The reason in words, to follow "because".
    acts_as
        Given a parameter's value and the job, returns the value that is simulated.
    """

    names: Names
    why: str
    acts_as: Callable[[float, Job], float]

    def __post_init__(self) -> None:
        keep_as_text(self, "names")


Rule = Applies | Rounded


def while_nonzero(names: Names, *switches: str) -> Applies:
    """Declare parameters that act only if one of ``switches`` is neither 0 nor false."""
    listed = " or ".join(filter(None, [", ".join(switches[:-1]), switches[-1]]))
    return Applies(names, f"{listed} is not 0", lambda job: any(any(job.extremes(name)) for name in switches), switches)


def while_chosen(names: Names, choice: str, value: str) -> Applies:
    """Declare parameters that act only if the parameter ``choice`` has a certain value."""
    return Applies(names, f"{choice} is {value}", lambda job: getattr(job.params, choice) == value)


def without_input(names: Names, input_name: str) -> Applies:
    """Declare parameters of a built-in input, which the user's own replaces."""
    return Applies(names, f"the input {input_name} is not given", lambda job: input_name not in job.inputs)


def after_time(names: Names, start: str) -> Applies:
    """Declare parameters that act only from the time that the parameter ``start`` gives."""
    return Applies(names, f"the run lasts beyond {start}", lambda job: getattr(job.params, start) < job.duration_ms)


def in_whole_steps(names: Names, whole: Callable[[float], float] = lambda steps: math.floor(steps + 0.5)) -> Rounded:
    """Declare lengths of time that are a whole number of steps ``dt``: by default the nearest."""
    return Rounded(names, "it is a whole number of steps dt", lambda ms, job: whole(ms / job.params.dt) * job.params.dt)


def delay_in_whole_steps(name: str, parameters: type[ParameterSet]) -> Rounded:
    """Declare a delay, in any unit of time, that acts as the nearest whole number of steps."""
    ms, rule = factor_between(declarations(parameters)[name].unit, "ms"), in_whole_steps(name)
    return replace(rule, acts_as=lambda delay, job: rule.acts_as(delay * ms, job) / ms)


def rules_of_variant(rules: Sequence[Rule], used_anew: Collection[str], bypassed: Collection[str]) -> list[Rule]:
    """Return what a parent's rules still say of a variant.

    A condition on the parent's use of a parameter says nothing of the variant's. Nor does it matter any more that
    a weight is 0, once other pathways may have ``bypassed`` it.
    """
    return [
        replace(rule, names=[name for name in as_names(rule.names) if name not in used_anew])
        if isinstance(rule, Applies)
        else rule
        for rule in rules
        if not (isinstance(rule, Applies) and set(rule.switches) & set(bypassed))
    ]


def never_used(names: Iterable[str], model: str) -> Applies:
    """Declare parameters that a variant no longer uses."""
    return Applies(list(names), f"the equations or pathways use it, which those of {model} do not", _never)


def _never(job: Job) -> bool:
    return False


def conditions_of(rules: Sequence[Rule], name: str) -> list[Applies]:
    """Return all that must hold for a parameter to act."""
    return [rule for rule in rules if isinstance(rule, Applies) and name in as_names(rule.names)]


def unmet_condition(rules: Sequence[Rule], name: str, job: Job) -> str | None:
    """Return, in words, a condition of a parameter that a job does not meet."""
    return next((rule.when for rule in conditions_of(rules, name) if not rule.holds(job)), None)


def _rounding(rules: Sequence[Rule], name: str, job: Job) -> str | None:
    for rule in rules:
        if isinstance(rule, Rounded) and name in as_names(rule.names) and name not in job.waves:
            given = getattr(job.params, name)
            used = rule.acts_as(given, job)
            if not math.isclose(given, used, rel_tol=1e-9, abs_tol=1e-12):
                return f"{name} = {given:.10g} acts as {used:.6g}, because {rule.why}."
    return None


def find_idle_values(rules: Sequence[Rule], names: Iterable[str], jobs: Iterable[Job]) -> dict[str, str]:
    """Return a remark for each of the named parameters that acts in none of the jobs, or is rounded in one."""
    ruled = {name for rule in rules for name in as_names(rule.names)}
    names = [name for name in names if name in ruled]
    if not names:
        return {}
    unmet: dict[str, str] = {}
    acting: set[str] = set()
    rounded: dict[str, str] = {}
    may_round = {name for rule in rules if isinstance(rule, Rounded) for name in as_names(rule.names)} & set(names)
    for job in jobs:
        for name in names:
            if when := unmet_condition(rules, name, job):
                unmet.setdefault(name, f"{name} has no effect: it applies only when {when}.")
                continue
            acting.add(name)
            if name not in rounded and (remark := _rounding(rules, name, job)):
                rounded[name] = remark
        if len(acting) == len(names) and len(rounded) == len(may_round):  # no further job could add a remark
            break
    return {name: remark for name, remark in unmet.items() if name not in acting} | rounded


def warn_of_values(model: str, remarks: Mapping[str, str]) -> None:
    for remark in remarks.values():
        warnings.warn(f"{model}: {remark}", ParameterWarning, stacklevel=3)


def warn_of_unknown_parameters(model: str, circuit: Circuit, declared: Collection[str]) -> None:
    """Warn of each name among the ``parameters`` of a population or a pathway that the model does not have."""
    remarks = {
        name: str(unknown(f"For the parameters of {part_name}, it", "parameter", name, declared, "It is not shown."))
        for parts in circuit.without_removed()
        for part_name, part in parts.items()
        for name in part.parameters
        if name not in declared
    }
    warn_of_values(model, remarks)
