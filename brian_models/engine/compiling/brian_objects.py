"""A blueprint as Brian2 objects. Only a build imports this module, and with it Brian2."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import brian2 as b2
import numpy as np
from brian2.codegen.codeobject import create_runner_codeobj
from brian2.codegen.translation import analyse_identifiers
from brian2.core.variables import ArrayVariable
from brian2.equations.equations import PARAMETER, SingleEquation
from brian2.equations.unitcheck import check_units_statements

from brian_models.engine.blueprint import JACOBIAN_ENTRY, Blueprint
from brian_models.engine.compiling.brian_synapses import CheckedSynapses, synapses_of
from brian_models.engine.compiling.jacobian import as_code
from brian_models.engine.compiling.parsed_equations import ParsedEquations
from brian_models.engine.compiling.setup_check import BuildFacts
from brian_models.engine.notation.methods import METHODS
from brian_models.engine.notation.outline import in_order, statements_in

#: The cells of a network at which the Jacobian is sampled.
_MOST_CHECKED_CELLS = 64


@dataclass(frozen=True)
class Route:
    """What differs between the live and the compiled objects.

    Attributes
    ----------
    clocks
        "step", for the integration; "sampling", for the monitors; and "checking", for the check of the step.
    table
        Returns the function that reads the setup's table of a name.
    wire
        Connects a ``Synapses`` object as the setup's wiring of its name says.
    starting
        Given a group, a variable and its starting value, returns what to assign. A setup's number overrides it.
    functions
        Those that the engine's own code calls.
    precomputes
        Whether formulas of constants are computed once. Live objects keep them, so that a user who changes a
        parameter changes all that depends on it.
    """

    clocks: dict[str, Any]
    table: Callable[[str], Any]
    wire: Callable[[Any], None]
    starting: Callable[[str, str, str], str]
    functions: Mapping[str, Any]
    precomputes: bool


class Objects(NamedTuple):
    """The ``brian2.Network``, and a function that gives it its starting state once its values are set."""

    network: Any
    start: Callable[..., None]
    facts: BuildFacts


class _Added(NamedTuple):
    """The definitions that the engine adds to a model's own, and the statements that read its tables."""

    declared: list[str]
    read_tables: list[str]


class _Precomputed(NamedTuple):
    """The formulas that are computed once, and those that are whenever the tables have been read."""

    once: list[str]
    after_tables: list[str]


def _declarations(plan: Blueprint) -> _Added:
    declared, read_tables = [plan.helpers, "stiffness : hertz"], []
    for name, unit in plan.parameters.items():
        flags = [] if name in plan.waves else ["constant"]
        flags += [] if plan.per_member else ["shared"]
        declared.append(f"{name} : {unit} ({', '.join(flags)})" if flags else f"{name} : {unit}")
    for name, unit in ({name: plan.parameters[name] for name in plan.waves} | dict(plan.drives)).items():
        column = f"{name}_column" if plan.per_member else "0"
        declared += [f"{column} : integer (constant)"] if plan.per_member else []
        read_tables.append(f"{name} = {name}_table(t, {column}) * ({unit})")
    return _Added(declared, read_tables)


def _precomputed(parsed: ParsedEquations) -> _Precomputed:
    plan = parsed.plan
    tabled = {*plan.waves, *plan.drives}
    constants = parsed.flagged("constant") - parsed.written - tabled
    if not plan.per_member:  # Brian2 itself takes a formula of shared values out of the loop over the members
        return _Precomputed(parsed.formulas_of(constants, constants), [])
    once = parsed.formulas_of(constants, {*constants, *plan.parameters})
    return _Precomputed(once, parsed.formulas_of(constants | tabled, tabled))


def _assignments(parsed: ParsedEquations, values: Mapping[str, str]) -> list[str]:
    """Return the names of some values, each after those that it reads. Brian2 wants the shared ones first."""
    reads = {name: parsed.needed_by([value]) for name, value in values.items()}
    return sorted(in_order(reads), key=lambda name: name not in parsed.flagged("shared"))


def _step_check(parsed: ParsedEquations) -> tuple[list[str], dict[str, str]]:
    """Return the statements that keep ``stiffness``, and the code of each entry of the Jacobian that is sampled."""
    plan = parsed.plan
    rates, entries = list(plan.rates), {}
    if METHODS[plan.method].order is None:  # an exponential method follows a variable however fast it relaxes
        return [], {}
    if plan.derived_rates:
        slopes = parsed.right_hand_side
        for name in plan.derived_rates:
            if (own := slopes.jacobian(name, name)) != 0:
                # A spike's upstroke is fast by design, so in cells only relaxing counts.
                rates.append(as_code(-own) if plan.threshold else f"abs({as_code(own)})")
        place = {name: index for index, name in enumerate(slopes.slopes)}
        for row, column in slopes.in_loops(plan.derived_rates):
            entries[f"{JACOBIAN_ENTRY}{place[row]}_{place[column]}"] = as_code(slopes.jacobian(row, column))
    return [f"stiffness = clip(stiffness, {rate}, inf*Hz)" for rate in rates], entries


def _check_units(group: Any, code: str) -> None:
    """Have Brian2 check a model's own statements, which run together with ones of ours that it must not check."""
    code = "\n".join(statements_in(code))
    _, known, others = analyse_identifiers(code, group.variables, recursive=True)
    check_units_statements(code, group.resolve_all(known | others, {}))


def _group(
    parsed: ParsedEquations, route: Route, stored: Mapping[str, list[str]], more: Sequence[str], reset: str
) -> Any:
    """Return the group, in which the ``stored`` formulas are variables with those flags."""
    plan = parsed.plan
    own = [
        SingleEquation(PARAMETER, name, found.dim, flags=stored[name]) if name in stored else found
        for name, found in parsed.definitions.items()
    ]
    tables = [*plan.tables, *(f"{name}_table" for name in (*plan.waves, *plan.drives))]
    return b2.NeuronGroup(
        plan.size,
        b2.Equations(own) + b2.Equations("\n".join(more)),
        method=plan.method,
        threshold=plan.threshold,
        reset=reset or None,
        refractory=plan.refractory or False,
        events={name: condition for name, (condition, _) in plan.events.items()},
        clock=route.clocks["step"],
        namespace={**route.functions, **{name: route.table(name) for name in tables}},
        name=plan.group,
    )


def create(whole: Blueprint, route: Route) -> Objects:
    parsed_groups = {plan.group: ParsedEquations(plan, whole) for plan in whole.groups}
    checks = [CheckedSynapses(whole, connection, parsed_groups) for connection in whole.connections]
    made = {name: _cells(parsed, route, checks) for name, parsed in parsed_groups.items()}
    groups = {name: objects[0] for name, (objects, _) in made.items()}
    parts, starts = [part for objects, _ in made.values() for part in objects], [start for _, start in made.values()]
    for check in checks:
        objects, start = synapses_of(check, groups, route.clocks, route.wire)
        parts += objects
        starts.append(start)

    def start_all(**options: Any) -> None:
        for start in starts:
            start(**options)

    network = b2.Network(*parts, name="network*")
    shared = {name: variable.scalar for name, variable in settable_variables(network).items()}
    unset = [f"{group}.{name}" for group, parsed in parsed_groups.items() for name in parsed.unset()]
    reads = {
        f"{group}.{name}": [f"{group}.{other}" for other in sorted(parsed.needed_by([code]) & parsed.initial.keys())]
        for group, parsed in parsed_groups.items()
        for name, code in parsed.initial.items()
    }
    remarks = [remark for parsed in parsed_groups.values() for remark in parsed.remarks()]
    return Objects(
        network,
        start_all,
        BuildFacts(shared, unset + [key for check in checks for key in check.unset()], reads, remarks),
    )


def _cells(
    parsed: ParsedEquations, route: Route, checks: Sequence[CheckedSynapses]
) -> tuple[list[Any], Callable[..., None]]:
    """Return a group and its monitors, and the function that starts it."""
    plan = parsed.plan
    couplings = {name: rate for check in checks for name, rate in check.couplings_in(plan.group).items()}
    declared, read_tables = _declarations(plan)
    once, after_tables = _precomputed(parsed) if route.precomputes else ([], [])
    measuring, entries = _step_check(parsed)
    # Under forward Euler an unstable step shows as false spikes, so the rates are looked at when a cell fires.
    reset = "\n".join([*measuring, plan.reset or ""]).strip() if plan.threshold else ""
    stored = {name: ["constant"] for name in once} | {name: [] for name in after_tables}
    group = _group(parsed, route, stored, [*declared, *(f"{name} : 1" for name in (*entries, *couplings))], reset)
    if reset:
        _check_units(group, plan.reset or "")
        group.resetter["spike"].check_units = False
    for name, (_, statements) in plan.events.items():
        group.run_on_event(name, statements)

    formulas = {name: parsed.code_of(name) for name in after_tables}
    each_tick = [f"{name} = {formulas[name]}" for name in _assignments(parsed, formulas)]
    checking = [*(measuring if reset and plan.derived_rates else []), *(f"{n} = {code}" for n, code in entries.items())]
    for name, rate in couplings.items():
        checking += [f"stiffness = clip(stiffness, {rate}, inf*Hz)", f"{name} = 0"]
    # Reading tables cannot be vectorised, and so stands apart from what follows it.
    for name, lines, clock, order in (
        ("waves", read_tables, plan.wave_clock, -3),
        ("lanes", each_tick + ([] if reset else measuring), plan.wave_clock, -2),
        ("checks", checking, "checking", -1),
    ):
        if lines:
            code = "\n".join(lines)
            runner = group.run_regularly(code, clock=route.clocks[clock], order=order, name=f"{plan.group}_{name}")
            runner.check_units = False
    for regular in plan.regular:
        group.run_regularly(regular.code, clock=route.clocks[regular.clock], order=regular.order, name=regular.name)

    at_start = _at_start(parsed, route, group, [*once, *after_tables])

    def start(**options: Any) -> None:
        for name, lines in (("start_tables", read_tables if at_start else []), ("start", at_start)):
            if lines:
                code, label = "\n".join(lines), f"{plan.group}_{name}*"
                create_runner_codeobj(group, code, "stateupdate", {}, name=label, check_units=False, **options)()

    return [group, *_monitors(group, plan, route, entries)], start


def _at_start(parsed: ParsedEquations, route: Route, group: Any, stored: Sequence[str]) -> list[str]:
    """Return the statements that set the starting values and the stored formulas."""
    # Brian2 stores such a formula itself, but not before the run.
    held = parsed.flagged("constant over dt") & parsed.needed_by(parsed.initial.values())
    values = {name: parsed.code_of(name) for name in (*stored, *sorted(held))} | parsed.initial
    order = _assignments(parsed, values)
    _check_units(group, "\n".join(f"{name} = {values[name]}" for name in order))
    values |= {name: route.starting(parsed.plan.group, name, code) for name, code in parsed.initial.items()}
    return [f"{name} = {values[name]}" for name in order]


def _monitors(group: Any, plan: Blueprint, route: Route, entries: Collection[str]) -> Iterator[Any]:
    sampling, tag = route.clocks["sampling"], plan.tag
    if plan.threshold:
        yield b2.SpikeMonitor(group, variables=list(plan.spike_state), name=f"spikes{tag}")
    if plan.traces:
        recorded = True if plan.recorded is None else list(plan.recorded)
        yield b2.StateMonitor(group, list(plan.traces), recorded, clock=sampling, name=f"trace{tag}")
    if entries:
        cells = np.unique(np.linspace(0, plan.size - 1, _MOST_CHECKED_CELLS).round().astype(int))
        yield b2.StateMonitor(group, list(entries), cells, clock=route.clocks["checking"], name=f"slopes{tag}")
    if plan.probe:
        summed, populations = plan.probe
        probe = b2.NeuronGroup(populations, summed.partition("\n")[0], clock=sampling, name=f"probe{tag}")
        collecting = b2.Synapses(group, probe, summed.partition("\n")[2], clock=sampling, name=f"collecting{tag}")
        collecting.summed_updaters["lfp_post"].when = "before_groups"
        route.wire(collecting)
        yield from (probe, collecting)
        yield b2.StateMonitor(probe, "lfp", True, clock=sampling, when="groups", name=f"lfp{tag}")


def settable_variables(network: Any) -> dict[str, Any]:
    """Return the state variables and constants of a network, as ``object.variable``."""
    # Brian2 2.9 calls a pathway's delay `delay`, and 2.11 `_pre_delay`.
    return {
        f"{variable.owner.name}.{variable.name.replace('_pre_delay', 'delay')}": variable
        for part in network.sorted_objects
        for variable in getattr(part, "variables", {}).values()
        if isinstance(variable, ArrayVariable) and not variable.read_only
    }


def monitored_variables(network: Any) -> Iterator[tuple[str, Any]]:
    """Yield the groups' state and what the monitors record, as ``object.variable``."""
    for name, variable in settable_variables(network).items():
        is_own = not variable.name.startswith(("_", JACOBIAN_ENTRY))
        if isinstance(variable.owner, b2.NeuronGroup) and not variable.constant and is_own:
            yield name, variable
    for part in network.sorted_objects:
        if isinstance(part, b2.StateMonitor | b2.SpikeMonitor):
            for name in sorted(part.record_variables):
                yield f"{part.name}.{name}", part.variables[name]
