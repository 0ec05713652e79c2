"""Short vectors as values in kernels: 64 lanes of int16, or 16 of float32.

Numba widens int16 sums to 64 bits and keeps running totals in memory, so its own vectoriser is several times
slower on these short loops. These are LLVM's portable vector types, which it maps to AVX-512, AVX2 or NEON.
Integer lanes wrap around, and nothing checks an index.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, overload, register_model

WIDTH = 64
FLOAT_WIDTH = 16

intrinsic: Callable[[Any], Callable[..., Any]] = _intrinsic


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.floating = dtype, dtype == types.float32
        self.vector = (
            ir.VectorType(ir.FloatType(), FLOAT_WIDTH) if self.floating else ir.VectorType(ir.IntType(16), WIDTH)
        )
        super().__init__(f"Lanes({dtype})")


register_model(Lanes)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, lanes.vector))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, args[0])
    index = [context.cast(builder, args[at], signature.args[at], types.intp) for at in (1, 2)]
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, kind, array, index), Lanes(kind.dtype).vector.as_pointer()
    )


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    """Lanes as they are, or a number in every lane."""
    if isinstance(kind, Lanes):
        return value
    empty = ir.Constant(lanes.vector, ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes.vector.count), None))


def _pairwise(on_ints: Callable[..., Any], on_floats: Callable[..., Any] | None = None, result: Any = None) -> Any:
    """An operation on lanes and either other lanes or a number."""

    def operation(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            build = on_floats if left.floating and on_floats else on_ints
            return build(builder, args[0], _spread(context, builder, args[1], right, left))

        return (result or left)(left, right), generate

    return intrinsic(operation)


def _bits(builder: Any, flags: Any) -> Any:
    return builder.bitcast(flags, ir.IntType(WIDTH))


lesser = _pairwise(lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y))
greater = _pairwise(
    lambda b, x, y: b.select(b.icmp_signed(">", x, y), x, y), lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)
)
below = _pairwise(lambda b, x, y: _bits(b, b.icmp_signed("<", x, y)), result=types.uint64)
equal = _pairwise(lambda b, x, y: _bits(b, b.icmp_signed("==", x, y)), result=types.uint64)


def _overload(symbol: Any, operation: Any) -> None:
    overload(symbol, jit_options={"forceinline": True})(
        lambda left, right: (lambda left, right: operation(left, right)) if isinstance(left, Lanes) else None
    )


_overload(operator.add, _pairwise(lambda b, x, y: b.add(x, y), lambda b, x, y: b.fadd(x, y)))
_overload(operator.sub, _pairwise(lambda b, x, y: b.sub(x, y), lambda b, x, y: b.fsub(x, y)))
_overload(operator.mul, _pairwise(lambda b, x, y: b.mul(x, y), lambda b, x, y: b.fmul(x, y)))


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=2)

    return Lanes(table.dtype)(table, row, column), generate


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature, args), align=2)

    return types.void(table, row, column, lanes), generate


@intrinsic
def zeros(_: Any, table: Any) -> Any:
    """Zero in every lane, of the table's type."""
    lanes = Lanes(table.dtype)
    return lanes(table), lambda *_: ir.Constant(lanes.vector, None)


@intrinsic
def blend(_: Any, bits: Any, chosen: Any, others: Any) -> Any:
    """`chosen` in the lanes whose bit is set."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.bitcast(args[0], ir.VectorType(ir.IntType(1), WIDTH)), args[1], args[2])

    return chosen(types.uint64, chosen, others), generate


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of float lanes, in one fixed order on every processor."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, half = args[0], FLOAT_WIDTH // 2
        while half:
            index = ir.VectorType(ir.IntType(32), half)
            parts = [builder.shuffle_vector(value, value, index(list(range(at, at + half)))) for at in (0, half)]
            value, half = builder.fadd(*parts), half // 2
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float32(lanes), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.cttz(args[0], ir.IntType(1)(1))


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])
