"""A published claim, the value that we find for it, and the control that shows its check can fail."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecotui.core.arrays import Floats
from ecotui.core.text import number
from ecotui.papers.ranges import Range

ERRORS_ALLOWED = 3  # standard errors outside the range, before we say that we differ
_RESAMPLES = 200
_ROUND_OFF = 1e-12  # all that is left of an error when the noise cancels exactly

Verdict = Literal["agrees", "unclear", "differs"]


class Measured(NamedTuple):
    value: float
    error: float = 0.0  # one standard error
    step: float = 0.0  # of the grid that the value was read from

    def minus(self, other: "Measured | float") -> "Measured":
        """For independent values, as is `relative_to`. Two from the same runs need `resampled`."""
        other = other if isinstance(other, Measured) else Measured(other)
        return Measured(self.value - other.value, math.hypot(self.error, other.error), self.step)

    def relative_to(self, other: "Measured | float") -> "Measured":
        other = other if isinstance(other, Measured) else Measured(other)
        ratio = self.value / other.value if other.value else math.nan
        return Measured(ratio, math.hypot(self.error, ratio * other.error) / abs(other.value or 1))

    def __abs__(self) -> "Measured":
        return self._replace(value=abs(self.value))

    @property
    def text(self) -> str:
        if math.isnan(self.value):
            return "not seen"
        if 0 < self.error < math.inf:
            places = max(0, 1 - math.floor(math.log10(self.error)))
            return f"{round(self.value, places) + 0.0:.{places}f} ± {self.error:.{places}f}"
        value = number(round(self.value, 9) + 0.0)
        return f"{value} (in steps of {self.step:g})" if self.step else value


def mean_of(values: ArrayLike) -> Measured:
    """Of independent values, leaving out those that are undefined."""
    known = np.asarray(values, float)
    known = known[~np.isnan(known)]
    if known.size < 2:
        return Measured(math.nan)
    return Measured(float(known.mean()), float(known.std(ddof=1) / math.sqrt(known.size)))


def resampled(statistic: Callable[..., Any], *samples: Floats) -> Measured:
    """A statistic of samples whose rows are independent, with its bootstrap standard error.

    Values that come from the same run belong in the same row, so that the error is that of paired data.
    """
    generator, fewest = np.random.default_rng(0), min(map(len, samples))
    if fewest == 1:  # a deterministic run
        return Measured(float(statistic(*samples)))
    with np.errstate(all="ignore"):
        draws = [
            statistic(*(rows[generator.integers(len(rows), size=len(rows))] for rows in samples))
            for _ in range(_RESAMPLES)
        ]
        value, error = float(statistic(*samples)), float(np.std(draws)) * math.sqrt(fewest / (fewest - 1))
    return Measured(value, 0.0 if error < _ROUND_OFF else error)


def first_where(places: Floats, holds: ArrayLike) -> Measured:
    """The first place on an even grid at which something holds."""
    found = places[np.asarray(holds, bool)]
    return Measured(float(found[0]) if found.size else math.nan, step=round(abs(float(places[1] - places[0])), 9))


def from_where(places: Floats, holds: ArrayLike) -> Measured:
    """The place from which it holds to the end."""
    return first_where(places, np.logical_and.accumulate(np.flip(holds))[::-1])


def verdict_on(found: Measured, expected: Range) -> Verdict:
    if expected.low <= found.value <= expected.high:
        return "agrees"
    slack = ERRORS_ALLOWED * found.error
    return "unclear" if expected.low - slack <= found.value <= expected.high + slack else "differs"


class Control(NamedTuple):
    """The claim's measure, applied to a case that plainly lacks the property."""

    case: str
    found: Measured


@dataclass(frozen=True)
class Claim:
    statement: str  # what the paper says, in our words
    measure: str  # what we compute to test it
    expected: Range
    found: Measured
    control: Control | None = None
    _: KW_ONLY
    reason: str = ""  # where we are known to differ, what we make of it
    hindsight: bool = False  # the measure or the range was chosen after seeing results

    def __post_init__(self) -> None:
        if self.control is None and not self.expected.published:
            raise ValueError(f"{self.statement!r} is not a published number, so it needs a control")

    @property
    def verdict(self) -> Verdict:
        return verdict_on(self.found, self.expected)

    @property
    def control_fails(self) -> bool:
        """Whether the control fails, as it should. One that cannot be measured shows nothing."""
        if self.control is None or math.isnan(self.control.found.value):
            return False
        return verdict_on(self.control.found, self.expected) != "agrees"

    @property
    def note(self) -> str:
        return "" if self.verdict == "agrees" else self.reason

    def facts(self) -> dict[str, Any]:
        return {
            "claim": self.statement,
            "measure": self.measure,
            "expected": [self.expected.low, self.expected.high],
            "expected_text": self.expected.text,
            "found_text": self.found.text,
            "value": self.found.value,
            "error": self.found.error,
            "step": self.found.step,
            "verdict": self.verdict,
            "reason": self.note,
            "control": self._control_facts(),
            "chosen_after_results": self.hindsight,
            "wider_than": self.expected.wider_than or None,
        }

    def _control_facts(self) -> dict[str, Any] | None:
        if self.control is None:
            return None
        case, found = self.control
        return {
            "case": case,
            "found_text": found.text,
            "value": found.value,
            "error": found.error,
            "fails": self.control_fails,
        }
