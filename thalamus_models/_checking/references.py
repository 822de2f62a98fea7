"""Short runs of every model, held against this product's stored outputs.

A regression says that the numbers have not moved. Whether they agree with the papers is the studies' question.
"""

import dataclasses
import json
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalamus_base import Job, ThalamusError, Trial
from thalamus_base.checks import chosen_names
from thalamus_base.files import written_whole
from thalamus_models._checking.doctor import HAS_WHEEL
from thalamus_models._models.index import CATALOG
from thalamus_models._models.model import Measurements
from thalamus_models._models.registry import get_model
from thalamus_models._results.result import Result
from thalamus_models._running.run import run

STORED = Path(__file__).with_name("expected.json")


def _trains(until_ms: float) -> list[np.ndarray]:
    return [np.arange(3 + 2 * cell, until_ms, 11 + 3 * cell) for cell in range(5)]


def _as_under_a_grating(trial: Trial, job: Job) -> Measurements:
    """Measure given trains as a response to light. A real one's trains are NEST's, and differ between platforms."""
    shown = dataclasses.replace(job, params=job.params.replace(stimulus="grating"), inputs={})
    return get_model("triad_circuit").measure(trial, shown)


#: The arguments of each model's run. Networks are chaotic, so theirs are short enough to survive rounding.
CASES: dict[str, dict[str, Any]] = {
    "lgn_mass": {"duration_ms": 4000, "trials": 2},
    "kinetic_mass": {"preset": "limit_cycle", "duration_ms": 60_000},
    "alpha_mass": {"duration_ms": 4000},
    "ganglion": {"trials": 300},
    "triad_cell": {"duration_ms": 400},
    "triad_circuit": {"preset": "RC-all", "inputs": {"ganglion": _trains(400)}},
    "ifb_loop": {"preset": "rebound_bursting", "params": {"g_h": 0.5, "noise_rate": 10}, "duration_ms": 3000},
    "ifb_network": {"preset": "sleep", "duration_ms": 600},
    "edge_ring": {"preset": "noisy", "duration_ms": 1000},
    "edge_sheet": {"duration_ms": 400},
    "gaba_aeif": {"duration_ms": 400},
    "gaba_izhikevich": {"duration_ms": 400},
}
#: A second run, for a model whose first gives some metric no value.
_SECOND_CASES: dict[str, dict[str, Any]] = {
    "triad_circuit": {"preset": "RC-ii", "inputs": {"ganglion": _trains(950)}, "measure": _as_under_a_grating},
    "triad_cell": {"params": {"cell": "RC", "clamp": "voltage"}, "duration_ms": 200},
    "ganglion": {"params": {"stimulus": "grating", "spot_diameter": 10}, "trials": 300},
    "ifb_network": {
        "preset": "dysrhythmia",
        "params": {"deafferentation_start": 0},
        "duration_ms": 2000,
        "window_ms": (0, 2000),
    },
    "gaba_aeif": {"preset": "strong_adaptation", "duration_ms": 800, "window_ms": (100, 800)},
    "gaba_izhikevich": {"duration_ms": 700, "window_ms": (100, 700)},
}
#: NEST's random numbers differ between platforms, so its rates are only held to about four standard errors.
_RELATIVE_TOLERANCE = {"ganglion": 0.12}


class Outcome(NamedTuple):
    model: str
    status: str
    detail: str


def _run(model: str, measure: Any = None, **options: Any) -> Result:
    found = dataclasses.replace(get_model(model), measure=measure) if measure else model
    return run(found, seed=1, progress=False, **options)


def fingerprint(model: str) -> dict[str, float]:
    """Run a model's cases, and reduce them to metrics, some samples of each signal, and spikes. NaN is left out."""
    result = _run(model, **CASES[model])
    numbers = dict(result.metrics)
    for name, signal in result.signals.items():
        values = signal.values.ravel()
        numbers |= {f"{name}[{k}]": values[k] for k in np.linspace(1, len(values) - 1, 7).astype(int)}
    for population in result.populations:
        times = result.spike_times(population)
        numbers |= {f"{population} spikes": len(times), f"{population} summed spike times": times.sum()}
    if model in _SECOND_CASES:
        second = _run(model, **_SECOND_CASES[model])
        numbers |= {f"{name} of the second run": value for name, value in second.metrics.items()}
    return {name: float(f"{value:.12g}") for name, value in numbers.items() if not np.isnan(value)}


def differences(found: dict[str, float], stored: dict[str, float], tolerance: float) -> list[str]:
    def is_same(name: str) -> bool:
        return (
            name in found and name in stored and abs(found[name] - stored[name]) <= tolerance * abs(stored[name]) + 1e-9
        )

    return [
        f"{name} is {found.get(name, 'missing')}, not {stored.get(name, 'missing')}"
        for name in stored | found
        if not is_same(name)
    ]


def _chosen(models: Sequence[str]) -> Sequence[str]:
    return chosen_names("thalamus check", "model", models or CASES, list(CASES))


def check(models: Sequence[str] = ()) -> Iterator[Outcome]:
    """Yield "ok", "FAILED" or, where the platform has no such simulator, "skipped" for each model."""
    stored = json.loads(STORED.read_text())
    for model in _chosen(models):
        simulator = CATALOG[model].simulator.partition(",")[0].lower()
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
