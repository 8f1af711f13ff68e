"""The diagonal Model 2 of fast_align (Dyer, Chahuneau and Smith 2013): one number in place of the position table.

The story and the E step are Model 2's, with

    a(NULL | j, I, J) = p0
    a(i | j, I, J) = (1 - p0) exp(-tension |i / I - j / J|) / Z(j, I, J)

The M step estimates t as Model 1 does, and moves the tension toward the value at which the model expects links as
far from the diagonal as the posteriors put them.
"""

import math

import numpy as np

from smtkit.align.classical.ibm1 import normalize_rows
from smtkit.align.core.model import NULL, Arrays, Batch, Expectation, Model, TrainingData, empty_expectation, matrix_of
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import inline, kernel

NULL_PROBABILITY = 0.08

_FIRST_TENSION, _MAX_TENSION = 4.0, 14.0


class DiagonalModel(Model):
    name = "diagonal Model 2"

    def start(self, parameters: Arrays, data: TrainingData) -> Arrays:
        return {} if "tension" in parameters else {"tension": np.array([_FIRST_TENSION])}

    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        result = empty_expectation(batch, tension=np.zeros(2))
        tension = float(parameters["tension"].item())
        _expect(batch, tension, result.posterior, result.log_likelihoods, result.counts["tension"])
        return result

    def maximize(self, counts: Arrays, parameters: Arrays, data: TrainingData) -> Arrays:
        """One Newton step on the expected log-likelihood, which is concave in the tension."""
        slope, curvature = counts["tension"]
        return {"tension": np.clip(parameters["tension"] + slope / max(curvature, 1e-9), 0, _MAX_TENSION)}


@kernel
def _expect(
    batch: Batch, tension: float, posterior: Float32Array, log_likelihoods: Float64Array, derivatives: Float64Array
) -> None:
    for pair in range(len(log_likelihoods)):
        emission, matrix = matrix_of(batch, batch.emission, pair), matrix_of(batch, posterior, pair)
        rows, columns = emission.shape
        step, growth = 1 / (columns - 1), math.exp(tension / (columns - 1))
        for j in range(rows):
            prior, place = matrix[j], (j + 1) / rows
            _set_prior(prior, math.exp(-tension * place), growth)
            mean = square = observed = 0.0
            for i in range(1, columns):
                distance = abs(i * step - place)
                mean, square = mean + prior[i] * distance, square + prior[i] * distance * distance
                matrix[j, i] = (1 - NULL_PROBABILITY) * prior[i] * emission[j, i]
            matrix[j, NULL] = NULL_PROBABILITY * emission[j, NULL]
            log_likelihoods[pair] += normalize_rows(matrix[j : j + 1], matrix[j : j + 1])
            for i in range(1, columns):
                observed += matrix[j, i] * abs(i * step - place)
            derivatives[0] += (1 - matrix[j, NULL]) * mean - observed
            derivatives[1] += (1 - matrix[j, NULL]) * (square - mean * mean)


@inline
def _set_prior(prior: Float32Array, ratio: float, growth: float) -> None:
    """exp(-|x|) is the lesser of exp(x) and its inverse, and exp(x) grows by one factor at each position."""
    prior_total = 0.0
    for i in range(1, len(prior)):
        ratio *= growth
        prior[i] = min(ratio, 1 / ratio)
        prior_total += prior[i]
    for i in range(1, len(prior)):
        prior[i] /= prior_total
