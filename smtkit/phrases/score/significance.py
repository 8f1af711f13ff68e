"""Pruning by significance (Johnson, Martin, Foster and Kuhn 2007).

Of N sentence pairs, C(s) hold the source phrase, C(t) the target phrase and C(s, t) both. Fisher's exact test gives the
chance p that unrelated phrases would share so many, and a pair is kept if -log p is above a threshold. Two phrases that
occur once, in the same pair, have -log p = log N. That is the paper's alpha: "a+e" drops them, and "a-e" keeps them.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.fields import SOURCE, TARGET, field_of
from smtkit.phrases.score.concordance import Concordance, count_sentences, count_shared, find_phrase
from smtkit.phrases.score.distinct_pairs import DistinctPairs
from smtkit.runtime.arrays import BoolArray
from smtkit.runtime.errors import UsageError
from smtkit.runtime.kernels import inline, kernel

_BESIDE_ALPHA = {"a+e": 0.001, "a-e": -0.001}


class SignificanceTest(NamedTuple):
    source: Concordance
    target: Concordance
    threshold: float


def threshold_for(setting: float | str, sentences: int) -> float:
    if isinstance(setting, str) and setting in _BESIDE_ALPHA:
        return math.log(max(sentences, 1)) + _BESIDE_ALPHA[setting]
    try:
        if 0 <= float(setting) < math.inf:
            return float(setting)
    except ValueError:
        pass
    raise UsageError(f"the significance threshold must be a+e, a-e or a number of 0 or more, not {setting!r}")


def are_significant(test: SignificanceTest, pairs: DistinctPairs) -> BoolArray:
    passed = np.empty(len(pairs.first), np.bool_)
    _test_pairs(test, pairs, passed)
    return passed


@kernel
def _test_pairs(test: SignificanceTest, pairs: DistinctPairs, passed: BoolArray) -> None:
    sentences = len(test.source.sentences) - 1
    source_start = source_stop = with_source = int(np.int64(0))
    for k in range(len(passed)):
        source = field_of(pairs.records, SOURCE, pairs.first[k])
        target = field_of(pairs.records, TARGET, pairs.first[k])
        if k == 0 or pairs.source[k] != pairs.source[k - 1]:
            source_start, source_stop = find_phrase(test.source, source)
            with_source = count_sentences(test.source, source_start, source_stop)
        target_start, target_stop = find_phrase(test.target, target)
        with_target = count_sentences(test.target, target_start, target_stop)
        if with_source <= with_target:
            with_both = count_shared(test.source, source_start, source_stop, test.target, target)
        else:
            with_both = count_shared(test.target, target_start, target_stop, test.source, source)
        passed[k] = significance(with_both, with_source, with_target, sentences) > test.threshold


@kernel
def significance(both: int, source: int, target: int, total: int) -> float:
    """-log p, where p = sum over k >= both of C(source, k) C(total - source, target - k) / C(total, target)."""
    neither = total - source - target
    if both == 0 or neither + both == 0:
        return 0.0
    log_first = _log_choose(source, both) + _log_choose(total - source, target - both) - _log_choose(total, target)
    # The terms are summed as multiples of the first, which may be too small for a float.
    term = multiple = 1.0
    for k in range(both, min(source, target)):
        term *= (source - k) * (target - k) / ((k + 1) * (neither + k + 1))
        multiple += term
        if term < 1e-12 * multiple or multiple == math.inf:
            break
    return max(-log_first - math.log(multiple), 0.0)


@inline
def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
