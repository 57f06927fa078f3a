"""The lattice kernel against the two ways that a researcher would write it, per offspring on one core."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import ecotui
from benchmarks.measure import Measure, costs, geometric_mean
from ecotui.models.sites.lattice import Lattice
from ecotui.models.sites.lattice_engines import Tuned
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream

CASES = [(101, 20, 1), (101, 20, 3), (101, 20, 10), (101, 10, 50), (201, 30, 45)]  # side, r, s


def ours(side: int, r: float, s: int, steps: int, **more: Any) -> float:
    result = ecotui.run("lattice", side=side, r=r, s=s, steps=steps, seed=1, snapshots="none", **more)
    return float(result.density[1:].sum() * side**2)


def bare_kernel(side: int, r: int, s: int, steps: int) -> float:
    model = Lattice(side=side, r=r, s=s, steps=steps)
    recorder = Recorder(range(steps + 1), range(0), lambda *_: None, lambda _: None, 1)
    state, series = model.initial_state(Stream(1, model, 0), recorder).state, np.empty((1, steps + 1))
    Tuned(model, state, recorder, 1, np.inf).fill(series, 1, steps + 1)
    return float(series[0, 1:].sum() * side**2)


def vectorised(side: int, r: int, s: int, steps: int) -> int:
    generator, born = np.random.default_rng(0), 0
    occupied = np.flatnonzero(generator.random(side**2) < 0.3)
    for _ in range(steps):
        rows, columns = (np.repeat(axis, r) for axis in np.divmod(occupied, side))
        rows, columns = ((axis + generator.integers(-s, s + 1, axis.size)) % side for axis in (rows, columns))
        occupied = np.flatnonzero(np.bincount(rows * side + columns, minlength=side**2) == 1)
        born += rows.size
    return born


@numba.njit
def looped(side: int, r: int, s: int, steps: int) -> int:
    np.random.seed(0)
    before, born = (np.random.random((side, side)) < 0.3).astype(np.int32), 0
    for _ in range(steps):
        after = np.zeros_like(before)
        for y in range(side):
            for x in range(side):
                if before[y, x] == 1:
                    for _child in range(r):
                        row = (y + np.random.randint(-s, s + 1)) % side
                        after[row, (x + np.random.randint(-s, s + 1)) % side] += 1
                    born += r
        before = after
    return born


@numba.njit
def floor(sites: np.ndarray, hits: np.ndarray, rounds: int) -> int:
    """Only the increments, at places drawn beforehand."""
    for _ in range(rounds):
        for i in range(hits.size):
            sites[hits[i]] += 1
    return rounds * hits.size


def measures() -> Iterator[Measure]:
    gains, excesses = [], []
    for side, r, s in CASES:
        steps = 2_000_000 // side**2
        hits = np.random.default_rng(0).integers(side**2, size=3 * side**2, dtype=np.uint32)
        fast, *plain, least = costs(
            partial(ours, side, r, s, 15 * steps),
            partial(vectorised, side, r, s, steps),
            partial(looped, side, r, s, steps),
            partial(floor, np.zeros(side**2, np.uint16), hits, 10 * steps),
        )
        gains.append(min(plain) / fast)
        excesses.append(fast / least)
        detail = f"{fast * 1e9:.2f} ns; baseline {min(plain) * 1e9:.1f}, floor {least * 1e9:.2f}"
        yield Measure(f"speed-up at side={side} r={r} s={s}", gains[-1], detail)
    yield Measure("speed-up, geometric mean", geometric_mean(gains), least=20)
    yield Measure("cost over the bare-scatter floor, geometric mean", geometric_mean(excesses), most=2)
    whole, bare = costs(partial(ours, 101, 20, 3, 5000), partial(bare_kernel, 101, 20, 3, 5000), rounds=9)
    yield Measure("scramble as a rule of the model, over the bare tuned kernel", whole / bare, most=1.1)
    small, large = costs(partial(ours, 201, 20, 3, 2000), partial(ours, 2001, 20, 3, 20))
    yield Measure("cost per offspring, side 2001 over side 201", large / small, most=2)
