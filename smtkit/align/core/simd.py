"""Sixteen floats as one value inside a kernel, with `+` and `*`.

A sentence is too short for the compiler's own vectorising, which spends such a loop in its scalar remainder. These
map straight to LLVM's vector type, which every processor splits into the registers that it has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from smtkit.runtime.arrays import Float32Array

LANES = 16

Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_VECTOR_BYTES = 4 * LANES


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_TYPE = _LanesType("Lanes")


def aligned_zeros(rows: int, columns: int) -> Float32Array:
    """A matrix whose rows start on cache lines, if `columns` is a multiple of LANES."""
    cells = np.zeros(rows * columns + LANES, np.float32)
    first = -cells.__array_interface__["data"][0] % _VECTOR_BYTES // 4
    return cells[first : first + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, matrix_type: Any, matrix: Any, row: Any, column: Any) -> Any:
    array = context.make_array(matrix_type)(context, builder, matrix)
    first = cgutils.get_item_pointer(context, builder, matrix_type, array, [row, column])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


def _load(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + LANES]"""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *values), align=4)

    return _TYPE(matrix, types.intp, types.intp), emit


def _store(_typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """matrix[row, column : column + LANES] = lanes"""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, matrix, *values[:3]), align=4)

    return types.none(matrix, types.intp, types.intp, lanes), emit


def _spread(_typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), values[0], ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * LANES)

    return _TYPE(types.float32), emit


def _total(_typing: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector = values[0]
        for half in (8, 4, 2, 1):
            vector = builder.fadd(vector, _shuffle(builder, vector, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float32(lanes), emit


def _define_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    type_callable(function)(lambda _typing: lambda left, right: _TYPE if left == right == _TYPE else None)
    lower_builtin(function, _LanesType, _LanesType)(emit)


load: Callable[[Float32Array, int, int], Lanes] = intrinsic(_load)
store: Callable[[Float32Array, int, int, Lanes], None] = intrinsic(_store)
spread: Callable[[Any], Lanes] = intrinsic(_spread)
total: Callable[[Lanes], np.float32] = intrinsic(_total)
_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.mul, "fmul")
