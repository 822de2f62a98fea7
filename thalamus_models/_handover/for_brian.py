"""What a Brian2 script says, from a model's own equations and from what one trial drew."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from brian_models.engine import BrianModel, MassModel, NetworkModel, Setup
from brian_models.engine.equations import names_in, parse
from brian_models.engine.units import brian_unit, size_of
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
    plan = setup.blueprint
    data: dict[str, np.ndarray] = {}
    definitions = parse(plan.equations)
    fields: dict[str, Any] = {"step_ms": literal(step_ms), "duration_ms": literal(job.duration_ms), "size": plan.size}
    if isinstance(native, MassModel):
        kind, used = "mass", set()
        fields["potentials"] = {name: f"v_{name.lower()}" for name in native.populations}
    elif isinstance(native, NetworkModel):
        kind, used = "network", _network(native, job, fields, data)
    elif plan.group == "units":
        kind, used = "ring", _ring(setup, fields, data)
    else:
        raise InputError(f"There is no script for {native.name}, which is neither a MassModel nor a NetworkModel.")

    initial = {name: value for name, value in plan.initial.items() if name not in setup.given}
    code = [plan.equations, plan.threshold or "", plan.reset or "", *initial.values()]
    used = (used | names_in(*code)) - definitions.keys() - {"dt"}
    names = [name for name in native.parameters.model_fields if name in used]
    fields["parameters"] = [
        (name, literal(getattr(job.params, name)) + _unit_code(native.unit_in_code(name)), remark_on(job, name))
        for name in names
        if name not in job.waves
    ]
    fields["fixed"] = fixed_values(job, [*names, "dt"])

    fields["courses"], declared = [], []
    for name in (*(name for name in names if name in job.waves), *plan.drives):
        if name in plan.drives:
            unit, remark = plan.drives[name], definitions[name].comment or "drawn for each ms"
        else:
            unit, remark = brian_unit(native.unit_in_code(name)), remark_on(job, name)
            declared.append(f"{name} : {unit} (shared)")
        data[name] = setup.tables[f"{name}_table"].values[0]
        fields["courses"].append((name, _times(unit), remark))
    fields["course_ms"] = literal(native.wave_step_ms(job.params))
    fields["equations"] = long_string("\n".join([plan.equations.strip(), *declared]))

    fields["values"] = []
    for key, value in setup.values.items():
        owner, _, name = key.partition(".")
        if owner == plan.group and name in definitions and definitions[name].kind != "formula":
            data[f"start_{name}"] = np.asarray(value, dtype=float)
            fields["values"].append((name, _times(definitions[name].unit)))
    fields |= {"initial": initial, "threshold": plan.threshold, "reset": plan.reset}
    return kind, fields, data


def _network(native: NetworkModel, job: Job, fields: dict[str, Any], data: dict[str, np.ndarray]) -> set[str]:
    layout, cell = native.layout(job.params), native.cell
    drawn, groups = native.wire(job, layout), defaultdict(list)
    for target, projections in ((cell.excitation, drawn.excitation), (cell.inhibition, drawn.inhibition)):
        for projection in (projection for projection in projections if len(projection.sources)):
            groups[target, projection.weight, projection.delay].append([projection.sources, projection.targets])
    factor = f" * {cell.weight_factor.removesuffix('_post')}" if cell.weight_factor else ""
    fields["projections"] = []
    for index, ((target, weight, delay), pairs) in enumerate(groups.items()):
        key = f"pairs_{weight}" if [own for _, own, _ in groups].count(weight) == 1 else f"pairs_{weight}_{index}"
        data[key] = np.hstack(pairs)
        fields["projections"].append((key, f"{target}_post += {weight}{factor}", delay))

    if cell.drive and any(map(len, drawn.drive)):
        # A generator takes one spike per step, so a cell's second spike in a step comes from a second generator.
        senders, steps = [], []
        for index, train in enumerate(drawn.drive):
            own = (train / job.params.dt + 1e-6).astype(int)
            senders.append(index + layout.size * (np.arange(len(own)) - np.searchsorted(own, own)))
            steps.append(own)
        data |= {"input_sender": np.concatenate(senders), "input_time_ms": np.concatenate(steps) * job.params.dt}
        fields["drive"] = cell.drive
    fields["populations"] = {name: (int(cells[0]), int(cells[-1]) + 1) for name, cells in layout.present.items()}
    fields["recorded_each"], fields["single_cells"] = len(native.recorded_cells(job)), native.single_cells
    fields["sample_ms"] = literal(native.sample_ms or job.params.dt)
    variables = native.variables(job.params)
    fields["traces"] = {name: _in_unit(variables[name].unit) for name in native.traces}
    return names_in(*(code for _, code, _ in fields["projections"])) | {delay for *_, delay in groups if delay}


def _in_unit(unit: str) -> str:
    """Return what turns a quantity into plain numbers in a unit."""
    code = _unit_code(unit)
    return "" if not code else f" / {code[3:]}" if code[3:].isalpha() and code[1] == "*" else f" / (1{code})"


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
