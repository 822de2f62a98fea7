"""Some parameters' names, as a model declares them."""

from collections.abc import Sequence

#: A list of names, or one text with spaces between them.
Names = Sequence[str] | str


def as_names(names: Names) -> list[str]:
    return names.split() if isinstance(names, str) else list(names)


def keep_as_text(owner: object, field: str) -> None:
    """Store a frozen field's names as one text, which is what users' programs read there."""
    object.__setattr__(owner, field, " ".join(as_names(getattr(owner, field))))
