"""Opening what the product has stored."""

import os

from thalamus_base import InputError
from thalamus_base.files import PathLike, as_path
from thalamus_models._results.file import read_fields
from thalamus_models._results.result import Result
from thalamus_models._sweeps.store import Store
from thalamus_models._sweeps.stored import Stored
from thalamus_models._sweeps.sweep import Sweep


def load(path: PathLike) -> Result | Sweep:
    """Open a result file, or the folder of a finished or partial sweep.

    Raises
    ------
    InputError
        If it is missing, damaged, of another kind, or from a newer release.

    Examples
    --------
    >>> tm.run("lgn_mass", duration_ms=2000, seed=7).save("run.nc")
    >>> tm.load("run.nc").seed
    7
    """
    path = as_path(path)
    if not os.access(path, os.F_OK):
        raise InputError(f"There is no file or folder {path}.")
    return Sweep(Stored(Store(path))) if path.is_dir() else Result(**read_fields(path))
