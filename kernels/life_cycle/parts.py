"""Helpers that are optimised only as part of the kernel that calls them, which makes it much quicker to compile."""

from typing import Any, cast

import numba

from ecotui.kernels.jit import Function, kernel
from ecotui.kernels.life_cycle.compiler import (
    CompactCompiler,
    KernelCompiler,
    PartCompiler,
    VectorisingCompiler,
    new_part,
)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared counting references to the many that it is given."""
    compiled: Any = kernel(function)
    if not numba.config.DISABLE_JIT:
        compiled.targetoptions["_nrt"] = False
        compiled._compiler.pipeline_class = KernelCompiler
    return cast(Function, compiled)


def unchecked(compiled: Function) -> Function:
    """For a kernel that has just been called, and will be again with the same types, which are slow to find."""
    overloads = list(getattr(compiled, "overloads", {}).values())
    return cast(Function, overloads[0].entry_point) if len(overloads) == 1 else compiled


def part(function: Function) -> Function:
    """A helper that makes no arrays. It is called, and its loops stay as they are written."""
    return _as_part(function, CompactCompiler)


def vectorised_part(function: Function) -> Function:
    """A part whose plain loops the compiler should turn into vector instructions."""
    return _as_part(function, VectorisingCompiler)


def small_part(function: Function) -> Function:
    """A part that is written out within each caller."""
    return _as_part(function, PartCompiler, is_inlined=True)


def _as_part(function: Function, compiler: type[PartCompiler], is_inlined: bool = False) -> Function:
    return function if numba.config.DISABLE_JIT else cast(Function, new_part(function, compiler, is_inlined))
