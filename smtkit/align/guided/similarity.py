"""From an encoder's word vectors to similarities that suit one corpus, and how far they can be trusted there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.align.guided.word_vectors import Sentence, Vectors
from smtkit.runtime.arrays import Float32Array

_SHARPNESS = 21
_CONFIDENT, _SHRINKAGE = 0.5, 0.7
_SMATTERING, _FLUENT = 0.72, 0.92  # The recognition at which trust starts to grow, and at which it is whole.
_PSEUDO_WORDS = 10


class Space(NamedTuple):
    """A word is compared as (vector - mean of its side) whitening, scaled to length 1."""

    means: Float32Array
    whitening: Float32Array

    def place(self, vectors: Vectors, side: int) -> Float32Array:
        return _unit((vectors - self.means[side]) @ self.whitening)


class Evidence(NamedTuple):
    """For each cell of some pairs."""

    similarity: Float32Array
    """The cosine, times a sharpness."""
    log_forward: Float32Array
    """Its log-softmax over the source words."""
    log_reverse: Float32Array
    """The same over the target words."""
    best: Float32Array
    """The highest similarity in its row, or in its column if that is lower."""

    def mutual(self) -> Float32Array:
        """The geometric mean of the two directions' probabilities."""
        return np.exp((self.log_forward + self.log_reverse) / 2)


def evidence_of(source: Vectors, target: Vectors, space: Space) -> Evidence:
    return _compare(space.place(source, 0), space.place(target, 1))


def fit_space(sides: Sequence[Sequence[Vectors]]) -> Space:
    """Directions count less the more the two ends of the encoder's own confident links differ in them.

    The whitening is that of those differences' covariance, shrunk toward the identity, the more so with few links.
    The corpus's links would serve too, but those of a small corpus would teach it their mistakes.
    """
    means, parts = _means_of(sides), []
    for source, target in zip(*sides, strict=True):
        sources, targets = source - means[0], target - means[1]
        i, j = np.divmod(np.flatnonzero(_compare(_unit(sources), _unit(targets)).mutual() > _CONFIDENT), len(target))
        parts.append(sources[i] - targets[j])
    differences = np.concatenate(parts)
    count, width = differences.shape
    scatter = (differences.T @ differences).astype(np.float64)
    shrinkage = _SHRINKAGE + width / max(count, 1)
    covariance = scatter / (scatter.trace() / width or 1) + shrinkage * np.eye(width)
    return Space(means, np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(covariance)).T, np.float32))


def recognition(sentences: Sequence[Sequence[Sentence]], sides: Sequence[Sequence[Vectors]]) -> float:
    """How often a word has a closer match in its own translation than in another of about that length.

    That is near a half for an encoder that does not know one of the languages. It needs no links, so a corpus that
    is too small to align by itself can still tell. Words that both pairs have, or both sides, are left out.
    """
    means, wins, trials = _means_of(sides), _PSEUDO_WORDS * _FLUENT, _PSEUDO_WORDS
    for side, other in ((0, 1), (1, 0)):
        order = sorted(range(len(sides[other])), key=lambda pair: len(sides[other][pair]))
        for pair, decoy in zip(order, order[1:] + order[-2:-1], strict=False):
            shared = {*sentences[side][decoy], *sentences[other][pair]}
            words = _unit(sides[side][pair][[word not in shared for word in sentences[side][pair]]] - means[side])
            own, false = ((words @ _unit(sides[other][k] - means[other]).T).max(axis=1) for k in (pair, decoy))
            wins, trials = wins + int((own > false).sum()), trials + int((own != false).sum())
    return wins / trials


def trust_for(recognized: float) -> float:
    return min(max((recognized - _SMATTERING) / (_FLUENT - _SMATTERING), 0.0), 1.0)


def _compare(sources: Float32Array, targets: Float32Array) -> Evidence:
    similarity = _SHARPNESS * sources @ targets.T
    weights = np.exp(similarity)
    forward, reverse = (similarity - np.log(weights.sum(axis=axis, keepdims=True)) for axis in (0, 1))
    best = np.minimum(similarity.max(axis=0), similarity.max(axis=1, keepdims=True))
    return Evidence(similarity.ravel(), forward.ravel(), reverse.ravel(), best.ravel())


def _means_of(sides: Sequence[Sequence[Vectors]]) -> Float32Array:
    """What all words of a language share says nothing about any of them."""
    return np.array([np.concatenate(side).mean(axis=0, dtype=np.float32) for side in sides])


def _unit(vectors: np.ndarray) -> Float32Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6), np.float32)
