"""Minimum Bayes risk: of an n-best list, choose the translation that agrees most with the likely ones.

    choice = argmax over e of BLEU(e, the list weighted by p),    p(e') proportional to exp(scale * score(e'))

As in DeNero et al. (2009) BLEU is taken of expected matches and length, so the time is linear in the list's size.
"""

import numpy as np

from smtkit.decode.output.results import NBest
from smtkit.runtime.arrays import Float64Array, Int64Array

_MAX_ORDER = 4


def least_risky(n_best: NBest, scale: float) -> int:
    """The rank of the choice."""
    posteriors = np.exp(scale * (n_best.scores - n_best.scores.max()))
    posteriors /= posteriors.sum()
    words, starts = n_best.sentences
    lengths = np.diff(starts)
    owners, positions = np.arange(len(lengths)).repeat(lengths), np.arange(len(words))
    ngrams = np.zeros(len(words), np.int64)
    log_bleu = np.minimum(1 - (posteriors * lengths).sum() / np.maximum(lengths, 1e-9), 0)
    for order in range(_MAX_ORDER):
        fits = positions + order < starts[owners + 1]
        owners, positions = owners[fits], positions[fits]
        keys = ngrams[fits] * len(n_best.vocabulary) + words[positions + order]
        by_key = np.argsort(keys, kind="stable")
        owners, positions, ngrams = owners[by_key], positions[by_key], _first_of_run(keys[by_key])
        matches = _expected_matches(ngrams, owners, posteriors)
        log_bleu += np.log((matches + 1) / (np.maximum(lengths - order, 0) + 1)) / _MAX_ORDER
    return int(log_bleu.argmax())


def _expected_matches(ngrams: Int64Array, owners: Int64Array, posteriors: Float64Array) -> Float64Array:
    """The k-th copy of an n-gram is matched by each translation that has k or more. Sorted by n-gram, then owner."""
    copies = ngrams + np.arange(len(ngrams)) - _first_of_run(ngrams * len(posteriors) + owners)
    support = np.bincount(copies, posteriors[owners])
    return np.bincount(owners, support[copies], len(posteriors)).astype(np.float64)


def _first_of_run(values: Int64Array) -> Int64Array:
    """For each value, where its run of equal ones starts."""
    index = np.arange(len(values))
    index[1:] *= values[1:] != values[:-1]
    return np.maximum.accumulate(index)
