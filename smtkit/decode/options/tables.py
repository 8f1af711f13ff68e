"""A phrase table's options: its best translations of each span."""

from collections.abc import Iterator, Sequence

import numpy as np

from smtkit.decode.options.offers import Offers, OptionRequest
from smtkit.decode.options.ragged import gather_runs
from smtkit.decode.options.table_limit import TableLimit, Weighing
from smtkit.phrases.core.key_index import ABSENT
from smtkit.phrases.table.phrase_table import PhraseTable
from smtkit.runtime.arrays import Int32Array, Int64Array
from smtkit.text.vocabulary import Sentences


class TableSource:
    """`word_numbers` has the system's number for each of the table's target words."""

    def __init__(
        self,
        table: PhraseTable,
        word_numbers: Int32Array,
        weights: Sequence[float],
        weighing: Weighing,
        limit: int,
        max_length: int,
    ) -> None:
        self.table, self._word_numbers, self._max_length = table, word_numbers, max_length
        self._weights, self._per_word = np.array(weights), weighing.per_word
        self._limit = TableLimit(table.entries, word_numbers, weights, weighing, limit)

    def offer(self, request: OptionRequest) -> Iterator[Offers]:
        yield self.translate(self.find(request.sentence.tokens))

    def find(self, tokens: Sequence[str]) -> Int32Array:
        """The source phrase of each span, or ABSENT, at [start, length - 1]."""
        return self.table.find(tokens, self._max_length)

    def translate(self, phrases: Int32Array) -> Offers:
        """The best entries of the phrases that `find` gave."""
        starts, lengths = np.nonzero(phrases != ABSENT)
        entries, counts = self._limit.choose(phrases[starts, lengths])
        spans = starts.repeat(counts), (starts + lengths + 1).repeat(counts)
        return Offers(*spans, self._targets(entries), lambda k: self.table.links(entries[k]), self.table, [entries])

    def best_for_word(self, word: str, count: int) -> list[tuple[int, list[int]]]:
        """The entries that score best without a language model, each with its target words."""
        found = self.translate(self.find([word]))
        scores = self.table.entries.scores[found.entries[0]] @ self._weights
        best = np.argsort(-(scores + self._per_word * np.diff(found.targets.starts)), kind="stable")[:count]
        return [(int(found.entries[0][offer]), found.target(offer)) for offer in best.tolist()]

    def _targets(self, entries: Int64Array) -> Sentences:
        table = self.table.entries
        words, starts = gather_runs(table.target_words, table.target_starts[entries], table.target_starts[entries + 1])
        return Sentences(self._word_numbers[words], starts)
