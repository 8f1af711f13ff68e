"""Walls, zones and ordered tokens: which span a hypothesis may translate next. Going left to right breaks none."""

from typing import NamedTuple

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.search.coverage import is_covered, untranslated
from smtkit.decode.search.hypotheses import Record
from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.kernels import inline

# The columns of `Order.places`.
_NEXT_WALL, _NEXT_ORDERED, _LAST_ORDERED, _FIRST_ZONE = range(4)


class Order(NamedTuple):
    """`places` says what lies before and after each position; without rows, any order will do.

    A row of `zones` is a zone's start, a wall inside it or else its start again, and its end. They are sorted.
    """

    places: Int64Array
    zones: Int64Array


_ANY_ORDER = Order(np.empty((0, 4), np.int64), np.empty((0, 3), np.int64))


def order_of(sentence: Sentence) -> Order:
    if not (sentence.walls or sentence.zones or len(sentence.ordered) > 1):
        return _ANY_ORDER
    length, rows, walls = len(sentence.tokens), [(start, start, end) for start, end in sentence.zones], []
    for wall in sorted(sentence.walls):
        if around := [(end - start, start, end) for start, end in sentence.zones if start < wall < end]:
            rows.append((min(around)[1], wall, min(around)[2]))
        else:
            walls.append(wall)
    zones, positions = np.array(sorted(rows), np.int64).reshape(-1, 3), np.arange(length)
    ordered = np.array([-1, *sorted(sentence.ordered), length])
    places = np.empty((length, 4), np.int64)
    places[:, _NEXT_WALL] = np.array([*walls, length])[np.searchsorted(walls, positions, "right")]
    places[:, _NEXT_ORDERED] = ordered[np.searchsorted(ordered, positions)]
    places[:, _LAST_ORDERED] = ordered[np.searchsorted(ordered, positions) - 1]
    places[:, _FIRST_ZONE] = np.searchsorted(np.maximum.accumulate(zones[:, 2]), positions, "right")
    return Order(places, zones)


@inline
def keeps_order(order: Order, hypothesis: Record, start: int, end: int, reach: int) -> bool:
    """As in Moses, a phrase may cross a wall or the edge of a zone if it leaves nothing behind."""
    places, gap = order.places, hypothesis.gap
    if len(places) == 0:
        return True
    if start > gap and end > places[gap, _NEXT_WALL]:
        return False
    if end > places[start, _NEXT_ORDERED] and not is_covered(hypothesis, places[start, _LAST_ORDERED]):
        return False
    for row in range(places[gap, _FIRST_ZONE], len(order.zones)):
        first, wall, stop = order.zones[row, 0], order.zones[row, 1], order.zones[row, 2]
        if first >= max(end, gap + reach):
            break
        left, taken = untranslated(hypothesis, first, stop), min(end, stop) - max(start, first)
        if wall > first:
            if taken > 0 and end > wall and untranslated(hypothesis, first, min(start, wall)) > 0:
                return False
        elif taken <= 0:
            if 0 < left < stop - first:
                return False
        # A zone that is begun beyond the gap must end within reach of it, or it could never be finished.
        elif taken < left and (end > stop or (gap < min(first, start) and stop > gap + reach)):
            return False
    return True
