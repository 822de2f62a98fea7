"""Drawing the cells that a pathway connects."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from thalamus_base.circuit import Connect, Pathway, value_in
from thalamus_base.errors import InputError, ThalamusError

Pairs = tuple[np.ndarray, np.ndarray]
#: NumPy draws a denser sample than this from a list of all possible pairs.
_SPARSE = 0.02


def random_pairs(
    rng: np.random.Generator, sources: np.ndarray, targets: np.ndarray, probability: float, *, to_itself: bool = False
) -> Pairs:
    """Connect each ordered pair of cells independently, in time and memory linear in the synapses."""
    possible = len(sources) * len(targets)
    chosen = np.sort(rng.choice(possible, rng.binomial(possible, probability), replace=False))
    pre, post = sources[chosen // max(len(targets), 1)], targets[chosen % max(len(targets), 1)]
    return (pre, post) if to_itself else (pre[pre != post], post[pre != post])


def probability_of(name: str, pathway: Pathway, params: Any) -> float | None:
    """Return the chance that a pathway connects a pair, unless it has a rule of another kind."""
    connect = pathway.connect
    if callable(connect) or connect == "one_to_one":
        return None
    chance = 1.0 if connect == "all" else value_in(params, connect, "") if isinstance(connect, str) else float(connect)
    if not 0 <= chance <= 1:
        raise InputError(
            f"{connect} is the probability of the pathway {name}, so it must be from 0 to 1, not {chance:g}."
        )
    return chance


def check_values(name: str, pathway: Pathway, sources: int, targets: int, params: Any) -> None:
    """Refuse values at which a pathway cannot be wired."""
    probability_of(name, pathway, params)
    if pathway.connect == "one_to_one" and sources != targets:
        raise InputError(f"The pathway {name} is one_to_one, but goes from {sources} cell(s) to {targets}.")
    if pathway.delay and pathway.delay in type(params).model_fields and getattr(params, pathway.delay) < 0:
        raise InputError(f"{pathway.delay} is the delay of the pathway {name}, and cannot be negative.")


def connecting(share: Callable[[int, int, Any], float]) -> Callable[[Connect], Connect]:
    """Let a function that connects say what share of the pairs it does, so that their memory is known beforehand."""

    def mark(function: Connect) -> Connect:
        vars(function)["share"] = share
        return function

    return mark


class SynapseCount(NamedTuple):
    """About how many synapses a pathway has, and how many pairs are listed while they are drawn."""

    synapses: float
    listed: float


def expected_synapses(name: str, pathway: Pathway, sources: int, targets: int, params: Any) -> SynapseCount:
    share = probability_of(name, pathway, params)
    if share is None and sources and targets:
        known = getattr(pathway.connect, "share", None)
        share = known(sources, targets, params) if known else 1 / min(sources, targets)
    return SynapseCount((share or 0) * sources * targets, sources * targets if (share or 0) > _SPARSE else 0)


def draw_pairs(
    name: str, pathway: Pathway, sizes: tuple[int, int], is_within: bool, rng: np.random.Generator, params: Any
) -> Pairs:
    """Return the source and the target cell of each synapse. ``is_within`` says that they are the same cells."""
    sources, targets = np.arange(sizes[0]), np.arange(sizes[1])
    if callable(pathway.connect):
        return _from_function(name, pathway.connect, sizes, rng, params)
    if pathway.connect == "one_to_one":
        return sources, targets
    return random_pairs(rng, sources, targets, probability_of(name, pathway, params) or 0, to_itself=not is_within)


def _from_function(name: str, connect: Any, sizes: tuple[int, int], rng: np.random.Generator, params: Any) -> Pairs:
    try:
        drawn = connect(rng, *sizes, params)
    except ThalamusError:
        raise
    except Exception as error:
        raise InputError(f"The function that connects {name} raised {type(error).__name__}: {error}") from None
    try:
        pre, post = (np.asarray(cells) for cells in drawn)
        is_valid = pre.ndim == 1 and pre.shape == post.shape and {pre.dtype.kind, post.dtype.kind} <= set("iuf")
    except (TypeError, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError(f"The function that connects {name} must return two equally long arrays of cells.")
    for role, cells, size in (("source", pre, sizes[0]), ("target", post, sizes[1])):
        if (stray := cells[~((cells >= 0) & (cells < size) & (cells % 1 == 0))]).size:
            raise InputError(
                f"The pathway {name} names the {role} cell {stray[0]:g}, but those count from 0 to {size - 1}."
            )
    return pre.astype(np.int64), post.astype(np.int64)
