"""What both lattices do with the sites that breed, held as one bit each: thin them by habitat, and watch them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, inlined, kernel, lean, u32, u64
from ecotui.kernels.random import Floats, Words, uniform
from ecotui.kernels.samplers import binomial
from ecotui.kernels.vectors import count_bits

NO_FRONT, FROM_EDGE, FROM_CENTRE = range(3)
Bits = NDArray[np.uint32]  # [row, 32 columns]


class Habitat(NamedTuple):
    suitable: Bits  # where quality is above 0; empty if it is 1 everywhere
    quality: NDArray[np.float32]  # empty if it is only 0 or 1


class Watch(NamedTuple):
    front_kind: int
    width: int
    tail: int  # the first sample that counts towards occupancy
    planes: Bits  # [bit, row, word]: how often each site has bred, in binary; empty if that is not wanted

    def if_needed(self) -> "Watch | None":
        """None if there is nothing to watch, so that no code for it is compiled."""
        return self if self.front_kind != NO_FRONT or self.planes.size else None


def unpacked(bits: Bits, width: int) -> NDArray[np.uint8]:
    """0 or 1 for each site."""
    return np.unpackbits(bits.view(np.uint8), axis=-1, count=width, bitorder="little")


@lean
def thin(habitat: Habitat, state: Words, row: int, alive: Bits) -> None:
    """Keep each site of a row with the chance of its quality."""
    for word in range(alive.size):
        alive[word] &= habitat.suitable[row, word]
    if habitat.quality.size:
        quality = habitat.quality[row]
        for word in range(alive.size):
            untried, failed = u64(alive[word]), u64(0)
            while untried:
                bit = lowest_bit(untried)
                failed |= u64(uniform(state) >= quality[u64(32 * word) + bit]) << bit
                untried &= untried - u64(1)
            alive[word] ^= failed


@inlined
def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return count_bits(~bits & (bits - u64(1)))  # type: ignore[no-any-return]


@inlined
def _highest(bits: int) -> int:
    for shift in (1, 2, 4, 8, 16):
        bits |= bits >> u64(shift)
    return i64(count_bits(bits)) - 1  # type: ignore[no-any-return]


@kernel
def observe(watch: Watch, alive: Bits, sample: int, fronts: Floats) -> None:
    """`fronts` has an element for each sample, if there is a front."""
    look(watch, alive, sample, fronts)


@lean
def look(watch: Watch, alive: Bits, sample: int, fronts: Floats) -> None:
    if watch.front_kind != NO_FRONT:
        fronts[sample] = _front(watch, alive)
    if watch.planes.size and sample >= watch.tail:
        used = _highest(u64(sample - watch.tail + 1)) + 1
        for row, word in np.ndindex(alive.shape):
            carry = alive[row, word]
            for plane in range(used if carry else 0):
                before = watch.planes[plane, row, word]
                watch.planes[plane, row, word] = before ^ carry
                carry = u32(before & carry)


@inlined
def _front(watch: Watch, alive: Bits) -> float:
    """The furthest column, or the furthest distance from the centre; 0 if no site breeds."""
    furthest, rows, words = 0.0, alive.shape[0], alive.shape[1]
    for row in range(rows):
        first, last = 0, words - 1
        while last >= 0 and not alive[row, last]:
            last -= 1
        if last < 0:
            continue
        right = 32 * last + _highest(u64(alive[row, last]))
        if watch.front_kind == FROM_EDGE:
            furthest = max(furthest, right)
            continue
        while not alive[row, first]:
            first += 1
        left, middle = 32 * first + i64(lowest_bit(u64(alive[row, first]))), (watch.width - 1) / 2
        furthest = max(furthest, math.hypot(max(right - middle, middle - left), row - (rows - 1) / 2))
    return furthest


@kernel
def found(state: Words, weights: Floats, individuals: int, elsewhere: float, counts: NDArray[np.uint32]) -> int:
    """Share individuals multinomially between some sites and the rest, which weigh `elsewhere`. Returns the rest's."""
    onwards = np.cumsum(weights[::-1])[::-1] + elsewhere
    for site in range(weights.size):
        here = binomial(state, individuals, weights[site] / onwards[site]) if weights[site] else 0
        counts[site] = here
        individuals -= here
    return individuals
