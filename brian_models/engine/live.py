"""A setup as live Brian2 objects in this process."""

from typing import Any

import numpy as np

from brian_models.engine.blueprint import Setup
from brian_models.engine.faults import quoting_faults
from brian_models.engine.objects import Route, create, monitored_variables, settable_variables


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

    clocks = {"step": b2.Clock(setup.dt_ms * b2.ms), "sampling": b2.Clock(setup.sample_ms * b2.ms)}
    with quoting_faults(setup.blueprint):
        network, start = create(setup.blueprint, Route(clocks, table, wire, precomputes=False))
        for name, variable in settable_variables(network).items():
            if np.size(setup.values.get(name, ())):
                variable.set_value(np.ravel(setup.values[name]))
        start(codeobj_class=b2.NumpyCodeObject)
    return network


def run_on_numpy(setup: Setup) -> dict[str, np.ndarray]:
    """Run without a compiler, and leave Brian2's preferences as they were."""
    import brian2 as b2

    overrides = {"codegen.target": "numpy", "core.stop_on_keyboard_interrupt": False}
    before = {name: b2.prefs[name] for name in overrides}
    try:
        b2.prefs.update(overrides)
        network = build_network(setup)
        with quoting_faults(setup.blueprint), np.errstate(all="ignore"):  # each model checks its own range
            network.run(setup.duration_ms * b2.ms, namespace={})
    finally:
        b2.prefs.update(before)
    return {name: np.array(variable.get_value()).T for name, variable in monitored_variables(network)}
