"""Clipped n-gram matches of a whole batch at once, by sorting. Plain NumPy, so that BLEU never waits for Numba.

All sentences lie end to end in one array, references first. Sorting the positions by the n-gram that starts there
brings the copies of an n-gram together. Only an n-gram that both sides have can grow into a longer match, so each
order has fewer positions to sort than the one before.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.metrics.translation.metric import SegmentBatch, Words, lengths_of
from smtkit.runtime.arrays import BoolArray, Float64Array, Int64Array, starts_from_lengths


class Matches(NamedTuple):
    """Match k is the n-gram that starts at word starts[k] of hypothesis hypotheses[k]."""

    hypotheses: Int64Array
    starts: Int64Array


def count_matches(batch: SegmentBatch, max_order: int) -> Float64Array:
    """The clipped counts: a row for each hypothesis, a column for each order."""
    counts = [
        np.bincount(found.hypotheses, minlength=len(batch.hypotheses)) for found in find_matches(batch, max_order)
    ]
    return np.column_stack(counts).astype(np.float64)


def count_ngrams(lengths: Int64Array, max_order: int) -> Float64Array:
    """How many n-grams sentences of these lengths have: a row for each, a column for each order."""
    counts: Float64Array = np.maximum(lengths[:, None] - np.arange(max_order), 0.0)
    return counts


def longest_matches(batch: SegmentBatch, max_order: int) -> list[list[int]]:
    """For each word of each hypothesis, the order of the longest match that holds it, or 0."""
    starts = starts_from_lengths(lengths_of(batch.hypotheses))
    longest = np.zeros(starts[-1], np.int64)
    for order, found in enumerate(find_matches(batch, max_order), 1):
        longest[(starts[found.hypotheses] + found.starts)[:, None] + np.arange(order)] = order
    return [longest[start:end].tolist() for start, end in itertools.pairwise(starts)]


def find_matches(batch: SegmentBatch, max_order: int) -> Iterator[Matches]:
    """The matches of each order. An n-gram's first copies count, as many as any single reference has."""
    sentences = [*itertools.chain(*batch.references), *batch.hypotheses]
    first_hypothesis = len(sentences) - len(batch.hypotheses)
    segments = np.concatenate([*(np.arange(len(reference)) for reference in batch.references), batch.segments])
    words, lengths = number_words(sentences), lengths_of(sentences)
    ends = np.cumsum(lengths)
    radix = int(words.max(initial=0)) + 1

    positions, owners = np.arange(len(words)), np.repeat(np.arange(len(sentences)), lengths)
    # N-grams are numbered apart for each segment, so the segment's number serves for the n-gram of no words.
    ngrams = segments[owners]
    for order in range(max_order):
        keys = ngrams * radix + words[positions + order]
        by_key = np.argsort(keys, kind="stable")
        positions, owners = positions[by_key], owners[by_key]
        new_ngram = _differs_from_previous(keys[by_key])
        ngrams = np.cumsum(new_ngram) - 1
        copies = _count_within_runs(new_ngram | _differs_from_previous(owners))

        in_hypothesis = owners >= first_hypothesis
        allowed, wanted = np.zeros(len(ngrams), np.int64), np.zeros(len(ngrams), np.bool_)
        np.maximum.at(allowed, ngrams, copies * ~in_hypothesis)
        wanted[ngrams[in_hypothesis]] = True
        matched = np.flatnonzero(in_hypothesis & (copies <= allowed[ngrams]))
        yield Matches(owners[matched] - first_hypothesis, positions[matched] - (ends - lengths)[owners[matched]])

        can_grow = np.flatnonzero((wanted & (allowed > 0))[ngrams] & (positions + order + 1 < ends[owners]))
        positions, owners, ngrams = positions[can_grow], owners[can_grow], ngrams[can_grow]


def number_words(sentences: list[Words]) -> Int64Array:
    """The sentences end to end, with the same number for the same word. A string's words are its characters."""
    if sentences and isinstance(sentences[0], str):
        characters = "".join(map(str, sentences)).encode("utf-32-le", "surrogatepass")
        return np.frombuffer(characters, "<u4").astype(np.int64)
    first_positions: dict[str, int] = {}
    words = itertools.chain.from_iterable(sentences)
    return np.fromiter(map(first_positions.setdefault, words, itertools.count()), np.int64)


def _differs_from_previous(values: Int64Array) -> BoolArray:
    differs = np.ones(len(values), np.bool_)
    differs[1:] = values[1:] != values[:-1]
    return differs


def _count_within_runs(starts_run: BoolArray) -> Int64Array:
    """1, 2, 3, …, from the start of each run."""
    index = np.arange(len(starts_run))
    return index + 1 - np.maximum.accumulate(index * starts_run)
