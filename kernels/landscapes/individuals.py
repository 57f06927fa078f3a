"""Dispersing whole individuals for any model: as counts at each site, or as a list of places."""

import math

import numpy as np

from ecotui.kernels.jit import i64, inlined, kernel, lean, u64
from ecotui.kernels.landscapes.dispersal import (
    EXPONENTIAL_DISTANCE,
    GAUSSIAN,
    LOST,
    QUEUE,
    RARE,
    SQUARE,
    STUDENT,
    Dispersal,
    Places,
    fill_draws,
    landing,
    rare_step,
)
from ecotui.kernels.random import LANE_STATE_WORDS, STATE_WORDS, Floats, Ints, Words, below, uniform
from ecotui.kernels.vectors import as_bits, count_bits, lane, load, store, where

SEED_WORDS = LANE_STATE_WORDS + STATE_WORDS  # four generators abreast for the table, and one for the rare steps
GONE = -1_000_000_000  # the row and column of one that was lost; as an index, it fails where -1 would not
_LANES = 8  # of a vector of places
_ROOM = QUEUE + 64  # for those that join a queue that is nearly full, and for whole vectors
_ZEROS = np.zeros(_LANES, np.uint32)
_FURTHEST = 1e12  # a longer jump has left the map, or gone round it so often as to land anywhere


@kernel
def disperse_counts(seed: Words, dispersal: Dispersal, boundary: int, counts: Ints, arrivals: Ints) -> None:
    """Add the individuals of `counts` to the flat `arrivals`, whose one spare element takes those that are lost."""
    origins, targets = np.zeros(_ROOM, np.uint32), np.zeros(_ROOM, np.uint32)
    draws, waiting, (rows, columns) = np.empty(_ROOM, np.uint16), 0, counts.shape
    for row in range(rows):
        column, joined = 0, 0
        while column < columns:
            waiting, column, joined = _enqueue(origins, waiting, counts[row], row, column, joined)
            if waiting >= QUEUE or (row == rows - 1 and column == columns):
                # In passes over the queue, so that no look-up waits for a store.
                fill_draws(seed, draws, waiting)
                for i in range(waiting):
                    targets[i] = dispersal.table[draws[i]]
                find_targets(seed, dispersal, boundary, counts.shape, origins[:waiting], targets)
                _land(targets[:waiting], arrivals)
                waiting = 0


@lean
def _enqueue(queue: Places, waiting: int, counts: Ints, row: int, column: int, joined: int) -> tuple[int, int, int]:
    """Add row << 16 | column for each individual of a row, until the queue is full.

    Returns how many wait, the first column not done, and how many of that column have joined.
    """
    zeros = load(_ZEROS, 0)
    while column < counts.size and waiting < QUEUE:
        place = zeros + (row << 16 | column)
        if not joined and column + 4 <= counts.size:  # four small counts, all read before the first store
            at = u64(column)
            a, b, c, d = counts[at], counts[at + u64(1)], counts[at + u64(2)], counts[at + u64(3)]
            if a | b | c | d < _LANES:
                store(queue, waiting, place)
                store(queue, waiting + a, place + 1)
                store(queue, waiting + a + b, place + 2)
                store(queue, waiting + a + b + c, place + 3)
                waiting, column = waiting + a + b + c + d, column + 4
                continue
        left = counts[u64(column)] - joined
        joining = min(left, QUEUE - waiting)
        for start in range(0, joining, _LANES):
            store(queue, waiting + start, place)
        waiting += joining
        column, joined = (column + 1, 0) if joining == left else (column, joined + joining)
    return waiting, column, joined


@lean
def find_targets(
    seed: Words, dispersal: Dispersal, boundary: int, shape: tuple[int, int], origins: Places, targets: Places
) -> None:
    """`targets` comes with each individual's entry of the table, and gets its place in the flat arrivals."""
    (rows, columns), reach = shape, dispersal.reach
    for first in range(0, origins.size, 64):
        unusual = u64(0)  # a bit for each that crosses an edge, or whose entry is RARE
        for part in range(0, 64, _LANES):
            entries = load(targets, first + part)
            places = load(origins, first + part) + entries
            row, column = (places >> 16) - reach, (places & 0xFFFF) - reach  # a negative one wraps, and is too large
            is_unusual = (row >= rows) | (column >= columns)
            store(targets, first + part, where(is_unusual, entries, row * columns + column))
            unusual |= as_bits(is_unusual) << u64(part)
        unusual &= ~u64(0) >> u64(max(first + 64 - origins.size, 0))
        while unusual:
            i = first + i64(count_bits(~unusual & (unusual - u64(1))))
            down, across = _step_of(seed, dispersal, targets[i])
            to_row = landing(i64(origins[i] >> 16) + down, rows, boundary)
            to_column = landing(i64(origins[i] & 0xFFFF) + across, columns, boundary)
            targets[i] = rows * columns if to_row == LOST or to_column == LOST else to_row * columns + to_column
            unusual &= unusual - u64(1)


@lean
def _land(targets: Places, arrivals: Ints) -> None:
    whole = targets.size - targets.size % _LANES
    for first in range(0, whole, _LANES):
        some = load(targets, first)  # all read before the first store
        for i in range(_LANES):
            arrivals[lane(some, i)] += 1
    for target in targets[whole:]:
        arrivals[target] += 1


@inlined
def _step_of(seed: Words, dispersal: Dispersal, entry: int) -> tuple[int, int]:
    if entry == RARE:
        return rare_step(seed[LANE_STATE_WORDS:], dispersal)
    return i64(entry >> 16) - dispersal.reach, i64(entry & 0xFFFF) - dispersal.reach


@kernel
def move_alike(seed: Words, dispersal: Dispersal, boundary: int, shape: tuple[int, int], places: Ints) -> None:
    """`places` is [row or column, individual], and is changed in place."""
    draws = np.empty(QUEUE, np.uint16)
    for first in range(0, places.shape[1], QUEUE):
        count = min(QUEUE, places.shape[1] - first)
        fill_draws(seed, draws, count)
        for i in range(count):
            down, across = _step_of(seed, dispersal, dispersal.table[draws[i]])
            _move(places, first + i, down, across, boundary, shape)


@kernel
def move_by_scales(
    seed: Words, kind: int, scales: Floats, degrees: float, boundary: int, shape: tuple[int, int], places: Ints
) -> None:
    """As `move_alike`, but each step is drawn in the plane, with the individual's own scale."""
    for i in range(scales.size):
        if kind == SQUARE:
            s = int(scales[i])
            down, across = i64(below(seed, 2 * s + 1)) - s, i64(below(seed, 2 * s + 1)) - s
        else:
            distance = min(scales[i] * _distance_in_scales(seed, kind, degrees), _FURTHEST) if scales[i] else 0.0
            angle = 2 * math.pi * uniform(seed)
            down, across = math.floor(distance * math.sin(angle) + 0.5), math.floor(distance * math.cos(angle) + 0.5)
        _move(places, i, down, across, boundary, shape)


@inlined
def _distance_in_scales(state: Words, kind: int, degrees: float) -> float:
    waiting = -math.log(1 - uniform(state))
    if kind == GAUSSIAN:
        return math.sqrt(2 * waiting)
    if kind == STUDENT:
        return math.sqrt(degrees * math.expm1(2 * waiting / degrees))
    if kind == EXPONENTIAL_DISTANCE:
        return waiting
    return waiting - math.log(1 - uniform(state))


@inlined
def _move(places: Ints, individual: int, down: int, across: int, boundary: int, shape: tuple[int, int]) -> None:
    row = landing(places[0, individual] + down, shape[0], boundary)
    column = landing(places[1, individual] + across, shape[1], boundary)
    if row == LOST or column == LOST:
        row, column = GONE, GONE
    places[0, individual], places[1, individual] = row, column
