"""The steps of a rare population, as seen from a frame that moves with its habitat (Zhou & Kot 2011).

In that frame the population drifts backwards and piles up against the trailing edge, so steeply that round-off would
decide the eigenvalue. It is therefore weighted by exp(tilt × position), which evens it out and changes no eigenvalue.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

from ecotui.analysis.theory.eigenvalues import perron_root
from ecotui.analysis.theory.rare_step import RareStep
from ecotui.core.arrays import Floats
from ecotui.landscapes.changing.through_time import moved
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.separable import Line, line_on, products

OPEN = "absorbing"  # an axis along which all that leaves the habitat's box is lost
_RAREST_CROSSING = 1e-8  # of the gap round a torus, below which the two sides of the habitat count as unjoined
_MOST_ENTRIES = 10_000_000
_MOST_TILT = 40.0  # for each site; with more, the step behind is lost in round-off

Pair = tuple[float, float]  # down and across
Offset = tuple[int, int]


class Axis(NamedTuple):
    sites: NDArray[np.intp]  # of the map, in the order that they have in the frame
    boundary: str
    lines: list[Line]  # for each of the kernel's products

    def log_moments(self, tilt: float) -> Floats:
        """ln Σ chance × exp(tilt × step), for each line."""
        with np.errstate(divide="ignore"):
            logs = [np.log(chances) + tilt * (first + np.arange(chances.size)) for first, chances in self.lines]
        return np.array([np.logaddexp.reduce(each) for each in logs])


def axes_of(kernel: Kernel, quality: NDArray[Any], boundary: str, reaches: Offset) -> tuple[Axis, Axis]:
    """Along its way, the habitat has open ground ahead and behind, unless it joins up round a torus.

    `reaches` are the most sites that it moves in a step, down and across.
    """

    def axis(index: int) -> Axis:
        has_habitat, reach = (quality > 0).any(axis=1 - index), reaches[index]
        used, size = np.flatnonzero(has_habitat), has_habitat.size
        moves = [product[1 + index] for product in products(kernel)]
        own, sites = boundary, np.arange(size)
        if boundary == "torus":
            gaps = np.diff(used, append=used[0] + size)
            if _chance_of_a_step(kernel, index, int(gaps.max()) - reach, size) < _RAREST_CROSSING:
                first = used[(gaps.argmax() + 1) % used.size]
                own, sites = OPEN, (first + np.arange(size + 1 - gaps.max())) % size
        elif boundary == OPEN or reach:
            own, sites = OPEN, np.arange(used[0], used[-1] + 1)
        return Axis(sites, own, [line_on(move, sites.size + reach * (own == OPEN), own) for move in moves])

    return axis(0), axis(1)


def _chance_of_a_step(kernel: Kernel, index: int, least: int, size: int) -> float:
    """Of at least so many sites, either way along one axis."""
    shorter = 0.0
    for product in products(kernel) if least > 0 else ():
        shorter += product.weight * line_on(product[1 + index], min(least, size), OPEN).chances.sum()
    return 1 - shorter


def _as_matrices(wrapped: Floats, axis: Axis) -> Floats:
    """[product, to, from]."""
    (targets, sources), period = np.indices((axis.sites.size,) * 2), wrapped.shape[1]
    matrices = wrapped[:, (targets - sources) % period]
    if axis.boundary == "reflecting":
        matrices += wrapped[:, (-1 - targets - sources) % period]
    return np.ascontiguousarray(matrices)


class Frame:
    """For the stages of one cycle. `step` has its fields cut down to the sites of the axes."""

    def __init__(self, step: RareStep, kernel: Kernel, axes: tuple[Axis, Axis], velocity: Pair) -> None:
        self._step, self._axes, self._velocity = step, axes, velocity
        self._weights = np.array([product.weight for product in products(kernel)])
        self._staying, self._moving = step.at_best(moves=False), step.at_best(moves=True)
        self.shape = len(step.kept), axes[0].sites.size, axes[1].sites.size
        self.tilt = self._best_tilt()
        self._scale = self._log_bound(self.tilt)
        self._periods = tuple(map(self._period, range(2)))
        self._matrices: dict[Offset, list[Floats]] = {}
        self._transforms: dict[Offset, NDArray[np.complex128]] = {}

    def best_matrix(self) -> Floats:
        """Up to a factor, the weighted step of the stages where the habitat is best."""
        return self._matrix(self.tilt)[0]

    def most_growth(self) -> float:
        """A bound on the growth rate. It is 0 where the bound falls without limit as the tilt rises."""
        bound, nearer = self._log_bound(self.tilt), np.clip(self.tilt, 5 - _MOST_TILT, _MOST_TILT - 5)
        return 0.0 if bound < self._log_bound(nearer) - 1e-4 else math.exp(bound)

    def _matrix(self, tilt: Floats) -> tuple[Floats, float]:
        """A matrix, and the logarithm of a factor that was taken out of it so that nothing overflows."""
        moments = self._axes[0].log_moments(tilt[0]) + self._axes[1].log_moments(tilt[1])
        log_moment = max(float(logsumexp(moments, b=self._weights)), -1e4)
        if not self._moving.any():
            return self._staying, 0.0
        taken = max(log_moment, 0) if self._staying.any() else log_moment
        staying = self._staying * math.exp(-min(max(taken, 0), 200))
        return staying + self._moving * math.exp(max(log_moment - taken, -200)), taken

    def _log_bound(self, tilt: Floats) -> float:
        matrix, taken = self._matrix(tilt)
        return math.log(max(perron_root(matrix), 1e-300)) + taken - float(tilt @ self._velocity)

    def _best_tilt(self) -> Floats:
        """That which gives the lowest bound. The bound is convex, so each axis is taken in turn."""
        tilt = np.zeros(2)
        free = [index for index, axis in enumerate(self._axes) if axis.boundary == OPEN]
        for index in free * (3 if len(free) == 2 else 1):
            bound = self._bound_along(tilt, index)
            best = minimize_scalar(bound, bounds=(-_MOST_TILT, _MOST_TILT), options={"xatol": 1e-6})
            if best.fun < bound(tilt[index]) - 1e-12:
                tilt[index] = best.x
        return tilt

    def _bound_along(self, tilt: Floats, index: int) -> Callable[[float], float]:
        return lambda value: self._log_bound(np.where(np.arange(2) == index, value, tilt))

    def _period(self, index: int) -> int:
        """The length of a torus on which the Fourier transform gives what this axis does."""
        axis = self._axes[index]
        if axis.boundary != OPEN:
            return axis.sites.size * (2 if axis.boundary == "reflecting" else 1)
        longest = max(max(-first, first + chances.size) for first, chances in axis.lines)
        reach = min(axis.sites.size, longest + math.ceil(abs(self._velocity[index])))
        return int(fft.next_fast_len(axis.sites.size + reach, real=True))

    def log_factor(self, offset: Offset) -> float:
        """The logarithm of what has been taken out of a step in which the habitat moves by this offset."""
        return self._scale + float(self.tilt @ np.subtract(self._velocity, offset))

    def _wrapped_lines(self, offset: Offset) -> tuple[Floats, Floats]:
        """[product, step], down and across: the tilted chances of each step in the frame, round its axis's period."""
        lines, logs = [], np.log(self._weights) - self._scale - float(self.tilt @ self._velocity)
        for index, axis in enumerate(self._axes):
            period, totals = self._periods[index], np.maximum(axis.log_moments(self.tilt[index]), -1e4)
            wrapped = np.zeros((len(axis.lines), period))
            for row, total, (first, chances) in zip(wrapped, totals, axis.lines, strict=True):
                steps = first + np.arange(chances.size)
                is_within = np.abs(steps - offset[index]) < axis.sites.size
                lands = (chances > 0) & (is_within | (axis.boundary != OPEN))
                tilted = np.exp(np.log(chances[lands]) + self.tilt[index] * steps[lands] - total)
                np.add.at(row, (steps[lands] - offset[index]) % period, tilted)
            lines.append(wrapped)
            logs += totals
        return lines[0] * np.exp(logs)[:, None], lines[1]

    def _transform(self, offset: Offset) -> NDArray[np.complex128]:
        if offset not in self._transforms:
            down, across = self._wrapped_lines(offset)
            self._transforms[offset] = fft.fft(down).T @ fft.rfft(across)
        return self._transforms[offset]

    def precise_cost(self) -> float:
        """The multiplications in a precise step, or infinity if its matrices would be too large."""
        stages, rows, columns = self.shape
        is_too_large = self._weights.size * (rows**2 + columns**2) > _MOST_ENTRIES
        return math.inf if is_too_large else stages * self._weights.size * rows * columns * (rows + columns)

    def _spread_by_sums(self, field: Floats, offset: Offset) -> Floats:
        if offset not in self._matrices:
            self._matrices[offset] = list(map(_as_matrices, self._wrapped_lines(offset), self._axes))
        return np.asarray(sum(down @ field @ across.T for down, across in zip(*self._matrices[offset], strict=True)))

    def _spread(self, field: Floats, offset: Offset) -> Floats:
        torus = fft.irfft2(fft.rfft2(field, self._periods) * self._transform(offset), self._periods)
        for index, axis in enumerate(self._axes):
            if axis.boundary == "reflecting":
                torus = torus + np.flip(torus, index)
        return np.asarray(torus[: self.shape[1], : self.shape[2]])

    def _gather(self, field: Floats, offset: Offset) -> Floats:
        for index, axis in enumerate(self._axes):
            if axis.boundary == "reflecting":
                field = np.concatenate([field, np.flip(field, index)], index)
        torus = fft.irfft2(fft.rfft2(field, self._periods) * self._transform(offset).conj(), self._periods)
        return np.asarray(torus[: self.shape[1], : self.shape[2]])

    def _carried(self, field: Floats, down: int, across: int) -> Floats:
        """Those that stay where they are, and so fall behind."""
        if down:
            field = moved(field, down, 0, self._axes[0].boundary == "torus")
        if across:
            field = moved(field, 0, across, self._axes[1].boundary == "torus")
        return field * math.exp(-self._scale - float(self.tilt @ self._velocity))

    def forwards(self, counts: Floats, offset: Offset, is_precise: bool = False) -> Floats:
        """One step, [stage, row, column], in which the habitat moves by the offset. It lacks its `log_factor`.

        Unless `is_precise`, its errors are about 1e-16 of the largest count.
        """
        following, spread = np.zeros(self.shape), self._spread_by_sums if is_precise else self._spread
        for moves in (False, True):
            flows = [flow for flow in self._step.flows if flow.moves == moves]
            fields: Any = sum(flow.factor * np.tensordot(flow.matrix, counts, 1) for flow in flows)
            for stage in self._arriving(moves):
                field = fields[stage]
                following[stage] += spread(field, offset) if moves else self._carried(field, -offset[0], -offset[1])
        for stage, share in enumerate(self._step.kept):
            following[stage] *= share
        return following

    def backwards(self, values: Floats, offset: Offset) -> Floats:
        """The transpose of `forwards`."""
        earlier = np.zeros(self.shape)
        for moves in (False, True):
            fields = np.zeros(self.shape)
            for stage in self._arriving(moves):
                value = values[stage] * self._step.kept[stage]
                fields[stage] = self._gather(value, offset) if moves else self._carried(value, *offset)
            for flow in self._step.flows:
                if flow.moves == moves:
                    earlier += flow.factor * np.tensordot(flow.matrix.T, fields, 1)
        return earlier

    def _arriving(self, moves: bool) -> list[int]:
        return np.flatnonzero((self._moving if moves else self._staying).any(axis=1)).tolist()
