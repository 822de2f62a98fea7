import ast
from pathlib import Path

import pytest

import thalamus_models as tm
from thalamus_models import _studies

#: What lays out experiments or checks, and measures nothing.
NO_MEASURES = {"_vary", "_conditions", "_in_both"}


@pytest.mark.parametrize("study", tm.studies())
def test_each_function_that_a_study_measures_with_is_named_by_its_tests(study):
    tests = Path(__file__).with_name(f"test_{study}.py").read_text()
    untested = []
    for file in (Path(_studies.__file__).parent / study).glob("*.py"):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.FunctionDef) and not file.stem.endswith("figures"):
                draws = {"figure", "axes", "top"} & {argument.arg for argument in node.args.args}
                if not draws and node.name not in NO_MEASURES and node.name.lstrip("_") not in tests:
                    untested.append(node.name)
    assert not untested
