"""The integrodifference equation against a loop in SciPy, and against the lattice that it stands for."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import ecotui
from benchmarks.measure import Measure, costs, geometric_mean
from ecotui.landscapes.dispersal import Kernel, step_chances

SIDE, R, SD = 1000, 5, 3
FOUNDERS = np.random.default_rng(0).random((SIDE, SIDE))


def run(model: str, steps: int, **params: Any) -> int:
    ecotui.run(model, steps=steps, seed=1, snapshots="none", **params)
    return steps


def by_fftconvolve(steps: int) -> int:
    """With the kernel cut at five sd, as a researcher might, which is in its favour."""
    chances, x = step_chances(Kernel("gaussian", SD), 5 * SD)[0], FOUNDERS
    for _ in range(steps):
        x = signal.fftconvolve(R * x * np.exp(-x), chances, mode="same")
    return steps


def measures() -> Iterator[Measure]:
    landscape = {"start": FOUNDERS, "kernel": "gaussian", "s": SD, "boundary": "absorbing"}
    ours, theirs = costs(partial(run, "integrodifference", 60, r=R, **landscape), partial(by_fftconvolve, 10))
    detail = f"{ours * 1e3:.1f} ms a step"
    yield Measure("deterministic, 1000×1000: speed over fftconvolve", theirs / ours, detail, least=2)
    for side, steps in ((120, 1000), (SIDE, 100)):
        for s, most in ((3, 3), (10, 1)):
            ratios = []
            for r in (5, 15, 25):
                both = partial(run, "integrodifference", noise="demographic"), partial(run, "lattice")
                noisy, lattice = costs(*(partial(model, steps, side=side, s=s, r=r) for model in both), rounds=3)
                ratios.append(noisy / lattice)
            detail = "at r = 5, 15 and 25: " + ", ".join(f"{ratio:.2f}" for ratio in ratios)
            name = f"noisy, side {side}, s = {s}: cost over the lattice's"
            yield Measure(name, geometric_mean(ratios), detail, most=most)
