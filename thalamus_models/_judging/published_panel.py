"""The last panel of a plate: each published value of its claims, beside what was measured."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from thalamus_models._judging.drawing import GREY, PUBLISHED
from thalamus_models._judging.expected import Expected
from thalamus_models._judging.verdicts import CheckResult, Judgement, number
from thalamus_models._results.panels import INK

#: The panel reaches this many tolerances to either side. A value beyond is an arrowhead at its edge.
_REACH = 3.5


class Row(NamedTuple):
    label: str
    expected: Expected
    result: CheckResult
    trials: int


def rows_of(labels: Mapping[str, Sequence[str]], judgements: Sequence[Judgement]) -> list[Row]:
    """Return a row for each labelled check. A claim whose simulation failed has none."""
    rows = []
    for judgement in (one for one in judgements if one.claim.id in labels and one.results):
        pairs = zip(judgement.claim.checks, judgement.results, strict=True)
        intervals = [(check.expected, result) for check, result in pairs if check.expected.is_interval]
        rows += [
            Row(label, *pair, judgement.trials)
            for label, pair in zip(labels[judgement.claim.id], intervals, strict=True)
        ]
    return rows


def height_of(rows: Sequence[Row]) -> float:
    return 0.8 + 0.23 * len(rows) if rows else 0


def _in_words(row: Row) -> str:
    values = [value for value, *_ in row.result.intervals if np.isfinite(value)]
    ends = dict.fromkeys(number(end) for end in (min(values, default=np.nan), max(values, default=np.nan)))
    measured = f"{' to '.join(ends)} {row.expected.unit}".strip() if values else "none"
    paper, tolerance = row.expected.published.replace("-", "−"), row.expected.tolerance
    if tolerance.startswith("ratio"):
        paper = tolerance.removeprefix("ratio ")
    elif tolerance.startswith("±"):
        paper = f"{paper.removesuffix(row.expected.unit).strip()} ± {tolerance[1:]}"
    return f"{paper} → {measured}" + (f" (n = {row.trials})" if row.trials > 1 else "")


def draw_rows(axes: Any, rows: Sequence[Row]) -> None:
    """Draw each value by its distance from the published one, in tolerances, so that all rows share one band."""
    axes.axvspan(-1, 1, color=PUBLISHED, alpha=0.45, linewidth=0)
    has_spread = any(np.isfinite(low) for row in rows for _, low, _ in row.result.intervals)
    for between in np.arange(len(rows) - 1) + 0.5:
        axes.axhline(between, color=GREY, linewidth=0.3)
    for place, (label, expected, result, _) in enumerate(rows):
        centre, tolerance = (expected.high + expected.low) / 2, (expected.high - expected.low) / 2
        value, low, high = ((np.array(result.intervals) - centre) / tolerance).T
        y = place + (np.linspace(-0.25, 0.25, len(value)) if len(value) > 1 else np.zeros(1))
        axes.hlines(y, low, high, color=INK, linewidth=0.9, label=f"_{label}, 95 % interval")
        axes.plot(value, y, "o", color=INK, markersize=4.5 if len(value) < 8 else 2, label=label)
        for side, arrowhead in ((-1, "<"), (1, ">")):
            if (beyond := side * value > _REACH).any():
                edge = np.full(beyond.sum(), (side + 1) / 2)
                axes.plot(edge, y[beyond], arrowhead, color=INK, transform=axes.get_yaxis_transform(), clip_on=False)
        axes.annotate(
            _in_words(rows[place]), (1, place), (10, 0), ("axes fraction", "data"), "offset points", va="center", size=9
        )
    axes.annotate("paper ± our tolerance → here", (1, 1), (10, 6), "axes fraction", "offset points", color=GREY)
    axes.set_yticks(range(len(rows)), [row.label for row in rows], fontsize=9)
    axes.set(
        xlim=(-_REACH, _REACH),
        ylim=(len(rows) - 0.5, -0.5),
        title="Against the paper, with 95 % intervals" if has_spread else "Against the paper",
    )
    off_scale = "; arrowhead: off scale" if any(line.get_marker() in "<>" for line in axes.lines) else ""
    axes.set(xlabel=f"distance from the published value (tolerances{off_scale})")
    axes.tick_params(axis="y", length=0, pad=7)
    axes.spines["left"].set_visible(False)
