"""The pictures of a steady state, a diagram and a posterior."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from thalamus_models._results.panels import colour, curve, legend, new_figure, one_panel

_KINDS = {
    "hopf": ("Hopf", "o", "#0072B2"),
    "fold": ("fold", "s", "#009E73"),
    "branch": ("branch point", "D", "#CC79A7"),
}


def plot_state(state: Any, figure: Figure | None) -> Figure:
    figure = figure or new_figure()
    roots, spectrum = figure.subplots(1, 2)
    values = state.eigenvalues[:20]
    roots.axvline(0, color="grey", linewidth=0.8)
    roots.plot(values.real, values.imag / 2 / np.pi, "o", color="black")
    roots.set(xlabel="growth (1/s)", ylabel="frequency (Hz)", title="eigenvalues")
    if state.stable:
        turning = values.imag[values.imag > 0]
        top_hz = min((4 * turning[0] if len(turning) else 8 * abs(values[0])) / 2 / np.pi, 500)
        density = state.spectrum(np.linspace(0, top_hz, 401)[1:])
        for name in density["population"].values:
            curve(spectrum, density.sel(population=name), color=colour(name), label=name)
        legend(spectrum).set(yscale="log" if density.any() else "linear", title="linear spectrum")
    else:
        spectrum.text(0.5, 0.5, "An unstable state has no linear spectrum.", ha="center", transform=spectrum.transAxes)
        spectrum.set_axis_off()
    figure.suptitle(f"{'Stable' if state.stable else 'Unstable'} steady state of {state.model}", parse_math=False)
    return figure


def _name(figure: Any, axes: Any, title: str, *, is_whole: bool) -> None:
    """Give the title and a legend with each label once: to the whole figure, or to the one panel that a user gave."""
    named = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    if is_whole:
        figure.legend(named.values(), named, loc="outside lower center", ncols=len(named), frameon=False)
        figure.suptitle(title, parse_math=False)
    else:
        axes.legend(named.values(), named, fontsize=8, frameon=False)
        axes.set_title(title, parse_math=False)


def _by_stability(axes: Any, branch: Any, x: str, y: str, **style: Any) -> None:
    """Draw a branch's stable pieces solid, and the others dashed. At a bifurcation the growth is 0, and both meet."""
    growth = branch["growth"].to_numpy()
    is_stable = growth[:-1] + growth[1:] < 0
    starts = np.flatnonzero(np.diff(is_stable, prepend=~is_stable[:1]))
    for start, stop in zip(starts, [*starts[1:], len(is_stable)], strict=False):
        piece, (line, label) = (
            branch.iloc[start : stop + 1],
            ("-", "stable") if is_stable[start] else ("--", "unstable"),
        )
        axes.plot(piece[x], piece[y], line, label=label, **style)


def plot_branches(
    diagram: Any, labels: dict[str, str], populations: list[str], figure: Figure | None, ax: Any
) -> Figure:
    ((name, label),) = labels.items()
    if ax is None:
        figure = figure or new_figure()
        panels = list(figure.subplots(len(populations), sharex=True, squeeze=False)[:, 0])
    else:
        figure, *panels = one_panel(figure, ax)
    for axes, population in zip(panels, populations, strict=False):
        column, ranges = f"v_{population.lower()}", diagram.rhythm[diagram.rhythm["population"] == population]
        if len(ranges):
            style = {"color": colour(population), "markersize": 3}
            axes.plot(ranges[name], ranges["low"], ".", label="range without noise", **style)
            axes.plot(ranges[name], ranges["high"], ".", **style)
        for _, branch in diagram.branches.groupby("branch"):
            _by_stability(axes, branch, name, column, color="black", linewidth=1.2)
        for point in diagram.points.to_dict("records"):
            title, marker, shade = _KINDS[point["kind"]]
            axes.plot(point[name], point[column], marker, color=shade, label=title)
            if point["kind"] == "hopf" and axes is panels[0]:
                text = f"{point['frequency_hz']:.3g} Hz"
                axes.annotate(text, (point[name], point[column]), (4, -14), textcoords="offset points", color=shade)
        axes.set_ylabel(f"{population} (mV)")
        axes.ticklabel_format(axis="y", useOffset=False)
        if np.ptp(ends := axes.get_ylim()) < 1e-3:  # a population that the parameter does not reach
            axes.set_ylim(np.mean(ends) - 1, np.mean(ends) + 1)
    panels[-1].set_xlabel(label)
    _name(figure, panels[0], f"Steady states of {diagram.model}", is_whole=ax is None)
    return figure


def plot_plane(diagram: Any, labels: dict[str, str], figure: Figure | None, ax: Any) -> Figure:
    (whole, axes), (x, y) = one_panel(figure, ax), labels
    for _, branch in diagram.branches.groupby("branch"):
        _by_stability(axes, branch, x, y, color="grey", linewidth=0.7)
    for _, points in diagram.points.groupby("curve"):
        title, marker, shade = _KINDS[points["kind"].iloc[0]]
        axes.plot(points[x], points[y], "-" if len(points) > 1 else marker, color=shade, linewidth=2, label=title)
        for point in (
            points.iloc[[len(points) // 10, len(points) // 2, -1 - len(points) // 10]].dropna().to_dict("records")
        ):
            text = f"{point['frequency_hz']:.3g} Hz"
            axes.annotate(text, (point[x], point[y]), (6, 2), textcoords="offset points", color=shade)
    axes.set(xlabel=labels[x], ylabel=labels[y])
    _name(whole, axes, f"Bifurcations of {diagram.model}", is_whole=ax is None)
    return whole


def plot_posterior(posterior: Any, figure: Figure | None) -> Figure:
    figure, names, shade = figure or new_figure(), list(posterior.samples), colour("TCR")
    halves = figure.add_gridspec(1, 2)
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    panels = left.subplots(len(names), len(names), sharex="col", squeeze=False)
    for (row, column), axes in np.ndenumerate(panels):
        if column > row:
            axes.remove()
            continue
        if column == row:
            axes.hist(posterior.samples[names[row]], 25, color=shade)
            axes.set_yticks([])
        else:
            axes.plot(
                posterior.samples[names[column]],
                posterior.samples[names[row]],
                ".",
                color=shade,
                markersize=2,
                alpha=0.4,
            )
            axes.set_ylabel(names[row] if not column else "")
            axes.tick_params(labelleft=not column)
        axes.set_xlabel(names[column] if row == len(names) - 1 else "")
        axes.locator_params("x", nbins=3)
    axes, (low, median, high) = right.subplots(), posterior.prediction
    curve(axes, posterior.data, color="grey", linewidth=0.8, label="recording")
    axes.fill_between(median["frequency"], low, high, color=shade, alpha=0.3, linewidth=0)
    legend(curve(axes, median, color=shade, label="model, with its 90 % band")).set(yscale="log", title="")
    doubt = "" if posterior.converged else ": NOT CONVERGED"
    figure.suptitle(f"Posterior of {posterior.model}{doubt}", parse_math=False)
    return figure
