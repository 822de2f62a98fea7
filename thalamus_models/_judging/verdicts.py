"""How a verdict is computed, and when the trials cannot decide it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from thalamus_base import SimulationError
from thalamus_models._judging.claims import Claim, ClaimCheck
from thalamus_models._judging.expected import PLOTTED_TRIALS, Expected
from thalamus_models._judging.samples import ONE_ERROR, RESAMPLES, estimate, interval_of, samples

VERDICTS = ("reproduced", "calibrated", "partial", "not_reproduced", "undecided")
AGREEING = VERDICTS[:2]
#: The share of runs that decide a claim which sits exactly on its threshold, over all their looks at it.
LUCK = 0.05
_MOST_VALUES_SHOWN = 12


class CheckResult(NamedTuple):
    """A check's outcome. ``agreement`` is the share of it that holds.

    ``least`` and ``most`` are that share if its marginal values all failed, or all held. ``intervals`` has each
    measured value with the ends of its 95 % interval, which are NaN if it has none.
    """

    name: str
    published: str
    tolerance: str
    measured: str
    agreement: float
    value: float
    least: float
    most: float
    intervals: tuple[tuple[float, float, float], ...] = ()


class Judgement(NamedTuple):
    """``remark`` is the part of ``reason`` that the results do not already say.

    A close call is undecided, and ``leans`` to the verdict of the measured values themselves. ``trials`` is the
    largest number of trials at a point of the experiments that it was last judged on.
    """

    claim: Claim
    results: list[CheckResult]
    verdict: str
    reason: str
    remark: str
    leans: str = ""
    trials: int = 0


def _verdict(agreements: Sequence[float]) -> str:
    return "reproduced" if min(agreements) == 1 else "partial" if max(agreements) > 0 else "not_reproduced"


def number(value: float, digits: int = 3) -> str:
    return "none" if np.isnan(value) else f"{float(f'{value:.{digits}g}'):g}".replace("-", "−")


def _describe(values: np.ndarray, resampled: np.ndarray, unit: str) -> str:
    """Write the measured values, a single one with its 95 % interval."""
    if values.size > _MOST_VALUES_SHOWN:
        known = values[~np.isnan(values)] if (~np.isnan(values)).any() else values
        return f"{values.size} values, {number(known.min())} to {number(known.max())} {unit}".strip()
    digits = 4 if np.all(np.abs(values - 1) < 0.1) else 3
    rows = values.reshape(-1, values.shape[-1] if values.ndim else 1)
    text = "; ".join(", ".join(number(value, digits) for value in row) for row in rows)
    if values.size == 1 and np.isfinite(values).all():
        low, high = (number(end, digits) for end in interval_of(resampled.ravel()))
        text += f" [{low}, {high}]" if low != high else ""
    return text if np.isnan(values).all() else f"{text} {unit}".strip()


def _level_step(expected: Expected, resampled: np.ndarray, trials: int) -> np.ndarray:
    """Return how far each step of a trend may go the wrong way: twice the standard error of `PLOTTED_TRIALS` trials.

    The standard error of the run's own trials would give a quick run a wider tolerance than a deep one.
    """
    low, high = interval_of(np.diff(expected.series(resampled)), ONE_ERROR)
    return np.nan_to_num(high - low) * np.sqrt(trials / PLOTTED_TRIALS)


def _observe(check: ClaimCheck, runs: Any) -> tuple[CheckResult, list[float]]:
    """Return a check's result, and its agreement in each resampled set of trials."""
    with np.errstate(all="ignore"):
        data = check.measure(runs)
    resampled, expected = np.empty(0), check.expected
    level: Any = 0.0
    if isinstance(data, xr.DataArray) and "sample" in data.dims:
        data = data.transpose("sample", ...)
        resampled, data = samples(data, "resample").values.astype(float), estimate(data)
    if expected.direction and len(resampled):
        level = _level_step(expected, resampled, int(data["trials"].min()))
    values = np.asarray(data, dtype=float)
    measured, held = _describe(values, resampled, expected.unit), expected.held(values, level)
    agreement = float(held.mean())
    if values.size > _MOST_VALUES_SHOWN and not expected.direction:
        measured += f"; {round(agreement * values.size)} agree"
    value = values.item() if values.size == 1 else np.nan
    has_no_spread = np.all(resampled.reshape(len(resampled), *values.shape) == values, axis=0)
    is_marginal = expected.is_marginal(values) & (has_no_spread.all(axis=-1) if expected.direction else has_no_spread)
    least, most = (float(np.where(is_marginal, way, held).mean()) for way in (0, 1))
    ends = interval_of(resampled.reshape(len(resampled), values.size))
    intervals = tuple(zip(values.ravel().tolist(), *ends.tolist(), strict=True))
    result = CheckResult(
        check.name, expected.published, expected.tolerance, measured, agreement, value, least, most, intervals
    )
    if not len(resampled):
        return result, []
    return result, expected.held(resampled, level).reshape(len(resampled), -1).mean(axis=1).tolist()


def _joined(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


def _resampled_verdicts(results: Sequence[CheckResult], agreements: Sequence[Sequence[float]]) -> Counter[str]:
    """Count the verdicts of all resamplings. A check with no trials of its own is the same in each."""
    columns = [own or [result.agreement] * RESAMPLES for own, result in zip(agreements, results, strict=True)]
    return Counter(_verdict(row) for row in zip(*columns, strict=True))


def most_dissent(looks: int) -> int:
    """Return how many resamplings may give another verdict. Each look gets its part of `LUCK`, half on either side."""
    return int(round((RESAMPLES + 1) * LUCK / (2 * looks), 9)) - 1


def judge(
    claim: Claim, runs: Any, quick: bool, *, looks: int = 1, reading: str = "", with_remarks: bool = True
) -> Judgement:
    """Measure a claim, and compute its verdict. ``looks`` is how often the run may judge it, on ever more trials."""

    def undecided(results: list[CheckResult], *sentences: str, leans: str = "") -> Judgement:
        return Judgement(claim, results, "undecided", _joined(*sentences), _joined(*sentences), leans)

    note, comment = (claim.note, claim.comment) if with_remarks else ("", "")
    if claim.untestable:
        return undecided([], f"We cannot test it: {claim.untestable}")
    try:
        results, agreements = map(list, zip(*(_observe(check, runs) for check in claim.checks), strict=True))
    except SimulationError as error:
        return undecided([], f"A simulation that it needs failed: {error}")
    fitted = claim.fitted_under(reading)
    fit = f"Fitted to this claim: {fitted}." if fitted else ""
    if quick and claim.full_only:
        return undecided(results, "The quick run is too coarse to tell.", fit, note, comment)

    def named(verdict: str) -> str:
        return "calibrated" if verdict == "reproduced" and fitted else verdict

    verdict, others = _verdict([result.agreement for result in results]), _resampled_verdicts(results, agreements)
    if RESAMPLES - others[verdict] > most_dissent(looks):
        # Not the commonest verdict of the resamplings: they add noise, which biases a maximum upwards.
        leans, agreeing = named(verdict), f"only {others[verdict]} of {RESAMPLES} resamplings agree"
        why = f"Too close to call. It leans to {leans.replace('_', ' ')}, but {agreeing}."
        return undecided(results, why, fit, note, comment, leans=leans)

    mark = ""
    if _verdict([result.least for result in results]) != _verdict([result.most for result in results]):
        marginal = "; ".join(result.name for result in results if result.least < result.most)
        mark = f"Within a few per cent of its threshold: {marginal}."
    if verdict == "reproduced":
        remark = _joined(fit, mark, comment)
        return Judgement(claim, results, named(verdict), remark, remark)
    remark = _joined(mark, note, comment)
    missed = "; ".join(f"{result.name} ({result.measured})" for result in results if result.agreement < 1)
    return Judgement(claim, results, verdict, _joined(f"Not met: {missed}.", remark), remark)


def settle(claim: Claim, runs_by_look: Sequence[Any], quick: bool, **options: Any) -> Judgement:
    """Judge a claim on more and more trials, until they decide it or there are no more."""
    for runs in runs_by_look:
        judgement = judge(claim, runs, quick, looks=len(runs_by_look), **options)
        if not judgement.leans:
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
