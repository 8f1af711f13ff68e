"""Translation probabilities of the default aligner, for both directions from one table of link counts.

Each level of word groups smooths the next finer one. With E and F the groups of e and f at a level,

    t(f | e) = (c(E, F) n(f) / n(F) + strength t'(f | e)) / (c(E) + strength)

where c counts links, n counts tokens, and t' is the coarser level's estimate, or at last the unigram probability.
Words that are spelled alike get more on top of that, the more so the rarer they are.

In training, a rare word would explain whatever it met in the last iteration, because its own links are all that is
known of it. So most of the pair's typical link, c2 / c with c2 the sum of squares, is left out of every level.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.align.agreement.link_counts import COUNT, SQUARES, LinkCounts, join_counts, pool_counts
from smtkit.align.agreement.spelling import OUTLINE, Letters, may_be_alike, new_places, similarity
from smtkit.align.agreement.word_forms import CLASS, FORM, LEVELS, ROOT, WordForms, Words
from smtkit.align.core.cooccurrence import Cooccurrences
from smtkit.align.core.simd import LANES, aligned_zeros, prefetch_element, two_wide
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, UInt32Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel

_STRENGTHS = np.array([20, 5, 10, 20], np.float32)
_SPELLING_WEIGHT, _SPELLING_FADE = 1.5, 0.5
_LEFT_OUT = 0.85
_TOY_TOKENS = 1000  # A smaller corpus would never outweigh its smoothing, so it gets less, in proportion.

_UNIGRAM = LEVELS
_PAIRS_AHEAD = 12


class GroupCounts(NamedTuple):
    """The link counts of all levels: source group g has the entries starts[g] to starts[g + 1]."""

    starts: Int64Array
    targets: Int32Array
    values: Float32Array


_FACTORS = np.dtype(
    [("groups", "u4", LEVELS), ("given", "f4", LEVELS + 1), ("generated", "f4", LEVELS + 1), *OUTLINE.descr]
)
"""All that most pairs need of a word, in one line of the processor's cache."""


class _Terms(NamedTuple):
    """The recursion unrolled: t(f | e) = sum over terms of e.given[term] count(term) f.generated[term]."""

    factors: NDArray[Any]
    spelling_weights: Float32Array
    letters: Letters


class _Scratch(NamedTuple):
    in_rows: Float32Array
    """For each target group, its counts with the current source word's group of that level."""
    related: UInt32Array
    places: Int32Array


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
        """For each word pair a row with t(f | e) and t(e | f)."""
        terms = []
        for words, forms, linked in zip((source, target), self._sides, self._linked, strict=True):
            factors = aligned_zeros(len(words.groups), LANES).reshape(-1).view(_FACTORS)
            terms.append(_Terms(factors, np.empty(len(factors), np.float32), words.letters))
            strengths = _STRENGTHS * self._smoothing
            _set_terms(terms[-1], words.groups, linked, forms.group_sizes, forms.token_count, strengths)
        in_rows = np.zeros((self._sides[1].group_count, 2), np.float32)
        scratch = _Scratch(in_rows, np.empty(len(target.groups) + 1, np.uint32), new_places())
        order, result = np.lexsort(source.groups.T[:0:-1]), np.empty((len(found.targets), 2), np.float32)
        left_out = np.float32(_LEFT_OUT * self._smoothing * training)
        _translate(self._counts, terms[0], terms[1], order, *found[:2], left_out, scratch, result)
        return result


@kernel
def _sum_margins(counts: GroupCounts, source_linked: Float32Array, target_linked: Float32Array) -> None:
    for group in range(len(source_linked)):
        for k in range(counts.starts[group], counts.starts[group + 1]):
            source_linked[group] += counts.values[k, COUNT]
            target_linked[counts.targets[k]] += counts.values[k, COUNT]


@kernel
def _set_terms(
    terms: _Terms,
    groups: Int32Array,
    linked: Float32Array,
    sizes: Float32Array,
    token_count: int,
    strengths: Float32Array,
) -> None:
    for word in range(len(groups)):
        factors, outline = terms.factors[word], terms.letters.outlines[word]
        size, passed_down = sizes[groups[word, FORM]], 1.0
        for level in range(FORM, -1, -1):
            group = factors.groups[level] = groups[word, level]
            weight = passed_down / (linked[group] + strengths[level])
            factors.given[level], factors.generated[level] = weight, size / sizes[group]
            passed_down = weight * strengths[level]
        factors.given[_UNIGRAM], factors.generated[_UNIGRAM] = passed_down, size / token_count
        factors.mask, factors.repeats, factors.needed = outline.mask, outline.repeats, outline.needed
        terms.spelling_weights[word] = _SPELLING_WEIGHT / (1 + _SPELLING_FADE * size)


@kernel
def _translate(
    counts: GroupCounts,
    source: _Terms,
    target: _Terms,
    order: Int64Array,
    starts: Int64Array,
    targets: Int32Array,
    left_out: np.float32,
    scratch: _Scratch,
    result: Float32Array,
) -> None:
    """Source word by source word, with its groups' rows spread over `in_rows`."""
    previous = -1
    for e in order:
        for level in range(LEVELS):
            group, last_group = source.factors[e].groups[level], source.factors[previous].groups[level]
            if previous < 0 or group != last_group:
                _replace_row(counts, last_group, group, scratch.in_rows)
        previous = e
        own_targets, own_result = targets[starts[e] : starts[e + 1]], result[starts[e] : starts[e + 1]]
        related = _translate_unrelated(source.factors[e], target.factors, own_targets, scratch, own_result)
        for k in scratch.related[:related]:
            own_result[k, 0], own_result[k, 1] = _all_terms(source, target, e, own_targets[k], left_out, scratch)


@inline
def _translate_unrelated(
    e: Any, target_factors: NDArray[Any], targets: Int32Array, scratch: _Scratch, result: Float32Array
) -> int:
    """Most pairs have only the terms of the unigram and the class: their roots have no link, and they are not alike.

    The others are listed in `related`. Returns how many they are.
    """
    in_rows, result, related = two_wide(scratch.in_rows), two_wide(result), 0
    for k in range(len(targets)):
        prefetch_element(target_factors, targets[min(k + _PAIRS_AHEAD, len(targets) - 1)])
        f = target_factors[np.uint32(targets[k])]
        count = in_rows[f.groups[CLASS], COUNT]
        result[k, 0] = e.given[_UNIGRAM] * f.generated[_UNIGRAM] + e.given[CLASS] * count * f.generated[CLASS]
        result[k, 1] = f.given[_UNIGRAM] * e.generated[_UNIGRAM] + f.given[CLASS] * count * e.generated[CLASS]
        scratch.related[np.uint64(related)] = k
        related += (in_rows[f.groups[ROOT], COUNT] > 0) | may_be_alike(e, f)
    return related


@inline
def _all_terms(
    source: _Terms, target: _Terms, source_word: int, target_word: int, left_out: np.float32, scratch: _Scratch
) -> tuple[np.float32, np.float32]:
    e, f = source.factors[np.uint32(source_word)], target.factors[np.uint32(target_word)]
    in_rows = two_wide(scratch.in_rows)
    forward, reverse = e.given[_UNIGRAM] * f.generated[_UNIGRAM], f.given[_UNIGRAM] * e.generated[_UNIGRAM]
    if may_be_alike(e, f):
        alike = similarity(source.letters, target.letters, source_word, target_word, scratch.places)
        forward += source.spelling_weights[source_word] * alike
        reverse += target.spelling_weights[target_word] * alike
    own = left_out * in_rows[f.groups[FORM], SQUARES] / (in_rows[f.groups[FORM], COUNT] + np.float32(1e-9))
    for level in range(LEVELS):
        count = max(in_rows[f.groups[level], COUNT] - own, np.float32(0))
        forward += e.given[level] * count * f.generated[level]
        reverse += f.given[level] * count * e.generated[level]
    return forward, reverse


@inline
def _replace_row(counts: GroupCounts, old_group: int, new_group: int, in_rows: Float32Array) -> None:
    """Clears one source group's counts from `in_rows`, and spreads another's over it."""
    in_rows, values = two_wide(in_rows), two_wide(counts.values)
    for k in range(np.uint64(counts.starts[old_group]), np.uint64(counts.starts[old_group + 1])):
        target = np.uint32(counts.targets[k])
        in_rows[target, COUNT] = in_rows[target, SQUARES] = 0
    for k in range(np.uint64(counts.starts[new_group]), np.uint64(counts.starts[new_group + 1])):
        target = np.uint32(counts.targets[k])
        in_rows[target, COUNT], in_rows[target, SQUARES] = values[k, COUNT], values[k, SQUARES]
