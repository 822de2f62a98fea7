"""What a study consists of: claims, figures, and the knock-outs that test its checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from thalamus_models._judging.expected import Expected
from thalamus_models._judging.lab import Changes, Lab
from thalamus_models._models.papers import Paper
from thalamus_models._models.readings import Reading


class ClaimCheck(NamedTuple):
    """One quantity: its name, what the paper says of it, and how to get it from the study's runs."""

    name: str
    expected: Expected
    measure: Callable[[Any], Any]


class Claim:
    """A statement of the paper, and the checks that together make it true.

    Parameters
    ----------
    source
        Where the paper says it, if not in the place that the study gives for its figure.
    note, comment
        A remark for when the claim is not found to hold in full, and one for any verdict. Both describe the primary
        reading at the paper's values, and appear under nothing else. A cause in them was shown by a run, or is called
        a guess.
    calibrated
        The free values that were fitted to this claim: under every reading, or by the reading's name.
    full_only
        Whether a quick run cannot say, since its grid is too coarse or its trials could all miss a rare outcome.
    untestable
        Why no simulation of ours can test it. Such a claim has no checks.
    extension
        Whether it is our own question, and so no part of the paper's counts.
    contrast
        The values of the condition that the paper sets against this one, under which its checks must do worse.
    unturned
        Why its contrast, or all of the study's knock-outs, cannot make it fail.
    """

    def __init__(
        self,
        id: str,
        figure: str,
        statement: str,
        *checks: tuple[str, Expected, Callable[[Any], Any]],
        source: str = "",
        note: str = "",
        comment: str = "",
        calibrated: str | Mapping[str, str] = "",
        full_only: bool = False,
        untestable: str = "",
        extension: bool = False,
        contrast: Changes | None = None,
        unturned: str = "",
    ) -> None:
        self.id, self.figure, self.statement, self.source = id, figure, statement, source
        self.checks = [ClaimCheck(*check) for check in checks]
        self.note, self.comment, self.calibrated, self.contrast = note, comment, calibrated, contrast
        self.full_only, self.untestable, self.extension, self.unturned = full_only, untestable, extension, unturned

    def fitted_under(self, reading: str) -> str:
        return self.calibrated if isinstance(self.calibrated, str) else self.calibrated.get(reading, "")


#: Stands for a figure's number in the picture of a study's main finding.
OVERVIEW = "Main finding"


class Plate(NamedTuple):
    """A redrawn figure. Claims with the same ``figure`` stand beside it.

    Attributes
    ----------
    caption
        What the panels show, and what to look at. Its first sentence is the figure's title.
    height
        In inches, without the panel of published values.
    published
        By claim, a label for each of its checks that has a published value or range. They make the last panel.
    """

    figure: str
    caption: str
    draw: Callable[[Any, Any], None]
    height: float = 3.4
    published: Mapping[str, Sequence[str]] = {}
    width: float = 9


def overview(caption: str, draw: Callable[[Any, Any], None]) -> Plate:
    return Plate(OVERVIEW, caption, draw, height=3.5, width=4.6)


def expected_in(claims: Sequence[Claim]) -> Callable[..., Expected]:
    """Return a function that gives what a claim's check expects, so that a plate marks the value that is judged."""

    def expected(claim: str, check: int = 0) -> Expected:
        return next(one for one in claims if one.id == claim).checks[check].expected

    return expected


class Control(NamedTuple):
    """A knock-out: values that are forced on the models, or with ``disconnected`` the loss of all that is varied."""

    name: str
    knock_out: Changes
    disconnected: bool = False


DISCONNECTED = Control("the varied parameters disconnected", {}, disconnected=True)


@dataclass(frozen=True, kw_only=True)
class Study:
    """A publication.

    Attributes
    ----------
    sources
        For each figure, the section or caption that its claims come from.
    abbreviations
        Those that the names of its checks use, in words.
    overview
        The picture of its main finding, for the report's first screen.
    runs
        Makes the object that claims and plates get, which simulates on demand.
    """

    paper: Paper
    protocol: str
    quick_protocol: str
    departures: Sequence[str]
    readings: Sequence[Reading]
    sources: Mapping[str, str]
    runs: Callable[[Lab], Any]
    claims: Sequence[Claim]
    plates: Sequence[Plate]
    overview: Plate | None
    abbreviations: str
    controls: Sequence[Control] = field(default_factory=list)

    @property
    def all_plates(self) -> list[Plate]:
        return [self.overview, *self.plates] if self.overview else list(self.plates)

    def source_of(self, claim: Claim) -> str:
        return claim.source or self.sources[claim.figure]
