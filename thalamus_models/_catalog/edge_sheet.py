"""Catalog entry of `brian_models.edge_sheet`."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from brian_models import edge_sheet
from brian_models.edge_sheet import CENTRE, EDGE, SIDE, SURROUND
from thalamus_base import InputError, Job, Signal, Spikes, Trial
from thalamus_models._catalog.networks import cell_rates, population_rates, rate_metrics, spikes_of, window_after
from thalamus_models._models.model import YES_NO, Model
from thalamus_models.analysis import edge_index

window_of = partial(window_after, 500)


def measure(trial: Trial, job: Job[edge_sheet.Parameters]) -> dict[str, float | Signal]:
    window = window_of(job)
    if spikes_of(trial, "E").n_cells != edge_sheet.SIDE**2:
        raise InputError(f"The sheet's metrics need the {edge_sheet.SIDE**2} cells of E, which a variant has changed.")
    rates = cell_rates(trial.spikes["E"], window)
    ran_away = rates.mean() > 100
    index, p_value = (np.nan, np.nan) if ran_away else edge_index(rates[EDGE], rates[SURROUND])
    return {
        "edge_index": index,
        "p_value": p_value,
        "significant": p_value < 0.05,
        "centre_rate_hz": rates[CENTRE].mean(),
        "edge_rate_hz": rates[EDGE].mean(),
        "surround_rate_hz": rates[SURROUND].mean(),
        "died": not rates.any(),
        "ran_away": ran_away,
        "rate": Signal(rates.reshape(SIDE, SIDE), "Hz", row=1, column=1),
        **population_rates(trial, window, "E", "I"),
    }


def map_panel(axes: Any, rate: Any, **style: Any) -> Any:
    """Draw the rate of each excitatory cell, with the centre and the edge outlined."""
    from matplotlib.patches import Rectangle

    from thalamus_models._results.panels import heat_map

    # The scale spans the cells outside the centre, since the edge is a matter of a few percent.
    outside = rate.values.ravel()[~CENTRE]
    heat_map(axes, rate, **{"cmap": "magma", "vmin": outside.min(), "vmax": outside.max(), **style})
    for side in (5, 9):
        axes.add_patch(Rectangle((SIDE // 2 - side / 2,) * 2, side, side, fill=False, edgecolor="white"))
    axes.set_aspect("equal")
    return axes


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import raster, shown_ms

    left, right = figure.subplots(1, 2)
    raster(left, result, result.duration_ms - shown_ms(result, 1000))
    map_panel(right, result.curves["rate"]).set_title(f"edge index {result.metrics['edge_index']:.3f}")


_TRAINS = edge_sheet.MODEL.inputs["thalamus"]


def _from_trains_or_network(given: Any) -> np.ndarray:
    if hasattr(given, "provenance"):
        if given.model != "ifb_network" or given.trials != 1:
            raise InputError(f"thalamus takes one trial of ifb_network, not {given.trials} of {given.model}.")
        tables = {name: given.spikes[given.spikes["population"] == name] for name in ("SP", "NSP")}
        nuclei = (
            Spikes(t["cell"].to_numpy(), t["time_ms"].to_numpy(), given.populations[n]) for n, t in tables.items()
        )
        given = edge_sheet.relay_drive(*nuclei)
    return _TRAINS.convert(given)


_THALAMUS = dataclasses.replace(
    _TRAINS, meaning=f"{_TRAINS.meaning}; or a result of ifb_network", convert=_from_trains_or_network
)

MODEL = Model.from_native(
    dataclasses.replace(edge_sheet.MODEL, inputs={"thalamus": _THALAMUS}),
    measure=measure,
    metrics={
        "edge_index": "rate of the two-cell border over that of the surround",
        "p_value": "p-value of the edge: a t-test between the cells of those two, and its mean over several trials",
        "significant": "fraction of trials with p under 0.05",
        **{f"{area}_rate_hz": f"mean rate of the E cells in the {area}" for area in ("centre", "edge", "surround")},
        **rate_metrics("E", "I"),
        "died": "fraction of trials with no E spike",
        "ran_away": "fraction of trials with E above 100 Hz, which have no index",
    },
    plot=plot,
    takes_window=True,
    window=window_of,
    preset_meanings={
        "fast_spiking": "Fast-spiking interneurons",
        "regular_spiking": "Regular-spiking interneurons",
        "healthy": "No affected patch",
    },
    metric_units=dict.fromkeys(["significant", "died", "ran_away"], YES_NO),
    sliders={"affected_rate": (1, 40), "w_i_e": (0, 10), "w_e_e": (0, 1.5), "inh_range": (2, 16), "stim_e": (-10, 10)},
    interventions={"sensory_drive": {"healthy_rate": 1}},
    bytes_per_ms=lambda params, _: 400 + 4 * params.healthy_rate,
)
