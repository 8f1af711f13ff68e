"""Minimum error rate training (Och 2003), along each weight and along random directions (Cer et al. 2008).

On the line w + x·d a hypothesis with features f scores w·f + x · d·f. The best hypothesis of a sentence changes
only at the corners of these lines' upper envelope, so the metric is a step function of x that can be listed in full.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, Float32Array, Float64Array, Int64Array
from smtkit.runtime.kernels import kernel
from smtkit.tune.objectives import Objective
from smtkit.tune.pool import Pool, best_rows, model_scores, total_statistics

_MAX_SWEEPS = 4
_MIN_SWEEP_GAIN = 0.02
# A step narrower than this comes from rounding, or is too narrow to survive it.
_MIN_WIDTH = 1e-5
_PAST_LAST_CORNER = 0.01


class _Corners(NamedTuple):
    """At x = places[k], hypothesis entering[k] overtakes leaving[k]."""

    places: Float64Array
    leaving: Int64Array
    entering: Int64Array


def mert(
    pool: Pool, weights: Float64Array, tunable: BoolArray, objective: Objective, random: np.random.Generator
) -> Float64Array:
    score = float(objective.merit(total_statistics(pool, best_rows(pool, weights))))
    axes = np.eye(len(weights))[tunable]
    for _ in range(_MAX_SWEEPS):
        before = score
        slants = random.standard_normal(axes.shape) * tunable / len(axes)
        for direction in random.permutation(np.concatenate([axes, slants])):
            step, reached = line_search(pool, weights, direction, objective)
            if reached > score:
                weights, score = weights + step * direction, reached
        if score - before < _MIN_SWEEP_GAIN:
            break
    return weights


def line_search(
    pool: Pool, weights: Float64Array, direction: Float64Array, objective: Objective
) -> tuple[float, float]:
    """The x at which weights + x · direction scores best, and that score. Of equal steps it takes the nearest."""
    size = len(pool.features)
    corners = _Corners(np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64))
    leftmost, rivals = np.empty(len(pool.starts) - 1, np.int64), np.empty(size, np.int64)
    found = _envelopes(
        model_scores(pool, weights), model_scores(pool, direction), pool.starts, leftmost, corners, rivals
    )
    by_place = np.argsort(corners.places[:found], kind="stable")
    places, leaving, entering = corners.places[by_place], corners.leaving[by_place], corners.entering[by_place]
    changes = pool.statistics[entering] - pool.statistics[leaving]
    scores = objective.merit(np.cumsum(np.vstack([total_statistics(pool, leftmost), changes]), axis=0))
    if not found:
        return 0.0, float(scores[0])
    bounds = np.concatenate([[places[0] - 2 * _PAST_LAST_CORNER], places, [places[-1] + 2 * _PAST_LAST_CORNER]])
    scores[np.diff(bounds) < _MIN_WIDTH * np.maximum(np.abs(bounds[1:]), 1)] = -math.inf
    middles = ((bounds[:-1] + bounds[1:]) / 2)[scores == scores.max()]
    return float(middles[np.abs(middles).argmin()]), float(scores.max())


@kernel
def _envelopes(
    heights: Float32Array,
    slopes: Float32Array,
    starts: Int64Array,
    leftmost: Int64Array,
    corners: _Corners,
    rivals: Int64Array,
) -> int:
    """Walk each envelope from the left: of the steeper lines, the one that crosses first comes next."""
    found = 0
    for sentence in range(len(leftmost)):
        top, remaining = starts[sentence], 0
        for row in range(starts[sentence], starts[sentence + 1]):
            if slopes[row] < slopes[top] or (slopes[row] == slopes[top] and heights[row] > heights[top]):
                top = row
            rivals[remaining] = row
            remaining += 1
        leftmost[sentence] = top
        while True:
            place, following, steeper = math.inf, top, 0
            for row in rivals[:remaining]:
                rise = np.float64(slopes[row]) - slopes[top]
                if rise > 0:
                    rivals[steeper] = row
                    steeper += 1
                    crossing = (np.float64(heights[top]) - heights[row]) / rise
                    if crossing < place or (crossing == place and slopes[row] > slopes[following]):
                        place, following = float(crossing), row
            if following == top:
                break
            corners.places[found], corners.leaving[found], corners.entering[found] = place, top, following
            found, top, remaining = found + 1, following, steeper
    return found
