"""One species, where a site's occupancy decides whether it has a single survivor.

Rows form bands, which depend only on the shape, and the parents of a band draw from its own stream. Bands
form strips, one for each thread, and the offspring of a strip land in its own tally. Products commute, so
the number of strips changes no result.

A parent is known by the corner of its dispersal square in the padded tally, which is its own unpadded position.

Under global dispersal, parents' places do not matter. So offspring are only counted, shared multinomially
between the bands, and scattered within each, where the cache holds them. The first individuals are too.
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


class Lattice(NamedTuple):
    tallies: Tallies
    bins: Bins
    dispersal: Dispersal  # with the steps of its table as distances within a tally
    habitat: Habitat
    is_global: bool
    survivor_bits: int  # bit k is set where the outcome for k arrivals differs from `crowds_survive`
    crowds_survive: bool
    band_rows: int
    streams: Words  # [band, word], and a last one for sharing
    shares: NDArray[np.int64]  # [band]: the individuals to scatter
    work: Sites  # [strip, place]
    alive: NDArray[np.uint32]  # [row, 32 columns]


class Brood(NamedTuple):
    """The number of offspring is `least` plus a draw from the table."""

    least: int
    cumulative: NDArray[np.float64]
    guide: NDArray[np.int64]


def new_lattice(
    shape: tuple[int, int],
    boundary: int,
    dispersal: Dispersal,
    habitat: Habitat,
    survives: Sequence[bool],
    words: Callable[[int], Words],
    threads: int,
) -> Lattice:
    """`survives[k]` is the outcome for k arrivals, and the last, at most the ninth, also holds for more.

    The reach must be under half of each side.
    """
    (height, width), table = shape, dispersal.table
    is_global = not table.size and boundary == TORUS and 2 * dispersal.reach + 1 == width == height
    band_rows = min(height, -(-BAND_SITES // width))
    pad, bands = 0 if is_global else dispersal.reach, -(-height // band_rows)
    tallies = new_tallies(shape, boundary, pad, band_rows, threads)
    distances = np.where(table == RARE, table, (table >> 16) * (width + 2 * pad) + (table & 0xFFFF))
    return Lattice(
        tallies,
        new_bins(tallies, not table.size),
        dispersal._replace(table=distances),
        habitat,
        is_global,
        sum(1 << k for k, outcome in enumerate(survives) if outcome != survives[-1]),
        survives[-1],
        band_rows,
        words((bands + 1) * LANE_STATE_WORDS).reshape(bands + 1, -1),
        np.empty(bands, np.int64),
        np.empty((len(tallies.strips), _PARENTS + band_rows * width + STEPS), np.uint32),
        np.zeros((height, -(-width // 32)), np.uint32),
    )


def survivors(lattice: Lattice) -> Bytes:
    return unpacked(lattice.alive, lattice.tallies.width)


@kernel
def populate(lattice: Lattice, individuals: int) -> None:
    """Scatter individuals uniformly, and let them compete with any strays."""
    _share(lattice, individuals)
    for strip in range(lattice.work.shape[0]):
        _scatter(lattice, strip)
    for strip in range(lattice.work.shape[0]):
        _settle(lattice, strip)


@kernel
def advance(
    lattice: Lattice, brood: Brood, watch: Watch, density: Floats, fronts: Floats, start: int, stop: int
) -> int:
    """Fill samples start to stop with a lattice of one strip. Returns the first not filled, once all is extinct."""
    for step in range(start, stop):
        arrivals = _breed(lattice, brood, 0)
        if lattice.is_global:
            _share(lattice, arrivals)
            _scatter(lattice, 0)
        _settle(lattice, 0)
        density[step] = arrivals / (lattice.tallies.width * lattice.tallies.height)
        look(watch, lattice.alive, step, fronts)
        if arrivals == 0:
            return step + 1
    return stop


# The stages of `advance`, for threads. Every strip must finish one before any strip starts the next.


@kernel
def breed(lattice: Lattice, brood: Brood, strip: int) -> int:
    return _breed(lattice, brood, strip)


@kernel
def share(lattice: Lattice, individuals: int) -> None:
    _share(lattice, individuals)


@kernel
def scatter(lattice: Lattice, strip: int) -> None:
    _scatter(lattice, strip)


@kernel
def settle(lattice: Lattice, strip: int) -> None:
    _settle(lattice, strip)


@inlined
def _fill(array: Bytes | Sites, value: int) -> None:
    for i in range(array.size):
        array[i] = value


@inlined
def _open_band(lattice: Lattice, strip: int, start: int, stop: int, width: int, height: int) -> Flight:
    """Clears the rows of the tally that the strip's earlier bands cannot reach."""
    tallies = lattice.tallies
    top, pad, stride = tallies.edges[strip], tallies.pad, tallies.stride
    tally, ring = tallies.strips[strip, SLACK:], lattice.work[strip, :RING].view(np.uint64)
    first_row = start - top + 2 * pad if start > top else 0
    end_row = stop - top + 2 * pad
    _fill(tally[first_row * stride : end_row * stride], EMPTY)
    return Flight(tally, lattice.streams[start // lattice.band_rows], width, height, stride, ring)


@lean
def _share(lattice: Lattice, individuals: int) -> None:
    for band in range(lattice.shares.size):
        chance = lattice.band_rows / (lattice.tallies.height - band * lattice.band_rows)  # 1 or more for the last
        lattice.shares[band] = binomial(lattice.streams[-1], individuals, chance)
        individuals -= lattice.shares[band]


@lean
def _scatter(lattice: Lattice, strip: int) -> None:
    tallies, corners = lattice.tallies, lattice.work[strip, _PARENTS:]
    top, bottom = tallies.edges[strip], tallies.edges[strip + 1]
    for start in range(top, bottom, lattice.band_rows):
        stop, individuals = min(start + lattice.band_rows, bottom), lattice.shares[start // lattice.band_rows]
        flight = _open_band(lattice, strip, start, stop, tallies.width, stop - start)
        _fill(corners[:STEPS], (start - top + tallies.pad) * flight.stride + tallies.pad)
        disperse(flight, corners[:STEPS], individuals // STEPS)
        disperse(flight, corners[: individuals % STEPS], 1)


@lean
def _breed(lattice: Lattice, brood: Brood, strip: int) -> int:
    """Returns the number of offspring that land on the map, and disperses them unless dispersal is global."""
    tallies, room, arrivals = lattice.tallies, lattice.work[strip, _PARENTS:], 0
    top, bottom, square = tallies.edges[strip], tallies.edges[strip + 1], 2 * tallies.pad + 1
    for start in range(top, bottom, lattice.band_rows):
        stop = min(start + lattice.band_rows, bottom)
        alive = lattice.alive[start:stop]
        if lattice.is_global:
            arrivals += _count_offspring(alive, brood, lattice.streams[start // lattice.band_rows], room)
            continue
        flight = _open_band(lattice, strip, start, stop, square, square)
        parents = room[: _list_parents(alive, tallies.width, (start - top) * flight.stride, flight.stride, room)]
        arrivals += _send(lattice, strip, flight, parents, brood.least)
        if brood.cumulative.size > 1:
            arrivals += _send_extras(lattice, strip, flight, parents, brood)
    empty_bins(lattice.bins, strip, tallies.strips[strip, SLACK:])
    return arrivals


@inlined
def _count_offspring(alive: NDArray[np.uint32], brood: Brood, stream: Words, extras: Sites) -> int:
    parents = 0
    for word in alive.flat:
        parents += i64(count_bits(word))
    born = brood.least * parents
    if brood.cumulative.size > 1:
        fill_from_table(stream, brood.cumulative, brood.guide, extras[: (parents + 3) // 4 * 4])
        for extra in extras[:parents]:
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
def _send(lattice: Lattice, strip: int, flight: Flight, corners: Sites, each: int) -> int:
    """Returns how many land on the map."""
    if lattice.dispersal.table.size:
        work = lattice.work[strip, _TARGETS:]
        return disperse_by_table(lattice.tallies, lattice.dispersal, strip, flight, work, corners, each)
    if lattice.bins.filled.size:
        disperse_through_bins(lattice.bins, strip, flight, lattice.work[strip, _TARGETS:_PARENTS], corners, each)
    else:
        disperse(flight, corners, each)
    return each * corners.size


@lean
def _send_extras(lattice: Lattice, strip: int, flight: Flight, parents: Sites, brood: Brood) -> int:
    """The part of each brood that varies."""
    extras, queue = lattice.work[strip, RING : RING + _BROODS], lattice.work[strip, RING + _BROODS : _TARGETS]
    arrivals = waiting = 0
    for start in range(0, parents.size, _BROODS):
        some, parent = parents[start : start + _BROODS], 0
        fill_from_table(flight.stream, brood.cumulative, brood.guide, extras[: (some.size + 3) // 4 * 4])
        while parent < some.size:
            waiting, parent = enqueue(queue, waiting, some, extras, parent)
            if is_full(waiting):
                arrivals += _send(lattice, strip, flight, queue[:waiting], 1)
                waiting = 0
    return arrivals + _send(lattice, strip, flight, queue[:waiting], 1)


@lean
def _settle(lattice: Lattice, strip: int) -> None:
    gather(lattice.tallies, strip)
    compete(lattice.tallies, strip, lattice.survivor_bits, lattice.crowds_survive, lattice.alive)
    if lattice.habitat.suitable.size:
        for row in range(lattice.tallies.edges[strip], lattice.tallies.edges[strip + 1]):
            thin(lattice.habitat, lattice.streams[row // lattice.band_rows, ::4], row, lattice.alive[row])
