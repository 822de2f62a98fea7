"""Catalog entry of `brian_models.ifb_network`."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, Literal

import numpy as np

from brian_models import ifb_network
from thalamus_base import Job, Signal, Spikes, Trial
from thalamus_models._catalog.networks import cell_rates, population_rates, rate_metrics, rate_panel, settled, spikes_of
from thalamus_models._models.model import YES_NO, Model
from thalamus_models.analysis import burst_onsets, peak_frequency, population_spectrum, psth

#: The least peak strength that counts as a rhythm. Awake noise reaches about 3, often near 5 Hz.
RHYTHM_STRENGTH = 6.0
NUCLEI = ("SP", "NSP", "RTN")
_SHADES = {"deafferentation": "#0072B2", "lesion": "#222222"}
_CALCIUM_BURSTS = (
    "calcium bursts per cell of {}; groups of spikes that begin with the T-current recovered: h has risen since the "
    "last spike and is over 0.05, and another follows within 20 ms. They need no silence before them, and so can "
    "outnumber the bursts"
)


def window_of(job: Job[ifb_network.Parameters]) -> tuple[float, float]:
    """Return the analysed window, which begins 1 s after the protocol's last step."""
    last_step = max((start for start in job.params.protocol().values() if start < job.duration_ms), default=0)
    return job.window_ms or settled(last_step, job.duration_ms, 1000)


def _calcium_bursts(spikes: Spikes) -> np.ndarray:
    """Mark spikes that the T-current carries: h has risen since the last one, and another follows soon."""
    order = np.lexsort((spikes.time_ms, spikes.cell))
    same_cell, h = np.diff(spikes.cell[order]) == 0, spikes.state["h"][order]
    risen = np.append(True, ~same_cell | (np.diff(h) > 0))
    followed = np.append(same_cell & (np.diff(spikes.time_ms[order]) <= 20), False)
    marked = np.zeros(len(order), dtype=bool)
    marked[order] = risen & followed & (h > 0.05)
    return marked


def _relay_spikes(trial: Trial) -> np.ndarray:
    names = [trial.notes["output"]] if "output" in trial.notes else ["SP", "NSP"]
    return np.concatenate([spikes_of(trial, name).time_ms for name in names])


def measure(trial: Trial, job: Job[ifb_network.Parameters]) -> dict[str, float | Signal]:
    window, cut = window_of(job), job.params.block("deafferentation")
    found: dict[str, Any] = population_rates(trial, window, *NUCLEI)
    total = 0.0
    for name in NUCLEI:
        spikes, key = spikes_of(trial, name), name.lower()
        bursts = cell_rates(spikes, window, burst_onsets(spikes.time_ms, spikes.cell))
        found[f"{key}_bursts_hz"] = bursts.mean()
        found[f"{key}_calcium_bursts_hz"] = (
            cell_rates(spikes, window, _calcium_bursts(spikes)).mean() if spikes.state else np.nan
        )
        total += spikes.n_cells * found[f"{key}_bursts_hz"]
        if name != "RTN":
            own = cut if spikes.n_cells == len(cut) else np.zeros(spikes.n_cells, bool)  # a variant may resize it
            found[f"{key}_cut_bursts_hz"] = bursts[own].mean() if own.any() else np.nan
            found[f"{key}_intact_bursts_hz"] = np.nan if own.all() else bursts[~own].mean()
    found["bursts_per_s"] = total
    relay_rates = np.nan_to_num([found["sp_rate_hz"], found["nsp_rate_hz"]])
    found["died"], found["ran_away"] = not relay_rates.any(), relay_rates.max() > 100
    usable = window[1] - window[0] >= 2000 and not found["ran_away"]
    strength = population_spectrum(_relay_spikes(trial), *window).strength if usable else np.full(201, np.nan)
    # The spectrum was released under the name strength.
    return {
        **found,
        "spectrum": Signal(strength, "× Poisson", frequency=0.5),
        "strength": Signal(strength, "", frequency=0.5),
    }


def derive(means: Mapping[str, Any]) -> dict[str, float]:
    frequency, strength = means["strength"].coordinates("frequency"), means["strength"].values
    height = strength[(frequency >= 1) & (frequency <= 40)].max()
    peak = peak_frequency(frequency, strength, band=(1, 40)) if height >= RHYTHM_STRENGTH else np.nan
    return {"peak_hz": peak, "peak_strength": height}


def output(trial: Trial, job: Job[ifb_network.Parameters]) -> Signal:
    return Signal(psth(_relay_spikes(trial), *window_of(job)).rate_hz, "Hz", time=5.0)


def strength_panel(axes: Any, strength: Any, **style: Any) -> Any:
    from thalamus_models._results.panels import curve

    curve(axes, strength.sel(frequency=slice(1, 30)), **style).axhline(RHYTHM_STRENGTH, color="grey", ls=":", lw=1)
    axes.set(ylabel="power over Poisson", yscale="log")
    return axes


def _shade_block(axes: Any, result: Any, block: Literal["deafferentation", "lesion"], nuclei: Sequence[str]) -> None:
    """Shade, in a raster, the cells that have lost their input or been lesioned, from the time of that step on."""
    cells, start_ms = np.flatnonzero(_block_of(result, block)), result.params[f"{block}_start"]
    first_rows = dict(zip(result.populations, accumulate(result.populations.values(), initial=0), strict=False))
    for name in nuclei if len(cells) else ():
        low, high = first_rows[name] + cells[0] - 0.5, first_rows[name] + cells[-1] + 0.5
        corners = [start_ms, result.duration_ms, result.duration_ms, start_ms], [low, low, high, high]
        axes.fill(*corners, color=_SHADES[block], alpha=0.18, linewidth=0)


def _block_of(result: Any, block: Literal["deafferentation", "lesion"]) -> np.ndarray:
    names = ("cells_per_nucleus", block, f"{block}_place")
    return ifb_network.Parameters.model_construct(**{name: result.params[name] for name in names}).block(block)


def _cut_cells_panel(axes: Any, result: Any, stop_ms: float) -> None:
    """Draw the spikes of the deafferented cells of NSP alone. Among all cells their rhythm is hard to see."""
    cells = np.flatnonzero(_block_of(result, "deafferentation"))
    spikes = result.spikes.query("trial == 0 and population == 'NSP'")
    spikes = spikes[spikes["cell"].isin(cells) & (spikes["time_ms"] <= stop_ms)]
    axes.axvspan(
        result.params["deafferentation_start"],
        result.duration_ms,
        color=_SHADES["deafferentation"],
        alpha=0.1,
        linewidth=0,
    )
    axes.plot(spikes["time_ms"], spikes["cell"], "|", color="#222222", markersize=4, rasterized=True)
    axes.set(xlim=(0, stop_ms), ylim=(cells[0] - 1, cells[-1] + 1), xlabel="time (ms)", ylabel="cut cells of NSP")
    axes.set_yticks([cells[0], cells[-1]])


def plot(result: Any, figure: Any) -> None:
    from thalamus_models._results.panels import raster, shown_ms

    stop_ms, size = shown_ms(result, 5000), result.params["cells_per_nucleus"]
    has_usual_nuclei = all(result.populations.get(name) == size for name in NUCLEI)  # a variant may resize them
    if has_usual_nuclei and _block_of(result, "deafferentation").any():
        panels = figure.subplot_mosaic("ac;dc;bc", width_ratios=[2.5, 1], height_ratios=[2, 1, 1])
        _cut_cells_panel(panels["d"], result, stop_ms)
    else:
        panels = figure.subplot_mosaic("ac;bc", width_ratios=[2.5, 1], height_ratios=[2, 1])
    raster(panels["a"], result, 0, stop_ms)
    if has_usual_nuclei:
        _shade_block(panels["a"], result, "deafferentation", ("SP", "NSP"))
        _shade_block(panels["a"], result, "lesion", ("NSP",))
        words = {"deafferentation": "blue: input cut", "lesion": "grey: lesion"}
        steps = [
            f"{words[name]} at {result.params[f'{name}_start'] / 1000:g} s" for name in words if result.params[name]
        ]
        panels["a"].set_title("; ".join(steps), fontsize="medium")
    rate_panel(panels["b"], result, 0, stop_ms)
    peak, strength = result.metrics["peak_hz"], result.metrics["peak_strength"]
    strength_panel(panels["c"], result.curves["strength"]).set_title(
        f"{peak:g} Hz, {strength:.0f} × Poisson" if peak > 0 else "no rhythm" if strength > 0 else "no spectrum"
    )


def _bytes_per_ms(params: Any, inputs: Any) -> float:
    return 50 + 16 * params.cells_per_nucleus * (params.rate_sp + params.rate_nsp + params.rate_rtn + 0.3)


MODEL = Model.from_native(
    ifb_network.MODEL,
    measure=measure,
    derive=derive,
    metrics={
        "bursts_per_s": "bursts of all cells together: a spike after 50 ms of silence, with another within 15 ms",
        "peak_hz": f"peak of the relay spectrum; from 1 to 40 Hz, and NaN under a strength of {RHYTHM_STRENGTH:g} or "
        "with less than 2 s of analysis",
        "peak_strength": "strength of the rhythm: that peak's power over a Poisson train's; needs 2 s of analysis",
        **rate_metrics(*NUCLEI),
        **{f"{name.lower()}_bursts_hz": f"bursts per cell of {name}" for name in NUCLEI},
        **{f"{name.lower()}_calcium_bursts_hz": _CALCIUM_BURSTS.format(name) for name in NUCLEI},
        **{f"{name.lower()}_cut_bursts_hz": f"bursts per deafferented cell of {name}" for name in NUCLEI[:2]},
        **{f"{name.lower()}_intact_bursts_hz": f"bursts per intact cell of {name}" for name in NUCLEI[:2]},
        "died": "fraction of trials with no relay spike",
        "ran_away": "fraction of trials with a relay nucleus above 100 Hz",
    },
    plot=plot,
    takes_window=True,
    window=window_of,
    preset_meanings={
        "awake": "Awake",
        "sleep": "Asleep, with less input",
        "dysrhythmia": "A fifth of the input lost",
        "lesion": "Input lost, then a surgical lesion",
        "mirror_box": "Input lost, then substitute input",
        "alternative": "Values closest to the literature",
        "per_step": "At most one input spike per ms",
    },
    metric_units=dict.fromkeys(["died", "ran_away"], YES_NO),
    sliders={
        "deafferentation": (0, 1),
        "lesion": (0, 1),
        "rate_sp": (0, 1),
        "tau_inh": (10, 80),
        "g_t": (0, 0.2),
        "stim_nsp": (-4, 4),
    },
    interventions={"t_current": {"g_t": 1}, "sensory_drive": {"rate_sp": 1, "rate_nsp": 1}},
    output=output,
    bytes_per_ms=_bytes_per_ms,
)
