"""A field spread by a sum of separable kernels, term by term, so that no round-off reaches an empty site."""

from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import helper, inlined, kernel, lean, u64
from ecotui.kernels.random import Floats, Ints
from ecotui.kernels.sites.dispersal import ABSORBING, TORUS


class Terms(NamedTuple):
    """Moves along one axis, in pairs: down, and then across."""

    boundary: int
    firsts: Ints  # the step that each move's first chance is for
    bounds: Ints  # where each move's chances begin and end
    chances: Floats


@inlined
def _source(place: int, size: int, boundary: int) -> int:
    """The row or column that a place off the map is an image of, or −1."""
    if 0 <= place < size:
        return place
    if boundary == ABSORBING:
        return -1
    period = size if boundary == TORUS else 2 * size
    while place < 0:
        place += period
    while place >= period:
        place -= period
    return place if place < size else period - 1 - place


@lean
def _add_shifted(total: Floats, values: Floats, starts: Ints, weights: Floats, count: int) -> None:
    """total[j] += Σ weights[t]·values[starts[t] + j], four terms at a time, which the compiler vectorises."""
    whole = count - count % 4
    for t in range(0, whole, 4):
        a, b, c, d = u64(starts[t]), u64(starts[t + 1]), u64(starts[t + 2]), u64(starts[t + 3])
        wa, wb, wc, wd = weights[t], weights[t + 1], weights[t + 2], weights[t + 3]
        for j in range(u64(total.size)):
            total[j] += (wa * values[a + j] + wb * values[b + j]) + (wc * values[c + j] + wd * values[d + j])
    for t in range(whole, count):
        a, wa = u64(starts[t]), weights[t]
        for j in range(u64(total.size)):
            total[j] += wa * values[a + j]


@inlined
def _holds_any(row: Floats) -> bool:
    for value in row:  # noqa: SIM110  (numba has no generators here)
        if value != 0:
            return True
    return False


@helper
def spread(terms: Terms, field: Floats, result: Floats) -> None:
    rows, columns = field.shape
    most = np.diff(terms.bounds).max()
    margin = most + np.abs(terms.firsts).max()
    starts, weights = np.empty(most, np.int64), np.empty(most)
    line, flat = np.zeros(columns + 2 * margin), field.ravel()  # one row, and its images on either side
    held = np.array([_holds_any(field[row]) for row in range(rows)])
    _spread(terms, flat, held, line, starts, weights, result)


@lean
def _spread(terms: Terms, flat: Floats, held: Ints, line: Floats, starts: Ints, weights: Floats, out: Floats) -> None:
    rows, columns = out.shape
    margin = (line.size - columns) // 2
    inner = line[margin : margin + columns]
    for row in range(rows):
        total = out[row]
        total[:] = 0
        for move in range(0, terms.firsts.size, 2):
            down, across, end = terms.bounds[move], terms.bounds[move + 1], terms.bounds[move + 2]
            count = 0
            for t in range(across - down):
                source = _source(row - terms.firsts[move] - t, rows, terms.boundary)
                if source >= 0 and held[source]:
                    starts[count], weights[count] = source * columns, terms.chances[down + t]
                    count += 1
            if not count:
                continue
            inner[:] = 0
            _add_shifted(inner, flat, starts, weights, count)
            first, count = terms.firsts[move + 1], end - across
            if terms.boundary != ABSORBING:
                for place in range(1 - first - count, 0):
                    line[margin + place] = inner[_source(place, columns, terms.boundary)]
                for place in range(columns, columns - first):
                    line[margin + place] = inner[_source(place, columns, terms.boundary)]
            for t in range(count):
                starts[t] = margin - first - t
            _add_shifted(total, line, starts, terms.chances[across:end], count)


@kernel
def spread_exactly(terms: Terms, field: Floats, result: Floats) -> None:
    spread(terms, field, result)
