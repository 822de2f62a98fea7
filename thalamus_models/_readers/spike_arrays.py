"""Spikes from a variable of a NumPy, MATLAB or HDF5 file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from thalamus_base import InputError
from thalamus_models._readers import spike_layouts as layouts
from thalamus_models._readers.arrays import Arrays
from thalamus_models._readers.clocks import Hints, clock_scale, step_of_vector, time_scale
from thalamus_models._readers.names import TIME_UNITS, plain_name
from thalamus_models._readers.spike_layouts import Found
from thalamus_models._readers.spike_tables import ROLE_NAMES


def from_arrays(path: Path, hints: Hints) -> Found:
    arrays = Arrays(path)
    name = arrays.choose(hints.select, besides=ROLE_NAMES["cell"] | ROLE_NAMES["trial"] | {"t"})
    source, value = f"{name} in {path}", arrays.read(name, padded=True)
    if isinstance(value, list):
        hints.refuse_layout(source)
        if any(sum(n > 1 for n in train.shape) > 1 or layouts.is_raster(train) for train in value):
            raise InputError(f"Each element of {source} must be a vector of spike times.")
        found = layouts.from_trains([train.ravel() for train in value])
    elif hints.layout in layouts.RASTERS or (hints.layout is None and layouts.is_raster(value)):
        return _from_raster(arrays, name, value.squeeze(), hints)
    elif value.squeeze().ndim <= 1 and hints.layout is None:
        found = Found(value.ravel(), **_labels_beside(arrays, name, value.size))
    else:
        found = _from_matrix(source, value, hints.layout)
    stated = arrays.stated_unit(name)
    if hints.in_samples and (own_hz := arrays.rate_hz(name)):
        hints.check_rate(path, own_hz)
        hints = replace(hints, rate_hz=own_hz)
    return found._replace(time=found.time * time_scale(source, stated if stated in TIME_UNITS else None, hints))


def _labels_beside(arrays: Arrays, name: str, size: int) -> dict[str, np.ndarray]:
    """Return the cell and trial of each spike, from vectors such as ``GC_cell`` beside ``GC_time_ms``."""
    prefix, labels = re.sub(r"(timestamps?|times?|t)$", "", arrays.base_name(name)), {}
    for role in ("cell", "trial"):
        wanted = {start + ending for start in ("", prefix) for ending in ROLE_NAMES[role]}
        if found := arrays.beside(name, lambda other, wanted=wanted: plain_name(other) in wanted, [size], near=True):  # type: ignore[misc]
            labels[role] = _counts(f"{found[0]} in {arrays.path}", found[1], role)
    return labels


def _counts(source: str, values: np.ndarray, role: str) -> np.ndarray:
    if (bad := np.flatnonzero(~layouts.is_count(values))).size:
        raise InputError(
            f"{source}: {values[bad[0]]:g} is no {role} number, which is whole and not negative. "
            f"{layouts.NAME_THE_LAYOUT}"
        )
    return values


def _from_matrix(source: str, value: np.ndarray, layout: str | None) -> Found:
    matrix = value[:, None] if value.ndim == 1 else value
    if matrix.ndim != 2:
        raise InputError(f"{source} has the shape {value.shape}, and must be a vector or a matrix.")
    layout = layout or layouts.ragged_layout(matrix)
    if layout in ("rows", "columns"):
        return layouts.from_padded(source, matrix, layout)
    if layout and matrix.shape[1] != layout.count(",") + 1 == matrix.shape[0]:
        matrix = matrix.T  # its rows are what the layout lists
    roles = layouts.roles_of(layout, source, matrix.shape[1])
    if np.isnan(matrix).any() or (roles is None and matrix.shape[1] != 2):
        padding = " with NaN in it" if np.isnan(matrix).any() else ""
        raise InputError(
            f"{source} is a matrix of {len(matrix)} × {matrix.shape[1]}{padding}. {layouts.NAME_THE_LAYOUT}"
        )
    roles = roles or dict(zip(("time", "cell"), layouts.time_and_cell(source, *matrix.T), strict=True))
    labels = {role: _counts(source, matrix[:, place], role) for role, place in roles.items() if role != "time"}
    if "population" in labels:
        labels["population"] = labels["population"].astype(int).astype(str)
    return Found(matrix[:, roles["time"]], **labels)


def _from_raster(arrays: Arrays, name: str, counts: np.ndarray, hints: Hints) -> Found:
    source, clock = f"{name} in {arrays.path}", arrays.clock(name, counts.shape)
    found = layouts.from_raster(source, counts, hints.layout, clock and len(clock[1]))
    if clock:
        where, times = f"{clock[0]} in {arrays.path}", clock[1]
        scale = clock_scale(where, step_of_vector(where, times), arrays.stated_unit(clock[0]), hints)
        return found._replace(time=times[found.time] * scale)
    if own_hz := arrays.rate_hz(name):
        hints.check_rate(arrays.path, own_hz)
        hints = replace(hints, rate_hz=own_hz)
    return found._replace(time=found.time * layouts.bin_ms(source, hints))
