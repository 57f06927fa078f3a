"""Random numbers from the SFC64 generator, one at a time or four abreast."""

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import inlined, lean, u64
from ecotui.kernels.vectors import Vector, lane, load, store

Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Lanes = tuple[Vector, Vector, Vector, Vector]

STATE_WORDS = 4  # a, b, c and the counter
LANE_STATE_WORDS = 4 * STATE_WORDS


@inlined
def _advance(a: int, b: int, c: int, counter: int) -> tuple[int, int, int, int]:
    word = a + b + counter
    return word, b ^ (b >> u64(11)), c + (c << u64(3)), ((c << u64(24)) | (c >> u64(40))) + word


@inlined
def next_word(state: Words) -> int:
    word, state[0], state[1], state[2] = _advance(state[0], state[1], state[2], state[3])
    state[3] += u64(1)
    return word


@inlined
def uniform(state: Words) -> float:
    """A multiple of 2^-53 in [0, 1)."""
    return np.int64(next_word(state) >> u64(11)) * 2.0**-53


@inlined
def below(state: Words, bound: int) -> int:
    """An exactly uniform integer in [0, bound), for bound <= 2^32 (Lemire 2019)."""
    size, low_half = u64(bound), u64(0xFFFFFFFF)
    while True:
        product: int = (next_word(state) >> u64(32)) * size
        remainder = product & low_half
        if remainder >= size or remainder >= u64(1 << 32) % size:
            return product >> u64(32)  # type: ignore[no-any-return]


@inlined
def load_lanes(state: Words) -> Lanes:
    """Four generators abreast, from LANE_STATE_WORDS words, as values that can stay in registers."""
    return load(state, 0), load(state, 4), load(state, 8), load(state, 12)


@inlined
def store_lanes(state: Words, lanes: Lanes) -> None:
    for i in range(STATE_WORDS):
        store(state, 4 * i, lanes[i])


@inlined
def next_words(lanes: Lanes) -> tuple[Vector, Lanes]:
    a, b, c, counter = lanes
    words, a, b, c = _advance(a, b, c, counter)
    return words, (a, b, c, counter + 1)


@lean
def fill_uniform(lane_state: Words, out: Floats) -> None:
    lanes = load_lanes(lane_state)
    for start in range(0, out.size, 4):
        words, lanes = next_words(lanes)
        for i in range(4):  # the last few may overwrite one another
            out[u64(min(start + i, out.size - 1))] = np.int64(lane(words >> 11, i)) * 2.0**-53
    store_lanes(lane_state, lanes)


@inlined
def from_table(state: Words, cumulative: Floats, guide: Ints) -> int:
    """An index drawn by inverting `cumulative`; `guide[j]` is where to start for j/guide.size."""
    return invert(uniform(state), cumulative, guide)


@lean
def fill_from_table(lane_state: Words, cumulative: Floats, guide: Ints, out: NDArray[np.uint32]) -> None:
    """`from_table` for all of `out`, which is a multiple of four long."""
    lanes = load_lanes(lane_state)
    for start in range(0, out.size, 4):
        words, lanes = next_words(lanes)
        for i in range(4):
            out[u64(start + i)] = invert(np.int64(lane(words >> 11, i)) * 2.0**-53, cumulative, guide)
    store_lanes(lane_state, lanes)


@inlined
def invert(u: float, cumulative: Floats, guide: Ints) -> int:
    """The first index at which `cumulative` is above u."""
    index: int = guide[u64(np.int64(u * guide.size))]
    while cumulative[u64(index)] <= u:
        index += 1
    return index
