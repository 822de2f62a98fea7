import ast
import pstats
import sys
from pathlib import Path

from support import call

import thalamus_models as tm
from thalamus_models import _studies

#: What lays out experiments or checks, and measures nothing.
NO_MEASURES = {"_vary", "_conditions", "_in_both"}


def test_each_function_that_a_study_measures_with_is_called_by_its_tests():
    tests = [Path(__file__).with_name(f"test_{study}.py") for study in tm.studies()]
    call(sys.executable, "-m", "cProfile", "-o", "calls", "-m", "pytest", "-p", "no:cacheprovider", *tests)
    called = {(Path(file), name) for file, _, name in pstats.Stats("calls").stats}
    untested = []
    for file in Path(_studies.__file__).parent.glob("*/*.py"):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.FunctionDef) and not file.stem.endswith("figures"):
                draws = {"figure", "axes", "top"} & {argument.arg for argument in node.args.args}
                if not draws and node.name not in NO_MEASURES and (file, node.name) not in called:
                    untested.append(f"{file.parent.name}.{node.name}")
    assert not untested, untested
