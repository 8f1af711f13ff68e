"""From the n-grams of an ARPA file to the automaton of `tables`.

First the n-grams become a trie, order by order. Then each state is linked to its longest proper suffix that is a
state too, as in the Aho-Corasick algorithm, so a pruned model needs none of its n-grams' suffixes to be listed.
"""

import math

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
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Float32Array, Int32Array
from smtkit.runtime.errors import DataError
from smtkit.runtime.kernels import kernel

_MAX_CELLS = 2**31 - 1
_SHARD = 1 << 16
# Up to this many words are searched one by one; more get a table that is half empty.
_MAX_FULL_TABLE = 3


def build_tables(arpa: Arpa, jobs: int) -> LmTables:
    """Adds to `arpa` any context that it lacks."""
    while (trie := _build_trie(arpa, jobs)) is None:
        pass
    cells, states_by_length = trie
    unigrams = cells[1 : 1 + len(arpa.vocabulary)]["state"]
    unigrams[unigrams == ABSENT] = EMPTY_CONTEXT
    tables = LmTables(cells, int(unigrams[SENTENCE_START]))
    for states in states_by_length:
        list(map_on_threads(_link_states, (states[rows] for rows in _shards(len(states))), tables, jobs=jobs))
    return tables


def _build_trie(arpa: Arpa, jobs: int) -> tuple[Cells, list[Int32Array]] | None:
    """The cells and the states of each length, or None if contexts had to be added first."""
    unigrams = arpa.ngrams[0]
    # At most a head and two slots for each n-gram. Pages that are never touched take no memory.
    cells = np.empty(min(1 + 3 * sum(len(ngrams.words) for ngrams in arpa.ngrams), _MAX_CELLS), CELL)
    start, end = 1, 1 + len(unigrams.words)
    cells[EMPTY_CONTEXT] = len(unigrams.words), 0.0, EMPTY_CONTEXT
    cells["word"][start:end], cells["score"][start:end] = unigrams.words[:, 0], unigrams.probabilities
    cells["state"][start:end] = ABSENT
    slots = np.arange(start, end, dtype=np.int32)
    states_by_length = []
    for shorter, ngrams in zip(arpa.ngrams, arpa.ngrams[1:], strict=False):
        contexts = _find_all_contexts(cells, ngrams.words, jobs)
        if (contexts < 0).any():
            _add_contexts(arpa, ngrams.words[contexts < 0], -contexts[contexts < 0])
            return None
        continuations = np.bincount(contexts - start, minlength=end - start)[slots - start].astype(np.int32)
        is_state = (continuations > 0) | (shorter.backoffs != 0)
        sizes = np.where(continuations > _MAX_FULL_TABLE, 2 * continuations, continuations)[is_state]
        start, end = end, end + len(sizes) + int(sizes.sum())
        if end > _MAX_CELLS:
            raise DataError(f"{arpa.name} has too many n-grams to load; make a smaller one with lm-train --prune")
        states = np.empty(len(sizes), np.int32)
        _open_states(cells, start, slots[is_state], sizes, shorter.backoffs[is_state], states)
        states_by_length.append(states)
        slots = np.empty_like(contexts)
        if (repeated := _insert(cells, ngrams, contexts, slots)) != ABSENT:
            raise repeated_ngram(arpa, ngrams.words[repeated])
    return cells[:end], states_by_length


def _shards(count: int) -> list[slice]:
    return [slice(start, start + _SHARD) for start in range(0, count, _SHARD)]


def _find_all_contexts(cells: Cells, words: Int32Array, jobs: int) -> Int32Array:
    contexts = np.empty(len(words), np.int32)
    list(
        map_on_threads(lambda rows: _find_contexts(cells, words[rows], contexts[rows]), _shards(len(words)), jobs=jobs)
    )
    return contexts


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


def _add_contexts(arpa: Arpa, orphans: Int32Array, shortest_missing: Int32Array) -> None:
    """List the missing prefixes of some n-grams. NaN marks a probability that backing off will supply."""
    for length in range(2, orphans.shape[1]):
        words = np.unique(orphans[shortest_missing <= length, :length], axis=0)
        blanks = Ngrams(words, np.full(len(words), np.nan, np.float32), np.zeros(len(words), np.float32))
        arpa.ngrams[length - 1] = join_ngrams([arpa.ngrams[length - 1], blanks])


@kernel
def _open_states(
    cells: Cells, start: int, slots: Int32Array, sizes: Int32Array, backoffs: Float32Array, states: Int32Array
) -> None:
    """Lay out an empty table for the n-gram in each of `slots`, from `start` on."""
    state = start
    for row in range(len(slots)):
        cells[slots[row]]["state"] = states[row] = state
        head = cells[state]
        head["word"], head["score"], head["state"] = sizes[row], backoffs[row], EMPTY_CONTEXT
        for slot in range(state + 1, state + 1 + sizes[row]):
            cell = cells[slot]
            cell["word"], cell["score"], cell["state"] = FREE, 0.0, ABSENT
        state += 1 + sizes[row]


@kernel
def _insert(cells: Cells, ngrams: Ngrams, contexts: Int32Array, slots: Int32Array) -> int:
    """Put each n-gram in its context's table. Returns the row of one that is there already, or ABSENT."""
    for row in range(len(contexts)):
        word = ngrams.words[row, -1]
        slots[row] = find_slot(cells, cells[contexts[row]]["state"], word)
        cell = cells[slots[row]]
        if cell["word"] == word:
            return row
        cell["word"], cell["score"] = word, ngrams.probabilities[row]
    return ABSENT


@kernel
def _link_states(states: Int32Array, tables: LmTables) -> None:
    """Finish the slots of these states, given that all shorter states are finished."""
    cells = tables.cells
    for state in states:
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
