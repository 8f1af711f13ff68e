"""IBM Model 1 (Brown et al. 1993): each target word picks a source position or NULL, all equally likely.

P(target | source) = product over j of (1 / (I + 1)) sum over i of t(f_j | e_i)
"""

import math

import numpy as np

from smtkit.align.core.model import Arrays, Batch, Expectation, Model, empty_expectation, matrix_of
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import vector_kernel


class Model1(Model):
    name = "Model 1"

    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        result = empty_expectation(batch)
        _expect(batch, result.posterior, result.log_likelihoods)
        return result


@vector_kernel
def normalize_rows(joint: Float32Array, posterior: Float32Array) -> float:
    """p(a_j = i) = joint[j, i] / sum over i' of joint[j, i']. Returns the log of the sums' product."""
    log_total = 0.0
    for j in range(joint.shape[0]):
        row_total = np.float32(0)
        for i in range(joint.shape[1]):
            row_total += joint[j, i]
        for i in range(joint.shape[1]):
            posterior[j, i] = joint[j, i] / row_total
        log_total += math.log(row_total)
    return log_total


@vector_kernel
def _expect(batch: Batch, posterior: Float32Array, log_likelihoods: Float64Array) -> None:
    for pair in range(len(log_likelihoods)):
        emission = matrix_of(batch, batch.emission, pair)
        log_total = normalize_rows(emission, matrix_of(batch, posterior, pair))
        log_likelihoods[pair] = log_total - emission.shape[0] * math.log(emission.shape[1])
