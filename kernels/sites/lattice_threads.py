"""Advancing the strips of one lattice side by side, on Python threads: the kernels release the lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from ecotui.kernels.landscapes.survey import Watch, observe
from ecotui.kernels.random import Floats
from ecotui.kernels.sites import lattice as kernel
from ecotui.kernels.sites.lattice import Brood, Lattice


def advance(
    lattice: Lattice, brood: Brood, watch: Watch | None, density: Floats, fronts: Floats, start: int, stop: int
) -> int:
    """`lattice.advance`, for any number of strips."""
    grid, strips = lattice.grid, len(lattice.grid.work)
    if strips == 1:
        return kernel.advance(lattice, brood, watch, density, fronts, start, stop)

    def on_every_strip(work: Callable[[int], Any]) -> list[Any]:
        others = pool.map(work, range(1, strips))
        return [work(0), *others]

    def scatter_and_settle(strip: int) -> None:
        kernel.scatter(grid, strip)
        kernel.settle(grid, lattice.habitat, strip)

    with ThreadPoolExecutor(strips - 1, "ecotui-strip") as pool:
        for step in range(start, stop):
            arrivals = sum(on_every_strip(partial(kernel.breed, lattice, brood)))
            if grid.is_global:
                kernel.share(grid, arrivals)
                on_every_strip(scatter_and_settle)
            else:
                on_every_strip(partial(kernel.settle, grid, lattice.habitat))
            density[step] = arrivals / (grid.tallies.width * grid.tallies.height)
            if watch is not None:
                observe(watch, grid.alive, step, fronts)
            if arrivals == 0:
                return step + 1
    return stop
