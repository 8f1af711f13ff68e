"""The merged n-best lists of all rounds. An optimiser sees only each hypothesis's features and statistics."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float32Array, Float64Array, Int64Array, UInt64Array, starts_from_lengths
from smtkit.runtime.kernels import vector_kernel

_HASH_BITS = np.uint64(40)


class Pool(NamedTuple):
    """The hypotheses of sentence k are rows starts[k] to starts[k + 1]. Each sentence has at least one."""

    features: Float32Array
    statistics: Float32Array
    starts: Int64Array


def join_lists(lists: Sequence[tuple[Float32Array, Float32Array]]) -> Pool:
    """From the features and statistics of each sentence."""
    features, statistics = zip(*lists, strict=True)
    starts = starts_from_lengths(np.array([len(rows) for rows in features]))
    return Pool(np.concatenate(features), np.concatenate(statistics), starts)


class Merger:
    """Keeps one of the hypotheses that look alike, in an order that favours neither good nor bad ones in a tie."""

    def __init__(self) -> None:
        self._keys = np.empty(0, np.uint64)
        self.pool: Pool | None = None

    def add(self, lists: Pool) -> Pool:
        """Everything added so far."""
        parts = [lists] if self.pool is None else [self.pool, lists]
        self._keys, rows = np.unique(np.concatenate([self._keys, _keys_of(lists)]), return_index=True)
        self.pool = Pool(
            np.concatenate([part.features for part in parts]).take(rows, axis=0),
            np.concatenate([part.statistics for part in parts]).take(rows, axis=0),
            np.searchsorted(self._keys, np.arange(len(lists.starts), dtype=np.uint64) << _HASH_BITS),
        )
        return self.pool


def _keys_of(pool: Pool) -> UInt64Array:
    """The sentence's number, and below it a hash of the row (multiply-shift)."""
    bits = np.hstack([pool.features, pool.statistics]).view(np.uint32)
    hashes = bits @ np.random.PCG64(0).random_raw(bits.shape[1]) >> (np.uint64(64) - _HASH_BITS)
    sentences = np.repeat(np.arange(len(pool.starts) - 1, dtype=np.uint64), np.diff(pool.starts))
    return np.asarray(sentences << _HASH_BITS | hashes, np.uint64)


def model_scores(pool: Pool, weights: Float64Array) -> Float32Array:
    scores = np.empty(len(pool.features), np.float32)
    multiply(pool.features, weights.astype(np.float32), scores)
    return scores


def best_rows(pool: Pool, weights: Float64Array) -> Int64Array:
    """The first hypothesis of each sentence that has the highest model score."""
    scores = model_scores(pool, weights)
    highest = np.repeat(np.maximum.reduceat(scores, pool.starts[:-1]), np.diff(pool.starts))
    rows = np.flatnonzero(scores == highest)
    return rows[np.searchsorted(rows, pool.starts[:-1])]


def total_statistics(pool: Pool, rows: Int64Array) -> Float64Array:
    totals: Float64Array = pool.statistics[rows].sum(axis=0, dtype=np.float64)
    return totals


@vector_kernel
def multiply(matrix: Float32Array, vector: Float32Array, products: Float32Array) -> None:
    """Unlike that of BLAS, this product does not depend on a number of threads."""
    for row in range(len(matrix)):
        total = np.float32(0)
        for column in range(len(vector)):
            total += matrix[row, column] * vector[column]
        products[row] = total
