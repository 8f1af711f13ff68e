"""Expected numbers of links between words, or between groups of words, as a sparse table."""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.pair_table import PairTable, is_sound
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, has_form
from smtkit.runtime.kernels import kernel

COUNT, SQUARES = 0, 1


class LinkCounts(NamedTuple):
    """Row r is for source word rows[r], and has the entries starts[r] to starts[r + 1] in no special order."""

    rows: Int32Array
    starts: Int64Array
    targets: Int32Array
    values: Float32Array
    """For each entry the sum of its links' probabilities, and the sum of their squares."""


def counts_from_entries(sources: Int32Array, targets: Int32Array, values: Float32Array) -> LinkCounts:
    """From entries in order of source word."""
    starts = np.flatnonzero(np.diff(sources, prepend=-1, append=-2))
    return LinkCounts(sources[starts[:-1]], starts, targets, values)


def counts_fit(counts: LinkCounts, source_count: int, target_count: int) -> bool:
    """Whether a table from a file keeps every index inside its array."""
    return (
        is_sound(PairTable(counts.starts, counts.targets), len(counts.rows), target_count)
        and has_form(counts.rows, np.int32, len(counts.rows))
        and has_form(counts.values, np.float32, len(counts.targets), 2)
        and bool(((counts.rows >= 0) & (counts.rows < source_count)).all())
    )


def join_counts(parts: list[LinkCounts]) -> LinkCounts:
    """One after the other, so a word may have several rows."""
    offsets = np.cumsum([0, *(len(part.targets) for part in parts)])
    starts = [part.starts[:-1] + offset for part, offset in zip(parts, offsets, strict=False)]
    return LinkCounts(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([*starts, offsets[-1:]]),
        np.concatenate([part.targets for part in parts]),
        np.concatenate([part.values for part in parts]),
    )


def pool_counts(counts: LinkCounts, source_groups: Int32Array, target_groups: Int32Array) -> LinkCounts:
    """Sum the entries whose words are in the same two groups. The rows of the result are sorted and distinct."""
    groups = source_groups[counts.rows]
    order = np.argsort(groups, kind="stable")
    rows = np.bincount(groups).nonzero()[0].astype(np.int32)
    pooled = LinkCounts(
        rows, np.zeros(len(rows) + 1, np.int64), np.empty_like(counts.targets), np.empty_like(counts.values)
    )
    latest = np.full(target_groups.max(initial=0) + 1, -1, np.int64)
    size = _pool(counts._replace(rows=groups), order, np.ascontiguousarray(target_groups), latest, pooled)
    return pooled._replace(targets=pooled.targets[:size].copy(), values=pooled.values[:size].copy())


@kernel
def _pool(
    counts: LinkCounts, order: Int64Array, target_groups: Int32Array, latest: Int64Array, pooled: LinkCounts
) -> int:
    size = row = 0
    for old_row in order:
        row += counts.rows[old_row] != pooled.rows[row]
        for k in range(counts.starts[old_row], counts.starts[old_row + 1]):
            target = target_groups[counts.targets[k]]
            if latest[target] < pooled.starts[row]:
                latest[target], pooled.targets[size] = size, target
                pooled.values[size, COUNT] = pooled.values[size, SQUARES] = 0
                size += 1
            pooled.values[latest[target], COUNT] += counts.values[k, COUNT]
            pooled.values[latest[target], SQUARES] += counts.values[k, SQUARES]
        pooled.starts[row + 1] = size
    return size
