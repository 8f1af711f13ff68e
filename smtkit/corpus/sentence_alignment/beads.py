"""The score of a bead: the log of how much likelier its sentences are as translations than as strangers."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.corpus.sentence_alignment.lattice import COMMON_SHAPES, PAIRED, SHAPES
from smtkit.corpus.sentence_alignment.lexicon import Lexicon, word_evidence
from smtkit.corpus.sentence_alignment.terms import Document
from smtkit.runtime.arrays import Float32Array, Float64Array, Int64Array

WORD_WEIGHT = 0.5
"""Both directions count every pair of terms, so they are averaged."""

USUAL_SHAPES = np.array(
    [0.015, 0.015, 0.8, 0.065, 0.065, 0.015, 0.007, 0.007, 0.003, 0.003, 0.002, 0.002, 0.001]
    + [0.0006] * 4
    + [0.0003] * 4
)
GAP_GOES_ON, GAP_CHANGES_SIDE = 0.6, 0.1
USUAL_SPREAD = 0.07
# How many of a document's own beads weigh as much as the usual values.
SHAPE_PRIOR_BEADS, LENGTH_PRIOR_BEADS = 100, 20

_DEGREES_OF_FREEDOM = 8
_MEDIAN_DEVIATION = 0.71  # Of Student's t with those degrees of freedom.


class Lengths(NamedTuple):
    """Gale and Church's variance grows with length, so the square roots of two lengths differ by a constant spread.

    Each side's length is measured in its own unit. The difference follows Student's t, since notes and free
    translation give it heavy tails. Between strangers it is about flat, over `chance_spread`.
    """

    source_unit: float
    target_unit: float
    spread: float
    chance_spread: float

    def evidence(self, source: Float64Array, target: Float64Array) -> Float32Array:
        """For each source length with each target length."""
        source_roots = (np.sqrt(source / self.source_unit) / self.spread).astype(np.float32)
        target_roots = (np.sqrt(target / self.target_unit) / self.spread).astype(np.float32)
        misfit = np.log1p(np.subtract.outer(source_roots, target_roots) ** 2 / _DEGREES_OF_FREEDOM)
        evidence: Float32Array = (
            float(np.log(self.chance_spread / self.spread)) - (_DEGREES_OF_FREEDOM + 1) / 2 * misfit
        )
        return evidence


class BeadModel(NamedTuple):
    """`forward` explains target terms by source terms."""

    forward: Lexicon
    reverse: Lexicon
    lengths: Lengths
    priors: Float64Array


def bead_scores(model: BeadModel, source: Document, target: Document) -> Float32Array:
    """scores[s, i, j] for the bead of shape s that ends after i source and j target sentences."""
    shapes = SHAPES[: model.priors.shape[1]]
    depth = int(shapes.max())
    forward = word_evidence(model.forward, source.terms, target.terms, depth)
    reverse = word_evidence(model.reverse, target.terms, source.terms, depth)
    scores = np.zeros((len(shapes), len(source.lengths) + 1, len(target.lengths) + 1), np.float32)
    for shape, (rows, columns) in enumerate(shapes.tolist()):
        if shape >= PAIRED and rows <= len(source.lengths) and columns <= len(target.lengths):
            words = (
                run_sums(forward[rows - 1, rows - 1 :], columns) + run_sums(reverse[columns - 1, columns - 1 :], rows).T
            )
            lengths = model.lengths.evidence(run_sums(source.lengths, rows), run_sums(target.lengths, columns))
            scores[shape, rows:, columns:] = WORD_WEIGHT * words + lengths
    return scores


def usual_lengths(source: Document, target: Document, ratio: float) -> Lengths:
    """`ratio` is target characters for each source character."""
    unit = float(source.lengths.mean())
    chance = np.sqrt(np.var(np.sqrt(source.lengths / unit)) + np.var(np.sqrt(target.lengths / (unit * ratio))))
    return Lengths(unit, unit * ratio, USUAL_SPREAD, max(float(chance), 2 * USUAL_SPREAD))


def learn_lengths(lengths: Lengths, source: Float64Array, target: Float64Array) -> Lengths:
    """From the lengths of the two sides of some beads."""
    unit = lengths.source_unit * float(np.median(target / source))
    deviation = float(np.median(np.abs(np.sqrt(source / lengths.source_unit) - np.sqrt(target / unit))))
    trust = len(source) / (len(source) + LENGTH_PRIOR_BEADS)
    return lengths._replace(
        target_unit=trust * unit + (1 - trust) * lengths.target_unit,
        spread=max(trust * deviation / _MEDIAN_DEVIATION + (1 - trust) * USUAL_SPREAD, USUAL_SPREAD / 4),
    )


def step_priors(shapes: Int64Array | None = None, count: int = COMMON_SHAPES) -> Float64Array:
    """log P(shape | kind of the step before) for the first `count` shapes: as usual, or drawn towards a path's."""
    counts = np.tile(USUAL_SHAPES[:count], (PAIRED + 1, 1))
    counts[:PAIRED] *= 1 - GAP_GOES_ON - GAP_CHANGES_SIDE
    counts[:PAIRED, :PAIRED] += [[GAP_GOES_ON, GAP_CHANGES_SIDE], [GAP_CHANGES_SIDE, GAP_GOES_ON]]
    if shapes is not None:
        counts[PAIRED] += np.bincount(shapes[1:][shapes[:-1] >= PAIRED], minlength=count) / SHAPE_PRIOR_BEADS
    priors: Float64Array = np.log(counts / counts.sum(axis=1, keepdims=True))
    return priors


def run_sums(values: NDArray[Any], size: int) -> NDArray[Any]:
    """The sums of each `size` neighbours along the last axis."""
    count = values.shape[-1] - size + 1
    return sum((values[..., offset : offset + count] for offset in range(1, size)), values[..., :count])
