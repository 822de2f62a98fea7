"""The simulations of Bhattacharya 2013."""

import time
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from brian_models.kinetic_mass import PRESETS
from thalamus_base import Job, Signal, Trial
from thalamus_models.analysis import bandpass, spectrogram
from thalamus_models.catalog import kinetic_mass
from thalamus_models.studies._lab import Lab, with_measure


def _vary(label: str, base: dict[str, Any], names: str, *values: float) -> dict[str, dict[str, Any]]:
    short = "g_ampa" if " " in names else names
    return {f"{label}, {short} {value:g}": base | dict.fromkeys(names.split(), value) for value in values}


_CYCLE, _SPINDLES, _GABA = PRESETS["limit_cycle"], PRESETS["weak_spindling"], PRESETS["gaba_cycle"]
CONDITIONS = {
    "Table 1": {},
    "cycle": _CYCLE,
    "spindles": _SPINDLES,
    "GABA cycle": _GABA,
    "slow": PRESETS["slow_rhythm"],
    "AMPA block": PRESETS["ampa_block"],
    "GABA_A block": PRESETS["gaba_a_block"],
    "GABA block": PRESETS["gaba_block"],
    **_vary("Table 1", {}, "beta_ampa", 0.3, 0.4),
    **_vary("Table 1", {}, "alpha_ampa", 1, 4),
    **_vary("Table 1", {}, "g_tni_a", 0.05, 0.3),
    **_vary("Table 1", {}, "g_nsi", 0, 0.4),
    **_vary("beta_ampa 0.4", {"beta_ampa": 0.4}, "alpha_ampa", 4, 8, 20),
    **_vary("cycle", _CYCLE, "g_tre g_nte", 0.15, 0.2),
    **_vary("cycle", _CYCLE, "g_tre", 0.3),
    **_vary("cycle", _CYCLE, "g_nte", 0.3),
    **_vary("spindles", _SPINDLES, "g_nte", 0.6),
    **_vary("spindles", _SPINDLES, "g_tni_a", 0.2, 0.4),
    **_vary("GABA cycle", _GABA, "beta_gaba_a", 0.16, 0.4),
    **_vary("GABA cycle", _GABA, "alpha_gaba_a", 1, 4),
    **_vary("GABA cycle", _GABA, "g_nsi", 0.4, 0.6, 1),
    **_vary("GABA cycle", _GABA, "g_tni_b", 0),
    **_vary("slow", PRESETS["slow_rhythm"], "g_tni_b", 0),
}


def _measure(trial: Trial, job: Job) -> dict[str, float | Signal]:
    from scipy.signal import hilbert

    relay = trial.signals["v"].values[0]
    epoch = relay[kinetic_mass.epoch(job.duration_ms)]
    # The paper's analysis: 250 Hz, 3.5 to 14 Hz, and windows of 10 s. Its bins are pooled by the hertz.
    density = spectrogram(bandpass(epoch[::4], 250, 3.5, 14), 250, segment_ms=10_000)[2]
    pooled = density[35:145].reshape(11, 10, -1).mean(axis=1)
    envelope = np.abs(hilbert(epoch[::500] - epoch.mean()))
    return {
        **kinetic_mass.measure(trial, job),
        "v": Signal(relay[::500], "mV", time=500.0),
        "stft": Signal(pooled, "mV²/Hz", band=list(range(4, 15)), window=5.0),
        "theta": pooled[:4].mean(),
        "alpha": pooled[4:10].mean(),
        "spindles_per_s": np.sum(np.diff(np.sign(envelope - envelope.mean())) > 0) * 1000 / len(epoch),
        "late_over_early": np.ptp(epoch[-150_000:]) / max(np.ptp(epoch[:150_000]), 1e-12),
    }


def _nothing(trial: Trial, job: Job) -> dict[str, float]:
    return {"last_mv": trial.signals["v"].values[0, -1]}


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab

    @cached_property
    def _all(self) -> xr.Dataset:
        model = with_measure("kinetic_mass", _measure, kinetic_mass.derive)
        return self._lab.conditions(model, CONDITIONS, trials=self._lab.pick(20, 3))

    def __call__(self, *names: str) -> xr.Dataset:
        """Return one condition, or several in order."""
        return self._all.sel(condition=list(names) if len(names) > 1 else names[0], drop=True)

    @cached_property
    def seconds(self) -> dict[str, float]:
        """Time 20 trials of each kind of mass, with the same method and step and no analysis."""
        found = {}
        for name in ("kinetic_mass", "alpha_mass"):
            timings = []
            for _ in range(3):  # the first may compile
                started = time.perf_counter()
                duration = self._lab.pick(600_000, 100_000)
                self._lab.sweep(
                    with_measure(name, _nothing), {"dt": [1.0]}, stored=False, trials=20, duration_ms=duration
                )
                timings.append(time.perf_counter() - started)
            found[name] = min(timings)
        return found
