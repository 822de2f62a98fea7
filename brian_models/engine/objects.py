"""A blueprint as Brian2 objects."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.equations import formulas_of_only, merged, parse
from brian_models.engine.faults import derived_rates


@dataclass(frozen=True)
class Route:
    """What differs between the live and the compiled objects.

    Attributes
    ----------
    clocks
        "step", for the integration, and "sampling", for the monitors.
    table
        Returns the function that reads the setup's table of a name.
    wire
        Connects a ``Synapses`` object as the setup's wiring of its name says.
    precomputes
        Whether formulas of constants are computed once. Live objects keep them, so that a user who changes a
        parameter changes all that depends on it.
    """

    clocks: dict[str, Any]
    table: Callable[[str], Any]
    wire: Callable[[Any], None]
    precomputes: bool


class Code(NamedTuple):
    """The group's equations, and the statements for the start and for each tick of the waves' clock."""

    equations: str
    at_start: list[str]
    read_tables: list[str]
    after_tables: list[str]


def _code(plan: Blueprint, precomputes: bool) -> Code:
    declared, read_tables = [plan.helpers], []
    for name, unit in plan.parameters.items():
        flags = [] if name in plan.waves else ["constant"]
        flags += [] if plan.per_member else ["shared"]
        declared.append(f"{name} : {unit} ({', '.join(flags)})" if flags else f"{name} : {unit}")
    for name, unit in ({name: plan.parameters[name] for name in plan.waves} | dict(plan.drives)).items():
        column = f"{name}_column" if plan.per_member else "0"
        declared += [f"{column} : integer (constant)"] if plan.per_member else []
        read_tables.append(f"{name} = {name}_table(t, {column}) * ({unit})")

    equations, at_start, after_tables = plan.equations, [], []
    if precomputes:
        own = parse(equations)
        constants = {name for name, definition in own.items() if "constant" in definition.flags}
        tabled = {*plan.waves, *plan.drives}
        changing = {name for name, definition in own.items() if definition.kind != "formula"} - constants - tabled
        # Brian2 itself takes a formula of shared values out of the loop over the members.
        differing = constants | tabled | set(plan.parameters) if plan.per_member else constants
        once = formulas_of_only(own, changing | tabled | {"t", "t_in_timesteps", *plan.tables}, differing)
        each_tick = (
            formulas_of_only(own, changing | {"t", "t_in_timesteps", *plan.tables}, tabled) if plan.per_member else []
        )
        at_start, after_tables = (
            [f"{formula.name} = {formula.expression}" for formula in part] for part in (once, each_tick)
        )
        stored = [f"{formula.name} : {formula.unit} (constant)" for formula in once]
        equations = merged(equations, "\n".join(stored + [f"{formula.name} : {formula.unit}" for formula in each_tick]))
    at_start += [*after_tables, *(f"{name} = {value}" for name, value in plan.initial.items())]
    return Code("\n".join([equations, *declared]), at_start, read_tables, after_tables)


def create(plan: Blueprint, route: Route) -> tuple[Any, Callable[..., None]]:
    """Return the ``brian2.Network``, and a function that gives it its starting state once its values are set."""
    import brian2 as b2
    from brian2.codegen.codeobject import create_runner_codeobj

    code, step = _code(plan, route.precomputes), route.clocks["step"]
    measuring = [f"stiffness = clip({rate}, stiffness, inf*Hz)" for rate in (*plan.rates, *derived_rates(plan))]
    tables = [*plan.tables, *(f"{name}_table" for name in (*plan.waves, *plan.drives))]
    # Under forward Euler an unstable step shows as false spikes, so it is enough to look when a cell fires.
    reset = plan.reset and "\n".join([*measuring, plan.reset])
    group = b2.NeuronGroup(
        plan.size,
        f"{code.equations}\nstiffness : hertz",
        method=plan.method,
        threshold=plan.threshold,
        reset=reset,
        events={name: condition for name, (condition, _) in plan.events.items()},
        clock=step,
        namespace={name: route.table(name) for name in tables},
        name=plan.group,
    )
    for name, (_, statements) in plan.events.items():
        group.run_on_event(name, statements)
    # Reading tables cannot be vectorised, and so stands apart from what follows it.
    each_tick = {"waves": code.read_tables, "lanes": code.after_tables + ([] if reset else measuring)}
    for order, (name, lines) in enumerate(each_tick.items(), -3):
        if lines:
            group.run_regularly(
                "\n".join(lines), clock=route.clocks[plan.wave_clock], order=order, name=f"{plan.group}_{name}"
            )
    for regular in plan.regular:
        group.run_regularly(regular.code, clock=route.clocks[regular.clock], order=regular.order, name=regular.name)

    def start(**options: Any) -> None:
        for name, lines in (("start_tables", code.read_tables if code.at_start else []), ("start", code.at_start)):
            if lines:
                statements = "\n".join(lines)
                create_runner_codeobj(group, statements, "stateupdate", {}, name=f"{plan.group}_{name}*", **options)()

    return b2.Network(group, *_around(group, plan, route), name="network*"), start


def _around(group: Any, plan: Blueprint, route: Route) -> Iterator[Any]:
    """Yield the synapses and the monitors."""
    import brian2 as b2

    step, sampling = route.clocks["step"], route.clocks["sampling"]
    for connection in plan.connections:
        synapses = b2.Synapses(
            group, group, connection.model, on_pre=connection.on_pre, clock=step, name=connection.name
        )
        route.wire(synapses)
        yield synapses
    if plan.threshold:
        yield b2.SpikeMonitor(group, variables=list(plan.spike_state), name="spikes")
    recorded = True if plan.recorded is None else list(plan.recorded)
    yield b2.StateMonitor(group, list(plan.traces), recorded, clock=sampling, name="trace")
    if plan.probe:
        summed, populations = plan.probe
        probe = b2.NeuronGroup(populations, summed.partition("\n")[0], clock=sampling, name="probe")
        collecting = b2.Synapses(group, probe, summed.partition("\n")[2], clock=sampling, name="collecting")
        collecting.summed_updaters["lfp_post"].when = "before_groups"
        route.wire(collecting)
        yield from (probe, collecting, b2.StateMonitor(probe, "lfp", True, clock=sampling, when="groups", name="lfp"))


def settable_variables(network: Any) -> dict[str, Any]:
    """Return the state variables and constants of a network, as ``object.variable``."""
    from brian2.core.variables import ArrayVariable

    # Brian2 2.9 calls a pathway's delay `delay`, and 2.11 `_pre_delay`.
    return {
        f"{variable.owner.name}.{variable.name.replace('_pre_delay', 'delay')}": variable
        for part in network.sorted_objects
        for variable in getattr(part, "variables", {}).values()
        if isinstance(variable, ArrayVariable) and not variable.read_only
    }


def monitored_variables(network: Any) -> Iterator[tuple[str, Any]]:
    """Yield the groups' state and what the monitors record, as ``object.variable``."""
    import brian2 as b2

    for name, variable in settable_variables(network).items():
        if isinstance(variable.owner, b2.NeuronGroup) and not variable.constant and "._" not in name:
            yield name, variable
    for part in network.sorted_objects:
        if isinstance(part, b2.StateMonitor | b2.SpikeMonitor):
            for name in sorted(part.record_variables):
                yield f"{part.name}.{name}", part.variables[name]
