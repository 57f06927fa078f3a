"""Growth when rare in a habitat that moves, and the speed at which the species can no longer keep up."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from ecotui.analysis.theory.along import ROUNDING
from ecotui.analysis.theory.answers import NoAnswer
from ecotui.analysis.theory.changing.by_powers import by_powers
from ecotui.analysis.theory.changing.frame import OPEN, Axis, Frame, Offset, Pair, axes_of
from ecotui.analysis.theory.eigenvalues import Eigenpair, Operator, cycles_of, leading
from ecotui.analysis.theory.growth_on_maps import Growth
from ecotui.analysis.theory.offspring_kept import MOST_ERROR, Balanced, Unsolved, not_converged
from ecotui.analysis.theory.rare_step import RareStep
from ecotui.core.arrays import Floats
from ecotui.landscapes.changing.schedule import sites_moved
from ecotui.landscapes.dispersal import Kernel

MOST_UNKNOWNS = 2_000_000  # sites in the habitat's box, times stages
USUAL_PERIOD = 100  # steps after which the moves repeat, up to which every speed is taken as it is
MOST_PERIOD = 1000
_NEAR = 0.005  # of a speed: a simpler one that is this near may stand in for it
_CRAWL = 1e-15  # a speed that costs nothing, but has open ground ahead and behind
_STEPS_AT_ONCE = 8
_LEAST_RATE = 1e-9  # below which growth is given as 0
_MOST_DENSE, _MOST_RESTARTS = 40, 60

Speeds = tuple[Fraction, Fraction]  # north and east, in sites a step


class MovingHabitat:
    """`step` is that of a rare population on the habitat `quality` as it stands."""

    def __init__(self, step: RareStep, kernel: Kernel, quality: NDArray[Any], boundary: str) -> None:
        self._step, self._kernel, self._quality, self._boundary = step, kernel, quality, boundary
        self._solved: dict[tuple[Speeds, Offset], tuple[Growth, Floats]] = {}

    def growth(self, north: float | Fraction, east: float | Fraction, is_rough: bool = False) -> Growth:
        """A step's share of the growth over the period after which the moves repeat. Raises Unsolved.

        A speed with a long period, or any if `is_rough`, is replaced by a simple one nearby. The tilt tells how steeply
        growth falls with speed, which makes up for most of the difference.
        """
        speeds = Fraction(north), Fraction(east)
        if is_rough or period_of(speeds) > USUAL_PERIOD:
            speeds = simple_speeds(float(north), float(east))
        # However slowly it moves, it leaves a reflecting edge behind.
        reaches = max(math.ceil(abs(speeds[0])), bool(north)), max(math.ceil(abs(speeds[1])), bool(east))
        if (speeds, reaches) not in self._solved:
            self._solved[speeds, reaches] = self._solve(speeds, reaches)
        growth, tilt = self._solved[speeds, reaches]
        faster = _velocity(north - speeds[0], east - speeds[1])
        return growth._replace(rate=growth.rate * math.exp(-tilt @ faster)) if growth.rate else growth

    def _solve(self, speeds: Speeds, reaches: Offset) -> tuple[Growth, Floats]:
        """Also gives the tilt. Each set of stages that lead to each other has a rate, and the highest counts."""
        found: tuple[Growth, Floats] = Growth(0.0, None), np.zeros(2)
        if not (self._quality > 0).any():
            return found
        if max(map(abs, speeds)) > 2 * max(self._quality.shape):
            raise Unsolved("the habitat moves more than twice the length of the map in a step; check the speed's unit")
        axes = axes_of(self._kernel, self._quality, self._boundary, reaches)
        box = np.ravel_multi_index(np.ix_(axes[0].sites, axes[1].sites), self._quality.shape)
        if box.size * len(self._step.kept) > MOST_UNKNOWNS:
            raise Unsolved(
                f"in a moving habitat, the eigenvalue is limited to {MOST_UNKNOWNS:,} sites times stages in the "
                "rectangle that holds the habitat; use larger sites"
            )
        step = self._step.at_sites(box)
        for stages in cycles_of(step.at_best(moves=True) + step.at_best(moves=False)):
            frame = Frame(step.among(stages), self._kernel, axes, _velocity(*speeds))
            if frame.most_growth() <= max(found[0].rate, _LEAST_RATE):
                continue
            try:
                rate, weighted = _over_a_period(frame, axes, _offsets(speeds))
            except Unsolved:
                rate, weighted = by_powers(frame, _offsets(speeds))
            if rate > max(found[0].rate, _LEAST_RATE):
                counts = Balanced(np.asarray, np.asarray, (frame.tilt[0], frame.tilt[1])).restored(weighted)
                abundance = np.zeros(self._quality.shape)
                abundance.ravel()[box] = counts / counts.max()
                found = Growth(rate, abundance), frame.tilt
        return found


def critical_speed(
    rate_at: Callable[[float, float, bool], float], north: float, east: float, side: int
) -> float | None:
    """The speed in this direction at which growth falls to 1, in sites a step, to within about 0.5%.

    `rate_at` takes the arguments of `MovingHabitat.growth`. None if it still grows when the habitat moves by
    the map's longer `side` in a step.
    """
    speed = math.hypot(north, east)

    @cache
    def excess(trial: float) -> float:
        share = max(trial, _CRAWL) / speed
        return rate_at(share * north, share * east, True) - 1 - ROUNDING

    first = min(speed, side)
    if excess(first) > 0:
        bracket = _bracket(excess, first, side)
        return bracket and _crossing(excess, *bracket)
    if excess(0) <= 0:
        if rate_at(0, 0, True) > 1 + ROUNDING:
            raise NoAnswer("it grows only while a reflecting edge holds it in, and a moving habitat leaves that edge")
        raise NoAnswer("it does not grow even where the habitat stands still")
    if (found := _crossing(excess, 0, first)) < 1 / MOST_PERIOD:
        raise NoAnswer(f"it cannot follow a habitat that moves even {1 / MOST_PERIOD:g} sites a step")
    return found


def _bracket(excess: Callable[[float], float], low: float, most: float) -> tuple[float, float] | None:
    """A speed at which it grows and a higher one at which it does not, given one at which it grows."""
    high = float(math.floor(low) + 1)
    while low < most:
        try:
            if excess(high) <= 0:
                return low, high
            low, high = high, 2 * high
        except Unsolved:  # which is likeliest far above the critical speed, where next to nothing is left
            if high < 1.1 * low:
                raise
            high = (low + high) / 2
    return None


def period_of(speeds: Speeds) -> int:
    return math.lcm(speeds[0].denominator, speeds[1].denominator)


def simple_speeds(north: float, east: float) -> Speeds:
    """The nearby speeds with the shortest period."""
    periods = np.arange(1, MOST_PERIOD + 1)
    errors = np.hypot(*(np.round(speed * periods) / periods - speed for speed in (north, east)))
    period = int(periods[np.maximum(errors, _NEAR * math.hypot(north, east)).argmin()])
    return Fraction(round(north * period), period), Fraction(round(east * period), period)


def _velocity(north: float | Fraction, east: float | Fraction) -> Pair:
    return -float(north), float(east)


def _offsets(speeds: Speeds) -> list[Offset]:
    """How far the habitat moves, down and across, in each step of a period."""
    north, east = (np.diff([sites_moved(speed, time) for time in range(period_of(speeds) + 1)]) for speed in speeds)
    return list(zip((-north).tolist(), east.tolist(), strict=True))


def _crossing(excess: Callable[[float], float], low: float, high: float) -> float:
    """The logarithm of growth falls about as the square of the speed, so the search is made in those terms."""

    def of_square(square: float) -> float:
        return math.log(max(1 + excess(math.sqrt(square)), 1e-3))

    return math.sqrt(brentq(of_square, low**2, high**2, xtol=1e-8, rtol=_NEAR / 5))


def _over_a_period(frame: Frame, axes: tuple[Axis, Axis], offsets: list[Offset]) -> tuple[float, Floats]:
    """The growth in a step, and the weighted population at the start of a period, summed over stages."""
    best = frame.best_matrix()
    stable, values = leading(best)[1], leading(best.T)[1]
    # Weighting each stage by √(value/abundance) brings the matrix nearer to a symmetric one.
    by_stage = np.sqrt(values / stable)[:, None, None]
    guess = np.sqrt(values * stable)[:, None, None] * np.outer(*map(_hump, axes))

    # A first period gives the scale of each step, so that a long one neither overflows nor underflows.
    scales, counts = [], guess / by_stage / np.linalg.norm(guess)
    for offset in offsets:
        counts = frame.forwards(counts, offset)
        scales.append(float(np.linalg.norm(by_stage * counts)))
        if not scales[-1] > 1e-13:  # nothing is left but round-off
            return 0.0, guess[0]
        counts /= scales[-1]

    def forwards(vector: Floats) -> Floats:
        counts = vector.reshape(frame.shape) / by_stage
        for offset, scale in zip(offsets, scales, strict=True):
            counts = frame.forwards(counts, offset) / scale
        return (by_stage * counts).ravel()

    def backwards(vector: Floats) -> Floats:
        worth = by_stage * vector.reshape(frame.shape)
        for offset, scale in zip(offsets[::-1], scales[::-1], strict=True):
            worth = frame.backwards(worth, offset) / scale
        return (worth / by_stage).ravel()

    period, least = len(offsets), 1e-3 * guess.ravel() / np.linalg.norm(guess)
    try:
        right = _dominant(forwards, np.abs(by_stage * counts).ravel() + least, period)
        left = _dominant(backwards, right.vector + least, period)
    except ArpackError:
        raise not_converged() from None
    # Under drift a wrong eigenvalue can have a tiny residual. The error is that over the overlap of the eigenvectors.
    most = MOST_ERROR * period * right.value
    if not (right.residual <= most * (left.vector @ right.vector) and abs(left.value - right.value) <= most):
        raise not_converged()
    if not right.value > 0:
        return 0.0, guess[0]
    log_growth = math.log(right.value) + np.log(scales).sum() + sum(map(frame.log_factor, offsets))
    return math.exp(log_growth / period), (right.vector.reshape(frame.shape) / by_stage).sum(axis=0)


def _hump(axis: Axis) -> Floats:
    size = axis.sites.size
    return np.sin(np.pi * np.arange(1, size + 1) / (size + 1)) if axis.boundary == OPEN else np.ones(size)


def _dominant(apply: Operator, guess: Floats, period: int) -> Eigenpair:
    """`apply` has an eigenvalue of about 1. Short periods are taken several at once, and long ones need few tries."""

    def several_periods(vector: Floats) -> Floats:
        for _ in range(max(1, _STEPS_AT_ONCE // period)):
            vector = 0.8 * apply(vector) + 0.2 * vector  # so that a strict cycle of stages does not tie
        return vector

    if guess.size <= _MOST_DENSE:
        values, vectors = np.linalg.eig(np.column_stack([apply(unit) for unit in np.eye(guess.size)]))
        found = vectors[:, values.real.argmax()]
    else:
        matrix, basis = LinearOperator((guess.size,) * 2, several_periods, dtype=float), min(max(200 // period, 5), 12)
        found = eigs(matrix, 1, which="LM", v0=guess, ncv=basis, tol=1e-9, maxiter=_MOST_RESTARTS)[1][:, 0]
    vector = np.abs(found)
    image = apply(vector)
    value = float(vector @ image)
    return Eigenpair(value, vector, float(np.linalg.norm(image - value * vector)))
