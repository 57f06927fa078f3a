"""One large lattice on two threads against one, and its memory."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Measure, costs, process
from ecotui.models.run import Run
from ecotui.models.sites.lattice import Lattice
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream
from ecotui.runner.resources import allowed_cores

SIDE = 4001
CASES = [{"r": 20, "s": 3}, {"r": 20, "s": 3, "q": 0.5}, {"r": 6, "s": 1999}, {"r": 6, "s": 2000}]

# Two threads whatever the machine, with the last snapshot kept.
_RUN = """
import ecotui
from ecotui.runner import resources
resources.allowed_cores = lambda: 2
ecotui.run("lattice", steps=3, seed=1, snapshots={{"last": 1}}, **{params})
"""


def simulate(model: Lattice, threads: int, results: dict[int, np.ndarray]) -> None:
    recorder = Recorder(range(model.steps + 1), range(0), lambda *_: None, lambda _: None, threads)
    results[threads] = Run.start(model, Stream(1, model, 0), recorder).finish().series


def peak_bytes(**params: float) -> float:
    return process("-c", _RUN.format(params=params))[1]


def measures() -> Iterator[Measure]:
    peak_bytes(side=801)  # compiles, which takes memory of its own
    empty, differing = peak_bytes(side=11), 0
    for params in CASES:
        name = " ".join(f"{key}={value}" for key, value in ({"side": SIDE} | params).items())
        model, results = Lattice(side=SIDE, steps=40 if params["s"] < 100 else 20, **params), {}
        works = (partial(simulate, model, threads, results) for threads in (1, 2))
        one, two = costs(*works, rounds=4, clock=time.perf_counter)
        differing += np.count_nonzero(results[1] != results[2])
        detail = f"{one:.2f} s and {two:.2f} s on {allowed_cores()} cores"
        yield Measure(f"{name}: two threads over one", one / two, detail, least=1.6)
        peak = peak_bytes(side=SIDE, **params)
        detail = f"{peak / SIDE**2:.1f} with Python and numba"
        yield Measure(f"{name}: bytes a site", (peak - empty) / SIDE**2, detail, most=20)
    yield Measure("samples that differ between one thread and two", differing, most=0)
