"""A field spread by a sum of separable kernels, term by term, so that no round-off reaches an empty site."""

from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import i64, inlined, kernel, lean, u64
from ecotui.kernels.landscapes.dispersal import ABSORBING, LOST, landing
from ecotui.kernels.random import Floats, Ints

_AT_ONCE = 8


class Terms(NamedTuple):
    """Moves along one axis, in pairs: down, and then across."""

    boundary: int
    reach: int  # the longest step
    firsts: Ints  # the step that each move's first chance is for
    bounds: Ints  # where each move's chances begin and end
    chances: Floats


@lean
def _add_shifted(total: Floats, values: Floats, starts: Ints, weights: Floats, count: int) -> None:
    """total[j] += Σ weights[t]·values[starts[t] + j], eight terms at a time, which the compiler vectorises."""
    for t in range(count, count + _AT_ONCE):
        starts[t], weights[t] = starts[0], 0.0
    for t in range(0, count, _AT_ONCE):
        s, w = starts[t:], weights[t:]
        s0, s1, s2, s3, s4, s5, s6, s7 = (
            u64(s[0]), u64(s[1]), u64(s[2]), u64(s[3]), u64(s[4]), u64(s[5]), u64(s[6]), u64(s[7])
        )  # fmt: skip
        w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
        for j in range(u64(total.size)):
            first = (w0 * values[s0 + j] + w1 * values[s1 + j]) + (w2 * values[s2 + j] + w3 * values[s3 + j])
            second = (w4 * values[s4 + j] + w5 * values[s5 + j]) + (w6 * values[s6 + j] + w7 * values[s7 + j])
            total[j] += first + second


@kernel
def spread(terms: Terms, field: Floats, result: Floats) -> None:
    rows, columns = field.shape
    margin = terms.reach
    starts, weights = np.empty(2 * margin + 1 + _AT_ONCE, np.int64), np.empty(2 * margin + 1 + _AT_ONCE)
    flat, held = field.reshape(-1), np.zeros(rows, np.bool_)
    for row in range(rows):
        for column in range(columns):
            if field[row, column] != 0:
                held[row] = True
                break
    line = np.zeros(columns + 2 * margin)  # one row, and its images on either side
    inner = line[margin : margin + columns]
    for row in range(rows):
        total = result[row]
        fill(total, 0.0)
        for move in range(0, terms.firsts.size, 2):
            down, across, end = terms.bounds[move], terms.bounds[move + 1], terms.bounds[move + 2]
            count = i64(0)
            for t in range(across - down):
                source = landing(row - terms.firsts[move] - t, rows, terms.boundary)
                if source != LOST and held[source]:
                    starts[count], weights[count] = source * columns, terms.chances[down + t]
                    count += 1
            if not count:
                continue
            fill(inner, 0.0)
            _add_shifted(inner, flat, starts, weights, count)
            first, count = terms.firsts[move + 1], end - across
            if terms.boundary != ABSORBING:
                for place in range(1 - first - count, 0):
                    line[margin + place] = inner[landing(place, columns, terms.boundary)]
                for place in range(columns, columns - first):
                    line[margin + place] = inner[landing(place, columns, terms.boundary)]
            for t in range(count):
                starts[t], weights[t] = margin - first - t, terms.chances[across + t]
            _add_shifted(total, line, starts, weights, count)


@inlined
def fill(values: Floats, value: float) -> None:
    """`values[:] = value`, without its test of each index."""
    for j in range(values.size):
        values[j] = value
