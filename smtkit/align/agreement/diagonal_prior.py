"""The first rounds' model: Model 1 with a mild and fixed liking for the diagonal.

It is `classical/diagonal.py` with a tension that is not learned, which leaves a tenth of the work.
"""

import math

import numpy as np

from smtkit.align.classical.diagonal import NULL_PROBABILITY
from smtkit.align.core.model import NULL, Batch, Expectation, empty_expectation
from smtkit.align.core.simd import LANES, load_run, smaller, spread, store_run, total
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import kernel

TENSION = 2.0


def expect(batch: Batch) -> Expectation:
    result = empty_expectation(batch)
    rising, falling = np.empty((2, np.diff(batch.source.starts).max(initial=0) + LANES), np.float32)
    _expect(batch, rising, falling, result.posterior, result.log_likelihoods)
    return result


@kernel
def _expect(
    batch: Batch, rising: Float32Array, falling: Float32Array, posterior: Float32Array, log_likelihoods: Float64Array
) -> None:
    """exp(-tension |i / I - j / J|) is the lesser of rising[i] / place and falling[i] * place."""
    for pair in range(len(log_likelihoods)):
        length = batch.source.starts[pair + 1] - batch.source.starts[pair]
        rows = batch.target.starts[pair + 1] - batch.target.starts[pair]
        growth, power = math.exp(TENSION / length), 1.0
        for i in range(length):
            power *= growth
            rising[i], falling[i] = power, 1 / power
        growth, place, product = math.exp(TENSION / rows), 1.0, 1.0
        for j in range(rows):
            place *= growth
            row, priors, joints = batch.starts[pair] + j * (length + 1), spread(0), spread(0)
            up, down = spread(1 / place), spread(place)
            for i in range(0, length, LANES):
                prior = smaller(load_run(rising, i, length - i) * up, load_run(falling, i, length - i) * down)
                priors, joints = priors + prior, joints + prior * load_run(batch.emission, row + 1 + i, length - i)
            null, weight = NULL_PROBABILITY * batch.emission[row + NULL], (1 - NULL_PROBABILITY) / total(priors)
            word_probability = null + weight * total(joints)
            posterior[row + NULL], scale = null / word_probability, spread(weight / word_probability)
            for i in range(0, length, LANES):
                prior = smaller(load_run(rising, i, length - i) * up, load_run(falling, i, length - i) * down)
                store_run(posterior, row + 1 + i, prior * load_run(batch.emission, row + 1 + i, length - i) * scale)
            product *= word_probability
            if product < 1e-200:
                log_likelihoods[pair], product = log_likelihoods[pair] + math.log(product), 1.0
        log_likelihoods[pair] += math.log(product)
