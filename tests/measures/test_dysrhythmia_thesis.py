from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from made_up import along, estimated, metrics, result, trains, verdicts_of

from brian_models import edge_ring, ifb_network
from thalamus_base import Job, Signal, Trial
from thalamus_models._studies.dysrhythmia_thesis import experiments, loop_claims

verdict = verdicts_of("dysrhythmia_thesis")
SIZES = [1, 2, 4, 8, 12, 16, 20]


def network(rhythm_hz, seconds=6, silent_cells=0):
    """Poisson cells at 4 Hz, whose rate follows a rhythm."""
    rng = np.random.default_rng(0)
    rate = 0.004 * (1 + np.sin(2 * np.pi * rhythm_hz * np.arange(1000 * seconds) / 1000))
    nuclei = {
        name: [np.flatnonzero(rng.random(len(rate)) < rate * (cell >= silent_cells)) for cell in range(100)]
        for name in ("SP", "NSP", "RTN")
    }
    return Trial({}, trains(**nuclei)), Job(ifb_network.Parameters(), 1000 * seconds, 0)


@pytest.mark.parametrize(
    ("rhythm_hz", "found"),
    [(10, (True, True, False)), (5, (True, False, True)), (1.5, (True, False, False)), (0, (False, False, False))],
)
def test_each_network(rhythm_hz, found):
    own = experiments._each_network(*network(rhythm_hz, 12))
    assert (own["has_rhythm"], own["near_10_hz"], own["near_5_hz"]) == found


def test_through_the_cortex_the_first_fifth_drives_the_centre():
    assert experiments._through_the_cortex(*network(0, 5))["centre_drive_hz"] == pytest.approx(40, rel=0.25)
    cut = experiments._through_the_cortex(*network(0, 5, silent_cells=20))
    assert cut["centre_drive_hz"] == 0 and cut["centre_rate_hz"] < cut["surround_rate_hz"] / 2


def test_bursting_leaves_out_single_spikes():
    g_h = along(g_h=np.arange(8))

    def pacemaker(*spikes):
        return estimated(metrics(spikes_per_event=g_h(spikes), event_rate_hz=g_h([1, 1.5, 2, 2.5, 3, 3.5, 4, 9])))

    assert verdict("pacemaker_rate", pacemaker=pacemaker(6, 6, 5, 5, 4, 3, 2, 1)) == (
        "calibrated",
        "1, 2.5, 4 Hz",
        "4 Hz",
    )
    assert verdict("pacemaker_rate", pacemaker=pacemaker(6, 6, 5, 5, 4, 3, 2, 2))[::2] == ("partial", "9 Hz")


def test_noise_ratio_and_rate_change():
    def noisy(**rates):
        return lambda preset: metrics(event_rate_hz=along(noise_rate=[0, 20])([2, rates[preset]]))

    assert verdict("rebound_robust", under_strong_noise=noisy(pacemaker=0, rebound_bursting=2.5)) == (
        "reproduced",
        "0.75",
    )
    assert verdict("rebound_robust", under_strong_noise=noisy(pacemaker=2.5, rebound_bursting=1)) == (
        "not_reproduced",
        "−0.25",
    )


def test_best_rhythm():
    def rebound(tonic):
        best = {"rebound_tonic": tonic, "rebound_bursting": 0.9}
        return lambda preset: estimated(metrics(rhythmicity=("point", [0.1, best[preset], np.nan])))

    assert verdict("tonic_weak", rebound=rebound(0.45)) == ("reproduced", "0.5")
    assert verdict("tonic_weak", rebound=rebound(0.9)) == ("not_reproduced", "1")


def test_alternation():
    relay = np.sort(np.concatenate([np.arange(0, 6000, 300), np.arange(5, 6000, 300)]))

    def found(reticular):
        return loop_claims.alternation(SimpleNamespace(example=lambda *_, **__: result(relay=relay, RTN=reticular)))

    assert found(relay + 100) == 1
    assert found(np.arange(100, 6000, 600)) == pytest.approx(2 / 3, abs=0.03)


def test_spikes_between():
    excited, released = [1010, 1015, 1020], [1850, 1855]
    assert verdict("burst_triggers", single_cells=result(RTN=excited, relay=released)) == (
        "reproduced",
        "3",
        "0",
        "0",
        "2",
    )
    assert verdict("burst_triggers", single_cells=result(RTN=released, relay=excited))[0] == "not_reproduced"


def test_per_cycle():
    def state(bursts_hz):
        return lambda name: metrics(rtn_calcium_bursts_hz=bursts_hz, peak_hz=10 if name == "sleep" else 5)

    assert verdict("rtn_calcium", state=state(4)) == ("reproduced", "0.4", "0.8")
    assert verdict("rtn_calcium", state=state(0.1)) == ("not_reproduced", "0.01", "0.02")


def test_without_dysrhythmia_a_few_locked_networks_count():
    def state(share, strength, bursts):
        treated = metrics(has_rhythm=share, peak_strength=strength, bursts_per_s=bursts)
        return lambda name: metrics(bursts_per_s=70) if name == "dysrhythmia" else treated

    assert verdict("lesion", state=state(0, 2, 7)) == ("reproduced", "1", "2", "0.1")  # of_dysrhythmia
    assert verdict("lesion", state=state(0.2, 240, 210)) == ("partial", "0.8", "240", "3")
    assert verdict("lesion", state=state(1, 40, 70))[0] == "not_reproduced"


def test_over_awake_in_the_thalamus():
    def state(nsp, sp):
        awake = metrics(nsp_intact_bursts_hz=0.1, sp_intact_bursts_hz=0.1, peak_hz=5)
        return lambda name: awake if name == "awake" else awake.assign(nsp_intact_bursts_hz=nsp, sp_intact_bursts_hz=sp)

    assert verdict("spread", state=state(2.1, 0.3)) == ("reproduced", "2 Hz", "0.1", "0.42")
    assert verdict("spread", state=state(0.05, 0.05))[0] == "not_reproduced"


def test_weight_effect():
    def weights(bursts):
        return metrics(bursts_per_s=along(excitation=[0, 1, 4], inhibition=[0, 1])(bursts))

    assert verdict("needs_both", weights=weights([[0, 5], [1, 50], [100, 200]])) == (
        "reproduced",
        "0.02",
        "0.1",
        "5, 50, 200 /s",
        "2",
    )
    assert verdict("needs_both", weights=weights([[50, 50]] * 3))[0] == "not_reproduced"


def test_both_edges_differ_by_what_the_lesion_takes_from_the_mean():
    def edges(neighbours):
        activity = np.ones((1, 100, 1000))
        activity[0, 40:60], activity[0, [39, 60]] = 0, neighbours
        signal = Signal(activity, "", population=["cortex"], cell=1, time=1.0)
        trial = Trial({"activity": signal, "control_activity": signal}, {})
        found = experiments._both_edges(trial, Job(edge_ring.Parameters(n_affected=20), 1000, 0))
        return found["outside_edge"], found["thesis_edge"]

    assert edges(1) == pytest.approx((0, 80 * 0.2))
    assert edges(1.4)[0] == pytest.approx(0.8 * 78 / 80)


def ring(edge, middle=0.1):
    """A ring at 1, but for the affected units."""
    profiles = np.ones((len(SIZES), 100))
    for profile, size in zip(profiles, SIZES, strict=True):
        affected = np.flatnonzero(edge_ring.Parameters(n_affected=size).affected())
        profile[affected], profile[affected[4:-4]] = 0.1, middle
    edges = dict.fromkeys(["thesis_edge", "outside_edge"], along(n_affected=SIZES)(edge))
    runs = metrics(profile=(("n_affected", "cell"), profiles), **edges)
    return {"ring": lambda _: runs, "ring_values": edge_ring.Parameters()}


def test_edges_and_size_slopes():
    saturating, linear = [0.4, 0.6, 0.8, 0.9, 1, 1.05, 1.1], np.array(SIZES) / 10
    assert verdict("edge_size", **ring(saturating))[::2] == ("reproduced", "16, 16")
    assert verdict("edge_size", **ring(linear))[::2] == ("partial", "1, 1")


def test_inside():
    assert verdict("inner_disinhibition", **ring(SIZES, middle=0.2)) == ("reproduced", "2")
    assert verdict("inner_disinhibition", **ring(SIZES, middle=0.05)) == ("not_reproduced", "0.5")


def test_spikes_of_the_two_kinds():
    steady, adapting = result(I=np.arange(5, 400, 20), E=[1, 2]), result(I=[10, 30, 70, 200, 350])
    assert verdict("cell_kinds", interneuron={"RS": adapting, "FS": steady}.get) == ("reproduced", "0.25", "0.6")
    assert verdict("cell_kinds", interneuron={"RS": steady, "FS": adapting}.get) == ("not_reproduced", "4", "0.25")


def test_index():
    def sheet(*regular):
        return metrics(edge_index=along(interneurons=["RS", "FS"], exc_range=[2, 6, 10])([regular, [1.1] * 3]))

    assert verdict("sheet_linear", sheet=sheet(1.03, 1.01, 0.99)) == ("calibrated", "−1")
    assert verdict("sheet_linear", sheet=sheet(1, 1.03, 1))[0] == "not_reproduced"


def test_over_awake_in_the_cortex():
    linked = metrics(edge_index=xr.DataArray([1.01, 1.06, 1.11], {"condition": ["awake", "dysrhythmia", "lesion"]}))
    assert verdict("extension_edge", linked=linked) == ("reproduced", "0.05")
    assert verdict("extension_lesion", linked=linked) == ("not_reproduced", "0.1")
