"""Rows of counts in working space, eight at a time. Each row has room for its size rounded up to whole vectors."""

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import u64
from ecotui.kernels.life_cycle.parts import small_part, vectorised_part
from ecotui.kernels.vectors import Vector, as_bits, lane, load, store, where

LANES = 8
FULL = 2**31 - 1  # a sum stays here rather than wrap round, and the run then halts

Counts = NDArray[np.uint32]
ZEROS = np.zeros(LANES, np.uint32)


@small_part
def at_most(vector: Vector, most: Vector) -> Vector:
    return where(vector < most, vector, most)


@small_part
def bits_of_all(vector: Vector) -> int:
    """Each bit that any lane has. It is no less than the largest lane, and less than twice that."""
    bits = u64(0)
    for i in range(LANES):
        bits |= lane(vector, i)
    return np.int64(bits)  # type: ignore[return-value]


@vectorised_part
def clear(row: Counts, size: int) -> None:
    for at in range(0, size, LANES):
        store(row, at, load(ZEROS, 0))


@vectorised_part
def add(row: Counts, more: Counts, size: int) -> None:
    for at in range(0, size, LANES):
        store(row, at, at_most(load(row, at) + load(more, at), FULL))


@vectorised_part
def subtract(row: Counts, fewer: Counts, size: int) -> None:
    for at in range(0, size, LANES):
        store(row, at, load(row, at) - load(fewer, at))


@vectorised_part
def bits_in(row: Counts, size: int) -> int:
    bits = load(ZEROS, 0)
    for at in range(0, size, LANES):
        bits = bits | load(row, at)
    return bits_of_all(bits)


@vectorised_part
def copy(source: Counts, first: int, target: Counts, start: int, size: int) -> None:
    """Exactly so many counts, between flat indices of any two arrays."""
    whole = size - size % LANES
    for at in range(0, whole, LANES):
        store(target, start + at, load(source, first + at))
    for at in range(whole, size):
        target[u64(start + at)] = source[u64(first + at)]


@vectorised_part
def fetch(source: Counts, first: int, row: Counts, size: int) -> None:
    """Copy into a row, with zeros in the rest of its last vector."""
    store(row, (size - 1) & -LANES, load(ZEROS, 0))
    copy(source, first, row, 0, size)


@vectorised_part
def take(row: Counts, source: Counts, first: int, size: int) -> None:
    """Add the counts from a flat index, and leave zeros in their place. `source` has room for whole vectors."""
    for at in range(0, size, LANES):
        store(row, at, at_most(load(row, at) + at_most(load(source, first + at), FULL), FULL))
        store(source, first + at, load(ZEROS, 0))


@vectorised_part
def any_above(row: Counts, most: int, size: int) -> bool:
    found = u64(0)
    for at in range(0, size, LANES):
        found |= as_bits(load(row, at) >= most + 1)
    return bool(found)
