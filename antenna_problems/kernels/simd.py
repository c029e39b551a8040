"""Vectors of 16 or of 4 doubles for numba, which LLVM maps onto the processor's own registers.

Loops over a few dozen elements are too short for automatic vectorisation to pay. Sixteen
lanes are four AVX2 registers: enough independent work to hide a multiply-add's latency.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Protocol, SupportsIndex

import numpy as np
from llvmlite.ir import DoubleType, FunctionType, IntType, IRBuilder, Undefined, Value, VectorType
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, models, overload, register_model

from antenna_problems.kernels.runtime import inlined

LANES = 16
_VECTOR = VectorType(DoubleType(), LANES)
_INDEX = IntType(32)

_Values = Sequence[Value]
#: What an intrinsic gives numba: its signature, and the function that emits its instructions.
_Definition = tuple[Signature, Callable[[BaseContext, IRBuilder, Signature, _Values], Value]]


class Lanes(Protocol):
    """A vector inside a kernel. Arithmetic is lane by lane, and a number stands in every lane."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


_lanes = _LanesType(LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, numba_type: _LanesType) -> None:
        super().__init__(manager, numba_type, VectorType(DoubleType(), numba_type.width))


def _spread(
    context: BaseContext, builder: IRBuilder, value: Value, kind: types.Type, result: _LanesType
) -> Value:
    if kind == result:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(context.get_value_type(result)(Undefined), scalar, _INDEX(0))
    everywhere = VectorType(_INDEX, result.width)([0] * result.width)
    return builder.shuffle_vector(first, first, everywhere)


def _define_operator(python_operator: Callable[..., object], instruction: str) -> None:
    @intrinsic
    def apply(typing: Context, left: types.Type, right: types.Type) -> _Definition:
        result = left if isinstance(left, _LanesType) else right

        def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
            pairs = zip(values, (left, right), strict=True)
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


def _lanewise(name: str) -> Callable[[Lanes], Lanes]:
    @intrinsic
    def apply(typing: Context, vector: _LanesType) -> _Definition:
        def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
            function = cgutils.get_or_insert_function(
                builder.module, FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{LANES}f64"
            )
            return builder.call(function, values)

        return _lanes(_lanes), emit

    return apply


absolute, root = _lanewise("fabs"), _lanewise("sqrt")
_nearest, floor = _lanewise("rint"), _lanewise("floor")


def _reader(result: _LanesType) -> Callable[[np.ndarray, SupportsIndex, SupportsIndex], Lanes]:
    """Makes `table[row, column : column + width]` of a C-ordered table of doubles."""

    @intrinsic
    def apply(
        typing: Context, table: types.Array, row: types.Type, column: types.Type
    ) -> _Definition:
        def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
            array = context.make_array(table)(context, builder, values[0])
            pointer = cgutils.get_item_pointer(context, builder, table, array, values[1:])
            vector = context.get_value_type(result).as_pointer()
            return builder.load(builder.bitcast(pointer, vector), align=8)

        return result(table, types.intp, types.intp), emit

    return apply


read, read_four = _reader(_lanes), _reader(_LanesType(4))


@intrinsic
def is_positive(typing: Context, vector: _LanesType) -> _Definition:
    """1 in the lanes that are above 0, and 0 in the others."""

    def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
        return builder.uitofp(builder.fcmp_ordered(">", values[0], _VECTOR(None)), _VECTOR)

    return _lanes(_lanes), emit


@intrinsic
def four(
    typing: Context, a: types.Type, b: types.Type, c: types.Type, d: types.Type
) -> _Definition:
    """A vector of four numbers."""

    def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
        vector = VectorType(DoubleType(), 4)(Undefined)
        for index, value in enumerate(values):
            vector = builder.insert_element(vector, value, _INDEX(index))
        return vector

    return _LanesType(4)(*[types.float64] * 4), emit


@intrinsic
def lane(typing: Context, vector: _LanesType, index: types.Type) -> _Definition:
    """One number of a vector."""

    def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
        return builder.extract_element(*values)

    return types.float64(vector, types.intp), emit


@intrinsic
def spilled(typing: Context, vector: _LanesType) -> _Definition:
    """A vector's numbers on the stack, to be indexed in a loop."""

    def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
        place = cgutils.alloca_once(builder, values[0].type)
        builder.store(values[0], place)
        return builder.bitcast(place, DoubleType().as_pointer())

    return types.CPointer(types.float64)(vector), emit


@intrinsic
def total(typing: Context, vector: _LanesType) -> _Definition:
    """The sum of the lanes."""

    def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: _Values) -> Value:
        part, width = values[0], vector.width
        while width > 1:
            width //= 2
            mask = VectorType(_INDEX, width)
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
def sincos(turns: Lanes) -> tuple[Lanes, Lanes]:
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
