"""The private parts of numba that the life cycle's kernel is compiled with. Each test fails when its part is gone."""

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


@jit.lean
def halved(number):
    return number / 2


def extremes(first, second):
    return min(first, second), max(first, second), int(halved(first)), first**2 - second


@pytest.mark.parametrize("numbers", [(-3, 2), (7, -2.5), (-2.5, np.nan), (np.uint32(2**31 + 2), np.uint32(1))], ids=str)
def test_the_shortened_compiler_gives_what_numba_s_own_does(numbers, tmp_path, monkeypatch):
    """By `Compiler.define_pipelines`, `register_pass`, `Lower` and `_module_pass_manager`."""
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    compiled_before = len(halved.for_kernels.overloads)
    found = parts.lean_kernel(extremes)(*numbers)
    assert len(halved.for_kernels.overloads) == compiled_before  # since it was compiled as a part
    np.testing.assert_equal(found, jit.helper(extremes)(*numbers))
