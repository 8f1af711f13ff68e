"""What the rescorer sees of a cell: the posteriors in it and round it, and its two words with their neighbours."""

import math
from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.attachment import UNLINKED
from smtkit.align.agreement.word_forms import CLASSES, FORM, PUNCTUATION, WordForms, Words
from smtkit.align.core.simd import LANES
from smtkit.align.guided.cells import Layout, cell_at, margins_of, matrix_in
from smtkit.align.guided.network import Examples
from smtkit.align.guided.similarity import Evidence
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import Sentences

_AROUND = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1), (2, 0), (-2, 0), (0, 2), (0, -2), (1, 1), (-1, -1), (1, -1), (-1, 1)]
)
_CROSS = 8  # The first of those, which share the cell's row or column.

_LINKED, _FREQUENCY, _UNLINKED, _IS_MARK, _LENGTH, _OPENING, _CLOSING, _LEANING = range(8)
_TRAITS, _NEIGHBOURS_TRAITS = 8, 4
_EDGE = np.array([1, -2, 0, 1, 0, 0, 0, 0], np.float32)  # The traits of what lies past the ends of a sentence.
_CONTEXT, _CLASS = range(2)
_ROLES = 5
"""A context has weights as the word's own, the word before, the word after and the other side's. A class has one."""

_CELL_FEATURES = 12 + len(_AROUND)
_WORD_FEATURES = _TRAITS + 2 * _NEIGHBOURS_TRAITS + 4
_CORPUS_FEATURES = _CELL_FEATURES + 2 * _WORD_FEATURES
_ENCODER_FEATURES = 6 + len(_AROUND) + 4
BASE_MARGIN = 8
"""The feature that is the log-odds of `Posteriors.links`."""

_LEAST_OWN, _LEAST_NEXT, _LEAST_BEYOND = 0.007, 0.035, 0.1
_PSEUDO_COUNT = 3
_LEAST_LOG = -10.0


class Posteriors(NamedTuple):
    """For each cell of a batch."""

    forward: Float32Array
    reverse: Float32Array
    mean: Float32Array
    links: Float32Array
    """The probabilities that the aligner would give without gold links."""


class Tokens(NamedTuple):
    """One row for each token of a side, and a last one for the ends of sentences."""

    traits: Float32Array
    groups: Int32Array
    """Its context and its class."""


class Candidates(NamedTuple):
    """The cells that are worth rescoring: those of pair k are i[starts[k]:starts[k + 1]], and the same of j."""

    cells: Int64Array
    starts: Int64Array
    i: Int32Array
    j: Int32Array


class WordTraits:
    """What the corpus tells of the words of one language."""

    def __init__(self, forms: WordForms, tallies: Float32Array) -> None:
        self._by_form = np.zeros((forms.group_count, _TRAITS), np.float32)
        self._by_form[:, _FREQUENCY] = np.log(forms.group_sizes / forms.token_count)
        for trait, column in zip((_UNLINKED, _OPENING, _CLOSING), tallies.T[UNLINKED:], strict=True):
            self._by_form[:, trait] = forms.sum_by_form(column) / (forms.group_sizes + _PSEUDO_COUNT)

    def tokens(self, sentences: Sentences, words: Words, leaning: Float32Array) -> Tokens:
        groups = words.groups.take(sentences.words, axis=0)
        traits = np.vstack([self._by_form.take(groups[:, FORM], axis=0), _EDGE])
        traits[:-1, _IS_MARK] = groups[:, 0] == PUNCTUATION
        traits[:-1, _LENGTH] = np.log1p(words.letters.lengths[sentences.words], dtype=np.float32)
        traits[:-1, _LEANING] = leaning[sentences.words]
        numbers = np.zeros((len(traits), 2), np.int32)
        numbers[:-1, _CONTEXT], numbers[:-1, _CLASS] = 1 + words.contexts[sentences.words], groups[:, 0]
        return Tokens(traits, numbers)


def key_count(forms: list[WordForms]) -> int:
    """The rows of the lexical weights."""
    return 2 * _ROLES * max(CLASSES, *(side.context_count + 1 for side in forms))


def feature_count(has_encoder: bool) -> int:
    return _CORPUS_FEATURES + has_encoder * _ENCODER_FEATURES


def describe(
    layout: Layout, posteriors: Posteriors, tokens: list[Tokens], evidence: Evidence | None
) -> tuple[Candidates, Examples]:
    """The cells near a likely link."""
    for side, sums in zip(tokens, margins_of(layout, posteriors.mean), strict=True):
        side.traits[:-1, _LINKED] = sums
    marks = np.zeros(layout.cells[-1], np.bool_)
    _mark_candidates(layout, posteriors, tokens[0].traits, tokens[1].traits, marks)
    cells = marks.nonzero()[0]
    starts = cells.searchsorted(layout.cells)
    sizes = np.diff(starts)
    offsets = (cells - layout.cells[:-1].repeat(sizes)).astype(np.int32)
    candidates = Candidates(cells, starts, *np.divmod(offsets, np.diff(layout.target).astype(np.int32).repeat(sizes)))
    examples = Examples(
        np.empty((len(cells), feature_count(evidence is not None)), np.float32),
        np.zeros((len(cells), 2 * LANES), np.float32),
        np.empty((len(cells), 2 * _ROLES), np.int32),
    )
    _describe(layout, posteriors, tokens[0], tokens[1], candidates, examples)
    if evidence:
        _describe_evidence(layout, evidence, evidence.mutual(), candidates, examples)
    return candidates, examples


@kernel
def _mark_candidates(
    layout: Layout, posteriors: Posteriors, source: Float32Array, target: Float32Array, marks: BoolArray
) -> None:
    """A cell with some probability of its own, or one in line with a likelier cell, the more so if its word is free."""
    for pair in range(len(layout.cells) - 1):
        mean, links = matrix_in(layout, posteriors.mean, pair), matrix_in(layout, posteriors.links, pair)
        rows, columns = mean.shape
        for i in range(rows):
            for j in range(columns):
                if max(mean[i, j], links[i, j]) < _LEAST_OWN:
                    continue
                marks[layout.cells[pair] + i * columns + j] = True
                for k in range(_CROSS if mean[i, j] > _LEAST_NEXT else 0):
                    row, column = i + _AROUND[k, 0], j + _AROUND[k, 1]
                    if 0 <= row < rows and 0 <= column < columns:
                        word = source[layout.source[pair] + row] if row != i else target[layout.target[pair] + column]
                        if mean[i, j] * max(1.1 - word[_LINKED], 0.1) > (_LEAST_NEXT if k < 4 else _LEAST_BEYOND):
                            marks[layout.cells[pair] + row * columns + column] = True


@kernel
def _describe(
    layout: Layout, posteriors: Posteriors, source: Tokens, target: Tokens, candidates: Candidates, examples: Examples
) -> None:
    for pair in range(len(layout.cells) - 1):
        mean = matrix_in(layout, posteriors.mean, pair)
        for row in range(candidates.starts[pair], candidates.starts[pair + 1]):
            i, j, cell = candidates.i[row], candidates.j[row], candidates.cells[row]
            e, f = layout.source[pair] + i, layout.target[pair] + j
            features = examples.features[row]
            features[0] = 1
            for k in range(len(posteriors)):
                features[1 + k], features[5 + k] = posteriors[k][cell], log_odds(posteriors[k][cell])
            features[9] = source.traits[e, _LENGTH] - target.traits[f, _LENGTH]
            features[10] = abs(source.traits[e, _FREQUENCY] - target.traits[f, _FREQUENCY])
            features[11] = abs(source.traits[e, _IS_MARK] - target.traits[f, _IS_MARK])
            for k in range(len(_AROUND)):
                features[12 + k] = cell_at(mean, i + _AROUND[k, 0], j + _AROUND[k, 1])
            _describe_word(source, e, i, mean.shape[0], 0, target.groups[f, _CONTEXT], examples, row)
            _describe_word(target, f, j, mean.shape[1], 1, source.groups[e, _CONTEXT], examples, row)


@inline
def _describe_word(
    tokens: Tokens, token: int, position: int, length: int, side: int, other_context: int, examples: Examples, row: int
) -> None:
    """One side's features, cues and keys, once the cell's own features are there."""
    edge = len(tokens.traits) - 1
    before, after = token - 1 if position else edge, token + 1 if position + 1 < length else edge
    own, around = examples.features[row, 3], examples.features[row, 12:]
    features, cues = (
        examples.features[row, _CELL_FEATURES + side * _WORD_FEATURES :],
        examples.cues[row, side * LANES :],
    )
    for trait in range(_TRAITS):
        features[trait] = tokens.traits[token, trait]
    for trait in range(_NEIGHBOURS_TRAITS):
        features[_TRAITS + trait] = tokens.traits[before, trait]
        features[_TRAITS + _NEIGHBOURS_TRAITS + trait] = tokens.traits[after, trait]
    features[_LINKED] -= own
    free = _freedom(features[_LINKED])

    # How far the word is free to share the link of the word after it or before it, or of one beyond a free neighbour.
    cues[0], cues[1] = free * around[2 * side], free * around[2 * side + 1]
    cues[2] = free * around[2 * side + 4] * _freedom(tokens.traits[after, _LINKED] - around[2 * side])
    cues[3] = free * around[2 * side + 5] * _freedom(tokens.traits[before, _LINKED] - around[2 * side + 1])
    for k in range(4):
        features[_WORD_FEATURES - 4 + k] = cues[k]
    cues[4], cues[5], cues[6], cues[7] = 0.5, own, free / 2, around[2 - 2 * side]
    cues[8], cues[9], cues[10] = around[3 - 2 * side], around[8] / 2, around[9] / 2

    contexts = tokens.groups[:, _CONTEXT]
    keys = examples.keys[row]
    keys[side], keys[2 + side], keys[4 + side] = contexts[token], contexts[before], contexts[after]
    keys[6 + side], keys[8 + side] = other_context, tokens.groups[token, _CLASS]
    for k in range(side, 2 * _ROLES, 2):
        keys[k] = keys[k] * 2 * _ROLES + k


@kernel
def _describe_evidence(
    layout: Layout, evidence: Evidence, mutual: Float32Array, candidates: Candidates, examples: Examples
) -> None:
    for pair in range(len(layout.cells) - 1):
        probabilities, similarities = matrix_in(layout, mutual, pair), matrix_in(layout, evidence.similarity, pair)
        for row in range(candidates.starts[pair], candidates.starts[pair + 1]):
            i, j, cell = candidates.i[row], candidates.j[row], candidates.cells[row]
            features = examples.features[row, _CORPUS_FEATURES:]
            features[0], features[1] = similarities[i, j], probabilities[i, j]
            for side, log_probability in enumerate((evidence.log_reverse[cell], evidence.log_forward[cell])):
                features[2 + side], features[4 + side] = max(log_probability, _LEAST_LOG), math.exp(log_probability)
                examples.cues[row, side * LANES + 11] = features[4 + side]
            for k in range(len(_AROUND)):
                features[6 + k] = cell_at(probabilities, i + _AROUND[k, 0], j + _AROUND[k, 1])
            for k in range(4):
                features[6 + len(_AROUND) + k] = cell_at(similarities, i + _AROUND[k, 0], j + _AROUND[k, 1])


@inline
def _freedom(linked: np.float32) -> np.float32:
    return max(np.float32(1) - linked, np.float32(0))


@inline
def log_odds(probability: np.float32) -> np.float32:
    """Softened, so that it stays within ±7."""
    return np.float32(math.log((probability + np.float32(0.001)) / (_freedom(probability) + np.float32(0.001))))
