"""From the papers' units to the SI values that Brian2 computes with."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from thalamus_base import ParameterSet
from thalamus_base._parameters import declarations

MS = MV = 1e-3

#: The size of each declared unit in SI, and its dimension as Brian2 writes it.
UNITS = {
    "": (1.0, "1"),
    "%": (1.0, "1"),  # the neural masses use the printed percentage as a plain factor
    "ms": (MS, "second"),
    "mV": (MV, "volt"),
    "1/mV": (1e3, "1/volt"),
    "Hz": (1.0, "hertz"),
    "1/s": (1.0, "hertz"),
    "1/ms": (1e3, "hertz"),
    "1/(mM s)": (1.0, "hertz/mmolar"),
    "µS/cm²": (1e-2, "siemens/meter**2"),
    "mS/cm²": (10.0, "siemens/meter**2"),
    "µF/cm²": (1e-2, "farad/meter**2"),
    "µA/cm²": (1e-2, "amp/meter**2"),
    "cm²/(µA ms)": (1e5, "meter**2/amp/second"),
    "nS": (1e-9, "siemens"),
    "pF": (1e-12, "farad"),
    "pA": (1e-12, "amp"),
}


def _divides_one_ms(dt: float) -> float:
    if dt > 0 and abs(1 / dt - round(1 / dt)) > 1e-9:
        raise ValueError("it must divide 1 ms evenly, as 0.5, 0.1 and 0.02 do")
    return dt


#: The type of a time step in ms. Inputs and records have clocks of 1 ms, which it must meet.
Step = Annotated[float, AfterValidator(_divides_one_ms)]


@cache
def _units(parameters: type[ParameterSet]) -> Mapping[str, str]:
    return {name: declared.unit for name, declared in declarations(parameters).items()}


def si(params: ParameterSet, names: str, repeats: Sequence[int] | int = 1) -> np.ndarray:
    """Return the named parameters in SI units, each repeated for the cells of its population."""
    units = _units(type(params))
    return np.repeat([getattr(params, name) * UNITS[units[name]][0] for name in names.split()], repeats)


def constants(parameters: type[ParameterSet], *code: str, shared: bool = True) -> str:
    """Declare, as constants of a group, the parameters that ``code`` mentions.

    A run fills them in by name. ``shared`` is False where each member of the group has its own values.
    """
    words = set(re.findall(r"\w+", re.sub(r"#.*", "", "\n".join(code)))) - {"dt"}
    flags = "constant, shared" if shared else "constant"
    used = ((name, unit) for name, unit in _units(parameters).items() if name in words)
    return "".join(f"\n{name} : {UNITS[unit][1]} ({flags})" for name, unit in used)
