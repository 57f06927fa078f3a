"""Fitting ten times as many rows, and 40 counts with every model."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ecotui
from benchmarks.measure import Measure, process
from benchmarks.releases import against_release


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
    """The whole command, with the 36 models of today and the 24 of then."""
    with tempfile.TemporaryDirectory() as scratch:
        np.savetxt(path := Path(scratch, "counts.csv"), np.rint(counts), "%d", header="count", comments="")

        def fit() -> None:
            process("-m", "ecotui", "fit", path, "--json")

        return against_release("fit: time for 40 counts", "0.1.0", fit, most=1, rounds=3)
