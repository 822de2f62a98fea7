"""The names of columns, variables and channels, and the units that they state."""

import re
from collections import Counter
from collections.abc import Sequence

from thalamus_base import InputError
from thalamus_base.errors import unknown

#: The time units that a header or a caller may name, in ms.
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1000.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("us", "μs", "usec", "microsecond", "microseconds"), 0.001),
}
#: Other units that may end a name, in lower case, with their usual spelling.
OTHER_UNITS = {
    **dict.fromkeys(("v", "volt", "volts"), "V"),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), "mV"),
    **dict.fromkeys(("uv", "μv", "microvolt", "microvolts"), "µV"),
    **dict.fromkeys(("um", "μm"), "µm"),
    "nv": "nV",
    "hz": "1/s",
    "deg": "deg",
    "mm": "mm",
}
CLOCK_NAMES = {"time", "times", "t", "timestamp", "timestamps"}

_UNIT_SUFFIX = re.compile(r"^(.*?)(?:\s*[(\[]\s*(\S+?)\s*[)\]]|(?:^|[\s_/.-]+)(?:in[\s_]+)?([^\W\d_]+))$")


def plain_name(name: object) -> str:
    """Return a name without its letter case, spacing and punctuation."""
    text = str(name).casefold().strip()
    if re.match(r"[+\-−]?\.?\d", text):  # -50 is not 50, nor 1.5 15
        return re.sub(r"[^\w.\-]+|_", "", text.replace("−", "-"))
    return re.sub(r"[\W_]+", "", text)


def usual_spelling(unit: str) -> str:
    """Return a unit as this package spells it, if it knows it in any letter case."""
    lower = unit.strip().casefold()
    return lower if lower in TIME_UNITS else OTHER_UNITS.get(lower, unit.strip())


def split_unit(header: str) -> tuple[str, str | None]:
    """Return a column's plain name and the unit that its header gives, as in ``time_ms`` or ``Time (s)``."""
    match = _UNIT_SUFFIX.match(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", header).casefold())
    if match and match[2]:
        as_written = re.search(r"[(\[]\s*(\S+?)\s*[)\]]$", header)
        return plain_name(match[1]), usual_spelling(as_written[1] if as_written else match[2])
    if match and (match[3] in TIME_UNITS or (match[1] and match[3] in OTHER_UNITS)):
        return plain_name(match[1]), usual_spelling(match[3])
    return plain_name(header), None


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number the names that occur more than once, as MNE does: ``T8-P8-0`` and ``T8-P8-1``."""
    counts, distinct = Counter(names), list[str]()
    taken, numbers = set(names), Counter[str]()
    for name in names:
        numbered = name
        while counts[name] > 1 and numbered in taken:
            numbered = f"{name}-{numbers[name]}"
            numbers[name] += 1
        taken.add(numbered)
        distinct.append(numbered)
    return distinct


def choose(source: object, kind: str, names: Sequence[str], wanted: object) -> int:
    """Return the place of the name that is wanted, in any letter case, or of the only one.

    A name such as ``lfp/3`` also answers to each of its parts, if no other does. Channels of the same name are told
    apart by `distinct_names`.
    """
    argument = "variable" if kind == "variable" else "channel"
    distinct = distinct_names(names)
    if not names:
        raise InputError(f"{source} holds no {kind}.")
    if wanted is None:
        if len(names) != 1:
            raise InputError(
                f"{source} holds {', '.join(distinct):.400}. Name one as {argument} (--select on the command line)."
            )
        return 0
    plain = plain_name(wanted)
    for matches in (
        [k for k, name in enumerate(names) if name == str(wanted)],
        [k for k, name in enumerate(distinct) if name == str(wanted)],
        [k for k, name in enumerate(names) if plain in (plain_name(name), split_unit(name)[0])],
        [k for k, name in enumerate(distinct) if plain == plain_name(name)],
        [k for k, name in enumerate(names) if plain in map(plain_name, name.split("/"))],
    ):
        if len(matches) > 1:
            raise InputError(f"{source}: {wanted!r} could be any of {', '.join(distinct[k] for k in matches):.400}.")
        if matches:
            return matches[0]
    raise unknown(str(source), kind, wanted, distinct)
