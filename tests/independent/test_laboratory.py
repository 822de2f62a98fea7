"""`lgn_mass` against output that its authors' laboratory published. The files are not part of the project."""

import laboratory_check
import numpy as np
import pytest
from made_up import NOISE, sine
from plain_neuron import PUBLIC_DATA

DATA = PUBLIC_DATA / "lab_phase_locking"


def test_locking_is_that_of_the_phases_alone():
    assert laboratory_check.locking(sine(10, 7) - 65, 3 * sine(10, 7, delay_ms=20)) == pytest.approx(1, abs=0.02)
    assert laboratory_check.locking(*np.split(NOISE[:14_000], 2)) < 0.1


@pytest.mark.skipif(not DATA.exists(), reason="needs the laboratory's files, in THALAMUS_PUBLIC_DATA/lab_phase_locking")
def test_the_phase_locking_is_the_laboratorys():
    def agreement(circuit, reading):
        file, presets = laboratory_check.CONDITIONS[f"{circuit} interneurons", reading]
        mean = laboratory_check.theirs(DATA / file).mean(axis=0)
        return laboratory_check.agreement(laboratory_check.ours(presets, seed=3), mean)

    for correlation, difference in (agreement("with", "table_2"), agreement("without", "table_3")):
        assert correlation > 0.96 and difference < 0.035
    assert 0.8 < agreement("without", "table_2")[0] < 0.93
