"""Links for words that have no counterpart of their own. Agreement alone would leave them unlinked.

A function word that the other language mostly does without, such as an article, shares the link of the content word
that it leans on: the next one if it tends to open clauses, the one before if it tends to close them. A content word
shares its neighbour's link if the word at the other end is about as long as both, and so is likely a compound.
"""

from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.word_forms import FORM, PUNCTUATION, WordForms, Words
from smtkit.align.core.model import words_in
from smtkit.align.core.shards import SentencePairs
from smtkit.align.core.simd import LANES, as_matrix, at_least, load_run, spread
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array
from smtkit.runtime.instructions import trailing_zeros
from smtkit.runtime.kernels import inline, kernel, vector_kernel
from smtkit.text.vocabulary import Sentences

UNLINKED, OPENING, CLOSING = range(3)
"""The columns of a word's tallies: how often NULL generated it, and how often it was first or last in a clause."""

_PSEUDO_LINKS = 5
_MAX_CONTENT_FREQUENCY = 0.004
_COMPOUND_WEIGHT = 0.48  # Right about half the time, so these links appear only under a lowered threshold.
_LEAST_SHARED = 0.05


class Habits(NamedTuple):
    """One element for each word of a shard."""

    leaning: Float32Array
    """How often it has no link; negative if it leans on the word before."""
    is_content: BoolArray
    lengths: Int32Array


@kernel
def count_clause_edges(sentences: Sentences, is_mark: BoolArray, tallies: Float32Array) -> None:
    """Clauses end at punctuation and at the ends of sentences."""
    for sentence in range(len(sentences.starts) - 1):
        words = words_in(sentences, sentence)
        tallies[words[0], OPENING] += 1
        tallies[words[-1], CLOSING] += 1
        for position in range(len(words)):
            if is_mark[np.uint32(words[position])]:
                if position > 0:
                    tallies[words[position - 1], CLOSING] += 1
                if position + 1 < len(words):
                    tallies[words[position + 1], OPENING] += 1


def leaning_by_form(forms: WordForms, tallies: Float32Array) -> Float32Array:
    unlinked, opening, closing = (forms.sum_by_form(column) for column in tallies.T)
    rates = np.minimum(unlinked / (forms.group_sizes + _PSEUDO_LINKS), 1)
    return np.where(closing > opening, -rates, rates).astype(np.float32)


def habits_of(words: Words, forms: WordForms, leaning: Float32Array) -> Habits:
    groups, is_word = words.groups[:, FORM], words.groups[:, 0] != PUNCTUATION
    is_rare = forms.group_sizes[groups] < _MAX_CONTENT_FREQUENCY * forms.token_count
    return Habits(leaning[groups] * is_word, is_rare & is_word, words.letters.lengths)


def attach(pairs: SentencePairs, habits: list[Habits], probabilities: Float32Array) -> Float32Array:
    """Add the shared links to an I by J matrix of probabilities for each pair."""
    result = probabilities.copy()
    unlinked = (np.ones(len(pairs.source.words), np.float32), np.ones(len(pairs.target.words), np.float32))
    _attach(pairs, habits[0], habits[1], probabilities, *unlinked, result)
    return result


@vector_kernel
def _attach(
    pairs: SentencePairs,
    source: Habits,
    target: Habits,
    probabilities: Float32Array,
    source_unlinked: Float32Array,
    target_unlinked: Float32Array,
    result: Float32Array,
) -> None:
    start = 0
    for pair in range(len(pairs.source.starts) - 1):
        sources, targets = words_in(pairs.source, pair), words_in(pairs.target, pair)
        free_sources = source_unlinked[pairs.source.starts[pair] :]
        free_targets = target_unlinked[pairs.target.starts[pair] :]
        own = as_matrix(probabilities[start:], len(sources), len(targets))
        shared = as_matrix(result[start:], len(sources), len(targets))
        for i in range(len(sources)):
            linked = np.float32(0)
            for j in range(len(targets)):
                linked += own[i, j]
                free_targets[j] -= own[i, j]
            free_sources[i] -= linked
        for first in range(0, own.size, LANES):
            heads = at_least(load_run(probabilities, start + first, own.size - first), spread(_LEAST_SHARED))
            while heads:
                i, j = divmod(int(np.uint32(first + trailing_zeros(heads))), int(np.uint32(len(targets))))
                heads &= heads - 1
                for step in range(-1, 2, 2):
                    if 0 <= i - step < len(sources):
                        leaning, compound = _shares(source, sources, i, step, target.lengths[targets[j]])
                        spare = max(free_sources[i - step], 0) * own[i, j]
                        shared[i - step, j] = max(shared[i - step, j] + spare * leaning, spare * compound)
                    if 0 <= j - step < len(targets):
                        leaning, compound = _shares(target, targets, j, step, source.lengths[sources[i]])
                        spare = max(free_targets[j - step], 0) * own[i, j]
                        shared[i, j - step] = max(shared[i, j - step] + spare * leaning, spare * compound)
        start += own.size


@inline
def _shares(habits: Habits, words: Int32Array, position: int, step: int, partner_length: int) -> tuple[float, float]:
    """How likely the word `step` before a head is to take the head's link, by leaning and as part of a compound."""
    word, head = words[position - step], words[position]
    if not habits.is_content[head]:
        return 0.0, 0.0
    coverage = habits.is_content[word] * partner_length / (habits.lengths[word] + habits.lengths[head])
    return max(step * habits.leaning[word], 0.0), _COMPOUND_WEIGHT * min(2 * coverage - 1, 1.0)
