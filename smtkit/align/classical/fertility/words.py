"""Steps 1 to 3, which all fertility models share: how many words there are, and which.

    P(steps 1 to 3) = product over i of n(φ_i | e_i)
                    * C(J - φ_0, φ_0) * p0^(J - 2 φ_0) * p1^φ_0
                    * product over j of t(f_j | e_(a_j))

The middle line is the chance of φ_0 spurious words in J - φ_0 tries, one after each real word, with p0 = 1 - p1.
`Tables.fertility[e, φ]` is n(φ | e), and `Tables.spurious` is p1.
"""

import math

import numpy as np

from smtkit.align.classical.fertility.state import MAX_FERTILITY, Alignment, ChoiceCounts, Pair, Tables
from smtkit.align.core.model import NULL
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import inline, kernel

SPURIOUS = 0.05
"""p1 is not trained. Spurious words lose no probability in step 4, as real ones do, so EM would make ever more."""

_USUAL_FERTILITY = np.array([0.2, 0.65, 0.1, *(0.025 / 2**more for more in range(MAX_FERTILITY - 2))])
_SMOOTHING_OBSERVATIONS = 16.0
_LONG_WORD = 20


@kernel
def log_words(tables: Tables, pair: Pair, alignment: Alignment) -> float:
    """log P(steps 1 to 3)"""
    spurious = alignment.fertilities[NULL]
    total = log_spurious(tables.spurious, len(pair.target) - spurious, spurious)
    for i in range(1, len(pair.source) + 1):
        total += math.log(tables.fertility[pair.source[i - 1], alignment.fertilities[i]])
    for j in range(len(pair.target)):
        total += math.log(pair.emission[j, alignment.links[j]])
    return total


@inline
def log_spurious(p1: float, real: int, spurious: int) -> float:
    """The binomial chance that so many real words bring so many spurious ones."""
    ways = math.lgamma(real + 1.0) - math.lgamma(spurious + 1.0) - math.lgamma(real - spurious + 1.0)
    return ways + spurious * math.log(p1) + (real - spurious) * math.log(1 - p1)


@inline
def growth_ratio(tables: Tables, pair: Pair, i: int, fertility: int) -> float:
    """By what factor steps 1 and 2 change when the fertility of position i grows from `fertility` by one."""
    if i == NULL:
        real = len(pair.target) - fertility
        unused = real - fertility
        return unused * (unused - 1) / (real * (fertility + 1)) * tables.spurious / (1 - tables.spurious) ** 2
    word = pair.source[i - 1]
    return float(np.float64(tables.fertility[word, fertility + 1]) / tables.fertility[word, fertility])


@kernel
def count_words(pair: Pair, alignment: Alignment, weight: float, counts: ChoiceCounts, posterior: Float32Array) -> None:
    for i in range(1, len(pair.source) + 1):
        counts.fertility[pair.source[i - 1], alignment.fertilities[i]] += weight
    for j in range(len(pair.target)):
        posterior[j, alignment.links[j]] += weight


def estimate_fertility(counts: Float64Array, words: list[str]) -> Float32Array:
    """n(φ | e). A rare word leans on the words of its length, since long words make more (Och and Ney 2003)."""
    lengths = np.minimum([len(word) for word in words], _LONG_WORD)
    by_length = np.array([np.bincount(lengths, column, _LONG_WORD + 1) for column in counts.T], np.float64).T
    overall = _smooth(counts.sum(axis=0), _USUAL_FERTILITY / _USUAL_FERTILITY.sum())
    return _smooth(counts, _smooth(by_length, overall)[lengths]).astype(np.float32)


def _smooth(counts: Float64Array, prior: Float64Array) -> Float64Array:
    smoothed: Float64Array = counts + _SMOOTHING_OBSERVATIONS * prior
    smoothed /= smoothed.sum(axis=-1, keepdims=True)
    return smoothed
