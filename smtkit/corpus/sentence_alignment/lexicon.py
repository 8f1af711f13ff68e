"""Which terms of one document speak for which terms of the other.

In a true bead, a term w is put there by a term v of the other side with probability p(v | w). These sum to less than
1; the rest is the chance that nothing we know of explains w. By Bayes's rule, w is then

    P(w | S) / P(w) = rest(w) + sum over v of p(v | w) * (share of v in S) / (share of v in its document)

times as likely beside the sentences S as anywhere. A term that we know nothing about has a ratio of 1, and so no say.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.corpus.sentence_alignment.terms import Terms
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import kernel
from smtkit.text.vocabulary import Sentences

MIN_PROBABILITY = 0.04
"""Weaker entries are dropped, so a term has at most 25 that explain it."""
MIN_REST = 0.1
"""No translation is so sure that its absence rules a bead out."""

_LANES = 64
_FACTORS_PER_PRODUCT = 36  # A ratio is under the number of terms in a document, so this many cannot overflow.


class TermPairs(NamedTuple):
    """probabilities[k] = p(v | w) for the other side's term v = given[k] and this side's term w = explained[k]."""

    given: Int64Array
    explained: Int64Array
    probabilities: Float64Array


class Lexicon(NamedTuple):
    """Term v explains terms[starts[v]:starts[v + 1]], each with the weight p(v | w) / share of v."""

    starts: Int64Array
    terms: Int32Array
    weights: Float32Array
    rest: Float32Array


def make_lexicon(entries: TermPairs, given_terms: Terms, explained_terms: Terms) -> Lexicon:
    kept = np.flatnonzero(entries.probabilities >= MIN_PROBABILITY)
    kept = kept[np.argsort(entries.given[kept], kind="stable")]
    given, explained = entries.given[kept], entries.explained[kept]
    probabilities = entries.probabilities[kept] * (1 - MIN_REST)
    return Lexicon(
        starts_from_lengths(np.bincount(given, minlength=len(given_terms.shares))),
        explained.astype(np.int32),
        (probabilities / given_terms.shares[given]).astype(np.float32),
        (1 - np.bincount(explained, probabilities, len(explained_terms.shares))).astype(np.float32),
    )


def word_evidence(lexicon: Lexicon, given: Sentences, explained: Sentences, depth: int) -> Float32Array:
    """evidence[k, i, j] = the sum of log P(w | S) / P(w) over explained sentence j, for S = given i - k to i."""
    # The explained terms are numbered afresh, to keep the tables small. All absent ones share a last slot.
    present = np.zeros(len(lexicon.rest), np.bool_)
    present[explained.words] = True
    rest = lexicon.rest[present]
    slots = np.where(present, np.cumsum(present) - 1, len(rest)).astype(np.int32)
    local = Lexicon(lexicon.starts, slots[lexicon.terms], lexicon.weights, rest)
    sentences = Sentences(slots[explained.words], explained.starts)
    rows = len(given.starts) - 1
    evidence = np.empty((depth, rows, len(explained.starts) - 1), np.float32)
    for first in range(0, rows, _LANES // depth):
        block = evidence[:, first : first + _LANES // depth]
        ratios = np.zeros((len(rest) + 1, *block.shape[:2]), np.float32)
        _add_support(local, given, first, ratios)
        ratios[:-1] += rest[:, None, None]
        logs = np.zeros((block.shape[2], ratios[0].size))
        _multiply_ratios(ratios.reshape(len(ratios), -1), sentences, logs, products := np.ones_like(logs))
        block[:] = (logs + np.log(products)).T.reshape(block.shape)
    return evidence


@kernel
def _add_support(lexicon: Lexicon, given: Sentences, first: int, ratios: Float32Array) -> None:
    """ratios[w, k, i] += the mean of w's weight over the tokens of the k + 1 sentences that end with first + i."""
    for k in range(ratios.shape[1]):
        for i in range(ratios.shape[2]):
            start, stop = given.starts[max(first + i - k, 0)], given.starts[first + i + 1]
            token_share = np.float32(1 / max(stop - start, 1))
            for position in range(start, stop):
                term = given.words[position]
                for entry in range(lexicon.starts[term], lexicon.starts[term + 1]):
                    ratios[lexicon.terms[entry], k, i] += token_share * lexicon.weights[entry]


@kernel
def _multiply_ratios(ratios: Float32Array, explained: Sentences, logs: Float64Array, products: Float64Array) -> None:
    """logs[j] + log(products[j]) = the sum of log(ratios[w]) over sentence j's terms, in all lanes at once."""
    for j in range(len(products)):
        product = products[j]
        for offset in range(explained.starts[j + 1] - explained.starts[j]):
            ratio = ratios[explained.words[explained.starts[j] + offset]]
            for lane in range(len(product)):
                product[lane] *= ratio[lane]
            if (offset + 1) % _FACTORS_PER_PRODUCT == 0:
                for lane in range(len(product)):
                    logs[j, lane] += math.log(product[lane])
                    product[lane] = 1.0
