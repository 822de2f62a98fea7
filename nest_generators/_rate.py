"""The firing rate of a ganglion cell under a flashing spot (Heiberg et al. 2016, Eqs 1 to 5) or a grating."""

from functools import partial
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nest_generators._grating import grating_rate, in_time
from thalamus_base import InputError, ParameterSet, inferred, printed
from thalamus_base.parameters import waveforms_of
from thalamus_base.units import in_unit
from thalamus_base.waveform import Waveform


class Parameters(ParameterSet):
    """The stimulus, and the ganglion cells of Table 1."""

    spot_diameter: float = printed(1.0, "deg", "diameter of the spot", ge=0, le=180)
    spot_onset: float = printed(500, "ms", "when the spot comes on", ge=0)
    background_rate: float = printed(
        36.8,
        "Hz",
        "rate under the background",
        ge=0,
        le=2000,
        departure="The paper's plain product of space and time would leave no background firing. Here the time "
        "course scales only the part that the spot evokes.",
    )
    full_field_rate: float = printed(56.5, "Hz", "rate under an infinite spot", ge=0, le=2000)
    omega: float = printed(0.85, "", "strength of the surround relative to the centre", ge=0, le=0.99)
    a1: float = printed(0.62, "deg", "width of the centre", ge=0.01)
    a2: float = printed(1.26, "deg", "width of the surround", ge=0.01)
    r_a: float = printed(0.99, "deg", "distance of the four peripheral cells from the spot's centre", ge=0, le=90)
    tau1: float = printed(10, "ms", "time constant of the onset's rise", gt=0)
    tau2: float = printed(22, "ms", "time constant of the onset's fall", gt=0)
    alpha: float = printed(
        12,
        "",
        "size of the rise",
        ge=0,
        le=100,
        departure="As printed, Eq. 5 tends to −123. Here alpha multiplies its first term only.",
    )
    beta: float = printed(11.26, "", "size of the fall", ge=0, le=100)
    gamma_order: int = inferred(1, "", "order of the gamma process: 1 is Poisson, more is more regular", ge=1, le=50)
    stim_gc: float = inferred(
        0, "Hz", "stimulus of the ganglion cells, which is added to their rate", ge=-2000, le=2000
    )
    stimulus: Literal["spot", "grating"] = inferred(
        "spot",
        "",
        "visual stimulus; the paper's spot or, as our extension, a drifting grating in a patch of spot_diameter "
        "that appears at spot_onset",
    )
    grating_cpd: float = inferred(0.3, "1/deg", "spatial frequency; of the grating, in cycles per degree", ge=0, le=20)
    grating_hz: float = inferred(8, "Hz", "temporal frequency; of the grating's drift", ge=0, le=100)
    grating_direction: float = inferred(
        0, "deg", "direction of drift; 0 is towards peripheral cell 1, and 90 towards cell 2", ge=-360, le=360
    )
    grating_contrast: float = inferred(1, "", "contrast; the grating's amplitude, where the spot has 1", ge=0, le=10)


#: The parameters that take a waveform.
WAVEABLE = (
    "background_rate",
    "full_field_rate",
    "omega",
    "tau1",
    "tau2",
    "alpha",
    "beta",
    "stim_gc",
    "grating_contrast",
)


def _spot_response(p: Any, offset: float) -> Any:
    from scipy.special import chndtr

    centre, surround = (
        chndtr(p.spot_diameter**2 / (2 * width**2), 2, 2 * offset**2 / width**2) for width in (p.a1, p.a2)
    )
    contrast = (p.full_field_rate - p.background_rate) / (1 - p.omega)
    return np.maximum(0.0, p.background_rate + contrast * (centre - p.omega * surround))


def spot_response(params: Parameters, offset: float = 0.0) -> float:
    """Return the mean rate in Hz of a cell ``offset`` degrees from the spot's centre (Eqs 2 and 3).

    Each series of Eq. 3 is the distribution function of a noncentral chi-square variable.
    """
    return float(_spot_response(params, in_unit("offset", offset, "deg")))


def onset_profile(params: Parameters, since_onset_ms: ArrayLike) -> np.ndarray:
    """Return the time course of the evoked rate (Eq. 5), which averages about 1 over 500 ms."""
    s = np.maximum(np.asarray(in_unit("since_onset_ms", since_onset_ms, "ms"), dtype=float), 0)
    return params.beta * np.expm1(-s / params.tau2) - params.alpha * np.expm1(-s / params.tau1)


def rate_with(p: Any, time_ms: np.ndarray, offset: float) -> np.ndarray:
    """Like `rate`, for parameters of which some may be arrays over the times."""
    evoked = _spot_response(p, offset) - p.background_rate
    return np.maximum(
        0, np.maximum(0, p.background_rate + evoked * onset_profile(p, time_ms - p.spot_onset)) + p.stim_gc
    )


def refuse_changing_filter(params: Parameters) -> None:
    """Refuse a waveform of a time constant, if a changing contrast has to be filtered with it."""
    waves = waveforms_of(params).keys()
    if params.stimulus == "grating" and "grating_contrast" in waves and (changing := sorted(waves & {"tau1", "tau2"})):
        raise InputError(f"grating_contrast and {changing[0]} cannot both be waveforms. Give one of them a number.")


def _means_without_noise(wave: Waveform, edges: np.ndarray) -> np.ndarray:
    parts, offset = wave.terms()
    values = (np.asarray(part.first) if part.is_random else part.means(edges) for part in parts)
    return sum(values, np.full(len(edges[1:]), offset))


def rate(params: Parameters, time_ms: ArrayLike, offset: float = 0.0) -> np.ndarray:
    """Return the rate in Hz at each time. Noise stands at its baseline.

    Under a grating, a cell with an ``offset`` lies in the direction 0, as peripheral cell 1 does.
    """
    waves, offset = waveforms_of(params), in_unit("offset", offset, "deg")
    times = np.asarray(in_unit("time_ms", time_ms, "ms"), dtype=float)
    moments = np.column_stack([times.ravel(), times.ravel() + 1e-3]).ravel()
    with np.errstate(all="ignore"):  # only every other interval is a moment, and is kept
        now = {name: _means_without_noise(wave, moments)[::2].reshape(times.shape) for name, wave in waves.items()}
    p = SimpleNamespace(**params.__dict__ | now)
    if params.stimulus == "spot":
        return rate_with(p, times, offset)
    refuse_changing_filter(params)
    contrast = partial(_means_without_noise, waves["grating_contrast"]) if "grating_contrast" in waves else None
    return grating_rate(p, in_time(p, times, contrast), offset, 0)
