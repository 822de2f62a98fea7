"""A setup as live Brian2 objects in this process."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Setup
from brian_models.engine.compiling.brian_errors import quoting_faults
from brian_models.engine.compiling.setup_check import check_setup
from brian_models.engine.running.history import history


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Brian2's NumPy target draws from NumPy's global generator, which is the caller's too."""
    before = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(before)  # noqa: NPY002


def build_network(setup: Setup) -> Any:
    """Return a ``brian2.Network`` with the setup's wiring and values, ready to run."""
    import brian2 as b2

    from brian_models.engine.compiling.brian_objects import Route, create, settable_variables

    def table(name: str) -> Any:
        data = setup.tables[name]
        return b2.TimedArray(np.ascontiguousarray(data.values.T, dtype=float), dt=data.step_ms * b2.ms)

    def wire(synapses: Any) -> None:
        sources, targets = setup.wiring[synapses.name]
        if len(sources):
            synapses.connect(i=sources, j=targets)
        else:
            synapses.connect(False)

    def starting(group: str, name: str, value: str) -> str:
        return name if f"{group}.{name}" in setup.given else value

    past = b2.Function(history(), arg_units=[1] * 5, return_unit=1, stateless=False)
    past.implementations.add_implementation("numpy", past.pyfunc)

    clocks = {name: b2.Clock(interval_ms * b2.ms) for name, interval_ms in setup.intervals_ms.items()}
    route = Route(clocks, table, wire, starting, {"past": past}, precomputes=False)
    with quoting_faults(setup.blueprint), _seeded(setup.seed):
        network, start, facts = create(setup.blueprint, route)
        check_setup(setup, facts)
        for name, variable in settable_variables(network).items():
            if np.size(setup.values.get(name, ())):
                variable.set_value(np.ravel(setup.values[name]))
        start(codeobj_class=b2.NumpyCodeObject)
    return network


def run_on_numpy(setup: Setup) -> dict[str, np.ndarray]:
    """Run without a compiler, and leave Brian2's preferences as they were."""
    show_warning = warnings.showwarning
    import brian2 as b2

    from brian_models.engine.compiling.brian_objects import monitored_variables

    warnings.showwarning = show_warning  # Brian2's first import turns all warnings into its log, which no user sees
    overrides = {"codegen.target": "numpy", "core.stop_on_keyboard_interrupt": False}
    before = {name: b2.prefs[name] for name in overrides}
    try:
        b2.prefs.update(overrides)
        network = build_network(setup)
        # Each model checks its own range. The draws of the run must not repeat those of the starting values.
        with quoting_faults(setup.blueprint), np.errstate(all="ignore"), _seeded(setup.seed ^ 1):
            network.run(setup.duration_ms * b2.ms, namespace={})
    finally:
        b2.prefs.update(before)
    return {name: np.array(variable.get_value()).T for name, variable in monitored_variables(network)}
