"""From a batch of sorted records to its distinct phrase pairs, with their counts, links and orientations."""

from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.fields import MAX_PHRASE_WORDS, SOURCE, TARGET, Fields, field_of, phrase_keys
from smtkit.phrases.score.occurrences import link_code, linked_word, orientations_of, split_records
from smtkit.runtime.arrays import BoolArray, ByteArray, Int64Array, UInt64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import same_bytes


class DistinctPairs(NamedTuple):
    """Pair k is in the seen[k] records from row first[k] on. source[k] numbers its source phrase."""

    records: Fields
    first: Int64Array
    seen: Int64Array
    source: Int64Array


def group_pairs(batch: bytes) -> DistinctPairs:
    records = split_records(batch)
    new_source, new_pair = np.ones((2, len(records.lines)), np.bool_)
    _mark_changes(records, new_source, new_pair)
    first = np.flatnonzero(new_pair)
    return DistinctPairs(records, first, np.diff(first, append=len(new_pair)), new_source[first].cumsum() - 1)


def select_pairs(pairs: DistinctPairs, chosen: Int64Array) -> DistinctPairs:
    return DistinctPairs(pairs.records, pairs.first[chosen], pairs.seen[chosen], pairs.source[chosen])


def target_keys(pairs: DistinctPairs) -> UInt64Array:
    data, bounds, _, _ = pairs.records
    return phrase_keys(data, bounds[TARGET][pairs.first], bounds[TARGET + 1][pairs.first])


def usual_links(pairs: DistinctPairs, side: int) -> Int64Array:
    """For each pair, a row with its most frequent links. Moses breaks ties apart for each `side` that it predicts."""
    rows = np.empty(len(pairs.first), np.int64)
    _choose_links(pairs, side, rows)
    return rows


def count_orientations(pairs: DistinctPairs) -> Int64Array:
    """For each pair, how often it had each orientation towards the previous phrase, and then towards the next."""
    counts = np.zeros((len(pairs.first), 6), np.int64)
    _count_orientations(pairs, counts)
    return counts


@kernel
def _mark_changes(records: Fields, new_source: BoolArray, new_pair: BoolArray) -> None:
    for row in range(1, len(records.lines)):
        if same_bytes(field_of(records, SOURCE, row), field_of(records, SOURCE, row - 1)):
            new_source[row] = False
            new_pair[row] = not same_bytes(field_of(records, TARGET, row), field_of(records, TARGET, row - 1))


@kernel
def _choose_links(pairs: DistinctPairs, side: int, rows: Int64Array) -> None:
    for k in range(len(rows)):
        start, stop = pairs.first[k], pairs.first[k] + pairs.seen[k]
        most = 0
        while start < stop:
            code, end = link_code(pairs.records, start), start + 1
            while end < stop and same_bytes(code, link_code(pairs.records, end)):
                end += 1
            if end - start > most or (end - start == most and _wins_tie(code, link_code(pairs.records, rows[k]), side)):
                most, rows[k] = end - start, start
            start = end


@inline
def _wins_tie(code: ByteArray, rival: ByteArray, side: int) -> bool:
    """List the partners of each word of `side`. The code with the greater lists wins."""
    for word in range(MAX_PHRASE_WORDS):
        ours, theirs = _partners(code, side, word), _partners(rival, side, word)
        if ours != theirs:
            first_difference = (ours ^ theirs) & -(ours ^ theirs)
            return theirs < first_difference if ours & first_difference else ours > first_difference
    return False


@inline
def _partners(code: ByteArray, side: int, word: int) -> int:
    """The words that a word of `side` is linked to, as bits."""
    bits = 0
    for link in range(len(code) // 2):
        if linked_word(code, link, side) == word:
            bits |= 1 << linked_word(code, link, 1 - side)
    return bits


@kernel
def _count_orientations(pairs: DistinctPairs, counts: Int64Array) -> None:
    for k in range(len(pairs.first)):
        for row in range(pairs.first[k], pairs.first[k] + pairs.seen[k]):
            previous, following = orientations_of(pairs.records, row)
            counts[k, previous] += 1
            counts[k, 3 + following] += 1
