"""Numbers and arrays as bytes for the sweep's database: a JSON header, then little-endian doubles."""

import json
import math
from collections.abc import Mapping

import numpy as np

from thalamus_base import Signal, Spikes, Trial


def pack(items: Mapping[str, float | Signal]) -> bytes:
    signals = {name: item for name, item in items.items() if isinstance(item, Signal)}
    header = {
        **items,
        **{name: {"shape": s.values.shape, "unit": s.unit, "axes": s.axes} for name, s in signals.items()},
    }
    text = json.dumps(header, default=lambda labels: np.asarray(labels).tolist()).encode()
    return b"".join([text, b"\n", *(signal.values.astype("<f8").tobytes() for signal in signals.values())])


def unpack(data: bytes) -> dict[str, float | Signal]:
    offset = data.index(b"\n") + 1
    items = json.loads(data[:offset])
    for name, item in items.items():
        if isinstance(item, dict):
            values = np.frombuffer(data, "<f8", math.prod(item["shape"]), offset)
            items[name] = Signal(values.reshape(item["shape"]), item["unit"], **item["axes"])
            offset += values.nbytes
    return items


def pack_trial(trial: Trial) -> bytes:
    items: dict[str, float | Signal] = {f"signal/{name}": signal for name, signal in trial.signals.items()}
    for name, spikes in trial.spikes.items():
        items[f"cells/{name}"] = int(spikes.n_cells)
        items[f"spikes/{name}"] = Signal([spikes.cell, spikes.time_ms], "", column=["cell", "time_ms"], spike=1)
    return pack(items)


def unpack_trial(data: bytes) -> Trial:
    items = unpack(data)
    signals, spikes = {}, {}
    for key, item in items.items():
        kind, _, name = key.partition("/")
        if kind == "signal" and isinstance(item, Signal):
            signals[name] = item
        elif isinstance(item, Signal):
            spikes[name] = Spikes(item.values[0].astype(int), item.values[1], int(str(items[f"cells/{name}"])))
    return Trial(signals, spikes)
