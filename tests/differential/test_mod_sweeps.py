"""With a user's channel or synapse, a sweep equals its single runs, and those equal a plain NEURON script."""

import itertools
import os
import random
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import generated_mod_files as generated
import numpy as np
import plain_circuit
import plain_neuron
import pytest
from plain_neuron import PUBLIC_DATA

import hoc_mod
import thalamus_models as tm
from thalamus_base import inferred

DURATION_MS = 220
PARAMS = {"spot_onset": 100, "background_rate": 60, "mechanisms": "readable"}
OPTIONS = {"duration_ms": DURATION_MS, "seed": 3, "trials": 2, "workers": 1, "progress": False}
GRID = {"spot_diameter": [1, 2], "w_gr": [20, 30]}
PUBLIC = sorted((PUBLIC_DATA / "synapses").glob("*/*.mod")) if "THALAMUS_GENERATED" in os.environ else []


class Case(NamedTuple):
    channel: list[str]
    synapse: list[str]
    unit: str


def cases():
    """The first ones have each way of sharing. `make differential` adds others, with any traits."""
    rng = random.Random(1)
    harmless = ["depression", "self-events", "plasticity", "facilitation"]
    yield Case(["scratch GLOBAL", "steady GLOBAL"], harmless, "nS")
    yield Case(["ASSIGNED memory", rng.choice(["scratch GLOBAL", "steady GLOBAL"])], [], "")
    yield Case([], ["GLOBAL memory", rng.choice(harmless)], "uS")
    for _ in range(int(os.environ.get("THALAMUS_GENERATED", 0))):
        channel = rng.sample(list(generated.CHANNEL_TRAITS), rng.randint(0, 2))
        synapse = rng.sample(list(generated.SYNAPSE_TRAITS), rng.randint(0 if channel else 1, 3))
        yield Case(channel, synapse, rng.choice(list(generated.WEIGHT_UNITS)))


CASES = list(cases())


@pytest.fixture(scope="module")
def plain_build(tmp_path_factory):
    """A folder with every generated file, compiled together."""
    folder = tmp_path_factory.mktemp("generated")
    for index, case in enumerate(CASES):
        rng = random.Random(index)
        if case.channel:
            (folder / f"channel{index}.mod").write_text(generated.channel(f"channel{index}", case.channel, rng))
        if case.synapse:
            text = generated.synapse(f"Synapse{index}", case.synapse, case.unit, rng)
            (folder / f"synapse{index}.mod").write_text(text)
    return plain_circuit.compile_files(list(folder.glob("*.mod")), folder / "plain")


def sweep_and_compare(model):
    """Hold every trial of a sweep against its single run, and return the last of those runs."""

    def timing(result, trial=0):
        return sum(np.sqrt(result.spike_times(name, trial=trial)).sum() for name in result.populations)

    swept = tm.sweep(model, GRID, PARAMS, metrics={"timing": timing}, **OPTIONS).trial_metrics["timing"]
    for values in itertools.product(*GRID.values()):
        point = dict(zip(GRID, values, strict=True))
        single = tm.run(model, PARAMS | point, **OPTIONS)
        assert len(single.spike_times("RC", trial=0)) > 0
        assert swept.sel(point).values.tolist() == [timing(single, trial) for trial in range(single.trials)], point
    return single


def assert_plain(result, folder, **settings):
    trains = [result.spike_times("GC", cell=cell, trial=1).tolist() for cell in range(5)]
    plain = plain_circuit.relay_potential(
        folder, trains=trains, duration_ms=DURATION_MS, w_gr=result.params["w_gr"], **settings
    )
    np.testing.assert_allclose(result.signals["v"].sel(population="RC").values[1], plain, atol=1e-3)


@pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning")
@pytest.mark.parametrize("index", range(len(CASES)))
def test_a_generated_file(index, plain_build):
    case, changes, by_hand = CASES[index], {}, {}
    if case.channel:
        changes["mod_files"] = {plain_build / f"channel{index}.mod": ["RC", "IN.soma"]}
        by_hand["channel"] = f"channel{index}"
    if case.synapse:
        changes["parameters"] = {"w": inferred(4, "nS", "weight")}
        changes["pathways"] = {
            "added": tm.Pathway("GC", "RC", weight="w", mechanism=plain_build / f"synapse{index}.mod")
        }
        by_hand |= {"synapse": f"Synapse{index}", "weight": 0.004 / generated.WEIGHT_UNITS[case.unit]}
    model = tm.variant("triad_circuit", "generated", **changes)
    assert_plain(sweep_and_compare(model), plain_build, cells_library=str(hoc_mod.library()), **by_hand)
    assert bool(tm.describe(model).slower) == any("memory" in trait for trait in case.channel + case.synapse)


# For the public files: the cause of each refusal or warning, and a pattern that shows it to be true.
CAUSES = {
    "is no POINT_PROCESS": r"\bSUFFIX\b",
    "takes no events": r"\A(?!.*NET_RECEIVE)",
    "reads pre, which a script": r"POINTER pre",
    r"gives weight no unit": r"NET_RECEIVE\s*\(\s*weight\s*[,)]",
    r"reads gmax, which nothing sets": r"gmax\s+\(umho\)",
    "shares calcium": r"USEION ca\b",
}


@pytest.mark.skipif(not PUBLIC, reason="`make differential` runs the public synapses, if they are beside this checkout")
@pytest.mark.parametrize("path", PUBLIC, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_public_synapse(path, record_property):
    files = [path, *(path.parent / name for name in re.findall(r'INCLUDE "(.*)"', path.read_text(errors="replace")))]
    text = "\n".join(file.read_text(errors="replace") for file in files)
    code = re.sub(r"(?s)\bCOMMENT.*?ENDCOMMENT|:[^\n]*", "", text)

    def is_true_cause(message):
        return any(re.search(said, message) and re.search(sign, code, re.DOTALL) for said, sign in CAUSES.items())

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tm.ParameterWarning)
            model = tm.variant(
                "triad_circuit",
                "public",
                parameters={"w": inferred(2, "nS", "weight")},
                populations={"IN": None},
                pathways={"added": tm.Pathway("GC", "RC", weight="w", mechanism=path)},
            )
            result = sweep_and_compare(model)
    except tm.InputError as error:
        assert is_true_cause(str(error)), error
        record_property("outcome", "refused")
        return
    assert all(is_true_cause(str(warning.message)) for warning in caught), [str(w.message) for w in caught]
    if "THREADSAFE" in code:  # plain NEURON crashes on such a file if NET_RECEIVE reads a GLOBAL that it assigns
        files[0] = Path(path.name)
        files[0].write_text(path.read_text(errors="replace").replace("THREADSAFE", ""))
    if re.search(r"USEION ca\b", code):  # the cell's mechanisms must then call their calcium so
        folder, library = plain_neuron.compile_with(files, "RC", "plain"), None
    else:
        folder, library = plain_circuit.compile_files(files, Path("plain")), str(hoc_mod.library())
    name = re.search(r"POINT_PROCESS\s+(\w+)", code)[1]
    assert_plain(result, folder, cells_library=library, with_interneuron=False, synapse=name, weight=0.002)
    record_property("outcome", "same, with a warning" if caught else "same")
