"""IBM Model 1 (Brown et al. 1993): word order plays no part.

The story. A source sentence e_1 .. e_I, with the empty word NULL as e_0, becomes f_1 .. f_J. For each j:

    1. Choose a source position a_j from 0 to I, all equally likely.    1 / (I + 1)
    2. Choose f_j as a translation of the word there.                   t(f | e)

The choices for one j do not depend on those for another, so the sum over all alignments is a product of sums:

    P(f | e) = product over j of (1 / (I + 1)) sum over i of t(f_j | e_i)

The E step. Each target word shares one count among the source positions:

    p(a_j = i) = t(f_j | e_i) / sum over i' of t(f_j | e_i')
    c(f_j | e_i) += p(a_j = i)

The M step. Relative frequencies:

    t(f | e) = c(f | e) / sum over f' of c(f' | e)

Every model counts and estimates t in this way, so `em.py` does it for all of them, from their p(a_j = i).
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
