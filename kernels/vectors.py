"""Vectors of unsigned integers for numba, where LLVM does not find them by itself.

They are plain LLVM vectors of 32 bytes, so every processor compiles them and gets the same numbers.
Operators act lane by lane and wrap round. A number on the right stands for itself in every lane.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 32

Vector = Any  # exists only in compiled code


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, lanes: int) -> None:
        self.bits, self.lanes = bits, lanes
        super().__init__(f"Vector({lanes} x {bits} bits)")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _llvm(kind.bits, kind.lanes))


register_model(_VectorType)(_VectorModel)


def _llvm(bits: int, lanes: int) -> Any:
    return ir.VectorType(ir.IntType(bits), lanes)


def _full_of(integer: Any) -> _VectorType:
    return _VectorType(integer.bitwidth, 8 * VECTOR_BYTES // integer.bitwidth)


def _like(builder: Any, vector: Any, value: Any) -> Any:
    """`value` as a vector of the same type."""
    if value.type == vector.type:
        return value
    lane, blank = vector.type.element, ir.Constant(vector.type, ir.Undefined)
    value = builder.trunc(value, lane) if value.type.width > lane.width else builder.zext(value, lane)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_llvm(32, vector.type.count), None))


def _define(operation: Any, result: Callable[[_VectorType], Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = isinstance(left, _VectorType) and (right == left or isinstance(right, types.Integer))
        return result(left) if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _like(builder, *values))

    type_callable(operation)(lambda context: typer)
    for right in (_VectorType, types.Integer):
        lower_builtin(operation, _VectorType, right)(lower)


def _compare(sign: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.icmp_unsigned(sign, left, right)


for _operation, _instruction in {
    operator.add: ir.IRBuilder.add,
    operator.sub: ir.IRBuilder.sub,
    operator.mul: ir.IRBuilder.mul,
    operator.and_: ir.IRBuilder.and_,
    operator.or_: ir.IRBuilder.or_,
    operator.xor: ir.IRBuilder.xor,
    operator.lshift: ir.IRBuilder.shl,
    operator.rshift: ir.IRBuilder.lshr,
}.items():
    _define(_operation, lambda kind: kind, _instruction)
for _operation, _sign in {operator.lt: "<", operator.ge: ">="}.items():
    _define(_operation, lambda kind: _VectorType(1, kind.lanes), partial(_compare, _sign))


def _instruction_for(definition: Callable[..., Any]) -> Callable[..., Vector]:
    """`definition` takes the arguments' types, and returns a signature and the code to emit."""
    compiled: Callable[..., Vector] = intrinsic(definition)
    return compiled


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    vector = _full_of(kind.dtype)
    element = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(element, _llvm(vector.bits, vector.lanes).as_pointer())


@_instruction_for
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at a flat index of a contiguous array, which must hold all of it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return _full_of(array.dtype)(array, types.int64), emit


@_instruction_for
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.int64, _full_of(array.dtype)), emit


@_instruction_for
def view(_: Any, vector: Any, integer: Any) -> Any:
    """The same bytes in lanes of another size."""
    kind = _full_of(integer.instance_type)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], _llvm(kind.bits, kind.lanes))

    return kind(vector, integer), emit


@_instruction_for
def lane(_: Any, vector: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.Integer.from_bitwidth(vector.bits, signed=False)(vector, types.int64), emit


@_instruction_for
def high_product(_: Any, vector: Any, factor: Any) -> Any:
    """The half of each product that `*` drops."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = _llvm(2 * vector.bits, vector.lanes)
        product = builder.mul(builder.zext(values[0], wide), builder.zext(_like(builder, *values), wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, [vector.bits] * vector.lanes)), values[0].type)

    return vector(vector, factor), emit


@_instruction_for
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], values[1], _like(builder, *values[1:]))

    return chosen(condition, chosen, otherwise), emit


@_instruction_for
def as_bits(_: Any, condition: Any) -> Any:
    """A comparison's lanes as the bits of a number, the first lowest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(condition.lanes)), ir.IntType(64))

    return types.uint64(condition), emit


@_instruction_for
def count_bits(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return number(number), emit


@_instruction_for
def atomic_or(_: Any, array: Any, index: Any, bits: Any) -> Any:
    """Set bits at a flat index in one indivisible step, and return the element as it was."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        return builder.atomic_rmw("or", element, values[2], "monotonic")

    return array.dtype(array, types.int64, array.dtype), emit


@_instruction_for
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching the element at a flat index, to write to it. Beyond the array, this does no harm."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(function, [builder.bitcast(element, pointer), whole(1), whole(3), whole(1)])
        return context.get_dummy_value()

    return types.none(array, types.int64), emit
