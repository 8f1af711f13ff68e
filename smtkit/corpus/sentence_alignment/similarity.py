"""An encoder's evidence for a bead: the lexicon's equation, with similar vectors in place of learned translations.

A piece v of the other side supports the piece w by exp(cosine / TEMPERATURE). Beside the sentences S, w is

    P(w | S) / P(w) = REST + (1 - REST) * (mean support for w in S) / (mean support for w anywhere)

times as likely as anywhere. REST is the share of pieces that translate nothing.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smtkit.align.guided.pretrained import Pretrained
from smtkit.corpus.sentence_alignment.beads import run_sums
from smtkit.corpus.sentence_alignment.embeddings import EncodedText, join_pieces
from smtkit.corpus.sentence_alignment.lattice import PAIRED, SHAPES
from smtkit.runtime.arrays import Float32Array, Int64Array, starts_from_lengths

TEMPERATURE = 0.05
REST = 0.05
DILUTION = 0.8
"""A mean over S halves each piece's support where two beads are joined, though word order says which half to look in.

So the sum is divided by the size of S to this power.
"""

_PIECES_PER_PRODUCT = 8192


class Similarity(NamedTuple):
    """`scores` is laid out as the lattice wants it. `pieces` counts those of the side that has fewer."""

    scores: Float32Array
    pieces: int


def compare(
    encoder: Pretrained, source: list[str], target: list[str], jobs: int, advance: Callable[[int], object]
) -> Similarity:
    """The score of a bead is the mean of both directions."""
    sides = EncodedText(encoder, source), EncodedText(encoder, target)
    if len(source) >= len(target):
        forward_support, reverse_support = _support(*sides, jobs, advance)
    else:
        reverse_support, forward_support = _support(*sides[::-1], jobs, advance)
    forward = _evidence(forward_support, sides[0].sizes, sides[1].sizes)
    reverse = _evidence(reverse_support, sides[1].sizes, sides[0].sizes)
    scores = np.zeros((len(SHAPES), len(source) + 1, len(target) + 1), np.float32)
    for shape, (rows, columns) in enumerate(SHAPES.tolist()):
        if shape >= PAIRED and rows <= len(source) and columns <= len(target):
            both = run_sums(forward[rows - 1], columns) + run_sums(reverse[columns - 1], rows).T
            scores[shape, rows:, columns:] = both / 2
    return Similarity(scores, int(min(side.sizes.sum() for side in sides)))


def _support(
    streamed: EncodedText, held: EncodedText, jobs: int, advance: Callable[[int], object]
) -> tuple[Float32Array, Float32Array]:
    """Of each streamed sentence for each held piece, and the reverse. The streamed side may have a chapter more."""
    pieces = join_pieces(list(held.batches(jobs)))
    order = np.argsort(pieces.positions)
    vectors, sentences = pieces.vectors[order] / np.float32(TEMPERATURE), pieces.sentences[order]
    advance(len(held.sizes))
    forward = np.zeros((len(streamed.sizes), len(vectors)), np.float32)
    reverse = np.zeros((len(held.sizes), streamed.sizes.sum()), np.float32)
    unseen = np.ones(len(streamed.sizes), np.bool_)
    for batch in streamed.batches(jobs):
        for first in range(0, len(vectors), _PIECES_PER_PRODUCT):
            part = slice(first, first + _PIECES_PER_PRODUCT)
            support = np.exp(batch.vectors @ vectors[part].T)
            _add_by_sentence(forward[:, part], batch.sentences, support)
            starts = _starts_of_runs(sentences[part])
            reverse[np.ix_(sentences[part][starts], batch.positions)] += np.add.reduceat(support, starts, axis=1).T
        advance(int(unseen[np.unique(batch.sentences)].sum()))
        unseen[batch.sentences] = False
    return forward, reverse


def _add_by_sentence(table: Float32Array, sentences: Int64Array, support: Float32Array) -> None:
    for start, stop in itertools.pairwise([*_starts_of_runs(sentences), len(sentences)]):
        table[sentences[start]] += support[start:stop].sum(axis=0)


def _starts_of_runs(values: Int64Array) -> Int64Array:
    return np.flatnonzero(np.diff(values, prepend=-1))


def _evidence(support: Float32Array, given_sizes: Int64Array, explained_sizes: Int64Array) -> list[Float32Array]:
    """evidence[k][i, j] = the sum of log P(w | S) / P(w) over explained sentence j, for S = given i to i + k."""
    support *= np.float32((1 - REST) * given_sizes.sum()) / support.sum(axis=0)
    evidence = []
    for count in range(1, min(SHAPES.max(), len(support)) + 1):
        sizes = run_sums(given_sizes, count) ** DILUTION * given_sizes.mean() ** (1 - DILUTION)
        ratios = run_sums(support.T, count).T / sizes.astype(np.float32)[:, None] + np.float32(REST)
        evidence.append(np.add.reduceat(np.log(ratios, out=ratios), starts_from_lengths(explained_sizes)[:-1], axis=1))
    return evidence
