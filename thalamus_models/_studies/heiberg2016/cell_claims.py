"""The claims of Heiberg et al. 2016 about single cells and single events."""

import numpy as np

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import LARGER, SMALLER, about, above, below, between, exactly, potential
from thalamus_models._results.result import Result
from thalamus_models._studies.heiberg2016.experiments import FROM_THE_LABORATORY, Runs

NONE = exactly(0)


def count(result: Result, population: str) -> int:
    return len(result.spike_times(population))


def latency(result: Result, population: str) -> float:
    """From the event at 1 ms to the population's first spike."""
    return float(result.spike_times(population)[0] - 1) if count(result, population) else np.nan


def trace(result: Result, population: str) -> np.ndarray:
    return result.signals["v"].sel(trial=0, population=population).values


def somatic_epsp(r: Runs, **events: int) -> float:
    """Measured against a run without events, since the cell is still drifting to rest."""
    return float((trace(r.events(**events), "IN") - trace(r.events(), "IN")).max())


def dendrites_needed(r: Runs) -> float:
    return next((n for n in range(1, 6) if count(r.events(n_proximal=n, n_distal=n), "IN")), np.nan)


def latest_inhibition(r: Runs) -> float:
    spikes = r.inhibition_lags.squeeze("sample")
    return float(spikes.inhibition_lag.where(spikes == 0).max())


def back_propagation(r: Runs, **events: float) -> float:
    """From the soma's first spike to the first release."""
    return latency(r.events(**events), "IN_triad") - latency(r.events(**events), "IN")


def soma_driven_lag(r: Runs) -> float:
    """When the inhibition of Fig. 5E begins, counted from a ganglion spike 9 ms after the somatic input."""
    return max(0.0, latency(r.events(w_soma=300), "IN_triad") + r.triad_delay - 9)


CLAIMS = [
    Claim(
        "in_rest",
        "Fig. 2",
        "The interneuron rests at −63 mV",
        ("potential", potential(-63), lambda r: r.step("IN", 0).metrics["step_end_mv"]),
        note="It misses by 1 mV, and a printed potential must be met within 0.5 mV. The cause is Table 2's calcium-"
        "activated cation conductance: the 2e-8 S/cm² of the laboratory's later code would give −63 mV.",
    ),
    Claim(
        "rc_rest",
        "Fig. 2",
        "The relay cell rests at −60 mV",
        ("potential", potential(-60), lambda r: r.step("RC", 0).metrics["step_end_mv"]),
    ),
    Claim(
        "in_rebound",
        "Fig. 2",
        "After a step of −150 pA the interneuron fires one rebound spike",
        ("rebound spikes", exactly(1), lambda r: r.step("IN", -150).metrics["rebound_spikes"]),
        contrast={"triad_cell": {"holding_current": 20}},
    ),
    Claim(
        "in_rebound_burst",
        "Fig. 2",
        "With a holding current of 20 pA, the interneuron fires a rebound burst after a step of −150 pA",
        ("rebound spikes", above(1, "a burst"), lambda r: r.step("IN", -150, 20).metrics["rebound_spikes"]),
        contrast={"triad_cell": {"holding_current": 0}},
    ),
    Claim(
        "in_tonic",
        "Fig. 2",
        "Under a depolarising step the interneuron fires tonically, a little faster at first",
        (
            "first over last interval, 55 pA",
            SMALLER,
            lambda r: r.step("IN", 55).metrics["first_interval_ms"] / r.step("IN", 55).metrics["last_interval_ms"],
        ),
    ),
    Claim(
        "rc_fires_more",
        "Fig. 2",
        "The relay cell fires more than the interneuron under the same depolarising step",
        (
            "RC over IN, 55 and 70 pA",
            LARGER,
            lambda r: [np.divide(count(r.step("RC", i), "RC"), count(r.step("IN", i), "IN")) for i in (55, 70)],
        ),
    ),
    Claim(
        "rc_rebounds_more",
        "Fig. 2",
        "The relay cell fires more rebound spikes than the interneuron",
        ("RC minus IN", above(0, "more"), lambda r: count(r.step("RC", -150), "RC") - count(r.step("IN", -150), "IN")),
    ),
    Claim(
        "distal_peak",
        "Fig. 4",
        "One distal input takes the interneuron's dendrite to about 0 mV",
        ("peak", potential(0, approximate=True), lambda r: trace(r.events(n_distal=1), "IN_triad").max()),
    ),
    Claim(
        "distal_plateau",
        "Fig. 4",
        "After one distal input the interneuron's dendrite stays above −50 mV for about 20 ms",
        ("time above", about(20, "ms"), lambda r: (trace(r.events(n_distal=1), "IN_triad") > -50).sum() / 16),
    ),
    Claim(
        "distal_epsp",
        "Fig. 4",
        "One distal input gives an EPSP of about 1 mV at the interneuron's soma",
        ("somatic EPSP", about(1, "mV"), lambda r: somatic_epsp(r, n_distal=1)),
        source="Methods, “Interneuron model”",
    ),
    Claim(
        "one_proximal",
        "Fig. 4",
        "One proximal input to the interneuron causes neither a spike nor dendritic GABA release",
        ("spikes and releases", NONE, lambda r: len(r.events(n_proximal=1).spikes)),
        contrast={"triad_cell": {"n_proximal": 5}},
    ),
    Claim(
        "one_dendrite",
        "Fig. 4",
        "A proximal and a distal input on one dendrite of the interneuron cause no somatic spike",
        ("somatic spikes", NONE, lambda r: count(r.events(n_proximal=1, n_distal=1), "IN")),
        contrast={"triad_cell": {"n_proximal": 5}},
    ),
    Claim(
        "five_proximal",
        "Fig. 4",
        "Five proximal inputs fire the interneuron, and its spike back-propagates and causes dendritic GABA release",
        ("somatic spikes", above(0, "a spike"), lambda r: count(r.events(n_proximal=5), "IN")),
        ("release after it", above(0, "later", "ms"), lambda r: back_propagation(r, n_proximal=5)),
        contrast={"triad_cell": {"n_proximal": 1}},
    ),
    Claim(
        "volley_latency",
        "Fig. 4",
        "A volley of five proximal inputs takes on the order of 10 ms to fire the interneuron",
        ("latency", between(3, 30, "ms"), lambda r: latency(r.events(n_proximal=5), "IN")),
        source="Discussion, “Timing of inhibitory action”",
    ),
    Claim(
        "four_dendrites",
        "Fig. 4",
        "To fire, the interneuron needs proximal and distal inputs on four dendrites",
        ("dendrites", exactly(4), dendrites_needed),
        source="Methods, “Interneuron model”",
    ),
    Claim(
        "locked_release",
        "Fig. 5",
        "Triadic inhibition of the relay cell follows a ganglion spike by about 1 ms",
        (
            "release, plus the triad's delay",
            about(1, "ms"),
            lambda r: latency(r.events(n_distal=1), "IN_triad") + r.triad_delay,
        ),
        source="Methods, “Interneuron model”",
        note="Release itself comes after 1 ms. The claim fails only by the further delay of 1 ms that we took from the "
        "laboratory's later code, and holds under the reading printed.",
    ),
    Claim(
        "triad_stops_spike",
        "Fig. 5",
        "One ganglion spike fires the relay cell, unless the triad inhibits it",
        ("relay spikes without the triad", exactly(1), lambda r: count(r.relay(), "RC")),
        ("with it", NONE, lambda r: count(r.triad, "RC")),
        calibrated=dict.fromkeys(FROM_THE_LABORATORY, "w_gr, which the paper does not give for this figure"),
    ),
    Claim(
        "latest_inhibition",
        "Fig. 5",
        "Triadic inhibition must come within 1.3 ms of a ganglion spike to stop the relay cell from firing",
        ("latest that does", about(1.3, "ms"), latest_inhibition),
        note="It depends on the rise time, and on the weight, which the paper does not give. It is 1.5 ms, and so "
        "agrees, with the printed rise time at this weight, or with this rise time at 17.6 nS. No reading has either "
        "pair.",
    ),
    Claim(
        "back_propagation",
        "Fig. 5",
        "A somatic spike of the interneuron takes about 5 ms to cause triadic inhibition",
        (
            "travel plus the triad's delay, after a volley of five proximal inputs",
            about(5, "ms"),
            lambda r: back_propagation(r, n_proximal=5) + r.triad_delay,
        ),
        ("after one strong somatic input", about(5, "ms"), lambda r: back_propagation(r, w_soma=300) + r.triad_delay),
        source="Discussion, “Timing of inhibitory action”",
        note="Under the strong somatic input, the first somatic spike causes no release, and the second does.",
    ),
    Claim(
        "soma_driven_late",
        "Fig. 5",
        "Soma-driven triadic inhibition comes too late to stop the relay cell's spike",
        (
            "relay spike minus inhibition's onset",
            below(0, "before", "ms"),
            lambda r: latency(r.relay(soma_driven_lag(r)), "RC") - soma_driven_lag(r),
        ),
    ),
]
