"""Counts that were saved as logarithms: noticing them, and undoing them."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, unknown


class Logarithm(NamedTuple):
    base: float
    added: int  # to each count, before its logarithm was taken


_BASES = {"ln": math.e, "log10": 10.0, "log2": 2.0}
KINDS = {
    name + suffix: Logarithm(base, added) for added, suffix in enumerate(("", "+1")) for name, base in _BASES.items()
}
NO_LOGS = "none"
CHOICES = "--logs ln, log10 or log2 (or ln+1, log10+1 or log2+1, for log(N + 1))"
LOG_OF_ZERO = ("-inf", "-infinity")  # as R and Python write it

_SYNONYMS = {"e": "ln", "natural": "ln", "10": "log10", "2": "log2", "log1p": "ln+1"}
_LOG_WORD = re.compile(
    r"\b(ln|log|loge|logarithms?|logarithmic|log ?(transformed|scaled?))\b"
    r"|\b(ln|log)(n|nt|x|y|s|r|counts?|pop|population|abund|abundance|dens|density|cpue|biomass|index)\b"
)
_LARGEST_LIKELY = 50  # the logarithm of any real count is less, in any of the bases
_BY_CHANCE = 1e-6  # a smaller probability is taken for no coincidence


def logarithm_named(name: object) -> Logarithm | None:
    """Returns None if the user has named no logarithm, or has said that there is none."""
    if name is None or name == NO_LOGS:
        return None
    typed = str(name).lower().replace(" ", "")
    if typed == "log":
        raise InputError("--logs log could mean either base; say ln for natural logarithms, or log10")
    if (kind := _SYNONYMS.get(typed, typed)) not in KINDS:
        raise InputError(unknown("kind of logarithm", str(name), (*KINDS, NO_LOGS)))
    return KINDS[kind]


def mentions_logs(heading: str) -> bool:
    """Whether it is like `log_count`, `lnN` or `count (log10)`, and not like `logger` or `loggerheads`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).lower()
    return _LOG_WORD.search(" ".join(re.findall(r"[^\W\d_]+", parted))) is not None


def could_be_logs(values: Floats) -> bool:
    return not (np.abs(values) > _LARGEST_LIKELY).any()


def evident_kind(values: Floats) -> str | None:
    """The logarithm, if any, that turns every value back into a whole number."""
    if not could_be_logs(values):
        return None
    return next((name for name, base in _BASES.items() if _are_logs_of_whole_numbers(values, base)), None)


def undone(values: Floats, logarithm: Logarithm) -> Floats:
    """Counts that were evidently whole become whole again, so that they can have Poisson noise."""
    counts = logarithm.base**values
    if _are_logs_of_whole_numbers(values, logarithm.base):
        counts = np.round(counts)
    return counts - logarithm.added


def _are_logs_of_whole_numbers(values: Floats, base: float) -> bool:
    """To the digits that were written, and too often for it to be chance."""
    distinct = np.unique(values[np.isfinite(values)])
    powers = base**distinct
    misses = np.abs(powers - np.round(powers))
    log_chance = 0.0
    for value, power, miss in zip(distinct.tolist(), powers.tolist(), misses.tolist(), strict=True):
        last_digit = 10.0 ** int(Decimal(repr(value)).as_tuple().exponent)
        rounding = max(0.51 * last_digit, 2e-7 * abs(value))  # it may have been kept in single precision
        slack = power * (base**rounding - 1)
        if miss > slack:
            return False
        if value % 1:  # any whole power of 10 or 2 is whole, and so proves nothing
            log_chance += math.log(min(1.0, 2 * slack))
    return log_chance < math.log(_BY_CHANCE)
