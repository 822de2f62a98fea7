"""The public surface, and the direction of imports."""

import ast
import inspect
import json
from pathlib import Path

import pytest
from support import ROOT, python

import thalamus_models as tm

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
    """Every public name, with the arguments of each function and the members of each class."""
    surface = {}
    for module in (tm, tm.analysis):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value):
                surface[f"{module.__name__}.{name}"] = list(inspect.signature(value).parameters)
            else:
                members = {*vars(value), *getattr(value, "__annotations__", ())} if inspect.isclass(value) else ()
                surface[f"{module.__name__}.{name}"] = sorted(m for m in members if not m.startswith("_"))
    for name in tm.models():
        description = tm.describe(name)
        for part in ("parameters", "presets", "inputs", "metrics"):
            surface[f"{name} {part}"] = list(getattr(description, part))
    return surface


def test_nothing_released_has_gone():
    now = public_surface()
    for name, members in json.loads(Path(__file__).with_name("released.json").read_text()).items():
        assert set(members.split()) <= set(now[name]), name
