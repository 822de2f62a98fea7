"""The errors that the product raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class ThalamusError(Exception):
    """Base of every error raised on purpose."""


class InputError(ThalamusError, ValueError):
    """A parameter, argument or file cannot be used. Nothing was run or changed."""


class SimulationError(ThalamusError):
    """A simulation diverged, crashed or was cut short."""


class SetupError(ThalamusError):
    """The machine lacks something: a simulator, a working compiler, a writable cache or disk space."""


def unknown(owner: str, kind: str, name: object, known: Iterable[str], hint: str = "") -> InputError:
    """Return the error for a name that does not exist, with the nearest one that does.

    ``hint`` says where to find the names; without it they are listed.
    """
    by_lower_case = {option.lower(): option for option in known}
    close = get_close_matches(str(name).lower(), by_lower_case, n=1)
    guess = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    listing = f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "There are none."
    return InputError(f"{owner} has no {kind} {name!r}.{guess} {hint or listing}")
