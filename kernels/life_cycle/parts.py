"""Helpers that are optimised only as part of the kernel that calls them.

numba optimises each helper and makes its machine code, and then does both again within every caller. For a kernel with
dozens of helpers, several deep, that is most of the wait. Like `kernels.jit`, this uses private parts of numba.
"""

from typing import Any, ClassVar, cast

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ecotui.kernels.jit import _OPTIONS, Function, _Helper, _WithoutLiterals, kernel


class _OnlyLinked(JITCodeLibrary):  # type: ignore[misc]
    attributes: tuple[str, ...] = ()
    _shared_module: Any

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for attribute in self.attributes if function.blocks and not function.linkage else ():
                function.attributes.add(attribute)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Its callees are linked only when a kernel asks for it, and not once more at each level of calling."""
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        if self._shared_module is None:
            libraries = [self]
            for library in libraries:  # which grows meanwhile
                if isinstance(library, _OnlyLinked):
                    libraries += [each for each in dict.fromkeys(library._linking_libraries) if each not in libraries]
            self._shared_module = _for_linking(self)
            for library in libraries[1:]:
                self._shared_module.link_in(_for_linking(library))
            for function in self._shared_module.functions:
                if not function.is_declaration and function.linkage == Linkage.external:
                    function.linkage = "linkonce_odr"  # so that the kernel may get it from several parts
        return self._shared_module


def _for_linking(library: Any) -> Any:
    """A copy of a part's own code, or of all that any other helper needs."""
    return (library._final_module if isinstance(library, _OnlyLinked) else library._get_module_for_linking()).clone()


class _PartCompiler(Compiler):  # type: ignore[misc]
    attributes: ClassVar[tuple[str, ...]] = ()  # LLVM's, for the function

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _OnlyLinked(state.targetctx.codegen(), function.__qualname__)
        state.library.attributes, state.flags.no_compile = self.attributes, True
        compiled = super().compile_extra(function)
        key = object()  # callers find the code by its entry point, and there is none
        state.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


class _CompactCompiler(_PartCompiler):
    attributes = ("noinline", "optsize")


class _VectorisingCompiler(_PartCompiler):
    attributes = ("noinline",)


class _PartDispatcher(_WithoutLiterals):
    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared counting references to the many that it is given."""
    compiled = kernel(function)
    if not numba.config.DISABLE_JIT:
        cast(Any, compiled).targetoptions["_nrt"] = False
    return compiled


def unchecked(compiled: Function) -> Function:
    """For a kernel that has just been called, and will be again with the same types, which are slow to find."""
    overloads = list(getattr(compiled, "overloads", {}).values())
    return cast(Function, overloads[0].entry_point) if len(overloads) == 1 else compiled


def part(function: Function) -> Function:
    """A helper that makes no arrays. It is called, and its loops stay as they are written."""
    return _as_part(function, _CompactCompiler)


def vectorised_part(function: Function) -> Function:
    """A part whose plain loops the compiler should turn into vector instructions."""
    return _as_part(function, _VectorisingCompiler)


def small_part(function: Function) -> Function:
    """A part that is written out within each caller."""
    return _as_part(function, _PartCompiler)


def _as_part(function: Function, compiler: type) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    lean = _OPTIONS | {"_nrt": False, "forceinline": compiler is _PartCompiler}
    helper = _Helper(function, lean)
    helper.for_kernels = _PartDispatcher(
        function, targetoptions=lean | {"no_cpython_wrapper": True}, pipeline_class=compiler
    )
    return cast(Function, helper)
