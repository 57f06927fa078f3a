"""The rule that a given map implies (Johansson & Sumpter 2003, section 3.3)."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ecotui.core.errors import InputError, unknown

COUNTS = 60  # the occupancies that are examined


def _rising(start: Fraction, count: int) -> Fraction:
    return math.prod((start + i for i in range(count)), start=Fraction(1))


# The j-th derivative at 0, for j >= 1, with r = 1 and clustering c.
_DERIVATIVES: dict[str, Callable[[int, Fraction], Fraction]] = {
    "ricker": lambda j, c: Fraction(j * (-1) ** (j - 1)),
    "skellam": lambda j, c: Fraction((-1) ** (j - 1)),
    "hassell": lambda j, c: j * _rising(c + 1, j - 1) * (-1 / c) ** (j - 1),
    "beverton-holt": lambda j, c: -_rising(c, j) * (-1 / c) ** j,
    "logistic": lambda j, c: Fraction({1: 1, 2: -2}.get(j, 0)),
}


def implied_rule(name: str, settings: dict[str, Any]) -> dict[str, Any]:
    """With uniform landing, e^x·f(x) = Σ φ(k)·x^k/k!, so φ(k) is its k-th derivative at 0: exact fractions."""
    if name not in (*_DERIVATIVES, "polynomial"):
        raise InputError(unknown("map", name, (*_DERIVATIVES, "polynomial")))
    keys = ("coefficients",) if name == "polynomial" else ("r", "clustering")
    for key in settings:
        if key not in keys:
            raise InputError(unknown(f"{name} parameter", key, keys))
    if name == "polynomial":
        given = settings.get("coefficients")
        if not isinstance(given, list) or not 0 < len(given) <= COUNTS:
            raise InputError("give the map's coefficients from x^0 up, such as coefficients=0,3,-3")
        derivatives = [_exact("coefficients", value, -1e9) * math.factorial(j) for j, value in enumerate(given)]
    else:
        r, c = _exact("r", settings.get("r", 10), 0), _exact("clustering", settings.get("clustering", 1), 1e-3)
        derivatives = [Fraction(0), *(r * _DERIVATIVES[name](j, c) for j in range(1, COUNTS))]
    rule = [sum(math.comb(k, j) * value for j, value in enumerate(derivatives[: k + 1])) for k in range(COUNTS)]
    negative = next((k for k, value in enumerate(rule) if value < 0), None)
    reason = "an empty site would yield offspring" if rule[0] > 0 else ""
    if negative is not None:
        reason = f"a site with {negative} individuals would yield {float(rule[negative]):.4g} offspring"
        reason += "; it arises from clustered landing instead" if name in ("hassell", "beverton-holt") else ""
    return {"map": name, "offspring": [float(value) for value in rule[:13]], "possible": not reason, "reason": reason}


def _exact(key: str, value: Any, least: float) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= 1e9:
        raise InputError(f"{key} must be a number from {least:g} to 1e9, not {value!r}")
    return Fraction(repr(value))
