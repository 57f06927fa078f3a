"""The speed of a straight front that is pulled by its leaders, after Kot, Lewis & van den Driessche (1996)."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, logsumexp

from ecotui.arrays import Floats
from ecotui.models.sites.dispersal import Kernel

DIRECTIONS = ("east", "west", "south", "north")
_STEEPEST = 1e4  # a front that falls by e^-10000 a site is a step
_SHALLOWEST = 1e-13  # as a share of the steepest


def spread_speed(kernel: Kernel, growth: float, direction: str = "east") -> float:
    """The least of ln(growth·M(k))/k, in sites a generation. `growth` is above 1, and the kernel is no student's."""
    if kernel.shape == "gaussian":
        return _least(growth, lambda k: _gaussian_log_m(kernel.scale, k), 10 / kernel.scale + 2 / kernel.scale**2)
    if kernel.shape == "exponential":
        return _least(growth, lambda k: _exponential_log_m(kernel.scale, k), 1 / kernel.scale)
    steps, chances = _bounded_steps(kernel, direction)
    if growth * chances[-1] >= 1:  # those that take the longest step replace themselves
        return float(steps[-1])
    return _least(growth, lambda k: float(logsumexp(k * steps, b=chances)), _STEEPEST)


def _least(growth: float, log_m: Callable[[float], float], steepest: float) -> float:
    def speed(log_share: float) -> float:
        k = steepest * math.exp(log_share)
        return (math.log(growth) + log_m(k)) / k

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


def _exponential_log_m(scale: float, k: float) -> float:
    """P(step > b) is ∫ (1 + a·b)·exp(−a·b)/(π·cosh t) dt, with a = cosh t/scale. Inside it, the sum is geometric."""
    t, dt = np.linspace(0, 20, 20_001, retstep=True)
    a = np.cosh(t) / scale

    def summed(decay: Floats) -> Floats:
        return np.asarray(np.exp(-_log_twice_sinh(decay / 2)) * (1 + a / (2 * np.tanh(decay / 2))))

    terms = (summed(a - k) - summed(a + k)) / (math.pi * np.cosh(t))
    return math.log1p(2 * math.sinh(k / 2) * dt * (terms.sum() - terms[0] / 2))
