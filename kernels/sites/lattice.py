"""One species, where a site's occupancy decides whether it has a single survivor.

Rows form bands, which depend only on the shape, and the parents of a band draw from its own stream. Bands
form strips, which threads take in turn, and the offspring of a strip land in its own tally. Products commute, so
the number of strips changes no result.

A parent is known by the corner of its dispersal square in the padded tally, which is its own unpadded position.

Under global dispersal, parents' places do not matter. So offspring are only counted, shared multinomially
between the bands, and scattered within each, where the cache holds them. The first individuals are too.

A table of steps, bins, broods of random size, a habitat and a watch are each None in a run that has none. Their code is
then not compiled, as long as the test for None is on an argument of the function that makes it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, inlined, kernel, lean
from ecotui.kernels.landscapes.dispersal import QUEUE, RARE, TORUS, Dispersal, enqueue, is_full
from ecotui.kernels.landscapes.offsets import STEPS
from ecotui.kernels.landscapes.survey import Habitat, Watch, look, thin, unpacked
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Words, fill_from_table
from ecotui.kernels.samplers import binomial
from ecotui.kernels.sites.bins import Bins, disperse_through_bins, empty_bins, new_bins
from ecotui.kernels.sites.flight import RING, TABLE_WORK, Flight, disperse, disperse_by_table
from ecotui.kernels.sites.tallies import EMPTY, SLACK, Bytes, Sites, Tallies, compete, gather, new_tallies
from ecotui.kernels.vectors import count_bits, load, store

BAND_SITES = 1 << 16  # a band's tally stays in the second-level cache from its clearing to its last arrival

_BROODS = 256  # drawn at a time
_TARGETS = RING + _BROODS + QUEUE  # a strip's working space holds the ring, broods, a queue, targets and parents
_PARENTS = _TARGETS + TABLE_WORK

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_BIT_PLACES = np.argsort(1 - _BITS, axis=1, kind="stable").astype(np.uint32).ravel()  # each byte's set bits first


class Grid(NamedTuple):
    """What every lattice has."""

    tallies: Tallies
    is_global: bool
    survivor_bits: int  # bit k is set where the outcome for k arrivals differs from `crowds_survive`
    crowds_survive: bool
    band_rows: int
    streams: Words  # [band, word], and a last one for sharing
    shares: NDArray[np.int64]  # [band]: the individuals to scatter
    work: Sites  # [strip, place]
    alive: NDArray[np.uint32]  # [row, 32 columns]


class Lattice(NamedTuple):
    grid: Grid
    table: Dispersal | None  # with its steps as distances within a tally
    bins: Bins | None
    habitat: Habitat | None


class Extras(NamedTuple):
    """The distribution of the part of a brood that varies."""

    cumulative: NDArray[np.float64]
    guide: NDArray[np.int64]


class Brood(NamedTuple):
    least: int
    extras: Extras | None


def new_brood(least: int, cumulative: NDArray[np.float64], guide: NDArray[np.int64]) -> Brood:
    """The number of offspring is `least` plus a draw from the table."""
    return Brood(least, Extras(cumulative, guide) if cumulative.size > 1 else None)


def new_lattice(
    shape: tuple[int, int],
    boundary: int,
    dispersal: Dispersal,
    habitat: Habitat,
    survives: Sequence[bool],
    words: Callable[[int], Words],
    strips: int,
) -> Lattice:
    """`survives[k]` is the outcome for k arrivals, and the last, at most the ninth, also holds for more.

    The reach must be under half of each side.
    """
    (height, width), table = shape, dispersal.table
    is_global = not table.size and boundary == TORUS and 2 * dispersal.reach + 1 == width == height
    band_rows = min(height, -(-BAND_SITES // width))
    pad, bands = 0 if is_global else dispersal.reach, -(-height // band_rows)
    tallies = new_tallies(shape, boundary, pad, band_rows, strips)
    distances = np.where(table == RARE, table, (table >> 16) * (width + 2 * pad) + (table & 0xFFFF))
    grid = Grid(
        tallies,
        is_global,
        sum(1 << k for k, outcome in enumerate(survives) if outcome != survives[-1]),
        survives[-1],
        band_rows,
        words((bands + 1) * LANE_STATE_WORDS).reshape(bands + 1, -1),
        np.empty(bands, np.int64),
        np.empty((len(tallies.strips), _PARENTS + band_rows * width + STEPS), np.uint32),
        np.zeros((height, -(-width // 32)), np.uint32),
    )
    return Lattice(
        grid,
        dispersal._replace(table=distances) if table.size else None,
        None if table.size else new_bins(tallies),
        habitat if habitat.suitable.size else None,
    )


def survivors(grid: Grid) -> Bytes:
    return unpacked(grid.alive, grid.tallies.width)


@kernel
def populate(grid: Grid, habitat: Habitat | None, individuals: int) -> None:
    """Scatter individuals uniformly, and let them compete with any strays."""
    _share(grid, individuals)
    for strip in range(grid.work.shape[0]):
        _scatter(grid, strip)
    for strip in range(grid.work.shape[0]):
        _settle(grid, habitat, strip)


@kernel
def advance(
    lattice: Lattice, brood: Brood, watch: Watch | None, density: Floats, fronts: Floats, start: int, stop: int
) -> int:
    """Fill samples start to stop with a lattice of one strip. Returns the first not filled, once all is extinct."""
    grid, table, bins, habitat = lattice
    for step in range(start, stop):
        arrivals = _breed(grid, table, bins, brood.least, brood.extras, 0)
        if grid.is_global:
            _share(grid, arrivals)
            _scatter(grid, 0)
        _settle(grid, habitat, 0)
        density[step] = arrivals / (grid.tallies.width * grid.tallies.height)
        if watch is not None:
            look(watch, grid.alive, step, fronts)
        if arrivals == 0:
            return step + 1
    return stop


# The stages of `advance`, for threads. Every strip must finish one before any strip starts the next, except that
# `settle` need not wait for the other strips to `scatter`, whose offspring stay in their own rows.


@kernel
def breed(lattice: Lattice, brood: Brood, strip: int) -> int:
    return _breed(lattice.grid, lattice.table, lattice.bins, brood.least, brood.extras, strip)


@kernel
def share(grid: Grid, individuals: int) -> None:
    _share(grid, individuals)


@kernel
def scatter(grid: Grid, strip: int) -> None:
    _scatter(grid, strip)


@kernel
def settle(grid: Grid, habitat: Habitat | None, strip: int) -> None:
    _settle(grid, habitat, strip)


@inlined
def _fill(array: Bytes | Sites, value: int) -> None:
    for i in range(array.size):
        array[i] = value


@inlined
def _open_band(grid: Grid, strip: int, start: int, stop: int, width: int, height: int) -> Flight:
    """Clears the rows of the tally that the strip's earlier bands cannot reach."""
    tallies = grid.tallies
    top, pad, stride = tallies.edges[strip], tallies.pad, tallies.stride
    tally, ring = tallies.strips[strip, SLACK:], grid.work[strip, :RING].view(np.uint64)
    first_row = start - top + 2 * pad if start > top else 0
    end_row = stop - top + 2 * pad
    _fill(tally[first_row * stride : end_row * stride], EMPTY)
    return Flight(tally, grid.streams[start // grid.band_rows], width, height, stride, ring)


@lean
def _share(grid: Grid, individuals: int) -> None:
    for band in range(grid.shares.size):
        chance = grid.band_rows / (grid.tallies.height - band * grid.band_rows)  # 1 or more for the last
        grid.shares[band] = binomial(grid.streams[-1], individuals, chance)
        individuals -= grid.shares[band]


@lean
def _scatter(grid: Grid, strip: int) -> None:
    tallies, corners = grid.tallies, grid.work[strip, _PARENTS:]
    top, bottom = tallies.edges[strip], tallies.edges[strip + 1]
    for start in range(top, bottom, grid.band_rows):
        stop, individuals = min(start + grid.band_rows, bottom), grid.shares[start // grid.band_rows]
        flight = _open_band(grid, strip, start, stop, tallies.width, stop - start)
        _fill(corners[:STEPS], (start - top + tallies.pad) * flight.stride + tallies.pad)
        disperse(flight, corners[:STEPS], individuals // STEPS)
        disperse(flight, corners[: individuals % STEPS], 1)


@lean
def _breed(
    grid: Grid, table: Dispersal | None, bins: Bins | None, least: int, extras: Extras | None, strip: int
) -> int:
    """Returns the number of offspring that land on the map, and disperses them unless dispersal is global."""
    tallies, room, arrivals = grid.tallies, grid.work[strip, _PARENTS:], 0
    top, bottom, square = tallies.edges[strip], tallies.edges[strip + 1], 2 * tallies.pad + 1
    for start in range(top, bottom, grid.band_rows):
        stop = min(start + grid.band_rows, bottom)
        alive = grid.alive[start:stop]
        if grid.is_global:
            arrivals += _count_offspring(alive, least, extras, grid.streams[start // grid.band_rows], room)
            continue
        flight = _open_band(grid, strip, start, stop, square, square)
        parents = room[: _list_parents(alive, tallies.width, (start - top) * flight.stride, flight.stride, room)]
        arrivals += _send(grid, table, bins, strip, flight, parents, least)
        if extras is not None:
            arrivals += _send_extras(grid, table, bins, strip, flight, parents, extras)
    if bins is not None:
        empty_bins(bins, strip, tallies.strips[strip, SLACK:])
    return arrivals


@inlined
def _count_offspring(alive: NDArray[np.uint32], least: int, extras: Extras | None, stream: Words, room: Sites) -> int:
    parents = 0
    for word in alive.flat:
        parents += i64(count_bits(word))
    born = least * parents
    if extras is not None:
        fill_from_table(stream, extras.cumulative, extras.guide, room[: (parents + 3) // 4 * 4])
        for extra in room[:parents]:
            born += extra
    return born


@lean
def _list_parents(alive: NDArray[np.uint32], side: int, corner: int, stride: int, parents: Sites) -> int:
    """Eight sites at a time from a table, because a branch for each parent would be mispredicted."""
    eights, found = alive.view(np.uint8), 0
    for row in range(eights.shape[0]):
        for i in range((side + 7) // 8):
            byte = eights[row, i]
            store(parents, found, load(_BIT_PLACES, 8 * byte) + (corner + row * stride + 8 * i))
            found += i64(count_bits(byte))
    return found


@inlined
def _send(
    grid: Grid, table: Dispersal | None, bins: Bins | None, strip: int, flight: Flight, corners: Sites, each: int
) -> int:
    """Returns how many land on the map."""
    if table is not None:
        return disperse_by_table(grid.tallies, table, strip, flight, grid.work[strip, _TARGETS:], corners, each)
    if bins is not None:
        disperse_through_bins(bins, strip, flight, grid.work[strip, _TARGETS:_PARENTS], corners, each)
    else:
        disperse(flight, corners, each)
    return each * corners.size


@lean
def _send_extras(
    grid: Grid, table: Dispersal | None, bins: Bins | None, strip: int, flight: Flight, parents: Sites, extras: Extras
) -> int:
    """The part of each brood that varies."""
    sizes, queue = grid.work[strip, RING : RING + _BROODS], grid.work[strip, RING + _BROODS : _TARGETS]
    arrivals = waiting = 0
    for start in range(0, parents.size, _BROODS):
        some, parent = parents[start : start + _BROODS], 0
        fill_from_table(flight.stream, extras.cumulative, extras.guide, sizes[: (some.size + 3) // 4 * 4])
        while parent < some.size:
            waiting, parent = enqueue(queue, waiting, some, sizes, parent)
            if is_full(waiting):
                arrivals += _send(grid, table, bins, strip, flight, queue[:waiting], 1)
                waiting = 0
    return arrivals + _send(grid, table, bins, strip, flight, queue[:waiting], 1)


@lean
def _settle(grid: Grid, habitat: Habitat | None, strip: int) -> None:
    gather(grid.tallies, strip)
    compete(grid.tallies, strip, grid.survivor_bits, grid.crowds_survive, grid.alive)
    if habitat is not None:
        for row in range(grid.tallies.edges[strip], grid.tallies.edges[strip + 1]):
            thin(habitat, grid.streams[row // grid.band_rows, ::4], row, grid.alive[row])
