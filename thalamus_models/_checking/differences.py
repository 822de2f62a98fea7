"""What moved between a stored and a fresh run, in words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from thalamus_models._results.result import Result

RELATIVE, ABSOLUTE = 1e-6, 1e-9


def of_metrics(
    then: Mapping[str, float], now: Mapping[str, float], unchecked: set[str], allowed: Mapping[str, float]
) -> Iterator[str]:
    """``unchecked`` gains the metrics that the fresh run lacks. One that only the fresh run has is no difference."""
    unchecked.update(then.keys() - now.keys())
    for name in (name for name in then if name in now):
        old, new, slack = then[name], now[name], allowed.get(name, 0.0)
        both_missing = math.isnan(old) and math.isnan(new)
        if not (both_missing or math.isclose(old, new, rel_tol=RELATIVE, abs_tol=ABSOLUTE + slack)):
            limit = f", where its spread allows ±{slack:.2g}" if name in allowed else ""
            yield f"{name} moved from {old:.8g} to {new:.8g}, by {new - old:+.3g}{limit}"


def of_curves(then: xr.Dataset, now: xr.Dataset) -> Iterator[str]:
    for name, old in then.items():
        if name not in now or old.shape != now[name].shape:
            yield f"{name} had the shape {old.shape}, and {f'has {now[name].shape}' if name in now else 'is gone'}"
            continue
        new = now[name].values
        size = np.abs(np.nan_to_num(old.values)).max(initial=0)
        moved = ~np.isclose(new, old.values, rtol=0, atol=RELATIVE * size, equal_nan=True)
        if moved.any():
            most = np.nan_to_num(np.abs(new - old.values)[moved], nan=np.inf).max()
            amount = f"{most:.3g} {old.attrs.get('units', '')}".strip()
            times = old.copy(data=moved).any([dim for dim in old.dims if dim != "time"])
            since = f", from {old.time.values[times.values][0]:g} ms on" if "time" in old.dims else ""
            yield f"{name} moved by up to {amount}{since}"


def of_spikes(then: Result, now: Result) -> Iterator[str]:
    for population in dict.fromkeys([*then.populations, *now.populations]):
        old, new = (
            set(zip(own["time_ms"].round(6), own["trial"], own["cell"], strict=True))
            for own in (result.spikes[result.spikes["population"] == population] for result in (then, now))
        )
        counts = [int((result.spikes["population"] == population).sum()) for result in (then, now)]
        if old != new or counts[0] != counts[1]:
            time_ms, trial, _ = min(old ^ new or old)
            numbers = f"{counts[0]} then, {counts[1]} now"
            yield f"the spikes of {population} differ from {time_ms:g} ms on, in trial {trial}: {numbers}"


def of_results(then: Result, now: Result, unchecked: set[str] | None) -> Iterator[str]:
    """List how two results differ. With None for ``unchecked``, their metrics are not compared."""
    if unchecked is not None:
        yield from of_metrics(then.metrics, now.metrics, unchecked, {})
    yield from of_curves(then.signals, now.signals)
    yield from of_spikes(then, now)
    yield from of_curves(then.curves, now.curves)
