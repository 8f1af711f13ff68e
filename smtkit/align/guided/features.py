"""What the rescorer sees of a cell: the posteriors in it and round it, and its two words with their neighbours."""

import math
from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.attachment import UNLINKED
from smtkit.align.agreement.word_forms import CLASSES, FORM, PUNCTUATION, UNSEEN, WordForms, Words
from smtkit.align.core.simd import LANES
from smtkit.align.guided.cells import CellLayout, box_sum, cell_at, margins_of, matrix_in, running_sums
from smtkit.align.guided.encoder import Votes
from smtkit.align.guided.network import Examples
from smtkit.align.guided.similarity import Evidence
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import Sentences

_IN_LINE = [step for reach in (1, 2, 3) for step in ((reach, 0), (-reach, 0), (0, reach), (0, -reach))]
_AROUND = np.array([*_IN_LINE, (1, 1), (-1, -1), (1, -1), (-1, 1)])
_CROSS, _DIAGONAL = 8, len(_IN_LINE)  # Where the cells within two steps end, and where the diagonal ones start.
_BOX = 3

_TRAITS, _NEIGHBOURS_TRAITS = 13, 4
_LINKED, _FREQUENCY, _UNLINKED, _IS_MARK, _LENGTH, _OPENING, _CLOSING, _LEANING, _IS_CAPITAL = range(9)
_FORWARD, _REVERSE, _BEST, _PAIRS_BEST = range(9, _TRAITS)
_EDGE = np.array([1, -2, 0, 1], np.float32)  # The neighbour's traits past the ends of a sentence.
_CONTEXT, _CLASS = range(2)
_ROLES = 5
"""A context has weights as the word's own, the word before, the word after and the other side's. A class has one."""

_FIRST_AROUND = 18
_CELL_FEATURES = _FIRST_AROUND + len(_AROUND)
_WORD_FEATURES = _TRAITS + 2 * _NEIGHBOURS_TRAITS + 4
_CORPUS_FEATURES = _CELL_FEATURES + 2 * _WORD_FEATURES
_ENCODER_FEATURES = len(Votes._fields) + 2 + 2 * 3 + len(_AROUND) + 2 * 4
_ENCODER_CUE = 11
BASE_MARGIN = 8
"""The feature that is the log-odds of `Posteriors.links`."""

_LARGE_CORPUS_TOKENS = 500_000
_PSEUDO_COUNT = 3
_LEAST_LOG = -10.0


class Posteriors(NamedTuple):
    """For each cell of a batch."""

    forward: Float32Array
    reverse: Float32Array
    mean: Float32Array
    links: Float32Array
    """The probabilities that the aligner would give without gold links."""


class Reach(NamedTuple):
    """What makes a cell a candidate: the least probability of its own, of a cell next to it, or of one beyond that."""

    own: float
    next: float
    beyond: float


class TokenTraits(NamedTuple):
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

    def tokens(self, sentences: Sentences, words: Words, leaning: Float32Array, is_capital: BoolArray) -> TokenTraits:
        """`leaning` is for each of the shard's `words`, and `is_capital` for each token."""
        groups = words.groups.take(sentences.words, axis=0)
        traits = self._by_form.take(np.append(groups[:, FORM], UNSEEN), axis=0)
        traits[-1, :_NEIGHBOURS_TRAITS] = _EDGE
        traits[:-1, _IS_CAPITAL] = is_capital
        traits[sentences.starts[:-1], _IS_CAPITAL] = 0
        traits[:-1, _IS_MARK] = groups[:, 0] == PUNCTUATION
        traits[:-1, _LENGTH] = np.log1p(words.letters.lengths[sentences.words], dtype=np.float32)
        traits[:-1, _LEANING] = leaning[sentences.words]
        numbers = np.zeros((len(traits), 2), np.int32)
        numbers[:-1, _CONTEXT], numbers[:-1, _CLASS] = 1 + words.contexts[sentences.words], groups[:, 0]
        return TokenTraits(traits, numbers)


def key_count(forms: list[WordForms]) -> int:
    """The rows of the lexical weights."""
    return 2 * _ROLES * max(CLASSES, *(side.context_count + 1 for side in forms))


def reach_for(forms: list[WordForms]) -> Reach:
    """A large corpus has better posteriors and more pairs to get through, so it gets about half the candidates."""
    return Reach(0.02, 0.12, 0.25) if forms[0].token_count > _LARGE_CORPUS_TOKENS else Reach(0.007, 0.035, 0.1)


def feature_count(has_encoder: bool) -> int:
    return _CORPUS_FEATURES + has_encoder * _ENCODER_FEATURES


def describe(
    layout: CellLayout,
    posteriors: Posteriors,
    tokens: list[TokenTraits],
    reach: Reach,
    heard: tuple[Evidence, Votes] | None,
) -> tuple[Candidates, Examples]:
    """The cells near a likely link. `heard` is what an encoder says, if there is one."""
    margins = (margins_of(layout, cells) for cells in (posteriors.mean, posteriors.forward))
    for (traits, _), starts, (linked, best), (forward, _) in zip(tokens, layout[:2], *margins, strict=True):
        lengths = np.diff(starts)
        traits[:-1, _LINKED], traits[:-1, _FORWARD], traits[:-1, _REVERSE] = linked, forward, 2 * linked - forward
        traits[:-1, _BEST] = best
        traits[:-1, _PAIRS_BEST] = (np.add.reduceat(best, starts[:-1]) / lengths).repeat(lengths)
    marks = np.zeros(layout.cells[-1], np.bool_)
    _mark_candidates(layout, posteriors, tokens[0].traits, tokens[1].traits, reach, marks)
    cells = marks.nonzero()[0]
    starts = cells.searchsorted(layout.cells)
    sizes = np.diff(starts)
    offsets = (cells - layout.cells[:-1].repeat(sizes)).astype(np.int32)
    candidates = Candidates(cells, starts, *np.divmod(offsets, np.diff(layout.target).astype(np.int32).repeat(sizes)))
    examples = Examples(
        np.empty((len(cells), feature_count(heard is not None)), np.float32),
        np.zeros((len(cells), 2 * LANES), np.float32),
        np.empty((len(cells), 2 * _ROLES), np.int32),
    )
    _describe(layout, posteriors, running_sums(layout, posteriors.mean), tokens[0], tokens[1], candidates, examples)
    if heard:
        _add_encoder_features(layout, posteriors.links, *heard, candidates, examples)
    return candidates, examples


def _add_encoder_features(
    layout: CellLayout,
    links: Float32Array,
    evidence: Evidence,
    votes: Votes,
    candidates: Candidates,
    examples: Examples,
) -> None:
    cells, pairs = candidates.cells, np.arange(len(layout.cells) - 1).repeat(np.diff(candidates.starts))
    columns = [values[cells] for values in (*votes, evidence.best, np.sqrt(votes.mutual))]
    sides = (evidence.log_reverse, evidence.log_forward), margins_of(layout, links), (candidates.i, candidates.j)
    for side, (log_probabilities, (linked, _), positions) in enumerate(zip(*sides, strict=True)):
        own = log_probabilities[cells]
        columns += [np.maximum(own, _LEAST_LOG), np.exp(own), linked[layout[side][pairs] + positions] - links[cells]]
        examples.cues[:, side * LANES + _ENCODER_CUE] = np.exp(own)
    for values, count in ((votes.mutual, len(_AROUND)), (votes.similarity, 4), (links, 4)):
        around = np.empty((count, len(cells)), np.float32)
        _look_around(layout, values, candidates, around)
        columns.extend(around)
    examples.features[:, _CORPUS_FEATURES:] = np.column_stack(columns)


@kernel
def _look_around(layout: CellLayout, values: Float32Array, candidates: Candidates, around: Float32Array) -> None:
    for pair in range(len(layout.cells) - 1):
        matrix = matrix_in(layout, values, pair)
        for row in range(candidates.starts[pair], candidates.starts[pair + 1]):
            for k in range(len(around)):
                around[k, row] = cell_at(matrix, candidates.i[row] + _AROUND[k, 0], candidates.j[row] + _AROUND[k, 1])


@kernel
def _mark_candidates(
    layout: CellLayout,
    posteriors: Posteriors,
    source: Float32Array,
    target: Float32Array,
    reach: Reach,
    marks: BoolArray,
) -> None:
    """A cell with some probability of its own, or one in line with a likelier cell, the more so if its word is free."""
    for pair in range(len(layout.cells) - 1):
        mean, links = matrix_in(layout, posteriors.mean, pair), matrix_in(layout, posteriors.links, pair)
        rows, columns = mean.shape
        for i in range(rows):
            for j in range(columns):
                if max(mean[i, j], links[i, j]) < reach.own:
                    continue
                marks[layout.cells[pair] + i * columns + j] = True
                for k in range(_CROSS if mean[i, j] > reach.next else 0):
                    row, column = i + _AROUND[k, 0], j + _AROUND[k, 1]
                    if 0 <= row < rows and 0 <= column < columns:
                        word = source[layout.source[pair] + row] if row != i else target[layout.target[pair] + column]
                        if mean[i, j] * max(1.1 - word[_LINKED], 0.1) > (reach.next if k < 4 else reach.beyond):
                            marks[layout.cells[pair] + row * columns + column] = True


@kernel
def _describe(
    layout: CellLayout,
    posteriors: Posteriors,
    mean_sums: Float32Array,
    source: TokenTraits,
    target: TokenTraits,
    candidates: Candidates,
    examples: Examples,
) -> None:
    for pair in range(len(layout.cells) - 1):
        mean, sums = matrix_in(layout, posteriors.mean, pair), matrix_in(layout, mean_sums, pair)
        for row in range(candidates.starts[pair], candidates.starts[pair + 1]):
            i, j, cell = candidates.i[row], candidates.j[row], candidates.cells[row]
            e, f = layout.source[pair] + i, layout.target[pair] + j
            features = examples.features[row]
            features[0] = 1
            features[1], features[2] = posteriors.forward[cell], posteriors.reverse[cell]
            features[3], features[4] = posteriors.mean[cell], posteriors.links[cell]
            for k in range(3):
                features[5 + k] = _stretched(features[1 + k])
            features[BASE_MARGIN] = _log_odds(features[4])
            features[9] = source.traits[e, _LENGTH] - target.traits[f, _LENGTH]
            features[10] = abs(source.traits[e, _FREQUENCY] - target.traits[f, _FREQUENCY])
            features[11] = abs(source.traits[e, _IS_MARK] - target.traits[f, _IS_MARK])
            features[12] = abs(source.traits[e, _IS_CAPITAL] - target.traits[f, _IS_CAPITAL])
            _describe_order(sums, i, j, features[13:])
            for k in range(len(_AROUND)):
                features[_FIRST_AROUND + k] = cell_at(mean, i + _AROUND[k, 0], j + _AROUND[k, 1])
            _describe_word(source, e, i, mean.shape[0], 0, target.groups[f, _CONTEXT], examples, row)
            _describe_word(target, f, j, mean.shape[1], 1, source.groups[e, _CONTEXT], examples, row)


@inline
def _describe_order(sums: Float32Array, i: int, j: int, features: Float32Array) -> None:
    """The links in the box at each corner of the cell, and all that a link there would cross."""
    for corner in range(4):
        top, left = i + 1 if corner < 2 else i - _BOX, j + 1 if corner % 2 else j - _BOX
        features[corner] = box_sum(sums, top, top + _BOX, left, left + _BOX)
    crossed = box_sum(sums, 0, i, j + 1, sums.shape[1]) + box_sum(sums, i + 1, sums.shape[0], 0, j)
    features[4] = math.sqrt(max(crossed, np.float32(0)))


@inline
def _describe_word(
    tokens: TokenTraits,
    token: int,
    position: int,
    length: int,
    side: int,
    other_context: int,
    examples: Examples,
    row: int,
) -> None:
    """One side's features, cues and keys, once the cell's own features are there."""
    edge = len(tokens.traits) - 1
    before, after = token - 1 if position else edge, token + 1 if position + 1 < length else edge
    own, around = examples.features[row, 3], examples.features[row, _FIRST_AROUND:]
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
    cues[8], cues[9], cues[10] = around[3 - 2 * side], around[_DIAGONAL] / 2, around[_DIAGONAL + 1] / 2

    contexts = tokens.groups[:, _CONTEXT]
    keys = examples.keys[row]
    keys[side], keys[2 + side], keys[4 + side] = contexts[token], contexts[before], contexts[after]
    keys[6 + side], keys[8 + side] = other_context, tokens.groups[token, _CLASS]
    for k in range(side, 2 * _ROLES, 2):
        keys[k] = keys[k] * 2 * _ROLES + k


@inline
def _freedom(linked: np.float32) -> np.float32:
    return max(np.float32(1) - linked, np.float32(0))


@inline
def _stretched(probability: np.float32) -> np.float32:
    """Steep near 0 and 1 as the log-odds are, and several times cheaper."""
    return np.float32(math.sqrt(math.sqrt(probability)) - math.sqrt(math.sqrt(_freedom(probability))))


@inline
def _log_odds(probability: np.float32) -> np.float32:
    """Softened, so that it stays within ±7."""
    return np.float32(math.log((probability + np.float32(0.001)) / (_freedom(probability) + np.float32(0.001))))
