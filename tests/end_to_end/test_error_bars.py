"""A sweep's and a comparison's plots show the spread between trials, and say when one frequency would mislead."""

import warnings

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import thalamus_models as tm
from thalamus_models._results.rhythms import frequency_metric, groups_of, rhythm_in

SHORT = {"duration_ms": 800, "trials": 3, "seed": 1}
PROPOFOL = ["gaba_a_conductance", "gaba_a_decay"]


def bars_of(axes):
    """Return the label, the points and the half lengths of the bars of each line."""
    return {
        drawn.get_label(): (drawn[0].get_xydata(), [np.ptp(bar[:, 1]) / 2 for bar in drawn[2][0].get_segments()])
        for drawn in axes.containers
    }


def test_presets_are_lines_with_the_standard_deviation_between_trials():
    swept = tm.sweep("lgn_mass", {"preset": ["base", "no_interneurons"], "sigma": [4, 3.5]}, **SHORT)
    figure, (axes, other) = pyplot.subplots(2)
    assert swept.plot("tcr_sd_mv", ax=axes) is figure and figure.axes == [axes, other] and not other.has_data()
    for preset, (points, bars) in bars_of(axes).items():
        trials = swept.trial_metrics["tcr_sd_mv"].sel(preset=preset, sigma=[3.5, 4])
        np.testing.assert_allclose(points, np.column_stack([[3.5, 4], trials.mean("trial")]))
        np.testing.assert_allclose(bars, trials.std("trial", ddof=1))
    assert list(bars_of(axes)) == ["base", "no_interneurons"] and "± 1 SD over 3 trials" in axes.get_title()
    assert " ".join(axes.get_ylabel().split()) == "standard deviation of TCR within a trial (mV) [tcr_sd_mv]"
    assert axes.get_xlabel().split()[-2:] == ["(mV)", "[sigma]"]


def test_few_numbers_are_lines_and_a_third_parameter_needs_more_than_one_panel():
    swept = tm.sweep("lgn_mass", {"c_tii": [0, 5, 10], "sigma": [4, 3.5], "c_nsi": [10, 20]}, **SHORT)
    panels = swept.plot("tcr_mean_mv").axes
    assert [(axes.get_title(), list(bars_of(axes))) for axes in panels] == [
        (f"c_nsi = {c}", ["3.5", "4"]) for c in (10, 20)
    ]
    with pytest.raises(tm.InputError, match="needs 2 panels"):
        swept.plot(ax=pyplot.gca())
    with pytest.raises(tm.InputError, match="not both"):
        tm.sweep("lgn_mass", {"preset": [None, "flicker"]}, **SHORT).plot("tcr_mean_mv", pyplot.gcf(), ax=pyplot.gca())


def peaks_at(**heights):
    hz = np.arange(0, 40, 0.25)
    density = 0.01 + sum(height * np.exp(-((hz - float(at[1:])) ** 2)) for at, height in heights.items())
    return xr.Dataset({"spectrum": ("frequency", density)}, {"frequency": hz})


@pytest.mark.parametrize(
    ("curves", "reported", "rival"),
    [
        (peaks_at(f5=1), 5, np.nan),
        (peaks_at(f5=1, f10=0.9, f15=0.8), 5, np.nan),  # harmonics
        (peaks_at(f4=0.4, f8=1), 8, 4),  # the reported peak may itself be the harmonic
        (peaks_at(f2=1, f22=0.5), 2, 22),  # a multiple, but with no harmonics between
        (peaks_at(f5=1, f13=0.1, f14=0.1, f15=0.1, f16=0.1, f17=0.1), 5, 15),  # low, but broad
        (peaks_at(f5=1, f13=0.1), 5, np.nan),
        (peaks_at(f8=1, f10=0.9), 8, np.nan),  # one broad peak
    ],
)
def test_which_peak_competes(curves, reported, rival):
    assert tuple(rhythm_in(curves, reported)) == pytest.approx((1.01, rival), abs=0.1, nan_ok=True)


@pytest.mark.parametrize(
    ("trials", "said"),
    [
        ([8, 4, 8.5, 3.5, 8], "the trials fall into groups, 2 near 3.75 Hz and 3 near 8 Hz"),
        ([5, np.nan, 5, np.nan], "2 of 4 trials have no rhythm"),
        ([4, 5.5, 7, 9, 12], ""),
        ([5, 5, 5.5, 5], ""),
        ([5] * 19 + [10], ""),
        ([np.nan] * 3, ""),
    ],
)
def test_which_trials_fall_into_groups(trials, said):
    assert groups_of(np.array(trials)) == said


def test_a_comparison_shows_the_two_peaks_behind_a_tight_bar():
    with pytest.warns(
        RuntimeWarning, match=r"at a factor of 1\.5, the spectrum has two peaks, at 8 and 3\.\d Hz"
    ) as said:
        found = tm.compare(PROPOFOL, [1.5, 1], ["ifb_network"], presets={"ifb_network": "dysrhythmia"}, seed=1)
    plain = tm.run("ifb_network", preset="dysrhythmia", trials=5, seed=1)
    assert len(said) == 1 and found.rhythms["strength"][1] == pytest.approx(plain.metrics["peak_strength"])
    np.testing.assert_allclose(found.spectra["ifb_network"].sel(factor=1).mean("trial"), plain.curves["spectrum"])
    assert "two peaks" in repr(found) and "its strength" in repr(found) and "two peaks" in found._repr_html_()
    frequency, strength, spectra = found.plot().axes
    assert frequency.collections[-1].get_offsets().tolist() == [[1.5, 8]]  # the ring
    assert min(next(iter(bars_of(strength).values()))[1]) > 1 and len(spectra.lines) == 2
    axes = pyplot.figure().subplots()
    assert found.plot(ax=axes).axes == [axes] and [text.get_text() for text in axes.texts] == ["38", "33"]


def test_a_run_and_a_sweep_warn_when_the_peak_is_that_of_recurring_spindles():
    options = {"preset": "sleep", "duration_ms": 5000, "seed": 7}
    with pytest.warns(RuntimeWarning, match="two peaks, at 1 and 1[12]"):
        tm.run("ifb_network", {"cells_per_nucleus": 1000}, **options)
    swept = tm.sweep("ifb_network", {"cells_per_nucleus": [100, 1000]}, **options)
    with pytest.warns(RuntimeWarning, match="^ifb_network: At cells_per_nucleus = 1000, the spectrum has two peaks"):
        assert "rings" in swept.plot("peak_hz").axes[0].get_title()


@pytest.mark.parametrize("model", [name for name in tm.models() if frequency_metric(tm.describe(name).metrics)])
def test_every_frequency_has_a_spectrum_behind_it_and_a_plain_rhythm_gets_no_warning(model):
    preset = {"ifb_network": "sleep", "kinetic_mass": "limit_cycle"}.get(model)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        result = tm.run(model, preset=preset, seed=1)
    spectrum, hz = result.curves["spectrum"], result.metrics[frequency_metric(result.metrics)]
    assert spectrum.interp(frequency=hz) > 0.7 * spectrum[1:].max()


def test_a_diagram_draws_into_a_panel():
    figure, axes = pyplot.subplots()
    assert tm.bifurcation("lgn_mass", {"c_nsi": (5, 20)}, simulations=0).plot(ax=axes) is figure
    assert figure.axes == [axes] and "[c_nsi]" in axes.get_xlabel() and axes.get_legend()


def test_no_strength_is_drawn_where_there_is_no_rhythm():
    awake = tm.compare("gaba_a_decay", [1], ["ifb_network"], presets={"ifb_network": "awake"}, trials=2, seed=1)
    strengths = awake.plot().axes[1]
    assert not any(np.ma.filled(dots.get_offsets(), np.nan)[:, 1].max() > 0 for dots in strengths.collections)
    assert [line.get_xdata().tolist() for line in strengths.lines if line.get_marker() == "x"] == [[1]]
