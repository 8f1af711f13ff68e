"""From counts to p(phrase | given phrase), with the smoothing of Foster, Kuhn and Johnson (2006) as Moses sets it."""

from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float64Array, Int64Array

METHODS = ("none", "good-turing", "kneser-ney")

_MOST_DISCOUNTED = 8
_LEAST_SHARE = 0.01
_FALLBACK_DISCOUNTS = np.array([0.5, 1.0, 1.5])


class Marginal(NamedTuple):
    """How often one side of each pair was seen, and in how many distinct pairs."""

    seen: Int64Array
    pairs: Int64Array


def conditional_probability(
    method: str, seen: Int64Array, given: Marginal, predicted: Marginal, counts_of_counts: Int64Array
) -> Float64Array:
    """p(e | f) for pairs that were seen c times, where f is `given` and e is `predicted`.

    none:         c / c(f)
    good-turing:  c* / c(f)
    kneser-ney:   (c - D(c) + D(c) * pairs(f) * pairs(e) / all pairs) / c(f)
    """
    counts = seen.astype(np.float64)
    if method == "good-turing":
        counts *= _good_turing_shares(counts_of_counts)[np.minimum(seen, _MOST_DISCOUNTED + 1) - 1]
    elif method == "kneser-ney":
        discounts = _kneser_ney_discounts(counts_of_counts)[np.minimum(seen, 3) - 1]
        counts += discounts * (given.pairs * predicted.pairs / counts_of_counts.sum() - 1)
    return counts / given.seen


def _good_turing_shares(n: Int64Array) -> Float64Array:
    """c* / c for c from 1, where c* = (c + 1) n[c + 1] / n[c], kept from falling as c grows and from passing 1."""
    c = np.arange(1, _MOST_DISCOUNTED + 1)
    shares = (c + 1) / c * (n[c + 1] + 0.1) / (n[c] + 0.1)
    return np.append(np.maximum.accumulate(shares.clip(_LEAST_SHARE, 1)), 1)


def _kneser_ney_discounts(n: Int64Array) -> Float64Array:
    """D(c) = c - (c + 1) Y n[c + 1] / n[c] for c = 1, 2, 3, where Y = n[1] / (n[1] + 2 n[2])."""
    c = np.arange(1, 4)
    if not n[c].all():
        return _FALLBACK_DISCOUNTS
    discounts: Float64Array = np.minimum(c - (c + 1) * n[1] / (n[1] + 2 * n[2]) * n[c + 1] / n[c], c - 0.1)
    return discounts if (discounts > 0).all() else _FALLBACK_DISCOUNTS
