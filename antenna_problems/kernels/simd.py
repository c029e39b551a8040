"""Vectors of 16 or of 4 doubles for numba, which LLVM maps onto the processor's own registers.

Loops over a few dozen elements are too short for automatic vectorisation to pay. Sixteen
lanes are four AVX2 registers: enough independent work to hide a multiply-add's latency.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from antenna_problems.kernels.runtime import inlined

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


_lanes = _LanesType(LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.DoubleType(), numba_type.width))


def _spread(context: Any, builder: Any, value: Any, kind: Any, result: Any) -> Any:
    if kind == result:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(context.get_value_type(result)(ir.Undefined), scalar, _INDEX(0))
    everywhere = ir.VectorType(_INDEX, result.width)([0] * result.width)
    return builder.shuffle_vector(first, first, everywhere)


def _define_operator(python_operator: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        result = left if isinstance(left, _LanesType) else right

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            operands = [_spread(context, builder, value, kind, result) for value, kind in pairs]
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return result(left, right), emit

    @overload(python_operator, jit_options={"forceinline": True})
    def resolve(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # numba wants the same signature here and below, annotations included.
        if isinstance(left, _LanesType) or isinstance(right, _LanesType):
            return lambda left, right: apply(left, right)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def _lanewise(name: str) -> Any:
    @intrinsic
    def apply(typing: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            function = cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{LANES}f64"
            )
            return builder.call(function, values)

        return _lanes(_lanes), emit

    return apply


absolute, root = _lanewise("fabs"), _lanewise("sqrt")
_nearest, floor = _lanewise("rint"), _lanewise("floor")


def _reader(result: _LanesType) -> Any:
    """Makes `table[row, column : column + width]` of a C-ordered table of doubles."""

    @intrinsic
    def apply(typing: Any, table: Any, row: Any, column: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            array = context.make_array(table)(context, builder, values[0])
            pointer = cgutils.get_item_pointer(context, builder, table, array, values[1:])
            vector = context.get_value_type(result).as_pointer()
            return builder.load(builder.bitcast(pointer, vector), align=8)

        return result(table, types.intp, types.intp), emit

    return apply


read, read_four = _reader(_lanes), _reader(_LanesType(4))


@intrinsic
def is_positive(typing: Any, vector: Any) -> Any:
    """1 in the lanes that are above 0, and 0 in the others."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.uitofp(builder.fcmp_ordered(">", values[0], _VECTOR(None)), _VECTOR)

    return _lanes(_lanes), emit


@intrinsic
def four(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """A vector of four numbers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), 4)(ir.Undefined)
        for index, value in enumerate(values):
            vector = builder.insert_element(vector, value, _INDEX(index))
        return vector

    return _LanesType(4)(*[types.float64] * 4), emit


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """One number of a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(vector, types.intp), emit


@intrinsic
def spilled(typing: Any, vector: Any) -> Any:
    """A vector's numbers on the stack, to be indexed in a loop."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = cgutils.alloca_once(builder, values[0].type)
        builder.store(values[0], place)
        return builder.bitcast(place, ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(vector), emit


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        part, width = values[0], vector.width
        while width > 1:
            width //= 2
            mask = ir.VectorType(_INDEX, width)
            low = builder.shuffle_vector(part, part, mask(list(range(width))))
            high = builder.shuffle_vector(part, part, mask(list(range(width, 2 * width))))
            part = builder.fadd(low, high)
        return builder.extract_element(part, _INDEX(0))

    return types.float64(vector), emit


# Taylor coefficients of sin(πr)/r and cos(πr) in r², highest first: exact for |r| ≤ 1/2.
_SINE, _COSINE = (
    tuple(
        (-1) ** n * math.pi ** (2 * n + odd) / math.factorial(2 * n + odd)
        for n in reversed(range(11))
    )
    for odd in (1, 0)
)


@inlined
def sincos(turns: Any) -> tuple[Any, Any]:
    """sin(2π·turns) and cos(2π·turns), from the half angle so that no lane branches."""
    r = turns - _nearest(turns)
    square = r * r
    sine = square * _SINE[0] + _SINE[1]
    cosine = square * _COSINE[0] + _COSINE[1]
    for n in range(2, len(_SINE)):
        sine = sine * square + _SINE[n]
        cosine = cosine * square + _COSINE[n]
    sine = sine * r
    return 2.0 * sine * cosine, (cosine - sine) * (cosine + sine)
