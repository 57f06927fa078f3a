"""Exploring a likelihood: its peak, its curvature, its profile, and draws from it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from ecotui.core.arrays import Floats

IMPOSSIBLE = 1e100
Misfit = Callable[[Floats], float]  # minus the logarithm of a likelihood
_SLOPE_STEP = 1e-6
_WALKERS = 32
_MOST_WORK = 4e7  # counts times evaluations, in drawing from one model
_LEAST_SWEEPS, _MOST_SWEEPS = 120, 4000


class Peak(NamedTuple):
    point: Floats
    misfit: float
    converged: bool = True


def climb(misfit: Misfit, starts: Sequence[Floats], bounds: Floats, size: int, rough: bool = False) -> Peak:
    """The highest peak that a simplex reaches from any of the starts. `size` is the number of counts."""
    dimensions = len(bounds)
    if not dimensions:
        return Peak(starts[0], misfit(starts[0]))

    def search(simplex: Floats, across: float, height: float) -> Any:
        options = {"xatol": across, "fatol": height * size, "maxfev": 4000, "adaptive": dimensions > 1}
        options_with_start = options | {"initial_simplex": simplex}
        return optimize.minimize(misfit, simplex[0], method="Nelder-Mead", bounds=bounds, options=options_with_start)

    corners = [np.clip(start, bounds[:, 0], bounds[:, 1] - 0.2) for start in starts]
    tries = [search(np.vstack([corner, corner + 0.2 * np.eye(dimensions)]), math.inf, 1e-8) for corner in corners]
    best = min(tries, key=lambda found: found.fun)
    best = best if rough else search(best.final_simplex[0], 1e-8, 1e-10)
    return Peak(best.x, float(best.fun), bool(best.success))


def climb_smooth(
    misfit: Misfit, starts: Sequence[Floats], bounds: Floats, size: int, rough: bool = False
) -> list[Peak]:
    """The peak above each start, best first. Following the slope is fast; where it fails, `climb` takes over."""

    steps = _SLOPE_STEP * np.eye(len(bounds))

    def with_slope(point: Floats) -> tuple[float, Floats]:
        here, above = misfit(point), np.array([misfit(beside) for beside in point + steps])
        if rough:
            return here / size, (above - here) / (_SLOPE_STEP * size)
        return here / size, (above - [misfit(beside) for beside in point - steps]) / (2 * _SLOPE_STEP * size)

    peaks = []
    for start in starts:
        if not start.size:
            return [Peak(start, misfit(start))]
        options = {"ftol": 1e-12, "gtol": 3e-4 if rough else 1e-7, "maxiter": 300}
        found = optimize.minimize(with_slope, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        peak = Peak(found.x, misfit(found.x))
        is_level = np.abs(np.clip(found.x - found.jac, *bounds.T) - found.x).max() < (1e-3 if rough else 1e-4)
        peaks.append(peak if is_level and peak.misfit < IMPOSSIBLE else climb(misfit, [found.x], bounds, size, True))
    return sorted(peaks, key=lambda peak: peak.misfit)


def error_axes(misfit: Misfit, point: Floats, step: float = 1e-4) -> Floats:
    """Columns whose outer products add up to the covariance that the curvature implies; NaN beside the impossible."""
    steps = step * np.eye(point.size)
    curvature = np.zeros((point.size, point.size))
    for i, a in enumerate(steps):
        for j, b in enumerate(steps[: i + 1]):
            mixed = misfit(point + a + b) - misfit(point + a - b) - misfit(point - a + b) + misfit(point - a - b)
            curvature[i, j] = curvature[j, i] = mixed / (4 * step**2)
    values, vectors = np.linalg.eigh(curvature)
    if np.abs(values).max(initial=0) > 1e50:
        return np.full_like(vectors, np.nan)
    return np.asarray(vectors / np.sqrt(np.maximum(values, 1e-9)))


def errors_for_95(size: int, parameters: int) -> float:
    """How many of the curvature's standard errors make half an interval, allowing for a small sample."""
    return float(stats.t.ppf(0.975, size - parameters) * math.sqrt(size / (size - parameters)))


def profile_end(misfit_at: Callable[[float], float], best: float, limit: float, step: float, rise: float) -> float:
    """Where a profile, which is 0 at `best`, reaches `rise` on the way to `limit`; or `limit`, if it does not."""

    def beyond(value: float) -> float:
        return math.sqrt(max(misfit_at(value), 0)) - math.sqrt(rise)  # nearly straight, so the root is soon found

    inside = best
    for doubling in range(40):
        reach = step * 2**doubling
        outside = limit if reach >= abs(limit - best) else best + math.copysign(reach, limit - best)
        if beyond(outside) > 0:
            return float(optimize.brentq(beyond, inside, outside, xtol=reach / 2000))
        if outside == limit:
            break
        inside = outside
    return limit


def sample(misfit: Misfit, peak: Floats, bounds: Floats, size: int, rng: np.random.Generator, count: int) -> Floats:
    """Rows from the density exp(−misfit) within the bounds, by differential evolution (ter Braak 2006).

    Each walker proposes a multiple of the difference between two others, so the steps suit ridges and plateaus.
    """
    dimensions = peak.size
    if not dimensions:
        return np.empty((count, 0))

    def misfits(points: Floats) -> Floats:
        allowed = np.all((bounds[:, 0] <= points) & (points <= bounds[:, 1]), axis=1).tolist()
        return np.array([misfit(point) if ok else math.inf for point, ok in zip(points, allowed, strict=True)])

    peak = np.clip(peak, bounds[:, 0] + 3e-4, bounds[:, 1] - 3e-4)
    axes = np.nan_to_num(error_axes(misfit, peak), nan=1e-3)
    axes /= np.maximum(np.linalg.norm(axes, axis=0) / 0.5, 1)  # a plateau has no width of its own
    candidates = peak + rng.standard_normal((8 * _WALKERS, dimensions)) @ axes.T
    candidates = bounds[:, 1] - np.abs(bounds[:, 1] - (bounds[:, 0] + np.abs(candidates - bounds[:, 0])))
    heights = misfits(candidates)
    chosen = np.argsort(heights >= heights.min() + 4 + dimensions, kind="stable")[:_WALKERS]
    walkers, heights = candidates[chosen], heights[chosen]

    sweeps = int(np.clip(min(count / 4, _MOST_WORK / (size * _WALKERS)), _LEAST_SWEEPS, _MOST_SWEEPS))
    half, visited = _WALKERS // 2, np.empty((sweeps, _WALKERS, dimensions))
    for sweep in range(sweeps):
        stride = 1.0 if sweep % 10 == 0 else 1.7 / math.sqrt(dimensions)  # a whole difference can reach another peak
        for movers, guides in ((np.s_[:half], np.s_[half:]), (np.s_[half:], np.s_[:half])):
            order = rng.permutation(half)
            differences = walkers[guides][order] - walkers[guides][np.roll(order, 1)]
            proposals = walkers[movers] + stride * rng.uniform(0.5, 1.2, (half, 1)) * differences
            proposed = misfits(proposals)
            accepted = proposed < heights[movers] + rng.standard_exponential(half)
            walkers[movers][accepted], heights[movers][accepted] = proposals[accepted], proposed[accepted]
        visited[sweep] = walkers
    settled = visited[sweeps // 3 :].reshape(-1, dimensions)
    return settled[rng.choice(len(settled), count, replace=count > len(settled))]
