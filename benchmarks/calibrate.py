"""The analysis of a calibration against the runs behind it, and its cost for ten times as many runs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import ecotui
from benchmarks.measure import Measure, process, sweep

_SPREAD = {"rule": "contest", "kernel": "gaussian", "boundary": "absorbing", "start": "centre", "start_size": 3}


def _timed(
    folder: Path, runs: int, params: dict[str, Any], **ranges: tuple[float, float]
) -> tuple[float, float, float]:
    """The seconds of the sweep, and the seconds and peak bytes of the analysis. Each is a command on one core."""
    steps, found = params["steps"], folder / "found.npy"
    np.save(
        found,
        ecotui.run("lattice", **params | {name: sum(ends) / 2 for name, ends in ranges.items()}, seed=2).snapshots[-1],
    )  # which also compiles
    sample: dict[str, Any] = {"method": "sobol", "count": runs}
    sample |= {name: {"low": low, "high": high} for name, (low, high) in ranges.items()}
    record = {"series": "none", "snapshots": {"at": [steps]}, "occupancy": False}
    config = {"model": "lattice", "seed": 1, "params": params, "sample": sample, "record": record}
    running, _ = sweep(config, folder / "prior.h5")
    return running, *process("-m", "ecotui", "calibrate", folder / "prior.h5", "--map", f"{steps}={found}", "--json")


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as scratch:
        wide = _SPREAD | {"side": 101, "steps": 10}
        running, analysing, peak = _timed(Path(scratch), 10_000, wide, r=(1.5, 5), s=(0.5, 4))
        detail = f"{analysing:.1f} s against {running:.0f} s, in {peak / 1e6:.0f} MB"
        yield Measure("calibrate: analysis over running, 10,000 maps of 101²", analysing / running, detail, most=1)
        small = {"side": 31, "steps": 3, "s": 2}  # runs that are cheap to make
        (_, few, _), (_, many, peak) = (_timed(Path(scratch), runs, small, r=(2, 9)) for runs in (10_000, 100_000))
    yield Measure("calibrate: time for ten times the runs, on maps of 31²", many / few, f"{many:.0f} s", most=12)
    yield Measure("calibrate: peak memory for those 100,000 runs, GB", peak / 1e9, most=1)
