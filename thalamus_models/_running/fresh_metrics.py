"""The user's metrics as a worker gets them: a fresh copy for each trial."""

import pickle
from collections.abc import Callable, ItemsView, Iterator, Mapping
from typing import Any

import cloudpickle

Metrics = Mapping[str, Callable[..., Any]]


class FreshMetrics(Metrics):
    """Metrics that are unpickled anew whenever they are taken out.

    A function may keep state, such as a random generator or a list. Each trial then finds that state as the caller
    has it, whichever trials the worker has measured before.
    """

    def __init__(self, metrics: Metrics, pickled: bytes | None = None) -> None:
        self._metrics, self._pickled = metrics, pickled

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_pickle, (self._pickled or cloudpickle.dumps(dict(self._metrics)),)

    def _copy(self) -> Metrics:
        return pickle.loads(self._pickled) if self._pickled else self._metrics

    def items(self) -> ItemsView[str, Callable[..., Any]]:
        """Return copies that were made together, so that they share whatever the user's functions share."""
        return self._copy().items()

    def __getitem__(self, name: str) -> Callable[..., Any]:
        return self._copy()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._metrics)

    def __len__(self) -> int:
        return len(self._metrics)


def _from_pickle(pickled: bytes) -> FreshMetrics:
    return FreshMetrics(pickle.loads(pickled), pickled)
