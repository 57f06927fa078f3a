"""Counting arrivals for the tuned lattice, and folding the map's edges.

A tally holds 2^k in one byte for k arrivals. An arrival is a shift, two tallies add by multiplying, and
from eight arrivals on the byte stays 0, so no crowd can wrap round to look like a lone individual.

Each strip's tally is padded all round, so dispersal needs no modulo. The few offspring that go further than
the padding are strays, and land in one array that all strips share.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import inlined, lean, u8, u64
from ecotui.kernels.landscapes.dispersal import ABSORBING, REFLECTING, TORUS, landing
from ecotui.kernels.vectors import VECTOR_BYTES, as_bits, atomic_or, load, where

MOST_TALLY_BYTES = 12  # for each site: with wide dispersal, every strip's tally is larger than the lattice
EMPTY = 1
SLACK = VECTOR_BYTES  # at each end of a tally, so that a vector may overhang it
_COLUMNS = np.arange(VECTOR_BYTES, dtype=np.uint8)

Bytes = NDArray[np.uint8]
Sites = NDArray[np.uint32]


class Tallies(NamedTuple):
    height: int
    width: int
    pad: int
    stride: int
    boundary: int
    edges: NDArray[np.int64]  # the first row of each strip, and then the height
    strips: Bytes  # [strip, flat site]
    outside: Bytes  # at an absorbing edge, 1 in the padding of the whole map
    strays: Bytes  # [row, column]: 2^k − 1 for k arrivals. Memory that is never touched costs nothing
    has_strays: Bytes  # [row]


def new_tallies(shape: tuple[int, int], boundary: int, pad: int, band_rows: int, most_strips: int) -> Tallies:
    height, width = shape
    bands, stride = -(-height // band_rows), width + 2 * pad
    for strips in range(min(most_strips, bands), 0, -1):
        rows = min(height, -(-bands // strips) * band_rows) + 2 * pad
        if strips * rows * stride <= MOST_TALLY_BYTES * height * width:
            break
    outside = (
        np.pad(np.zeros(shape, np.uint8), pad, constant_values=1) if boundary == ABSORBING else np.empty(0, np.uint8)
    )
    return Tallies(
        height,
        width,
        pad,
        stride,
        boundary,
        np.array([min(height, strip * bands // strips * band_rows) for strip in range(strips + 1)]),
        np.empty((strips, rows * stride + 2 * SLACK), np.uint8),
        outside.ravel(),
        np.zeros(shape, np.uint8),
        np.zeros(height, np.uint8),
    )


def set_strays(tallies: Tallies, rows: slice, counts: Sites) -> None:
    """Individuals that are there from the start."""
    tallies.strays[rows], tallies.has_strays[rows] = (1 << np.minimum(counts, 8)) - 1, 1


@inlined
def add_stray(tallies: Tallies, row: int, column: int) -> None:
    """Takes the lowest bit that is free, which gives the same result in whatever order threads come."""
    tallies.has_strays[row] = 1
    for bit in range(8):
        if not atomic_or(tallies.strays, row * tallies.width + column, u8(1 << bit)) >> bit & 1:
            break


@inlined
def _row_start(tallies: Tallies, strip: int, row: int) -> int:
    """Where a row begins in a strip's tally, with its padding."""
    return SLACK + (row - int(tallies.edges[strip]) + tallies.pad) * tallies.stride


@lean
def gather(tallies: Tallies, strip: int) -> None:
    """Bring together what landed in a strip's rows. Only those rows change, and no other strip reads them."""
    edges, pad, width = tallies.edges, tallies.pad, tallies.width
    top, bottom = edges[strip], edges[strip + 1]
    for other in range(edges.size - 1):
        for first in (edges[other] - pad, edges[other + 1]):
            for padding in range(first, first + pad):
                row = landing(padding, tallies.height, tallies.boundary)
                if top <= row < bottom:
                    into = tallies.strips[strip, _row_start(tallies, strip, row) :]
                    landed = tallies.strips[other, _row_start(tallies, other, padding) :]
                    for i in range(tallies.stride):
                        into[i] *= landed[i]
    for row in range(top, bottom):
        line = tallies.strips[strip, _row_start(tallies, strip, row) :]
        if tallies.boundary == REFLECTING:
            for i in range(pad):
                line[u64(pad + i)] *= line[u64(pad - 1 - i)]
                line[u64(pad + width - 1 - i)] *= line[u64(pad + width + i)]
        if tallies.has_strays[row]:
            line, strays = line[pad:], tallies.strays[row]
            for i in range(width):
                line[i] *= u8(strays[i] + 1)
                strays[i] = 0
            tallies.has_strays[row] = 0


@lean
def compete(tallies: Tallies, strip: int, survivor_bits: int, crowds_survive: bool, alive: NDArray[np.uint32]) -> None:
    """Mark the survivors in a strip's rows. On a torus, each side's padding is folded onto the other side."""
    tally, width, columns = tallies.strips[strip], tallies.width, load(_COLUMNS, 0)
    top, start = tallies.edges[strip], SLACK + tallies.pad * tallies.stride + tallies.pad
    wrapped, flip = tallies.pad if tallies.boundary == TORUS else 0, u64(0 if crowds_survive else 0xFFFFFFFF)
    for row in range(top, tallies.edges[strip + 1]):
        for word in range(alive.shape[1]):
            x = 32 * word
            here = start + (row - top) * tallies.stride + x
            arrivals = load(tally, here)
            if x < wrapped:
                arrivals = arrivals * where(columns < min(wrapped - x, 32), load(tally, here + width), EMPTY)
            if wrapped and x + 32 > width - wrapped:
                arrivals = arrivals * where(columns >= max(width - wrapped - x, 0), load(tally, here - width), EMPTY)
            like_crowds = as_bits((arrivals & survivor_bits) < 1)
            alive[u64(row), word] = (like_crowds ^ flip) & (u64(0xFFFFFFFF) >> u64(max(x + 32 - width, 0)))
