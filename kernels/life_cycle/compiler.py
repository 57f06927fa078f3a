"""A quicker way through numba's compiler, for functions that make no arrays. Like `kernels.jit`, it uses private parts.

numba optimises each helper and makes its machine code, and then does both again within every caller. For a kernel with
dozens of helpers, several deep, that is most of the wait. Here only the kernel is optimised, and only once.
"""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

from llvmlite.binding import Linkage
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import IRProcessing

from ecotui.kernels.jit import _OPTIONS, _Helper, _WithoutLiterals, i64
from ecotui.kernels.life_cycle.instructions import greater, lesser

# These serve closures, array expressions, literal or None arguments and the release of arrays. A part has none.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteSemanticConstants",
    "DeadBranchPrune",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
    "IRLegalization",
}
_BUILT_IN = {min: lesser, max: greater, int: i64}  # numba would compile a function for each pair of types


class _OptimisedOnce(JITCodeLibrary):  # type: ignore[misc]
    attributes: tuple[str, ...] = ()

    def add_ir_module(self, module: Any) -> None:
        for function in (each for each in module.functions if each.blocks and not each.linkage):
            unpacks_arguments = function.name.startswith("_ZN7cpython")
            for attribute in ("noinline", "optnone") if unpacks_arguments else self.attributes:
                function.attributes.add(attribute)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Nothing else calls the parts, so LLVM may drop their unused arguments and checks for errors."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = "internal"
        passes = self._codegen._module_pass_manager()  # without numba's first round, which is for counted references
        if isinstance(passes, tuple):
            passes[0].run(self._final_module, passes[1])
        else:  # before numba 0.62
            passes.run(self._final_module)


class _OnlyLinked(_OptimisedOnce):
    _shared_module: Any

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


class _RememberingTypes:
    """numba's typing context, which otherwise tries every definition of an operator each time that it meets one."""

    _signatures: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        call = function, tuple(arguments), tuple(dict(keywords).items())
        if self._signatures.get(call) is None:
            self._signatures[call] = self._context.resolve_function_type(function, arguments, keywords)
        return self._signatures[call]


@register_pass(mutates_CFG=False, analysis_only=False)
class _CallOnlyParts(FunctionPass):  # type: ignore[misc]
    """The helpers that other models share are compiled as parts here, and `min` and `max` take two numbers."""

    _name = "call_only_parts"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for named in (each.value for each in block.find_insts(ir.Assign) if isinstance(each.value, ir.Global)):
                if isinstance(named.value, _Helper):
                    named.value = _as_part(named.value)
                elif any(named.value is function for function in _BUILT_IN):
                    named.name, named.value = f"our_{named.name}", _BUILT_IN[named.value]
        return True


class _PlainLower(Lower):  # type: ignore[misc]
    """It leaves out what serves only a debugger or the counting of references, and looks up each operator once."""

    _operators: ClassVar[dict[Any, Any]] = {}

    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        with self.builder.goto_entry_block():
            return self.builder.alloca(lltype)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._singly_assigned_vars:
            super().storevar(value, name, argidx)
        else:
            self.builder.store(value, self.getvar(name))

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        if expr.static_rhs is not ir.UNDEFINED:  # a constant power
            return super().lower_binop(resty, expr, op)
        context, signature = self.context, self.fndesc.calltypes[expr]
        if (op, signature) not in self._operators:
            kind = context.typing_context.resolve_value_type(op)
            self._operators[op, signature] = kind, kind.get_call_type(context.typing_context, signature.args, {})
        operands = [
            self._cast_var(operand, kind) for operand, kind in zip((expr.lhs, expr.rhs), signature.args, strict=True)
        ]
        result = context.get_function(*self._operators[op, signature])(self.builder, operands)
        return context.cast(self.builder, result, signature.return_type, resty)


@register_pass(mutates_CFG=True, analysis_only=False)
class _PlainLowering(NativeLowering):  # type: ignore[misc]
    _name = "plain_lowering"
    lowering_class = _PlainLower


class KernelCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (_PlainLowering if kind is NativeLowering else kind, description)
            for kind, description in pipeline.passes
            if kind.__name__ not in _IDLE_PASSES
        ]
        pipeline.add_pass_after(_CallOnlyParts, IRProcessing)
        pipeline.finalize()
        return [pipeline]

    def new_library(self, name: str) -> Any:
        library = _OptimisedOnce(self.state.targetctx.codegen(), name)
        library.enable_object_caching()
        return library

    def compile_extra(self, function: Any) -> Any:
        """Collecting garbage meanwhile would be a fifth of the time."""
        self.state.library = self.new_library(function.__qualname__)
        self.state.typingctx = _RememberingTypes(self.state.typingctx)
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class PartCompiler(KernelCompiler):
    attributes: ClassVar[tuple[str, ...]] = ()  # LLVM's, for the function

    def new_library(self, name: str) -> Any:
        library = _OnlyLinked(self.state.targetctx.codegen(), name)
        library.attributes = self.attributes
        return library

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        key = object()  # callers find the code by its entry point, and there is none
        self.state.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


class CompactCompiler(PartCompiler):
    attributes = ("noinline", "optsize")


class VectorisingCompiler(PartCompiler):
    attributes = ("noinline",)


class _PartDispatcher(_WithoutLiterals):
    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


def new_part(function: Callable[..., Any], compiler: type[PartCompiler], is_inlined: bool = False) -> _Helper:
    options = _OPTIONS | {"_nrt": False, "forceinline": is_inlined}
    part = _Helper(function, options)
    part.for_kernels = _PartDispatcher(
        function, targetoptions=options | {"no_cpython_wrapper": True}, pipeline_class=compiler
    )
    return part


@cache
def _as_part(helper: _Helper) -> _Helper:
    if isinstance(helper.for_kernels, _PartDispatcher):
        return helper
    return new_part(helper._function, PartCompiler, helper._options.get("forceinline", False))
