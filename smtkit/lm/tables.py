"""A back-off language model as an automaton, and the query that decoders run.

    p(w | h) = the listed probability of `h w`        if that n-gram is listed
             = backoff(h) * p(w | h without its first word)      otherwise

A state is the longest end of the history that can still matter: one that starts a listed n-gram or has a back-off
weight. It is the address of a head cell, which is followed by a small hash table of the words that continue it:

                 word               score              state
    head cell    number of slots    back-off weight    the state to back off to
    slot         a word, or FREE    its probability    the state after it

Most states have one or two slots, so a step reads one cache line, and so do further words tried from that state.
Scores are natural logarithms.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from smtkit.runtime.kernels import inline

MARKERS = ("<unk>", "<s>", "</s>")
UNKNOWN_WORD, SENTENCE_START, SENTENCE_END = range(len(MARKERS))

# This state has a slot for every word, in the words' order.
EMPTY_CONTEXT = 0
FREE = ABSENT = -1

CELL = np.dtype([("word", np.int32), ("score", np.float32), ("state", np.int32)])
Cells: TypeAlias = NDArray[np.void]

_GOLDEN_RATIO = 0x9E3779B1


class LmTables(NamedTuple):
    cells: Cells
    sentence_start: int


@inline
def score_word(tables: LmTables, state: int, word: int) -> tuple[float, int]:
    """log p(word | state), and the state after the word."""
    cells = tables.cells
    backoff = 0.0
    context = int(np.int64(state))
    while context != EMPTY_CONTEXT:
        slot = find_slot(cells, context, word)
        if slot != ABSENT:
            cell = cells[np.uint64(slot)]
            if cell["word"] == word:
                return backoff + cell["score"], int(np.int64(cell["state"]))
        head = cells[np.uint64(context)]
        backoff += head["score"]
        context = int(np.int64(head["state"]))
    cell = cells[np.uint64(unigram_slot(word))]
    return backoff + cell["score"], int(np.int64(cell["state"]))


@inline
def unigram_slot(word: int) -> int:
    return EMPTY_CONTEXT + 1 + word


@inline
def find_slot(cells: Cells, state: int, word: int) -> int:
    """The slot that holds the word, or else the free one where it belongs, or else ABSENT (linear probing)."""
    size = int(np.int64(cells[np.uint64(state)]["word"]))
    offset = (((word * _GOLDEN_RATIO) & 0xFFFFFFFF) * size) >> 32
    for _ in range(size):
        slot = state + 1 + offset
        held = cells[np.uint64(slot)]["word"]
        if held == word or held == FREE:  # noqa: SIM109
            return slot
        offset = offset + 1 if offset + 1 < size else 0
    return ABSENT
