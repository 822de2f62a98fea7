"""How a verdict is computed, and when the trials cannot decide it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from thalamus_base import SimulationError
from thalamus_models._judging.claims import Check, Claim
from thalamus_models._judging.lab import estimate, samples

VERDICTS = ("reproduced", "calibrated", "partial", "not_reproduced", "undecided")
AGREEING = VERDICTS[:2]
#: A claim is decided only if this share of its resampled sets of trials agree on the verdict.
SURE_IN_FULL, SURE_IN_QUICK = 0.98, 0.9
#: The factors by which a full run raises its trials for a claim that is still undecided, up to each experiment's cap.
EFFORTS = (1, 2, 4)
_MOST_VALUES_SHOWN = 12


class Finding(NamedTuple):
    """A check's outcome. ``agreement`` is the share of it that holds."""

    name: str
    published: str
    tolerance: str
    measured: str
    agreement: float
    value: float


class Judgement(NamedTuple):
    """``remark`` is the part of ``reason`` that the findings do not already say."""

    claim: Claim
    findings: list[Finding]
    verdict: str
    reason: str
    remark: str
    is_close: bool = False


def _verdict(agreements: Sequence[float]) -> str:
    return "reproduced" if min(agreements) == 1 else "partial" if max(agreements) > 0 else "not_reproduced"


def _number(value: float, digits: int = 3) -> str:
    return "none" if np.isnan(value) else f"{float(f'{value:.{digits}g}'):g}".replace("-", "−")


def _describe(values: np.ndarray, resampled: np.ndarray, unit: str) -> str:
    """Write the measured values, a single one with its 95 % interval."""
    if values.size > _MOST_VALUES_SHOWN:
        known = values[~np.isnan(values)] if (~np.isnan(values)).any() else values
        return f"{values.size} values, {_number(known.min())} to {_number(known.max())} {unit}".strip()
    digits = 4 if np.all(np.abs(values - 1) < 0.1) else 3
    rows = values.reshape(-1, values.shape[-1] if values.ndim else 1)
    text = "; ".join(", ".join(_number(value, digits) for value in row) for row in rows)
    finite = resampled[np.isfinite(resampled)]
    if values.size == 1 and len(finite) > 1 and np.isfinite(values).all():
        low, high = (_number(end, digits) for end in np.percentile(finite, [2.5, 97.5]))
        text += f" [{low}, {high}]" if low != high else ""
    return text if np.isnan(values).all() else f"{text} {unit}".strip()


def _observe(check: Check, runs: Any) -> tuple[Finding, list[float]]:
    """Return a check's finding, and its agreement in each resampled set of trials."""
    with np.errstate(all="ignore"):
        data = check.measure(runs)
    resampled, expected, step_error = np.empty(0), check.expected, 0.0
    if isinstance(data, xr.DataArray) and "sample" in data.dims:
        data = data.transpose("sample", ...)
        resampled, data = samples(data, "resample").values.astype(float), estimate(data)
    if expected.direction and len(resampled):
        step_error = np.ma.masked_invalid(np.diff(resampled)).std(axis=0).filled(0)
    values = np.asarray(data, dtype=float)
    measured, agreement = _describe(values, resampled, expected.unit), expected.agreement(values, step_error)
    if values.size > _MOST_VALUES_SHOWN and not expected.direction:
        measured += f"; {round(agreement * values.size)} agree"
    value = values.item() if values.size == 1 else np.nan
    finding = Finding(check.name, expected.published, expected.tolerance, measured, agreement, value)
    return finding, [expected.agreement(np.asarray(one), step_error) for one in resampled]


def _undecided(claim: Claim, findings: list[Finding], why: str, *, is_close: bool = False) -> Judgement:
    return Judgement(claim, findings, "undecided", why, why, is_close)


def judge(claim: Claim, runs: Any, quick: bool, *, reading: str = "", with_remarks: bool = True) -> Judgement:
    """Measure a claim, and compute its verdict."""
    if claim.untestable:
        return _undecided(claim, [], f"We cannot test it: {claim.untestable}")
    try:
        findings, resampled = map(list, zip(*(_observe(check, runs) for check in claim.checks), strict=True))
    except SimulationError as error:
        return _undecided(claim, [], f"A simulation that it needs failed: {error}")
    verdict = _verdict([finding.agreement for finding in findings])
    if quick and claim.full_only:
        return _undecided(claim, findings, "The quick run's grid is too coarse to tell.")
    if count := max(map(len, resampled)):
        columns = [column or [finding.agreement] * count for column, finding in zip(resampled, findings, strict=True)]
        others = [_verdict(row) for row in zip(*columns, strict=True)]
        if others.count(verdict) < count * (SURE_IN_QUICK if quick else SURE_IN_FULL):
            shares = [f"{name.replace('_', ' ')} in {others.count(name)}" for name in VERDICTS if name in others]
            why = f"Too close to call with these trials: of {count} resamplings, "
            return _undecided(claim, findings, f"{why}{', '.join(shares)}.", is_close=True)

    remarks = [claim.comment] if with_remarks else []
    if verdict == "reproduced":
        if fitted := claim.fitted_under(reading):
            verdict, remarks = "calibrated", [f"Fitted to this claim: {fitted}.", *remarks]
        remark = " ".join(remarks).strip()
        return Judgement(claim, findings, verdict, remark, remark)
    remark = " ".join([claim.note, *remarks]).strip() if with_remarks else ""
    missed = "; ".join(f"{finding.name} ({finding.measured})" for finding in findings if finding.agreement < 1)
    return Judgement(claim, findings, verdict, f"Not met: {missed}. {remark}".strip(), remark)


def settle(claim: Claim, runs_by_effort: Sequence[Any], quick: bool, **options: Any) -> Judgement:
    """Judge a claim on more and more trials, until they decide it or there are no more."""
    for runs in runs_by_effort:
        judgement = judge(claim, runs, quick, **options)
        if not judgement.is_close:
            break
    return judgement


def holds_under(verdicts: Sequence[str]) -> str:
    """Say under how many of its readings a claim holds."""
    decided = [verdict in AGREEING for verdict in verdicts if verdict != "undecided"]
    if not decided:
        return "undecided"
    if any(decided) and not all(decided):
        return "some"
    return ("all" if all(decided) else "none") + ("" if len(decided) == len(verdicts) else " that decide")
