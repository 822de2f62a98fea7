"""A setup as live Brian2 objects in this process."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from brian_models._engine.setup import Context, Setup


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


def build_network(setup: Setup) -> Any:
    """Return a ``brian2.Network`` with the setup's wiring and values, ready to run."""
    import brian2 as b2

    def table(name: str) -> Any:
        data = setup.tables[name]
        return b2.TimedArray(np.ascontiguousarray(data.values.T, dtype=float), dt=data.step_ms * b2.ms)

    def wire(synapses: Any) -> None:
        sources, targets = setup.wiring[synapses.name]
        if len(sources):
            synapses.connect(i=sources, j=targets)
        else:
            synapses.connect(False)

    context = Context(b2.Clock(setup.dt_ms * b2.ms), b2.Clock(setup.sample_ms * b2.ms), table, wire)
    network = b2.Network(*setup.blueprint(context, **setup.shape))
    variables = settable_variables(network)
    for name, value in setup.all_values(list(variables)).items():
        variables[name].set_value(value)
    return network


def run_on_numpy(setup: Setup) -> dict[str, np.ndarray]:
    """Run without a compiler, and leave Brian2's preferences as they were."""
    import brian2 as b2

    overrides = {"codegen.target": "numpy", "core.stop_on_keyboard_interrupt": False}
    before = {name: b2.prefs[name] for name in overrides}
    try:
        b2.prefs.update(overrides)
        network = build_network(setup)
        with np.errstate(all="ignore"):  # each model checks its own range
            network.run(setup.duration_ms * b2.ms, namespace={})
    finally:
        b2.prefs.update(before)
    return {name: np.array(variable.get_value()).T for name, variable in monitored_variables(network)}
