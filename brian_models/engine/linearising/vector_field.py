"""A mass's own equations as functions of arrays, averaged over its noise. Only their build needs Brian2."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.linearising.noise_quadrature import Noises, node_weights
from brian_models.engine.models.delayed_terms import by_name, delayed_terms
from brian_models.engine.models.mass import MassModel
from brian_models.engine.notation.outline import bare, merged, needed_by, parse
from brian_models.engine.notation.units import size_of
from brian_models.engine.running.numpy_functions import generated
from thalamus_base import InputError
from thalamus_base.names import names_in

#: SI values by name: each a number, or an array of (point, 1) or, if it is noise, of (point, node).
Values = Mapping[str, Any]


class Evaluated(NamedTuple):
    """Rows for the slopes, the potentials and the delayed variables; and columns for the states and delayed terms.

    ``noisy`` has each row that the noise reaches directly, at the noise's nodes.
    """

    rows: np.ndarray
    jacobian: np.ndarray
    noisy: dict[int, np.ndarray]


def _autonomous_equations(model: MassModel, params: Any) -> str:
    """Return the equations with each bare variable at its starting value, or refuse those that have no steady state."""
    equations = by_name(model.equations_of(params))
    definitions, starts = parse(equations), {**model.initial, **model.edits.initial}
    initial = {name: start for name, start in starts.items() if isinstance(start, str)}
    fixed = [found for name, found in definitions.items() if found.kind == "variable" and name not in model.drives]
    terms = {term.name for term in delayed_terms(model.equations_of(params))}
    for found in fixed:
        for name in needed_by(definitions, names_in(initial.get(found.name, ""))):
            if name in (*model.drives, *terms) or (name in definitions and definitions[name].kind == "state"):
                raise InputError(f"{found.name} of {model.name} starts from {name}, so its value is no parameter's.")
    lines = (f"{found.name} = {initial.get(found.name, '0')} : {found.unit}" for found in fixed)
    return bare(merged(equations, "\n".join(lines)))


class Flow:
    """The right-hand side of a mass under the choices of some parameters.

    Attributes
    ----------
    states, populations, terms
        The state variables, the populations whose potentials are the output, and the delayed terms.
    parameters
        The SI size of the unit of each parameter that it uses.
    """

    def __init__(self, model: MassModel, params: Any) -> None:
        self.model, self.populations = model, model.recorded_populations
        self.terms = delayed_terms(model.equations_of(params))
        equations, outputs = _autonomous_equations(model, params), [f"v_{name.lower()}" for name in self.populations]
        definitions, delayed = parse(equations), {term.name: term.variable for term in self.terms}
        states = [found for found in definitions.values() if found.kind == "state"]
        if not states:
            raise InputError(f"{model.name} has no differential equation, and so no dynamics.")
        used = needed_by(definitions, [*outputs, *delayed.values(), *(name for one in states for name in one.uses)])
        if clocks := used & {"t", "dt", "t_in_timesteps"}:
            line = next(found.text for name, found in definitions.items() if clocks & found.uses)
            raise InputError(f"{model.name} has no steady state, since this line depends on time:\n    {line}")
        if nested := [name for name in delayed.values() if needed_by(definitions, [name]) & delayed.keys()]:
            raise InputError(
                f"{nested[0]} of {model.name} is delayed, and itself has a delayed term. Add the delays up."
            )

        names = (names_in(equations) | {term.delay for term in self.terms}) - definitions.keys()
        self.parameters = {
            key: size_of(model.unit_in_code(key)) for key in model.parameters.model_fields if key in names
        }
        request = {"equations": equations, "outputs": outputs, "terms": delayed, "parameters": list(self.parameters)}
        found, self._functions = generated("numpy_code", model.name, json.dumps(request))
        self.states, self._formulas = found["states"], found["formulas"]
        self._entries = np.array(found["entries"], int).reshape(-1, 2)
        self._constants = {name: np.float64(value) for name, value in found["constants"].items()}
        self._constants |= dict.fromkeys(("t", "dt", "t_in_timesteps"), np.float64("nan"))

    def values(self, params: Any, noises: Noises) -> dict[str, Any]:
        """Return the SI values of the parameters and the drives."""
        found = {name: np.float64(getattr(params, name) * size) for name, size in self.parameters.items()}
        return found | self.inputs(noises, params)

    def inputs(self, noises: Noises, params: Any) -> dict[str, Any]:
        """Return those of the values that are noise."""
        variables = self.model.variables(params) if noises.drives else {}
        found = {name: nodes[None] * size_of(variables[name].unit) for name, nodes in noises.drives.items()}
        return found | {
            key: noises.waves[key][None] * self.parameters[key] for key in noises.waves.keys() & self.parameters
        }

    def _call(self, function: str, x: np.ndarray, values: Values) -> list[Any]:
        with np.errstate(all="ignore"):
            return self._functions[function](
                {**self._constants, **values, **dict(zip(self.states, x.T[..., None], strict=True))}
            )

    def evaluate(self, x: np.ndarray, values: Values) -> Evaluated:
        """Return the means over the noise at some states, which are (point, variable)."""
        results = self._call("linearised", x, values)
        count, means = len(results) - len(self._entries), _means(results, len(x))
        jacobian = np.zeros((len(x), count, len(self.states) + len(self.terms)))
        jacobian[:, self._entries[:, 0], self._entries[:, 1]] = means[:, count:]
        noisy = {row: result for row, result in enumerate(results[:count]) if np.shape(result)[-1:] > (1,)}
        if delayed := [term for row, term in enumerate(self.terms, count - len(self.terms)) if row in noisy]:
            raise InputError(
                f"{delayed[0].variable} of {self.model.name} is delayed noise, which cannot be averaged. Delay a state "
                "variable that it drives."
            )
        return Evaluated(means[:, :count], jacobian, noisy)

    def everything(self, x: np.ndarray, values: Values) -> dict[str, float]:
        """Return the mean of each variable at one state, in SI units."""
        drives = [name for name in values if name in self.model.drives]
        means = _means([*self._call("formulas", x[None], values), *(values[name] for name in drives)], 1)[0]
        return dict(zip([*self.states, *self._formulas, *drives], [*x.tolist(), *means.tolist()], strict=True))


def _means(results: list[Any], points: int) -> np.ndarray:
    means = np.empty((len(results), points))
    with np.errstate(all="ignore"):
        for mean, result in zip(means, results, strict=True):
            nodes = result.shape[1] if getattr(result, "ndim", 0) else 0
            mean[:] = result @ node_weights(nodes) if nodes > 1 else result[:, 0] if nodes else result
    return means.T
