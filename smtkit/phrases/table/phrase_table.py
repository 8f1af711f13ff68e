"""A phrase table as the decoder uses it: flat arrays, mapped from a cache, with a lookup by source phrase."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smtkit.parallel.resources import Resources
from smtkit.phrases.core.fields import phrase_keys
from smtkit.phrases.core.key_index import ABSENT, KeyIndex, find_keys
from smtkit.phrases.table.guessing import Guesser
from smtkit.phrases.table.table_reader import parse_phrase_table
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array, Int64Array, UInt64Array
from smtkit.text.archive import Archive
from smtkit.text.binary_cache import load_cached
from smtkit.text.escaping import escape_for_table, unescape
from smtkit.text.links import Links
from smtkit.text.reading import Text
from smtkit.text.vocabulary import Spellings, spell, words_of

_LAYOUT = "phrase table 2"


class TableEntries(NamedTuple):
    """Source phrase p has entries phrase_starts[p] to phrase_starts[p + 1], in the order of the text.

    Entry e has the words target_words[target_starts[e]:target_starts[e + 1]], the natural logarithms scores[e], and
    the links on line pattern[e] of `patterns`.
    """

    phrase_starts: Int64Array
    target_starts: Int64Array
    target_words: Int32Array
    scores: Float32Array
    pattern: Int32Array
    patterns: Links


class PhraseTable:
    def __init__(self, text: Text, archive: Archive) -> None:
        arrays = archive.arrays
        patterns = Links(arrays["link_source"], arrays["link_target"], arrays["link_starts"])
        self.text = text
        self.entries = TableEntries(**{name: arrays[name] for name in TableEntries._fields[:-1]}, patterns=patterns)
        self.score_count: int = self.entries.scores.shape[1]
        self.longest_source: int = archive.metadata["longest_source"]
        self.pairs_digest: str = archive.metadata["pairs_digest"]
        self.pair_keys: UInt64Array = arrays["pair_keys"]
        self.target_spellings = Spellings(arrays["target_spellings"], arrays["target_spelling_starts"])
        self._source_spellings = Spellings(arrays["source_spellings"], arrays["source_spelling_starts"])
        self._index = KeyIndex(arrays["phrase_keys"], arrays["phrase_slots"])

    def find(self, words: Sequence[str], max_length: int) -> Int32Array:
        """The source phrase of each span of a user's tokens, or -1, at [start, length - 1]."""
        keys, inside = span_keys(words, min(max_length, self.longest_source))
        phrases = np.full(inside.shape, ABSENT, np.int32)
        phrases[inside] = find_keys(self._index, keys)
        return phrases

    def links(self, entry: int) -> list[tuple[int, int]]:
        links, pattern = self.entries.patterns, self.entries.pattern[entry]
        rows = slice(links.starts[pattern], links.starts[pattern + 1])
        return list(zip(links.source[rows].tolist(), links.target[rows].tolist(), strict=True))

    @cached_property
    def guesser(self) -> Guesser:
        return Guesser(self.source_words(), self._count_translations)

    def _count_translations(self, word: str) -> int:
        phrase = self.find([word], 1)[0, 0]
        return int(self.entries.phrase_starts[phrase + 1] - self.entries.phrase_starts[phrase])

    def source_words(self) -> list[str]:
        """The words that are a source phrase by themselves."""
        return list(map(unescape, words_of(self._source_spellings)))

    def target_words(self) -> list[str]:
        """The text that each number in `entries.target_words` stands for."""
        return list(map(unescape, words_of(self.target_spellings)))


def load_phrase_table(text: Text, *, resources: Resources | None = None) -> PhraseTable:
    chosen = resources or Resources()
    return PhraseTable(text, load_cached([text], _LAYOUT, lambda: parse_phrase_table(text, chosen)))


def span_keys(words: Sequence[str], max_length: int) -> tuple[UInt64Array, BoolArray]:
    """The keys of a sentence's spans, and at [start, length - 1] whether the sentence has that span."""
    data, bounds = spell([f"{escape_for_table(word)} " for word in words])
    ends = np.arange(len(words))[:, None] + np.arange(1, max_length + 1)
    inside = ends <= len(words)
    starts = inside.nonzero()[0]
    return phrase_keys(data, bounds[starts].astype(np.int32), bounds[ends[inside]].astype(np.int32)), inside
