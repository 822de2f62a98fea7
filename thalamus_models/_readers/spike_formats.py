"""Spikes from sources that describe themselves: Neo, NWB, SONATA, Kilosort and Phy."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_base.errors import import_extra
from thalamus_base.units import in_unit
from thalamus_models._readers.arrays import Arrays
from thalamus_models._readers.clocks import Hints, time_scale
from thalamus_models._readers.files import check_size, read_text, reading
from thalamus_models._readers.spike_layouts import POPULATION, Found, from_trains, is_count

#: A train's trial, population, cell, and times in ms.
Train = tuple[int, str, int, np.ndarray]


def joined(trains: Sequence[Train]) -> Found:
    if not trains:
        return Found(np.empty(0))
    trials, populations, cells, times = zip(*trains, strict=True)
    counts = [len(train) for train in times]
    names = np.repeat(np.array(populations, dtype=object), counts)
    return from_trains(times, cells)._replace(trial=np.repeat(trials, counts), population=names)


def from_neo(source: Any, hints: Hints) -> Found:
    found: list[Train] = []
    for trial, segment in enumerate(getattr(source, "segments", [source])):
        trains = getattr(segment, "spiketrains", [segment] if hasattr(segment, "t_stop") else segment)
        if not np.iterable(trains) or not all(hasattr(train, "t_stop") and train.ndim == 1 for train in trains):
            raise InputError(f"read_spikes takes a path or Neo spike trains, not {source!r:.60}.")
        for index, train in enumerate(trains):
            if hints.unit or hints.rate_hz:
                time_scale("The Neo train", train.dimensionality.string, hints)
            population, cell = train.annotations.get("population", POPULATION), train.annotations.get("cell", index)
            found.append((trial, str(population), cell, in_unit("A spike train", train, "ms")))
    return joined(found)


def from_nwb(path: Path, hints: Hints) -> Found:
    pynwb, scale = import_extra("pynwb", "io"), time_scale(path, "s", hints)
    with reading(path, "an NWB file"), pynwb.NWBHDF5IO(path, "r", load_namespaces=True) as file:
        units = file.read().units
        if units is None or "spike_times" not in units.colnames:
            raise InputError(f"{path} has no table of units with spike times.")
        times = [scale * np.asarray(units["spike_times"][row], dtype=float) for row in range(len(units))]
        if {"trial", "population", "cell"} <= set(units.colnames):  # as this package exports them
            return joined(list(zip(units["trial"][:], units["population"][:], units["cell"][:], times, strict=True)))
        ids = np.asarray(units.id[:], dtype=np.int64)
    if len(np.unique(ids)) < len(ids):
        raise InputError(f"{path} gives several units the same id, so their spikes cannot be told apart.")
    return from_trains(times, ids)


def from_sonata(path: Path, hints: Hints) -> Found:
    """Read ``/spikes/POPULATION/timestamps`` and ``node_ids``, or the older ``/spikes/timestamps`` and ``gids``."""
    import h5py

    found = []
    with reading(path, "a SONATA spike file"), h5py.File(path, "r") as file:
        groups = {POPULATION: file["spikes"]} if "timestamps" in file["spikes"] else dict(file["spikes"])
        for population, group in groups.items():
            times, cells = group["timestamps"], group["node_ids" if "node_ids" in group else "gids"]
            check_size(f"{times.name} in {path}", times.nbytes)
            if times.shape != cells.shape or times.ndim != 1 or not is_count(cells[()]).all():
                raise InputError(f"{path} does not give one node for each time of {population}.")
            unit = np.asarray(times.attrs.get("units", group.attrs.get("units", "ms"))).astype(str).item()
            found.append((times[()].astype(float) * time_scale(path, unit, hints), cells[()].astype(np.int64)))
    if not found:
        return Found(np.empty(0))
    names = np.repeat(np.array(list(groups), dtype=object), [len(times) for times, _ in found])
    return Found(*map(np.concatenate, zip(*found, strict=True)), population=names)  # type: ignore[misc]


def is_sorter_output(folder: Path) -> bool:
    return (folder / "spike_times.npy").is_file()


def _vector(path: Path) -> np.ndarray:
    return np.ravel(Arrays(path).read(path.stem))


def _sample_rate(folder: Path) -> float | None:
    """Read the rate out of the text of params.py, which is a program and is never run."""
    file = folder / "params.py"
    stated = re.findall(r"^sample_rate\s*=\s*([^#\n]*)", read_text(file), re.MULTILINE) if file.is_file() else []
    try:
        return float(stated[-1]) if stated and 0 < float(stated[-1]) < np.inf else None
    except ValueError:
        return None


def _labels(folder: Path) -> dict[int, str]:
    """Return each cluster's label: that given in Phy, or else Kilosort's own."""
    labels: dict[int, str] = {}
    for file in (folder / "cluster_KSLabel.tsv", folder / "cluster_group.tsv"):
        if file.is_file():
            with reading(file, "a table of clusters and their labels"):
                rows = list(csv.reader(read_text(file).splitlines(), delimiter="\t"))
                labels |= {int(row[0]): row[1].strip() for row in rows[1:] if len(row) > 1 and row[1].strip()}
    return labels


def from_sorter_output(folder: Path, hints: Hints) -> Found:
    """Read a Kilosort or Phy folder. A cluster's label, such as "good" or "noise", becomes its population."""
    if own_hz := _sample_rate(folder):
        hints.check_rate(folder, own_hz)
    scale = time_scale(folder / "spike_times.npy", "samples", Hints(unit=hints.unit, rate_hz=own_hz or hints.rate_hz))
    files = [file for name in ("clusters", "templates") if (file := folder / f"spike_{name}.npy").is_file()]
    if not files:
        raise InputError(f"{folder} has neither spike_clusters.npy nor spike_templates.npy, which name the cells.")
    times, cells = _vector(folder / "spike_times.npy"), _vector(files[0])
    if len(times) != len(cells) or not is_count(cells).all() or (times != np.floor(times)).any():
        raise InputError(f"{folder} must hold a whole sample number and a cluster number for each spike.")
    population: Any = POPULATION
    if labels := _labels(folder):
        clusters, places = np.unique(cells, return_inverse=True)
        population = np.array([labels.get(int(cluster), "unsorted") for cluster in clusters], dtype=object)[places]
    return Found(times * scale, cells, population=population)
