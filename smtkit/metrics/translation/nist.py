"""NIST (Doddington 2002): like BLEU, but a match counts by how much it tells, and the orders are added.

    NIST = penalty · Σ_n (Σ info(matched n-grams) / the number of n-grams)
    info(w_1 … w_n) = log2(count(w_1 … w_n-1) / count(w_1 … w_n)), counted in all the references
    penalty = exp(β · log²(min(c / r, 1)))

c is the length of the hypotheses and r the mean length of the references. Several references clip as in BLEU.
"""

import itertools
import math
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from smtkit.metrics.translation.metric import SegmentBatch, WordMetric, lengths_of, ratio, reference_lengths
from smtkit.metrics.translation.ngrams import count_ngrams, find_matches, number_words
from smtkit.runtime.arrays import Float64Array, Int64Array, starts_from_lengths

_MAX_ORDER = 5
# Halves the score of a translation that has two thirds of the references' length.
_BETA = math.log(0.5) / math.log(2 / 3) ** 2


class Nist(WordMetric):
    """The statistics are the references' mean length, the information of each order, and the n-grams of each."""

    name = "nist"
    # Information is counted in the whole test set, so that is one batch.
    batch_size = sys.maxsize

    def __init__(self, *, tokenize: str = "13a", lowercase: bool = False) -> None:
        super().__init__(tokenize, lowercase)

    def batch(
        self, hypotheses: Sequence[str], references: Sequence[Sequence[str]], segments: Int64Array
    ) -> SegmentBatch:
        """All references take part, whether or not they have a hypothesis."""
        return SegmentBatch(
            list(map(self.split, hypotheses)), [list(map(self.split, lines)) for lines in references], segments
        )

    def compare(self, batch: SegmentBatch) -> Float64Array:
        lengths = lengths_of(batch.hypotheses)
        starts = starts_from_lengths(lengths)
        information = [
            np.bincount(found.hypotheses, bits[starts[found.hypotheses] + found.starts], len(lengths))
            for found, bits in zip(find_matches(batch, _MAX_ORDER), _information(batch), strict=True)
        ]
        return np.column_stack([reference_lengths(batch).mean(axis=0), *information, count_ngrams(lengths, _MAX_ORDER)])

    def score(self, totals: Float64Array) -> Float64Array:
        information, ngrams = totals[..., 1 : 1 + _MAX_ORDER], totals[..., 1 + _MAX_ORDER :]
        shortness = np.clip(ratio(ngrams[..., 0], totals[..., 0]), sys.float_info.min, 1)
        score: Float64Array = np.exp(_BETA * np.log(shortness) ** 2) * ratio(information, ngrams).sum(axis=-1)
        return score


def _information(batch: SegmentBatch) -> Iterator[Float64Array]:
    """For each order, info of the n-gram that starts at each word. The hypotheses' words come first."""
    sentences = [*batch.hypotheses, *itertools.chain(*batch.references)]
    words, lengths = number_words(sentences), lengths_of(sentences)
    positions = np.arange(len(words))
    words_left = np.repeat(np.cumsum(lengths), lengths) - positions
    in_reference = positions >= lengths[: len(batch.hypotheses)].sum()

    ngrams, prefix_counts = np.zeros_like(words), np.full(len(words), in_reference.sum())
    for order in range(_MAX_ORDER):
        _, ngrams = np.unique(ngrams * len(words) + np.roll(words, -order), return_inverse=True)
        counts = np.bincount(ngrams[in_reference & (words_left > order)], minlength=len(words))[ngrams]
        yield np.log2(np.maximum(prefix_counts, 1) / np.maximum(counts, 1))
        prefix_counts = counts
