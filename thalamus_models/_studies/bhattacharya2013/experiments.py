"""The simulations of Bhattacharya 2013."""

from typing import Any

import numpy as np
import xarray as xr

from brian_models.kinetic_mass import Parameters
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog import kinetic_mass
from thalamus_models._judging.lab import Lab, with_measure
from thalamus_models.analysis import bandpass, spectrogram

#: Conditions by name, as changes from the state at the end of Fig. 4. A reading says what that state is.
Conditions = dict[str, dict[str, Any]]
_REGIMES = ("quiescent", "point_attractor", "spindling", "limit_cycle")


def _vary(label: str, base: dict[str, Any], name: str, *values: float) -> Conditions:
    return {f"{label}, {name} {value:g}": base | {name: value} for value in values}


def _conditions(table: Parameters, end: Parameters) -> Conditions:
    """Return all conditions, given the values of Table 1 and those at the end of Fig. 4."""
    rest = {name: getattr(table, name) for name in ("alpha_ampa", "beta_ampa", "g_tre", "g_nte")}
    weak, gaba = {"g_tre": table.g_tre, "g_nte": table.g_nte}, {"g_tni_a": 0.5}
    return {
        "Table 1": rest,
        "cycle": rest | {"beta_ampa": 0.2},
        **_vary("Table 1", rest, "beta_ampa", 0.3, 0.4),
        **_vary("Table 1", rest, "alpha_ampa", 1, 4),
        **_vary("Table 1", rest, "g_tni_a", 0.05, 0.3),
        **_vary("Table 1", rest, "g_nsi", 0, 0.4),
        **_vary("Table 1", rest, "beta_gaba_a", 0.16),
        **_vary("Table 1", rest, "v_thr", -37, -33),
        **_vary("Table 1", rest, "sigma", 1.6, 2.4),
        **_vary("beta_ampa 0.4", rest | {"beta_ampa": 0.4}, "alpha_ampa", 4, 8, 20),
        "half the AMPA of spindles": {"g_tre": end.g_tre / 2, "g_nte": end.g_nte / 2},
        "two thirds of it": {"g_tre": end.g_tre / 1.5, "g_nte": end.g_nte / 1.5},
        "spindles": {},
        "strong g_tre alone": weak | {"g_tre": end.g_tre},
        "strong g_nte alone": weak | {"g_nte": end.g_nte},
        "spindles, g_nte doubled": {"g_nte": 2 * end.g_nte},
        **_vary("spindles", {}, "g_tni_a", 0.2, 0.4, 0.6, 0.8),
        **_vary("spindles", {}, "g_tni_b", 0),
        **_vary("spindles", {}, "beta_gaba_a", 0.16),
        "GABA cycle": gaba,
        **_vary("GABA cycle", gaba, "beta_gaba_a", 0.16, 0.4),
        **_vary("GABA cycle", gaba, "alpha_gaba_a", 1, 4),
        **_vary("GABA cycle", gaba, "g_nsi", 0.4, 0.6, 1),
        **_vary("GABA cycle", gaba, "g_tni_b", 0),
        "slow": gaba | {"g_nsi": 0},
        **_vary("slow", gaba | {"g_nsi": 0}, "g_tni_b", 0),
        "AMPA block": rest | {"g_tre": 0, "g_nte": 0},
        "GABA_A block": {"g_tni_a": 0},
        "GABA block": {"g_tni_a": 0, "g_tni_b": 0},
    }


def _measure(trial: Trial, job: Job[Parameters]) -> dict[str, float | Signal]:
    from scipy.signal import hilbert

    relay = trial.signals["v"].values[0]
    epoch = relay[kinetic_mass.epoch(job)]
    # The paper's analysis: 250 Hz, 3.5 to 14 Hz, and windows of 10 s. Its bins are pooled by the hertz.
    density = spectrogram(bandpass(epoch[::4], 250, 3.5, 14), 250, segment_ms=10_000)[2]
    pooled = density[35:145].reshape(11, 10, -1).mean(axis=1)
    envelope = np.abs(hilbert(epoch[::500] - epoch.mean()))
    return {
        **kinetic_mass.measure(trial, job),
        "v": Signal(relay[::500], "mV", time=500.0),
        "theta": pooled[:4].mean(),
        "alpha": pooled[4:10].mean(),
        "spindles_per_s": np.sum(np.diff(np.sign(envelope - envelope.mean())) > 0) * 1000 / len(epoch),
        "late_over_early": np.ptp(epoch[-150_000:]) / max(np.ptp(epoch[:150_000]), 1e-12),
    }


class Runs:
    """Each condition runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._model = lab, with_measure("kinetic_mass", _measure, kinetic_mass.derive)
        end = lab.values("kinetic_mass")
        changes = _conditions(Parameters(**lab.params.get("kinetic_mass", {})), end)
        # All name the same parameters, so that they are points of one sweep.
        usual = {name: getattr(end, name) for change in changes.values() for name in change}
        self._conditions = {name: usual | change for name, change in changes.items()}

    def __call__(self, *names: str) -> xr.Dataset:
        """Return one condition, or several in order."""
        trials = self._lab.trials(20, 6, most=80)
        found = self._lab.conditions(
            self._model, {name: self._conditions[name] for name in names}, trials=trials, shares=_REGIMES
        )
        return found.drop_vars("condition") if len(names) > 1 else found.squeeze("condition", drop=True)

    def growth(self, *names: str) -> np.ndarray:
        """Return how fast deviations from the steady state grow in some conditions."""
        return self._lab.growth("kinetic_mass", [self._conditions[name] for name in names])
