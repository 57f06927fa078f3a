"""Statistics of a grid, in which NaN marks a missing cell. What a grid cannot define is NaN. Only 4TLQV needs numba."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

LONGEST_LAG = 50
Neighbours = str | int  # "rook", "queen", or every cell within that many rows and columns


def _centred(grid: Floats) -> Floats | None:
    """The grid less its mean, with zeros for missing cells. It is None for an empty or constant grid."""
    known = grid[~np.isnan(grid)]
    return None if known.size < 2 or known.min() == known.max() else np.nan_to_num(grid - known.mean())


def _lagged_products(values: Floats, wrap: bool) -> Floats:
    """The sum over cells of value × value at each offset. Padding stops an unwrapped grid from wrapping."""
    shape = values.shape if wrap else (2 * values.shape[0], 2 * values.shape[1])
    return np.fft.irfft2(np.abs(np.fft.rfft2(values, shape, (0, 1))) ** 2, shape, (0, 1))


class Autocorrelation:
    """Moran's I with weights of 0 or 1, for grids of one shape and one set of missing cells."""

    def __init__(self, known: NDArray[np.bool_], wrap: bool) -> None:
        self._wrap, self._count = wrap, np.count_nonzero(known)
        self._pairs = np.rint(_lagged_products(known.astype(float), wrap))
        rows, columns = (np.minimum(np.arange(size), size - np.arange(size)) for size in self._pairs.shape)
        self._distance, self._rook = np.maximum.outer(rows, columns), np.add.outer(rows, columns) == 1
        self._lags = min(LONGEST_LAG, max(known.shape) // 2)

    def __call__(self, grid: Floats, neighbours: Neighbours = "rook") -> tuple[float, Floats]:
        """I, and the correlogram: I among cells exactly 1, 2, ... rows or columns apart."""
        if (centred := _centred(grid)) is None:
            return np.nan, np.full(self._lags, np.nan)
        products = _lagged_products(centred, self._wrap)
        products *= self._count / products[0, 0]
        reach = neighbours if isinstance(neighbours, int) else 1
        chosen = self._rook if neighbours == "rook" else (self._distance > 0) & (self._distance <= reach)
        sums, pairs = (
            np.bincount(self._distance.ravel(), values.ravel())[1 : self._lags + 1]
            for values in (products, self._pairs)
        )
        joined = self._pairs[chosen].sum()
        return float(products[chosen].sum() / joined) if joined else np.nan, sums / np.where(pairs > 0, pairs, np.nan)

    def p_value(self, grid: Floats, neighbours: Neighbours, permutations: int, seed: int) -> float:
        """Two-sided: twice the share of shufflings, the grid itself among them, that lie as far out on its side."""
        observed = self(grid, neighbours)[0]
        if np.isnan(observed) or not permutations:
            return np.nan
        generator, known, shuffled, above, below = np.random.default_rng(seed), ~np.isnan(grid), grid.copy(), 1, 1
        for _ in range(permutations):
            shuffled[known] = generator.permutation(grid[known])
            value = self(shuffled, neighbours)[0]
            above, below = above + (value >= observed - 1e-12), below + (value <= observed + 1e-12)
        return min(1.0, 2 * min(above, below) / (permutations + 1))


def _summed_area(values: NDArray[Any]) -> Floats:
    table = np.zeros((values.shape[0] + 1, values.shape[1] + 1))
    np.cumsum(np.cumsum(values, axis=0), axis=1, out=table[1:, 1:])
    return table


def tlqv4(grid: Floats) -> Floats:
    """By block size from 1, over every overlapping window that has no missing cell, without wrapping."""
    from ecotui.kernels.statistics import quadrats

    if (centred := _centred(grid)) is None:
        return np.full(min(grid.shape) // 2, np.nan)
    gaps = np.isnan(grid)
    return quadrats.tlqv4(_summed_area(centred), _summed_area(gaps) if gaps.any() else np.empty((0, 0)))


@lru_cache(maxsize=4)
def _rings(shape: tuple[int, ...]) -> NDArray[np.int64]:
    return np.asarray(np.rint(max(shape) * np.hypot.outer(*map(np.fft.fftfreq, shape))), np.int64).ravel()


def spectrum(grid: Floats) -> Floats:
    """Mean power at 1, 2, ... waves along the longer side. White noise gives its variance throughout."""
    waves, rings = max(grid.shape) // 2, _rings(grid.shape)
    if (centred := _centred(grid)) is None:
        return np.full(waves, np.nan)
    power = np.abs(np.fft.fft2(centred).ravel()) ** 2 / np.count_nonzero(~np.isnan(grid))
    return (np.bincount(rings, power) / np.maximum(np.bincount(rings), 1))[1 : waves + 1]


def peak(curve: Floats) -> float:
    """Where a curve that starts at 1 is highest."""
    return np.nan if np.isnan(curve).all() else float(np.nanargmax(curve) + 1)


def local_peaks(curve: Floats) -> list[int]:
    """The places that stand above their two neighbours on each side."""
    padded = np.pad(np.nan_to_num(curve, nan=-np.inf), 2, constant_values=-np.inf)
    return [i + 1 for i in range(curve.size) if (curve[i] > np.delete(padded[i : i + 5], 2)).all()]


def window_densities(grid: Floats, size: int) -> Floats:
    """The mean of each whole size×size window, tiled from the top left; NaN where a cell is missing."""
    rows, columns = grid.shape[0] // size, grid.shape[1] // size
    return np.asarray(grid[: rows * size, : columns * size].reshape(rows, size, columns, size).mean(axis=(1, 3)))


def flattened(frame: NDArray[Any]) -> Floats:
    """A stored frame as one grid, with any species added together."""
    return frame.sum(axis=0, dtype=float) if frame.ndim == 3 else frame.astype(float)
