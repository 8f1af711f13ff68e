"""What the letters of a phrase pair say, for text in which most words are too rare to be judged whole.

A target word is its n-grams of 1 to 6 letters. Evidence gives each n-gram a weight of at most 1, and a word scores the
sum. The five values of a pair are:

    letters     the letters of its target words
    imbalance   how far that is from what the letters of its source words lead one to expect
    typical     by the chance that a sentence of the target language holds the n-gram
    expected    by how often the n-gram is in the words linked to a source word of the pair, or to others of its stem
    borrowed    by whether such a source word itself holds it, which counts less the commoner that word is
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from smtkit.decode.config.settings import Feature
from smtkit.decode.features.kinds import Loading, OptionFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.phrases.table.linked_words import TableWords
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.pieces import JOINT
from smtkit.text.vocabulary import Sentences

_MAX_ORDER = 6
_SENTENCE_LETTERS = 60
_SHORTEST_BORROWED = 4
# These bring each value to about the size of a log probability, which tuning's steps suit.
_UNITS = np.array([4, 4, 4, 4, 10], np.float32)
# N-grams are told apart only by a hash of this many bits.
_BITS = 18
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_REMEMBERED_WORDS = 20_000


class _Evidence(NamedTuple):
    """Source token i gives weights[k] to the n-grams of words[k], for k from starts[i] to starts[i + 1]."""

    spellings: Sentences
    words: Int64Array
    weights: Float64Array
    starts: Int64Array


class _Questions(NamedTuple):
    """Source token i is asked about words[k], for k from starts[i] to starts[i + 1]."""

    spellings: Sentences
    words: Int64Array
    starts: Int64Array


class Spelling(OptionFeature):
    default_weights = (-0.4, -0.3, 0.3, 0.3, 0.2)
    files = ("path",)

    def __init__(self, feature: Feature, loading: Loading) -> None:
        self._linked = linked = TableWords(feature.files["path"])
        self._spellings = _spell(linked.target_words)
        self._likely_targets = lru_cache(_REMEMBERED_WORDS)(linked.likely_targets)
        counts = np.bincount(linked.targets, linked.counts).astype(np.float64)
        ngrams = np.zeros(1 << _BITS, np.float32)
        _spread(_Evidence(self._spellings, np.arange(len(counts)), counts, np.array([0, len(counts)])), 0, ngrams, True)
        sentences = max(float(counts @ np.diff(self._spellings.starts)) / _SENTENCE_LETTERS, 1)
        self._typical = (1 - np.exp(-ngrams / sentences)).astype(np.float32)

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        tokens, (words, starts) = pairs.sentence.tokens, pairs.targets
        if not len(pairs.starts):
            return
        distinct, numbers = np.unique(words, return_inverse=True)
        spellings, own = _spell(pairs.words.spell(distinct.tolist())), _spell(tokens)
        owners = np.arange(len(values)).repeat(np.diff(starts))
        typical = np.empty(len(distinct))
        _collect(
            _Questions(spellings, np.arange(len(distinct)), np.array([0, len(distinct)])), 0, self._typical, typical
        )
        by_word = [np.diff(spellings.starts)[numbers], typical[numbers]]
        by_word += _best_over_spans(
            [self._expectations(tokens), self._borrowings(tokens, own)],
            spellings,
            numbers,
            pairs.starts[owners],
            pairs.ends[owners],
        )
        letters, *matches = (np.bincount(owners, column, len(values)) for column in by_word)
        imbalance = np.abs(letters - self._linked.ratio * (own.starts[pairs.ends] - own.starts[pairs.starts]))
        values[:] = np.column_stack([letters, imbalance, *matches]) / _UNITS

    def _expectations(self, tokens: Sequence[str]) -> _Evidence:
        words, weights = zip(*map(self._likely_targets, tokens), strict=True)
        starts = starts_from_lengths(np.array([len(found) for found in words]))
        return _Evidence(self._spellings, np.concatenate(words), np.concatenate(weights), starts)

    def _borrowings(self, tokens: Sequence[str], own: Sentences) -> _Evidence:
        weights = [(len(token) >= _SHORTEST_BORROWED) / (1 + self._linked.occurrences(token)) for token in tokens]
        return _Evidence(own, np.arange(len(tokens)), np.array(weights), np.arange(len(tokens) + 1))


def _spell(words: Sequence[str]) -> Sentences:
    """Each word as the code points of its small letters."""
    spelled = [word.removeprefix(JOINT).lower() for word in words]
    letters = np.frombuffer("".join(spelled).encode("utf-32-le", "surrogatepass"), "<i4").astype(np.int32)
    return Sentences(letters, starts_from_lengths(np.array([len(word) for word in spelled], np.int64)))


def _best_over_spans(
    kinds: Sequence[_Evidence], spellings: Sentences, words: Int64Array, starts: Int64Array, ends: Int64Array
) -> list[Float64Array]:
    """For each kind of evidence and each k, the best score of words[k] from a token in starts[k] to ends[k]."""
    bounds, size = starts_from_lengths(ends - starts), len(spellings.starts)
    positions = np.arange(bounds[-1]) + (starts - bounds[:-1]).repeat(ends - starts)
    asked, places = np.unique(positions * size + words.repeat(ends - starts), return_inverse=True)
    questions = _Questions(spellings, asked % size, np.searchsorted(asked, np.arange(len(kinds[0].starts)) * size))
    ngrams, answers, best = np.zeros(1 << _BITS, np.float32), np.empty(len(asked)), []
    for evidence in kinds:
        _answer(evidence, questions, ngrams, answers)
        best.append(np.maximum.reduceat(answers[places], bounds[:-1]) if len(words) else answers.copy())
    return best


@kernel
def _answer(evidence: _Evidence, questions: _Questions, ngrams: Float32Array, answers: Float64Array) -> None:
    """`ngrams` comes as zeros, and is left so."""
    for token in range(len(evidence.starts) - 1):
        _spread(evidence, token, ngrams, True)
        _collect(questions, token, ngrams, answers)
        _spread(evidence, token, ngrams, False)


@kernel
def _spread(evidence: _Evidence, token: int, ngrams: Float32Array, adding: bool) -> None:
    """Add the token's weights to the n-grams of its words, or clear those again."""
    letters, bounds = evidence.spellings
    for k in range(evidence.starts[token], evidence.starts[token + 1]):
        stop = bounds[evidence.words[k] + 1]
        for first in range(bounds[evidence.words[k]], stop):
            key = np.uint64(0)
            for last in range(first, min(first + _MAX_ORDER, stop)):
                key = _extend(key, letters, last)
                slot = key >> np.uint64(64 - _BITS)
                ngrams[slot] = ngrams[slot] + evidence.weights[k] if adding else 0


@kernel
def _collect(questions: _Questions, token: int, ngrams: Float32Array, answers: Float64Array) -> None:
    letters, bounds = questions.spellings
    for k in range(questions.starts[token], questions.starts[token + 1]):
        stop, total = bounds[questions.words[k] + 1], 0.0
        for first in range(bounds[questions.words[k]], stop):
            key = np.uint64(0)
            for last in range(first, min(first + _MAX_ORDER, stop)):
                key = _extend(key, letters, last)
                total += min(ngrams[key >> np.uint64(64 - _BITS)], 1.0)
        answers[k] = total


@inline
def _extend(key: np.uint64, letters: Int32Array, position: int) -> np.uint64:
    return (key + np.uint64(letters[position] + 1)) * _SPREAD
