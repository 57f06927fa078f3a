"""Advancing the strips of one lattice side by side, on Python threads: the kernels release the lock."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from ecotui.kernels.landscapes.survey import Watch, observe
from ecotui.kernels.random import Floats
from ecotui.kernels.sites import lattice as kernel
from ecotui.kernels.sites.lattice import Brood, Lattice

Work = Callable[[int], Any]  # on one strip
_STRIPS_FOR_EACH_THREAD = 16
_ROWS_FOR_EACH_ROW_OF_PADDING = 16


def strip_count(threads: int, height: int, pad: int) -> int:
    """Several for each thread, so that a slow core takes fewer. But each strip has to clear and fold its padding."""
    affordable = height // max(2 * pad * _ROWS_FOR_EACH_ROW_OF_PADDING, 1)
    return 1 if threads == 1 else max(threads, min(_STRIPS_FOR_EACH_THREAD * threads, affordable))


@contextmanager
def _team(strips: int, threads: int) -> Iterator[Callable[[Work], list[Any]]]:
    """Gives a function that does some work on every strip, and returns the results in no order."""

    def on_every_strip(work: Work) -> list[Any]:
        left = iter(range(strips))  # each thread takes the next one

        def take_strips() -> list[Any]:
            return [work(strip) for strip in left]

        others = [pool.submit(take_strips) for _ in range(min(threads, strips) - 1)]
        return take_strips() + [result for other in others for result in other.result()]

    with ThreadPoolExecutor(threads - 1, "ecotui-strip") as pool:
        yield on_every_strip


def populate(lattice: Lattice, individuals: int, threads: int) -> None:
    """`lattice.populate`, on any number of threads."""
    grid, strips = lattice.grid, len(lattice.grid.work)
    if strips == 1:
        kernel.populate(grid, lattice.habitat, individuals)
        return
    kernel.share(grid, individuals)
    with _team(strips, threads) as on_every_strip:
        on_every_strip(partial(kernel.scatter, grid))
        on_every_strip(partial(kernel.settle, grid, lattice.habitat))


def advance(
    lattice: Lattice,
    brood: Brood,
    watch: Watch | None,
    density: Floats,
    fronts: Floats,
    start: int,
    stop: int,
    threads: int,
) -> int:
    """`lattice.advance`, for any number of strips."""
    grid, strips = lattice.grid, len(lattice.grid.work)
    if strips == 1:
        return kernel.advance(lattice, brood, watch, density, fronts, start, stop)

    def scatter_and_settle(strip: int) -> None:
        kernel.scatter(grid, strip)
        kernel.settle(grid, lattice.habitat, strip)

    with _team(strips, threads) as on_every_strip:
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
