"""Plain functions on arrays, the same for simulated and recorded data.

Times are in ms, rates and frequencies in Hz. Signals have time on their last axis. Brian2, ``quantities`` and Neo
values are converted to these units, and their potentials to mV. A bin or a window holds its start and not its end.
Several things come back as a named tuple, such as ``spectrogram(...).frequency_hz``.

Signals
    `bandpass`, `welch`, `smoothed_spectrum`, `spectrogram`, `peak_frequency`, `band_powers`, `lag`,
    `autocorrelation`, `rhythmicity`, `rhythm_frequency`, `classify_regime`
Single spike trains
    `psth`, `window_rates`, `transfer_ratio`, `efficacy`, `burst_onsets`, `spike_groups`
Populations
    `population_spectrum`, `eeg_estimate`, `pairwise_correlation`, `down_states`
Locking to a periodic stimulus
    `phase_locking` for spikes, `signal_locking` for signals
Responses to spots
    `area_response`, `centre_diameter`, `antagonism`, `suppression`
Cortical edges
    `edge_excess`, `edge_index`
"""

from thalamus_models.analysis._area import antagonism, area_response, centre_diameter, suppression
from thalamus_models.analysis._edges import edge_excess, edge_index
from thalamus_models.analysis._locking import phase_locking, signal_locking
from thalamus_models.analysis._populations import (
    down_states,
    eeg_estimate,
    pairwise_correlation,
    population_spectrum,
)
from thalamus_models.analysis._spectra import (
    BANDS,
    band_powers,
    bandpass,
    peak_frequency,
    smoothed_spectrum,
    spectrogram,
    welch,
)
from thalamus_models.analysis._timing import autocorrelation, classify_regime, lag, rhythm_frequency, rhythmicity
from thalamus_models.analysis._trains import (
    burst_onsets,
    efficacy,
    psth,
    spike_groups,
    transfer_ratio,
    window_rates,
)

__all__ = [
    "BANDS",
    "antagonism",
    "area_response",
    "autocorrelation",
    "band_powers",
    "bandpass",
    "burst_onsets",
    "centre_diameter",
    "classify_regime",
    "down_states",
    "edge_excess",
    "edge_index",
    "eeg_estimate",
    "efficacy",
    "lag",
    "pairwise_correlation",
    "peak_frequency",
    "phase_locking",
    "population_spectrum",
    "psth",
    "rhythm_frequency",
    "rhythmicity",
    "signal_locking",
    "smoothed_spectrum",
    "spectrogram",
    "spike_groups",
    "suppression",
    "transfer_ratio",
    "welch",
    "window_rates",
]
