"""Cutting a plan's runs into batches for workers, and into shares for machines."""

import heapq
import math

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.runner.plan import Plan

_BATCH_BYTES, _BATCH_RUNS = 32e6, 20_000  # a batch may have to cross a network
_BLOCKS = 4  # of neighbours, in a batch. Single runs would spread further, but make the merge slow.
_LAST_BLOCKS = 6  # for each worker
_LEAST_BLOCK_SECONDS = 0.05
_GOLDEN = (math.sqrt(5) - 1) / 2


def batches(plan: Plan, runs: Ints, workers: int) -> list[Ints]:
    """Groups that each become a shard, in an order that soon has results everywhere, and leaves no long run to last."""
    seconds = plan.seconds(runs)
    target = float(np.clip(seconds.sum() / (24 * workers), 1.0, 10.0))
    sizes = plan.point_bytes[runs // plan.design.replicates]
    bulk = np.maximum(sizes / _BATCH_BYTES, 1 / _BATCH_RUNS)
    # A batch takes some 20 ms to save and merge, so a sweep of under two minutes puts more blocks in each.
    longer = max(target, min(seconds.sum() / (5 * workers), 4.0))
    weights = np.maximum(seconds / longer, bulk)  # a full batch weighs 1
    # Several workers need blocks small enough to share out, however short the sweep.
    finest = seconds / max(seconds.sum() / (48 * workers), _LEAST_BLOCK_SECONDS) if workers > 1 else 0
    edges = _edges(np.maximum(np.maximum(seconds / target, bulk) * _BLOCKS, finest))
    blocks, starts = np.split(runs, edges), np.append(0, edges)
    costs = np.add.reduceat(seconds, starts)
    order = _block_order(costs, workers, is_spread=plan.config.sample is not None)
    fills = np.add.reduceat(weights, starts)[order]
    if workers > 1:  # batches shrink towards the end, so that the workers finish together
        left = np.cumsum(costs[order][::-1])[::-1]
        fills = np.maximum(fills, 2 * workers * costs[order] / left)
    return [np.concatenate([blocks[i] for i in np.sort(group)]) for group in np.split(order, _edges(fills))]


def _block_order(costs: Floats, workers: int, is_spread: bool) -> Ints:
    """Each block gets a moment in the sweep, from 0 to 1, that is early enough for it to end before the others do.

    Multiples of the golden ratio fill an interval evenly, and fall in step with no side of a grid. A sample is spread
    as it stands, and its first cases are a sample of their own.
    """
    places = np.arange(costs.size)
    moments = places / costs.size if is_spread else places * _GOLDEN % 1
    latest = 1 - 2 * (workers - 1) * costs / costs.sum()
    order = np.argsort(np.where(latest > 0, moments * latest, latest), kind="stable")
    if workers > 1:  # the last few go from long to short, so that the short ones fill the gaps
        last = order[-_LAST_BLOCKS * workers :]
        last[:] = last[np.argsort(-costs[last], kind="stable")]
    return order


def _edges(weights: Floats) -> Ints:
    """Cuts into groups that weigh about 1. A run that alone weighs more ends its group."""
    weights = np.minimum(weights, 1)
    return np.flatnonzero(np.diff((np.cumsum(weights) - weights) // 1)) + 1


def shares(plan: Plan, runs: Ints, count: int) -> list[Ints]:
    """The runs in parts of about equal cost: each block of neighbours, costliest first, joins the lightest part."""
    seconds = plan.seconds(runs)
    edges = _edges(seconds / (seconds.sum() / (200 * count)))
    blocks, costs = np.split(runs, edges), np.add.reduceat(seconds, np.append(0, edges))
    loads, parts = [(0.0, part) for part in range(count)], [[runs[:0]] for _ in range(count)]
    for block in np.argsort(-costs, kind="stable"):
        load, part = loads[0]
        heapq.heapreplace(loads, (load + costs[block], part))
        parts[part].append(blocks[block])
    return [np.sort(np.concatenate(part)) for part in parts]
