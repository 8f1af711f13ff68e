"""Clustering words by the exchange algorithm (Kneser and Ney 1993; Martin, Liermann and Ney 1998).

A class bigram model says p(w | v) = p(class of w | class of v) p(w | class of w). With relative frequencies for both,
the log-likelihood of a text is, but for a constant,

    sum over classes c, d of h(N(c, d))  -  2 sum over classes c of h(N(c)),      h(n) = n log n

where N counts class bigrams and class tokens. The algorithm takes each word out of its class in turn, and puts it
where this sum gains most. To try every class exactly would cost a logarithm for each class and each kind of
neighbour. So the classes are first ranked by the tangent of h, which takes only multiplications, and the best few
are tried exactly.

Left at that, the search stops in the first local optimum. So the early passes also accept a move that loses a
little (threshold accepting, as in mkcls: Och 1999). In the later ones the likelihood never falls.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import Sentences

NO_CLASS = 0
"""The class of a sentence's two ends, and of words that do not occur. Real classes count from 1."""

_AFTER, _BEFORE = 0, 1
_SHORTLIST = 4
_TOLERANCES = np.linspace(1.0, 0.0, 12, endpoint=False)  # The loss that a move may bring for each token, by pass.
_MAX_PASSES = 20
_SETTLED = 2e-4  # A pass that gains less log-likelihood than this for each token is the last.
_TABULATED_COUNTS = 1 << 16


class _Bigrams(NamedTuple):
    """Row 2 w + _AFTER lists the other words seen after w, and row 2 w + _BEFORE those seen before it."""

    neighbours: Int32Array
    counts: Int64Array
    starts: Int64Array
    repeats: Int64Array  # How often each word follows itself.
    frequencies: Int64Array


class _Clustering(NamedTuple):
    class_of: Int32Array
    sizes: Int64Array  # N(c)
    pairs: Int64Array  # N(c, d)
    slopes: Float32Array  # h(N + 1) - h(N) at [side, class of the neighbour, class of the word]
    h: Float64Array  # h(n) for small n


class _Context(NamedTuple):
    """The classes around one word: counts[side, c] is not 0 for the first sizes[side] classes c of classes[side]."""

    counts: Int64Array
    classes: Int32Array
    sizes: Int64Array


def cluster_words(sentences: Sentences, vocabulary_size: int, classes: int) -> Int32Array:
    """A class from 1 to `classes` for each word of the vocabulary."""
    bigrams = _count_bigrams(sentences, vocabulary_size)
    frequencies = bigrams.frequencies[:vocabulary_size]
    by_frequency = np.argsort(-frequencies, kind="stable")[: np.count_nonzero(frequencies)]
    classes = min(classes, len(by_frequency))
    # The most frequent words start alone, and all others share the last class.
    class_of = np.full(vocabulary_size + 1, NO_CLASS, np.int32)
    class_of[by_frequency] = np.minimum(np.arange(len(by_frequency)) + 1, classes)
    clustering = _count_classes(bigrams, class_of, classes + 1)
    shape = (2, classes + 1)
    context = _Context(np.zeros(shape, np.int64), np.zeros(shape, np.int32), np.zeros(2, np.int64))
    estimates = np.empty(classes + 1, np.float32)
    for tolerance in _TOLERANCES:
        _exchange(by_frequency, bigrams, clustering, context, estimates, tolerance)
    for _ in range(_MAX_PASSES):
        if _exchange(by_frequency, bigrams, clustering, context, estimates, 0.0) <= _SETTLED * len(sentences.words):
            break
    return class_of[:vocabulary_size]


def _count_bigrams(sentences: Sentences, vocabulary_size: int) -> _Bigrams:
    """One more word, numbered `vocabulary_size`, stands between the sentences."""
    size = vocabulary_size + 1
    text = np.insert(sentences.words, np.unique(sentences.starts), vocabulary_size)
    keys, counts = np.unique(text[:-1] * np.array([size], np.int64) + text[1:], return_counts=True)
    first, second = np.divmod(keys, size)
    frequencies = np.bincount(first, counts, size).astype(np.int64)
    repeats = np.bincount(first, counts * (first == second), size).astype(np.int64)
    first, second, counts = (column[first != second] for column in (first, second, counts))
    rows = np.concatenate([2 * first + _AFTER, 2 * second + _BEFORE])
    order = np.argsort(rows, kind="stable")
    neighbours = np.concatenate([second, first]).astype(np.int32)[order]
    starts = starts_from_lengths(np.bincount(rows, minlength=2 * size))
    return _Bigrams(neighbours, np.tile(counts, 2)[order], starts, repeats, frequencies)


def _count_classes(bigrams: _Bigrams, class_of: Int32Array, size: int) -> _Clustering:
    rows = np.repeat(np.arange(len(bigrams.starts) - 1), np.diff(bigrams.starts))
    cells = class_of[rows // 2] * size + class_of[bigrams.neighbours]
    pairs = np.diag(np.bincount(class_of, bigrams.repeats, size).astype(np.float64))
    pairs += np.bincount(cells, bigrams.counts * (rows % 2 == _AFTER), size * size).reshape(size, size)
    slopes = _h_of_each(pairs + 1) - _h_of_each(pairs)
    return _Clustering(
        class_of=class_of,
        sizes=np.bincount(class_of, bigrams.frequencies, size).astype(np.int64),
        pairs=pairs.astype(np.int64),
        slopes=np.array([slopes.T, slopes], np.float32, order="C"),
        h=_h_of_each(np.arange(_TABULATED_COUNTS, dtype=np.float64)),
    )


def _h_of_each(counts: Float64Array) -> Float64Array:
    products: Float64Array = counts * np.log(np.maximum(counts, 1.0))
    return products


@kernel
def _exchange(
    words: Int64Array,
    bigrams: _Bigrams,
    clustering: _Clustering,
    context: _Context,
    estimates: Float32Array,
    tolerance: float,
) -> float:
    """Move each word to the best other class, unless that loses too much. Returns the gain in log-likelihood."""
    total_gain = 0.0
    for word in words:
        frequency, repeats = bigrams.frequencies[word], bigrams.repeats[word]
        best = int(clustering.class_of[word])
        _gather_context(word, bigrams, clustering.class_of, context)
        _add_word(clustering, context, best, frequency, repeats, -1)
        own_gain = _gain(clustering, context, best, frequency, repeats)
        best_gain = own_gain - tolerance * frequency
        _estimate_gains(clustering, context, frequency, estimates)
        estimates[best] = -np.inf
        for _ in range(min(_SHORTLIST, len(estimates) - 2)):
            candidate = _take_best(estimates)
            gain = _gain(clustering, context, candidate, frequency, repeats)
            if gain > best_gain + 1e-6:
                best, best_gain = candidate, gain
        _add_word(clustering, context, best, frequency, repeats, 1)
        clustering.class_of[word] = best
        total_gain += best_gain - own_gain
    return total_gain


@kernel
def _gather_context(word: int, bigrams: _Bigrams, class_of: Int32Array, context: _Context) -> None:
    for side in range(2):
        for k in range(context.sizes[side]):
            context.counts[side, context.classes[side, k]] = 0
        size = 0
        for k in range(bigrams.starts[2 * word + side], bigrams.starts[2 * word + side + 1]):
            neighbour = class_of[bigrams.neighbours[k]]
            if context.counts[side, neighbour] == 0:
                context.classes[side, size] = neighbour
                size += 1
            context.counts[side, neighbour] += bigrams.counts[k]
        context.sizes[side] = size


@kernel
def _add_word(clustering: _Clustering, context: _Context, c: int, frequency: int, repeats: int, sign: int) -> None:
    """Put the word's counts into class c, or with a sign of -1 take them out."""
    clustering.sizes[c] += sign * frequency
    _add_pairs(clustering, c, c, sign * repeats)
    for side in range(2):
        for d in context.classes[side, : context.sizes[side]]:
            first, second = (c, d) if side == _AFTER else (d, c)
            _add_pairs(clustering, first, second, sign * context.counts[side, d])


@kernel
def _gain(clustering: _Clustering, context: _Context, c: int, frequency: int, repeats: int) -> float:
    """How much the log-likelihood grows when the word joins class c."""
    within = context.counts[_AFTER, c] + context.counts[_BEFORE, c] + repeats
    gain = _growth(clustering.h, clustering.pairs[c, c], within)
    for side in range(2):
        for d in context.classes[side, : context.sizes[side]]:
            if d != c:
                pairs = clustering.pairs[c, d] if side == _AFTER else clustering.pairs[d, c]
                gain += _growth(clustering.h, pairs, context.counts[side, d])
    return gain - 2 * _growth(clustering.h, clustering.sizes[c], frequency)


@kernel
def _estimate_gains(clustering: _Clustering, context: _Context, frequency: int, estimates: Float32Array) -> None:
    """`_gain` for every class, with h(N + n) - h(N) taken as n (h(N + 1) - h(N))."""
    for c in range(len(estimates)):
        estimates[c] = -2 * frequency * _growth(clustering.h, clustering.sizes[c], 1)
    for side in range(2):
        for d in context.classes[side, : context.sizes[side]]:
            count, slopes = np.float32(context.counts[side, d]), clustering.slopes[side, d]
            for c in range(len(estimates)):
                estimates[c] += count * slopes[c]


@inline
def _take_best(estimates: Float32Array) -> int:
    best, highest = 1, estimates[1]
    for c in range(2, len(estimates)):
        if estimates[c] > highest:
            best, highest = c, estimates[c]
    estimates[best] = -np.inf
    return best


@inline
def _add_pairs(clustering: _Clustering, first: int, second: int, count: int) -> None:
    clustering.pairs[first, second] += count
    slope = _growth(clustering.h, clustering.pairs[first, second], 1)
    clustering.slopes[_AFTER, second, first] = clustering.slopes[_BEFORE, first, second] = slope


@inline
def _growth(h: Float64Array, count: int, added: int) -> float:
    """h(count + added) - h(count)"""
    total = count + added
    if total < len(h):
        return float(h[total] - h[count])
    return total * math.log(total) - count * math.log(max(count, 1))
