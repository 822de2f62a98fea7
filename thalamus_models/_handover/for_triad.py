"""What the NEURON and NEST scripts say, from the models' own declarations and from what one trial drew."""

from typing import Any

import numpy as np

from nest_generators import ganglion
from neuron_models import interneuron, plain, voltage_clamp
from thalamus_base import InputError, Job
from thalamus_base.parameters import declarations
from thalamus_base.waves import step_edges
from thalamus_models._handover.text import fixed_values, literal, remark_on
from thalamus_models._results.result import Result

_RELAY_TIMES = ("tau_rise_gr", "tau_decay_gr", "tau_rise_ir", "tau_decay_ir")
_STEP = ("step_current", "holding_current", "step_start", "step_stop", "event_time")
#: What the scripts read besides the cells' densities: for the circuit, and for each cell alone.
_USED = {
    "circuit": ("v_release", "stim_in", "stim_in_triad", "stim_rc"),
    "IN": (*_STEP, "n_proximal", "n_distal", "w_gip", "w_git", "w_soma", "v_release"),
    "RC": (*_STEP, "excite", "inhibit", "inhibition_lag", "w_gr", "w_irt", *_RELAY_TIMES),
}


def neuron_contents(
    native: Any, job: Job, result: Result
) -> tuple[dict[str, Any], dict[str, np.ndarray], dict[str, str]]:
    """Return what the template is filled with, the arrays that go beside the script, and its other files."""
    p, kind = job.params, getattr(job.params, "cell", "circuit")
    if "electrodes" in job.inputs:
        raise InputError("A script has only NEURON, and electrodes need LFPy. Leave them out.")
    data: dict[str, np.ndarray] = {}
    circuit, used, times = dict[str, Any](), {*_USED[kind], "dt"}, set(_RELAY_TIMES)
    if kind == "circuit":
        circuit, wired, times = _circuit(native.wiring, job, result, data)
        used |= wired
    is_clamped = getattr(p, "clamp", None) == "voltage"
    if is_clamped:
        used = used - {"step_current", "holding_current"} | {"holding_mv", "step_mv", "r_series"}
    cells = [kind] if kind != "circuit" else ["IN", "RC"]
    populations = cells if kind != "circuit" else ["IN", *circuit["relay_cells"]]
    densities = {cell: list(plain.densities(p, cell)) for cell in cells}
    used |= {density.parameter for listed in densities.values() for density in listed}
    if changing := sorted(used & job.waves.keys() & times):
        raise InputError(f"A script's synapses are NEURON's Exp2Syn, in which {changing[0]} cannot be a waveform.")

    edges, declared = step_edges(job.duration_ms, p.dt), declarations(p.__class__)
    data |= {name: job.over_time(name, edges) for name in used & job.waves.keys()}
    parameters = [
        (name, literal(getattr(p, name)), f"{declaration.unit}; {remark_on(job, name)}".lstrip("; "))
        for name, declaration in declared.items()
        if name in used
    ]
    fields = {
        "kind": kind,
        "is_clamped": is_clamped,
        "settling_ms": voltage_clamp.STRETCH_MS * voltage_clamp.SETTLING_STRETCHES,
        "parameters": parameters,
        "fixed": fixed_values(job, [*used, "mechanisms", "sample_every", "record_dendrites"]),
        "duration_ms": literal(job.duration_ms),
        "densities": densities,
        "added": {cell: plain.added_mechanisms(p, cell) for cell in cells},
        "channel_streams": [(name, *stream) for name in populations for stream in plain.channel_streams(job, name)],
        "places": (interneuron.PROXIMAL, interneuron.DISTAL),
        "times": (interneuron.PROXIMAL_MS, interneuron.DISTAL_MS),
        "threshold": literal(plain.THRESHOLD_MV),
        "sample_every": p.sample_every,
        "record_dendrites": p.record_dendrites and kind != "RC",
    }
    return fields | circuit, data, plain.files_of(p, cells)


def _circuit(
    wiring: plain.TriadWiring, job: Job, result: Result, data: dict[str, np.ndarray]
) -> tuple[dict[str, Any], set[str], set[str]]:
    """Return the circuit's fields, the parameters of its pathways, and those that are times of an Exp2Syn."""
    populations, pathways = wiring.circuit.populations, list(plain.pathways(wiring, job))
    sizes = {name: wiring.simulated(name, job.params) for name in populations}
    sources = {name: size for name, size in sizes.items() if size and not wiring.has_cells(name)}
    for name, size in sources.items():
        data |= {f"train_{name}_{cell}": result.spike_times(name, cell=cell) for cell in range(size)}
    used, times = set(), set()
    for synapses in pathways:
        wired = synapses.wired
        data[f"pairs_{wired.name}"] = np.array(wired.pairs, int).reshape(-1, 2)
        named = {variable: value for _, variable, value, _ in synapses.values if isinstance(value, str)}
        used |= {*named.values(), *filter(None, [wired.pathway.weight, wired.pathway.delay])}
        used |= {value for value, _ in wired.kind.further_weights.values() if isinstance(value, str)}
        times |= {value for variable, value in named.items() if synapses.mechanism == "Exp2Syn" and variable != "e"}
    fields = {
        "pathways": pathways,
        "has_further_weights": any(synapses.wired.kind.further_weights for synapses in pathways),
        "sources": sources,
        "relay_cells": {name: size for name, size in sizes.items() if size and wiring.is_relay(name)},
        "recorded": [name for name, size in sizes.items() if size and wiring.has_cells(name)],
        "triads": ganglion.N_CELLS if job.params.all_relay_cells else 1,
    }
    return fields, used, times


def nest_contents(job: Job) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    data: dict[str, np.ndarray] = {}
    groups = []
    for index, (pieces, targets) in enumerate(ganglion.rates_of(job)):
        data |= {f"starts_ms_{index}": pieces.starts, f"rates_hz_{index}": pieces.rates}
        groups.append(np.atleast_1d(np.arange(ganglion.N_CELLS)[targets]).tolist())
    fields = {
        "fixed": fixed_values(job, ["gamma_order"]),
        "order": job.params.gamma_order,
        "order_remark": remark_on(job, "gamma_order"),
        "nest_seed": ganglion.nest_seed(job),
        "firsts": ganglion.first_spikes(job).tolist(),
        "groups": groups,
        "duration_ms": literal(job.duration_ms),
        "resolution": ganglion.RESOLUTION_MS,
        "delay": ganglion.DELAY_MS,
    }
    return fields, data
