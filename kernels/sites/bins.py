"""Dispersal so wide that its targets outgrow the cache. They wait in bins, each for one stretch of the tally.

A full bin lands together, so that a line of memory is fetched once for several arrivals. Arrivals commute, and the
steps are drawn as in `flight.disperse`, so no result changes.
"""

from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import i64, inlined, lean, u8, u64
from ecotui.kernels.landscapes.offsets import STEPS, flat, next_steps, rectangle
from ecotui.kernels.random import load_lanes, store_lanes
from ecotui.kernels.sites.flight import Flight
from ecotui.kernels.sites.tallies import Bytes, Sites, Tallies
from ecotui.kernels.vectors import load, prefetch, store

LEAST_REACH_BYTES = 20_000_000  # of the tally that one row of parents can reach; below this, bins are slower
_STRETCH_BITS = 18  # a stretch fits the second-level cache
_AHEAD = 32  # places that are fetched before they are needed
_CAPACITY = (1 << 14) + 16  # no power of two, or the ends of all bins would compete for one set of the cache


class Bins(NamedTuple):
    targets: Sites  # [strip, bin, place]
    filled: Sites  # [strip, bin]


def new_bins(tallies: Tallies) -> Bins | None:
    """None where they would not pay."""
    if 2 * tallies.pad * tallies.stride < LEAST_REACH_BYTES:
        return None
    strips, size = tallies.strips.shape
    count = (size >> _STRETCH_BITS) + 1
    return Bins(np.empty((strips, count, _CAPACITY), np.uint32), np.zeros((strips, count), np.uint32))


@lean
def disperse_through_bins(bins: Bins, strip: int, flight: Flight, drawn: Sites, corners: Sites, each: int) -> None:
    """`drawn` is working space. Some offspring are still in the bins afterwards, until `empty_bins`."""
    lanes, area, count = load_lanes(flight.stream), rectangle(flight.width, flight.height), 0
    for start in range(0, corners.size, STEPS):
        origins, real = load(corners, start), min(corners.size - start, STEPS)
        for _ in range(each):
            steps, lanes = next_steps(lanes, area)
            store(drawn, count, origins + flat(steps, flight.stride))
            count += real
            if count > drawn.size - STEPS:
                _sort(bins.targets[strip], bins.filled[strip], flight.tally, drawn[:count])
                count = 0
    _sort(bins.targets[strip], bins.filled[strip], flight.tally, drawn[:count])
    store_lanes(flight.stream, lanes)


@lean
def _sort(targets: Sites, filled: Sites, tally: Bytes, drawn: Sites) -> None:
    for i in range(drawn.size):
        which = u64(drawn[i]) >> u64(_STRETCH_BITS)
        place = u64(filled[which])
        targets[which, place], filled[which] = drawn[i], place + u64(1)
        prefetch(targets, i64(which * u64(_CAPACITY) + place + u64(_AHEAD)))
        if place == u64(_CAPACITY - 1):
            _land(tally, targets[which])
            filled[which] = 0


@inlined
def empty_bins(bins: Bins, strip: int, tally: Bytes) -> None:
    for which in range(bins.filled.shape[1]):
        _land(tally, bins.targets[strip, which, : bins.filled[strip, which]])
        bins.filled[strip, which] = 0


@inlined
def _land(tally: Bytes, targets: Sites) -> None:
    for i in range(targets.size):
        prefetch(tally, i64(targets[u64(min(i + _AHEAD, targets.size - 1))]))
        tally[targets[i]] <<= u8(1)
