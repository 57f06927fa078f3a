"""Whole sweeps: scaling over workers, overhead, and memory."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import ecotui
from benchmarks.measure import Measure, process, sweep, use_of_two_cores

_FIG3 = "gyllingberg-fig3"

# The command, with a stopwatch round the kernel's calls. Loading the compiled code counts as outside.
_TIMED = """
import atexit, pathlib, sys, time
import ecotui
from ecotui.commands.main import main
from ecotui.kernels.sites import lattice
ecotui.run("lattice", steps=1)
advance, spent, log = lattice.advance, [], pathlib.Path(sys.argv.pop())
def timed(*arguments):
    start = time.perf_counter()
    result = advance(*arguments)
    spent.append(time.perf_counter() - start)
    return result
lattice.advance = timed
atexit.register(lambda: log.write_text(str(sum(spent))))
main()
"""


def measures() -> Iterator[Measure]:
    ecotui.run("lattice", steps=1)
    with tempfile.TemporaryDirectory() as scratch:
        one, two, log = (Path(scratch, name) for name in ("one.h5", "two.h5", "kernel.txt"))
        outside = []
        for _ in range(2):
            alone = process("-c", _TIMED, "sweep", _FIG3, "-o", one, "-j", 1, "--force", log)[0]
            outside.append(1 - float(log.read_text()) / alone)

        def side_by_side() -> list[float]:
            with ThreadPoolExecutor(2) as waiters:
                return list(waiters.map(lambda path: sweep(_FIG3, path)[0], (one, Path(scratch, "other.h5"))))

        yield use_of_two_cores("Fig. 3: two workers over two sweeps", lambda: sweep(_FIG3, two, 2)[0], side_by_side, 3)
        series = [ecotui.open(path).window(np.arange(180))[1] for path in (one, two)]
        yield Measure(
            "Fig. 3: samples that differ between one worker and two", np.count_nonzero(series[0] != series[1]), most=0
        )
        yield Measure("Fig. 3: share of time outside the kernel", min(outside), most=0.1)

        base = {"model": "lattice", "seed": 1}
        few, many = (
            sweep(base | {"replicates": n, "params": {"side": 21, "steps": 5000}}, one)[1] for n in (200, 2000)
        )
        yield Measure("peak memory, 2,000 runs over 200", many / few, f"{many / 1e6:.0f} MB", most=1.1)
        film = base | {"record": {"snapshots": {"every": 1}}}
        few, many = (sweep(film | {"params": {"side": 501, "steps": n}}, one)[1] for n in (200, 2000))
        yield Measure("peak memory, 2,000 snapshots over 200", many / few, f"{many / 1e6:.0f} MB", most=1.1)
