"""`bifurcation`: the steady states along one parameter, or their bifurcations in the plane of two."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from brian_models.engine.notation.units import MV
from thalamus_base import InputError
from thalamus_base.checks import whole_number
from thalamus_models._dynamics.branches import SEEDS, Branch, Linearisation, Special, branches_along, plane_follower
from thalamus_models._dynamics.continuation import Curve
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.linear import UNRESOLVED
from thalamus_models._dynamics.rhythm import quiet_ranges
from thalamus_models._dynamics.roots import no_state, simulated_starts, states_at
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: In a plane, bifurcations are looked for along the lines at these shares of each parameter's range.
_LINES = (0, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """What `bifurcation` found. Each table has a column for each parameter, and potentials in mV.

    Attributes
    ----------
    points
        The bifurcations: their ``kind`` ("hopf", "fold", or "branch" where two branches cross), ``frequency_hz``
        (NaN but for a Hopf point), and the number of their ``branch``. In a plane, each ``curve`` in order.
    branches
        The steady states of each ``branch`` in order: whether they are ``stable``, and the ``growth`` (1/s) and
        ``frequency_hz`` of the leading eigenvalue. In a plane, those along the lines that were searched.
    rhythm
        The ``low`` and ``high`` of each ``population`` in simulations without noise.
    remarks
        Each branch or curve that was lost, and any other doubt. All were also warned of.
    """

    model: str
    points: pd.DataFrame
    branches: pd.DataFrame
    rhythm: pd.DataFrame
    remarks: list[str]
    _labels: dict[str, str] = field(kw_only=True)
    _populations: list[str] = field(kw_only=True)

    def _repr_html_(self) -> str:
        table = Html.frame(self.points) or "No bifurcation was found."
        return html_of(f"Steady states of {self.model} over {' and '.join(self._labels)}", table, *self.remarks)

    def __repr__(self) -> str:
        shown = self.points[["kind", *self._labels, "frequency_hz"]]
        if "curve" in self.points:
            by_curve = self.points.groupby("curve")
            shown = pd.concat([by_curve.head(1), by_curve.tail(1)]).sort_index()[["curve", *shown]]
        what = "The ends of its curves" if "curve" in self.points else "Its bifurcations"
        table = f"{what}:\n{shown.to_string(index=False, float_format='{:.5g}'.format)}"
        title = f"Steady states of {self.model} over {' and '.join(self._labels)}."
        return "\n".join([f"{title} {table if len(shown) else 'No bifurcation was found.'}", *self.remarks])

    def plot(self, figure: "Figure | None" = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw each population's branches with the rhythm's range, or the curves in the plane.

        ``ax`` is one panel to draw into: the plane, or the branches of the first population.
        """
        from thalamus_models._dynamics.plots import plot_branches, plot_plane

        if len(self._labels) == 2:
            return plot_plane(self, self._labels, figure, ax)
        return plot_branches(self, self._labels, self._populations, figure, ax)


def _row(family: Family, state: Linearisation) -> dict[str, Any]:
    potentials = zip(family.flow.populations, (state.potentials / MV).tolist(), strict=True)
    return family.point(state.place) | {f"v_{name.lower()}": value for name, value in potentials}


def _special_rows(family: Family, groups: Sequence[Sequence[Special]], number: str) -> pd.DataFrame:
    rows = [
        {"kind": special.kind, "frequency_hz": special.frequency / 2 / np.pi or np.nan, number: count}
        | _row(family, special.state)
        for count, specials in enumerate(groups)
        for special in specials
    ]
    potentials = [f"v_{name.lower()}" for name in family.flow.populations]
    return pd.DataFrame(rows, columns=["kind", *family.names, "frequency_hz", *potentials, number])


def _branch_rows(family: Family, branches: Sequence[Branch]) -> pd.DataFrame:
    rows = []
    for count, branch in enumerate(branches):
        for _, state in branch.states:
            leading = state.eigenvalues[0]
            about = {"stable": leading.real < 0, "growth": leading.real, "frequency_hz": leading.imag / 2 / np.pi}
            rows.append({"branch": count} | _row(family, state) | about)
    return pd.DataFrame(rows)


def _curves(family: Family, branches: Sequence[Branch], scale: np.ndarray, remarks: list[str]) -> list[list[Special]]:
    followed, seeds = [], [special for branch in branches for special in branch.specials]
    for kind in ("hopf", "fold"):
        follower, curves = plane_follower(family, kind, scale), list[Curve]()
        for seed in (seed for seed in seeds if seed.kind == kind):
            if not follower.is_on(y := np.r_[seed.x, seed.state.place], curves):
                curves.append(follower.follow(y, seed))
        for curve in curves:
            followed.append([node.about for node in curve.nodes])
            fastest = max(special.frequency for special in followed[-1])
            for end in (node.about for node in curve.lost):
                why = ", as its frequency falls to 0" if end.frequency < 0.05 * fastest else ""
                remarks.append(f"A {kind} curve ends at {family.where(end.state.place)}{why}.")
    if crossings := [[seed] for seed in seeds if seed.kind == "branch"]:
        remarks.append("Points where branches cross are given as they were found, and are not followed.")
    return followed + crossings


def _rhythm(
    family: Family, branches: Sequence[Branch], scale: np.ndarray, count: int, remarks: list[str]
) -> pd.DataFrame:
    states, places = [pair for branch in branches for pair in branch.states], np.linspace(0, 1, count)[:, None]
    known = np.array([state.place[0] for _, state in states])
    nearest = np.array([states[int(np.abs(known - place).argmin())][0] for place in places])
    ranges, is_exact = quiet_ranges(family, places, nearest, scale)
    if not is_exact:
        remarks.append(
            "No constant has quite the noise's mean effect, so the simulations differ a little from the branches."
        )
    if diverged := int(np.isnan(ranges).any(axis=(1, 2)).sum()):
        remarks.append(f"{diverged} of the {count} simulations diverged.")
    rows = [
        family.point(place) | {"population": name, "low": low, "high": high}
        for place, extremes in zip(places, ranges, strict=True)
        for name, (low, high) in zip(family.flow.populations, extremes, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*family.names, "population", "low", "high"])


def bifurcation(
    model: str | Model,
    bounds: Mapping[str, tuple[float, float]],
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | Sequence[str] | None = None,
    simulations: int | None = None,
) -> Diagram:
    """Follow the steady states of a neural mass through one parameter, or their bifurcations through two.

    Parameters
    ----------
    bounds
        The (low, high) of one or two parameters. ``params`` and ``preset`` fix the others.
    simulations
        With one parameter, the number of its values at which to simulate the rhythm's amplitude: 40 by default.

    Examples
    --------
    Without interneurons, the rhythm is born as the reticular self-inhibition falls:

    >>> diagram = tm.bifurcation("lgn_mass", {"c_nsi": (5, 30)}, {"c_tii": 0}, simulations=0)
    >>> diagram.points["c_nsi"].round(1).tolist()
    [13.3]
    """
    if not (isinstance(bounds, Mapping) and len(bounds) in (1, 2)):
        raise InputError(f'bounds must name one or two parameters, as in {{"c_nsi": (5, 30)}}; not {bounds!r:.60}.')
    if len(bounds) == 2 and simulations:
        raise InputError("simulations are for a diagram of one parameter. In a plane, use sweep.")
    count = whole_number("simulations", 40 * (len(bounds) == 1) if simulations is None else simulations, 0, 10_000)
    family = Family(model, params, preset, bounds)
    lines = np.array([[[0.0], [1.0]]])
    if len(bounds) == 2:
        across = np.array([[[0, share], [1, share]] for share in _LINES])
        lines = np.concatenate([across, across[..., ::-1]])
    seeds = np.array([low + share * (high - low) for low, high in lines for share in SEEDS])
    means, scale = simulated_starts(family, seeds)
    branches, remarks = list[Branch](), list[str]()
    states = states_at(family, seeds, means, scale)
    for ends, first in zip(lines, range(0, len(seeds), len(SEEDS)), strict=True):
        branches += (along := branches_along(family, ends, states[first : first + len(SEEDS)], scale))
        if not along:
            remarks.append(f"No steady state was found from {family.where(ends[0])} to {family.where(ends[1])}.")
    if not branches:
        raise no_state(family)
    lost = (family.where(place) for branch in branches for place in branch.lost)
    remarks += [f"A branch was lost at {where}: it jumps, has a corner or runs away there." for where in lost]
    if not all(state.linear.is_resolved for branch in branches for _, state in branch.states):
        remarks.append(UNRESOLVED)
    if len(bounds) == 2:
        points = _special_rows(family, _curves(family, branches, scale, remarks), "curve")
    else:
        points = _special_rows(family, [branch.specials for branch in branches], "branch")
    rhythm = _rhythm(family, branches, scale, count, remarks)
    for remark in (remarks := list(dict.fromkeys(remarks))):
        warnings.warn(f"{family.model.name}: {remark}", RuntimeWarning, stacklevel=2)
    labels, table = {name: family.label(name) for name in family.names}, _branch_rows(family, branches)
    return Diagram(
        family.model.name, points, table, rhythm, remarks, _labels=labels, _populations=family.flow.populations
    )
