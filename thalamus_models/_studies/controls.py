"""`make controls`: can each check fail? Lists the agreeing claims that none of a study's knock-outs turns.

python -m thalamus_models._studies.controls [STUDY ...]

It exits with 1 if such a claim gives no reason. It uses the quick protocol, and judges the estimates alone: a
verdict that only became undecided has not been turned.
"""

import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from thalamus_models._judging.claims import Claim, Control, Study
from thalamus_models._judging.lab import Lab
from thalamus_models._judging.verdicts import judge
from thalamus_models._studies.choosing import chosen_studies


def _agreeing(study: Study, claims: Sequence[Claim], control: Control) -> list[Claim]:
    with tempfile.TemporaryDirectory(prefix="thalamus-controls-") as folder:
        lab = Lab(
            folder=Path(folder),
            quick=True,
            reading=study.readings[0],
            options={"seed": 1, "workers": None, "executor": None, "progress": False},
            knock_out=control.knock_out,
            disconnected=control.disconnected,
        )
        runs = study.runs(lab)
        # A claim whose simulation failed has no findings, and so is not turned.
        return [claim for claim in claims if all(found.agreement == 1 for found in judge(claim, runs, True).findings)]


def unturned(study: Study) -> list[Claim]:
    """Return the claims that agree with the paper under every knock-out, and without one."""
    left = [claim for claim in study.claims if claim.checks]
    for control in (*study.controls, Control("none", {})):
        left = _agreeing(study, left, control)
    return left


def main(names: Sequence[str]) -> int:
    warnings.simplefilter("ignore")  # a model that was knocked out has much to remark on
    unexplained = 0
    for name, study in chosen_studies(names or "all", None).items():
        left = unturned(study)
        unexplained += sum(not claim.unturned for claim in left)
        lines = [f"{name}: {'; '.join(control.name for control in study.controls)}"]
        lines += [f"  {claim.id}: {claim.unturned or 'NO KNOCK-OUT TURNS IT'}" for claim in left]
        sys.stdout.write("\n".join([*lines, f"  {len(left)} of {len(study.claims)} claims are not turned\n"]))
        sys.stdout.flush()
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
