"""What a Brian2 script says, from a model's own equations and from what one trial drew."""

import inspect
import re
from typing import Any

import numpy as np

from brian_models.engine import BrianModel, MassModel, NetworkModel, Setup
from brian_models.engine.blueprint import Blueprint, End
from brian_models.engine.networks.model import draw_trial
from brian_models.engine.networks.random_draw import DrawnNetwork, DrawnPathway
from brian_models.engine.networks.readout import recordables_of
from brian_models.engine.networks.resolved import Group, ResolvedNetwork
from brian_models.engine.notation.names import ParameterScope, name_of_parameter
from brian_models.engine.notation.outline import parse
from brian_models.engine.notation.starting_values import expressions_among
from brian_models.engine.notation.units import brian_unit, size_of
from brian_models.engine.running.history import history
from thalamus_base import InputError, Job
from thalamus_base.names import names_in
from thalamus_models._handover.text import fixed_values, literal, long_string, one_line, remark_on

#: The units that Brian2 has under the name that declarations use.
_SHORT_UNITS = {"mV", "ms", "Hz", "mM", "nS", "uS", "mS", "pA", "uA", "pF", "uF", "cm", "second"}


def _unit_code(unit: str) -> str:
    """Return a declared unit as Brian2 writes it after a number, such as ``* uS/cm**2``."""
    code = re.sub(r"\bs\b", "second", unit.replace("µ", "u")).replace("²", "**2").replace(" ", "*")
    if not set(re.findall(r"[^\W\d]+", code)) <= _SHORT_UNITS:
        return f" * {size_of(unit):g} * {brian_unit(unit)}"
    return f" / {code[2:]}" if code.startswith("1/") else f" * {code}" if code else ""


def _times(unit: str) -> str:
    return "" if unit in ("1", "integer", "boolean") else f" * {unit}"


def contents(native: BrianModel, job: Job, step_ms: float) -> tuple[str, dict[str, Any], dict[str, np.ndarray]]:
    """Return the name of the template, what it is filled with, and the arrays that go beside the script."""
    setup = native.started(native.setup(job), job)
    plan, plans = setup.blueprint, {"": setup.blueprint}
    data: dict[str, np.ndarray] = {}
    scope = ParameterScope(native.parameters, native.plain_units)
    fields: dict[str, Any] = {"step_ms": literal(step_ms), "duration_ms": literal(job.duration_ms)}
    if isinstance(native, MassModel):
        kind, used = "mass", set()
        fields["potentials"] = {name: f"v_{name.lower()}" for name in native.recorded_populations}
        fields["delaying"] = [long_string(regular.code) for regular in plan.regular]
        fields["history"] = re.sub(r'(?m)^    """.*\n| -> Callable.*(?=:)', "", inspect.getsource(history))
    elif isinstance(native, NetworkModel):
        network, drawn = draw_trial(native, job)
        kind, used = "network", _network(native, network, job, drawn, fields, data)
        plans = {_suffix(group): one for group, one in zip(drawn.groups, plan.groups, strict=True) if group.cell_type}
    elif plan.group == "units":
        kind, used = "ring", _ring(setup, fields, data)
    else:
        raise InputError(f"There is no script for {native.name}, which is neither a MassModel nor a NetworkModel.")

    courses: dict[str, tuple[str, str]] = {}
    fields["groups"] = [_group(scope, job, setup, one, suffix, courses, data) for suffix, one in plans.items()]
    for one, group in zip(plans.values(), fields["groups"], strict=True):
        code = [one.equations, one.threshold, one.reset, one.refractory, *group["initial"].values()]
        used |= names_in(*filter(None, code), *(part.code for part in one.regular)) - parse(one.equations).keys()
    names = {name: scope.declared_name(name) for name in scope.among(used)}
    fields["parameters"] = [
        (name, literal(getattr(job.params, declared)) + _unit_code(scope.unit_in_code(name)), remark_on(job, declared))
        for name, declared in names.items()
        if declared not in job.waves
    ]
    fields["fixed"] = fixed_values(job, [*names.values(), "dt"])
    fields["courses"], fields["course_ms"] = courses, literal(native.wave_step_ms(job.params))
    is_random = any(map(_is_random, used - {*names}))
    fields["brian_seed"] = setup.seed if is_random else None
    return kind, fields, data


def _group(
    scope: ParameterScope,
    job: Job,
    setup: Setup,
    plan: Blueprint,
    suffix: str,
    courses: dict[str, tuple[str, str]],
    data: dict[str, np.ndarray],
) -> dict[str, Any]:
    """Return a group's code and values, and add the time courses that it follows."""
    definitions, declared, values = parse(plan.equations), [], []
    for name in (*plan.waves, *plan.drives):
        if name in plan.drives:
            unit, remark = plan.drives[name], definitions[name].comment or "drawn for each ms"
        else:
            unit, remark = brian_unit(scope.unit_in_code(name)), remark_on(job, scope.declared_name(name))
            declared.append(f"{name} : {unit} (shared)")
        data[name], courses[name] = setup.tables[f"{name}_table"].values[0], (_times(unit), remark)
    for key, value in setup.values.items():
        owner, _, name = key.partition(".")
        if owner == plan.group and name in definitions and definitions[name].kind != "formula":
            data[f"start{suffix}_{name}"] = np.asarray(value, dtype=float)
            values.append((name, _times(definitions[name].unit)))
    return {
        "suffix": suffix,
        "plan": plan,
        "equations": long_string("\n".join([plan.equations.strip(), *declared])),
        "numbers": values,
        "courses": [*plan.waves, *plan.drives],
        "initial": {name: code for name, code in plan.initial.items() if f"{plan.group}.{name}" not in setup.given},
    }


def _suffix(group: Group) -> str:
    """Return what the names of a group's objects end in: nothing for the model's own, or else its population."""
    return f"_{next(iter(group.cells))}{group.tag if group.tag.startswith('_input') else ''}" if group.tag else ""


def _network(
    native: NetworkModel,
    network: ResolvedNetwork,
    job: Job,
    drawn: DrawnNetwork,
    fields: dict[str, Any],
    data: dict[str, np.ndarray],
) -> set[str]:
    dt, suffixes = job.params.dt, {group.name: _suffix(group) for group in drawn.groups}
    fields["sources"] = []
    for group in (group for group in drawn.groups if group.name in drawn.steps):
        steps, suffix = drawn.steps[group.name], suffixes[group.name]
        data[f"sender{suffix}"] = np.repeat(np.arange(group.size), [len(own) for own in steps])
        data[f"time_ms{suffix}"] = np.concatenate(steps) * dt
        fields["sources"].append((suffix, group.size))
    if any(map(len, drawn.drive)):
        # A generator takes one spike per step, so a cell's second spike in a step comes from a second generator.
        steps = [(train / dt + 1e-6).astype(int) for train in drawn.drive]
        repeats = [np.arange(len(own)) - np.searchsorted(own, own) for own in steps]
        data["input_sender"] = np.concatenate([cell + len(steps) * own for cell, own in enumerate(repeats)])
        data["input_time_ms"], fields["drive"] = np.concatenate(steps) * dt, native.cell.drive

    def cells_in(end: End) -> str:
        size = next(group.size for group in drawn.groups if group.name == end.group)
        return f"group{suffixes[end.group]}" + (f"[{end.start}:{end.stop}]" if end.stop - end.start < size else "")

    cells = {name: cells_in(group.end(name)) for group in network.groups(job.params) for name in group.cells}
    fields["populations"] = {name: cells[name] for name in native.circuit().populations if name in cells}
    fields["sending"] = [name for name, population in native.circuit().populations.items() if population.rate]
    fields["method"] = native.method
    fields["pathways"], used = [], set()
    for pathway in drawn.pathways:
        if len(pathway.pairs[0]):
            ends = [cells_in(end) for end in pathway.ends]
            used |= _pathway(pathway, ends, fields["pathways"], data)

    sources = recordables_of(network, job.params)
    fields["trace_units"] = {name: sources[name].variable.unit for name in native.traces if name in sources}
    fields["traces"] = {name: f"{size_of(unit):g}" for name, unit in fields["trace_units"].items()}
    fields["recorded_each"], fields["single_cells"] = len(native.recorded_cells(job)), native.single_cells
    fields["sample_ms"] = literal(native.sample_ms or dt)
    return used


def _pathway(pathway: DrawnPathway, ends: list[str], listed: list[Any], data: dict[str, np.ndarray]) -> set[str]:
    """Add a pathway's arguments and starting values to those ``listed``, and return the names that they use."""
    synapse, key = pathway.synapse, f"pairs_{pathway.name}"
    data[key], definitions, starts = np.array(pathway.pairs), parse(synapse.equations), {}
    code = {"model": synapse.equations, "on_pre": synapse.on_pre, "on_post": synapse.on_post}
    if synapse.is_plain:
        code = {
            "on_pre": f"{synapse.pathway.onto}_post += {' * '.join(filter(None, [synapse.weight, synapse.factor]))}"
        }
    arguments = [f"{name}=" + (long_string if "\n" in text else literal)(text) for name, text in code.items() if text]
    used = set(synapse.parameters)
    if synapse.delay_code:
        data[f"delays_{pathway.name}"] = np.asarray(pathway.delays)
        starts["delay"] = f'data["delays_{pathway.name}"] * second  # {one_line(synapse.delay_code)}'
    elif synapse.pathway.delay:
        delay = name_of_parameter(synapse.pathway.delay, synapse.scope, ())
        arguments.append(f'delay=parameters["{delay}"]' if delay != "dt" else "delay=defaultclock.dt")
        used.add(delay)
    for name, start in pathway.starts.items():
        if np.ndim(start):
            data[f"{key}_{name}"] = start
        number = f'data["{key}_{name}"]' if np.ndim(start) else literal(start)
        starts[name] = number + _times(definitions[name].unit)
    expressions = expressions_among(synapse.initial, definitions)
    listed.append(
        (key, ", ".join([*ends, *arguments]), starts | {name: literal(text) for name, text in expressions.items()})
    )
    return used | {word for word in names_in(*filter(None, code.values()), *expressions.values()) if _is_random(word)}


def _is_random(name: str) -> bool:
    return name in ("rand", "randn", "poisson") or name.partition("_")[0] == "xi"


def _ring(setup: Setup, fields: dict[str, Any], data: dict[str, np.ndarray]) -> set[str]:
    (coupling,) = setup.blueprint.connections
    data |= {"pairs": np.array(setup.wiring["coupling"]), "external": setup.tables["external"].values.T}
    fields["coupling"] = long_string(coupling.model)
    fields["synapse_values"] = []
    for name, definition in parse(coupling.model).items():
        if definition.kind == "variable":
            data[name] = np.asarray(setup.values[f"coupling.{name}"])
            fields["synapse_values"].append((name, _times(definition.unit)))
    return names_in(coupling.model) - parse(coupling.model).keys()
