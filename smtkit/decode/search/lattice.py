"""The best paths through the lattice that a search leaves, in order.

This is A* from the end of the sentence backwards. Each arc holds the best score of any path up to it, so the guess is
exact and no step is wasted. For distinct translations, a path is dropped when it reaches a state that a better path
has reached with the same words behind it.
"""

from typing import NamedTuple

import numpy as np

from smtkit.decode.search.heap import HEAP_ENTRY, pop, push
from smtkit.decode.search.hypotheses import NONE, Records, mix
from smtkit.runtime.arrays import Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel

# The end of a path: an arc, then the tail `after`, which has this score and this digest of its words.
_TAIL = np.dtype([("arc", np.int32), ("after", np.int32), ("score", np.float64), ("digest", np.int64)])
_OUT_OF_ROOM = -1


class Lattice(NamedTuple):
    """`goals` are the best arcs into the states that end the sentence."""

    arcs: Records
    goals: Int32Array


class Derivations(NamedTuple):
    """Derivation k takes options[starts[k]:starts[k + 1]], in the order of the translation."""

    options: Int64Array
    starts: Int64Array


class _Agenda(NamedTuple):
    tails: Records
    heap: Records
    seen: Int64Array


def best_derivations(
    lattice: Lattice, options: Records, words: Int32Array, length: int, size: int, distinct: bool
) -> Derivations:
    """Up to `size` derivations for a sentence of `length` words. `words` holds the options' target words."""
    room = 1 << (len(lattice.goals) + 4 * min(size, 1000) * (length + 1)).bit_length()
    while True:
        agenda = _Agenda(np.empty(room, _TAIL), np.empty(room, HEAP_ENTRY), np.zeros(room * distinct, np.int64))
        found = Derivations(np.empty(room, np.int64), np.zeros(min(size, room) + 1, np.int64))
        if (count := _find_paths(lattice, options, words, length, agenda, found)) != _OUT_OF_ROOM:
            return Derivations(found.options[: found.starts[count]], found.starts[: count + 1])
        room *= 4


@kernel
def _find_paths(
    lattice: Lattice, options: Records, words: Int32Array, length: int, agenda: _Agenda, found: Derivations
) -> int:
    arcs, tails = lattice.arcs, agenda.tails
    count = waiting = made = 0
    for goal in lattice.goals:
        tail = tails[made]
        tail.arc, tail.after, tail.score, tail.digest = goal, NONE, 0.0, 0
        waiting, made = push(agenda.heap, waiting, arcs[goal].score, made), made + 1
    while waiting and count < len(found.starts) - 1:
        if made + 2 * length >= len(tails) or found.starts[count] + length > len(found.options):
            return _OUT_OF_ROOM
        index, waiting = pop(agenda.heap, waiting)
        while index != NONE and arcs[tails[index].arc].previous != NONE:
            tail = tails[index]
            arc = arcs[tail.arc]
            if arc.sibling != NONE:
                tails[made] = tail
                tails[made].arc = arc.sibling
                waiting, made = push(agenda.heap, waiting, arcs[arc.sibling].score + tail.score, made), made + 1
            longer = tails[made]
            longer.arc, longer.after, longer.digest = arc.previous, index, tail.digest
            longer.score = tail.score + (arc.score - arcs[arc.previous].score)
            for position in range(options[arc.option].stop_word - 1, options[arc.option].first_word - 1, -1):
                longer.digest = mix(longer.digest, int(np.int64(words[position])) << 32)
            is_new = len(agenda.seen) == 0 or _is_new(agenda.seen, mix(longer.digest, int(np.int64(arc.previous))))
            index, made = (made, made + 1) if is_new else (NONE, made)
        if index != NONE:
            _copy_path(arcs, tails, index, found, count)
            count += 1
    return count


@inline
def _copy_path(arcs: Records, tails: Records, root: int, found: Derivations, row: int) -> None:
    step, index = found.starts[row], tails[root].after
    while index != NONE:
        found.options[step] = arcs[tails[index].arc].option
        step, index = step + 1, tails[index].after
    found.starts[row + 1] = step


@inline
def _is_new(seen: Int64Array, key: int) -> bool:
    """Add a key to a set, in which 0 marks a free slot."""
    slot = key & (len(seen) - 1)
    while seen[slot] != 0:
        if seen[slot] == key | 1:
            return False
        slot = (slot + 1) & (len(seen) - 1)
    seen[slot] = key | 1
    return True
