"""Interpolated modified Kneser-Ney smoothing (Chen and Goodman 1998), on the adjusted counts a() of `counts`.

    p(w | h) = (a(h w) - D(a(h w))) / Σ_x a(h x)  +  b(h) · p(w | h without its first word)
    b(h)     = Σ_x D(a(h x)) / Σ_x a(h x)

Each order has three discounts D, for counts of 1, 2, and 3 or more. Below the unigrams is the uniform distribution.
A pruned n-gram gives its whole count to b(h), so that each distribution still sums to 1.
"""

from typing import NamedTuple

import numpy as np

from smtkit.lm.counts import Counts
from smtkit.lm.tables import MARKERS, SENTENCE_START
from smtkit.runtime.arrays import BoolArray, Float32Array, Float64Array, Int64Array
from smtkit.runtime.kernels import kernel

FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


class Smoothing(NamedTuple):
    """Of one order: D(0) to D(3), and the count that an n-gram must exceed to be kept."""

    discounts: Float64Array
    threshold: int


def counts_of_counts(adjusted: Int64Array) -> Int64Array:
    """t_k, the number of n-grams with an adjusted count of k, for k from 1 to 4."""
    return np.bincount(np.minimum(adjusted, 5), minlength=6)[1:5]


def estimate_discounts(t: Int64Array) -> tuple[float, ...] | None:
    """D(k) = k - (k + 1) · t_1 / (t_1 + 2 t_2) · t_{k+1} / t_k, or None if that is undefined or not positive."""
    if not t[:3].all():
        return None
    discounts = tuple(k - (k + 1) * t[0] / (t[0] + 2 * t[1]) * t[k] / t[k - 1] for k in (1, 2, 3))
    return discounts if min(discounts) > 0 else None


def interpolate(counts: Counts, smoothing: Smoothing, lower: Float32Array) -> Float32Array:
    """p(w | h) of each n-gram, given that of its suffix."""
    discounted, backoffs = discount(counts, smoothing)
    contexts = np.cumsum(counts.opens_context, dtype=np.int32) - 1
    return (discounted + backoffs[contexts] * lower).astype(np.float32)


def unigram_probabilities(raw: Int64Array, adjusted: Int64Array, smoothing: Smoothing) -> Float32Array:
    """p(w) of each word. <unk> has only its share of the uniform distribution; <s> gets 1, as in KenLM."""
    words = np.arange(len(raw), dtype=np.int32)
    raw = np.where(kept_words(raw, smoothing.threshold), smoothing.threshold + 1, 0)
    uniform = np.full(len(raw), 1 / (np.count_nonzero(raw) - 1), np.float32)
    probabilities = interpolate(Counts(words, raw, adjusted, words == 0), smoothing, uniform)
    probabilities[SENTENCE_START] = 1
    return probabilities


def kept_words(frequencies: Int64Array, threshold: int) -> BoolArray:
    """The markers are never pruned."""
    return (frequencies > threshold) | (np.arange(len(frequencies)) < len(MARKERS))


def discount(counts: Counts, smoothing: Smoothing) -> tuple[Float64Array, Float64Array]:
    """The first term of p(w | h) for each n-gram, and b(h) for each context."""
    bounds = np.flatnonzero(np.append(counts.opens_context, True))
    discounted, backoffs = np.empty(len(counts.rows)), np.empty(len(bounds) - 1)
    _discount(counts, bounds, smoothing, discounted, backoffs)
    return discounted, backoffs


@kernel
def _discount(
    counts: Counts, bounds: Int64Array, smoothing: Smoothing, discounted: Float64Array, backoffs: Float64Array
) -> None:
    for context in range(len(backoffs)):
        total = freed = 0.0
        for ngram in range(bounds[context], bounds[context + 1]):
            count = counts.adjusted[ngram]
            taken = smoothing.discounts[min(count, 3)] if counts.raw[ngram] > smoothing.threshold else count
            discounted[ngram] = count - taken
            total += count
            freed += taken
        for ngram in range(bounds[context], bounds[context + 1]):
            discounted[ngram] /= total
        backoffs[context] = freed / total
