"""Responses against the diameter of a spot."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base import InputError
from thalamus_models.analysis._arguments import takes_units

if TYPE_CHECKING:
    import xarray as xr


@takes_units
def area_response(diameters: ArrayLike, rates_hz: ArrayLike, *, smooth: int = 1) -> "xr.DataArray":
    """Return the mean rate at each distinct diameter, from one diameter and one rate per trial.

    ``smooth`` is the odd width of a moving average, which narrows at the ends. `fit` takes the curve as
    a target.

    Examples
    --------
    >>> area_response([1, 1, 2, 2], [10, 20, 50, 70]).values
    array([15., 60.])
    """
    import xarray as xr

    sizes, rates = np.ravel(np.asarray(diameters, dtype=float)), np.ravel(np.asarray(rates_hz, dtype=float))
    if len(sizes) != len(rates) or not len(sizes) or smooth < 1 or smooth % 2 == 0:
        raise InputError(f"Give one rate per diameter ({len(rates)} for {len(sizes)}), and an odd smooth ({smooth}).")
    distinct, which = np.unique(sizes, return_inverse=True)
    means = np.bincount(which, rates) / np.bincount(which)
    smoothed = [means[max(0, k - smooth // 2) : k + smooth // 2 + 1].mean() for k in range(len(means))]
    coords = {"spot_diameter": ("spot_diameter", distinct, {"units": "deg"})}
    return xr.DataArray(smoothed, coords=coords, dims="spot_diameter", name="rate", attrs={"units": "Hz"})


@takes_units
def centre_diameter(diameters: ArrayLike, rates_hz: ArrayLike, *, fit_within: float = 0) -> float:
    """Return the diameter of the largest response, or NaN if there is no response.

    With ``fit_within``, it is the top of a parabola in log diameter through the points within that
    factor of the maximum's diameter, which scatters far less than the maximum itself.

    Examples
    --------
    >>> centre_diameter([1, 2, 4], [20, 80, 40])
    2.0
    """
    return float(centre_diameters(np.asarray(diameters, dtype=float), np.asarray(rates_hz, dtype=float), fit_within))


def centre_diameters(sizes: np.ndarray, rates: np.ndarray, fit_within: float) -> np.ndarray:
    """Return the `centre_diameter` of each curve along the last axis. Curves with the same maximum share a fit."""
    curves = rates.reshape(-1, rates.shape[-1])
    responds, highest = curves.max(axis=1) > 0, curves.argmax(axis=1)
    centres = np.where(responds, sizes[highest], np.nan)
    for index in np.unique(highest[responds]):
        near = (sizes * fit_within >= sizes[index]) & (sizes <= sizes[index] * fit_within) & (sizes > 0)
        if near.sum() >= 3:
            alike = np.flatnonzero(responds & (highest == index))
            curvature, slope, _ = np.polyfit(np.log(sizes[near]), curves[alike][:, near].T, 2)
            is_top, ends = curvature < 0, np.log([sizes[near].min(), sizes[near].max()])
            centres[alike[is_top]] = np.exp(np.clip(-slope[is_top] / (2 * curvature[is_top]), *ends))
    return centres.reshape(rates.shape[:-1])


@takes_units
def antagonism(rates_hz: ArrayLike) -> float:
    """Return 1 − (least response beyond the peak) / peak, for rates in order of diameter.

    This is the centre-surround antagonism of Heiberg et al. 2016, Eq. 7, as a fraction.

    Examples
    --------
    >>> antagonism([20, 80, 40, 60])
    0.5
    """
    return float(antagonisms(np.asarray(rates_hz, dtype=float)))


def antagonisms(rates: np.ndarray) -> np.ndarray:
    """Return the `antagonism` of each curve along the last axis."""
    peaks, is_beyond = rates.max(axis=-1), np.arange(rates.shape[-1]) >= rates.argmax(axis=-1)[..., None]
    return 1 - np.where(is_beyond, rates, np.inf).min(axis=-1) / np.where(peaks > 0, peaks, np.nan)


@takes_units
def suppression(rates_hz: ArrayLike) -> float:
    """Return 1 − (response to the largest spot) / peak, for rates in order of diameter.

    Examples
    --------
    >>> suppression([20, 80, 40, 60])
    0.25
    """
    rates = np.asarray(rates_hz, dtype=float)
    return float(1 - rates[-1] / rates.max()) if rates.max() > 0 else np.nan
