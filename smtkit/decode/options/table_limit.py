"""The table limit: of a source phrase's translations, only those that look best on their own are tried.

As in Moses, they are ranked by their weighted table scores, word penalty and language models.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.decode.search.heap import HEAP_ENTRY, keep_best
from smtkit.decode.search.hypotheses import Records
from smtkit.lm.tables import EMPTY_CONTEXT, LmTables, score_word
from smtkit.phrases.table.phrase_table import TableEntries
from smtkit.runtime.arrays import Float64Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel


class Weighing(NamedTuple):
    """What target words score on their own. Row m of `tokens` numbers the system's words for n-gram model m."""

    per_word: float
    ngrams: tuple[LmTables, ...]
    ngram_weights: Float64Array
    tokens: Int32Array


class _Ranking(NamedTuple):
    """`kept` remembers each source phrase's best entries in the places of its first ones, counted from 1 so that 0
    says "not yet". Threads that race to fill it write the same numbers.
    """

    weights: Float64Array
    words: Weighing
    ngrams_only_lower: bool
    kept: Int32Array


class TableLimit:
    def __init__(
        self, table: TableEntries, word_numbers: Int32Array, weights: Sequence[float], weighing: Weighing, limit: int
    ) -> None:
        self._table, self._limit = table, limit or len(table.scores)
        words = weighing._replace(tokens=weighing.tokens.take(word_numbers, axis=1))
        only_lower = bool((weighing.ngram_weights >= 0).all())
        self._ranking = _Ranking(
            np.array(weights, np.float64), words, only_lower, np.zeros(len(table.scores), np.int32)
        )

    def choose(self, phrases: Int32Array) -> tuple[Int64Array, Int64Array]:
        """The entries to try for all these source phrases, and how many there are for each."""
        bounds = self._table.phrase_starts
        counts = np.minimum(bounds[phrases + 1] - bounds[phrases], self._limit)
        starts = starts_from_lengths(counts)
        entries = np.empty(starts[-1], np.int64)
        _choose(self._table, self._ranking, phrases, starts, np.empty(counts.max(initial=0), HEAP_ENTRY), entries)
        return entries, counts


@kernel
def _choose(
    table: TableEntries, ranking: _Ranking, phrases: Int32Array, starts: Int64Array, heap: Records, entries: Int64Array
) -> None:
    for row in range(len(phrases)):
        first, stop = table.phrase_starts[phrases[row]], table.phrase_starts[phrases[row] + 1]
        count = starts[row + 1] - starts[row]
        for rank in range(count):
            if count < stop - first and ranking.kept[first + rank] == 0:
                _rank(table, ranking, first, stop, count, heap)
            entries[starts[row] + rank] = first + (ranking.kept[first + rank] - 1 if count < stop - first else rank)


@inline
def _rank(table: TableEntries, ranking: _Ranking, first: int, stop: int, count: int, heap: Records) -> None:
    size, weighing = 0, ranking.words
    for entry in range(first, stop):
        words = table.target_words[table.target_starts[entry] : table.target_starts[entry + 1]]
        score = weighing.per_word * len(words)
        for column in range(table.scores.shape[1]):
            score += ranking.weights[column] * table.scores[entry, column]
        for model in range(len(weighing.tokens)):
            weight, context = weighing.ngram_weights[model], int(np.int64(EMPTY_CONTEXT))
            for word in words:
                if weight == 0 or (size == count and ranking.ngrams_only_lower and score <= -heap[0].priority):
                    break
                log_probability, context = score_word(weighing.ngrams[model], context, weighing.tokens[model, word])
                score += weight * log_probability
        size = keep_best(heap, size, count, score, entry)
    for rank in range(count):
        ranking.kept[first + rank] = heap[rank].index - first + 1
