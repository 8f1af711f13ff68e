"""Sorting strings that lie in one array, in memory: three-way radix quicksort (Bentley and Sedgewick 1997).

A string is named by its `place`, one integer that holds its start and its length.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.fields import eight_bytes
from smtkit.runtime.arrays import ByteArray, Int64Array, UInt64Array, starts_from_lengths
from smtkit.runtime.instructions import prefetch
from smtkit.runtime.kernels import inline, kernel, view
from smtkit.text.numerals import put_bytes

LENGTH_BITS = 24

_LENGTH_MASK = (1 << LENGTH_BITS) - 1
_STRINGS_PER_TASK = 1 << 16
_LOOK_AHEAD = 16


def places_of(starts: NDArray[np.integer], lengths: NDArray[np.integer]) -> Int64Array:
    places: Int64Array = starts.astype(np.int64) << LENGTH_BITS | lengths
    return places


def total_length(places: Int64Array) -> int:
    return int((places & _LENGTH_MASK).sum())


@view
def string_at(data: ByteArray, place: int) -> ByteArray:
    return data[place >> LENGTH_BITS : (place >> LENGTH_BITS) + (place & _LENGTH_MASK)]


def sort_strings(data: ByteArray, places: Int64Array, jobs: int) -> Int64Array:
    """The places in the byte order of their strings, which have two bytes or more and no NUL."""
    # Strings with different first two bytes are sorted apart, which gives the threads their tasks.
    heads = np.empty(len(places), np.uint16)
    for first in range(0, len(places), _STRINGS_PER_TASK):
        starts = places[first : first + _STRINGS_PER_TASK] >> LENGTH_BITS
        heads[first : first + _STRINGS_PER_TASK] = data[starts].astype(np.uint16) << 8 | data[starts + 1]
    head_starts = starts_from_lengths(np.bincount(heads))
    cuts = np.unique(head_starts[np.searchsorted(head_starts, np.r_[0 : len(places) : _STRINGS_PER_TASK, len(places)])])
    places = places[np.argsort(heads, kind="stable")]
    for _ in map_on_threads(_sort_part, (places[a:b] for a, b in itertools.pairwise(cuts)), data, jobs=jobs):
        pass
    return places


def join_strings(places: Int64Array, data: ByteArray) -> bytes:
    out = np.empty(total_length(places), np.uint8)
    _join(data, places, out)
    return out.tobytes()


def _sort_part(places: Int64Array, data: ByteArray) -> None:
    # The waiting ranges do not overlap, and each has two strings or more.
    _sort(data, places, np.empty(len(places), np.uint64), np.empty((len(places) // 2 + 1, 3), np.int64))


@kernel
def _sort(data: ByteArray, places: Int64Array, keys: UInt64Array, waiting: Int64Array) -> None:
    """A waiting range agrees on its first `depth` bytes, and its `keys` hold the next eight."""
    _load_keys(data, places, keys, 0)
    count = _wait(waiting, 0, 0, len(places), 0)
    seed = 1
    while count:
        count -= 1
        start, stop, depth = waiting[count, 0], waiting[count, 1], waiting[count, 2]
        seed = seed * 48271 % 2147483647
        pivot = keys[start + (seed * (stop - start) >> 31)]
        lower = start + _move_forward(places[start:stop], keys[start:stop], pivot)
        upper = lower + _move_forward(places[lower:stop], keys[lower:stop], pivot + np.uint64(1))
        count = _wait(waiting, _wait(waiting, count, start, lower, depth), upper, stop, depth)
        if upper - lower > 1 and pivot & np.uint64(0xFF):
            _load_keys(data, places[lower:upper], keys[lower:upper], depth + 8)
            count = _wait(waiting, count, lower, upper, depth + 8)


@inline
def _move_forward(places: Int64Array, keys: UInt64Array, limit: np.uint64) -> int:
    """Move the keys below `limit` to the front and count them, with no branch to mispredict."""
    below = 0
    for k in range(len(keys)):
        key, place = keys[k], places[k]
        keys[k], places[k] = keys[below], places[below]
        keys[below], places[below] = key, place
        below += key < limit
    return below


@inline
def _wait(waiting: Int64Array, count: int, start: int, stop: int, depth: int) -> int:
    if stop - start < 2:
        return count
    waiting[count, 0], waiting[count, 1], waiting[count, 2] = start, stop, depth
    return count + 1


@kernel
def _load_keys(data: ByteArray, places: Int64Array, keys: UInt64Array, depth: int) -> None:
    for k in range(len(places)):
        start = places[k] >> LENGTH_BITS
        keys[k] = eight_bytes(data, start + depth, start + (places[k] & _LENGTH_MASK))


@kernel
def _join(data: ByteArray, places: Int64Array, out: ByteArray) -> None:
    position = 0
    for k in range(len(places)):
        coming = places[min(k + _LOOK_AHEAD, len(places) - 1)]
        prefetch(data, coming >> LENGTH_BITS)
        prefetch(data, (coming >> LENGTH_BITS) + (coming & _LENGTH_MASK))
        position = put_bytes(out, position, string_at(data, places[k]))
