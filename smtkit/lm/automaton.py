"""From the n-grams of an ARPA file to the automaton of `tables`.

First the n-grams become a trie, order by order. Then each state is linked to its longest proper suffix that is a
state too, as in the Aho-Corasick algorithm, so a pruned model needs none of its n-grams' suffixes to be listed.
"""

import itertools
import math
from functools import partial

import numpy as np

from smtkit.lm.arpa_reader import Arpa, Ngrams, join_ngrams, repeated_ngram
from smtkit.lm.tables import (
    ABSENT,
    CELL,
    EMPTY_CONTEXT,
    FREE,
    SENTENCE_START,
    Cells,
    LmTables,
    find_slot,
    score_word,
    unigram_slot,
)
from smtkit.runtime.arrays import Float32Array, Int32Array
from smtkit.runtime.errors import DataError
from smtkit.runtime.kernels import kernel
from smtkit.text.paged_arrays import Pager

_MAX_CELLS = 2**31 - 1
# Up to this many words are searched one by one; more get a table that is half empty.
_MAX_FULL_TABLE = 3


def build_tables(arpa: Arpa, pager: Pager) -> LmTables:
    """Adds to `arpa` any context that it lacks."""
    while (trie := _build_trie(arpa, pager)) is None:
        pass
    cells, states_by_length = trie
    unigrams = cells[1 : 1 + len(arpa.vocabulary)]["state"]
    unigrams[unigrams == ABSENT] = EMPTY_CONTEXT
    tables = LmTables(cells, int(unigrams[SENTENCE_START]))
    for states in states_by_length:
        pager.run(partial(_link_rows, states, tables), len(states))
    pager.release()
    return tables


def _build_trie(arpa: Arpa, pager: Pager) -> tuple[Cells, list[Int32Array]] | None:
    """The cells and the states of each length, or None if contexts had to be added first."""
    unigrams = arpa.ngrams[0]
    # At most a head and two slots for each n-gram. Pages that are never touched take no memory.
    cells = pager.zeros(min(1 + 3 * sum(len(ngrams.words) for ngrams in arpa.ngrams), _MAX_CELLS), CELL)
    end = 1 + len(unigrams.words)
    cells[EMPTY_CONTEXT] = len(unigrams.words), 0.0, EMPTY_CONTEXT
    cells["word"][1:end], cells["score"][1:end] = unigrams.words[:, 0], unigrams.probabilities
    cells["state"][1:end] = ABSENT
    slots = np.arange(1, end, dtype=np.int32)
    states_by_length = []
    for shorter, ngrams in itertools.pairwise(arpa.ngrams):
        if (contexts := _find_all_contexts(arpa, cells, ngrams.words, pager)) is None:
            return None
        for rows in pager.slices(len(contexts)):
            _count_continuations(cells, contexts[rows])
        for rows in pager.slices(len(slots)):
            if (end := _open_states(cells, end, slots[rows], shorter.backoffs[rows])) == ABSENT:
                raise DataError(f"{arpa.name} has too many n-grams to load; make a smaller one with lm-train --prune")
        states_by_length.append(slots)
        for rows in pager.slices(len(contexts)):
            if (repeated := _insert(cells, _some(ngrams, rows), contexts[rows])) != ABSENT:
                raise repeated_ngram(arpa, ngrams.words[rows][repeated])
        slots = contexts
    return cells[:end], states_by_length


def _some(ngrams: Ngrams, rows: slice) -> Ngrams:
    return Ngrams._make(column[rows] for column in ngrams)


def _find_all_contexts(arpa: Arpa, cells: Cells, words: Int32Array, pager: Pager) -> Int32Array | None:
    """None if some are missing, which are then added to `arpa`."""
    contexts: Int32Array = pager.zeros(len(words), np.int32)
    pager.run(lambda rows: _find_contexts(cells, words[rows], contexts[rows]), len(words))
    lost = [rows.start + np.flatnonzero(contexts[rows] < 0) for rows in pager.slices(len(words))]
    if not any(map(len, lost)):
        return contexts
    orphans = np.concatenate(lost)
    _add_contexts(arpa, words[orphans], -contexts[orphans], pager)
    return None


@kernel
def _find_contexts(cells: Cells, words: Int32Array, contexts: Int32Array) -> None:
    """The slot of each n-gram without its last word, or minus the length of its shortest prefix that is missing."""
    for row in range(len(words)):
        slot = unigram_slot(words[row, 0])
        for position in range(1, words.shape[1] - 1):
            state, word = cells[slot]["state"], words[row, position]
            slot = ABSENT if state == ABSENT else find_slot(cells, state, word)
            if slot == ABSENT or cells[slot]["word"] == FREE:
                slot = -(position + 1)
                break
        contexts[row] = slot


def _add_contexts(arpa: Arpa, orphans: Int32Array, shortest_missing: Int32Array, pager: Pager) -> None:
    """List the missing prefixes of some n-grams. NaN marks a probability that backing off will supply."""
    for length in range(2, orphans.shape[1]):
        words = np.unique(orphans[shortest_missing <= length, :length], axis=0)
        blanks = Ngrams(words, np.full(len(words), np.nan, np.float32), np.zeros(len(words), np.float32))
        listed = arpa.ngrams[length - 1]
        parts = (_some(ngrams, rows) for ngrams in (listed, blanks) for rows in pager.slices(len(ngrams.words)))
        arpa.ngrams[length - 1] = join_ngrams(parts, length, pager)


@kernel
def _count_continuations(cells: Cells, contexts: Int32Array) -> None:
    """A slot has no state yet, so that field counts down from ABSENT."""
    for slot in contexts:
        cells[slot]["state"] -= 1


@kernel
def _open_states(cells: Cells, end: int, slots: Int32Array, backoffs: Float32Array) -> int:
    """Lay out an empty table from `end` on for each n-gram that is a state, and replace its slot by that or ABSENT.

    Returns the new end, or ABSENT if the cells are too few.
    """
    for row in range(len(slots)):
        ngram = cells[slots[row]]
        continuations = ABSENT - ngram["state"]
        if continuations == 0 and backoffs[row] == 0:
            slots[row] = ABSENT
            continue
        size = 2 * continuations if continuations > _MAX_FULL_TABLE else continuations
        if end + 1 + size > len(cells):
            return ABSENT
        ngram["state"] = slots[row] = end
        head = cells[end]
        head["word"], head["score"], head["state"] = size, backoffs[row], EMPTY_CONTEXT
        for slot in range(end + 1, end + 1 + size):
            cell = cells[slot]
            cell["word"], cell["score"], cell["state"] = FREE, 0.0, ABSENT
        end += 1 + size
    return end


@kernel
def _insert(cells: Cells, ngrams: Ngrams, slots: Int32Array) -> int:
    """Put each n-gram in its context's table, and replace the context's slot by its own.

    Returns the row of one that is there already, or ABSENT.
    """
    for row in range(len(slots)):
        word = ngrams.words[row, -1]
        slots[row] = find_slot(cells, cells[slots[row]]["state"], word)
        cell = cells[slots[row]]
        if cell["word"] == word:
            return row
        cell["word"], cell["score"] = word, ngrams.probabilities[row]
    return ABSENT


def _link_rows(states: Int32Array, tables: LmTables, rows: slice) -> None:
    _link_states(states[rows], tables)


@kernel
def _link_states(states: Int32Array, tables: LmTables) -> None:
    """Finish the slots of these states, given that all shorter states are finished."""
    cells = tables.cells
    for state in states:
        if state == ABSENT:
            continue
        head = cells[state]
        for slot in range(state + 1, state + 1 + head["word"]):
            cell = cells[slot]
            if cell["word"] == FREE:
                continue
            probability, suffix = score_word(tables, head["state"], cell["word"])
            if math.isnan(cell["score"]):
                cell["score"] = head["score"] + probability
            if cell["state"] == ABSENT:
                cell["state"] = suffix
            else:
                cells[cell["state"]]["state"] = suffix
