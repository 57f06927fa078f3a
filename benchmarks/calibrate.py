"""The analysis of a calibration against the runs behind it, and its cost for ten times as many runs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import ecotui
from benchmarks.measure import Measure, process, sweep

_SPREAD = {"rule": "contest", "kernel": "gaussian", "boundary": "absorbing", "start": "centre", "start_size": 3}


def _timed(folder: Path, runs: int, params: dict[str, Any]) -> tuple[float, float, float]:
    """The seconds of the sweep, and the seconds and peak bytes of the analysis. Each is a command on one core."""
    steps, found = params["steps"], folder / "found.npy"
    np.save(found, ecotui.run("lattice", **params, r=3, s=2, seed=2).snapshots[-1])  # which also compiles
    sample = {"method": "sobol", "count": runs, "r": {"low": 1.5, "high": 5}, "s": {"low": 0.5, "high": 4}}
    record = {"series": "none", "snapshots": {"at": [steps]}, "occupancy": False}
    config = {"model": "lattice", "seed": 1, "params": params, "sample": sample, "record": record}
    running, _ = sweep(config, folder / "prior.h5")
    return running, *process("-m", "ecotui", "calibrate", folder / "prior.h5", "--map", f"{steps}={found}", "--json")


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as scratch:
        running, analysing, peak = _timed(Path(scratch), 10_000, _SPREAD | {"side": 101, "steps": 10})
        detail = f"{analysing:.1f} s against {running:.0f} s, in {peak / 1e6:.0f} MB"
        yield Measure("calibrate: analysis over running, 10,000 maps of 101²", analysing / running, detail, most=1)
        small = _SPREAD | {"side": 31, "steps": 3}
        (_, few, _), (_, many, peak) = (_timed(Path(scratch), runs, small) for runs in (10_000, 100_000))
    yield Measure("calibrate: time for ten times the runs, on maps of 31²", many / few, f"{many:.0f} s", most=12)
    yield Measure("calibrate: peak memory for those 100,000 runs, GB", peak / 1e9, most=1)
