"""`script`: one trial of a model as a folder that needs only the simulator, NumPy and matplotlib."""

import ast
import builtins
import os
import shutil
import tempfile
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from brian_models.engine import BrianModel
from nest_generators import ganglion
from neuron_models.plain import NeuronModel
from thalamus_base import InputError, Job, SetupError
from thalamus_base.files import PathLike, as_path, writable_folder
from thalamus_models._handover import for_brian, for_triad
from thalamus_models._handover.cite import cite
from thalamus_models._handover.text import literal, one_line
from thalamus_models._models.function_model import FunctionModel
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._results.result import Result
from thalamus_models._running.request import make_request
from thalamus_models._running.run import run


def script(
    model: str | Model,
    params: Mapping[str, Any] | None = None,
    *,
    out: PathLike,
    preset: str | Sequence[str] | None = None,
    inputs: Mapping[str, Any] | None = None,
    duration_ms: float | None = None,
    seed: int | None = None,
) -> Path:
    """Write the first trial of a run as a plain script of its simulator, and return the path of ``run.py``.

    The drawn wiring and input go beside it as data, so that it gives that trial. ``out`` must be a new or an empty
    folder. The other arguments are those of `run`.

    Examples
    --------
    >>> tm.script("lgn_mass", out="plain", duration_ms=1000, seed=1).name
    'run.py'
    """
    found, folder = get_model(model), as_path(out)
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is occupied. Give a new or an empty folder.")
    if isinstance(found.native, FunctionModel):
        raise InputError(f"{found.name} is simulated by a plain function, and has no equations to write a script from.")
    # The run checks everything, and finds the step that a mass needs.
    result = run(found, params, preset=preset, inputs=inputs, duration_ms=duration_ms, trials=1, seed=seed)
    request = make_request(
        found, result.params, {"inputs": result.inputs, "duration_ms": result.duration_ms, "seed": result.seed}
    )
    files, data = _contents(found, request.job({}, traces=True), result)

    parent = writable_folder(folder.absolute().parent)
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".thalamus-script-", dir=parent) as temporary:
            draft = Path(temporary, "draft")
            draft.mkdir()
            for name, text in files.items():
                (draft / name).write_text(text, encoding="utf-8")
            np.savez_compressed(draft / "data.npz", **data)  # type: ignore[arg-type]
            if folder.exists():  # it may be somebody's working folder, and so is filled and not replaced
                shutil.copytree(draft, folder, dirs_exist_ok=True)
            else:
                draft.rename(folder)
    except OSError as error:
        raise SetupError(f"Could not write {folder}: {error.strerror}.") from None
    return folder / "run.py"


def _contents(model: Model, job: Job, result: Result) -> tuple[dict[str, str], dict[str, np.ndarray]]:
    files: dict[str, str] = {}
    if isinstance(model.native, BrianModel):
        step_ms = float(result.provenance.get("step_ms", getattr(job.params, "dt", 1.0)))
        simulator, (kind, fields, data) = "brian2", for_brian.contents(model.native, job, step_ms)
    elif isinstance(model.native, NeuronModel):
        simulator, kind, (fields, data, files) = "neuron", "triad", for_triad.neuron_contents(model.native, job, result)
    elif isinstance(model.native, type(ganglion.MODEL)):
        simulator, kind, (fields, data) = "nest-simulator", "ganglion", for_triad.nest_contents(job)
    else:
        raise InputError(f"There is no script for the kind of model that {model.name} is.")

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"literal": literal, "one_line": one_line}
    fields |= {"name": model.name, "seed": result.seed, "simulator": simulator, "citation": cite(result)}
    fields["version"] = result.provenance.get(simulator, "")
    template = templates.get_template(f"{kind}.py.jinja")
    if simulator == "brian2":  # a first draft shows what the script has to import
        fields["brian_names"] = _undefined_names(template.render(fields, brian_names="prefs"))
    code = template.render(fields)
    return {**files, "run.py": code, "README.md": templates.get_template("README.md.jinja").render(fields)}, data


def _undefined_names(code: str) -> str:
    """Return the names that some code uses and does not define, with ``prefs``, as they stand in an import."""
    nodes = list(ast.walk(ast.parse(code)))
    used = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    defined = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    defined |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    defined |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    defined |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    names = ", ".join(sorted(used - defined - {*dir(builtins), "__file__"} | {"prefs"}))
    return f"(\n{textwrap.indent(textwrap.fill(names, 100), '    ')}\n)"
