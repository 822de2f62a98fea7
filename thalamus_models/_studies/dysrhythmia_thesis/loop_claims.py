"""Chapter 3 of the dysrhythmia thesis: the claims about one module."""

from typing import Any

import numpy as np

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import CLEARLY_SMALLER, LARGER, SMALLER, about, above, exactly, falls, rises
from thalamus_models._judging.samples import estimate
from thalamus_models._studies.dysrhythmia_thesis.experiments import Runs
from thalamus_models.analysis import spike_groups


def bursting(r: Runs) -> Any:
    """The values of g_h at which the pacemaker gives true bursts."""
    runs = estimate(r.pacemaker)
    return runs.where(runs.spikes_per_event >= 2, drop=True)


def noise_ratio(runs: Any, metric: str) -> Any:
    return runs[metric].sel(noise_rate=20) / runs[metric].sel(noise_rate=0)


def rate_change(r: Runs, preset: str) -> Any:
    return abs(noise_ratio(r.under_strong_noise(preset), "event_rate_hz") - 1)


def best_rhythm(r: Runs, preset: str) -> Any:
    return estimate(r.rebound(preset)).rhythmicity.max()


def alternation(r: Runs) -> float:
    result = r.example("ifb_loop", preset="rebound_bursting")
    relay, reticular = (spike_groups(result.spike_times(name)).start_ms for name in ("relay", "RTN"))
    is_reticular = np.argsort(np.concatenate([relay, reticular])) >= len(relay)
    return float(np.diff(is_reticular).mean()) if len(is_reticular) >= 10 else np.nan


CLAIMS = [
    Claim(
        "pacemaker_rate",
        "Fig. 3.5",
        "A pacemaking relay cell bursts faster as its h-current grows, up to about 4 Hz",
        ("burst rate", rises("Hz"), lambda r: bursting(r).event_rate_hz.thin(3)),
        ("highest", about(4, "Hz"), lambda r: bursting(r).event_rate_hz.max()),
        calibrated="the relay cell's leak reversal, and its calcium entry and removal",
    ),
    Claim(
        "pacemaker_size",
        "Fig. 3.5",
        "The faster a pacemaking relay cell bursts, the fewer spikes each burst has",
        ("spikes per burst", falls(), lambda r: bursting(r).spikes_per_event.thin(3).round()),
    ),
    Claim(
        "burst_shape",
        "Fig. 3.6",
        "The model relay cell's bursts resemble those recorded in the cat",
        untestable="the thesis compares two traces by eye, and gives no numbers for the recording.",
    ),
    Claim(
        "pacemaker_noise",
        "Figs 3.7, 3.8",
        "Synaptic noise speeds up a relay cell's 3 Hz pacemaker rhythm, and makes it irregular",
        ("rate without noise", about(3, "Hz"), lambda r: r.noisy_pacemaker.event_rate_hz.sel(noise_rate=0)),
        ("rate, 20 Hz noise over none", LARGER, lambda r: noise_ratio(r.noisy_pacemaker, "event_rate_hz")),
        ("rhythmicity, likewise", SMALLER, lambda r: noise_ratio(r.noisy_pacemaker, "rhythmicity")),
        calibrated="the h-conductance and the weight of the noise",
    ),
    Claim(
        "alternation",
        "Fig. 3.9",
        "In the rebound loop, the bursts of the relay cell and the reticular cell alternate",
        ("share of bursts that follow one of the other cell", above(0.9, "all"), alternation),
    ),
    Claim(
        "rebound_robust",
        "Fig. 3.9",
        "The rebound loop of a relay and a reticular cell resists noise better than a lone pacemaker",
        (
            "relative change in rate, pacemaker minus rebound",
            above(0, "larger"),
            lambda r: rate_change(r, "pacemaker") - rate_change(r, "rebound_bursting"),
        ),
        source="Section 3.5.2",
    ),
    Claim(
        "bursting_rtn",
        "Fig. 3.10",
        "A bursting reticular cell sustains the rebound loop over a wider range of inhibition than a tonic one",
        (
            "working points, bursting over tonic",
            LARGER,
            lambda r: (
                estimate(r.rebound("rebound_bursting")).sustained.sum()
                / estimate(r.rebound("rebound_tonic")).sustained.sum()
            ),
        ),
        calibrated="the reticular cell's steady current; with a larger current the tonic cell does as well",
    ),
    Claim(
        "slower_inhibition",
        "Fig. 3.10",
        "Slower inhibition slows the rebound loop's rhythm",
        (
            "rate at a decay of 30, 60, 100 ms",
            falls("Hz"),
            lambda r: r.rebound("rebound_bursting").event_rate_hz.sel(w_rtn_relay=0.2, tau_inh=[30, 60, 100]),
        ),
    ),
    Claim(
        "slower_more_rhythmic",
        "Fig. 3.10",
        "Slower inhibition makes the rebound loop more rhythmic",
        (
            "rhythmicity at a decay of 30, 60, 100 ms",
            rises(),
            lambda r: r.rebound("rebound_bursting").rhythmicity.sel(w_rtn_relay=0.2, tau_inh=[30, 60, 100]),
        ),
    ),
    Claim(
        "tonic_weak",
        "Fig. 3.10",
        "A tonic reticular cell gives the rebound loop only a weak rhythm",
        (
            "best rhythmicity, tonic over bursting",
            CLEARLY_SMALLER,
            lambda r: best_rhythm(r, "rebound_tonic") / best_rhythm(r, "rebound_bursting"),
        ),
        note="A guess: the thesis's runs had noise, without which any cycle that lasts is fully regular.",
    ),
    Claim(
        "cortical_delay",
        "Figs 3.11, 3.12",
        "Cortical feedback sustains a rhythm with a delay of 150 ms but not of 120 ms, and longer delays slow it",
        ("sustained at 120 ms", exactly(0), lambda r: r.delays.sustained.sel(cortical_delay=120)),
        ("at 150 ms", exactly(1), lambda r: r.delays.sustained.sel(cortical_delay=150)),
        ("rate at 150, 200, 250 ms", falls("Hz"), lambda r: r.delays.event_rate_hz.sel(cortical_delay=[150, 200, 250])),
        calibrated="the cortical weights, the refractory time and the relay cell's leak reversal",
    ),
]
