"""The lattice as well-mixed patches, with the noise of their births and moves.

Patches are taken in batches, and each stage loops over a whole batch, so that the processor can overlap them.
Without noise, and with normal noise, released seeds fix the order of the draws and of every sum.
"""

import math

import numpy as np

from ecotui.kernels.binomial_tables import Tables, tabled_binomial
from ecotui.kernels.jit import inlined, kernel, lean, u64
from ecotui.kernels.normals import fill_normals, gamma_from_normal
from ecotui.kernels.random import Floats, Words, uniform
from ecotui.kernels.samplers import binomial
from ecotui.kernels.sites.site_moments import poisson_moments

NO_NOISE, NORMAL, GAMMA = range(3)
_BATCH = 64
_AROUND = 9  # the patches that births can reach

# The most trials, and tables for the chances s/(2s+1), of staying level, and 1/2, of going to either side.
MoveTables = tuple[int, Tables, Tables]


@lean
def _expected_births(rule: Floats, sites: int, densities: Floats, born: Floats, variances: Floats) -> int:
    """Fills in their means and variances. Returns how many of them can vary."""
    for i in range(densities.size):
        born[i] = math.exp(-densities[i])
    varying = 0
    for i in range(densities.size):
        mean, variance = poisson_moments(rule, densities[i], born[i])
        born[i], variances[i] = sites * mean, sites * variance
        varying += _varies(born[i], variances[i])
    return varying


@inlined
def _varies(mean: float, variance: float) -> bool:
    return (mean > 0) & (variance > 0)


@lean
def _normal_noise(born: Floats, variances: Floats, normals: Floats, shares: Floats, moved: Floats) -> None:
    """Normal moves, less their shares of the sum, have the multinomial covariance. Some may be negative."""
    used, roots = 0, shares[1]
    for i in range(born.size):
        births = born[i]
        if _varies(births, variances[i]):
            births = max(0.0, births + math.sqrt(variances[i]) * normals[u64(used)])
            used += 1
        root, excess = math.sqrt(births), 0.0
        for k in range(_AROUND):
            moved[i, k] = root * roots[k] * normals[u64(used + k)]
            excess += moved[i, k]
        for k in range(_AROUND):
            moved[i, k] += shares[0, k] * (births - excess)
        used += _AROUND


@lean
def _gamma_births(state: Words, born: Floats, variances: Floats, normals: Floats) -> None:
    used = 0
    for i in range(born.size):
        if _varies(born[i], variances[i]):
            scale = variances[i] / born[i]
            born[i] = gamma_from_normal(state, born[i] / scale, normals[u64(used)]) * scale
            used += 1


@inlined
def _split(state: Words, s: int, tables: MoveTables, parts: int) -> tuple[int, int, int]:
    """How many go back, stay level and go forward along one axis."""
    most, staying, halves = tables
    if parts <= most:
        level = tabled_binomial(state, staying, parts)
        back = tabled_binomial(state, halves, parts - level)
    else:
        level = binomial(state, parts, s / (2 * s + 1))
        back = binomial(state, parts - level, 0.5)
    return back, level, parts - level - back


@lean
def _multinomial_moves(state: Words, s: int, tables: MoveTables, born: Floats, moved: Floats) -> None:
    """Births move in equal parts of about one individual, so that none is made or lost.

    The number of parts is rounded so that its reciprocal averages 1/born, which gives the multinomial
    covariance exactly. Less than one individual cannot vary so much, and moves in one piece.
    """
    for i in range(born.size):
        parts = int(born[i])
        parts += (parts == 0) | (uniform(state) * born[i] < (parts + 1) * (born[i] - parts))
        born[i] /= parts
        moved[i, 0], moved[i, 3], moved[i, 6] = _split(state, s, tables, parts)
    for i in range(born.size):
        for k in range(0, _AROUND, 3):
            left, level, right = _split(state, s, tables, int(moved[i, k]))
            moved[i, k], moved[i, k + 1], moved[i, k + 2] = left * born[i], level * born[i], right * born[i]


@lean
def _land(first: int, count: int, moved: Floats, landed: Floats) -> None:
    """Add the moves of `count` patches, which are numbered along the rows from `first`."""
    side = landed.shape[0]
    row, column = divmod(first, side)
    for i in range(count):
        rows = row - 1 if row else side - 1, row, row + 1 if row + 1 < side else 0
        columns = column - 1 if column else side - 1, column, column + 1 if column + 1 < side else 0
        for y in range(3):
            for x in range(3):
                landed[u64(rows[y]), u64(columns[x])] += moved[i, 3 * y + x]
        row, column = (row, column + 1) if column + 1 < side else (row + 1, 0)


@kernel
def patch_lattice(
    state: Words,
    rule: Floats,
    s: int,
    noise: int,
    most: float,
    tables: MoveTables,
    patches: Floats,
    series: Floats,
    start: int,
    stop: int,
) -> int:
    """`patches` holds densities. Returns the first sample not filled, because all is extinct or passes `most`."""
    sites, densities, landed = s * s, patches.reshape(-1), np.zeros_like(patches)
    arrivals = landed.reshape(-1)
    shares = np.empty((2, _AROUND))  # and their square roots
    along = (s + 1) / (4 * s + 2), 2 * s / (4 * s + 2), (s + 1) / (4 * s + 2)
    for k in range(_AROUND):
        shares[0, k] = along[k // 3] * along[k % 3]
        shares[1, k] = math.sqrt(shares[0, k])
    births, variances, moved = np.empty(_BATCH), np.empty(_BATCH), np.empty((_BATCH, _AROUND))
    normals, space = np.empty((1 + _AROUND) * _BATCH), np.empty((2, (1 + _AROUND) * _BATCH))
    for step in range(start, stop):
        if not 0 < series[0, step - 1] <= most:
            return step
        for first in range(0, densities.size, _BATCH):
            count = min(_BATCH, densities.size - first)
            born = births[:count]
            varying = _expected_births(rule, sites, densities[first : first + count], born, variances)
            if noise == GAMMA:
                fill_normals(state, normals, varying, space)
                _gamma_births(state, born, variances, normals)
                _multinomial_moves(state, s, tables, born, moved)
            elif noise == NORMAL:
                fill_normals(state, normals, varying + _AROUND * count, space)
                _normal_noise(born, variances, normals, shares, moved)
            else:
                for i in range(count):
                    for k in range(_AROUND):
                        moved[i, k] = shares[0, k] * born[i]
            _land(first, count, moved, landed)
        total = 0.0
        for i in range(densities.size):
            densities[i], arrivals[i] = max(arrivals[i], 0.0) / sites, 0.0
            total += densities[i]
        series[0, step] = total / densities.size
    return stop
