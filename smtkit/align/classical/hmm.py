"""The HMM alignment model (Vogel, Ney and Tillmann 1996), with the empty word of Och and Ney (2003).

The story. For each target position j, with k the source position of the last word that was not NULL's:

    1. Choose NULL, with the fixed probability p0, or else jump from k to a source position i.
    2. Choose f_j as a translation of the word there.    t(f | e)

    p(i | k, I) = (1 - p0) w(i - k) / sum over i' of w(i' - k)

Jumps from -7 to +8 have weights of their own, on top of one that all share.

The E step. A link depends on the one before it, so p(a_j = i) and the expected number of each jump come from the
forward-backward algorithm, in `core/trellis.py`.

The M step estimates t as Model 1 does. A jump's weight is how often it was taken, over how often it was on offer.
"""

import numpy as np

from smtkit.align.core.model import Arrays, Batch, Expectation, Model, TrainingData, empty_expectation, matrix_of
from smtkit.align.core.simd import LANES, spread, store
from smtkit.align.core.trellis import (
    ANYWHERE,
    JUMPS,
    LONGEST_BACK,
    MARGIN,
    NULL_PROBABILITY,
    Trellis,
    backward,
    count_moves,
    forward,
    get_posterior,
    landing_jumps,
    last_column,
    make_trellis,
    set_moves,
    total_weight,
)
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import inline, kernel

_LEAST_WEIGHT = 1e-5


class HiddenMarkovModel(Model):
    name = "HMM"

    def start(self, parameters: Arrays, data: TrainingData) -> Arrays:
        if "jump_weights" in parameters:
            return {}
        distances = np.abs(np.arange(JUMPS) - LONGEST_BACK - 1)
        return {"jump_weights": np.append(0.6**distances, 0.05)}

    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        taken, offered = np.zeros((2, JUMPS + 1))
        result = empty_expectation(batch, jumps_taken=taken, jumps_offered=offered)
        weights = parameters["jump_weights"].astype(np.float64).reshape(JUMPS + 1)
        _expect(batch, weights, make_trellis(batch), result.posterior, result.log_likelihoods, taken, offered)
        return result

    def maximize(self, counts: Arrays, parameters: Arrays, data: TrainingData) -> Arrays:
        """w(d) = taken(d) / offered(d). Relative frequencies would punish the jumps that short sentences rule out."""
        weights = counts["jumps_taken"] / np.maximum(counts["jumps_offered"], 1e-30)
        return {"jump_weights": np.maximum(weights / max(weights.max(), 1e-30), _LEAST_WEIGHT)}


@kernel
def _expect(
    batch: Batch,
    weights: Float64Array,
    trellis: Trellis,
    posterior: Float32Array,
    log_likelihoods: Float64Array,
    taken: Float64Array,
    offered: Float64Array,
) -> None:
    for pair in range(len(log_likelihoods)):
        rows, positions = matrix_of(batch, batch.emission, pair).shape
        for position in range(positions):
            set_moves(trellis, weights, weights[ANYWHERE], position, positions)
        log_likelihoods[pair] = forward(trellis, batch.emission[batch.starts[pair] :], rows, positions)
        for column in range(MARGIN, last_column(positions), LANES):
            store(trellis.remaining, 0, column, spread(1))
        backward(trellis, rows, positions)
        get_posterior(trellis, posterior[batch.starts[pair] :], rows, positions)
        count_moves(trellis, rows, positions)
        _add_jumps(trellis.moves, weights, positions, taken, offered)


@inline
def transition_probability(weights: Float64Array, last: int, position: int, positions: int) -> float:
    """p(i | k, I) for one move, where `positions` is I + 1."""
    jump = LONGEST_BACK + position - last
    weight: float = weights[ANYWHERE] + (weights[jump] if 0 <= jump < JUMPS else 0.0)
    return (1 - NULL_PROBABILITY) * weight / total_weight(weights, weights[ANYWHERE], last, positions)


@inline
def _add_jumps(
    uses: Float32Array, weights: Float64Array, positions: int, taken: Float64Array, offered: Float64Array
) -> None:
    """offered(d) sums, over the departures from which d was possible, 1 / (the total weight of their choices)."""
    for position in range(positions):
        departures = 0.0
        for jump in range(JUMPS + 1):
            taken[jump] += uses[jump, MARGIN + position]
            departures += uses[jump, MARGIN + position]
        share = departures / total_weight(weights, weights[ANYWHERE], position, positions)
        first, stop = landing_jumps(position, positions)
        for jump in range(first, stop):
            offered[jump] += share
        offered[ANYWHERE] += share * (positions - 1)
