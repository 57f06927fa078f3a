"""The speed of a straight front that is pulled by its leaders, after Kot, Lewis & van den Driessche (1996)."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammainc, gammaincc, log_ndtr, logsumexp, roots_legendre

from ecotui.core.arrays import Floats
from ecotui.landscapes.dispersal import GAMMA_SHAPES, Kernel
from ecotui.landscapes.walking import even_ground

DIRECTIONS = ("east", "west", "south", "north")
FASTEST = "fastest"  # of all directions in the plane, which is how far a colony reaches from its centre
_ANGLE_STEP = math.radians(5)  # between the directions that are tried, before the best are refined
_ROUND_SCALE = 100  # from which the sites are so fine that a smooth kernel is equally fast in all directions
_QUADRATURE = roots_legendre(200)  # over a mixture of Gaussians
_STEEPEST = 1e4  # a front that falls by e^-10000 a site is a step
_SHALLOWEST = 1e-13  # as a share of the steepest

LogGrowth = Callable[[float], float]  # the log of the growth rate, if each disperser is multiplied by exp(argument)


def spread_speed(kernel: Kernel, growth: float | LogGrowth, direction: str = "east") -> float:
    """The least of ln(growth·M(k))/k, in sites a generation. `growth` is above 1, and the kernel is no student's.

    Where not everybody disperses, `growth` is a function that gives the numerator from ln M.
    """
    if not callable(growth):
        log_brood = math.log(growth)
        return spread_speed(kernel, lambda log_m: log_brood + log_m, direction)
    is_round = kernel.shape != "square" and kernel.scale >= _ROUND_SCALE
    if direction == FASTEST and not is_round:
        return _fastest_speed(kernel, growth)
    if kernel.walks:
        return _walking_speed(kernel, growth, 1.0, 0.0)
    if kernel.shape == "gaussian":
        return _least(growth, lambda k: _gaussian_log_m(kernel.scale, k), _steepest_gaussian(kernel.scale))
    if kernel.shape in GAMMA_SHAPES:
        return _least(growth, lambda k: _exponential_log_m(kernel, k), 1 / kernel.scale)
    steps, chances = _bounded_steps(kernel, direction)
    pulled = _least(growth, lambda k: float(logsumexp(k * steps, b=chances)), _STEEPEST)
    return min(pulled, _top_speed(growth, float(steps[-1])))


def least_moment(kernel: Kernel, direction: str) -> float:
    """The least of M(k) over k ≥ 0. A front advances if the population would grow with only this share of its
    dispersers. It is 1 unless they die on a walk or drift the other way, and 0 if none ever steps that way."""
    if kernel.bound == math.inf or (kernel.bound and direction == FASTEST):
        return kernel.share_surviving
    steps, chances = _bounded_steps(kernel, direction)
    if steps[-1] <= 0 or steps @ chances >= 0:
        return float(steps[-1] > 0)
    return math.exp(minimize_scalar(lambda k: logsumexp(k * steps, b=chances), bounds=(0, 300)).fun)


def _top_speed(growth: LogGrowth, longest: float) -> float:
    """The limit of steep fronts: the longest step, times the share of steps in which a line can disperse."""
    far = math.copysign(_STEEPEST, longest)
    return longest * round((growth(2 * far) - growth(far)) / far, 12) + 0.0


def _fastest_speed(kernel: Kernel, growth: LogGrowth) -> float:
    """A colony tends to a convex shape, whose furthest point moves as the fastest straight front."""

    def speed(angle: float) -> float:
        if angle == 0:
            return spread_speed(kernel, growth, "east")
        return _oblique_speed(kernel, growth, math.cos(angle), math.sin(angle))

    last = 2 * math.pi if kernel.weights else math.pi / 4  # the other kernels have the symmetry of a square
    angles = np.linspace(0, last, round(last / _ANGLE_STEP) + 1)
    speeds = np.array([speed(angle) for angle in angles])
    padded = np.pad(speeds, 1, constant_values=-np.inf)
    is_peak = (speeds > padded[:-2]) & (speeds >= padded[2:])
    if not kernel.weights:
        is_peak[[0, -1]] = False  # by symmetry, a peak on an axis or a diagonal is exactly there
    could_be_best = speeds >= speeds.max() * math.cos(_ANGLE_STEP)
    brackets = np.clip(angles[is_peak & could_be_best, None] + [-_ANGLE_STEP, _ANGLE_STEP], 0, last)
    refined = [-minimize_scalar(lambda angle: -speed(angle), bounds=tuple(ends)).fun for ends in brackets]
    return float(max([speeds.max(), *refined]))


def _oblique_speed(kernel: Kernel, growth: LogGrowth, east: float, south: float) -> float:
    """Along a direction of length 1. Except for a table of weights, it needs east ≥ south > 0."""
    scale = kernel.scale
    if kernel.walks:
        return _walking_speed(kernel, growth, east, south)
    if kernel.shape == "gaussian":
        steepest = _steepest_gaussian(scale) / east
        return _least(growth, lambda k: _gaussian_log_m(scale, k * east) + _gaussian_log_m(scale, k * south), steepest)
    if kernel.shape in GAMMA_SHAPES:
        return _least(growth, lambda k: _oblique_exponential_log_m(kernel, k * east, k * south), 1 / scale)
    if kernel.weights:
        weights = np.array(kernel.weights)
        rows, columns = np.nonzero(weights)
        steps = (columns - weights.shape[1] // 2) * east + (rows - weights.shape[0] // 2) * south
        parts = [(steps, weights[rows, columns] / weights.sum())]
    else:  # a square's steps along the two axes are independent
        steps, chances = _bounded_steps(kernel, "east")
        parts = [(steps * east, chances), (steps * south, chances)]
    longest = float(sum(steps.max() for steps, _ in parts))

    def log_m(k: float) -> float:
        return k * longest + sum(math.log(chances @ np.exp(k * (steps - steps.max()))) for steps, chances in parts)

    return min(_least(growth, log_m, _STEEPEST), _top_speed(growth, longest))


def _walking_speed(kernel: Kernel, growth: LogGrowth, east: float, south: float) -> float:
    """Through habitat of one resistance, where M = stops·φ/(1 − goes_on·φ), and φ is that of one step."""
    stops, goes_on = even_ground.fates_of_a_step(kernel.settling, kernel.step_death)
    if not stops:  # no walker ever settles
        return 0.0

    def log_of_a_step(k: float) -> float:
        return float(logsumexp(k * np.array([east, -east, south, -south]), b=0.25))

    if not goes_on:  # every walk is one step long
        return min(_least(growth, lambda k: math.log(stops) + log_of_a_step(k), _STEEPEST), _top_speed(growth, east))

    def log_m(k: float) -> float:
        log_step = log_of_a_step(k)
        return math.log(stops) + log_step - math.log(-math.expm1(math.log(goes_on) + log_step))

    pole = brentq(lambda k: math.log(goes_on) + log_of_a_step(k), 0, _STEEPEST, xtol=1e-15)
    return _least(growth, log_m, pole * (1 - 1e-8))


def _steepest_gaussian(sd: float) -> float:
    return 10 / sd + 2 / sd**2


def _least(growth: LogGrowth, log_m: Callable[[float], float], steepest: float) -> float:
    def speed(log_share: float) -> float:
        k = steepest * math.exp(log_share)
        return growth(log_m(k)) / k

    return float(minimize_scalar(speed, bounds=(math.log(_SHALLOWEST), 0), options={"xatol": 1e-12}).fun)


def _bounded_steps(kernel: Kernel, direction: str) -> tuple[Floats, Floats]:
    """The possible steps in that direction, rising, and their chances."""
    if kernel.weights:
        weights = np.sum(kernel.weights, axis=0 if direction in ("east", "west") else 1)
        weights = weights if direction in ("east", "south") else weights[::-1]
    else:
        weights = np.ones(2 * int(kernel.scale) + 1)
    steps = np.arange(weights.size, dtype=float) - weights.size // 2
    return steps[weights > 0], weights[weights > 0] / weights.sum()


# A smooth kernel's step is rounded to a site. Summing by parts over the borders b = 1/2, 3/2, ... between sites,
# M(k) = 1 + 2·sinh(k/2)·Σ 2·sinh(k·b)·P(step > b), in which no term cancels another.


def _log_twice_sinh(x: Floats | float) -> Floats:
    return np.asarray(x + np.log(-np.expm1(-2 * x)))


def _gaussian_log_m(sd: float, k: float) -> float:
    borders = np.arange(0.5, k * sd**2 + 12 * sd + 3, dtype=float)  # past the peak of the terms by 12 sd
    log_sum = logsumexp(_log_twice_sinh(k * borders) + log_ndtr(-borders / sd))
    return float(np.logaddexp(0, _log_twice_sinh(k / 2) + log_sum))


def _exponential_log_m(kernel: Kernel, k: float) -> float:
    """P(step > b) is ∫ (1 + a·b)·exp(−a·b)/(π·cosh t) dt, with a = cosh t/scale. Inside it, the sum is geometric.

    Where the distance is exponential, the factor 1 + a·b is absent.
    """
    t, dt = np.linspace(0, 20, 20_001, retstep=True)
    a = np.cosh(t) / kernel.scale

    def summed(decay: Floats) -> Floats:
        factor = 1 + a / (2 * np.tanh(decay / 2)) if kernel.shape == "exponential" else 1
        return np.asarray(np.exp(-_log_twice_sinh(decay / 2)) * factor)

    terms = (summed(a - k) - summed(a + k)) / (math.pi * np.cosh(t))
    return math.log1p(2 * math.sinh(k / 2) * dt * (terms.sum() - terms[0] / 2))


def _oblique_exponential_log_m(kernel: Kernel, k_east: float, k_south: float) -> float:
    """The kernel is a mixture of Gaussians, whose variance along each axis is a gamma variate with the scale 2·scale².

    The narrowest never leave their site. For the wide ones, rounding to a site multiplies M by sinh(k/2)/(k/2) along
    each axis, which has a closed integral. Those between are summed by quadrature.
    """
    scale, shape = kernel.scale, GAMMA_SHAPES[kernel.shape]
    unit, narrow, wide = 2 * scale**2, 1 / (8 / scale + 400), 2.0
    log_narrow = math.log(gammainc(shape, narrow / unit))

    slack = 1 - (k_east**2 + k_south**2) * scale**2
    rounding = sum(_log_twice_sinh(k / 2) - math.log(k) for k in (k_east, k_south))
    with np.errstate(divide="ignore"):
        log_wide = np.log(gammaincc(shape, slack * wide / unit)) - shape * math.log(slack) + rounding

    nodes, weights = _QUADRATURE
    half_span = math.log(wide / narrow) / 2
    variances = narrow * np.exp(half_span * (nodes + 1))
    log_shares = np.log(half_span * weights / math.gamma(shape)) + shape * np.log(variances / unit) - variances / unit
    log_between = log_shares + _narrow_gaussians_log_m(variances, k_east) + _narrow_gaussians_log_m(variances, k_south)
    return float(logsumexp([log_narrow, log_wide, *log_between]))


def _narrow_gaussians_log_m(variances: Floats, k: float) -> Floats:
    """For each variance, of 2 or less. It sums the steps within 12 sd of the one that adds the most."""
    steps = np.round(k * variances)[:, None] + np.arange(-18, 19)
    sd = np.sqrt(variances)[:, None]
    log_reached, log_passed = log_ndtr((0.5 - np.abs(steps)) / sd), log_ndtr((-0.5 - np.abs(steps)) / sd)
    return np.asarray(logsumexp(k * steps + log_reached + np.log1p(-np.exp(log_passed - log_reached)), axis=1))
