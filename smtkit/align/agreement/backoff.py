"""Translation probabilities of the default aligner, for both directions from one table of link counts.

Each level of word groups smooths the next finer one. With E and F the groups of e and f at a level,

    t(f | e) = (c(E, F) n(f) / n(F) + strength t'(f | e)) / (c(E) + strength)

where c counts links, n counts tokens, and t' is the coarser level's estimate, or at last the unigram probability.
Words that are spelled alike get more on top of that, the more so the rarer they are.

In training, a rare word would explain whatever it met in the last iteration, because its own links are all that is
known of it. So most of the pair's typical link, c2 / c with c2 the sum of squares, is left out of every level.
"""

from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.link_counts import COUNT, SQUARES, LinkCounts, join_counts, pool_counts
from smtkit.align.agreement.spelling import similarities
from smtkit.align.agreement.word_forms import FORM, LEVELS, WordForms, Words
from smtkit.align.core.cooccurrence import Cooccurrences
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel

_STRENGTHS = np.array([20, 5, 10, 20], np.float32)
_SPELLING_WEIGHT, _SPELLING_FADE = 1.5, 0.5
_LEFT_OUT = 0.85
_TOY_TOKENS = 1000  # A smaller corpus would never outweigh its smoothing, so it gets less, in proportion.

_UNIGRAM, _SPELLING = LEVELS, LEVELS + 1


class GroupCounts(NamedTuple):
    """The link counts of all levels: source group g has the entries starts[g] to starts[g + 1]."""

    starts: Int64Array
    targets: Int32Array
    values: Float32Array


class _Terms(NamedTuple):
    """The recursion unrolled: t(f | e) = sum over terms of given[e, term] count(term) generated[f, term]."""

    groups: Int32Array
    given: Float32Array
    generated: Float32Array


class Backoff:
    def __init__(self, links: LinkCounts, source: WordForms, target: WordForms) -> None:
        levels = [
            pool_counts(links, *groups) for groups in zip(source.words.groups.T, target.words.groups.T, strict=True)
        ]
        rows, starts, targets, values = join_counts(levels)  # Groups are numbered level by level, so rows ascend.
        lengths = np.zeros(source.group_count, np.int64)
        lengths[rows] = np.diff(starts)
        self._counts = GroupCounts(starts_from_lengths(lengths), targets, values)
        self._sides = (source, target)
        self._smoothing = np.float32(min(source.token_count / _TOY_TOKENS, 1))
        self._linked = (np.zeros(source.group_count, np.float32), np.zeros(target.group_count, np.float32))
        _sum_margins(self._counts, *self._linked)

    def size(self) -> int:
        return sum(array.nbytes for array in self._counts)

    def translations(self, found: Cooccurrences, source: Words, target: Words, training: bool) -> Float32Array:
        """t(f | e) in row 0 and t(e | f) in row 1, for each word pair."""
        terms = []
        for words, forms, linked in zip((source, target), self._sides, self._linked, strict=True):
            terms.append(_Terms(words.groups, *np.empty((2, len(words.groups), _SPELLING + 1), np.float32)))
            _set_terms(terms[-1], linked, forms.group_sizes, forms.token_count, _STRENGTHS * self._smoothing)
        result = np.empty((2, len(found.sources)), np.float32)
        result[0] = similarities(source.letters, target.letters, found.sources, found.targets)
        starts = found.sources.searchsorted(np.arange(len(source.groups) + 1, dtype=np.int32))
        order = np.lexsort(source.groups.T[:0:-1])
        in_rows = np.zeros((self._sides[1].group_count, 2), np.float32)
        left_out = np.float32(_LEFT_OUT * self._smoothing * training)
        _translate(self._counts, terms[0], terms[1], order, starts, found.targets, left_out, in_rows, result)
        return result


@kernel
def _sum_margins(counts: GroupCounts, source_linked: Float32Array, target_linked: Float32Array) -> None:
    for group in range(len(source_linked)):
        for k in range(counts.starts[group], counts.starts[group + 1]):
            source_linked[group] += counts.values[k, COUNT]
            target_linked[counts.targets[k]] += counts.values[k, COUNT]


@kernel
def _set_terms(
    terms: _Terms, linked: Float32Array, sizes: Float32Array, token_count: int, strengths: Float32Array
) -> None:
    for word in range(len(terms.groups)):
        size, passed_down = sizes[terms.groups[word, FORM]], 1.0
        for level in range(FORM, -1, -1):
            group = terms.groups[word, level]
            weight = passed_down / (linked[group] + strengths[level])
            terms.given[word, level], terms.generated[word, level] = weight, size / sizes[group]
            passed_down = weight * strengths[level]
        terms.given[word, _UNIGRAM], terms.generated[word, _UNIGRAM] = passed_down, size / token_count
        terms.given[word, _SPELLING] = _SPELLING_WEIGHT / (1 + _SPELLING_FADE * size)


@kernel
def _translate(
    counts: GroupCounts,
    source: _Terms,
    target: _Terms,
    order: Int64Array,
    starts: Int64Array,
    targets: Int32Array,
    left_out: np.float32,
    in_rows: Float32Array,
    result: Float32Array,
) -> None:
    """Source word by source word, with its groups' rows spread over `in_rows`. Row 0 of `result` has the spelling."""
    previous = -1
    for e in order:
        for level in range(LEVELS):
            if previous < 0 or source.groups[e, level] != source.groups[previous, level]:
                if previous >= 0:
                    _spread_row(counts, source.groups[previous, level], np.float32(0), in_rows)
                _spread_row(counts, source.groups[e, level], np.float32(1), in_rows)
        previous = e
        e_given, e_generated = source.given[e], source.generated[e]
        for k in range(np.uint64(starts[e]), np.uint64(starts[e + 1])):
            f = np.uint32(targets[k])
            form = np.uint32(target.groups[f, FORM])
            own = left_out * in_rows[form, SQUARES] / (in_rows[form, COUNT] + np.float32(1e-9))
            forward = e_given[_UNIGRAM] * target.generated[f, _UNIGRAM] + e_given[_SPELLING] * result[0, k]
            reverse = target.given[f, _UNIGRAM] * e_generated[_UNIGRAM] + target.given[f, _SPELLING] * result[0, k]
            for level in range(LEVELS):
                count = max(in_rows[np.uint32(target.groups[f, level]), COUNT] - own, np.float32(0))
                forward += e_given[level] * count * target.generated[f, level]
                reverse += target.given[f, level] * count * e_generated[level]
            result[0, k], result[1, k] = forward, reverse


@inline
def _spread_row(counts: GroupCounts, group: int, factor: np.float32, in_rows: Float32Array) -> None:
    for k in range(np.uint64(counts.starts[group]), np.uint64(counts.starts[group + 1])):
        target = np.uint32(counts.targets[k])
        in_rows[target, COUNT] = factor * counts.values[k, COUNT]
        in_rows[target, SQUARES] = factor * counts.values[k, SQUARES]
