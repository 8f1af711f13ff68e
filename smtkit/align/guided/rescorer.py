"""Link probabilities learned from gold links, and trusted as far as cross-validation bears them out."""

from typing import NamedTuple

import numpy as np

from smtkit.align.guided.features import BASE_MARGIN
from smtkit.align.guided.gold import POSSIBLE, SURE, WRONG
from smtkit.align.guided.network import Examples, Network, margins, train_network
from smtkit.runtime.arrays import ByteArray, Float32Array, Float64Array, Int64Array

FOLDS = 5

_TRUSTS = np.linspace(0, 1, 11).tolist()
_FEW_PAIRS = 25
_BLUR = 0.1  # Of the threshold, in log-odds, so that no choice hangs on one link.
_CALIBRATION_STRENGTH, _NEWTON_STEPS = 10.0, 12


class Calibration(NamedTuple):
    """What cross-validation found. A link's log-odds are slope (base + trust (margin - base)) + offset."""

    trust: float
    slope: float
    offset: float
    threshold: float
    """The probability above which a link is expected to lower the AER."""


class Rescorer(NamedTuple):
    network: Network
    verdict: Calibration

    def probabilities(self, examples: Examples) -> Float32Array:
        base, (trust, slope, offset, _) = examples.features[:, BASE_MARGIN], self.verdict
        return _logistic(slope * (base + trust * (margins(self.network, examples) - base)) + offset)


class Lessons(NamedTuple):
    """Candidates from gold pairs, each described by an aligner that has not seen its fold's links."""

    examples: Examples
    labels: ByteArray
    pairs: Int64Array
    """The number of each one's pair, which is in the fold of that number modulo FOLDS."""
    sure_counts: Int64Array
    """For each pair, candidates or not."""


def train_rescorer(lessons: Lessons, key_count: int, threshold: float) -> tuple[Rescorer, float]:
    """Also returns the AER to expect. `threshold` is the one that holds without a rescorer."""
    examples, labels = lessons.examples, lessons.labels

    def train(chosen: np.ndarray) -> Network:
        chosen = chosen & (labels != POSSIBLE)  # The AER counts such a link neither as wrong nor as missing.
        return train_network(examples.select(chosen), (labels[chosen] == SURE).astype(np.float32), key_count)

    base = examples.features[:, BASE_MARGIN].astype(np.float64)
    held_out = base.copy()
    for fold in range(FOLDS):
        inside = lessons.pairs % FOLDS == fold
        held_out[inside] = margins(train(~inside), examples.select(inside))
    # A link pays if it is likelier than half the F-measure.
    cuts = _log_odds(threshold), _log_odds(max(1 - _aer(lessons, held_out > 0), 0.5) / 2)
    trust = _choose_trust(lessons, base - cuts[0], held_out - cuts[1])
    blend, cut = base + trust * (held_out - base), cuts[0] + trust * (cuts[1] - cuts[0])
    slope, offset = _calibrate(blend, labels != WRONG)
    verdict = Calibration(trust, slope, offset, float(_logistic(np.array(slope * cut + offset))))
    return Rescorer(train(np.ones(len(labels), np.bool_)), verdict), 100 * _aer(lessons, blend > cut)


def _choose_trust(lessons: Lessons, base: Float64Array, held_out: Float64Array) -> float:
    """The trust whose gain over none is greatest after its standard error, taken over pairs, is subtracted.

    A few pairs can agree by luck, and then understate that error too. So they pay more of it, and earn less trust.
    """
    bounds, plenty = [], len(lessons.sure_counts) / _FEW_PAIRS
    for trust in (trust for trust in _TRUSTS if trust <= plenty):
        hits, sizes = _tally(lessons, _logistic((base + trust * (held_out - base)) / _BLUR))
        score = hits.sum() / sizes.sum()
        influences = (hits - score * sizes) / sizes.sum()
        if not trust:
            without = influences
        bounds.append(score - max(2 / plenty, 1) ** 0.5 * np.sqrt(np.square(influences - without).sum()))
    return float(_TRUSTS[np.argmax(bounds)])


def _tally(lessons: Lessons, linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """|A ∩ S| + |A ∩ P|, and |A| + |S|, for each pair."""
    size = len(lessons.sure_counts)
    hits = np.bincount(lessons.pairs, linked * lessons.labels, size)
    return hits, np.bincount(lessons.pairs, linked, size) + lessons.sure_counts


def _aer(lessons: Lessons, linked: np.ndarray) -> float:
    hits, sizes = _tally(lessons, linked)
    return float(1 - hits.sum() / sizes.sum())


def _calibrate(log_odds: Float64Array, is_right: np.ndarray) -> tuple[float, float]:
    """Platt's slope and offset by Newton's method, drawn toward 1 and 0."""
    inputs, unchanged = np.array([log_odds, np.ones_like(log_odds)]), np.array([1.0, 0.0])
    line = np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        expected = _logistic(line[0] * log_odds + line[1])
        gradient = (inputs * (expected - is_right)).sum(axis=1) + _CALIBRATION_STRENGTH * (line - unchanged)
        curvature = (inputs[:, None] * inputs * expected * (1 - expected)).sum(axis=2)
        line -= np.linalg.solve(curvature + _CALIBRATION_STRENGTH * np.eye(2), gradient)
    return max(float(line[0]), 0.1), float(line[1])


def _log_odds(probability: float) -> float:
    return float(np.log(probability / (1 - probability)))


def _logistic(log_odds: np.ndarray) -> np.ndarray:
    return np.asarray(1 / (1 + np.exp(-log_odds.clip(-30, 30))))
