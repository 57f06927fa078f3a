"""`theory` on a generated map as large as the land cover of Zion National Park at 30 m."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

import ecotui
from benchmarks.measure import Measure, costs

MAP = {"height": 1359, "side": 1073, "cover": 0.55, "clumping": 6, "boundary": "absorbing", "r": 2, "s": 3, "seed": 1}
STEPS = 20


def derive(model: str = "integrodifference", **params: Any) -> None:
    if ecotui.theory(model, **params)["growth_rate"] is None:
        raise RuntimeError("the eigenvalue did not converge")


def iterate(model: str = "integrodifference", **params: Any) -> int:
    ecotui.run(model, steps=STEPS, snapshots="none", **params)
    return STEPS


def measures() -> Iterator[Measure]:
    for kernel in ("gaussian", "exponential"):
        seconds, step = costs(partial(derive, kernel=kernel, **MAP), partial(iterate, kernel=kernel, **MAP), rounds=2)
        detail = f"as long as {seconds / step:.0f} steps of the equation"
        yield Measure(f"1359×1073, {kernel}: seconds of CPU", seconds, detail, most=20)
    hills = gaussian_filter(np.random.default_rng(1).normal(size=(500, 500)), 8)
    uneven = {"habitat": np.clip(0.3 + 0.25 * hills / hills.std(), 0, 1), "boundary": "absorbing", "s": 2}
    cycle = {"model": "life-cycle", "noise": "none"} | uneven
    seconds, step = costs(partial(derive, **cycle), partial(iterate, **cycle), rounds=2)
    detail = f"as long as {seconds / step:.0f} steps of the equation"
    yield Measure("a life cycle on 500×500 sites of uneven quality: seconds of CPU", seconds, detail, most=10)
