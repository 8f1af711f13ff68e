"""The distinct word pairs of a shard, and which of them stands in each cell.

A shard has several cells for each distinct pair, so tables are consulted once for a pair and not once for a cell.
Pairs are numbered source word by source word, which needs an array over the target words but no hashing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.core.model import words_in
from smtkit.align.core.shards import SentencePairs, cell_counts, cut_points, slice_pairs
from smtkit.align.core.simd import as_matrix, prefetch_element
from smtkit.runtime.arrays import Int32Array, Int64Array, UInt32Array, starts_from_lengths
from smtkit.runtime.kernels import kernel, view

_ROWS_AHEAD = 4
_CELLS_PER_GRID = 1 << 17  # The matrices of one batch stay in the processor's cache.


class Grid(NamedTuple):
    """For each sentence pair, an I by J matrix of the numbers of its word pairs."""

    pairs: SentencePairs
    starts: Int64Array
    cells: UInt32Array


class Cooccurrences(NamedTuple):
    """Source word e has the word pairs starts[e] to starts[e + 1], and pair k is with targets[k]."""

    starts: Int64Array
    targets: Int32Array
    grid: Grid

    def sources(self) -> Int32Array:
        return np.arange(len(self.starts) - 1, dtype=np.int32).repeat(np.diff(self.starts))


def find_cooccurrences(pairs: SentencePairs) -> Cooccurrences:
    starts = starts_from_lengths(cell_counts(pairs))
    cells, targets = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.int32)
    latest = np.full(pairs.target.words.max(initial=0) + 1, -1, np.int32)
    token_starts = starts_from_lengths(np.bincount(pairs.source.words))
    rows, ends = np.empty((token_starts[-1], 4), np.int32), np.zeros_like(token_starts)
    _sort_rows(pairs, token_starts, rows)
    _number_pairs(rows, pairs.target.words, latest, cells, targets, ends[1:])
    targets.resize(ends.max(), refcheck=False)  # Gives back the room that it did not need.
    return Cooccurrences(np.maximum.accumulate(ends), targets, Grid(pairs, starts, cells))


def split_grid(grid: Grid, cells: int = _CELLS_PER_GRID) -> Iterator[Grid]:
    """Runs of sentence pairs, each the size of one batch."""
    if grid.starts[-1] <= cells:
        yield grid
        return
    for first, stop in cut_points(grid.starts, cells):
        yield Grid(slice_pairs(grid.pairs, first, stop), grid.starts[first : stop + 1], grid.cells)


@view
def cells_of(grid: Grid, pair: int) -> UInt32Array:
    rows = grid.pairs.source.starts[pair + 1] - grid.pairs.source.starts[pair]
    columns = grid.pairs.target.starts[pair + 1] - grid.pairs.target.starts[pair]
    return as_matrix(grid.cells[grid.starts[pair] :], rows, columns)


@kernel
def _sort_rows(pairs: SentencePairs, places: Int64Array, rows: Int32Array) -> None:
    """For each source token: its word, its row's first cell, its pair's first target token, and the row's length.

    The rows of word e go to places[e] and on, so that they can be read in order. Looking each up would wait for memory.
    """
    cell = 0
    for pair in range(len(pairs.source.starts) - 1):
        first, length = pairs.target.starts[pair], pairs.target.starts[pair + 1] - pairs.target.starts[pair]
        for word in words_in(pairs.source, pair):
            row = rows[places[word]]
            row[0], row[1], row[2], row[3] = word, cell, first, length
            places[word] += 1
            cell += length


@kernel
def _number_pairs(
    rows: Int32Array,
    target_words: Int32Array,
    latest: Int32Array,
    cells: UInt32Array,
    targets: Int32Array,
    ends: Int64Array,
) -> None:
    """`latest` has each target word's last number, which is for the current source word from `first` up."""
    size = first = 0
    previous = -1
    for k in range(len(rows)):
        coming = rows[min(k + _ROWS_AHEAD, len(rows) - 1)]
        for j in (0, coming[3] // 2, coming[3] - 1):
            prefetch_element(cells, coming[1] + j)
            prefetch_element(target_words, coming[2] + j)
        source, row, words = rows[k, 0], cells[rows[k, 1] :], target_words[rows[k, 2] :]
        if source != previous:
            previous, first = source, size
        for j in range(np.int64(rows[k, 3])):
            # Whether a pair is new cannot be predicted, so this is arithmetic and not a branch.
            target = np.uint32(words[j])
            is_new = (latest[target] - first) >> 63  # All bits set, or none.
            latest[target] = row[j] = latest[target] + ((size - latest[target]) & is_new)
            size -= is_new
        for j in range(np.int64(rows[k, 3])):  # In the loop above, each look-up would wait for the last one's store.
            targets[row[j]] = words[j]
        ends[source] = size
