"""Batch k-best MIRA (Cherry and Foster 2012). For each sentence in turn, with gain g and features f:

    hope = argmax w·f + g        fear = argmax w·f - g        Δf = f(hope) - f(fear)
    w += min(C, (g(hope) - g(fear) - w·Δf) / |Δf|²) · Δf      if that step is positive

The result is the mean of the weights over the second half of all steps.

A hypothesis's gain is what it adds to the score of the whole set as the model now translates it. That is close to
linear in its statistics, so it takes one product with the metric's gradient, whatever the metric is.
"""

from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, Float32Array, Float64Array, Int64Array
from smtkit.runtime.kernels import kernel
from smtkit.tune.objectives import Objective
from smtkit.tune.pool import Pool, best_rows, multiply, total_statistics

_EPOCHS = 20
_SENTENCES_PER_GRADIENT = 128
# Wide enough to round off the corner of the brevity penalty, which lies elsewhere on any other text.
_DIFFERENCE = 0.005


class _Learner(NamedTuple):
    """`chosen` is the model's best hypothesis of each sentence when it was last visited."""

    weights: Float32Array
    summed_weights: Float64Array
    tunable: BoolArray
    chosen: Int64Array
    max_step: float


def mira(
    pool: Pool, weights: Float64Array, tunable: BoolArray, objective: Objective, random: np.random.Generator
) -> Float64Array:
    sentences = len(pool.starts) - 1
    learner = _Learner(
        weights.astype(np.float32), np.zeros_like(weights), tunable, best_rows(pool, weights), objective.max_step
    )
    scores, gains = np.empty((2, np.diff(pool.starts).max()), np.float32)
    for epoch in range(_EPOCHS):
        if epoch <= _EPOCHS // 2:
            learner.summed_weights[:] = 0
        for batch in np.array_split(random.permutation(sentences), -(-sentences // _SENTENCES_PER_GRADIENT)):
            gradient = objective.margin * sentences * merit_gradient(objective, total_statistics(pool, learner.chosen))
            _learn(pool, batch, gradient.astype(np.float32), learner, scores, gains)
    return learner.summed_weights / (sentences * (_EPOCHS - _EPOCHS // 2))


def merit_gradient(objective: Objective, totals: Float64Array) -> Float64Array:
    """By central differences."""
    steps = np.maximum(_DIFFERENCE * totals, 0.5)
    above, below = totals + np.diag(steps), np.maximum(totals - np.diag(steps), 0)
    higher, lower = objective.merit(np.stack([above, below]))
    gradient: Float64Array = (higher - lower) / np.diag(above - below)
    return gradient


@kernel
def _learn(
    pool: Pool,
    batch: Int64Array,
    gradient: Float32Array,
    learner: _Learner,
    scores: Float32Array,
    gains: Float32Array,
) -> None:
    weights = learner.weights
    for sentence in batch:
        first, stop = pool.starts[sentence], pool.starts[sentence + 1]
        features = pool.features[first:stop]
        multiply(features, weights, scores)
        multiply(pool.statistics[first:stop], gradient, gains)
        best = hope = fear = 0
        for row in range(stop - first):
            if scores[row] > scores[best]:
                best = row
            if scores[row] + gains[row] > scores[hope] + gains[hope]:
                hope = row
            if scores[row] - gains[row] > scores[fear] - gains[fear]:
                fear = row
        learner.chosen[sentence] = first + best
        loss, norm = gains[hope] - gains[fear] - (scores[hope] - scores[fear]), 0.0
        for column in range(len(weights)):
            norm += learner.tunable[column] * (features[hope, column] - features[fear, column]) ** 2
        step = min(learner.max_step, loss / norm) if loss > 0 and norm > 0 else 0.0
        for column in range(len(weights)):
            weights[column] += step * learner.tunable[column] * (features[hope, column] - features[fear, column])
            learner.summed_weights[column] += weights[column]
