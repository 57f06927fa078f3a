"""Sending the offspring of the tuned lattice from their parents' corners to a tally."""

from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import i64, inlined, lean, u8, u32, u64
from ecotui.kernels.landscapes.dispersal import ABSORBING, LOST, RARE, Dispersal, fill_draws, landing, rare_step
from ecotui.kernels.landscapes.offsets import STEPS, flat, next_steps, rectangle
from ecotui.kernels.landscapes.survey import lowest_bit
from ecotui.kernels.random import Words, load_lanes, store_lanes
from ecotui.kernels.sites.tallies import SLACK, Bytes, Sites, Tallies, add_stray
from ecotui.kernels.vectors import as_bits, load, store, view, where

RING = SLACK  # offspring in flight
_BLOCK = 256  # steps looked up at a time
TABLE_WORK = _BLOCK + _BLOCK // 2  # room for a block's targets, and then its draws
_STRAYED = LOST - 1
_PLACES = np.arange(STEPS, dtype=np.uint32)


class Flight(NamedTuple):
    """What it takes to disperse one band's offspring."""

    tally: Bytes
    stream: Words
    width: int
    height: int
    stride: int
    ring: Words


@lean
def disperse(flight: Flight, corners: Sites, each: int) -> None:
    """Send `each` offspring from every corner.

    Stores limit the loop, and the drawing hides behind them if each target waits a few turns in a ring.
    Where there is no offspring, at first and in the last vector, the target is in the tally's slack.
    """
    tally, stream, width, height, stride, ring = flight
    lanes, area, places, turn = load_lanes(stream), rectangle(width, height), load(_PLACES, 0), 0
    for start in range(0, RING, STEPS):
        store(ring, start // 2, view(places + (tally.size - SLACK + start), u64))
    for start in range(0, corners.size, STEPS):
        origins, real = load(corners, start), places < min(corners.size - start, STEPS)
        for _ in range(each):
            steps, lanes = next_steps(lanes, area)
            _land(tally, ring, turn)
            store(ring, turn, view(where(real, origins + flat(steps, stride), places + (tally.size - SLACK)), u64))
            turn = (turn + STEPS // 2) & (RING // 2 - 1)
    for turn in range(0, RING // 2, STEPS // 2):
        _land(tally, ring, turn)
    store_lanes(stream, lanes)


@inlined
def _land(tally: Bytes, ring: Words, start: int) -> None:
    """Eight targets, two to a word, all read before the first store."""
    for pair in (ring[u64(start)], ring[u64(start + 1)], ring[u64(start + 2)], ring[u64(start + 3)]):
        tally[u32(pair)] <<= u8(1)
        tally[pair >> u64(32)] <<= u8(1)


@lean
def disperse_by_table(
    tallies: Tallies, dispersal: Dispersal, strip: int, flight: Flight, work: Sites, corners: Sites, each: int
) -> int:
    """In passes over a block, so that no look-up waits for a store. Returns how many land on the map."""
    tally, table, lost = flight.tally, dispersal.table, 0
    targets, draws = work[:_BLOCK], work[_BLOCK:TABLE_WORK].view(np.uint16)
    outside = tallies.outside[tallies.edges[strip] * flight.stride :]
    for start in range(0, corners.size, _BLOCK):
        some = corners[start : start + _BLOCK]
        for _ in range(each):
            fill_draws(flight.stream, draws, some.size)
            for i in range(some.size):
                targets[i] = some[i] + table[draws[i]]
            lost += _replace_rare(tallies, dispersal, strip, flight, some, targets)
            for i in range(some.size):
                tally[targets[i]] <<= u8(1)
            if tallies.boundary == ABSORBING:
                for i in range(some.size):
                    lost += outside[targets[i]] if targets[i] != tally.size - 1 else 0
    return each * corners.size - lost


@inlined
def _replace_rare(
    tallies: Tallies, dispersal: Dispersal, strip: int, flight: Flight, corners: Sites, targets: Sites
) -> int:
    """Returns how many are lost. Those, and the strays, get the last place in the tally's slack."""
    lost = 0
    for start in range(0, corners.size, 64):
        rare = u64(0)
        for part in range(0, 64, STEPS):
            rare |= as_bits(load(targets, start + part) >= RARE) << u64(part)
        rare &= ~u64(0) >> u64(max(start + 64 - corners.size, 0))
        while rare:
            i = start + i64(lowest_bit(rare))
            found = _rare_target(tallies, dispersal, strip, flight.stream[::4], i64(corners[i]))
            targets[i] = found if found >= 0 else flight.tally.size - 1
            lost += found == LOST
            rare &= rare - u64(1)
    return lost


@inlined
def _rare_target(tallies: Tallies, dispersal: Dispersal, strip: int, state: Words, corner: int) -> int:
    """A place in the strip's tally; or else LOST, or _STRAYED for an offspring that has been placed already."""
    down, across = rare_step(state, dispersal)
    if max(abs(down), abs(across)) <= tallies.pad:
        return corner + (down + tallies.pad) * tallies.stride + across + tallies.pad
    row = landing(tallies.edges[strip] + corner // tallies.stride + down, tallies.height, tallies.boundary)
    column = landing(corner % tallies.stride + across, tallies.width, tallies.boundary)
    if row == LOST or column == LOST:
        return LOST
    add_stray(tallies, row, column)
    return _STRAYED
