"""A priority queue in an array. The highest priority is on top, and of equal ones the lowest index."""

import numpy as np

from smtkit.decode.search.hypotheses import Records
from smtkit.runtime.kernels import inline, kernel

HEAP_ENTRY = np.dtype([("priority", np.float64), ("index", np.int64)])


@kernel
def push(heap: Records, size: int, priority: float, index: int) -> int:
    """Returns the new size."""
    _rise(heap, size, priority, index)
    return size + 1


@kernel
def pop(heap: Records, size: int) -> tuple[int, int]:
    """Returns the top index and the new size. The hole sinks to a leaf, which takes no unpredictable branch."""
    top, last = heap[0].index, size - 1
    hole, child = 0, 1
    while child < last:
        left, right = heap[np.uint64(child)], heap[np.uint64(child + 1)]
        child += precedes(right.priority, right.index, left.priority, left.index)
        heap[np.uint64(hole)] = heap[np.uint64(child)]
        hole, child = child, 2 * child + 1
    _rise(heap, hole, heap[last].priority, heap[last].index)
    return top, last


@inline
def keep_best(heap: Records, size: int, limit: int, score: float, index: int) -> int:
    """Hold the `limit` best scores seen, negated, so that the worst is on top. Returns the new size."""
    if size == limit:
        if score <= -heap[0].priority:
            return size
        size = pop(heap, size)[1]
    return push(heap, size, -score, index)


@inline
def _rise(heap: Records, hole: int, priority: float, index: int) -> None:
    while hole > 0:
        parent = heap[np.uint64((hole - 1) >> 1)]
        if not precedes(priority, index, parent.priority, parent.index):
            break
        heap[np.uint64(hole)] = parent
        hole = (hole - 1) >> 1
    entry = heap[np.uint64(hole)]
    entry.priority, entry.index = priority, index


@inline
def precedes(priority: float, index: int, other_priority: float, other_index: int) -> bool:
    return (priority > other_priority) | ((priority == other_priority) & (index < other_index))
