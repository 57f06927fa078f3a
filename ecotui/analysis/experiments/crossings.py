"""Where the Binder cumulants of two sizes of lattice cross, which marks the onset of order (Binder 1981)."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES, binder_cumulant, moments_of

SIZE = "side"
_RISK = 0.05  # of a 95% interval
_REDRAWS = 4000  # give a standard error to about 1%


class Curve(NamedTuple):
    """The cumulant of one size against a parameter, pooled over replicates. `error` is NaN for a single one."""

    side: int
    x: Floats
    binder: Floats
    error: Floats
    replicates: Ints

    def at(self, x: Floats) -> "Curve":
        kept = np.isin(self.x, x)
        return Curve(self.side, self.x[kept], self.binder[kept], self.error[kept], self.replicates[kept])


class Crossing(NamedTuple):
    sides: tuple[int, int]
    value: float
    error: float  # its standard error
    low: float
    high: float
    binder: float  # where they cross
    ordered: str  # "above" or "below" the value


def binder_curves(archive: Archive, runs: Ints, name: str, warn: Callable[[str], None]) -> list[Curve]:
    """From the smallest side up. Apart from their replicate, the runs differ only in `side` and in `name`."""
    second, fourth = moments_of(*(archive.column(summary, runs) for summary in ORDER_SUMMARIES))
    usable = np.isfinite(fourth) & np.isnan(archive.column("extinct_at", runs))
    if not usable.all():
        count = f"{np.count_nonzero(~usable):,} of {runs.size:,} runs"
        warn(f"left out {count}, which died, stopped early, never changed, or were stored without a cumulant or series")
    sides, x = archive.column(SIZE, runs), archive.column(name, runs).astype(float)
    curves = []
    for side in np.unique(sides[usable]).tolist():
        places = np.unique(x[usable & (sides == side)])
        groups = [usable & (sides == side) & (x == place) for place in places]
        binder, error = np.transpose([pooled_binder(second[group], fourth[group]) for group in groups])
        curves.append(Curve(side, places, binder, error, np.array([group.sum() for group in groups])))
    return curves


def check_sweep(archive: Archive) -> None:
    if "binder" not in archive.summary_names:
        raise InputError(
            f"{archive.path}: has no Binder cumulant; it needs a lattice, patch-lattice or integrodifference model, "
            "and an archive of release 0.1.0 needs its series"
        )
    if SIZE not in archive.design.sweep:
        raise InputError(f"{archive.path}: Binder curves need a sweep over side, such as side=48,96,192")


def pooled_binder(second: Floats, fourth: Floats) -> tuple[float, float]:
    """The cumulant of the replicates' mean moments, and its standard error by the jackknife."""
    count, binder = second.size, float(binder_cumulant(second.mean(), fourth.mean()))
    if count < 2:
        return binder, np.nan
    without_each = binder_cumulant((second.sum() - second) / (count - 1), (fourth.sum() - fourth) / (count - 1))
    return binder, float(np.sqrt((count - 1) * without_each.var()))


def comparable(small: Curve, large: Curve) -> Floats:
    """The values of the parameter at which both have a standard error."""
    return np.intersect1d(small.x[small.error > 0], large.x[large.error > 0])


def crossings(small: Curve, large: Curve) -> Iterator[Crossing]:
    """Each place where the larger size passes from clearly below the smaller to clearly above it, or back.

    Far from the onset both curves are flat, and chance alone makes them cross. So "clearly" allows for the
    number of points (Bonferroni). The interval spans the values between at which they do not differ at 5%.
    """
    from scipy.stats import t

    x = comparable(small, large)
    if x.size < 2:
        return
    small, large = small.at(x), large.at(x)
    gap, error = large.binder - small.binder, np.hypot(small.error, large.error)
    freedom = error**4 / sum(curve.error**4 / (curve.replicates - 1) for curve in (small, large))  # Welch
    margin = t.isf(_RISK / 2, freedom) * error
    clear = np.flatnonzero(np.abs(gap) > t.isf(_RISK / 2 / x.size, freedom) * error)
    for first, last in pairwise(clear.tolist()):
        if gap[first] * gap[last] > 0:
            continue
        span = slice(first, last + 1)
        rising = gap[span] * np.sign(gap[last])
        value = float(_balance(x[span], rising))
        redrawn = np.random.default_rng(0).normal(rising, error[span], (_REDRAWS, rising.size))
        spread = float(_balance(x[span], redrawn).std())
        low, high = _zeros(x[span], rising + margin[span])[0], _zeros(x[span], rising - margin[span])[-1]
        binder = float(np.interp(value, x, (small.binder + large.binder) / 2))
        ordered = "above" if gap[last] > 0 else "below"
        yield Crossing((small.side, large.side), value, spread, float(low), float(high), binder, ordered)


def _balance(x: Floats, y: Floats) -> Floats:
    """Where each row rises through zero. If it wavers, the point with as much above zero before it as below after."""
    below, size = np.maximum(-y, 0), np.abs(y)
    share_below = (below[..., :-1] + below[..., 1:]) / np.maximum(size[..., :-1] + size[..., 1:], np.finfo(float).tiny)
    return np.asarray(x[0] + share_below @ np.diff(x))


def _zeros(x: Floats, y: Floats) -> Floats:
    """Where straight lines between the points change sign."""
    before = np.flatnonzero((y[:-1] < 0) != (y[1:] < 0))
    return np.asarray(x[before] + np.diff(x)[before] * y[before] / (y[before] - y[before + 1]))
