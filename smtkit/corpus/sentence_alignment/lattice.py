"""The best beads of a rectangle of source and target sentences.

Point (i, j) has i source and j target sentences behind it, and a bead is a step from one point to another. A step's
prior depends on the kind of the step before, so that a long run of sentences with no translation costs little more
than a short one. Forward-backward gives each step's posterior, and we take the path that expects most right beads.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import ByteArray, Float32Array, Float64Array, Int64Array
from smtkit.runtime.kernels import inline, kernel

_COMMON = [(1, 0), (0, 1), (1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (3, 1), (2, 3), (3, 2), (1, 4), (4, 1), (3, 3)]
_RARE = [(1, 5), (5, 1), (2, 4), (4, 2), (3, 4), (4, 3), (2, 5), (5, 2)]
SHAPES, COMMON_SHAPES = np.array(_COMMON + _RARE, np.int64), len(_COMMON)
"""Source and target sentences in a bead. A search takes as many of the first shapes as it has scores for."""

SOURCE_ONLY, TARGET_ONLY, PAIRED = range(3)
"""The kinds of step. Each is also the index of its first shape."""

IMPOSSIBLE = -1e30
_NEGLIGIBLE = 15.0
_HOPELESS = -15.0  # Leaving the sentences unpaired scores far better than this.


class BeadPath(NamedTuple):
    """Bead k has the shape SHAPES[shapes[k]]. `evidence` is its score, and `confidence` its posterior."""

    shapes: Int64Array
    evidence: Float64Array
    confidence: Float64Array

    def points(self) -> Int64Array:
        """Bead k leads from points[k] to points[k + 1]."""
        return np.cumsum(np.concatenate([np.zeros((1, 2), np.int64), SHAPES[self.shapes]]), axis=0)

    def log_likelihood(self, priors: Float64Array) -> float:
        kinds_before = np.minimum(np.concatenate([[PAIRED], self.shapes[:-1]]), PAIRED)
        return float(self.evidence.sum() + priors[kinds_before, self.shapes].sum())


def join_paths(paths: list[BeadPath]) -> BeadPath:
    return BeadPath(*(np.concatenate(column) for column in zip(*paths, strict=True)))


def best_path(scores: Float32Array, priors: Float64Array) -> BeadPath:
    """scores[s, i, j] is for a bead of shape s that ends at (i, j); priors[kind, s] is log P(s | kind before)."""
    posteriors = step_posteriors(scores, priors)
    # A sentence with no translation is the same bead wherever it stands among the other side's.
    posteriors[SOURCE_ONLY] = posteriors[SOURCE_ONLY].sum(axis=1, keepdims=True)
    posteriors[TARGET_ONLY] = posteriors[TARGET_ONLY].sum(axis=0, keepdims=True)
    choices = np.zeros(scores.shape[1:], np.uint8)
    _choose_steps(posteriors, np.zeros(choices.shape), choices)
    steps = []
    i, j = len(choices) - 1, len(choices[0]) - 1
    sizes = SHAPES.tolist()
    while i or j:
        steps.append((shape := int(choices[i, j]), i, j))
        i, j = i - sizes[shape][0], j - sizes[shape][1]
    shapes, rows, columns = np.array(steps[::-1], np.int64).reshape(-1, 3).T
    taken = shapes, rows, columns
    return BeadPath(shapes, scores[taken].astype(np.float64), np.minimum(posteriors[taken], 1).astype(np.float64))


def step_posteriors(scores: Float32Array, priors: Float64Array) -> Float32Array:
    """Laid out like `scores`. The rectangle starts as if after a paired bead."""
    forward, backward = np.full((2, *scores.shape[1:], PAIRED + 1), IMPOSSIBLE)
    forward[0, 0, PAIRED], backward[-1, -1] = 0, 0
    posteriors = np.zeros_like(scores)
    _forward(scores, priors, forward)
    forward -= np.logaddexp.reduce(forward[-1, -1])
    _backward(scores, priors, forward, backward, posteriors)
    return posteriors


@kernel
def _forward(scores: Float32Array, priors: Float64Array, forward: Float64Array) -> None:
    """forward[i, j, kind] = log of the sum over all paths to (i, j) whose last step is of that kind."""
    for i in range(forward.shape[0]):
        for j in range(forward.shape[1]):
            for shape in range(len(scores)):
                from_i, from_j = i - SHAPES[shape, 0], j - SHAPES[shape, 1]
                if from_i >= 0 and from_j >= 0 and scores[shape, i, j] > _HOPELESS:
                    kind = min(shape, PAIRED)
                    total = forward[i, j, kind]
                    for before in range(PAIRED + 1):
                        step = priors[before, shape] + scores[shape, i, j]
                        total = _log_add(total, forward[from_i, from_j, before] + step)
                    forward[i, j, kind] = total


@kernel
def _backward(
    scores: Float32Array, priors: Float64Array, forward: Float64Array, backward: Float64Array, posteriors: Float32Array
) -> None:
    """backward[i, j, kind] = log of the sum over all paths on from (i, j). `forward` comes divided by the total."""
    for i in range(forward.shape[0] - 1, -1, -1):
        for j in range(forward.shape[1] - 1, -1, -1):
            through_here = IMPOSSIBLE
            for kind in range(PAIRED + 1):
                through_here = max(through_here, forward[i, j, kind] + backward[i, j, kind])
            if through_here < -_NEGLIGIBLE:
                continue
            for shape in range(len(scores)):
                from_i, from_j = i - SHAPES[shape, 0], j - SHAPES[shape, 1]
                if from_i >= 0 and from_j >= 0 and scores[shape, i, j] > _HOPELESS:
                    onward = scores[shape, i, j] + backward[i, j, min(shape, PAIRED)]
                    for before in range(PAIRED + 1):
                        through = priors[before, shape] + onward
                        backward[from_i, from_j, before] = _log_add(backward[from_i, from_j, before], through)
                        through += forward[from_i, from_j, before]
                        if through > -_NEGLIGIBLE:
                            posteriors[shape, i, j] += math.exp(through)


@kernel
def _choose_steps(posteriors: Float32Array, gains: Float64Array, choices: ByteArray) -> None:
    """gains[i, j] = the most sentences that a path to (i, j) can expect to have in right beads."""
    for i in range(gains.shape[0]):
        for j in range(gains.shape[1]):
            best = -1.0
            for shape in range(len(posteriors)):
                rows, columns = SHAPES[shape, 0], SHAPES[shape, 1]
                if rows <= i and columns <= j:
                    gain = gains[i - rows, j - columns] + (rows + columns) * posteriors[shape, i, j]
                    if gain > best:
                        best = gains[i, j] = gain
                        choices[i, j] = shape


@inline
def _log_add(first: float, second: float) -> float:
    gap = abs(first - second)
    return max(first, second) + (math.log1p(math.exp(-gap)) if gap < _NEGLIGIBLE else 0.0)
