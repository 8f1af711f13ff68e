"""A hash table that finds the position of a 64-bit key."""

from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Int32Array, UInt64Array
from smtkit.runtime.kernels import inline, kernel

ABSENT = -1


class KeyIndex(NamedTuple):
    """Each slot holds a position in `keys`, or ABSENT (linear probing)."""

    keys: UInt64Array
    slots: Int32Array


def index_keys(keys: UInt64Array) -> tuple[KeyIndex, Int32Array]:
    """The index, and for each key the first position that holds the same one."""
    index = KeyIndex(keys, np.full(len(keys) * 3 // 2 + 1, ABSENT, np.int32))
    firsts = np.empty(len(keys), np.int32)
    insert_keys(index, 0, firsts)
    return index, firsts


def find_keys(index: KeyIndex, keys: UInt64Array) -> Int32Array:
    """The first position of each key, or ABSENT."""
    positions = np.empty(len(keys), np.int32)
    _find(index, keys, positions)
    return positions


@kernel
def insert_keys(index: KeyIndex, first: int, firsts: Int32Array) -> None:
    """The keys from position `first` on, one for each place in `firsts`."""
    for position in range(first, first + len(firsts)):
        slot = _slot_of(index, index.keys[position])
        if index.slots[slot] == ABSENT:
            index.slots[slot] = position
        firsts[position - first] = index.slots[slot]


@kernel
def _find(index: KeyIndex, keys: UInt64Array, positions: Int32Array) -> None:
    for k in range(len(keys)):
        positions[k] = find_key(index, keys[k])


@inline
def find_key(index: KeyIndex, key: np.uint64) -> int:
    position: int = index.slots[_slot_of(index, key)]
    return position


@inline
def _slot_of(index: KeyIndex, key: np.uint64) -> int:
    slot = int(np.int64((key >> np.uint64(32)) * np.uint64(len(index.slots)) >> np.uint64(32)))
    while index.slots[slot] != ABSENT and index.keys[index.slots[slot]] != key:
        slot = slot + 1 if slot + 1 < len(index.slots) else 0
    return slot
