"""A last pass, in which an encoder's similarities join the lengths and the lexicon."""

import itertools

import numpy as np

from smtkit.align.guided.pretrained import Pretrained
from smtkit.corpus.sentence_alignment.beads import BeadModel, bead_scores, step_priors
from smtkit.corpus.sentence_alignment.cuts import Point, path_cuts
from smtkit.corpus.sentence_alignment.lattice import SHAPES, BeadPath, best_path, join_paths
from smtkit.corpus.sentence_alignment.similarity import Similarity, compare
from smtkit.corpus.sentence_alignment.terms import Document
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.report import log, progress

ENCODER_WEIGHT = 0.4
SHARED_EVIDENCE = 0.3
"""The encoder and the lexicon judge the same words, so the lexicon gives up this much of its say."""
PART_CELLS = 300**2
"""Every piece meets every piece of the other side, so parts are cut off at about this size."""
CHANCE_GAIN, SURE_GAIN = 0.6, 1.8
"""The encoder's evidence for its own beads, in nats a piece, at which it has no say and its full say."""


def refine(
    path: BeadPath,
    model: BeadModel,
    documents: tuple[Document, Document],
    lines: tuple[list[str], list[str]],
    encoder: Pretrained,
    jobs: int,
) -> BeadPath:
    """Only the surest points of `path` are kept. The encoder is sharp enough to tell the rare shapes too."""
    model = model._replace(priors=step_priors(path.shapes, len(SHAPES)))
    paths, trusts = [], []
    with progress("comparing sentences with the encoder", sum(map(len, lines)), "sentences") as advance:
        for first, last in itertools.pairwise(_part_bounds(path)):
            rows, columns = (slice(first[side], last[side]) for side in range(2))
            scores = bead_scores(model, documents[0].part(first[0], last[0]), documents[1].part(first[1], last[1]))
            similarity = compare(encoder, lines[0][rows], lines[1][columns], jobs, advance)
            part, trust = _align_part(scores, model.priors, similarity)
            paths.append(part)
            trusts.append(trust)
    if not any(trusts):
        log.warning("%s finds little alike in the two documents; it may not know one of the languages", encoder.name)
    return join_paths(paths)


def _part_bounds(path: BeadPath) -> list[Point]:
    end = tuple(path.points()[-1].tolist())
    bounds = [(0, 0)]
    for cut, following in itertools.pairwise([*path_cuts(path, 0), end]):
        if (following[0] - bounds[-1][0]) * (following[1] - bounds[-1][1]) > PART_CELLS and all(
            bounds[-1][side] < cut[side] < end[side] for side in range(2)
        ):
            bounds.append(cut)
    return [*bounds, end]


def _align_part(scores: Float32Array, priors: Float64Array, similarity: Similarity) -> tuple[BeadPath, float]:
    """The encoder is trusted at first, so that it can mend a path that was far out. Then it has to have earned that."""

    def align(trust: float) -> BeadPath:
        own_weight, weight = np.float32(1 - trust * SHARED_EVIDENCE), np.float32(trust * ENCODER_WEIGHT)
        return best_path(own_weight * scores + weight * similarity.scores, priors)

    path = align(1)
    gain = similarity.scores[(path.shapes, *path.points()[1:].T)].sum() / similarity.pieces
    trust = float(np.interp(gain, (CHANCE_GAIN, SURE_GAIN), (0, 1)))
    return path if trust == 1 else align(trust), trust
