"""The distinct word pairs of a shard, and which of them stands in each cell.

A shard has several cells for each distinct pair, so tables are consulted once for a pair and not once for a cell.
Pairs are numbered source word by source word, which needs an array over the target words but no hashing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.model import as_matrix, words_in
from smtkit.align.shards import Pairs, cell_counts, cut_points, slice_pairs
from smtkit.runtime.arrays import Int32Array, Int64Array, UInt32Array, starts_from_lengths
from smtkit.runtime.kernels import kernel, view

_CELLS_PER_GRID = 1 << 17  # The matrices of one batch stay in the processor's cache.


class Grid(NamedTuple):
    """For each sentence pair, an I by J matrix of the numbers of its word pairs."""

    pairs: Pairs
    starts: Int64Array
    cells: UInt32Array


class Cooccurrences(NamedTuple):
    """Word pair k is sources[k] with targets[k], in order of source word."""

    sources: Int32Array
    targets: Int32Array
    grid: Grid


def find_cooccurrences(pairs: Pairs) -> Cooccurrences:
    starts = starts_from_lengths(cell_counts(pairs))
    grid = Grid(pairs, starts, np.empty(starts[-1], np.uint32))
    words = pairs.source.words
    occurrences = np.sort(words.astype(np.int64) << 32 | np.arange(len(words)))
    pair_of_token = np.repeat(np.arange(len(starts) - 1), pairs.source.starts[1:] - pairs.source.starts[:-1])
    found = Cooccurrences(np.empty(starts[-1] + 1, np.int32), np.empty(starts[-1] + 1, np.int32), grid)
    latest = np.full(pairs.target.words.max(initial=0) + 1, -1, np.int32)
    size = _number_pairs(occurrences, pair_of_token, latest, found)
    return Cooccurrences(found.sources[:size], found.targets[:size], grid)


def split_grid(grid: Grid) -> Iterator[Grid]:
    """Runs of sentence pairs, each the size of one batch."""
    if grid.starts[-1] <= _CELLS_PER_GRID:
        yield grid
        return
    for first, stop in cut_points(grid.starts, _CELLS_PER_GRID):
        yield Grid(slice_pairs(grid.pairs, first, stop), grid.starts[first : stop + 1], grid.cells)


@view
def cells_of(grid: Grid, pair: int) -> UInt32Array:
    rows = grid.pairs.source.starts[pair + 1] - grid.pairs.source.starts[pair]
    columns = grid.pairs.target.starts[pair + 1] - grid.pairs.target.starts[pair]
    return as_matrix(grid.cells[grid.starts[pair] :], rows, columns)


@kernel
def _number_pairs(occurrences: Int64Array, pair_of_token: Int64Array, latest: Int32Array, found: Cooccurrences) -> int:
    """`latest` has each target word's last number, which is for the current source word from `first` up."""
    grid = found.grid
    size = first = 0
    previous = -1
    for k in range(len(occurrences)):
        source, token = occurrences[k] >> 32, occurrences[k] & 0xFFFFFFFF
        if source != previous:
            previous, first = source, size
        pair = pair_of_token[token]
        targets = words_in(grid.pairs.target, pair)
        row = cells_of(grid, pair)[token - grid.pairs.source.starts[pair]]
        for j in range(len(targets)):
            # Whether a pair is new cannot be predicted, so there is no branch on it.
            target = np.uint32(targets[j])
            is_new = latest[target] < first
            number = max(latest[target], size * is_new)
            latest[target] = row[j] = number
            found.sources[np.uint64(size)], found.targets[np.uint64(size)] = source, target
            size += is_new
    return size
