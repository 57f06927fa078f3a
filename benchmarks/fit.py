"""Fitting ten times as many rows, and 40 counts with every model."""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import ecotui
from benchmarks.measure import Measure, costs, process

_FIRST_RELEASE = "22d4c39"


def measures() -> Iterator[Measure]:
    counts = ecotui.run("map", r=6, noise="lognormal", sigma=0.2, steps=100_000, seed=1).series["count"]
    with tempfile.TemporaryDirectory() as scratch:
        spent = []
        for rows in (100, 100, 10_000, 100_000):  # the first compiles, and the second is the fixed cost
            np.savetxt(
                path := Path(scratch, "counts.csv"),
                [*enumerate(counts[:rows])],
                "%.8g",
                ",",
                header="year,count",
                comments="",
            )
            spent.append(process("-m", "ecotui", "fit", path, "--map", "ricker", "--json"))
    (_, base), (few, small), (many, large) = spent[1:]
    yield Measure("fit: time for ten times the rows", many / few, f"{many:.1f} s", most=12)
    yield Measure(
        "fit: peak memory for ten times the rows", large / small, f"{(large - base) / 1e5:.0f} bytes a row", most=10
    )
    yield _against_first_release(counts[100:140])


def _against_first_release(counts: np.ndarray) -> Measure:
    """The whole command, with the 36 models of today and the 24 of then. It needs the repository's history."""
    name, root = "fit: time for 40 counts, over that of 0.1.0", Path(__file__).parent.parent
    source = subprocess.run(["git", "-C", root, "archive", _FIRST_RELEASE], capture_output=True)
    if source.returncode:
        return Measure(name, math.nan, "no git history", most=1)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["tar", "-x", "-C", scratch], input=source.stdout, check=True)
        for part in ("commands", "configs", "kernels"):
            Path(scratch, part).rename(Path(scratch, "ecotui", part))
        np.savetxt(path := Path(scratch, "counts.csv"), np.rint(counts), "%d", header="count", comments="")

        def now() -> None:
            process("-m", "ecotui", "fit", path, "--json")

        def then() -> None:
            with mock.patch.dict(os.environ, PYTHONPATH=scratch):
                now()

        ours, released = costs(now, then, rounds=3, clock=time.perf_counter)
    return Measure(name, ours / released, f"{ours:.1f} s", most=1)
