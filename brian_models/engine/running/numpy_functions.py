"""NumPy code that Brian2's parser has written: built once, cached like a program, and run without Brian2."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from brian_models.engine.running.generator import generate_with, generator_key
from thalamus_base.cache import cached_build

#: Brian2's functions that NumPy has under the same name.
_IN_NUMPY = (
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan"),
    *("exp", "expm1", "log", "log10", "log1p", "sqrt", "ceil", "floor", "abs", "sign", "clip", "logical_not"),
)


def _exprel(x: Any) -> Any:
    from scipy.special import exprel

    return exprel(x)


@lru_cache(maxsize=32)
def generated(module: str, name: str, request: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return what a module of ``compiling`` answers to a request in JSON, and the functions that its "code" defines."""

    def build(work: Path) -> None:
        (work / "request.json").write_text(request)
        generate_with(module, name, work)

    with cached_build(f"{name}_{module}", (module, request, generator_key()), build, ["answer.json"]) as folder:
        answer = json.loads((folder / "answer.json").read_text())
    functions = {key: getattr(np, key) for key in (*_IN_NUMPY, "pi", "e", "inf")}
    functions |= {"exprel": _exprel, "int": lambda x: np.trunc(np.asarray(x, float))}
    exec(answer["code"], functions)
    return answer, functions
