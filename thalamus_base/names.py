"""Names: lists of them as a model declares them, and those that occur in a user's code."""

import re
from collections.abc import Callable, Collection, Sequence

#: A comment, or an identifier that is no part of a number such as 1e3. Each build holds this against Brian2's parser.
_TOKEN = re.compile(r"#.*|(?<![\w.])(?P<name>[A-Za-z_]\w*)")

#: A list of names, or one text with spaces between them.
Names = Sequence[str] | str


def as_names(names: Names) -> list[str]:
    return names.split() if isinstance(names, str) else list(names)


def keep_as_text(owner: object, field: str) -> None:
    """Store a frozen field's names as one text, which is what users' programs read there."""
    object.__setattr__(owner, field, " ".join(as_names(getattr(owner, field))))


def names_in(*code: str) -> set[str]:
    """Return the identifiers in some code."""
    return set(_TOKEN.findall("\n".join(code))) - {""}


def with_names(code: str, new_name: Callable[[str], str]) -> str:
    """Return code in which each whole identifier has its new name. Comments stay as they are."""
    return _TOKEN.sub(lambda token: new_name(token["name"]) if token["name"] else token[0], code)


def parameter_meant(word: str, parameters: Collection[str]) -> str | None:
    """Return the parameter that a word of a pathway's code can mean: that very name, or else it less _pre or _post."""
    stem, _, side = word.rpartition("_")
    return word if word in parameters else stem if side in ("pre", "post") and stem in parameters else None
