"""A new user's first command, which compiles the lattice's kernels."""

import os
import tempfile
from collections.abc import Iterator
from unittest import mock

from benchmarks.measure import Measure, process
from benchmarks.releases import against_release


def run_with_an_empty_cache() -> None:
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        process("-m", "ecotui", "run", "lattice", "seed=1")


def measures() -> Iterator[Measure]:
    yield against_release("time of the first `run lattice`", "0.2.0", run_with_an_empty_cache, most=0.5, rounds=2)
