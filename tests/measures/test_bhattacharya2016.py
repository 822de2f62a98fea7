import numpy as np
import pytest
import xarray as xr
from made_up import NOISE, along, metrics, sine, verdicts_of
from scipy.signal import lfilter

from brian_models.lgn_mass import Parameters
from thalamus_base import Job, Signal, Trial
from thalamus_models._studies.bhattacharya2016 import claims, experiments

verdict = verdicts_of("bhattacharya2016")
by_sigma = along(sigma=experiments.SIGMAS)


def resonance(decay_per_s, seconds=40):
    """Noise through a filter that rings at 12 Hz."""
    pole = np.exp((-decay_per_s + 2j * np.pi * 12) / 1000)
    values = lfilter([1], np.poly([pole, pole.conjugate()]), NOISE[: 1000 * seconds])
    return values / values.std()


def measured(relay, reticular=None, **params):
    v = Signal(
        [relay, relay, relay if reticular is None else reticular], "mV", population=experiments.POPULATIONS, time=1.0
    )
    found = experiments._measure(Trial({"v": v}, {}), Job(Parameters(**params), 40_000, 0))
    return found | experiments._derive(found)


def mean_traces(**traces):
    v = xr.DataArray(list(traces.values()), {"population": list(traces), "time": 10_000 + np.arange(15_000)})
    return lambda measure, **_: xr.DataArray(measure(v))


def test_steadiness_tells_a_steady_rhythm_from_one_that_wanders():
    seconds, noise = np.arange(30_000) / 1000, 0.3 * NOISE[:30_000]
    wobbling = np.sin(2 * np.pi * (12 * seconds + np.sin(seconds)))  # from 11 to 13 Hz
    assert experiments._steadiness(wobbling + noise) == 1
    assert experiments._steadiness(np.sin(2 * np.pi * (5 + seconds / 3) * seconds) + noise) < 0.3  # from 5 to 25 Hz


@pytest.mark.parametrize("decay_per_s", [4, 12, 60])
def test_only_a_rhythm_has_swells_that_last(decay_per_s):
    variation, correlation = experiments._envelope(resonance(decay_per_s, 300))
    assert variation == pytest.approx(0.523, abs=0.03)  # Rayleigh's, whatever the rhythm
    assert experiments._persistence(correlation, 12) == pytest.approx(np.exp(-2 * decay_per_s / 12), abs=0.05)


def test_a_line_stands_out_only_at_its_own_frequency():
    values = 0.1 * sine(8, 29) + NOISE[:29_000]
    # Its power is (0.1 n / 2)², and the median of the noise's is n ln 2.
    assert experiments._line(values, 8) == pytest.approx(0.05**2 * 29_000 / np.log(2), rel=0.4)
    assert experiments._line(values, 16) < 5
    found = measured(0.1 * sine(16, 40) + NOISE[:40_000], flicker_rate=8)
    assert found["fundamental"] < 5 < min(found["tcr_double"], found["in_double"])


def test_waxing_and_waning_is_neither_noise_nor_a_steady_cycle():
    rhythm, noise, cycle = measured(resonance(4)), measured(NOISE[:40_000]), measured(sine(12, 40))
    assert rhythm["tcr_peak"] == pytest.approx(12, abs=0.25) == cycle["trn_peak"]
    assert rhythm["tcr_narrowness"] > 0.8 > 0.2 > noise["tcr_narrowness"]
    assert rhythm["waxing"] > 0.4 > max(noise["waxing"], cycle["waxing"])
    assert rhythm["alpha"] > 10 * rhythm["theta"] and rhythm["trn_alpha"] == rhythm["alpha"]


def test_synchrony_allows_a_lag_and_a_harmonic_is_a_bump():
    relay = resonance(4)
    assert measured(relay, np.roll(relay, 10))["synchrony"] > 0.99
    assert measured(relay, NOISE[-40_000:])["synchrony"] < 0.1
    assert measured(relay + 0.3 * sine(24, 40))["harmonic"] > 1 > measured(relay)["harmonic"]


def test_swing():
    assert verdict("tcr_swing", of_mean_traces=mean_traces(TCR=0.4 * sine(10, 15))) == ("reproduced", "0.8 mV")
    early = np.where(np.arange(15_000) < 5000, 0.4, 0.2) * sine(10, 15)  # before what the figure shows
    assert verdict("tcr_swing", of_mean_traces=mean_traces(TCR=early)) == ("not_reproduced", "0.4 mV")


def test_share_and_beside_alpha():
    def bands(*powers):
        names = [prefix + band for prefix in ("", "trn_") for band in ("delta", "theta", "alpha", "beta")]
        return metrics(**dict(zip(names, 2 * powers, strict=True)))

    even, alpha = bands(1, 1, 1, 1), bands(1, 2, 16, 1)
    assert verdict("no_in_bands", base=even, no_in=alpha) == ("reproduced", "3.2", "0.4", "3.2", "0.4")
    assert verdict("no_in_bands", base=even, no_in=9 * even)[0] == "not_reproduced"
    assert verdict("no_in_other_bands", no_in=alpha)[:2] == ("reproduced", "0.0625, 0.125, 0.0625")
    assert verdict("no_in_other_bands", no_in=even)[0] == "not_reproduced"


def test_largest_steps():
    def steps(*shares):
        runs = metrics(tcr_peak=5 + 6 * by_sigma(shares), alpha=by_sigma(shares), theta=1 - by_sigma(shares))
        return claims.largest_steps(runs).values

    assert steps(0, 0.2, 0.4, 0.6, 0.8, 1) == pytest.approx([0.2, 0.2])
    assert steps(0, 0.05, 0.1, 0.9, 0.95, 1) == pytest.approx([0.8, 0.8])


def test_lead():
    def runs(*alpha):
        return lambda: metrics(alpha=by_sigma(alpha), theta=by_sigma([3, 2, 1, 1, 1, 3]))

    assert verdict("alpha_lead", by_sigma=runs(1, 2, 3, 4, 5, 6)) == ("reproduced", "3.8 mV")
    assert verdict("alpha_lead", by_sigma=runs(1, 2, 3, 4, 5, 9)) == ("not_reproduced", "4 mV")


def test_start_effect():
    assert verdict("initial_values", from_start=lambda **_: np.ones(9)) == ("reproduced", "0 mV")
    remembers = verdict("initial_values", from_start=lambda v0_tcr=-65, **_: np.array([0, -v0_tcr / 10]))
    assert remembers == ("not_reproduced", "1.5 mV")


def test_shift():
    def leak_adds(mv):
        return lambda sigma, g_leak_in=0: metrics(tcr_mean_mv=-70 + sigma + mv * bool(g_leak_in))

    assert verdict("in_leak_low_sigma", at=leak_adds(-2)) == ("reproduced", "−2 mV", "−2 mV")
    assert verdict("in_leak_low_sigma", at=leak_adds(2))[0] == "not_reproduced"


def test_flicker_lag_and_flicker_correlation():
    def delayed(interneuron_ms, reticular_ms):
        return mean_traces(TCR=sine(8, 15), IN=sine(8, 15, interneuron_ms), TRN=sine(8, 15, reticular_ms))

    assert verdict("flicker_timing", of_mean_traces=delayed(0, 20)) == ("reproduced", "0 ms", "20 ms")
    assert verdict("flicker_timing", of_mean_traces=delayed(5, -20)) == ("not_reproduced", "5 ms", "−20 ms")
    assert verdict("flicker_antiphase", of_mean_traces=delayed(0, 62.5)) == ("reproduced", "−1, −1, −1")
    assert verdict("flicker_antiphase", of_mean_traces=delayed(0, 0)) == ("not_reproduced", "1, 1, 1")
