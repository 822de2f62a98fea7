"""Short runs of every model, held against this product's stored outputs.

A regression says that the numbers have not moved. Whether they agree with the papers is the studies' question.
"""

import json
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalamus_base import ThalamusError
from thalamus_base.checks import chosen_names
from thalamus_base.files import written_whole
from thalamus_models._checking.doctor import HAS_WHEEL
from thalamus_models._running.run import run

STORED = Path(__file__).with_name("expected.json")

_TRAINS = [np.arange(3 + 2 * cell, 400, 11 + 3 * cell) for cell in range(5)]
#: The arguments of each model's run. Networks are chaotic, so theirs are short enough to survive rounding.
CASES: dict[str, dict[str, Any]] = {
    "lgn_mass": {"duration_ms": 4000, "trials": 2},
    "kinetic_mass": {"preset": "limit_cycle", "duration_ms": 60_000},
    "alpha_mass": {"duration_ms": 4000},
    "ganglion": {"trials": 300},
    "triad_cell": {"duration_ms": 400},
    "triad_circuit": {"preset": "RC-all", "inputs": {"ganglion": _TRAINS}},
    "ifb_loop": {"preset": "rebound_bursting", "params": {"g_h": 0.5, "noise_rate": 10}, "duration_ms": 3000},
    "ifb_network": {"preset": "sleep", "duration_ms": 600},
    "edge_ring": {"preset": "noisy", "duration_ms": 1000},
    "edge_sheet": {"duration_ms": 400},
    "gaba_aeif": {"duration_ms": 400},
    "gaba_izhikevich": {"duration_ms": 400},
}
#: NEST's random numbers differ between platforms, so its rates are only held to about four standard errors.
_RELATIVE_TOLERANCE = {"ganglion": 0.12}


class Outcome(NamedTuple):
    model: str
    status: str
    detail: str


def fingerprint(model: str) -> dict[str, float | None]:
    """Run a model's case, and reduce it to its metrics, some samples of each signal, and its spikes."""
    result = run(model, seed=1, progress=False, **CASES[model])
    numbers = dict(result.metrics)
    for name, signal in result.signals.items():
        values = signal.values.ravel()
        numbers |= {f"{name}[{k}]": values[k] for k in np.linspace(1, len(values) - 1, 7).astype(int)}
    for population in result.populations:
        times = result.spike_times(population)
        numbers |= {f"{population} spikes": len(times), f"{population} summed spike times": times.sum()}
    return {name: None if np.isnan(value) else float(f"{value:.12g}") for name, value in numbers.items()}


def differences(found: dict[str, Any], stored: dict[str, Any], tolerance: float) -> list[str]:
    def same(a: float | None, b: float | None) -> bool:
        return a == b if a is None or b is None else abs(a - b) <= tolerance * abs(b) + 1e-9

    return [
        f"{name} is {found.get(name, 'missing')}, not {stored.get(name, 'missing')}"
        for name in stored | found
        if name not in found or name not in stored or not same(found[name], stored[name])
    ]


def _chosen(models: Sequence[str]) -> Sequence[str]:
    return chosen_names("thalamus check", "model", models or CASES, list(CASES))


def check(models: Sequence[str] = ()) -> Iterator[Outcome]:
    """Yield "ok", "FAILED" or, where the platform has no such simulator, "skipped" for each model."""
    stored = json.loads(STORED.read_text())
    for model in _chosen(models):
        simulator = "nest" if model == "ganglion" else "neuron" if model.startswith("triad") else "brian2"
        if not HAS_WHEEL[simulator] and not find_spec(simulator):
            yield Outcome(model, "skipped", f"this platform has no {simulator}")
            continue
        try:
            moved = differences(fingerprint(model), stored[model], _RELATIVE_TOLERANCE.get(model, 1e-6))
            if not find_spec(simulator):
                moved.append(f"{simulator} is not installed")
        except ThalamusError as error:
            moved = [str(error)]
        if moved:
            yield Outcome(model, "FAILED", "; ".join(moved[:3]))
        else:
            yield Outcome(model, "ok", f"{len(stored[model])} numbers")


def renew(models: Sequence[str] = ()) -> None:
    stored = json.loads(STORED.read_text()) if STORED.exists() else {}
    stored |= {model: fingerprint(model) for model in _chosen(models)}
    with written_whole(STORED) as draft:
        draft.write_text(json.dumps(stored, indent=1) + "\n")
