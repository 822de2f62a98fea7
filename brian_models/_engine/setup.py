"""One run of a blueprint, and the choice of where it runs."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from brian_models._engine.units import si
from thalamus_base import ParameterSet
from thalamus_base._cache import INSTALL_COMPILER, find_compiler


@dataclass(frozen=True)
class Table:
    """An input that equations read as ``name(t, column)``, like a two-dimensional ``TimedArray``.

    ``values[column, k]`` holds from ``k * step_ms`` on. The values have no unit.
    """

    values: np.ndarray
    step_ms: float = 1.0


@dataclass(frozen=True)
class Context:
    """What a blueprint is given. The live and the compiled route each provide their own.

    Attributes
    ----------
    clock, sampling
        The clocks of the integration and of the state monitors.
    table
        Returns the function that reads the setup's table of that name.
    wire
        Connects a ``Synapses`` object as the setup's wiring of that object's name says.
    """

    clock: Any
    sampling: Any
    table: Callable[[str], Any]
    wire: Callable[[Any], None]


@dataclass(frozen=True)
class Setup:
    """All that one run needs.

    Attributes
    ----------
    blueprint
        A module-level function of a `Context` and ``shape`` that returns the Brian2 objects.
    shape
        The arguments that are compiled in. Everything below is not.
    params
        One parameter set, or one for each member of a group of copies. They fill in every constant that
        bears a parameter's name.
    values
        Further values in SI units, as ``{"object.variable": value}``.
    wiring
        The source and target indices of each ``Synapses`` object, ordered by source. A blueprint
        with wiring has one group, of ``shape["cells"]`` members.
    """

    blueprint: Callable[..., Sequence[Any]]
    params: Sequence[ParameterSet]
    dt_ms: float
    duration_ms: float
    shape: Mapping[str, Any] = field(default_factory=dict)
    values: Mapping[str, ArrayLike] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    wiring: Mapping[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    sample_ms: float = 1.0

    def all_values(self, variables: Sequence[str]) -> dict[str, np.ndarray]:
        """Return what to set, given the network's variables as ``object.variable``."""
        declared = type(self.params[0]).model_fields
        by_name = {
            variable: np.concatenate([si(params, name) for params in self.params])
            for variable in variables
            if (name := variable.partition(".")[2]) in declared
        }
        given = by_name | {variable: np.ravel(value) for variable, value in self.values.items()}
        return {variable: value for variable, value in given.items() if value.size}


@dataclass(frozen=True)
class Records:
    """What the monitors hold after a run, in SI units, as ``{"monitor.variable": array}``.

    A state monitor's array is (cell, time). A spike monitor has ``i`` and ``t``. The groups' state
    variables come back too, with their last values.
    """

    arrays: Mapping[str, np.ndarray]
    backend: str


def run_setup(setup: Setup) -> Records:
    """Run on the compiled program or, with no compiler, on Brian2's NumPy target."""
    from brian_models._engine import live, standalone  # both import this module

    if compiler := find_compiler():
        return Records(standalone.run(setup, compiler), "Brian2 C++ standalone")
    warnings.warn(
        f"No C++ compiler was found, so Brian2 runs on its much slower NumPy target. {INSTALL_COMPILER}",
        RuntimeWarning,
        stacklevel=1,
    )
    return Records(live.run_on_numpy(setup), "Brian2 NumPy target")
