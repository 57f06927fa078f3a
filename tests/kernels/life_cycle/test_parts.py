"""The private parts of numba that the life cycle's kernel is compiled with. Each test fails when its part is gone."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from ecotui.kernels import jit
from ecotui.kernels.life_cycle import parts
from ecotui.kernels.life_cycle.references import refer


class Inner(NamedTuple):
    values: np.ndarray
    factor: float


class Outer(NamedTuple):
    offset: int
    inner: Inner


@parts.small_part
def scaled(inner, index):
    return inner.factor * inner.values[index]


@parts.part
def shifted(outer, index):
    return outer.offset + scaled(outer.inner, index)


def total(outer):
    return shifted(refer(outer), 0) + scaled(refer(outer).inner, 1)


def test_parts_get_machine_code_only_within_a_kernel_which_loads_from_the_cache(tmp_path, monkeypatch):
    """By `JITCodeLibrary`, `Compiler.compile_extra`, `Dispatcher.add_overload` and the flag `no_compile`."""
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    compiled, loaded, outer = (
        parts.lean_kernel(total),
        parts.lean_kernel(total),
        Outer(1, Inner(np.array([2.0, 3]), 10.0)),
    )
    assert compiled(outer) == loaded(outer) == parts.unchecked(loaded)(outer) == 51
    assert sum(loaded.stats.cache_hits.values()) == 1 and parts.unchecked(loaded) is not loaded
    [only] = shifted.for_kernels.overloads.values()
    assert not callable(only.entry_point)


@pytest.mark.slow
def test_kernels_that_share_parts_work_together_when_compiled_and_when_loaded(tmp_path):
    """They link to a part by its name, so no kernel may hold a version of it that is called in another way."""
    script = (
        "import ecotui\n"
        "for events in ({}, {'cull': {'every': 1, 'share': 0.2}}):\n"
        "    print(ecotui.run('life-cycle', side=9, steps=3, seed=1, events=events).series['removed'].sum() > 0)\n"
    )
    own_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for _ in range(2):
        result = subprocess.run([sys.executable, "-c", script], env=own_cache, capture_output=True, text=True)
        assert result.stdout.split() == ["False", "True"], result.stderr
