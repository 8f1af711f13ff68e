"""A number for each cell of a batch: an I by J matrix for each pair, one after the other."""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.model import Batch, matrix_of
from smtkit.align.core.shards import SentencePairs, cell_counts
from smtkit.align.core.simd import as_matrix
from smtkit.runtime.arrays import Float32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel, view


class CellLayout(NamedTuple):
    """Where each pair's tokens and cells start."""

    source: Int64Array
    target: Int64Array
    cells: Int64Array


def layout_of(pairs: SentencePairs) -> CellLayout:
    return CellLayout(pairs.source.starts, pairs.target.starts, starts_from_lengths(cell_counts(pairs)))


def matrices_in(layout: CellLayout, cells: Float32Array) -> list[Float32Array]:
    """Views, pair by pair."""
    bounds = zip(layout.cells[:-1], layout.cells[1:], np.diff(layout.source), strict=True)
    return [cells[start:stop].reshape(rows, -1) for start, stop, rows in bounds]


@view
def matrix_in(layout: CellLayout, cells: Float32Array, pair: int) -> Float32Array:
    rows, columns = layout.source[pair + 1] - layout.source[pair], layout.target[pair + 1] - layout.target[pair]
    return as_matrix(cells[layout.cells[pair] :], rows, columns)


@inline
def cell_at(matrix: Float32Array, i: int, j: int) -> np.float32:
    """0 outside the matrix. That cannot be predicted, so this is arithmetic and not a branch."""
    inside = (np.uint64(i) < np.uint64(matrix.shape[0])) & (np.uint64(j) < np.uint64(matrix.shape[1]))
    return np.float32(matrix[np.uint64(i * inside), np.uint64(j * inside)] * np.float32(inside))


def one_way_cells(layout: CellLayout, batch: Batch, posterior: Float32Array, reverse: bool) -> Float32Array:
    """One direction's posteriors, without NULL."""
    cells = np.empty(layout.cells[-1], np.float32)
    _copy_cells(layout, batch, posterior, reverse, cells)
    return cells


def margins_of(layout: CellLayout, cells: Float32Array) -> tuple[Float32Array, Float32Array]:
    """For each source token the sum of its row, in row 0, and its maximum, in row 1. Then the same of the columns."""
    margins = np.zeros((2, layout.source[-1]), np.float32), np.zeros((2, layout.target[-1]), np.float32)
    _find_margins(layout, cells, *margins)
    return margins


def running_sums(layout: CellLayout, cells: Float32Array) -> Float32Array:
    """For each cell the sum of the rectangle from its matrix's first cell to it."""
    sums = np.empty_like(cells)
    _accumulate(layout, cells, sums)
    return sums


@inline
def box_sum(sums: Float32Array, top: int, bottom: int, left: int, right: int) -> np.float32:
    """matrix[top:bottom, left:right].sum() from its `running_sums`. The box may reach past the matrix."""
    bottom, right = min(bottom, sums.shape[0]) - 1, min(right, sums.shape[1]) - 1
    outer = cell_at(sums, bottom, right) + cell_at(sums, top - 1, left - 1)
    return outer - cell_at(sums, top - 1, right) - cell_at(sums, bottom, left - 1)


@kernel
def _copy_cells(layout: CellLayout, batch: Batch, posterior: Float32Array, reverse: bool, cells: Float32Array) -> None:
    for pair in range(len(layout.cells) - 1):
        given, matrix = matrix_of(batch, posterior, pair), matrix_in(layout, cells, pair)
        for i in range(matrix.shape[0]):
            for j in range(matrix.shape[1]):
                matrix[i, j] = given[i, j + 1] if reverse else given[j, i + 1]


@kernel
def _find_margins(layout: CellLayout, cells: Float32Array, source: Float32Array, target: Float32Array) -> None:
    for pair in range(len(layout.cells) - 1):
        matrix = matrix_in(layout, cells, pair)
        sums, maxima = target[0, layout.target[pair] :], target[1, layout.target[pair] :]
        for i in range(matrix.shape[0]):
            row_sum = row_maximum = np.float32(0)
            for j in range(matrix.shape[1]):
                row_sum, row_maximum = row_sum + matrix[i, j], max(row_maximum, matrix[i, j])
                sums[j], maxima[j] = sums[j] + matrix[i, j], max(maxima[j], matrix[i, j])
            source[0, layout.source[pair] + i], source[1, layout.source[pair] + i] = row_sum, row_maximum


@kernel
def _accumulate(layout: CellLayout, cells: Float32Array, sums: Float32Array) -> None:
    for pair in range(len(layout.cells) - 1):
        matrix, result = matrix_in(layout, cells, pair), matrix_in(layout, sums, pair)
        for i in range(matrix.shape[0]):
            row_sum = np.float32(0)
            for j in range(matrix.shape[1]):
                row_sum += matrix[i, j]
                result[i, j] = row_sum + result[np.uint64(i - 1), j] if i else row_sum


@kernel
def weigh_emission(layout: CellLayout, factors: Float32Array, batch: Batch, reverse: bool) -> None:
    """Multiply each cell's translation probability by its factor."""
    for pair in range(len(layout.cells) - 1):
        emission, matrix = matrix_of(batch, batch.emission, pair), matrix_in(layout, factors, pair)
        for j in range(emission.shape[0]):
            for i in range(emission.shape[1] - 1):
                emission[j, i + 1] *= matrix[j, i] if reverse else matrix[i, j]
