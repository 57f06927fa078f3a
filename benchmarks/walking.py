"""What a walk costs beside a kernel, and that the cost follows the walkers' steps."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import ecotui
from benchmarks.measure import Measure, costs
from ecotui.landscapes.dispersers import seed_from
from ecotui.landscapes.habitats import generated_habitat
from ecotui.landscapes.walking import walkers
from ecotui.landscapes.walking.walk import Walk

SIDE, STEPS = 200, 40
HABITAT = generated_habitat((SIDE, SIDE), 0.4, 5, 1, 0)
RESISTANCE = np.random.default_rng(0).choice([1.0, 3, 50], HABITAT.shape, p=[0.8, 0.15, 0.05])


def walking(settling: float, step_death: float, each: int):
    """The work of walking so many from each site of habitat, which returns their steps."""
    walk, counts = Walk(1 / RESISTANCE, HABITAT, "torus", settling, step_death), each * HABITAT
    steps, seed = float((counts * walk.mean_steps()).sum()), seed_from(np.random.default_rng(0))

    def work() -> float:
        walkers.settled(walk, counts, seed)
        return steps

    return work, steps / counts.sum()


def run(**params) -> int:
    params |= {"habitat": HABITAT.astype(float), "steps": STEPS, "snapshots": "none", "seed": 1}
    ecotui.run("life-cycle", **params)
    return STEPS * HABITAT.size


def measures() -> Iterator[Measure]:
    usual, length = walking(0.2, 0.01, 10)
    others = {"ten times the walkers": walking(0.2, 0.01, 100), "longer walks": walking(0.002, 1e-4, 1)}
    step, *steps = costs(usual, *(work for work, _ in others.values()), clock=time.thread_time)
    yield Measure("a walker's step, ns", step * 1e9, f"{length:.1f} steps a walker")
    for (label, (_, length)), cost in zip(others.items(), steps, strict=True):
        detail = f"{cost * 1e9:.1f} ns, at {length:.0f} steps a walker"
        yield Measure(f"the cost of a step, against that: {label}", cost / step, detail, most=1.25)
    for label, noise in (("simulation", "demographic"), ("equation", "none")):
        on_foot = partial(run, noise=noise, kernel="walk", resistance=RESISTANCE)
        walk, kernel = costs(on_foot, partial(run, noise=noise, kernel="gaussian", s=2), rounds=3)
        detail = f"{walk * 1e9:.0f} ns a site and step, against {kernel * 1e9:.0f}"
        yield Measure(f"a life cycle's {label}: a walk against a Gaussian", walk / kernel, detail)
    walk, field = partial(Walk, 1 / RESISTANCE, HABITAT, "torus", 0.2, 0.01), HABITAT.astype(float)
    [factorising] = costs(lambda: walk().linear(field).size / HABITAT.size, rounds=2)
    yield Measure(f"factorising the walk of a {SIDE}×{SIDE} map, s", factorising)
