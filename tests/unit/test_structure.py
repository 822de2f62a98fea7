"""The public surface, and what the packages take from each other."""

import ast
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import pytest
import typer
from support import ROOT, call, python

import thalamus_models as tm
from brian_models import lgn_mass
from thalamus_base import Applies, ParameterSet, Rounded
from thalamus_models._cli import app
from thalamus_models._models.index import CATALOG
from thalamus_models._readers import config
from thalamus_models._running.options import RunOptions

PACKAGES = {"Brian2": "brian_models", "NEURON": "neuron_models", "NEST": "nest_generators"}
OURS = ["thalamus_base", "hoc_mod", "nest_generators", "brian_models", "neuron_models", "thalamus_models"]
SIMULATORS = {"brian2", "neuron", "LFPy", "nest"}


@pytest.mark.parametrize("package", OURS)
def test_no_private_name_is_taken_from_another_package(package):
    """import-linter checks the layers, but sees modules alone and not the names that are taken from them."""
    taken = [
        f"{node.module}.{alias.name}"
        for file in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]
    from_others = [name for name in taken if name.split(".")[0] in set(OURS) - {package}]
    assert [name for name in from_others if "._" in name] == []


def test_describing_a_model_loads_no_simulator():
    code = (
        "import sys, thalamus_models as tm\nlight = 'numpy' not in sys.modules\n[tm.describe(m) for m in tm.models()]\n"
    )
    assert python(code + f"print(light, {SIMULATORS} & set(sys.modules))").stdout == "True set()\n"


def test_studies_stays_a_function_once_a_study_is_imported():
    from thalamus_models._studies import cole_gao

    assert cole_gao.STUDY.claims
    assert tm.studies() == ["bhattacharya2016", "bhattacharya2013", "heiberg2016", "dysrhythmia_thesis", "cole_gao"]


def public_surface():
    """Every public name and flag, with the arguments of each function and the members of each class."""
    natives = [f"{PACKAGES[entry.simulator.split(',')[0]]}.{name}" for name, entry in CATALOG.items()]
    natives += ["brian_models.engine", "thalamus_models.waves"]
    natives += ["thalamus_base", "hoc_mod", "nest_generators", "neuron_models.interneuron", "neuron_models.relay_cell"]
    surface = {}
    for module in (tm, tm.analysis, *map(importlib.import_module, natives)):
        for name in module.__all__:
            surface[f"{module.__name__}.{name}"] = members_of(getattr(module, name))
    for name in tm.models():
        description = tm.describe(name)
        for part in ("parameters", "presets", "inputs", "metrics", "interventions"):
            surface[f"{name} {part}"] = list(getattr(description, part))
    for name, command in typer.main.get_command(app).commands.items():
        surface[f"thalamus {name}"] = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
    return surface


def members_of(value):
    if inspect.isroutine(value):  # an argument that can be given by position must keep its place
        return [
            f"{place}:{name}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else name
            for place, (name, argument) in enumerate(inspect.signature(value).parameters.items())
        ]
    if not inspect.isclass(value) or issubclass(value, ParameterSet):
        return []
    own = (kind for kind in value.__mro__ if kind.__module__.partition(".")[0] in OURS)
    return sorted({name for kind in own for name in (*vars(kind), *inspect.get_annotations(kind)) if name[0] != "_"})


def test_nothing_released_has_gone():
    now = public_surface()
    for name, members in json.loads(Path(__file__).with_name("released.json").read_text()).items():
        assert set(members.split()) <= set(now[name]), name


def test_run_sweep_their_commands_and_their_files_have_the_same_options():
    options, surface = set(RunOptions.__annotations__), public_surface()
    for function in (tm.run, tm.sweep):
        assert options <= inspect.signature(function).parameters.keys()
    plain = options - {"metrics", "executor", "progress"}
    assert plain <= config._KINDS.keys()
    for command in ("thalamus run", "thalamus sweep"):
        assert {f"--{name.replace('_', '-')}" for name in plain - {"inputs"}} <= set(surface[command])
    with pytest.raises(TypeError, match=r"run has no argument 'trails'\. Did you mean 'trials'"):
        tm.run("lgn_mass", trails=3)
    with pytest.raises(TypeError, match=r"sweep has no argument 'keep_trace'\. Did you mean 'keep_traces'"):
        tm.sweep("lgn_mass", {"c_tii": [1]}, keep_trace=True)


def test_a_warning_points_at_the_users_line():
    with pytest.warns(tm.ParameterWarning) as said:
        tm.run("lgn_mass", {"flicker_amplitude": 1}, duration_ms=5)
    assert said[0].filename == __file__


def test_a_type_checker_sees_a_models_parameters_and_the_options():
    Path("mine.py").write_text("""
import thalamus_models as tm
from brian_models import edge_ring, lgn_mass
from thalamus_base import Job

def drive(job: Job[lgn_mass.Parameters]) -> float:
    return job.params.ctii

lgn_mass.MODEL.job(edge_ring.Parameters())
tm.run("lgn_mass", trials="many")
""")
    flags = ["--cache-dir", ROOT / ".mypy_cache", "--config-file", ROOT / "pyproject.toml"]
    said = call(sys.executable, "-m", "mypy", *flags, "mine.py", env={"MYPYPATH": str(ROOT)}, expect=1).stdout
    assert re.findall(r"mine.py:(\d+): error", said) == ["7", "9", "10"]


def test_names_may_be_a_list_and_are_read_as_one_text():
    assert Applies(["a", "b"], "", bool).names == Rounded("a  b", "", max).names == "a b"
    assert lgn_mass.MODEL.timed.split()[:2] == ["retina_mean", "retina_sd"]
