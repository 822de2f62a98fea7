"""Hold the studies' verdicts against those of other seeds.

    python docs/seeds.py SEED...

Runs in full each claim that docs/seeds.csv lacks for a seed, and adds its verdict there. It then lists the claims whose
decided verdicts differ, and exits with 1 if there are any. Delete a claim's row once it or its model has changed.
"""

import sys

import pandas as pd
from examples import DOCS

import thalamus_models as tm
from thalamus_models._studies.choosing import get_study

VERDICTS = DOCS / "seeds.csv"


def stored() -> pd.DataFrame:
    """Return the verdicts, with a row for each claim and a column for each seed."""
    if VERDICTS.exists():
        return pd.read_csv(VERDICTS, index_col=["study", "id"], dtype=str)
    return pd.DataFrame(index=pd.MultiIndex.from_arrays([[], []], names=["study", "id"]))


def add(claims: pd.DataFrame, seed: str) -> None:
    column = claims.set_index(["study", "id"])[["verdict"]].rename(columns={"verdict": seed})
    verdicts = column.combine_first(stored())
    verdicts[sorted(verdicts, key=int)].to_csv(VERDICTS)


def majority(by_seed: pd.Series) -> str:
    """Return the verdict that more than half of the seeds give, or else "undecided"."""
    counts = by_seed.value_counts()
    return counts.index[0] if 2 * counts.iloc[0] > counts.sum() else "undecided"


def contradicting(verdicts: pd.DataFrame) -> pd.DataFrame:
    return verdicts[verdicts.mask(verdicts == "undecided").nunique(axis=1) > 1]


if __name__ == "__main__":
    for seed in sys.argv[1:]:
        done = stored()[seed].dropna().index if seed in stored() else []
        for study in tm.studies():
            if missing := [claim.id for claim in get_study(study).claims if (study, claim.id) not in done]:
                add(tm.reproduce(study, only=missing, seed=int(seed)).claims, seed)
    found = contradicting(stored())
    print(found.to_string() if len(found) else "No decided verdict contradicts another.")
    sys.exit(1 if len(found) else 0)
