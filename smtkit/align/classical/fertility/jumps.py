"""Tables of jumps, from which each model makes its own step 4.

A table's last axis holds a probability for each jump from -REACH to REACH. A share UNIFORM of the probability is
spread evenly over the possible jumps, so that every placement has a chance, however far.
"""

import numpy as np

from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import inline

REACH = 32
JUMPS = 2 * REACH + 1
UNIFORM = 0.2

_SMOOTHING_OBSERVATIONS = 20.0


@inline
def jump_probability(row: Float32Array, jump: int, possible: int) -> float:
    """The chance of a jump, if there are `possible` ones but the table does not know which."""
    listed = row[REACH + jump] if abs(jump) <= REACH else 0.0
    return (1 - UNIFORM) * listed + UNIFORM / possible


@inline
def jump_share(sums: Float64Array, jump: int, lowest: int, highest: int) -> float:
    """The chance of a jump among those from `lowest` to `highest`. `sums` is a row of `running_sums`."""
    listed = sums[REACH + jump + 1] - sums[REACH + jump] if abs(jump) <= REACH else 0.0
    total = sums[REACH + min(highest, REACH) + 1] - sums[REACH + max(lowest, -REACH)]
    return float((1 - UNIFORM) * listed / total + UNIFORM / (highest - lowest + 1))


@inline
def count_jump(row: Float64Array, jump: int, weight: float) -> None:
    if abs(jump) <= REACH:
        row[REACH + jump] += weight


def running_sums(table: Float32Array) -> Float64Array:
    sums = np.zeros((*table.shape[:-1], JUMPS + 1))
    np.cumsum(table, axis=-1, dtype=np.float64, out=sums[..., 1:])
    return sums


def estimate_jumps(counts: Float64Array, *, usual: int, forward_only: bool = False) -> Float32Array:
    """Relative frequencies. Each row leans on the table without its first class, and at last on jumps near `usual`."""
    jumps = np.arange(-REACH, REACH + 1)
    table = (jumps > 0 if forward_only else 1.0) / (1.0 + np.abs(jumps - usual)) ** 2
    table /= table.sum()
    for dropped in reversed(range(counts.ndim)):
        table = counts.sum(axis=tuple(range(dropped))) + _SMOOTHING_OBSERVATIONS * table
        table /= table.sum(axis=-1, keepdims=True)
    return np.asarray(table, np.float32)
