"""Catalog entry of `brian_models.edge_ring`."""

from functools import partial
from typing import Any

import numpy as np

from brian_models import edge_ring
from thalamus_base import InputError, Job, Signal, Trial
from thalamus_models._catalog.networks import each_ms, window_after
from thalamus_models._models.mechanisms import as_excitatory
from thalamus_models._models.model import Model
from thalamus_models.analysis import edge_excess

window_of = partial(window_after, 500)


def measure(trial: Trial, job: Job[edge_ring.Parameters]) -> dict[str, float | Signal]:
    (start, stop), affected = map(int, window_of(job)), job.params.affected()
    if trial.signals["activity"].values.shape[1] != len(affected):
        raise InputError("The metrics need every unit, and only some were kept. Give window_ms to run.")
    profile, control = (
        each_ms(trial, name).values[0, :, start:stop].mean(axis=1) for name in ("activity", "control_activity")
    )
    beside = ~affected & (np.roll(affected, 1) | np.roll(affected, -1))
    return {
        "paired_edge": edge_excess(profile, affected, control=control),
        "thesis_edge": edge_excess(profile, affected),
        "neighbour_excess": (profile - control)[beside].mean() if beside.any() else np.nan,
        "profile": Signal(profile, "", cell=1),
        "control_profile": Signal(control, "", cell=1),
    }


def profile_panel(axes: Any, curves: Any) -> Any:
    from thalamus_models._results.panels import colour, curve, legend

    curve(axes, curves["control_profile"], color="grey", linestyle="--", label="control")
    curve(axes, curves["profile"], color=colour("cortex"), marker=".", label="with affected units")
    axes.set(xlabel="unit", ylabel="mean activity")
    axes.margins(y=0.25)  # room for the legend, since the edges span the whole height
    return legend(axes, ncols=2, loc="upper center")


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import heat_map, shown_ms

    top, bottom = figure.subplots(2)
    activity = result.signals["activity"].isel(trial=0, population=0)
    heat_map(top, activity.sel(time=slice(result.duration_ms - shown_ms(result, 500), None)))
    profile_panel(bottom, result.curves)


MODEL = Model.from_native(
    edge_ring.MODEL,
    measure=measure,
    metrics={
        "paired_edge": "summed excess of the unaffected units over the control ring",
        "thesis_edge": "summed excess of the unaffected units over the mean of all; as in the thesis",
        "neighbour_excess": "excess of the two nearest unaffected units over the control ring",
    },
    plot=plot,
    takes_window=True,
    window=window_of,
    preset_meanings={
        "one_unit": "One affected unit",
        "large_area": "Twenty affected units",
        "noisy": "One affected unit, with noise",
    },
    sliders={
        "n_affected": (0, 30),
        "affected_rate": (1, 40),
        "gamma_inh": (0, 2),
        "gamma_exc": (0, 2),
        "stim_cortex": (-0.2, 0.2),
    },
    circuit=as_excitatory(edge_ring.MODEL),  # the thalamic input
    interventions={"sensory_drive": {"pulse": 1}},
    bytes_per_ms=lambda params, _: 16.0 * params.n_units,
)
