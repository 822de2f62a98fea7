"""Each study's quick report, end to end. The verdicts named here are far from their thresholds."""

import re
from pathlib import Path

import pandas as pd
import pytest
import verdicts

import thalamus_models as tm
from thalamus_models._judging.verdicts import VERDICTS
from thalamus_models._studies.choosing import get_study

CLEAR = {
    "bhattacharya2016": {
        "no_in_state": "reproduced",
        "c_nsi_cycle": "reproduced",
        "no_in_bands": "reproduced",
        "no_in_stationary": "reproduced",
        "in_leak_low_sigma": "not_reproduced",
    },
    "bhattacharya2013": {
        "limit_cycle": "calibrated",
        "beta_ampa": "reproduced",
        "slow_rhythm": "partial",
        "gaba_b": "not_reproduced",
    },
    "heiberg2016": {
        "four_dendrites": "reproduced",
        "peak_rates": "reproduced",
        "latest_inhibition": "not_reproduced",
        "axonal_centre": "undecided",
    },
    "dysrhythmia_thesis": {
        "sleep_rate": "calibrated",
        "lesion": "reproduced",
        "silence": "calibrated",
        "rtn_calcium": "not_reproduced",
    },
    "cole_gao": {
        "sustains": "calibrated",
        "tc_faster": "reproduced",
        "all_speed": "undecided",
        "baseline": "calibrated",
        "no_strong_pair": "not_reproduced",
    },
}


@pytest.mark.parametrize("name", tm.studies())
def test_quick_report(name):
    report, study = tm.reproduce(name, quick=True, out="report"), get_study(name)
    claims = report.claims.set_index("id")
    assert claims.index.is_unique
    assert claims["verdict"][list(CLEAR[name])].to_dict() == CLEAR[name]
    deep, decided = verdicts.stored().loc[name, "verdict"], claims["verdict"][claims["verdict"] != "undecided"]
    assert decided.to_dict() == deep[decided.index].to_dict(), "a quick run decides only what the deep run does"
    assert claims["verdict"].isin(VERDICTS).all()
    assert (claims["reason"] != "")[claims["verdict"] != "reproduced"].all()
    assert set(claims["reading"]) == {study.readings[0].name}
    assert report.counts.to_numpy().sum() == len(claims) - (2 if name == "dysrhythmia_thesis" else 0)
    assert pd.read_csv("report/claims.csv")["verdict"].tolist() == claims["verdict"].tolist()

    page = report.page.read_text()
    assert "is a quick one" in page and "Departures from the paper" in page and "seed 1" in page
    assert ("NEURON" if name == "heiberg2016" else "Brian2 C++ standalone") in page
    assert not re.findall(r'src="(?!data:)|<link|<script', page), "the page must work offline"
    assert page.count("<img") == len(study.all_plates) == len(list(Path("report/figures").glob("*.svg")))
    for file in Path("report/figures").glob("*.csv"):
        numbers = pd.read_csv(file, low_memory=False)
        labels = set(numbers[["title", "x_label", "y_label", "series"]].to_numpy().ravel())
        assert numbers["y"].notna().any() and [label for label in labels if "_" in str(label)] == [], file
    assert sorted(path.name for path in Path("report").iterdir()) == ["claims.csv", "figures", "index.html"]
