"""Running an earlier release beside today's code. It needs the repository's history."""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest import mock

from benchmarks.measure import Measure, costs

_COMMITS = {"0.1.0": "22d4c39", "0.2.0": "2cc9027"}


def against_release(name: str, version: str, work: Callable[[], None], most: float, rounds: int) -> Measure:
    """The wall time of `work` over its time when the processes that it starts import that release."""
    name, root = f"{name}, over that of {version}", Path(__file__).parent.parent
    source = subprocess.run(["git", "-C", root, "archive", _COMMITS[version]], capture_output=True)
    if source.returncode:
        return Measure(name, math.nan, "no git history", most=most)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["tar", "-x", "-C", scratch], input=source.stdout, check=True)
        for part in ("commands", "configs", "kernels"):
            Path(scratch, part).rename(Path(scratch, "ecotui", part))

        def work_of_the_release() -> None:
            with mock.patch.dict(os.environ, PYTHONPATH=scratch):
                work()

        ours, released = costs(work, work_of_the_release, rounds=rounds, clock=time.perf_counter)
    return Measure(name, ours / released, f"{ours:.1f} s and {released:.1f} s", most=most)
