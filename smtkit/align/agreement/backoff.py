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
from smtkit.align.agreement.spelling import Letters, may_be_alike, new_places, similarity
from smtkit.align.agreement.word_forms import CLASS, FORM, LEVELS, ROOT, WordForms, Words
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
    letters: Letters


_OUTLINE = np.dtype(
    [("mask", "i8"), ("root", "u4"), ("length", "u2"), ("word_class", "u2")]
    + [(f"{factor}_{term}", "f4") for factor in ("given", "generated") for term in ("class", "unigram")]
)
"""All that most pairs need of their target word, in half a line of the processor's cache."""


class _Scratch(NamedTuple):
    in_rows: Float32Array
    """For each target group, its counts with the current source word's group of that level."""
    related: Int64Array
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
            given, generated = np.empty((2, len(words.groups), _SPELLING + 1), np.float32)
            terms.append(_Terms(words.groups, given, generated, words.letters))
            _set_terms(terms[-1], linked, forms.group_sizes, forms.token_count, _STRENGTHS * self._smoothing)
        in_rows = np.zeros((self._sides[1].group_count, 2), np.float32)
        scratch = _Scratch(in_rows, np.empty(len(target.groups) + 1, np.int64), new_places())
        order, result = np.lexsort(source.groups.T[:0:-1]), np.empty((len(found.targets), 2), np.float32)
        left_out, outlines = np.float32(_LEFT_OUT * self._smoothing * training), _outlines_of(terms[1])
        _translate(self._counts, terms[0], terms[1], outlines, order, *found[:2], left_out, scratch, result)
        return result


def _outlines_of(words: _Terms) -> NDArray[Any]:
    outlines = np.empty(len(words.groups), _OUTLINE)
    outlines["mask"], outlines["length"] = words.letters.masks, words.letters.lengths
    outlines["root"], outlines["word_class"] = words.groups[:, ROOT], words.groups[:, CLASS]
    for name, factors in (("given", words.given), ("generated", words.generated)):
        outlines[f"{name}_class"], outlines[f"{name}_unigram"] = factors[:, CLASS], factors[:, _UNIGRAM]
    return outlines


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
    outlines: NDArray[Any],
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
            if previous < 0 or source.groups[e, level] != source.groups[previous, level]:
                if previous >= 0:
                    _spread_row(counts, source.groups[previous, level], np.float32(0), scratch.in_rows)
                _spread_row(counts, source.groups[e, level], np.float32(1), scratch.in_rows)
        previous = e
        own_targets, own_result = targets[starts[e] : starts[e + 1]], result[starts[e] : starts[e + 1]]
        for k in scratch.related[: _translate_unrelated(source, e, outlines, own_targets, scratch, own_result)]:
            own_result[k, 0], own_result[k, 1] = _all_terms(source, target, e, own_targets[k], left_out, scratch)


@inline
def _translate_unrelated(
    source: _Terms, e: int, outlines: NDArray[Any], targets: Int32Array, scratch: _Scratch, result: Float32Array
) -> int:
    """Most pairs have only the terms of the unigram and the class: their roots have no link, and they are not alike.

    The others are listed in `related`. Returns how many they are.
    """
    given_class, given_unigram = source.given[e, CLASS], source.given[e, _UNIGRAM]
    generated_class, generated_unigram = source.generated[e, CLASS], source.generated[e, _UNIGRAM]
    length, mask, related = source.letters.lengths[e], source.letters.masks[e], 0
    for k in range(len(targets)):
        f = outlines[np.uint32(targets[k])]
        count = scratch.in_rows[f.word_class, COUNT]
        result[k, 0] = given_unigram * f.generated_unigram + given_class * count * f.generated_class
        result[k, 1] = f.given_unigram * generated_unigram + f.given_class * count * generated_class
        scratch.related[np.uint64(related)] = k
        related += (scratch.in_rows[f.root, COUNT] > 0) | may_be_alike(length, mask, int(np.int64(f.length)), f.mask)
    return related


@inline
def _all_terms(
    source: _Terms, target: _Terms, e: int, f: int, left_out: np.float32, scratch: _Scratch
) -> tuple[np.float32, np.float32]:
    in_rows, form = scratch.in_rows, np.uint32(target.groups[f, FORM])
    e_given, e_generated, f_given, f_generated = (
        source.given[e],
        source.generated[e],
        target.given[f],
        target.generated[f],
    )
    own = left_out * in_rows[form, SQUARES] / (in_rows[form, COUNT] + np.float32(1e-9))
    alike = similarity(source.letters, target.letters, e, f, scratch.places)
    forward = e_given[_UNIGRAM] * f_generated[_UNIGRAM] + e_given[_SPELLING] * alike
    reverse = f_given[_UNIGRAM] * e_generated[_UNIGRAM] + f_given[_SPELLING] * alike
    for level in range(LEVELS):
        count = max(in_rows[np.uint32(target.groups[f, level]), COUNT] - own, np.float32(0))
        forward += e_given[level] * count * f_generated[level]
        reverse += f_given[level] * count * e_generated[level]
    return forward, reverse


@inline
def _spread_row(counts: GroupCounts, group: int, factor: np.float32, in_rows: Float32Array) -> None:
    for k in range(np.uint64(counts.starts[group]), np.uint64(counts.starts[group + 1])):
        target = np.uint32(counts.targets[k])
        in_rows[target, COUNT] = factor * counts.values[k, COUNT]
        in_rows[target, SQUARES] = factor * counts.values[k, SQUARES]
