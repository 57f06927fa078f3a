"""The life cycle's kernel: against NumPy, with harder dispersal, on small and large maps, and its first compile."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.measure import Measure, costs, geometric_mean, process
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream

SIDE, LARGE = 200, 4000
CASES = [(3, 2), (20, 2), (1000, 5)]  # capacity, and the Gaussian's sd
MOVING = {
    "juvenile": {"survival": 0.5, "becomes": {"adult": 0.6}, "moving": 1},
    "adult": {"survival": 0.85, "offspring": {"juvenile": 1}},
}
VARIANTS: dict[str, dict[str, Any]] = {
    "exponential kernel": {"kernel": "exponential"},
    "student kernel": {"kernel": "student"},
    "juveniles that move": {"stages": MOVING},
    "ricker": {"regulation": "ricker"},
    "ceiling": {"regulation": "ceiling"},
    "years in survival": {"environment_survival": 0.3},
}

_RUN = """
import ecotui
ecotui.run("life-cycle", habitat={habitat!r}, capacity={capacity}, steps=2, seed=1, snapshots={{"last": 1}})
"""


def with_numpy(capacity: float, s: float, steps: int = 10) -> int:
    """The default life cycle as a careful researcher would write it, with counts and whole arrays."""
    rng = np.random.default_rng(1)
    young, old = rng.poisson(capacity / 2, (2, SIDE, SIDE))
    for _ in range(steps):
        offspring = old / (1 + 1.5 * (young + old) / capacity)
        arrivals = rng.poisson(gaussian_filter(offspring, s, mode="wrap"))
        surviving = rng.binomial(young, 0.5)
        maturing = rng.binomial(surviving, 0.6)
        young, old = surviving - maturing + arrivals, rng.binomial(old, 0.85) + maturing
    return steps * SIDE**2


def started(threads: int = 1, **params: Any) -> Run:
    model = LifeCycle(**params)
    recorder = Recorder(range(model.steps + 1), range(0), lambda *_: None, lambda _: None, threads)
    return Run.start(model, Stream(1, model, 0), recorder)


def stepping(steps: int, **params: Any) -> Callable[[], int]:
    """Work that takes so many more steps of one run, and returns the steps of sites."""
    run = started(steps=20 * steps, **params)

    def work() -> int:
        run.advance(run.reached + steps)
        return steps * run.model.grid_sites()

    return work


def against_numpy() -> Iterator[Measure]:
    ratios = []
    for capacity, s in CASES:
        ours, theirs = costs(stepping(40, side=SIDE, capacity=capacity, s=s), partial(with_numpy, capacity, s))
        ratios.append(theirs / ours)
        detail = f"{ours * 1e9:.1f} and {theirs * 1e9:.0f} ns a site"
        yield Measure(f"capacity={capacity} s={s}: times faster than NumPy", ratios[-1], detail)
    yield Measure("geometric mean of those", geometric_mean(ratios), least=8)


def variants() -> Iterator[Measure]:
    for capacity in (20, 1000, 10**6):
        side, steps = (SIDE, 4) if capacity < 10**6 else (64, 1)
        works = [stepping(steps, side=side, capacity=capacity, s=2, **each) for each in [{}, *VARIANTS.values()]]
        for name, seconds in zip(["gaussian kernel", *VARIANTS], costs(*works, rounds=3), strict=True):
            yield Measure(f"capacity={capacity:,} s=2, {name}: ns a site", seconds * 1e9)


def short_runs() -> Iterator[Measure]:
    """Each has a kernel of its own, as in a calibration."""
    scales = count(1, 0.001)

    def runs(side: int) -> int:
        for _ in range(30):
            started(side=side, s=next(scales), steps=30).finish()
        return 30

    for side in (20, 100):
        yield Measure(f"a run of 30 steps at side {side}: ms", costs(partial(runs, side), rounds=3)[0] * 1e3)


def large_map(folder: Path) -> Iterator[Measure]:
    paths = {side: str(folder / f"{side}.npy") for side in (40, LARGE)}
    for side, path in paths.items():
        np.save(path, np.random.default_rng(1).uniform(0.5, 1, (side, side)).astype(np.float32))
    empty = min(process("-c", _RUN.format(habitat=paths[40], capacity=20))[1] for _ in range(2))  # the first compiles
    for capacity in (20, 10**5):
        peak = process("-c", _RUN.format(habitat=paths[LARGE], capacity=capacity))[1]
        detail = f"{peak / LARGE**2:.1f} with Python and numba"
        yield Measure(f"side {LARGE}, capacity={capacity:,}: bytes a site", (peak - empty) / LARGE**2, detail, most=48)

    seconds = []
    for founders in ({"start": "centre", "start_size": 2, "initial": 100 / 12}, {}):  # 12 sites are so near the centre
        run, start = started(side=LARGE, cover=0.99, s=2, steps=20, **founders), time.process_time()
        run.advance(21)
        seconds.append(time.process_time() - start)
    detail = f"{seconds[0] * 1e3:.0f} ms and {seconds[1]:.1f} s"
    yield Measure(
        "20 steps from 100 founders there, over those of a full map", seconds[0] / seconds[1], detail, most=0.05
    )


def first_run(model: str) -> None:
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        process("-m", "ecotui", "run", model, "seed=1", "steps=10")


def measures() -> Iterator[Measure]:
    yield from against_numpy()
    yield from variants()
    yield from short_runs()
    with tempfile.TemporaryDirectory() as folder:
        yield from large_map(Path(folder))
    works = partial(first_run, "life-cycle"), partial(first_run, "lattice")
    ours, lattice = costs(*works, rounds=1, clock=lambda: sum(os.times()[2:4]))
    yield Measure(
        "CPU time of the first run, over the lattice's", ours / lattice, f"{ours:.1f} s and {lattice:.1f} s", most=1
    )
