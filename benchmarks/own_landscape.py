"""Dispersal in a user's own model, against the same in NumPy."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import ecotui
from benchmarks.measure import Measure, costs

SIDE, CALLS = 201, 30


def disperse_in_numpy(counts, s, rng):
    """A Gaussian kernel on a torus, with no loop in Python and no check of its input."""
    rows, columns = counts.shape
    row, column = np.divmod(np.repeat(np.arange(counts.size, dtype=np.int32), counts.ravel()), columns)
    down, across = np.rint(s * rng.standard_normal((2, row.size), np.float32)).astype(np.int32)
    sites = (row + down) % rows * columns + (column + across) % columns
    return np.bincount(sites, minlength=counts.size).reshape(counts.shape)


def repeated(work, individuals):
    def calls() -> int:
        for _ in range(CALLS):
            work()
        return CALLS * individuals

    return calls


def measures() -> Iterator[Measure]:
    rng = np.random.default_rng(0)
    ones, scattered = np.ones((SIDE, SIDE), int), rng.poisson(1, (SIDE, SIDE))
    for label, counts, s, least in [
        ("s = 1, one a site", ones, 1, 8),
        ("s = 3, one a site", ones, 3, 8),
        ("s = 3, Poisson counts", scattered, 3, -np.inf),
        ("s = 10, one a site", ones, 10, -np.inf),
    ]:
        landscape = ecotui.LandscapeModel(side=SIDE, kernel="gaussian", s=s).landscape
        works = partial(landscape.disperse, counts, rng), partial(disperse_in_numpy, counts, s, rng)
        ours, plain = costs(*(repeated(work, counts.sum()) for work in works), rounds=9, clock=time.thread_time)
        detail = f"{ours * 1e9:.1f} ns an individual, against {plain * 1e9:.0f}"
        yield Measure(f"landscape.disperse, times faster than NumPy: {label}", plain / ours, detail, least=least)
