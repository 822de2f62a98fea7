"""The errors that the product raises on purpose."""

import importlib
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Any


class ThalamusError(Exception):
    """Base of every error raised on purpose."""


class InputError(ThalamusError, ValueError):
    """A parameter, argument or file cannot be used. Nothing was run or changed."""


class SimulationError(ThalamusError):
    """A simulation diverged, crashed or was cut short."""


class SetupError(ThalamusError):
    """The machine lacks something: a simulator, a working compiler, a writable cache or disk space."""


#: Other words of the field for a name, in lower case and without underscores. Spelling alone would not find these.
_ALSO_CALLED = {
    "clamp": "vclamp voltageclamp vc seclamp clampmode currentclamp",
    "holding_mv": "vclamp vhold vholding holdv holdmv vh holdingpotential holdingvoltage",
    "step_mv": "vclamp vstep vtest vcommand vcmd command commandmv testpotential steppotential stepvoltage",
    "r_series": "rs rseries seriesresistance raccess accessresistance",
    "stimulus": "grating",
    "grating_cpd": "spatialfrequency spatialfreq sf cpd gratingsf",
    "grating_hz": "temporalfrequency temporalfreq tf driftrate drifthz gratingtf gratingfrequency",
    "grating_direction": "direction orientation gratingorientation",
    "grating_contrast": "contrast",
    "spot_diameter": "patchsize patchdiameter gratingdiameter gratingsize diameter",
    "spot_onset": "gratingonset",
}


def unknown(owner: str, kind: str, name: object, known: Iterable[str], hint: str = "") -> InputError:
    """Return the error for a name that does not exist, with the nearest one that does.

    ``hint`` says where to find the names; without it they are listed.
    """
    by_lower_case = {option.lower(): option for option in known}
    wanted = str(name).lower()
    close = get_close_matches(wanted, by_lower_case, n=5)
    close.sort(key=lambda option: sorted(option) != sorted(wanted))  # two swapped letters are the likeliest slip
    word = wanted.replace("_", "")
    meant = [option for option in by_lower_case if word in _ALSO_CALLED.get(option, "").split()] or close[:1]
    guess = f" Did you mean {' or '.join(repr(by_lower_case[option]) for option in meant)}?" if meant else ""
    listing = f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "There are none."
    return InputError(f"{owner} has no {kind} {name!r}.{guess} {hint or listing}")


def refuse_unknown(owner: str, kind: str, names: Iterable[Any], known: Collection[str], hint: str = "") -> None:
    """Raise the error of `unknown` for the first of ``names`` that is not ``known``."""
    for name in names:
        if name not in known:
            raise unknown(owner, kind, name, known, hint)


def import_extra(module: str, extra: str) -> Any:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise SetupError(
            f'This needs {module}, which the extra "{extra}" brings. In a clone of thalamus_models, run: '
            f'pip install ".[{extra}]"  (or: pip install {module})'
        ) from None
