"""Alignment by co-occurrence, with no statistical model: the baseline of Och and Ney (2003).

    dice(e, f) = 2 C(e, f) / (C(e) + C(f))

C(e) is the number of sentence pairs that hold e, and C(e, f) the number that hold both words. One pass over the
corpus counts them. The coefficients take the place of t(f | e), and no word links to NULL.
"""

import numpy as np

from smtkit.align.classical.ibm1 import Model1
from smtkit.align.core.model import (
    MIN_PROBABILITY,
    NULL,
    Arrays,
    Batch,
    Expectation,
    TrainingData,
    matrix_of,
    words_in,
)
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import Sentences


class Dice(Model1):
    """Each target word links to the source word with which its coefficient is highest."""

    name = "Dice"
    iterates = False
    competitive = False

    def start(self, parameters: Arrays, data: TrainingData) -> Arrays:
        return {"counting": np.array([True])}

    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        """While it is counting, the "posterior" is 1 where two words first meet in a pair. Later it is Model 1's."""
        result = super().expect(batch, parameters)
        if parameters["counting"].any():
            _mark_meetings(batch, _first_uses(batch.source), _first_uses(batch.target), result.posterior)
        return result

    def maximize(self, counts: Arrays, parameters: Arrays, data: TrainingData) -> Arrays:
        source_counts = _sentence_counts(data.source, len(data.source_words))[data.pair_sources]
        target_counts = _sentence_counts(data.target, len(data.target_words))[data.pair_targets]
        coefficients = 2 * counts["translation"] / np.maximum(source_counts + target_counts, 1)
        return {"translation": np.clip(coefficients, MIN_PROBABILITY, 1), "counting": np.array([False])}

    def best_alignment(self, batch: Batch, parameters: Arrays) -> Int32Array:
        links = np.empty(len(batch.target.words), np.int32)
        taken = np.zeros(np.diff(batch.source.starts).max(initial=0) + 1, np.bool_)
        _link_to_best(batch, taken, links)
        if self.competitive:
            _compete(batch, taken, np.zeros(len(links), np.bool_), links)
        return links


class CompetitiveDice(Dice):
    """Competitive linking (Melamed 2000): link the best two words, take both away, and repeat.

    A word can then no longer link to one that merely tends to appear beside its translation.
    """

    name = "Dice with competitive linking"
    competitive = True


def _first_uses(sentences: Sentences) -> BoolArray:
    """For each token, whether it is the first of its word in its sentence."""
    first = np.empty(len(sentences.words), np.bool_)
    _find_first_uses(sentences, np.full(sentences.words.max(initial=0) + 1, -1, np.int64), first)
    return first


def _sentence_counts(sentences: Sentences, vocabulary_size: int) -> Float32Array:
    return np.bincount(sentences.words[_first_uses(sentences)], minlength=vocabulary_size).astype(np.float32)


@kernel
def _find_first_uses(sentences: Sentences, last_seen_in: Int64Array, first: BoolArray) -> None:
    for sentence in range(len(sentences.starts) - 1):
        for token, word in enumerate(words_in(sentences, sentence), sentences.starts[sentence]):
            first[token] = last_seen_in[word] != sentence
            last_seen_in[word] = sentence


@kernel
def _mark_meetings(batch: Batch, source_first: BoolArray, target_first: BoolArray, marks: Float32Array) -> None:
    for pair in range(len(batch.starts) - 1):
        matrix = matrix_of(batch, marks, pair)
        sources, targets = source_first[batch.source.starts[pair] :], target_first[batch.target.starts[pair] :]
        for j in range(matrix.shape[0]):
            matrix[j, NULL] = 0
            for i in range(1, matrix.shape[1]):
                matrix[j, i] = targets[j] and sources[i - 1]


@kernel
def _link_to_best(batch: Batch, taken: BoolArray, links: Int32Array) -> None:
    for pair in range(len(batch.starts) - 1):
        dice = matrix_of(batch, batch.emission, pair)
        for j in range(len(dice)):
            links[batch.target.starts[pair] + j] = _best_free(dice, j, taken)


@kernel
def _compete(batch: Batch, taken: BoolArray, settled: BoolArray, links: Int32Array) -> None:
    """`links` starts as each word's wish. The strongest wish is granted if it is still free, and revised if not."""
    for pair in range(len(batch.starts) - 1):
        dice = matrix_of(batch, batch.emission, pair)
        wishes, done = links[batch.target.starts[pair] :], settled[batch.target.starts[pair] :]
        for i in range(dice.shape[1]):
            taken[i] = False
        j = _strongest_wish(dice, wishes, done)
        while j >= 0:
            if taken[wishes[j]]:
                wishes[j] = _best_free(dice, j, taken)
            else:
                done[j], taken[wishes[j]] = True, wishes[j] != NULL
            j = _strongest_wish(dice, wishes, done)


@inline
def _strongest_wish(dice: Float32Array, wishes: Int32Array, done: BoolArray) -> int:
    best, highest = -1, -1.0
    for j in range(len(dice)):
        if not done[j] and dice[j, wishes[j]] > highest:
            best, highest = j, dice[j, wishes[j]]
    return best


@inline
def _best_free(dice: Float32Array, j: int, taken: BoolArray) -> int:
    """The free source position with the highest coefficient, or NULL. Of equals, the one nearest the diagonal."""
    diagonal = 0.5 + (j + 0.5) * (dice.shape[1] - 1) / dice.shape[0]
    best, highest = NULL, MIN_PROBABILITY
    for i in range(1, dice.shape[1]):
        nearer = best != NULL and abs(i - diagonal) < abs(best - diagonal)
        if not taken[i] and (dice[j, i] > highest or (dice[j, i] == highest and nearer)):
            best, highest = i, dice[j, i]
    return best
