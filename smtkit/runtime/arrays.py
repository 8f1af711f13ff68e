"""Names for array types. The name of a variable says what it holds; these say how wide it is."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

BoolArray: TypeAlias = NDArray[np.bool_]
ByteArray: TypeAlias = NDArray[np.uint8]
Int16Array: TypeAlias = NDArray[np.int16]
Int32Array: TypeAlias = NDArray[np.int32]
Int64Array: TypeAlias = NDArray[np.int64]
UInt32Array: TypeAlias = NDArray[np.uint32]
UInt64Array: TypeAlias = NDArray[np.uint64]
Float32Array: TypeAlias = NDArray[np.float32]
Float64Array: TypeAlias = NDArray[np.float64]


def starts_from_lengths(lengths: NDArray[np.integer]) -> Int64Array:
    """Where each of some consecutive runs starts, and then where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def has_form(array: NDArray[np.generic], kind: type[np.generic], *shape: int) -> bool:
    """Kernels check no index, so an array from a file must be just what they expect."""
    return array.dtype == kind and array.shape == shape


def as_bytes(data: bytes) -> ByteArray:
    """A writable copy: Numba would compile a kernel once more for a read-only array."""
    return np.frombuffer(bytearray(data), np.uint8)
