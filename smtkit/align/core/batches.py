"""Moving numbers between the word pairs of a shard and the matrices of a batch, in either direction."""

from collections.abc import Sequence

import numpy as np

from smtkit.align.core.cooccurrence import Grid, cells_of
from smtkit.align.core.model import NULL, Batch, matrix_of, words_in
from smtkit.align.core.shards import SentencePairs, lengths_of
from smtkit.align.core.simd import as_matrix, prefetch_element, two_wide
from smtkit.runtime.arrays import Float32Array, starts_from_lengths
from smtkit.runtime.kernels import kernel

_CELLS_AHEAD = 96
_DISAGREEMENT_COST = np.float32(0.03)  # A link that only one direction believes stays clear of one half.


def make_batches(grid: Grid, translations: Float32Array, nulls: Sequence[Float32Array]) -> list[Batch]:
    """Forward and reverse. `translations` has a row for each word pair of the shard, with t(f | e) and t(e | f).

    `nulls` has t(word | NULL) for the words that each direction generates.
    """
    batches = []
    for source, target in (grid.pairs, turned(grid.pairs, True)):
        starts = starts_from_lengths((lengths_of(source) + 1) * lengths_of(target))
        batches.append(Batch(source, target, starts, np.empty(starts[-1], np.float32)))
    _gather(grid, translations, nulls[0], nulls[1], batches[0], batches[1])
    return batches


def turned(pairs: SentencePairs, reverse: bool) -> SentencePairs:
    return SentencePairs(pairs.target, pairs.source) if reverse else pairs


@kernel
def _gather(
    grid: Grid,
    translations: Float32Array,
    forward_null: Float32Array,
    reverse_null: Float32Array,
    forward: Batch,
    reverse: Batch,
) -> None:
    """A look-up waits for memory, so one serves both directions, and it is announced some cells ahead."""
    both = two_wide(translations)
    for pair in range(len(forward.starts) - 1):
        cells, sources, targets = cells_of(grid, pair), words_in(forward.source, pair), words_in(forward.target, pair)
        by_target, by_source = matrix_of(forward, forward.emission, pair), matrix_of(reverse, reverse.emission, pair)
        ahead_of_pair = grid.starts[pair] + _CELLS_AHEAD
        for j in range(len(targets)):
            by_target[j, NULL] = forward_null[np.uint32(targets[j])]
        for i in range(len(sources)):
            by_source[i, NULL] = reverse_null[np.uint32(sources[i])]
            ahead = grid.cells[min(ahead_of_pair + i * len(targets), len(grid.cells) - len(targets)) :]
            for j in range(len(targets)):
                prefetch_element(both, ahead[j])
                by_target[j, i + 1], by_source[i, j + 1] = both[cells[i, j], 0], both[cells[i, j], 1]


@kernel
def add_counts(
    grid: Grid, batch: Batch, posterior: Float32Array, reverse: bool, translation: Float32Array, null: Float32Array
) -> None:
    """c(f | e) += p(a_j = i) wherever f_j = f and e_i = e."""
    for pair in range(len(batch.starts) - 1):
        cells, matrix = cells_of(grid, pair), matrix_of(batch, posterior, pair)
        targets = words_in(batch.target, pair)
        for j in range(len(targets)):
            null[targets[j]] += matrix[j, NULL]
            for i in range(matrix.shape[1] - 1):
                translation[cells[j, i] if reverse else cells[i, j]] += matrix[j, i + 1]


@kernel
def mean_posteriors(
    forward: Batch, forward_posterior: Float32Array, reverse: Batch, reverse_posterior: Float32Array, mean: Float32Array
) -> None:
    """(p(a_j = i) + p(b_i = j)) / 2, less a little for disagreement, as an I by J matrix for each pair."""
    start = 0
    for pair in range(len(forward.starts) - 1):
        by_target, by_source = matrix_of(forward, forward_posterior, pair), matrix_of(reverse, reverse_posterior, pair)
        matrix = as_matrix(mean[start:], by_source.shape[0], by_target.shape[0])
        for i in range(matrix.shape[0]):
            for j in range(matrix.shape[1]):
                one, other = by_target[j, i + 1], by_source[i, j + 1]
                matrix[i, j] = np.float32(0.5) * (one + other) - _DISAGREEMENT_COST * abs(one - other)
        start += matrix.size
