"""4TLQV against PySSaGE, and the stochastic torus against NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from pyssage.quadvar import four_tlqv

import ecotui
from benchmarks.measure import Measure, costs
from ecotui.analysis.patterns.of_grids import tlqv4


def ours(side: int, steps: int) -> None:
    ecotui.run("metapopulation", side=side, steps=steps, seed=1, snapshots="none")


def vectorised(side: int, steps: int) -> None:
    """With the same shortcut of one draw a patch."""
    generator = np.random.default_rng(0)
    x = generator.integers(250, size=(side, side))
    for _ in range(steps):
        f = np.maximum(16 * x * (250 - x) // 1250, 0)
        x = generator.poisson(0.5 * f + 0.125 * sum(np.roll(f, shift, axis) for shift in (1, -1) for axis in (0, 1)))


def measures() -> Iterator[Measure]:
    grid = ecotui.run("lattice", r=20, s=3, steps=50, seed=1).snapshots[-1].astype(float)
    fast, peer = costs(lambda: len([tlqv4(grid) for _ in range(200)]), lambda: bool(four_tlqv(grid).size), rounds=2)
    yield Measure("4TLQV of 101×101, speed-up over PySSaGE", peer / fast, f"{fast * 1e3:.2f} ms", least=2000)
    for side, steps, least in ((10, 5000, 3), (300, 40, 1)):
        fast, plain = costs(partial(ours, side, steps), partial(vectorised, side, steps))
        yield Measure(f"stochastic torus {side}×{side}, speed-up over NumPy", plain / fast, least=least)
