"""Fixed points, orbits and bifurcations of a deterministic map."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.kernels.sites import recurrences
from ecotui.models.sites.base import Recurrence

_SAME = 1e-6  # closer fixed points than this are one
_NEUTRAL = 1e-10  # an eigenvalue this near the unit circle is on it
_SCAN = 160
_SETTLING_STEPS, _ORBIT_STEPS = 30_000, 4096


class FixedPoint(NamedTuple):
    state: Floats
    eigenvalues: NDArray[Any]

    @property
    def unstable_directions(self) -> int:
        return int(np.count_nonzero(np.abs(self.eigenvalues) > 1 + _NEUTRAL))

    @property
    def stable(self) -> bool:
        return bool(np.all(np.abs(self.eigenvalues) < 1 - _NEUTRAL))


def _starts(system: Recurrence) -> Floats:
    size = system.readout.shape[1]
    if system.kind == recurrences.LOCAL:  # its state must be a distribution, so start from Poisson ones
        from scipy.stats import poisson

        x, k = np.append(0, np.geomspace(1e-4, 60, 80))[:, None], np.arange(1, size + 1)
        return np.asarray(np.where(k < size, poisson.pmf(k, x), poisson.sf(size - 1, x)))
    levels = np.append(
        0, np.geomspace(0.02, 2 * max(system.rule[0].max(), system.rule.shape[2], 5), {1: 80, 2: 16, 4: 4}[size])
    )
    return np.array(list(itertools.product(levels, repeat=size)))


def fixed_points(system: Recurrence) -> list[FixedPoint]:
    """Newton's method from a grid of starts, in order of density."""
    x, identity = _starts(system), np.eye(system.readout.shape[1])
    with np.errstate(all="ignore"):
        for _ in range(70):
            mapped, jacobian, _ = system(x)
            matrix = np.nan_to_num(identity - jacobian)
            singular = ~(np.abs(np.linalg.det(matrix)) > 1e-290)
            matrix[singular] = identity
            step = np.linalg.solve(matrix, np.nan_to_num(mapped - x)[..., None])[..., 0]
            absent = (x == 0) & (mapped == 0)
            x, before = (
                np.where(absent, 0, np.clip(x + step, x / 10, 1 if system.kind == recurrences.LOCAL else 1e8)),
                x,
            )
            if np.abs(x - before).max() < 1e-15:
                break
        mapped, jacobian, _ = system(x)
        found = np.flatnonzero((np.abs(mapped - x) <= 1e-13 * (1 + x) * (1 + np.abs(jacobian).max(axis=2))).all(axis=1))
    found, points = found[np.argsort(np.count_nonzero(x[found], axis=1), kind="stable")], []  # exact zeros first
    while found.size:
        points.append(FixedPoint(x[found[0]], np.linalg.eigvals(jacobian[found[0]])))
        found = found[(np.abs(x[found] - x[found[0]]) > _SAME * (1 + x[found[0]])).any(axis=1)]
    return sorted(points, key=lambda point: (float(system.readout[0] @ point.state), *point.state))


class Orbit(NamedTuple):
    states: Floats  # one period, or a long stretch where there is none
    period: int | None
    lyapunov: float


def attractor(system: Recurrence, start: Floats, most: float) -> Orbit | None:
    """Where a start ends up; None if it grows without bound."""
    size, steps = start.size, _SETTLING_STEPS + _ORBIT_STEPS
    series, tangent = np.empty((size, steps + 1)), np.cos(np.arange(size) + 0.5)
    reached, growth = recurrences.iterate(
        system.kind,
        system.rule,
        system.settings,
        start.copy(),
        tangent,
        np.eye(size),
        most,
        series,
        1,
        steps + 1,
        steps // 8,
    )
    if reached <= steps:
        return None
    period = recurrences.period(series, _SETTLING_STEPS)
    length = None if np.isnan(period) else int(period)
    return Orbit(series[:, -(length or _ORBIT_STEPS) :].T.copy(), length, growth / (steps - steps // 8))


def stationary_covariances(system: Recurrence, cycle: Floats) -> list[Floats] | None:
    """w at each point of a stable cycle, from w′ = J·w·Jᵀ + v; None if the cycle is not stable."""
    from scipy.linalg import solve_discrete_lyapunov

    _, jacobians, variances = system(cycle)
    lap, noise = np.eye(cycle.shape[1]), np.zeros_like(variances[0])
    for jacobian, variance in zip(jacobians, variances, strict=True):
        lap, noise = jacobian @ lap, jacobian @ noise @ jacobian.T + variance
    if not FixedPoint(cycle[0], np.linalg.eigvals(lap)).stable:
        return None
    covariances = [solve_discrete_lyapunov(lap, noise)]
    for jacobian, variance in zip(jacobians[:-1], variances[:-1], strict=True):
        covariances.append(jacobian @ covariances[-1] @ jacobian.T + variance)
    return covariances


def bifurcations(system_at: Callable[[float], Recurrence], low: float, high: float) -> list[dict[str, Any]]:
    """Where fixed points appear or change stability. Two changes that undo each other within one step of
    the scan are missed."""

    def signature(value: float) -> list[int]:
        return sorted(point.unstable_directions for point in fixed_points(system_at(value)))

    values = np.geomspace(low, high, _SCAN) if 0 < 30 * low < high else np.linspace(low, high, _SCAN)
    scan = [(float(value), signature(float(value))) for value in values]
    changes: list[float] = []
    for (left, before), (end, after) in itertools.pairwise(scan):
        for _ in range(6):
            if before == after:
                break
            right = end
            while right - left > 1e-11 * max(abs(right), 1e-3):
                middle = (left + right) / 2
                left, right = (middle, right) if signature(middle) == before else (left, middle)
            changes.append(right)
            left = min(right + _clearance(right), end)  # past the blur where two points are too close to tell apart
            before = signature(left)
    events = [
        _classify(system_at, value, max(low, value - _clearance(value)), min(high, value + _clearance(value)))
        for value in changes
    ]
    return [event for group in events for event in group]


def _clearance(value: float) -> float:
    return 1e-4 * max(abs(value), 1e-2)


def _classify(
    system_at: Callable[[float], Recurrence], value: float, below: float, above: float
) -> list[dict[str, Any]]:
    """By the eigenvalue nearest the unit circle, at each fixed point that is not the same on both sides."""
    sides = [fixed_points(system_at(below)), fixed_points(system_at(above))]
    system, events = system_at(value), dict[tuple[str, float], dict[str, Any]]()
    for point, others in [(point, sides[1 - i]) for i in (0, 1) for point in sides[i]]:
        twin = min(others, key=lambda other: np.abs(other.state - point.state).max())
        if (
            np.abs(twin.state - point.state).max() < 2e-3 * (1 + point.state.max())
            and twin.unstable_directions == point.unstable_directions
        ):
            continue
        distance = np.abs(np.abs(point.eigenvalues) - 1)
        critical = point.eigenvalues[np.where(distance < _NEUTRAL, np.inf, distance).argmin()]
        if abs(abs(critical) - 1) > 0.2:
            continue
        if abs(critical.imag) > 1e-6:
            kind = "neimark-sacker"
        elif critical.real < 0:
            kind = "flip"
        else:
            readings = system.readout @ point.state
            species = readings[1:3] if system.rule.shape[1] > 1 else readings[:1]
            kind = "extinction" if species.min() < 1e-2 else "fold"
        density = float(system.readout[0] @ point.state)
        if not any(known == kind and abs(density - other) < 0.1 * (1 + density) for known, other in events):
            events[kind, density] = {"kind": kind, "value": value, "density": round(density, 1 + (kind != "fold"))}
    return list(events.values())
