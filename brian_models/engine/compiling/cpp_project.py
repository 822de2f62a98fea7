"""Write a blueprint's C++ standalone project into the working folder.

This runs in a process of its own (see ``__main__.py``), because choosing a device changes Brian2's global state.
"""

import json
from pathlib import Path
from typing import Any

import brian2 as b2
import numpy as np
from brian2.codegen.generators.cpp_generator import CPPCodeGenerator
from brian2.devices.cpp_standalone import CPPStandaloneCodeObject
from brian2.groups.neurongroup import Thresholder

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.compiling.brian_errors import quoting_faults, reporting_faults
from brian_models.engine.compiling.brian_objects import Route, create, monitored_variables, settable_variables
from brian_models.engine.compiling.cpp_patches import TESTED, patch_project
from thalamus_base import SetupError

#: Brian2 says that clip(1, 0, 0.5) is 0.5, and so does its NumPy target. Its own C++ would return the integer 0.
_CLIP = """
static inline double _clip(const double value, const double low, const double high) {
    if (value < low) return low;
    if (value > high) return high;
    return value;
}"""


_USUAL_TEMPLATES = (
    *("main", "makefile", "network", "objects", "run", "synapses_classes", "stateupdate", "threshold", "reset"),
    *("spikemonitor", "statemonitor", "synapses", "synapses_push_spikes", "synapses_create_generator"),
)


def _file_table(name: str) -> Any:
    code = f"""
    inline double {name}(double t, long column) {{
        static const FileTable table("{name}.table");
        return table(t, column);
    }}"""
    function = b2.Function(None, arg_units=[b2.second, 1], return_unit=1)
    function.implementations.add_implementation("cpp", code=code, name=name)
    return function


def _wire_from_file(synapses: Any) -> None:
    # The table lists where each source's targets start, then the targets themselves.
    name = f"{synapses.name}_wiring"
    targets = f"int({name}(0*ms, k)) for k in range(int({name}(0*ms, i)), int({name}(0*ms, i + 1)))"
    synapses.connect(j=targets, namespace={name: _file_table(name)})


def _from_prelude(name: str, arguments: int, stateless: bool) -> Any:
    function = b2.Function(None, arg_units=[1] * arguments, return_unit=1, stateless=stateless)
    function.implementations.add_implementation("cpp", code=None, name=name)
    return function


def _sampler(clock: Any) -> Any:
    """Return a group that samples the stored variables of a run's choice, at the moment when a monitor would."""
    namespace = {"sample_traces": _from_prelude("sample_traces", 0, False)}
    group = b2.NeuronGroup(1, "", clock=clock, namespace=namespace, name="sampler")
    group.run_regularly("sampled = sample_traces()", name="trace_stored")
    return group


def _offer_traces(device: Any, network: Any) -> None:
    """Tell the program where the variables are that it can sample."""
    for name, variable in settable_variables(network).items():
        is_own = isinstance(variable.owner, b2.NeuronGroup | b2.Synapses) and not variable.constant
        if is_own:
            values = device.get_array_name(variable, access_data=False) + (".data()" if variable.dynamic else "")
            device.insert_code("main", f'offer_trace("{name}", {values}, sizeof *{values});')


def load_templates() -> None:
    """Have Brian2 compile the templates that most projects need, which it does once in a process."""
    for name in _USUAL_TEMPLATES:
        getattr(CPPStandaloneCodeObject.templater, name)


def generate(plan: Blueprint) -> None:
    """Generate the code, and a manifest of what can be set and where the records will be."""
    b2.prefs.reset_to_defaults()
    b2.prefs.core.stop_on_keyboard_interrupt = False  # a shortened run must not look like a whole one
    b2.prefs.codegen.cpp.extra_compile_args = []  # Brian2 would try each of its flags out, though it compiles nothing
    b2.set_device("cpp_standalone", build_on_run=False)
    device = b2.get_device()
    b2.DEFAULT_FUNCTIONS["clip"].implementations.add_implementation(CPPCodeGenerator, code=_CLIP, name="_clip")

    def starting(group: str, name: str, value: str) -> str:
        return f"unless_given({plan.starting.index(f'{group}.{name}')}, {name}, {value})"

    clocks = {name: b2.Clock(1 * b2.ms, name=name) for name in ("step", "sampling", "checking")}
    functions = {"unless_given": _from_prelude("unless_given", 3, True), "past": _from_prelude("past", 5, False)}
    route = Route(clocks, _file_table, _wire_from_file, starting, functions, precomputes=True)
    network, start, facts = create(plan, route)
    network.add(_sampler(clocks["sampling"]))

    # Brian2 would compile the steps, the seed and the duration in. An empty run schedules everything instead,
    # and the real one takes them from the environment.
    device.insert_code("main", "flush_denormals();")
    device.insert_code("main", 'brian::_random_generators[0].seed(atol(getenv("RUN_SEED")));')
    for clock in clocks.values():
        step = device.get_array_name(clock.variables["dt"])
        device.insert_code("main", f'{step}[0] = atof(getenv("RUN_{clock.name.upper()}"));')
    device.apply_run_args()  # by default too late for the spike queues to see the delays
    start()
    network.run(0 * b2.ms, namespace={})
    _offer_traces(device, network)
    device.insert_code("main", f"{network.name}.add(&step, note_progress);")
    device.insert_code("main", f'{network.name}.run(atof(getenv("RUN_DURATION")), NULL, 10.0);')
    device.build(directory="project", compile=False, run=False, with_output=False)
    monitored = dict(monitored_variables(network))
    files = {name: Path(device.get_array_filename(variable)).name for name, variable in monitored.items()}
    parts = network.sorted_objects
    idle = patch_project(
        Path("project"),
        wanted_files=files.values(),
        has_spare_members=plan.per_member,
        has_threshold=any(isinstance(part, Thresholder) for part in parts),
        has_update=any(getattr(getattr(part, "state_updater", None), "codeobj", None) for part in parts),
        has_traces=any(isinstance(part, b2.StateMonitor) for part in parts),
        groups=[] if plan.per_member else [group.group for group in plan.groups],
    )
    if idle and ".".join(b2.__version__.split(".")[:2]) in TESTED:
        raise SetupError(f"Internal error: nothing in the code of Brian2 {b2.__version__} for {', '.join(idle)}.")
    objects = Path("project/objects.cpp").read_text()
    for name, variable in monitored.items():
        if (rows := f"{device.get_array_name(variable, access_data=False)}.rows") in objects:
            files[name] = rows

    manifest = {
        "static": {file.name: file.read_bytes().hex() for file in Path("project/static_arrays").iterdir()},
        "settable": {
            name: {"argument": f"{variable.owner.name}.{variable.name}", "dtype": np.dtype(variable.dtype).str}
            for name, variable in settable_variables(network).items()
        },
        "facts": facts,
        "records": {
            name: {
                "file": files[name],
                "dtype": np.dtype(variable.dtype).str,
                "cells": len(variable.owner.record) if getattr(variable, "ndim", 1) == 2 else None,
                "clock": variable.owner.clock.name,
            }
            for name, variable in monitored.items()
        },
    }
    Path("manifest.json").write_text(json.dumps(manifest))


def main() -> None:
    """Generate the blueprint of ``blueprint.json``, or leave a fault in the user's code in ``fault.txt``."""
    blueprint = Blueprint.from_text(Path("blueprint.json").read_text())
    with reporting_faults(), quoting_faults(blueprint):
        generate(blueprint)
