"""Series of counts, and the transitions from one census to the next."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.text import counted


class Series(NamedTuple):
    name: str  # empty for a table's only one
    times: Floats  # rising
    counts: Floats  # NaN where missing


@dataclass(frozen=True)
class Transitions:
    before: Floats
    after: Floats
    account: str  # which columns were used, and what was left out
    paired: bool = False  # each row gave a stock and its recruits
    series: tuple[Series, ...] = ()
    step: float = 1.0  # in the series' times
    unit: str = ""  # of the times, if they were dates: year, month or day


def transitions_of(series: Sequence[Series], unit: str, account: str) -> Transitions:
    """The step is the commonest gap between times. `account` has the places {step} and {gaps} for what is found."""
    times, counts = (np.concatenate([np.empty(0), *(each[part] for each in series)]) for part in (1, 2))
    owners = np.repeat(np.arange(len(series)), [each.times.size for each in series])
    first = np.flatnonzero(owners[:-1] == owners[1:])
    gaps = times[first + 1] - times[first]
    step = Counter(np.sort(gaps).round(9).tolist()).most_common(1)[0][0] if gaps.size else 1.0
    regular = np.isclose(gaps, step, rtol=0.02)
    kept = first[regular & ~np.isnan(counts[first] + counts[first + 1])]
    account = account.replace("{step}", counted(int(step), unit) if unit else f"{step:g}")
    of_known = owners[~np.isnan(counts)]
    breaks = np.count_nonzero(np.diff(of_known) == 0) - kept.size  # successive counts without a transition
    account = account.replace("{gaps}", counted(int(breaks), "gap"))
    return Transitions(counts[kept], counts[kept + 1], account, False, tuple(series), step, unit)
