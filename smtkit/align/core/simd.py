"""Sixteen floats as one value inside a kernel, with `+` and `*`.

A sentence is too short for the compiler's own vectorising, which spends such a loop in its scalar remainder. These
map straight to LLVM's vector type, which every processor splits into the registers that it has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from smtkit.runtime.arrays import Float32Array

LANES = 16

Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_NUMBERS = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(range(LANES)))
_ZEROS = ir.Constant(_VECTOR, None)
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


def _shuffle(builder: Any, vector: Any, order: list[int], second: Any = None) -> Any:
    """The lanes of `second` are numbered from LANES."""
    return builder.shuffle_vector(vector, second or vector, ir.Constant(_NUMBERS.type, order))


def _are_before(builder: Any, stop: Any) -> Any:
    """For each lane, whether its number is less than `stop`."""
    stops = builder.insert_element(_NUMBERS, builder.trunc(stop, ir.IntType(32)), ir.IntType(32)(0))
    return builder.icmp_signed("<", _NUMBERS, _shuffle(builder, stops, [0] * LANES))


def _sum(builder: Any, vector: Any) -> Any:
    for half in (8, 4, 2, 1):
        vector = builder.fadd(vector, _shuffle(builder, vector, [lane ^ half for lane in range(LANES)]))
    return builder.extract_element(vector, ir.IntType(32)(0))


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


def _place(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> tuple[Any, Any, Any]:
    """The address of array[start], the number of elements from there on, and whether they fill the lanes."""
    array = context.make_array(array_type)(context, builder, array)
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, start, array.nitems)
    room = builder.sub(array.nitems, start)
    return builder.gep(array.data, [start]), room, builder.icmp_signed(">=", room, room.type(LANES))


def _load_run(_typing: Any, array: Any, start: Any, count: Any) -> Any:
    """array[start : start + count] of a flat array, cut off or filled up with zeros."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first, room, is_roomy = _place(context, builder, array, *values[:2])
        copy, source = cgutils.alloca_once(builder, _VECTOR), cgutils.alloca_once(builder, first.type)
        builder.store(first, source)
        with builder.if_then(builder.not_(is_roomy), likely=False):
            cgutils.raw_memcpy(builder, copy, first, room, 4)
            builder.store(builder.bitcast(copy, first.type), source)
        lanes = builder.load(builder.bitcast(builder.load(source), _VECTOR.as_pointer()), align=4)
        return builder.select(_are_before(builder, values[2]), lanes, _ZEROS)

    return _TYPE(array, types.intp, types.intp), emit


def _store_run(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + LANES] = lanes, as far as the flat array goes."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        first, room, is_roomy = _place(context, builder, array, *values[:2])
        with builder.if_else(is_roomy, likely=True) as (whole, part):
            with whole:
                builder.store(values[2], builder.bitcast(first, _VECTOR.as_pointer()), align=4)
            with part:
                cgutils.raw_memcpy(builder, first, cgutils.alloca_once_value(builder, values[2]), room, 4)

    return types.none(array, types.intp, lanes), emit


def _prefetch_element(_typing: Any, array: Any, index: Any) -> Any:
    """Start bringing array[index] into the processor's cache. Of a matrix, that is the start of a row."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        own = context.make_array(array)(context, builder, values[0])
        place = [values[1], *[values[1].type(0)] * (array.ndim - 1)]
        element = cgutils.get_item_pointer(context, builder, array, own, place, boundscheck=config.BOUNDSCHECK)
        address, flag = builder.bitcast(element, cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])

    return types.none(array, types.intp), emit


def _choosing(comparison: str) -> Callable[..., Any]:
    """Lane by lane, the first of two values if the comparison holds, and else the second."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *values), *values)

    return lambda _typing, one, other: (_TYPE(one, other), emit)


def _highest(_typing: Any, lanes: Any) -> Any:
    """The largest of the lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector = values[0]
        for half in (8, 4, 2, 1):
            other = _shuffle(builder, vector, [lane ^ half for lane in range(LANES)])
            vector = builder.select(builder.fcmp_ordered(">", vector, other), vector, other)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float32(lanes), emit


def _at_least(_typing: Any, lanes: Any, bounds: Any) -> Any:
    """Bit k says whether lane k reaches its bound."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered(">=", *values), ir.IntType(LANES)), ir.IntType(64))

    return types.int64(lanes, bounds), emit


def _spread(_typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = builder.insert_element(_ZEROS, values[0], ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * LANES)

    return _TYPE(types.float32), emit


def _total(_typing: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _sum(builder, values[0])

    return types.float32(lanes), emit


def _precise_total(_typing: Any, lanes: Any) -> Any:
    """The sum of the lanes, in double precision."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _sum(builder, builder.fpext(values[0], ir.VectorType(ir.DoubleType(), LANES)))

    return types.float64(lanes), emit


def _only(_typing: Any, lanes: Any, first: Any, stop: Any) -> Any:
    """The lanes from `first` up to `stop`, and zeros in the others."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        before_stop = builder.select(_are_before(builder, values[2]), values[0], _ZEROS)
        return builder.select(_are_before(builder, values[1]), _ZEROS, before_stop)

    return _TYPE(lanes, types.intp, types.intp), emit


def _transpose(_typing: Any, matrix: Any, column: Any) -> Any:
    """In place, the square matrix[:LANES, column : column + LANES]."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        places = [_address(context, builder, matrix, values[0], values[1].type(row), values[1]) for row in range(LANES)]
        rows, half = [builder.load(place, align=4) for place in places], LANES // 2
        zips = [[first + lane // 2 + lane % 2 * LANES for lane in range(LANES)] for first in (0, half)]
        for _ in range(4):  # Zipping the upper rows with the lower ones moves one bit of the index from row to column.
            rows = [_shuffle(builder, rows[row], order, rows[row + half]) for row in range(half) for order in zips]
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=4)

    return types.none(matrix, types.intp), emit


def _reshaped(context: Any, builder: Any, array_type: Any, array: Any, shape: list[Any]) -> Any:
    from numba.np.arrayobj import populate_array  # Slow to import, and only compiling needs it.

    cells = context.make_array(array_type)(context, builder, array)
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, builder.mul(*shape), builder.add(cells.nitems, cells.nitems.type(1)))
    matrix = context.make_array(array_type.copy(ndim=2))(context, builder)
    strides = [builder.mul(shape[1], cells.itemsize), cells.itemsize]
    populate_array(matrix, cells.data, shape, strides, cells.itemsize, meminfo=None)
    return matrix._getvalue()


def _as_matrix(_typing: Any, cells: Any, rows: Any, columns: Any) -> Any:
    """The first cells of a flat array, as a matrix. `reshape` would call a C function each time."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _reshaped(context, builder, cells, values[0], values[1:])

    return (cells.copy(ndim=2)(cells, types.intp, types.intp), emit) if cells.layout == "C" else None


def _two_wide(_typing: Any, matrix: Any) -> Any:
    """The same matrix of two columns. Told the width, the compiler finds a row with no multiplication."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        rows = builder.extract_value(context.make_array(matrix)(context, builder, values[0]).shape, 0)
        return _reshaped(context, builder, matrix, values[0], [rows, rows.type(2)])

    return (matrix(matrix), emit) if matrix.layout == "C" else None


def _define_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    type_callable(function)(lambda _typing: lambda left, right: _TYPE if left == right == _TYPE else None)
    lower_builtin(function, _LanesType, _LanesType)(emit)


load: Callable[[Float32Array, int, int], Lanes] = intrinsic(_load)
store: Callable[[Float32Array, int, int, Lanes], None] = intrinsic(_store)
load_run: Callable[[Float32Array, int, int], Lanes] = intrinsic(_load_run)
store_run: Callable[[Float32Array, int, Lanes], None] = intrinsic(_store_run)
prefetch_element: Callable[[Any, int], None] = intrinsic(_prefetch_element)
larger: Callable[[Lanes, Lanes], Lanes] = intrinsic(_choosing(">"))
smaller: Callable[[Lanes, Lanes], Lanes] = intrinsic(_choosing("<"))
highest: Callable[[Lanes], np.float32] = intrinsic(_highest)
at_least: Callable[[Lanes, Lanes], int] = intrinsic(_at_least)
spread: Callable[[Any], Lanes] = intrinsic(_spread)
total: Callable[[Lanes], np.float32] = intrinsic(_total)
precise_total: Callable[[Lanes], float] = intrinsic(_precise_total)
only: Callable[[Lanes, int, int], Lanes] = intrinsic(_only)
transpose: Callable[[Float32Array, int], None] = intrinsic(_transpose)
as_matrix: Callable[[NDArray[Any], int, int], NDArray[Any]] = intrinsic(_as_matrix)
two_wide: Callable[[Float32Array], Float32Array] = intrinsic(_two_wide)
_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.mul, "fmul")
