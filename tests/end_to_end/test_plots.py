"""What the default plots must not do."""

import numpy as np

import thalamus_models as tm


def test_the_panels_of_a_long_triad_run_share_their_time():
    result = tm.run(
        "triad_circuit", {"sample_every": 16}, inputs={"electrodes": [[30, 0, 0]]}, duration_ms=3000, seed=1
    )
    assert {axes.get_xlim() for axes in result.plot().axes} == {(0, 2000)}


def test_a_colour_bar_that_clips_says_so():
    figure = tm.run("edge_sheet", duration_ms=2000, seed=1).plot()
    assert figure.axes[1].collections[0].colorbar.extend == "min"


def test_a_map_ticks_only_values_that_were_run():
    grid = {"c_tii": np.linspace(0, 20, 11), "g_leak_tcr": [1, 2, 3, 5, 10, 30, 100]}
    axes = tm.sweep("lgn_mass", grid, duration_ms=50, seed=1).plot("tcr_mean_mv").axes[0]
    assert (axes.get_xticks().min(), axes.get_xticks().max()) == (0, 20)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1", "2", "3", "5", "10", "30", "100"]


def test_points_of_many_parameters_get_panels_of_a_readable_size():
    names = [name for name in tm.describe("lgn_mass").parameters if name.startswith(("c_", "g_"))]
    points = [dict(zip(names, row, strict=True)) for row in np.random.default_rng(0).uniform(5, 20, (10, len(names)))]
    figure = tm.sweep("lgn_mass", points, duration_ms=50, seed=1).plot("tcr_mean_mv")
    figure.draw_without_rendering()
    assert len(figure.axes) == len(names) > 15
    assert min(axes.get_window_extent().width for axes in figure.axes) / figure.dpi > 1.4


def test_a_waveform_lines_up_with_the_panels_above_it():
    figure = tm.run("lgn_mass", {"stim_tcr": tm.waves.Step(0, 0.1, at_ms=600)}, duration_ms=1000, seed=1).plot()
    figure.draw_without_rendering()
    usual, experiment = figure.subfigs
    places = [axes.transData.transform((600, 0))[0] for axes in (usual.axes[0], *experiment.axes)]
    assert np.ptp(places) < 1
