"""A sparse set of word pairs. Values live beside it, in arrays with one element for each entry."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.runtime.arrays import BoolArray, Int32Array, Int64Array, has_form
from smtkit.runtime.kernels import inline, kernel

ABSENT = -1

_SEARCH_COST = 32  # A binary search takes about as long as marking this many entries of a row.
_LEAST_MERGE = 1 << 20


class PairTable(NamedTuple):
    """Source word e has the entries starts[e] to starts[e + 1], in order of target word."""

    starts: Int64Array
    targets: Int32Array


def pair_keys(sources: Int32Array, targets: Int32Array) -> Int64Array:
    """One number for each pair, which sorts as the table does."""
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    return keys


def table_from_keys(keys: Int64Array, source_count: int) -> PairTable:
    """From sorted, distinct keys."""
    starts = np.searchsorted(keys, np.arange(source_count + 1, dtype=np.int64) << 32).astype(np.int64)
    return PairTable(starts, keys.astype(np.int32))


def sources_of(table: PairTable) -> Int32Array:
    return np.repeat(np.arange(len(table.starts) - 1, dtype=np.int32), np.diff(table.starts))


def is_sound(table: PairTable, source_count: int, target_count: int) -> bool:
    """Whether a table from a file keeps every index inside its array."""
    starts, targets = table
    return bool(
        has_form(starts, np.int64, source_count + 1)
        and has_form(targets, np.int32, targets.size)
        and (starts[0], starts[-1]) == (0, len(targets))
        and (np.diff(starts) >= 0).all()
        and (not len(targets) or 0 <= targets.min() <= targets.max() < target_count)
    )


def unite_keys(parts: Iterable[Int64Array]) -> Int64Array:
    """The sorted, distinct keys of all parts. Merging as they come keeps memory near the size of the result."""
    held = [np.empty(0, np.int64)]
    for part in parts:
        held.append(part)
        if sum(map(len, held[1:])) > max(len(held[0]) // 2, _LEAST_MERGE):
            held = [_distinct(held)]
    return _distinct(held)


def _distinct(parts: list[Int64Array]) -> Int64Array:
    keys = np.concatenate(parts)
    parts.clear()
    keys.sort()
    return keys[_starts_run(keys)]


def _starts_run(keys: Int64Array) -> BoolArray:
    differs = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=differs[1:])
    return differs


def sum_by_key(keys: Int64Array, values: NDArray[Any]) -> tuple[Int64Array, NDArray[Any]]:
    """The sorted, distinct keys, each with the sum of its values."""
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(_starts_run(keys))
    return keys[firsts], np.add.reduceat(values[order], firsts, dtype=values.dtype)


def locate(table: PairTable, sources: Int32Array, targets: Int32Array, target_count: int) -> Int32Array:
    """Each pair's entry, or ABSENT. It is quick where pairs with one source word stand together."""
    entries = np.empty(len(sources), np.int32)
    _locate(table, sources, targets, np.full(target_count, ABSENT, np.int32), entries)
    return entries


@kernel
def _locate(table: PairTable, sources: Int32Array, targets: Int32Array, marks: Int32Array, entries: Int32Array) -> None:
    stop = 0
    while stop < len(sources):
        first, source = stop, sources[stop]
        while stop < len(sources) and sources[stop] == source:
            stop += 1
        low, high = table.starts[source], table.starts[source + 1]
        if high - low > _SEARCH_COST * (stop - first):
            for k in range(first, stop):
                entries[k] = _search(table.targets, low, high, targets[k])
            continue
        row = table.targets[low:high]
        for offset in range(len(row)):
            marks[np.uint32(row[offset])] = low + offset
        wanted, found = targets[first:stop], entries[first:stop]
        for k in range(len(wanted)):
            entry = marks[np.uint32(wanted[k])]  # The marks of other rows lie outside this one's range.
            found[k] = entry if (low <= entry) & (entry < high) else ABSENT


@inline
def _search(targets: Int32Array, low: int, high: int, target: int) -> int:
    size = high - low
    while size > 1:
        half = size // 2
        low += half * (targets[low + half] <= target)
        size -= half
    return low if targets[low] == target else ABSENT
