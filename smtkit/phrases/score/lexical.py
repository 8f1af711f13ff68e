"""Lexical weights (Koehn, Och and Marcu 2003): how well the words of a phrase pair translate each other.

    lex(e | f, links) = product over words e_j of the mean of w(e_j | f_i) over the words f_i linked to e_j

w is the relative frequency of a link in the corpus. An unlinked word counts as linked to NULL.
"""

from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.aligned_text import AlignedText
from smtkit.phrases.core.fields import (
    SOURCE,
    TARGET,
    Fields,
    field_text,
    field_tokens,
    pair_key,
    pair_keys,
    phrase_keys,
    select_rows,
)
from smtkit.phrases.core.key_index import ABSENT, KeyIndex, find_key, index_keys
from smtkit.phrases.score.occurrences import link_code, linked_word
from smtkit.runtime.arrays import ByteArray, Float64Array, Int64Array, UInt64Array
from smtkit.runtime.errors import DataError
from smtkit.runtime.kernels import inline, kernel

_NULL = np.uint64(0)
# The table's reader takes anything smaller for 0.
_LEAST_WEIGHT = 1e-280


class WordLinkCounts(NamedTuple):
    """The words with keys source[k] and target[k] were linked seen[k] times."""

    source: UInt64Array
    target: UInt64Array
    seen: Float64Array


class LexicalTable(NamedTuple):
    """For the pair of words k of the index, w[SOURCE, k] is w(source | target) and w[TARGET, k] the reverse."""

    word_pairs: KeyIndex
    w: Float64Array


NO_LINKS = WordLinkCounts(np.empty(0, np.uint64), np.empty(0, np.uint64), np.empty(0))


def count_links(text: AlignedText) -> WordLinkCounts:
    source, target = (phrase_keys(tokens.data, tokens.starts, tokens.ends) for tokens in text[:2])
    alignment = text.alignment
    lone_source, lone_target = source[np.diff(alignment.by_source) == 0], target[np.diff(alignment.by_target) == 0]
    sources = np.concatenate([source[alignment.source], lone_source, np.full(len(lone_target), _NULL)])
    targets = np.concatenate([target[alignment.target], np.full(len(lone_source), _NULL), lone_target])
    return merge_link_counts([WordLinkCounts(sources, targets, np.ones(len(sources)))])


def merge_link_counts(parts: list[WordLinkCounts]) -> WordLinkCounts:
    source, target, seen = (np.concatenate(column) for column in zip(*parts, strict=True))
    sums = np.bincount(index_keys(pair_keys(source, target))[1], seen).astype(np.float64)
    firsts = np.flatnonzero(sums)
    return WordLinkCounts(source[firsts], target[firsts], sums[firsts])


def make_lexicon(counts: WordLinkCounts) -> LexicalTable:
    w = np.empty((2, len(counts.seen)))
    for side, given in ((SOURCE, counts.target), (TARGET, counts.source)):
        firsts = index_keys(given)[1]
        w[side] = counts.seen / np.bincount(firsts, counts.seen)[firsts]
    return LexicalTable(index_keys(pair_keys(counts.source, counts.target))[0], w)


def lexical_weights(lexicon: LexicalTable, records: Fields, link_rows: Int64Array) -> Float64Array:
    """At [side, pair], the weight of that side given the other, with the links in row link_rows[side, pair]."""
    pairs = select_rows(records, link_rows[TARGET])
    source, target = (phrase_keys(records.data, *field_tokens(pairs, side)) for side in (SOURCE, TARGET))
    weights = np.empty(link_rows.shape)
    _weigh(lexicon, records, link_rows, source, target, weights)
    if (foreign := np.isnan(weights).any(axis=0)).any():
        pair = " ||| ".join(field_text(pairs, side, int(foreign.argmax()))[:60] for side in (SOURCE, TARGET))
        raise DataError(f"the corpus does not link the words of '{pair}' so; pass the files that it was extracted from")
    return weights


@kernel
def _weigh(
    lexicon: LexicalTable,
    records: Fields,
    link_rows: Int64Array,
    source_words: UInt64Array,
    target_words: UInt64Array,
    weights: Float64Array,
) -> None:
    for k in range(weights.shape[1]):
        source_length, target_length = records.sizes[SOURCE, link_rows[0, k]], records.sizes[TARGET, link_rows[0, k]]
        words = source_words[:source_length], target_words[:target_length]
        for side in range(2):
            weight = _weight(lexicon, link_code(records, link_rows[side, k]), side, words[side], words[1 - side])
            weights[side, k] = _LEAST_WEIGHT if weight < _LEAST_WEIGHT else weight
        source_words, target_words = source_words[source_length:], target_words[target_length:]


@inline
def _weight(lexicon: LexicalTable, code: ByteArray, side: int, words: UInt64Array, given: UInt64Array) -> float:
    weight = 1.0
    for word in range(len(words)):
        total, links = 0.0, 0
        for link in range(len(code) // 2):
            if linked_word(code, link, side) == word:
                total += _w(lexicon, side, words[word], given[linked_word(code, link, 1 - side)])
                links += 1
        weight *= total / links if links else _w(lexicon, side, words[word], _NULL)
    return weight


@inline
def _w(lexicon: LexicalTable, side: int, word: np.uint64, given: np.uint64) -> float:
    """NaN for words that the corpus never links."""
    found = find_key(lexicon.word_pairs, pair_key(word, given) if side == SOURCE else pair_key(given, word))
    return np.nan if found == ABSENT else lexicon.w[side, found]
