from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from made_up import along, estimated, metrics, result, trains, verdicts_of

from neuron_models.triad_circuit import Parameters
from thalamus_base import Job, Trial
from thalamus_models._studies.heiberg2016 import cell_claims, experiments, onset_claims
from thalamus_models._studies.heiberg2016.experiments import W_GIP, Curves, alpha, centre, peak

verdict = verdicts_of("heiberg2016")
DIAMETERS = [0.5, 0.8, 1.1, 1.4, 1.6, 1.8, 2, 2.4, 3, 3.6, 4.5, 5.5, 7, 10]
DIAMETER = along(spot_diameter=DIAMETERS)(DIAMETERS)
AXES = {"w_gip": W_GIP, "w_gr": [11.6, 13.6, 15.6], "w_irt": [0, 4], "w_ira": [0, 2, 4, 8]}
GIP, GR, IRT, IRA = (along(**{name: values})(values) for name, values in AXES.items())


def area_response(centre_deg, height=100, antagonism=0.5):
    """A parabola in log diameter with its top at the centre's diameter, on a floor."""
    return height * (1 - np.log(DIAMETER / centre_deg) ** 2).clip(min=1 - antagonism)


def curves(relay):
    everywhere = 0 * GIP * GR * IRT * IRA
    return Curves(metrics(gc=area_response(1.8) + everywhere, rc=relay + everywhere))


def test_rates_histograms_and_releases_keep_to_their_windows():
    spikes = trains(GC=[[50, 200, 300, 510, 520, 900], [600]], IN=[[530]], IN_triad=[[201, 511]], RC=[[302, 512, 513]])
    trial, job = Trial({}, spikes), Job(Parameters(), 1000, 0)
    assert experiments._rates(trial, job) == {"gc": 6, "in": 2, "rc": 4}
    assert experiments._releases(trial, job) == {"gc_before": 2, "gc_after": 2, "release_before": 1, "release_after": 1}
    psth = experiments._histograms(trial, job)["psth"]
    assert psth.values[:, 102].tolist() == [200, 0, 400] and psth.coordinates("time")[102] == 510


def test_alpha_centre_and_peak_over_diameters():
    two = xr.concat([area_response(1.8), area_response(2.4, 60, 0.8)], "case")
    assert centre(two).values == pytest.approx([1.8, 2.4])
    assert alpha(two).values == pytest.approx([0.5, 0.8])
    assert peak(two).values == pytest.approx([100, 60])


def test_shrinkage():
    assert verdict("direct_triad_centre", curves=curves(area_response(1.8, 50))) == ("reproduced", "1")
    assert verdict("direct_triad_centre", curves=curves(area_response(1.62, 50))) == ("not_reproduced", "0.9")


def test_predicted_by_the_product_and_not_by_one_factor():
    by_product = curves(area_response(1.7 - 0.05 * np.log((GIP * IRA).clip(min=0.1))))
    assert verdict("product_predicts", curves=by_product)[:2] == ("reproduced", "−1")
    by_one = curves(area_response(1.7 - 0.05 * np.log(GIP.clip(min=0.1))))
    assert verdict("product_predicts", curves=by_one)[0] == "partial"
    assert verdict("product_predicts", curves=curves(area_response(1.5 + 0.01 * GIP * IRA)))[0] != "reproduced"


def test_gain_with_w_gr():
    def gains(without, with_triad):
        return curves(area_response(1.8, 50) * xr.where(IRT, with_triad, without) ** ((GR - 11.6) / 4))

    assert verdict("w_gr_matters", curves=gains(1.2, 1.8)) == ("reproduced", "1.2", "1.5")
    assert verdict("w_gr_matters", curves=gains(2, 2)) == ("not_reproduced", "2", "1")


def test_transient_gain_side_by_side():
    def window(gain):
        return lambda name, *_: area_response(1.8, 50 * (gain if name == "transient" else 1))

    assert verdict("transient_double", window=window(1.5)) == ("calibrated", ", ".join(["1.5"] * 6))
    assert verdict("transient_double", window=window(3))[0] == "not_reproduced"


def test_full_field():
    def window(sustained_centre, sustained_antagonism):
        def rates(name, case):
            if name == "transient" or case == "RC-i":
                return area_response(1.8)
            return area_response(sustained_centre, antagonism=sustained_antagonism)

        return rates

    assert verdict("sustained_shape", window=window(1.6, 0.75)) == ("reproduced", "0.889", "0.5")
    assert verdict("sustained_shape", window=window(2, 0.4)) == ("not_reproduced", "1.11", "1.2")


def onset(ganglion, relay):
    time = along(time=np.arange(0, 750, 5))(np.arange(0, 750, 5))
    rates = xr.concat(
        [rate(time) + 0 * time for rate in (ganglion, relay, relay)], xr.Variable("population", ["GC", "IN", "RC"])
    )
    return metrics(psth=rates + 0 * IRT * IRA)


def test_peak_time_height_and_settling():
    def transient(peak_ms, decay_ms):
        def rate(time):
            return 40 + 160 * np.exp(-abs(time - 497.5 - peak_ms) / decay_ms) + 900 * (time == 100)

        return onset(rate, rate)

    assert verdict("peak_time", onset=transient(22.5, 10)) == ("reproduced", "22.5, 22.5, 22.5 ms")
    assert verdict("peak_time", onset=transient(12.5, 10)) == ("not_reproduced", "12.5, 12.5, 12.5 ms")
    assert verdict("peak_time", onset=transient(20, 10))[1] == "20, 20, 20 ms"  # between two bins
    assert verdict("gc_psth", onset=transient(22.5, 10)) == ("calibrated", "200 Hz")
    assert verdict("settles", onset=transient(22.5, 10))[0] == "reproduced"
    assert verdict("settles", onset=transient(22.5, 100))[0] == "not_reproduced"


def test_transfer_is_compatible_with_the_counts_of_one_trial():
    def relayed(before, after):
        return onset(lambda _: 100, lambda time: xr.where(time < 500, before, after))

    assert verdict("transfer_ratio", onset=relayed(20, 50)) == ("reproduced", "2.5", "0.2", "0.5")
    assert verdict("transfer_ratio", onset=relayed(80, 10)) == ("not_reproduced", "0.125", "0.8", "0.1")
    none_of_ten = onset_claims.compatible_with(0, 10)
    assert (none_of_ten.low, none_of_ten.high) == pytest.approx((0, 1 - 0.025**0.1))


def test_released():
    def releases(before, after):
        return metrics(gc_before=20, gc_after=10, release_before=before, release_after=after)

    assert verdict("release_fails", releases=releases(16, 4)) == ("reproduced", "0.8", "0.5")
    assert verdict("release_fails", releases=releases(8, 4)) == ("not_reproduced", "0.4", "1")


def test_count_latency_and_trace():
    one = result({"IN": [-63, -60], "IN_triad": [-63, -3]}, IN=[11, 30])
    assert (cell_claims.count(one, "IN"), cell_claims.latency(one, "IN")) == (2, 10)
    assert cell_claims.count(one, "RC") == 0 and np.isnan(cell_claims.latency(one, "RC"))
    assert verdict("distal_peak", events=lambda **_: one) == ("reproduced", "−3 mV")
    assert verdict("distal_peak", events=lambda **_: result({"IN_triad": [-40]})) == ("not_reproduced", "−40 mV")


def test_somatic_epsp_leaves_out_the_drift_to_rest():
    def events(epsp):
        return lambda n_distal=0: result({"IN": [-63, -62 + n_distal * epsp, -60]})

    assert verdict("distal_epsp", events=events(1)) == ("reproduced", "1 mV")
    assert verdict("distal_epsp", events=events(0)) == ("not_reproduced", "0 mV")


@pytest.mark.parametrize(
    ("needed", "found"), [(4, ("reproduced", "4")), (3, ("not_reproduced", "3")), (6, ("not_reproduced", "none"))]
)
def test_dendrites_needed(needed, found):
    assert verdict("four_dendrites", events=lambda n_distal, **_: result(IN=[9] * (n_distal >= needed))) == found


def test_latest_inhibition():
    lags = along(inhibition_lag=np.arange(0, 5, 0.25))(np.arange(0, 5, 0.25))
    assert verdict("latest_inhibition", inhibition_lags=estimated(lags > 1.3)) == ("reproduced", "1.25 ms")
    assert verdict("latest_inhibition", inhibition_lags=estimated(lags > 2.6)) == ("not_reproduced", "2.5 ms")


def test_back_propagation_and_soma_driven_lag():
    def runs(release_ms):
        return {"events": lambda **_: result(IN=[10], IN_triad=[release_ms]), "triad_delay": 1}

    assert verdict("back_propagation", **runs(14)) == ("reproduced", "5 ms", "5 ms")
    assert verdict("back_propagation", **runs(25)) == ("not_reproduced", "16 ms", "16 ms")
    assert cell_claims.soma_driven_lag(SimpleNamespace(**runs(3))) == 0
    assert verdict("soma_driven_late", **runs(14), relay=lambda _: result(RC=[4])) == ("reproduced", "−2 ms")
    assert verdict("soma_driven_late", **runs(10), relay=lambda _: result(RC=[4])) == ("not_reproduced", "2 ms")
