"""Our tables of units, against those of Brian2 and of the package quantities."""

import datetime
from types import SimpleNamespace

import brian2 as b2
import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import xarray as xr
from brian2.equations.equations import dimensions_and_type_from_string

from brian_models import lgn_mass
from brian_models.engine.notation import units as engine
from thalamus_base import InputError
from thalamus_base.units import carried_unit, in_unit, parse_unit, sampled_at, unit_of_name

ONE = b2.Quantity(1)
PREFIXES = dict(zip([*"fpnµumc", "", *"kMG"], [-15, -12, -9, -6, -6, -3, -2, 0, 3, 6, 9], strict=True))
SYMBOLS = {"m": b2.metre, "s": b2.second, "A": b2.amp, "mol": b2.mole, "M": b2.molar, "Hz": b2.Hz, "C": b2.coulomb}
SYMBOLS |= {"V": b2.volt, "S": b2.siemens, "F": b2.farad, "Ω": b2.ohm, "ohm": b2.ohm}
WRITTEN = {
    **{prefix + name: 10.0**power * unit for prefix, power in PREFIXES.items() for name, unit in SYMBOLS.items()},
    **dict.fromkeys(["", "1", "spikes", "sp", "rad", "dimensionless"], ONE),
    **dict.fromkeys(["deg", "degree", "degrees", "°"], np.radians(1)),
    **dict.fromkeys(["sec", "second", "seconds"], b2.second),
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], b2.ms),
    **dict.fromkeys(["volt", "volts"], b2.volt),
    **{"%": 0.01, "min": 60 * b2.second, "kg": b2.kilogram, "K": b2.kelvin},
    **dict.fromkeys(["µS/cm²", "uS/cm**2", "uS cm^-2", "uS·cm⁻²", "uS*cm−2", "uS/cm/cm"], b2.usiemens / b2.cm**2),
    **{"1/(mM s)": 1 / (b2.mM * b2.second), "ms^0.5": b2.ms**0.5},
}


def test_every_written_unit_is_brians():
    for text, unit in WRITTEN.items():
        found = parse_unit(text)
        assert found.size == pytest.approx(float(unit), rel=1e-14, abs=0), text
        assert found.powers == tuple(b2.get_dimensions(unit)._dims), text
    assert parse_unit("mS/cm²").size == 10  # exactly
    assert [parse_unit(text) for text in ("furlong", "mv", "2 mV", "mV/X", "m22")] == [None] * 5


def test_the_unit_in_a_name():
    names = ["bin_ms", "peak_hz", "mean_mv", "bursts_per_s", "items"]
    assert list(map(unit_of_name, names)) == ["ms", "Hz", "mV", "1/s", None]


def test_quantities_of_every_base_unit():
    every = pq.m * pq.kg**2 * pq.s**3 * pq.A**4 * pq.K**5 * pq.mol**6 * pq.cd**7
    assert carried_unit(2 * every).unit == (1, (1, 2, 3, 4, 5, 6, 7))
    assert carried_unit(2 * pq.bit).unit is None and carried_unit(2 * ONE) is None


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (-0.032 * pq.V, "mV", -32),
        (0.12345678901234 * b2.volt, "mV", 123.45678901234),
        (0.123456789012345678 * b2.volt, "mV", 123.45678901235),
        (0.123456789012345678 * b2.volt, "V", 0.123456789012345678),
        (1.23456789e-8 * b2.volt, "mV", 1.23456789e-5),
        (1.234567891234567e-15 * b2.volt, "mV", 1.234567891234567e-15 * 1000),
        (123456789012345.0 * b2.volt, "cV", 12345678901234500),
        (np.inf * b2.volt, "mV", np.inf),
        (0 * b2.volt, "mV", 0),
        (15 * pq.percent, "", 0.15),
        (datetime.timedelta(seconds=2), "s", 2),
        (np.timedelta64(2, "m"), "s", 120),
        (xr.DataArray(3, attrs={"units": "furlong"}), "furlong", 3),
        ((1 * b2.second, 5, "6"), "ms", (1000, 5, "6")),
        (np.array([datetime.timedelta(seconds=2), 1], dtype=object), "ms", [2000, 1]),
    ],
)
def test_conversions(value, unit, expected):
    found = in_unit("x", value, unit)
    assert found == expected and type(found) in (float, int, type(expected))


def test_what_carries_no_unit_stays_as_it_is():
    for value in (None, np.arange(3), np.array(["a"]), xr.DataArray([1]), pd.Series([1.0]), 2 * ONE):
        assert in_unit("x", value, "mV") is value
    group = b2.NeuronGroup(2, "v : volt")
    assert in_unit("x", group.v, "mV").tolist() == [0, 0]
    assert in_unit("x", pd.Series(pd.to_timedelta([1, 2], "s")), "ms").tolist() == [1000, 2000]


def of_package(name):
    return type("Quantity", (), {"__module__": f"{name}.units.core"})()


@pytest.mark.parametrize(
    ("value", "unit", "message"),
    [
        ([3 * b2.ms], "mV", "x must be in mV, but is in second, which has another dimension."),
        (np.array([datetime.timedelta(1)]), "mV", "x must be in mV, but is in a span of time, which has another"),
        (np.timedelta64(1, "s"), "mV", "x must be in mV, but is in a span of time, which"),
        (3 * pq.mV, "", "x must be a plain number, but is in mV, which"),
        (3 * pq.mV, "furlong", "x must be in furlong, and mV cannot be converted. Give plain numbers."),
        (np.datetime64("2020"), "ms", "x must be in ms, and dates cannot be converted."),
        *((of_package(name), "ms", f"x must be in ms, and a unit of {name} ") for name in ("pint", "astropy", "unyt")),
    ],
)
def test_refusals(value, unit, message):
    with pytest.raises(InputError) as refused:
        in_unit("x", value, unit)
    assert str(refused.value).startswith(message)


def over_time(times, unit="s"):
    return xr.DataArray(np.zeros((len(times), 3)), {"time": ("time", times, {"units": unit})}, ("time", "trial"))


def test_a_signal_gets_time_last_and_must_have_its_own_rate():
    def recorded(channels):
        return neo.AnalogSignal(np.zeros((5, channels)), "mV", sampling_rate=1 * pq.kHz)

    assert [sampled_at("x", recorded(count), 1005).shape for count in (1, 2)] == [(5,), (2, 5)]
    for timed in (over_time([0, 0.001]), over_time([0.0]), over_time([0, 9], ""), over_time([0, 9]).drop_vars("time")):
        assert sampled_at("x", timed, 1000).dims == ("trial", "time")
    assert sampled_at("x", xr.DataArray([1], dims="cell"), 1000).dims == ("cell",)
    for wrong, message in (
        (recorded(1), "x is sampled at 1000 Hz, not at 1020 Hz"),
        (over_time([0, 0.001]), "x is sampled at 1000 Hz, not at 1020 Hz"),
        (over_time([0, 1], "mV"), "The time of x must be in ms"),
        (SimpleNamespace(sampling_rate=1 * pq.mV), "The sampling rate of x must be in Hz"),
        (neo.IrregularlySampledSignal([0, 1] * pq.s, [0, 0] * pq.mV), "x is sampled unevenly"),
    ):
        with pytest.raises(InputError, match=f"^{message}"):
            sampled_at("x", wrong, 1020)


BRIANS_NAMES = """
radian steradian meter metre kilogram kilogramme kgram kgramme second amp ampere kelvin mol mole candle lumen hertz Hz
becquerel mmolar mM coulomb volt farad ohm siemens joule watt newton pascal henry weber tesla gray sievert katal lux
kliter klitre 1 integer boolean volt*amp amp/meter**2 second**-0.5
"""


def test_the_dimension_of_a_definition_is_brians():
    for written in BRIANS_NAMES.split():
        assert engine.dimension_of(written) == tuple(dimensions_and_type_from_string(written)[0]._dims), written
    for written in ("mV", "2*volt", "volt + volt", "volt**amp", "volt volt", "volt**'a'"):
        assert engine.dimension_of(written) is None
        assert engine.recorded_unit(written) == written


USUAL = {
    **{"1": "", "volt": "mV", "second": "ms", "hertz": "1/s", "1/volt": "1/mV", "volt/second": "mV/ms"},
    **{"mmolar": "mM", "hertz/mmolar": "1/(mM s)", "siemens": "nS", "farad": "pF", "amp": "pA", "ohm": "MΩ"},
    **{"meter": "µm", "siemens/meter**2": "mS/cm²", "farad/meter**2": "µF/cm²", "amp/meter**2": "µA/cm²"},
    **{"siemens/meter**2/second": "µS/(cm² s)", "meter**2/amp/second": "cm²/(µA ms)"},
    "meter**2*kilogram**1*second**-1*amp**1*kelvin**-1*mole**1": "m2 kg1 s-1 A1 K-1 mol1",
}


def test_the_unit_of_a_record():
    assert {written: engine.recorded_unit(written) for written in USUAL} == USUAL
    assert [engine.brian_unit(unit) for unit in USUAL.values()] == list(USUAL)
    declared = ["%", "furlong", "kHz", "µV", "V"]
    assert [engine.recorded_unit(written, declared) for written in ("volt", "1", "hertz")] == ["µV", "", "1/s"]


def test_sizes_in_si():
    assert (engine.MS, engine.MV, engine.size_of("nS")) == (1e-3, 1e-3, 1e-9)
    assert engine.si(lgn_mass.Parameters(v_thr=-30), "v_thr") == pytest.approx(-0.03)
    assert [engine.is_of_dimension(unit, "volt") for unit in ("µV", "ms", "furlong")] == [True, False, False]
    with pytest.raises(InputError, match="The unit 'furlong' is not understood"):
        engine.size_of("furlong")
