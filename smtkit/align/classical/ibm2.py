"""IBM Model 2 (Brown et al. 1993): where a target word links depends on where it stands.

The story is Model 1's, with a learned first step. For each target position j:

    1. Choose a source position a_j from 0 (NULL) to I.    a(i | j, I)
    2. Choose f_j as a translation of the word there.      t(f | e)

    P(f | e) = product over j of sum over i of a(i | j, I) t(f_j | e_i)

The E step:

    p(a_j = i) = a(i | j, I) t(f_j | e_i) / sum over i' of a(i' | j, I) t(f_j | e_i')
    c(f_j | e_i) += p(a_j = i)
    c(i | j, I) += p(a_j = i)

The M step estimates t as Model 1 does, and with a small count added to each position

    a(i | j, I) = c(i | j, I) / sum over i' of c(i' | j, I)

As in GIZA++, the table leaves out the target's length, which would spread the counts too thin. A pair that is longer
than the table shares its entries, at a smaller scale.
"""

import numpy as np

from smtkit.align.classical.ibm1 import normalize_rows
from smtkit.align.core.model import Arrays, Batch, Expectation, Model, TrainingData, empty_expectation, matrix_of
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import inline, kernel

_MAX_TABLE_LENGTH = 100
_PSEUDO_COUNT = 0.01


class Model2(Model):
    name = "Model 2"

    def start(self, parameters: Arrays, data: TrainingData) -> Arrays:
        if "positions" in parameters:
            return {}
        longest = max(int(np.diff(side.starts).max(initial=1)) for side in (data.source, data.target))
        length = min(longest, _MAX_TABLE_LENGTH)
        return {"positions": np.ones((length + 1, length, length + 1), np.float32)}

    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        length = max(parameters["positions"].shape[1], 1)
        weights = parameters["positions"].reshape(length + 1, length, length + 1)
        result = empty_expectation(batch, positions=np.zeros(weights.shape, np.float32))
        _expect(batch, weights, result.posterior, result.log_likelihoods, result.counts["positions"])
        return result

    def maximize(self, counts: Arrays, parameters: Arrays, data: TrainingData) -> Arrays:
        """positions[I, j, i] is in proportion to a(i | j, I); the E step normalises the part that it uses."""
        return {"positions": counts["positions"] + np.float32(_PSEUDO_COUNT)}


@kernel
def _expect(
    batch: Batch, weights: Float32Array, posterior: Float32Array, log_likelihoods: Float64Array, counts: Float32Array
) -> None:
    for pair in range(len(log_likelihoods)):
        emission, matrix = matrix_of(batch, batch.emission, pair), matrix_of(batch, posterior, pair)
        rows, columns = emission.shape
        shrink = (max(rows, columns - 1) - 1) // weights.shape[1] + 1
        length = _shrunk(columns - 1, shrink)
        for j in range(rows):
            row, row_total = weights[length, j // shrink], 0.0
            for i in range(columns):
                matrix[j, i] = row[_shrunk(i, shrink)]
                row_total += matrix[j, i]
            for i in range(columns):
                matrix[j, i] *= emission[j, i] / row_total
        log_likelihoods[pair] = normalize_rows(matrix, matrix)
        for j in range(rows):
            for i in range(columns):
                counts[length, j // shrink, _shrunk(i, shrink)] += matrix[j, i]


@inline
def _shrunk(position: int, shrink: int) -> int:
    return position if shrink == 1 else (position + shrink - 1) // shrink
