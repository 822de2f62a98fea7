"""The public surface, and the direction of imports."""

import ast
import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer
from support import ROOT, python

import thalamus_models as tm
from thalamus_base import ParameterSet
from thalamus_models._cli import app
from thalamus_models.catalog import CATALOG

PACKAGES = {"Brian2": "brian_models", "NEURON": "neuron_models", "NEST": "nest_generators"}
MAY_IMPORT = {
    "thalamus_base": set(),
    "hoc_mod": {"thalamus_base"},
    "nest_generators": {"thalamus_base"},
    "brian_models": {"thalamus_base"},
    "neuron_models": {"thalamus_base", "hoc_mod", "nest_generators"},
    "thalamus_models": {"thalamus_base", "brian_models", "neuron_models", "nest_generators"},
}
SIMULATORS = {"brian2", "neuron", "LFPy", "nest"}


def imports_of(package):
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")[0]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    assert set(imports_of(package)) & MAY_IMPORT.keys() <= MAY_IMPORT[package] | {package}


def test_the_facade_imports_no_simulator():
    assert not set(imports_of("thalamus_models")) & SIMULATORS
    code = (
        "import sys, thalamus_models as tm\nlight = 'numpy' not in sys.modules\n[tm.describe(m) for m in tm.models()]\n"
    )
    assert python(code + f"print(light, {SIMULATORS} & set(sys.modules))").stdout == "True set()\n"


def test_studies_stays_a_function_once_a_study_is_imported():
    from thalamus_models.studies import cole_gao

    assert cole_gao.STUDY.claims
    assert tm.studies() == ["bhattacharya2016", "bhattacharya2013", "heiberg2016", "dysrhythmia_thesis", "cole_gao"]


def public_surface():
    """Every public name and flag, with the arguments of each function and the members of each class."""
    natives = [f"{PACKAGES[entry.simulator.split(',')[0]]}.{name}" for name, entry in CATALOG.items()]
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
    return sorted(name for name in {*vars(value), *getattr(value, "__annotations__", ())} if name[0] != "_")


def test_nothing_released_has_gone():
    now = public_surface()
    for name, members in json.loads(Path(__file__).with_name("released.json").read_text()).items():
        assert set(members.split()) <= set(now[name]), name
