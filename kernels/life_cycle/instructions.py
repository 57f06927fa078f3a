"""The few instructions that the life cycle needs beyond `kernels.vectors`. Every processor gets the same numbers."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SUMS_ABREAST = 32  # enough that no addition waits for the one before
STACK_FLOATS = 1024

_instruction: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _in_every_lane(builder: Any, value: Any, lanes: int) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), lanes), None))


@_instruction
def gather(_: Any, array: Any, indices: Any) -> Any:
    """The elements at a vector of flat indices. The array's elements are as wide as the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, found = _data(context, builder, array, values[0]), values[1]
        for lane in map(ir.IntType(32), range(indices.lanes)):
            index = builder.zext(builder.extract_element(values[1], lane), ir.IntType(64))
            found = builder.insert_element(found, builder.load(builder.gep(data, [index])), lane)
        return found

    return indices(array, indices), emit


@_instruction
def count_lane_bits(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = values[0].type, f"llvm.ctpop.v{vector.lanes}i{vector.bits}"
        return builder.call(cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name), values)

    return vector(vector), emit


@_instruction
def atomic_add(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add at a flat index in one indivisible step, and return the element as it was."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = builder.gep(_data(context, builder, array, values[0]), [values[1]])
        return builder.atomic_rmw("add", element, values[2], "monotonic")

    return array.dtype(array, types.int64, array.dtype), emit


@_instruction
def weighted_sums(_: Any, out: Any, at: Any, adds: Any, values: Any, shift: Any, starts: Any, weights: Any) -> Any:
    """out[at + j] = Σ weights[t]·values[shift + starts[t] + j] for each j below SUMS_ABREAST, in the order of t.

    If it `adds`, the sums begin from what `out` holds. They stay in registers until the end.
    """

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        sums = ir.VectorType(ir.DoubleType(), SUMS_ABREAST)
        target = builder.bitcast(builder.gep(_data(context, builder, out, given[0]), [given[1]]), sums.as_pointer())
        source = builder.gep(_data(context, builder, values, given[3]), [given[4]])
        firsts = _data(context, builder, starts, given[5])
        factors = context.make_array(weights)(context, builder, given[6])
        total = cgutils.alloca_once_value(builder, ir.Constant(sums, None))
        with builder.if_then(given[2]):
            builder.store(builder.load(target, align=8), total)
        with cgutils.for_range(builder, factors.nitems) as term:
            first = builder.gep(source, [builder.load(builder.gep(firsts, [term.index]))])
            weight = _in_every_lane(builder, builder.load(builder.gep(factors.data, [term.index])), SUMS_ABREAST)
            product = builder.fmul(weight, builder.load(builder.bitcast(first, sums.as_pointer()), align=8))
            builder.store(builder.fadd(builder.load(total), product), total)
        builder.store(builder.load(total), target, align=8)

    return types.void(out, types.int64, types.boolean, values, types.int64, starts, weights), emit


@_instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.uint64), emit


@_instruction
def highest_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(values[0].type(63), builder.ctlz(values[0], cgutils.true_bit))

    return types.int64(types.uint64), emit


@_instruction
def stack_floats(_: Any) -> Any:
    """Room for STACK_FLOATS numbers until the caller returns, for a helper that may make no arrays."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), STACK_FLOATS))
        return builder.bitcast(room, ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(), emit
