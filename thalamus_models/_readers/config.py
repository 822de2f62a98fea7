"""A TOML file that describes a whole run or sweep."""

from pathlib import Path
from typing import Any

from thalamus_base import InputError
from thalamus_base.effects import warn_of_values
from thalamus_base.errors import unknown
from thalamus_base.files import PathLike, writable_file
from thalamus_models._models.model import Model
from thalamus_models._readers.clocks import Hints
from thalamus_models._readers.files import existing_file
from thalamus_models._readers.inputs import read_input
from thalamus_models._readers.model_file import model_named
from thalamus_models._readers.settings import parse_values, read_mapping, read_points, unique, with_dots
from thalamus_models._results.result import Result
from thalamus_models._running.run import run
from thalamus_models._sweeps.running import sweep
from thalamus_models._sweeps.sweep import Sweep

_KINDS: dict[str, Any] = {
    **dict.fromkeys(("model", "out"), str),
    **dict.fromkeys(("preset", "record", "record_cells"), str | list),
    "record_every_ms": int | float,
    "window_ms": list,
    **dict.fromkeys(("trials", "seed", "workers"), int),
    **dict.fromkeys(("params", "grid", "inputs"), dict),
    "duration_ms": int | float,
    **dict.fromkeys(("keep_traces", "paired"), bool),
    "points": str | list,
}
_HINTS = ("select", "unit", "rate_hz", "layout")


def read_config(path: PathLike) -> dict[str, Any]:
    """Return the arguments that a file describes. Its paths count from its own folder."""
    path = existing_file(path)
    config = read_mapping(path)
    for key, value in config.items():
        if key not in _KINDS:
            raise unknown(str(path), "setting", key, _KINDS)
        if not isinstance(value, _KINDS[key]):
            raise InputError(f"{path}: {key} cannot be {value!r:.60}.")
    if "model" not in config or {"grid", "points"} <= config.keys():
        raise InputError(f"{path} must name a model, and may have a grid or points but not both.")
    for table in {"params", "grid", "inputs"} & config.keys():
        config[table] = unique(config[table].items(), f"{path}: [{table}]")
    if "grid" in config:
        config["grid"] = {
            n: parse_values(n, v) if isinstance(v, str) else v for n, v in with_dots(config["grid"]).items()
        }
    if "params" in config:
        config["params"] = with_dots(config["params"])
    config["model"] = model_named(config["model"], path.parent)
    if "points" in config:
        points = config.pop("points")
        config["grid"] = (
            read_points(_beside(path, points))
            if isinstance(points, str)
            else [with_dots(p) if isinstance(p, dict) else p for p in points]
        )
    if "out" in config:
        config["out"] = _beside(path, config["out"])
    config["inputs"] = {
        name: _input(path, config["model"], name, spec) for name, spec in config.get("inputs", {}).items()
    }
    return config


def _beside(config: Path, name: str) -> Path:
    return config.parent / Path(name).expanduser()


def _input(config: Path, model: Model, name: str, spec: Any) -> Any:
    spec = {"file": spec} if isinstance(spec, str) else spec
    if not (isinstance(spec, dict) and "file" in spec and spec.keys() <= {"file", *_HINTS}):
        raise InputError(
            f"{config}: the input {name} must be a file name, or a table of file and any of {', '.join(_HINTS)}."
        )
    hints = Hints(**{key: value for key, value in spec.items() if key != "file"})
    return read_input(model, name, _beside(config, str(spec["file"])), hints)


def execute(arguments: dict[str, Any]) -> Result | Sweep:
    """Sweep if the arguments have a grid. Otherwise run, and save the result if they have ``out``."""
    if "grid" in arguments:
        return sweep(**arguments)
    if "keep_traces" in arguments:
        warn_of_values(
            "run", {"": "keep_traces has no effect: it applies only to a sweep, and a run keeps its traces."}
        )
    if "paired" in arguments:
        warn_of_values("run", {"": "paired has no effect: it applies only to the points of a sweep."})
    options = {key: value for key, value in arguments.items() if key not in ("out", "keep_traces", "paired")}
    out = writable_file(arguments["out"]) if arguments.get("out") else None
    result = run(**options)
    if out:
        result.save(out)
    return result


def run_config(path: PathLike, *, executor: Any = None, progress: bool = True) -> Result | Sweep:
    """Carry out the run or sweep that a TOML file describes.

    Its keys are the arguments of `run` and `sweep`, less ``metrics``. ``params``, ``inputs`` and ``grid`` are
    tables, and ``points`` may stand in place of a grid. ``model`` may be a Python file that defines ``MODEL``.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("run.toml").write_text('model = "lgn_mass"\\nduration_ms = 2000\\n[params]\\nc_tii = 0\\n')
    >>> tm.run_config("run.toml").params["c_tii"]
    0.0
    """
    return execute({**read_config(path), "executor": executor, "progress": progress})
