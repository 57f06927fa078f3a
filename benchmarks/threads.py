"""One large lattice on two threads against two separate runs on one thread each, and its memory."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks.measure import Measure, process, use_of_two_cores
from ecotui.models.run import Run
from ecotui.models.sites.lattice import Lattice
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream

SIDE = 4001
CASES = [{"r": 20, "s": 3}, {"r": 20, "s": 3, "q": 0.5}, {"r": 6, "s": 1999}, {"r": 6, "s": 2000}]

# Two threads whatever the machine, with the last snapshot kept.
_RUN = """
import ecotui
from ecotui.runner import resources
resources.allowed_cores = lambda: 2
ecotui.run("lattice", steps=3, seed=1, snapshots={{"last": 1}}, **{params})
"""


def simulate(params: dict[str, float], threads: int) -> np.ndarray:
    model = Lattice(side=SIDE, steps=40 if params["s"] < 100 else 20, **params)
    recorder = Recorder(range(model.steps + 1), range(0), lambda *_: None, lambda _: None, threads)
    return Run.start(model, Stream(1, model, 0), recorder).finish().series


def seconds(params: dict[str, float], threads: int) -> float:
    start = time.perf_counter()
    simulate(params, threads)
    return time.perf_counter() - start


def side_by_side(processes: Executor, params: dict[str, float]) -> list[float]:
    return list(processes.map(seconds, [params, params], [1, 1]))


def peak_bytes(**params: float) -> float:
    return process("-c", _RUN.format(params=params))[1]


def measures() -> Iterator[Measure]:
    for side in (11, 801):  # compiling takes memory of its own, for one thread and for two
        peak_bytes(side=side)
    empty, differing = peak_bytes(side=11), 0
    for params in CASES:
        name = " ".join(f"{key}={value}" for key, value in ({"side": SIDE} | params).items())
        differing += np.count_nonzero(simulate(params, 1) != simulate(params, 2))
        with ProcessPoolExecutor(2, get_context("spawn")) as processes:
            separate = partial(side_by_side, processes, params)
            separate()  # starts the processes, and loads the kernels
            speed = use_of_two_cores(f"{name}: two threads over two runs", partial(seconds, params, 2), separate, 9)
        yield speed
        peak = peak_bytes(side=SIDE, **params)
        detail = f"{peak / SIDE**2:.1f} with Python and numba"
        yield Measure(f"{name}: bytes a site", (peak - empty) / SIDE**2, detail, most=20)
    yield Measure("samples that differ between one thread and two", differing, most=0)
