"""The values that would bear a claim out. Each kind knows the width that docs/papers.md gives for its wording."""

import math
from typing import NamedTuple

ABOUT = 0.1
SAME = 0.02  # a relative gap that a plot would not show


class Range(NamedTuple):
    low: float
    high: float
    text: str
    published: bool = False  # it surrounds a number that the paper gives, so its claim needs no control
    wider_than: str = ""  # the documented range, where this one exceeds it


def exactly(value: float) -> Range:
    return Range(value, value, f"{value:g}")


def within(value: float, slack: float) -> Range:
    return Range(value - slack, value + slack, f"{value:g} ± {slack:g}")


def between(low: float, high: float) -> Range:
    return Range(low, high, f"{low:g} to {high:g}")


def under(value: float) -> Range:
    return Range(-math.inf, math.nextafter(value, -math.inf), f"under {value:g}")


def over(value: float) -> Range:
    return Range(math.nextafter(value, math.inf), math.inf, f"over {value:g}")


def near(value: float, share: float = ABOUT) -> Range:
    chosen = Range(value * (1 - share), value * (1 + share), f"{value:g} ± {100 * share:g}%")
    return chosen._replace(wider_than=f"± {ABOUT:.0%}" if share > ABOUT else "")


def close(gap: float = ABOUT) -> Range:
    """The range for a relative gap between two things that are much alike."""
    return under(gap)._replace(wider_than=under(ABOUT).text if gap > ABOUT else "")


def same(gap: float = SAME) -> Range:
    """The range for a relative gap between two things that cannot be told apart."""
    return under(gap)._replace(wider_than=under(SAME).text if gap > SAME else "")


# The rest are for published numbers.


def about(value: float, share: float = ABOUT) -> Range:
    return near(value, share)._replace(published=True)


def rounded(value: float, slack: float) -> Range:
    """Like `about`, with the slack in the number's own units."""
    return within(value, slack)._replace(published=True, wider_than=near(value, slack / value).wider_than)


def to_a_factor(value: float, factor: float) -> Range:
    wider_than = near(value, factor - 1).wider_than
    return between(value / factor, value * factor)._replace(published=True, wider_than=wider_than)


def threshold(value: float, slack: float = 1) -> Range:
    """The range for a threshold that was read from a plot."""
    chosen = within(value, slack) if slack else exactly(value)
    return chosen._replace(published=True, wider_than="± 1" if slack > 1 else "")


def published_span(low: float, high: float) -> Range:
    return between(low, high)._replace(published=True)
