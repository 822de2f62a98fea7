"""Studies, their claims, and how a verdict is computed."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from thalamus_models.studies._expected import Expected
from thalamus_models.studies._lab import Lab, estimate, samples

VERDICTS = ("reproduced", "calibrated", "partial", "not_reproduced", "undecided")
#: A quick run decides a claim only if this share of its resampled sets of trials agree on the verdict.
_SURE = 0.9
_MOST_VALUES_SHOWN = 12


class Check(NamedTuple):
    """One quantity: its name, what the paper says of it, and how to get it from the study's runs."""

    name: str
    expected: Expected
    measure: Callable[[Any], Any]


class Claim:
    """A statement of the paper, and the checks that together make it true.

    Parameters
    ----------
    note
        Shown when the claim does not hold in full.
    calibrated
        The free values that were fitted to this claim, if any were.
    full_only
        Whether the quick grid is too coarse to say, however many trials it has.
    """

    def __init__(
        self,
        id: str,
        figure: str,
        statement: str,
        *checks: tuple[str, Expected, Callable[[Any], Any]],
        note: str = "",
        calibrated: str = "",
        full_only: bool = False,
    ) -> None:
        self.id, self.figure, self.statement = id, figure, statement
        self.checks = [Check(*check) for check in checks]
        self.note, self.calibrated, self.full_only = note, calibrated, full_only


class Plate(NamedTuple):
    """A redrawn figure. Claims with the same ``figure`` stand beside it."""

    figure: str
    caption: str
    draw: Callable[[Any, Any], None]
    size: tuple[float, float] = (9, 5)


@dataclass(frozen=True)
class Study:
    """A publication. ``runs`` makes the object that claims and plates get, which simulates on demand."""

    title: str
    citation: str
    protocol: str
    quick_protocol: str
    departures: Sequence[str]
    runs: Callable[[Lab], Any]
    claims: Sequence[Claim]
    plates: Sequence[Plate]


def get_study(name: str) -> Study:
    return importlib.import_module(f"thalamus_models.studies.{name}").STUDY


class Finding(NamedTuple):
    """A check's outcome. ``agreement`` is the share of it that holds."""

    name: str
    published: str
    tolerance: str
    measured: str
    agreement: float
    value: float


class Judgement(NamedTuple):
    claim: Claim
    findings: list[Finding]
    verdict: str
    reason: str


def _verdict(agreements: Sequence[float]) -> str:
    return "reproduced" if min(agreements) == 1 else "partial" if max(agreements) > 0 else "not_reproduced"


def _number(value: float, digits: int = 3) -> str:
    return "none" if np.isnan(value) else f"{float(f'{value:.{digits}g}'):g}".replace("-", "−")


def _describe(values: np.ndarray, per_trial: np.ndarray, unit: str) -> str:
    """Write the measured values, a single one with its standard deviation over trials."""
    if values.size > _MOST_VALUES_SHOWN:
        known = values[~np.isnan(values)] if (~np.isnan(values)).any() else values
        return f"{values.size} values, {_number(known.min())} to {_number(known.max())} {unit}".strip()
    digits = 4 if np.all(np.abs(values - 1) < 0.1) else 3
    text = "; ".join(
        ", ".join(_number(v, digits) for v in row) for row in values.reshape(-1, values.shape[-1] if values.ndim else 1)
    )
    finite = per_trial[np.isfinite(per_trial)]
    if values.size == 1 and len(finite) > 1 and np.isfinite(values).all() and np.ptp(finite) > 0:
        text += f" ± {_number(finite.std(ddof=1), 2)}"
    return text if np.isnan(values).all() else f"{text} {unit}".strip()


def _observe(check: Check, runs: Any) -> tuple[Finding, list[float]]:
    """Return a check's finding, and its agreement in each resampled set of trials."""
    with np.errstate(all="ignore"):
        data = check.measure(runs)
    per_trial = resampled = np.empty(0)
    if isinstance(data, xr.DataArray) and "sample" in data.dims:
        data = data.transpose("sample", ...)
        per_trial, resampled, data = samples(data).values, samples(data, "resample").values, estimate(data)
    values, expected = np.asarray(data, dtype=float), check.expected
    measured = _describe(values, per_trial, expected.unit)
    agreement = expected.agreement(values)
    if values.size > _MOST_VALUES_SHOWN and not expected.direction:
        measured += f"; {round(agreement * values.size)} agree"
    value = values.item() if values.size == 1 else np.nan
    finding = Finding(check.name, expected.published, expected.tolerance, measured, agreement, value)
    return finding, [expected.agreement(np.asarray(one)) for one in resampled]


def judge(claim: Claim, runs: Any, quick: bool) -> Judgement:
    """Measure a claim, and compute its verdict."""
    findings, resampled = map(list, zip(*(_observe(check, runs) for check in claim.checks), strict=True))
    verdict = _verdict([finding.agreement for finding in findings])
    if quick and claim.full_only:
        return Judgement(claim, findings, "undecided", "The quick run's grid is too coarse to tell.")
    if count := max(map(len, resampled)):
        columns = [column or [finding.agreement] * count for column, finding in zip(resampled, findings, strict=True)]
        if np.mean([_verdict(row) == verdict for row in zip(*columns, strict=True)]) < _SURE:
            return Judgement(claim, findings, "undecided", "Too few trials: resampling them changes the verdict.")
    if verdict == "reproduced" and claim.calibrated:
        return Judgement(claim, findings, "calibrated", f"Fitted to this claim: {claim.calibrated}.")
    if verdict == "reproduced":
        return Judgement(claim, findings, verdict, "")
    missed = "; ".join(f"{f.name} ({f.measured})" for f in findings if f.agreement < 1)
    return Judgement(claim, findings, verdict, f"Not met: {missed}. {claim.note}".strip())
