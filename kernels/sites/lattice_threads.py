"""Advancing the strips of one lattice side by side, on Python threads: the kernels release the lock."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property, partial
from typing import Any

from ecotui.kernels.landscapes.survey import Watch, observe
from ecotui.kernels.random import Floats
from ecotui.kernels.sites import lattice as kernel
from ecotui.kernels.sites.lattice import Brood, Lattice

Work = Callable[[int], Any]  # on one strip
_STRIPS_FOR_EACH_THREAD = 8
_ROWS_FOR_EACH_ROW_OF_PADDING = 16


def strip_count(threads: int, height: int, pad: int) -> int:
    """Several for each thread, so that a slow core takes fewer. But each strip has to clear and fold its padding."""
    affordable = height // max(2 * pad * _ROWS_FOR_EACH_ROW_OF_PADDING, 1)
    return 1 if threads == 1 else max(threads, min(_STRIPS_FOR_EACH_THREAD * threads, affordable))


class Team:
    """Threads that last as long as their run, since a step can be too short to pay for starting new ones."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.threads - 1, "ecotui-strip")

    def on_every_strip(self, strips: int, work: Work) -> list[Any]:
        """Returns the results in no order."""
        left = deque(range(strips))

        def take_strips(thread: int) -> list[Any]:
            # Threads start from opposite ends, so a strip mostly stays with the core whose cache holds it.
            take = left.pop if thread % 2 else left.popleft
            results: list[Any] = []
            while True:
                try:
                    strip = take()
                except IndexError:
                    return results
                results.append(work(strip))

        others = [self._pool.submit(take_strips, thread) for thread in range(1, min(self.threads, strips))]
        try:
            return take_strips(0) + [result for other in others for result in other.result()]
        finally:
            left.clear()  # after Ctrl-C, no thread goes on working
            wait(others)


def populate(lattice: Lattice, individuals: int, threads: int) -> None:
    """`lattice.populate`, on any number of threads."""
    grid, strips = lattice.grid, len(lattice.grid.work)
    if strips == 1:
        kernel.populate(grid, lattice.habitat, individuals)
        return
    kernel.share(grid, individuals)
    team = Team(threads)
    team.on_every_strip(strips, partial(kernel.scatter, grid))
    team.on_every_strip(strips, partial(kernel.settle, grid, lattice.habitat))


def advance(
    lattice: Lattice,
    brood: Brood,
    watch: Watch | None,
    density: Floats,
    fronts: Floats,
    start: int,
    stop: int,
    team: Team,
) -> int:
    """`lattice.advance`, for any number of strips."""
    grid, strips = lattice.grid, len(lattice.grid.work)
    if strips == 1:
        return kernel.advance(lattice, brood, watch, density, fronts, start, stop)

    def scatter_and_settle(strip: int) -> None:
        kernel.scatter(grid, strip)
        kernel.settle(grid, lattice.habitat, strip)

    for step in range(start, stop):
        arrivals = sum(team.on_every_strip(strips, partial(kernel.breed, lattice, brood)))
        if grid.is_global:
            kernel.share(grid, arrivals)
            team.on_every_strip(strips, scatter_and_settle)
        else:
            team.on_every_strip(strips, partial(kernel.settle, grid, lattice.habitat))
        density[step] = arrivals / (grid.tallies.width * grid.tallies.height)
        if watch is not None:
            observe(watch, grid.alive, step, fronts)
        if arrivals == 0:
            return step + 1
    return stop
