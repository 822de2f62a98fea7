"""Made-up trials and runs, whose answers are known, for the studies' own measures."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import Spikes
from thalamus_models._judging.verdicts import judge
from thalamus_models._studies.choosing import get_study

NOISE = np.random.default_rng(0).standard_normal(600_000)


def sine(frequency_hz, seconds, delay_ms=0):
    return np.sin(2 * np.pi * frequency_hz * (np.arange(round(1000 * seconds)) - delay_ms) / 1000)


def along(**axes):
    """Return a function that labels values with these axes."""
    return lambda values: xr.DataArray(np.array(values, dtype=float), axes)


def metrics(**values):
    return xr.Dataset(values)


def estimated(data):
    """As a sweep of one trial gives it."""
    return data.expand_dims(sample=["all"])


def trains(**populations):
    return {name: Spikes.from_trains(own) for name, own in populations.items()}


def result(v=None, **times):
    """The part of a result that measures read: each population's spikes, and perhaps potentials."""
    rows = [(name, time) for name, own in times.items() for time in own]
    signals = {}
    if v:
        values = xr.DataArray(list(v.values()), {"population": list(v)}, ("population", "time"))
        signals["v"] = values.expand_dims(trial=[0])
    return SimpleNamespace(
        spike_times=lambda name: np.array(times.get(name, []), dtype=float),
        spikes=pd.DataFrame(rows, columns=["population", "time_ms"]),
        signals=signals,
    )


def verdicts_of(study):
    """Return a function that judges one of a study's claims on made-up runs, and gives its verdict and values."""
    claims = {claim.id: claim for claim in get_study(study).claims}

    def verdict(claim, **runs):
        found = judge(claims[claim], SimpleNamespace(**runs), False)
        return found.verdict, *(outcome.measured for outcome in found.results)

    return verdict
