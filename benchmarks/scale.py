"""Planning, merging and opening, from 100,000 small runs to a million: of a grid, a table of cases and a sample."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import ecotui
from benchmarks.measure import Measure, process
from ecotui.config.toml_text import toml_document

TASKS = 2
RANGES = {"r": (2, 30), "initial": (0.1, 2), "clustering": (0.5, 5)}


def grid(folder: Path, runs: int) -> dict[str, Any]:
    sweep = {"r": {"start": 2, "stop": 30, "num": 1000}, "initial": {"start": 0.1, "stop": 2, "num": runs // 1000}}
    return {"sweep": sweep}


def cases(folder: Path, runs: int) -> dict[str, Any]:
    values = np.random.default_rng(1).uniform(*np.transpose([*RANGES.values()]), (runs, len(RANGES)))
    np.savetxt(folder / f"{runs}.csv", values, delimiter=",", header=",".join(RANGES))  # as SALib's users do
    return {"cases": f"{runs}.csv"}


def sample(folder: Path, runs: int) -> dict[str, Any]:
    ranges = {name: {"low": low, "high": high} for name, (low, high) in RANGES.items()}
    return {"sample": {"method": "latin-hypercube", "count": runs, **ranges}}


def _stages(folder: Path, runs: int, design: dict[str, Any]) -> tuple[dict[str, tuple[float, float]], int]:
    config, output = folder / f"{runs}.toml", folder / f"{runs}.h5"
    config.write_text(toml_document({"model": "mean-field", "seed": 1, "params": {"steps": 10}} | design))
    command = ("-m", "ecotui", "sweep", config, "-o", output)
    stages = {"planning": process(*command, "--dry-run")}
    for task in range(TASKS):
        stages[f"running shard {task}"] = process(*command, "--shard", f"{task}/{TASKS}")
    files = len(list(folder.glob(f"{runs}.h5.parts/*")))
    stages["merging"] = process("-m", "ecotui", "merge", output)
    stages["opening"] = process("-c", f"import ecotui; dict(ecotui.open({str(output)!r}).runs)")
    return stages, files


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as scratch:  # or compiling would flatter the first ratio
        ecotui.sweep({"model": "mean-field"} | grid(Path(scratch), 2000), Path(scratch, "first.h5"), workers=1).close()
    for design in (grid, cases, sample):
        with tempfile.TemporaryDirectory() as scratch:
            folder, kind = Path(scratch), design.__name__
            (few, _), (many, files) = (_stages(folder, runs, design(folder, runs)) for runs in (10**5, 10**6))
        for name, (seconds, peak) in many.items():
            detail = f"{seconds:.1f} s, {peak / 1e6:.0f} MB"
            yield Measure(f"{kind}, {name}: time for ten times the runs", seconds / few[name][0], detail, most=12)
        largest = max(peak for _, peak in many.values())
        yield Measure(f"{kind}: peak memory at a million runs, over 1 GB", largest / 1e9, most=1)
        yield Measure(f"{kind}: files for each task at a million runs", files / TASKS, most=1)
