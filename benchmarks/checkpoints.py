"""What a checkpoint costs, beside the minute of work that it saves."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import ecotui
from benchmarks.measure import Measure
from ecotui.runner import checkpointing

CASES = {
    "side 4001": {"params": {"side": 4001, "r": 8, "steps": 120}},
    "side 1001, a snapshot every tenth step": {
        "params": {"side": 1001, "r": 8, "steps": 1500},
        "record": {"snapshots": {"every": 10}},
    },
}
EVERY = 2.0  # seconds, so that the benchmark is short


def measures() -> Iterator[Measure]:
    save, usual = checkpointing.Checkpointer.save, checkpointing.checkpoint_seconds()
    for name, case in CASES.items():
        spent: list[float] = []

        def timed(*arguments: Any, spent: list[float] = spent) -> bool:
            start = time.perf_counter()
            saved = save(*arguments)
            spent.append(time.perf_counter() - start)
            return saved

        with (
            tempfile.TemporaryDirectory(dir=".") as scratch,  # /tmp may be memory
            mock.patch.object(checkpointing.Checkpointer, "save", timed),
            mock.patch.dict(os.environ, {checkpointing.VARIABLE: str(EVERY)}),
        ):
            ecotui.sweep({"model": "lattice", "seed": 1} | case, Path(scratch, "out.h5"), workers=1).close()
        # Frames are saved as they come, so their cost is for each second of work, and that of the state for each save.
        share = spent[0] / (EVERY if "record" in case else usual)
        yield Measure(f"{name}: share of the run's time", share, f"{spent[0] * 1e3:.0f} ms a save", most=0.02)
