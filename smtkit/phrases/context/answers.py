"""Four questions about each source word of a linked pair, be that a sentence pair or a phrase pair.

    TRANSLATION   Which target words is it linked to?
    INSERTION     Which word without links stands just before those?
    ARRIVAL       As the target is written, by which move does the reading of the source come to it?
    DEPARTURE     And by which does it leave?

Moves pass over words without links, and such a word answers only the first question.

    hat es gesehen / has seen it     gesehen: seen, nothing, FORWARD from hat, to the PREVIOUS word

Words and answers are known by 32-bit keys. The few that collide only share their evidence.
"""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, Int64Array, UInt32Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.links import Links

QUESTIONS = TRANSLATION, INSERTION, ARRIVAL, DEPARTURE = range(4)
MOVES = NEXT, PREVIOUS, FORWARD, BACKWARD = range(4)
ENDING_LETTERS = 2

# Small keys are set aside. That of a move is its number plus that of its question's first move.
NOT_ASKED, _NO_TRANSLATION, _NO_INSERTION = range(3)
FIRST_ARRIVAL, FIRST_DEPARTURE = 4, 8
_SPREAD = 0x3779B1


class LinkedPairs(NamedTuple):
    """Pair k has the tokens from starts[k] to starts[k + 1] on each side. `targets` has their `target_keys`."""

    source_starts: Int64Array
    target_starts: Int64Array
    targets: UInt32Array
    links: Links


class Answers(NamedTuple):
    """Source token t gives keys[t, q] to question q.

    outlines[t] stands in for a translation that is too rare to learn from: its number of words, and its ending.
    Pair k reads token edges[k, 0] first and edges[k, 1] last. Without links it has -1 there.
    """

    keys: UInt32Array
    outlines: UInt32Array
    edges: Int64Array


class _Room(NamedTuple):
    """A pair's linked source tokens have ranks from 0. leads[rank] is the first link, and `reading` lists the ranks."""

    is_linked: BoolArray
    leads: Int64Array
    reading: Int64Array


def keys_of(texts: Iterable[str]) -> UInt32Array:
    return np.fromiter((zlib.crc32(text.encode("utf-8", "surrogatepass")) for text in texts), np.uint32)


def target_keys(words: Sequence[str]) -> UInt32Array:
    """A row for each word: its key, and that of its ending."""
    return np.column_stack([keys_of(words), keys_of(f" {word[-ENDING_LETTERS:]}" for word in words)])


def find_answers(pairs: LinkedPairs) -> Answers:
    size = int(pairs.source_starts[-1])
    keys, edges = np.full((size, len(QUESTIONS)), NOT_ASKED, np.uint32), np.full((len(pairs.source_starts) - 1, 2), -1)
    keys[:, TRANSLATION] = _NO_TRANSLATION
    answers = Answers(keys, np.full(size, _NO_TRANSLATION, np.uint32), edges)
    room = _Room(np.zeros(len(pairs.targets), np.bool_), np.empty(size, np.int64), np.empty(size, np.int64))
    _answer(pairs, room, answers)
    return answers


@kernel
def _answer(pairs: LinkedPairs, room: _Room, answers: Answers) -> None:
    for pair in range(len(answers.edges)):
        count = _note_translations(pairs, pair, room, answers)
        _sort_by_target(pairs.links, room, count)
        for turn in range(count):
            rank = room.reading[turn]
            token = pairs.source_starts[pair] + pairs.links.source[room.leads[rank]]
            before = pairs.target_starts[pair] + pairs.links.target[room.leads[rank]] - 1
            is_inserted = before >= pairs.target_starts[pair] and not room.is_linked[before]
            previous = room.reading[turn - 1] if turn else -1
            following = room.reading[turn + 1] if turn + 1 < count else count
            answers.keys[token, INSERTION] = pairs.targets[before, 0] if is_inserted else _NO_INSERTION
            answers.keys[token, ARRIVAL] = FIRST_ARRIVAL + _move(rank - previous)
            answers.keys[token, DEPARTURE] = FIRST_DEPARTURE + _move(following - rank)
            answers.edges[pair, 1] = token
            if turn == 0:
                answers.edges[pair, 0] = token


@inline
def _note_translations(pairs: LinkedPairs, pair: int, room: _Room, answers: Answers) -> int:
    """Returns the number of linked source tokens."""
    links, count = pairs.links, 0
    for link in range(links.starts[pair], links.starts[pair + 1]):
        token, target = pairs.source_starts[pair] + links.source[link], pairs.target_starts[pair] + links.target[link]
        if count == 0 or links.source[link] != links.source[link - 1]:
            room.leads[count] = link
            count += 1
        room.is_linked[target] = True
        answers.keys[token, TRANSLATION] = answers.keys[token, TRANSLATION] * _SPREAD + pairs.targets[target, 0]
        answers.outlines[token] = pairs.targets[target, 1] + link - room.leads[count - 1]
    return count


@inline
def _sort_by_target(links: Links, room: _Room, count: int) -> None:
    """By insertion, as most tokens are in order."""
    for rank in range(count):
        turn = rank
        while turn and links.target[room.leads[room.reading[turn - 1]]] > links.target[room.leads[rank]]:
            room.reading[turn] = room.reading[turn - 1]
            turn -= 1
        room.reading[turn] = rank


@inline
def _move(distance: int) -> int:
    if distance > 0:
        return NEXT if distance == 1 else FORWARD
    return PREVIOUS if distance == -1 else BACKWARD
