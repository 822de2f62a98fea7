"""A model from a user's Python file, for the command line and for files of settings."""

import contextlib
import sys
import traceback
import types
from pathlib import Path

from thalamus_base import InputError, ThalamusError
from thalamus_base.native import NativeModel
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._readers.files import existing_file, read_text

_MODULE = "thalamus_model_file"


def model_named(name: str, folder: Path = Path()) -> Model:
    """Return the model of a name or, if that ends in .py, the ``MODEL`` that the file defines when it is run."""
    if not name.lower().endswith(".py"):
        return get_model(name)
    path = existing_file(folder / Path(name).expanduser())
    module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        with contextlib.chdir(path.parent), contextlib.redirect_stdout(sys.stderr):  # its MOD files lie beside it
            exec(compile(read_text(path), path, "exec"), vars(module))
    except ThalamusError:
        raise
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{place}: {type(error).__name__}: {error}") from None
    finally:
        del sys.modules[_MODULE]  # so that what it defined travels whole to the workers
    model = getattr(module, "MODEL", None)
    if isinstance(model, NativeModel):
        raise InputError(
            f"The MODEL of {path} is a {type(model).__name__}, which has equations but no metrics yet. "
            "Wrap it, as in MODEL = tm.Model.from_native(...)."
        )
    if not isinstance(model, Model):
        raise InputError(
            f"{path} must define MODEL, as in MODEL = tm.variant(...) or MODEL = tm.Model.from_native(...)."
        )
    return model
