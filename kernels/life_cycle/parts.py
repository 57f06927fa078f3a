"""Helpers that are optimised only as part of the kernel that calls them.

numba optimises each helper and makes its machine code, and then does both again within every caller. For a kernel with
dozens of helpers, several deep, that is most of the wait. Like `kernels.jit`, this uses private parts of numba.
"""

from typing import Any, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ecotui.kernels.jit import _OPTIONS, Function, _Helper, _WithoutLiterals, kernel


class _OnlyLinked(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _OnlyLinked(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        compiled = super().compile_extra(function)
        key = object()  # callers find the code by its entry point, and there is none
        state.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


class _PartDispatcher(_WithoutLiterals):
    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared counting references to the many that it is given."""
    compiled = kernel(function)
    if not numba.config.DISABLE_JIT:
        cast(Any, compiled).targetoptions["_nrt"] = False
    return compiled


def part(function: Function) -> Function:
    """As `jit.lean`."""
    return _as_part(function)


def small_part(function: Function) -> Function:
    """As `jit.inlined`."""
    return _as_part(function, forceinline=True)


def _as_part(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    lean = _OPTIONS | options | {"_nrt": False}
    helper = _Helper(function, lean)
    helper.for_kernels = _PartDispatcher(
        function, targetoptions=lean | {"no_cpython_wrapper": True}, pipeline_class=_PartCompiler
    )
    return cast(Function, helper)
