"""`make controls`: can each check fail?

python -m thalamus_models._studies.controls [STUDY ...]

It lists the agreeing claims that none of a study's knock-outs turns, and the claims that do as well in the condition
which their paper contrasts with theirs. It exits with 1 if such a claim gives no reason. It uses the quick protocol,
and judges the estimates alone: a verdict that only became undecided has not been turned.
"""

import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from thalamus_models._judging.claims import Claim, Control, Study
from thalamus_models._judging.lab import Lab
from thalamus_models._judging.verdicts import judge
from thalamus_models._studies.choosing import chosen_studies

_INTACT = Control("none", {})


def _agreements(study: Study, claims: Sequence[Claim], control: Control) -> list[float]:
    """Return the share of each claim's checks that holds under a knock-out."""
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
        results = [judge(claim, runs, True).results for claim in claims]
    # A claim whose simulation failed has no findings, and so is not turned.
    return [fmean(found.agreement for found in own) if own else 1.0 for own in results]


def unturned(study: Study) -> list[Claim]:
    """Return the claims that agree with the paper under every knock-out, and without one."""
    left = [claim for claim in study.claims if claim.checks and not claim.contrast]
    for control in (*study.controls, _INTACT):
        left = [claim for claim, share in zip(left, _agreements(study, left, control), strict=True) if share == 1]
    return left


def blind_to_their_contrast(study: Study) -> list[Claim]:
    """Return the claims that agree in part or in full, and no less in the paper's contrasting condition."""
    claims = [claim for claim in study.claims if claim.contrast]
    intact = dict(zip(claims, _agreements(study, claims, _INTACT), strict=True))
    by_contrast = defaultdict(list)
    for claim in claims:
        if intact[claim]:
            by_contrast[repr(claim.contrast)].append(claim)
    blind = []
    for alike in by_contrast.values():
        shares = _agreements(study, alike, Control("the paper's contrast", alike[0].contrast or {}))
        blind += [claim for claim, share in zip(alike, shares, strict=True) if share >= intact[claim]]
    return blind


def main(names: Sequence[str]) -> int:
    warnings.simplefilter("ignore")  # a model that was knocked out has much to remark on
    unexplained = 0
    for name, study in chosen_studies(names or "all", None).items():
        left = [*unturned(study), *blind_to_their_contrast(study)]
        unexplained += sum(not claim.unturned for claim in left)
        lines = [f"{name}: the paper's contrasts; {'; '.join(control.name for control in study.controls)}"]
        for claim in left:
            fault = "ITS CONTRAST DOES NOT TURN IT" if claim.contrast else "NO KNOCK-OUT TURNS IT"
            lines.append(f"  {claim.id}: {claim.unturned or fault}")
        sys.stdout.write("\n".join([*lines, f"  {len(left)} of {len(study.claims)} claims are not turned\n"]))
        sys.stdout.flush()
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
