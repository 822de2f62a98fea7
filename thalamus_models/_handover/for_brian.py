"""What a Brian2 script says, from a model's own equations and from what one trial drew."""

import inspect
import re
from typing import Any

import numpy as np

from brian_models.engine import BrianModel, MassModel, NetworkModel, Setup
from brian_models.engine.blueprint import Blueprint, End
from brian_models.engine.networks.assembly import Drawn, Wired
from brian_models.engine.networks.cell_groups import Group
from brian_models.engine.networks.random_draw import draw_network
from brian_models.engine.networks.readout import recordable
from brian_models.engine.notation.outline import names_in, parse
from brian_models.engine.notation.units import brian_unit, size_of
from brian_models.engine.running.history import history
from thalamus_base import InputError, Job
from thalamus_models._handover.text import fixed_values, literal, long_string, remark_on

#: The units that Brian2 has under the name that declarations use.
_SHORT_UNITS = {"mV", "ms", "Hz", "mM", "nS", "uS", "mS", "pA", "uA", "pF", "uF", "cm", "second"}


def _unit_code(unit: str) -> str:
    """Return a declared unit as Brian2 writes it after a number, such as ``* uS/cm**2``."""
    code = re.sub(r"\bs\b", "second", unit.replace("µ", "u")).replace("²", "**2").replace(" ", "*")
    if not set(re.findall(r"[^\W\d]+", code)) <= _SHORT_UNITS:
        return f" * {size_of(unit):g} * {brian_unit(unit)}"
    return f" / {code[2:]}" if code.startswith("1/") else f" * {code}" if code else ""


def _times(unit: str) -> str:
    return "" if unit == "1" else f" * {unit}"


def contents(native: BrianModel, job: Job, step_ms: float) -> tuple[str, dict[str, Any], dict[str, np.ndarray]]:
    """Return the name of the template, what it is filled with, and the arrays that go beside the script."""
    setup = native.started(native.setup(job), job)
    plan, plans = setup.blueprint, {"": setup.blueprint}
    data: dict[str, np.ndarray] = {}
    fields: dict[str, Any] = {"step_ms": literal(step_ms), "duration_ms": literal(job.duration_ms)}
    if isinstance(native, MassModel):
        kind, used = "mass", set()
        fields["potentials"] = {name: f"v_{name.lower()}" for name in native.recorded_populations}
        fields["delaying"] = [long_string(regular.code) for regular in plan.regular]
        fields["history"] = re.sub(r'(?m)^    """.*\n| -> Callable.*(?=:)', "", inspect.getsource(history))
    elif isinstance(native, NetworkModel):
        drawn = draw_network(native, job)
        kind, used = "network", _network(native, job, drawn, fields, data)
        plans = {_suffix(group): one for group, one in zip(drawn.groups, plan.groups, strict=True) if group.model}
    elif plan.group == "units":
        kind, used = "ring", _ring(setup, fields, data)
    else:
        raise InputError(f"There is no script for {native.name}, which is neither a MassModel nor a NetworkModel.")

    courses: dict[str, tuple[str, str]] = {}
    fields["groups"] = [_group(native, job, setup, one, suffix, courses, data) for suffix, one in plans.items()]
    for one, group in zip(plans.values(), fields["groups"], strict=True):
        code = [one.equations, one.threshold, one.reset, one.refractory, *group["initial"].values()]
        used |= names_in(*filter(None, code), *(part.code for part in one.regular)) - parse(one.equations).keys()
    names = [name for name in native.parameters.model_fields if name in used - {"dt"}]
    fields["parameters"] = [
        (name, literal(getattr(job.params, name)) + _unit_code(native.unit_in_code(name)), remark_on(job, name))
        for name in names
        if name not in job.waves
    ]
    fields["fixed"] = fixed_values(job, [*names, "dt"])
    fields["courses"], fields["course_ms"] = courses, literal(native.wave_step_ms(job.params))
    is_random = any(re.fullmatch(r"randn?|poisson|xi(_\w+)?", name) for name in used - {*names})
    fields["brian_seed"] = setup.seed if is_random else None
    return kind, fields, data


def _group(
    native: BrianModel,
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
            unit, remark = brian_unit(native.unit_in_code(name)), remark_on(job, name)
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
    native: NetworkModel, job: Job, drawn: Drawn, fields: dict[str, Any], data: dict[str, np.ndarray]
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

    cells = {name: cells_in(group.end(name)) for group in native.groups(job.params) for name in group.cells}
    fields["populations"] = {name: cells[name] for name in native.circuit().populations if name in cells}
    fields["sending"] = [name for name, one in native.circuit().populations.items() if one.rate]
    fields["pathways"], used = [], set()
    for wired in (wired for wired in drawn.pathways if len(wired.pairs[0])):
        key = f"pairs_{wired.name}" + (f"_{len(data)}" if f"pairs_{wired.name}" in data else "")
        data[key], code = np.array(wired.pairs), _synapse_code(wired)
        ends = [cells_in(end) for end in wired.ends]
        arguments = [f"{name}=" + (long_string if "\n" in text else literal)(text) for name, text in code.items()]
        arguments += [f'delay=parameters["{wired.pathway.delay}"]'] if wired.pathway.delay else []
        fields["pathways"].append((key, ", ".join([*ends, *arguments]), wired.synapse.initial))
        used |= names_in(*code.values(), *wired.synapse.initial.values(), wired.pathway.delay or "")

    sources = recordable(native, job.params)
    fields["trace_units"] = {name: sources[name].variable.unit for name in native.traces if name in sources}
    fields["traces"] = {name: f"{size_of(unit):g}" for name, unit in fields["trace_units"].items()}
    fields["recorded_each"], fields["single_cells"] = len(native.recorded_cells(job)), native.single_cells
    fields["sample_ms"] = literal(native.sample_ms or dt)
    return used


def _synapse_code(wired: Wired) -> dict[str, str]:
    """Return the code that a pathway's ``Synapses`` are given."""
    synapse, pathway = wired.synapse, wired.pathway
    if synapse.is_plain:
        return {"on_pre": f"{pathway.onto}_post += {' * '.join(filter(None, [pathway.weight, synapse.factor]))}"}
    code = {"model": synapse.equations, "on_pre": synapse.on_pre, "on_post": synapse.on_post}
    return {name: text for name, text in code.items() if text}


def _ring(setup: Setup, fields: dict[str, Any], data: dict[str, np.ndarray]) -> set[str]:
    (coupling,) = setup.blueprint.connections
    data |= {"pairs": np.array(setup.wiring["coupling"]), "external": setup.tables["external"].values.T}
    fields["coupling"] = long_string(
        coupling.model.replace("gamma_exc_post", "gamma_exc").replace("gamma_inh_post", "gamma_inh")
    )
    fields["synapse_values"] = []
    for name, definition in parse(coupling.model).items():
        if definition.kind == "variable":
            data[name] = np.asarray(setup.values[f"coupling.{name}"])
            fields["synapse_values"].append((name, _times(definition.unit)))
    return {name.removesuffix("_post") for name in names_in(coupling.model)}
