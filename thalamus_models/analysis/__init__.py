"""Plain functions on arrays, the same for simulated and recorded data.

Times are in ms, rates and frequencies in Hz. Signals have time on their last axis.

Signals
    `bandpass`, `welch`, `smoothed_spectrum`, `spectrogram`, `peak_frequency`, `band_powers`, `lag`,
    `autocorrelation`, `rhythmicity`, `classify_regime`
Single spike trains
    `psth`, `window_rates`, `transfer_ratio`, `efficacy`, `burst_onsets`, `spike_groups`
Populations
    `population_spectrum`, `eeg_estimate`, `pairwise_correlation`, `down_states`
Responses to spots
    `area_response`, `centre_diameter`, `antagonism`, `suppression`
Cortical edges
    `edge_excess`, `edge_index`
"""

from thalamus_models.analysis._area import antagonism, area_response, centre_diameter, suppression
from thalamus_models.analysis._edges import edge_excess, edge_index
from thalamus_models.analysis._populations import (
    down_states,
    eeg_estimate,
    pairwise_correlation,
    population_spectrum,
)
from thalamus_models.analysis._spectra import (
    band_powers,
    bandpass,
    peak_frequency,
    smoothed_spectrum,
    spectrogram,
    welch,
)
from thalamus_models.analysis._timing import autocorrelation, classify_regime, lag, rhythmicity
from thalamus_models.analysis._trains import (
    burst_onsets,
    efficacy,
    psth,
    spike_groups,
    transfer_ratio,
    window_rates,
)

__all__ = [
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
    "population_spectrum",
    "psth",
    "rhythmicity",
    "smoothed_spectrum",
    "spectrogram",
    "spike_groups",
    "suppression",
    "transfer_ratio",
    "welch",
    "window_rates",
]
