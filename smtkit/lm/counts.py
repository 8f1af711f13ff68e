"""From a shard of sorted windows to its n-grams of one order, in sorted order, with their counts.

Kneser-Ney estimates a lower order from how many different words an n-gram follows, not from how often it occurs:

    a(w_1..w_n) = c(w_1..w_n)                     if n is the highest order, or w_1 is <s>
                = |{v : c(v w_1..w_n) > 0}|       otherwise
"""

from typing import NamedTuple

import numpy as np

from smtkit.lm.tables import SENTENCE_END, SENTENCE_START
from smtkit.lm.windows import BEFORE, FIRST
from smtkit.runtime.arrays import BoolArray, Int32Array, Int64Array
from smtkit.runtime.kernels import kernel


class Counts(NamedTuple):
    """N-gram k starts windows[rows[k]]. It occurs raw[k] times, and adjusted[k] is its a()."""

    rows: Int32Array
    raw: Int64Array
    adjusted: Int64Array
    opens_context: BoolArray


class Extensions(NamedTuple):
    """The n-grams of the next order: each is words[k] followed by n-gram suffixes[k]. They are sorted by suffix."""

    words: Int32Array
    suffixes: Int32Array


def count_ngrams(windows: Int32Array, order: int) -> tuple[Counts, Extensions]:
    most = len(windows)
    counts = Counts(np.empty(most, np.int32), np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, bool))
    extensions = Extensions(np.empty(most, np.int32), np.empty(most, np.int32))
    last_followers = np.full(windows[:, BEFORE].max(initial=0) + 1, -1, np.int32)
    ngrams, extended = _count(windows, order, last_followers, counts, extensions)
    return Counts._make(column[:ngrams] for column in counts), Extensions._make(part[:extended] for part in extensions)


@kernel
def _count(
    windows: Int32Array, order: int, last_followers: Int32Array, counts: Counts, extensions: Extensions
) -> tuple[int, int]:
    """`last_followers[v]` is the latest n-gram seen after word v. Returns the numbers of n-grams and extensions."""
    is_highest = order == windows.shape[1] - FIRST
    ngram, extended = -1, 0
    for row in range(len(windows)):
        if order > 1 and windows[row, order - 1] == SENTENCE_END:
            continue
        shared = 0
        while row and shared < order and windows[row, FIRST + shared] == windows[row - 1, FIRST + shared]:
            shared += 1
        if shared < order:
            ngram += 1
            counts.rows[ngram], counts.opens_context[ngram] = row, shared < order - 1
            counts.raw[ngram] = counts.adjusted[ngram] = 0
        counts.raw[ngram] += 1
        before = windows[row, BEFORE]
        if windows[row, FIRST] == SENTENCE_START:
            counts.adjusted[ngram] += order > 1  # <s> itself is never predicted.
        elif is_highest:
            counts.adjusted[ngram] += 1
        elif last_followers[before] != ngram:
            last_followers[before] = ngram
            counts.adjusted[ngram] += 1
            extensions.words[extended], extensions.suffixes[extended] = before, ngram
            extended += 1
    return ngram + 1, extended
