"""Metrics and the default plot that the neural masses share."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog.networks import each_ms
from thalamus_models._models.circuits import chosen_output, output_row
from thalamus_models.analysis import BANDS, band_powers, bandpass, peak_frequency, welch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thalamus_models._results.result import Result

#: A variation under this, in mV, is rounding error or the end of a transient, and has no frequency.
FLAT_MV = 1e-6

SPECTRAL_UNITS = {f"{band}_power": "mV²/Hz" for band in BANDS}
SPECTRAL_METRICS = {
    "peak_hz": "peak of the mean TCR spectrum; NaN for a flat signal, a dying transient or a run under 0.7 s",
    **{f"{band}_power": f"mean TCR density from {lo:g} to {hi:g} Hz, mV²/Hz" for band, (lo, hi) in BANDS.items()},
}


def level_metrics(*populations: str) -> dict[str, str]:
    return {
        **{f"{name.lower()}_mean_mv": f"mean potential of {name}" for name in populations},
        **{f"{name.lower()}_sd_mv": f"standard deviation of {name} within a trial" for name in populations},
    }


def levels(v: Signal, epoch: slice) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, values in zip(v.coordinates("population"), v.values[:, epoch], strict=True):
        mean = values.mean()
        centred = values - mean
        found |= {f"{name.lower()}_mean_mv": mean, f"{name.lower()}_sd_mv": np.sqrt(centred @ centred / len(values))}
    return found


def window_2016(job: Job) -> tuple[float, float]:
    """Return the analysed time: 10 to 39 s of the paper's 40, and the same shares of a shorter run."""
    duration_ms = job.duration_ms
    return job.window_ms or (int(min(duration_ms / 4, 10_000)), int(duration_ms - min(duration_ms // 40, 1000)))


def epoch_2016(job: Job) -> slice:
    return slice(*map(round, window_2016(job)))


def spectrum_2016(v: np.ndarray) -> Signal:
    """Return the spectrum up to 100 Hz of one epoch, as Bhattacharya et al. 2016 compute it."""
    if len(v) < 500:
        return Signal(np.full(401, np.nan), "mV²/Hz", frequency=0.25)
    density = welch(bandpass(v, 1000, 1, 100), 1000).density[:401] if np.ptp(v) > FLAT_MV else np.zeros(401)
    return Signal(density, "mV²/Hz", frequency=0.25)


def is_dying(v: np.ndarray) -> bool:
    """Say whether a signal is only a transient: each quarter of it is flat, or much smaller than the one before."""
    if len(v) < 8:
        return False
    sizes = [quarter.std() for quarter in np.array_split(v, 4)]
    return all(later < max(0.7 * earlier, FLAT_MV) for earlier, later in pairwise(sizes))


def measure_2016(trial: Trial, job: Job) -> dict[str, float | Signal]:
    v, epoch = each_ms(trial, "v"), epoch_2016(job)
    relay = output_row(trial, v)[epoch]
    return {"spectrum": spectrum_2016(relay), "_dying": is_dying(relay), **levels(v, epoch)}


def derive_2016(means: Mapping[str, Any]) -> dict[str, float]:
    frequency, density = means["spectrum"].coordinates("frequency"), means["spectrum"].values
    powers = {f"{band}_power": float(power) for band, power in band_powers(frequency, density).items()}
    peak = np.nan if means.get("_dying") == 1 else peak_frequency(frequency, density, band=(1, 100))
    return {"peak_hz": peak, **powers}


def plot_mass(
    result: "Result", figure: "Figure", window_ms: float = 3000, up_to_hz: float = 30, spectrum: str = "spectrum"
) -> None:
    """Draw the end of the first trial for each population, and the mean TCR spectrum."""
    from thalamus_models._results.panels import colour, curve, frequency_title, shown_ms, traces

    v = result.signals["v"].isel(trial=0)
    panels = figure.subplot_mosaic([[name, "spectrum"] for name in v["population"].values], width_ratios=[2, 1])
    for name in v["population"].values:
        traces(panels[name], v.sel(population=[name]), result.duration_ms - shown_ms(result, window_ms))
    shown = result.curves[spectrum].loc[:up_to_hz]
    output = chosen_output(result.changes) or "TCR"
    curve(panels["spectrum"], shown, color=colour(output)).set_title(
        frequency_title(f"{output} peak", result.metrics["peak_hz"])
    )
