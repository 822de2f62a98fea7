"""Waveforms as data: their means against a fine sampling of their definitions, their algebra, and their refusals."""

import json
import zlib

import numpy as np
import pytest
import quantities as pq

from thalamus_base import InputError
from thalamus_base.waveform import Draw, Sum, held_means
from thalamus_base.waves import (
    Chirp,
    Noise,
    Pulses,
    Ramp,
    Samples,
    Sine,
    Step,
    as_data,
    as_waveform,
    from_data,
    step_edges,
)

close = np.testing.assert_allclose
EDGES = np.array([0, 0.5, 2, 3.3, 7, 7.1, 12, 13, 20, 24.5, 30])


def pulses(t, last_ms, second_phase=0):
    within = np.where((t >= 1) & (t < last_ms + 5), (t - 1) % 5, np.inf)
    return (within < 1.5) + second_phase * ((within >= 1.5) & (within < 3))


#: A waveform, its value at any time, its first value and its extremes.
SHAPES = [
    (Step(3, -2, 2.5), lambda t: np.where(t < 2.5, 3, -2), 3, (-2, 3)),
    (Ramp(1, 4, 2.5, 12.5), lambda t: np.interp(t, [2.5, 12.5], [1, 4]), 1, (1, 4)),
    (Pulses(-3, 200, 1.5, 1, 11.5, 2), lambda t: 2 - 3 * pulses(t, 11), 2, (-1, 2)),
    (Pulses(3, 200, 1.5, 1, 11), lambda t: 3 * pulses(t, 6), 0, (0, 3)),
    (Pulses(3, 200, 1.5, 1, baseline=2, biphasic=True), lambda t: 2 + 3 * pulses(t, 99, -1), 2, (-1, 5)),
    (Pulses(3, 200, 5), lambda t: 3 + 0 * t, 0, (0, 3)),
    (
        Sine(-3, 40, 2.5, 22, 1),
        lambda t: 1 - 3 * np.sin(0.08 * np.pi * (t - 2.5)) * (abs(t - 12.25) < 9.75),
        1,
        (-2, 4),
    ),
    (Sine(3, 40), lambda t: 3 * np.sin(0.08 * np.pi * t), 0, (-3, 3)),
    (
        Chirp(3, 10, 50, 2, 22, 1),
        lambda t: 1 + 3 * np.sin(2 * np.pi * (0.01 * (t - 2) + 0.001 * (t - 2) ** 2)) * (abs(t - 12) < 10),
        1,
        (-2, 4),
    ),
    (Samples([2, 5, -1, 0, 3], 6), lambda t: np.array([2, 5, -1, 0, 3])[(t // 6).astype(int)], 2, (-1, 5)),
    (Step(3, -2, 7) - Step(3, -2, 7) + 1, lambda t: 1 + 0 * t, 1, (1, 1)),
    (5 - Ramp(0, 4, 2, 12) + Step(0, 3, 7), lambda t: 5 - np.interp(t, [2, 12], [0, 4]) + 3 * (t >= 7), 5, (3, 6)),
    (Step(0, 3, 7) + Step(0, -1, 8), lambda t: 3.0 * (t >= 7) - (t >= 8), 0, (0, 3)),
    (np.float64(2) * (1 + Sine(3, 40, baseline=1)), lambda t: 4 + 6 * np.sin(0.08 * np.pi * t), 4, (-2, 10)),
]


@pytest.mark.parametrize(("wave", "value", "first", "extremes"), SHAPES, ids=lambda given: "")
def test_a_waveform_is_its_definition(wave, value, first, extremes):
    fine = EDGES[:-1, None] + np.diff(EDGES)[:, None] * (np.arange(20_000) + 0.5) / 20_000
    close(wave.means(EDGES.tolist()), value(fine).mean(axis=1), atol=5e-4)
    close((-wave * 2).means(EDGES), -2 * wave.means(EDGES), atol=1e-12)
    assert eval(repr(wave).replace("<5 values>", "[2, 5, -1, 0, 3]")) == wave and "None" not in repr(wave)
    assert (wave.first, wave.extremes, wave.reached(), wave.is_random) == (first, extremes, extremes, False)
    again = from_data("x", json.loads(json.dumps(as_data(wave))))
    assert again == wave == wave.drawn(Draw(1, 0, "x", 30)) and hash(again) == hash(wave) and again != 2 * wave


def test_levels_are_met_exactly_on_a_fine_grid():
    edges = step_edges(3, 0.1)
    assert edges.tolist() == [k / 10 for k in range(31)]
    assert set(Pulses(1, 1000, 0.3).means(edges)) == set(Step(0, 1, 0.1 * 3).means(edges)) == {0, 1}
    assert Samples([1, 2, 3], 1).means(edges * (1 - 1e-12)).tolist() == [1] * 10 + [2] * 10 + [3] * 10
    assert Samples([1, 2, 3], 1).means(edges * (1 + 1e-12)).tolist() == [1] * 10 + [2] * 10 + [3] * 10
    values = np.array([1.0, 2, 4])
    assert held_means(values, 2, np.arange(0, 7, 2)).tolist() == [1, 2, 4]
    assert held_means(values, 2, np.array([1, 1.5, 3, 7])).tolist() == pytest.approx([1, 5 / 3, 3.5])
    assert held_means(values, 2, np.array([0, 2])).tolist() == [1]
    assert held_means(values, 2, np.array([0, 3, 4, 6])).tolist() == pytest.approx([4 / 3, 2, 4])


def test_how_a_waveform_is_shown_and_stored():
    wave = Sine(0.5, 10) + Samples("1,2", 5) + Pulses(1 * pq.mV, 10, 1, biphasic="True") - 2
    assert repr(wave) == (
        "Sine(amplitude=0.5, rate_hz=10) + Samples(<2 values>, step_ms=5) + "
        "Pulses(amplitude=array(1.) * mV, rate_hz=10, width_ms=1, biphasic=True) + -2"
    )
    assert repr(Noise(1, baseline=0 * pq.mV)) == "Noise(sd=1, baseline=array(0.) * mV)"
    assert repr(Noise(1) + 0) == "Noise(sd=1)" == repr(Noise(1).drawn(Draw(1, 0, "x", 5)))
    assert as_data({"a": (Samples([1], 2) + 3, 4)}) == {
        "a": [{"shape": "sum", "parts": [{"shape": "samples", "values": [1], "step_ms": 2}], "offset": 3}, 4]
    }
    assert Chirp(1, 0, 0, 0, 0.5).to_dict() == {
        **{"shape": "chirp", "amplitude": 1, "from_hz": 0, "to_hz": 0},
        **{"start_ms": 0, "stop_ms": 0.5, "baseline": 0},
    }
    assert [from_data("x", value) for value in (3, {"shape": "round"})] == [3, {"shape": "round"}]
    assert Step(0, 1, 2) != 0 and Step(0, 1, 2) == Step(0.0, "1", 0.002 * pq.s) and Sum([Noise(1)]) == Noise(1) + 0
    assert [Pulses(1, 1, 1, biphasic=word).biphasic for word in ("TRUE", 1, 1.0, "false", 0, 0.0)] == [1, 1, 1, 0, 0, 0]
    assert Noise(1).drawn(Draw(1, 0, "x", 5)) != Noise(1).drawn(Draw(1, 1, "x", 5))
    with pytest.raises(ValueError, match="read-only"):
        Samples([1], 1).values[0] = 2
    for one in (Step(0, 1, 2), Ramp(0, 1, 2, 3), *wave.parts, wave, Noise(1), Chirp(1, 0, 0, 0, 1)):
        with pytest.raises(AttributeError):
            one.own = 1


def test_levels_wait_for_their_parameters_unit():
    wave = Step(1 * pq.V, 2, 3) + Samples([1 * pq.V, 2], 1) + Noise(1 * pq.V, baseline=2 * pq.V) + 1
    assert wave.in_unit("x", "mV") == Step(1000, 2, 3) + Samples([1000, 2], 1) + Noise(1000, baseline=2000) + 1
    with pytest.raises(InputError, match=r"^x\.before must be in ms"):
        wave.in_unit("x", "ms")


def test_fields_are_read_and_changed_by_name():
    wave = Sine(1, 10) + Step(0, 1, 5) + 2
    assert [wave.field("x", name) for name in ("rate_hz", "at_ms", "offset")] == [10, 5, 2]
    assert as_waveform("x", wave, {"at_ms": 6}) == Sine(1, 10) + Step(0, 1, 6) + 2
    assert as_waveform("x", wave, {"offset": 3}) == Sine(1, 10) + Step(0, 1, 5) + 3
    assert as_waveform("x", "SINE", {"amplitude": 1, "rate_hz": 10}) == Sine(1, 10)
    assert as_waveform("x", Sine(1, 10), {"shape": "pulses", "width_ms": 2}) == Pulses(1, 10, 2)
    stored = {"shape": "sum", "parts": [{"shape": "sine", "amplitude": 1}, Step(0, 1, 5), Noise(1).to_dict()]}
    assert as_waveform("x", stored, {"rate_hz": 9}) == Sine(1, 9) + Step(0, 1, 5) + Noise(1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sine(1, 0), "rate_hz of Sine must be positive, not 0"),
        (lambda: Pulses(1, 1, 0), "width_ms of Pulses must be positive"),
        (lambda: Samples([1], 0), "step_ms of Samples must be positive"),
        (lambda: Step(0, 1, -0.5), "at_ms of Step cannot be negative, as -0.5 is"),
        (lambda: Sine(1, 1, -1), "start_ms of Sine cannot be negative"),
        (lambda: Chirp(1, -1, 1, 0, 1), "from_hz of Chirp cannot be negative"),
        (lambda: Chirp(1, 1, -1, 0, 1), "to_hz of Chirp cannot be negative"),
        (lambda: Ramp(0, 1, 5, 5), "stop_ms of Ramp must come after its start_ms (5)"),
        (lambda: Ramp(0, 1, 5, None), "stop_ms of Ramp must be finite"),
        (lambda: Sine(1, 1, baseline=None), "baseline of Sine must be finite"),
        (lambda: Pulses(1, 1, 1, biphasic=2), "biphasic of Pulses must be true or false, not 2"),
        (lambda: Pulses(1, 1, 1, biphasic=None), "biphasic of Pulses must be true or false"),
        (lambda: Samples([], 1), "values of Samples must be a flat list"),
        (lambda: Samples([[1]], 1), "values of Samples must be a flat list"),
        (lambda: Samples([np.nan], 1), "values of Samples must be finite"),
        (lambda: Step([0, 1], 1, 1), "before of Step must be one number"),
        (lambda: Step(True, 1, 1), "before of Step must be one number"),
        (lambda: Pulses(1, 1001, 1), "Pulses that last 1 ms overlap at 1001 Hz, one every 0.999 ms"),
        (lambda: Pulses(1, 251, 2, biphasic=True), "Pulses that last 4 ms overlap"),
        (lambda: Noise(-0.5), "sd of Noise cannot be negative"),
        (lambda: Noise(1, 0.09), "tau_ms of Noise must be 0, or at least 0.1"),
        (lambda: Noise(1).means([0, 1]), "Noise has values only within a trial, since they follow from its seed."),
        (lambda: Noise(1) + "1", "A waveform adds to another"),
        (lambda: Sum(()), "The parts of a sum must be waveforms"),
        (lambda: Sum((1,)), "The parts of a sum must be waveforms"),
        (lambda: Sum((Noise(1),), np.nan), "offset of Sum must be finite"),
        (lambda: (Noise(1) + Noise(2)).field("x", "sd"), "Several parts of x have sd"),
        (lambda: as_waveform("x", Noise(1) + 1, {"sdd": 1}), "The sum of x has no field 'sdd'. Did you mean 'sd'?"),
        (lambda: as_waveform("x", Noise(1), {"sdd": 1}), "The noise waveform of x has no field 'sdd'. Did you mean"),
        (lambda: as_waveform("x", "noise", {"sdd": 1}), "The noise waveform of x has no field 'sdd'. Did you mean"),
        (lambda: as_waveform("x", "sin", {}), "The waveform of x has no shape 'sin'. Did you mean 'sine'?"),
        (lambda: as_waveform("x", "sine", {}), "The sine waveform of x needs x.amplitude and x.rate_hz."),
        (lambda: as_waveform("x", 1, {}), "x is no waveform, so it has no fields. Give x a waveform, or one of"),
        (
            lambda: as_waveform("x", 1, {"a": 1, "b": 2}),
            "x is no waveform, so it has no a, b. Give x a waveform, or one of the shapes step, ramp,",
        ),
        (lambda: as_waveform("x", {"shape": "sum"}, {}), "The sum of x has a list of waveforms"),
        (lambda: as_waveform("x", {"shape": "sum", "parts": [], "a": 1}, {}), "The sum of x has a list of waveforms"),
        (lambda: as_waveform("x", {"shape": "sum", "parts": ["sin"]}, {"a": 1}), "The waveform of x has no shape"),
        (
            lambda: list(Sine(1, 250).problems("x", 9, 2)),
            "The waveform of x reaches 250 Hz, too fast for a new value every 2 ms. Stay under 250 Hz.",
        ),
        (lambda: list(Chirp(1, 500, 1, 0, 5).problems("x", 9, 1)), "The waveform of x reaches 500 Hz"),
        (
            lambda: list(Samples([1, 2], 2).problems("x", 4.1, 1)),
            "The waveform of x has 2 samples of 2 ms, but a run of 4.1 ms needs 3.",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError) as refused:
        make()
    assert str(refused.value).startswith(message)


LATE = "the waveform of x starts at 10 ms, but the run ends at 10 ms."


@pytest.mark.parametrize(
    ("wave", "remarks"),
    [
        (Step(0, 1, 10) + Sine(1, 1, 10) + Pulses(1, 1, 1, 10) + Chirp(1, 1, 2, 10, 20), [LATE] * 4),
        (Step(0, 1, 9.9) + Noise(0, 0.1) + Sine(1, 125) + Pulses(1, 250, 2, biphasic=True) + Pulses(1, 1, 1), []),
        (Chirp(1, 1, 130, 0, 5), ["at 130 Hz, means over steps of 2 ms keep only 89% of the amplitude of x."]),
        (Pulses(1, 250.4, 1), ["pulses of x at 250.4 Hz run together in steps of 2 ms."]),
        (
            Pulses(1, 1, 1.9, biphasic=True),
            ["the two phases of the pulses of x cancel within a step of 2 ms, wholly or in part."],
        ),
        (Samples([1] * 5, 2 - 1e-12) + Samples([1] * 6, 2), []),
        (Samples([1] * 7, 2), ["the run ends after 5 of the 7 samples of x."]),
    ],
)
def test_remarks_on_what_a_run_cannot_apply(wave, remarks):
    assert list(wave.problems("x", 10, 2)) == remarks


def white(name, count):
    stream = np.random.SeedSequence(7, spawn_key=(3, zlib.crc32(f"noise of {name}".encode())))
    return np.random.default_rng(stream).standard_normal(count)


@pytest.mark.parametrize("duration_ms", [20, 200_001])
def test_noise_is_drawn_from_its_parameters_stream(duration_ms):
    drawn, expected = Noise(2, baseline=1).drawn(Draw(7, 3, "x", duration_ms)), 1 + 2 * white("x", duration_ms)
    close(drawn.means(range(duration_ms + 1)), expected)
    assert (drawn.first, drawn.extremes, drawn.reached()) == (1, (-9, 11), (expected.min(), expected.max()))


def test_coloured_noise_is_the_exact_ornstein_uhlenbeck_process():
    assert [Noise(1, tau).hold_ms for tau in (0, 0.1, 4.9, 5, 10, 500)] == [1, 2**-7, 0.25, 0.5, 1, 1]
    kept, (first, *others) = np.exp(-0.5 / 5), white("x", 8)
    course = [first]
    for draw in others:
        course.append(kept * course[-1] + np.sqrt(1 - kept**2) * draw)
    close(Noise(2, 5).drawn(Draw(7, 3, "x", 4)).means([0, 1, 2, 3, 4]), 2 * np.reshape(course, (4, 2)).mean(axis=1))
    assert -2 * Noise(1, 5, 3) == Noise(2, 5, -6) and Noise(0.06, baseline=0.3).extremes == (0, 0.6)


def test_each_noise_of_a_sum_has_a_stream_of_its_own():
    wave = Step(0, 1, 0) + Noise(1) + Noise(2, baseline=1) + Noise(3) + 4
    drawn = wave.drawn(Draw(7, 3, "x", 9))
    close(drawn.means(range(10)), 6 + white("x", 9) + 2 * white("x 1", 9) + 3 * white("x 2", 9))
    assert (wave.is_random, wave.first, wave.extremes) == (True, 5, (-25, 36))
    assert wave.extremes[0] < drawn.reached()[0] and drawn.reached()[1] < wave.extremes[1]
