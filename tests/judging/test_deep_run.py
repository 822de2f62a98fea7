"""The deep run's file, and what the source and the manual take from it."""

import dataclasses
from pathlib import Path

import pytest
import verdicts
from support import call

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import about
from thalamus_models._judging.page import Chapter
from thalamus_models._judging.verdicts import VERDICTS, judge
from thalamus_models._studies.choosing import get_study


def test_it_has_every_claim_once_and_from_one_commit():
    deep = verdicts.stored()
    assert deep.index.tolist() == [(name, claim.id) for name in tm.studies() for claim in get_study(name).claims]
    assert deep.columns[0] == "verdict" and deep["verdict"].isin(VERDICTS).all() and deep["commit"].nunique() == 1


@pytest.mark.parametrize("name", tm.studies())
def test_no_check_has_changed_since(name):
    deep = verdicts.stored().loc[name]
    for claim in get_study(name).claims:
        for column in ("published", "tolerance"):
            now = "; ".join(f"{check.name}: {getattr(check.expected, column)}" for check in claim.checks)
            assert deep.loc[claim.id, column] == now, "run `make verdicts`"


@pytest.mark.parametrize("name", tm.studies())
def test_each_finding_has_the_deep_runs_verdict(name):
    deep, paper = verdicts.stored().loc[name], get_study(name).paper
    assert 3 <= len(paper.findings) <= 5
    for finding in paper.findings:
        assert finding.verdict == deep.loc[finding.claim, "verdict"], f"rewrite: {finding.we_find}"
    assert [verdicts for _, verdicts in paper.holds] == [{one.claim: one.verdict} for one in paper.findings]
    assert {(one.claim, one.verdict) for one in paper.examples} < {(one.claim, one.verdict) for one in paper.findings}


def test_a_row_holds_the_other_readings_and_marks_a_marginal_value():
    claim = Claim("id", "Fig. 2", "", ("x", about(10), lambda x: x))
    judged = {name: [judge(claim, x, False)] for name, x in {"first": 8.1, "second": 5, "third": 10}.items()}
    chapter = Chapter("cole_gao", dataclasses.replace(get_study("cole_gao"), claims=[claim]), judged, {}, {}, 0)
    (row,) = verdicts.rows_of(chapter, "abc")
    assert list(row.values())[:3] == ["cole_gao", "id", "reproduced"] and row["marginal"]
    assert row["other_readings"] == "second: not_reproduced; third: reproduced"


def test_code_that_is_not_committed_is_refused():
    Path("docs").mkdir()
    for file in ("model.py", "docs/page.md"):
        Path(file).write_text("1")
    call("sh", "-ec", "git init -q; git add .; git -c user.name=a -c user.email=a@example.org commit -qm one")
    Path("docs/page.md").write_text("2")
    assert len(verdicts.clean_commit(Path())) == 7
    Path("model.py").write_text("2")
    with pytest.raises(SystemExit, match=r"model\.py"):
        verdicts.clean_commit(Path())
