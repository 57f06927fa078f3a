"""The mean arrivals of offspring under the core of a kernel, which is a sum of moves down and then across.

Nothing is rounded into a site that the core does not reach: its mean is exactly 0.
"""

from typing import NamedTuple

from ecotui.kernels.jit import u64
from ecotui.kernels.landscapes.dispersal import ABSORBING, LOST, TORUS, landing
from ecotui.kernels.life_cycle.census import BLOCK, BLOCK_BITS, Flags, next_batch
from ecotui.kernels.life_cycle.instructions import SUMS_ABREAST, weighted_sums
from ecotui.kernels.life_cycle.parts import part, small_part
from ecotui.kernels.random import Floats, Ints, Words


class Core(NamedTuple):
    """Moves come in pairs, down and then across. No step is longer than the map, and on a torus, than half of it."""

    bounds: Ints  # where each move begins and ends among the steps; [0] alone if there is no core
    sources: Ints  # where each step comes from, relative to where it ends
    weights: Floats
    reach: tuple[int, int]  # the longest step down, and across


@part
def spread(
    core: Core,
    field: Floats,
    shape: tuple[int, int],
    boundary: int,
    start: int,
    size: int,
    means: Floats,
    line: Floats,
    starts: Ints,
) -> None:
    """Fill `means` for the sites from flat index `start`. It, `field` and `line` have room for SUMS_ABREAST more.

    `line` holds a row with its images on either side, and `starts` has room for any move.
    """
    (rows, columns), margin, done = shape, core.reach[1], 0
    while done < size:
        row, left = (start + done) // columns, (start + done) % columns
        right = min(columns, left + size - done)
        low, high = max(left - margin, 0), min(right + margin, columns)
        for move in range(0, core.bounds.size - 1, 2):
            down, across, end = core.bounds[move], core.bounds[move + 1], core.bounds[move + 2]
            for t in range(down, across):  # a row past an absorbing edge is read from the zeros after the field
                source = landing(row + core.sources[t], rows, boundary)
                starts[u64(t - down)] = (rows if source == LOST else source) * columns
            weights, is_far_side_needed = core.weights[down:across], boundary == TORUS and high - low < columns
            for side in range(-1 if is_far_side_needed else 0, 2 if is_far_side_needed else 1):
                first, last = max(left - margin, side * columns), min(right + margin, (side + 1) * columns)
                for place in range(first, last, SUMS_ABREAST):
                    weighted_sums(line, margin + place, False, field, place - side * columns, starts, weights)
            if not is_far_side_needed:
                _fill_margins(line, margin, columns, boundary, left, right)
            sources, weights = core.sources[across:end], core.weights[across:end]
            for place in range(left, right, SUMS_ABREAST):
                weighted_sums(means, done + place - left, move > 0, line, margin + place, sources, weights)
        done += right - left


@small_part
def _fill_margins(line: Floats, margin: int, columns: int, boundary: int, left: int, right: int) -> None:
    for place in range(left - margin, 0):
        image = place + columns if boundary == TORUS else -1 - place
        line[u64(margin + place)] = 0.0 if boundary == ABSORBING else line[u64(margin + image)]
    for place in range(columns, right + margin):
        image = place - columns if boundary == TORUS else 2 * columns - 1 - place
        line[u64(margin + place)] = 0.0 if boundary == ABSORBING else line[u64(margin + image)]


@part
def flag_reached(core: Core, held: Words, shape: tuple[int, int], boundary: int, wanted: Flags) -> None:
    """Flag each block that the core can reach from those that are held. A mirrored step ends within that reach."""
    (rows, columns), (down, across) = shape, core.reach
    block, end = next_batch(held, 0, held.size)
    while block < end:
        site, stop = block * BLOCK, min(end * BLOCK, rows * columns)
        while site < stop:
            row, left = site // columns, site % columns
            right = min(columns, left + stop - site)
            for side in range(-1 if boundary == TORUS else 0, 2 if boundary == TORUS else 1):
                first, last = max(left - across + side * columns, 0), min(right + across + side * columns, columns)
                for place in range(row - down, row + down + 1 if first < last else row - down):
                    reached = landing(place, rows, boundary) * columns
                    if reached >= 0:
                        for flag in range((reached + first) >> BLOCK_BITS, ((reached + last - 1) >> BLOCK_BITS) + 1):
                            wanted[u64(flag)] = 1
            site += right - left
        block, end = next_batch(held, end, held.size)
