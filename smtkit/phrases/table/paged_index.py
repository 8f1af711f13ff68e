"""The steps of building a table's cache that look all over it, done within the memory budget."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from smtkit.phrases.core.key_index import ABSENT, KeyIndex, insert_keys
from smtkit.runtime.arrays import Int32Array, Int64Array, UInt64Array, starts_from_lengths
from smtkit.runtime.kernels import kernel
from smtkit.text.paged_arrays import Column, Pager


def index_paged(keys: UInt64Array, pager: Pager) -> tuple[KeyIndex, Int32Array, bool]:
    """As `index_keys`, and whether any key is repeated."""
    index = KeyIndex(keys, pager.zeros(len(keys) * 3 // 2 + 1, np.int32))
    for rows in pager.slices(len(index.slots)):
        index.slots[rows] = ABSENT
    firsts, repeats = pager.zeros(len(keys), np.int32), False
    for rows in pager.slices(len(keys)):
        insert_keys(index, rows.start, firsts[rows])
        repeats |= bool((firsts[rows] != np.arange(rows.start, rows.stop)).any())
    return index, firsts, repeats


def join_runs(arrays: dict[str, NDArray[Any]], first_runs: Int32Array, pager: Pager) -> None:
    """Bring the runs of entries with the same source phrase together, keeping their order."""
    runs, old = _runs_by_phrase(first_runs, pager), dict(arrays)
    new = {name: Column(array.dtype, pager) for name, array in old.items()}
    new["target_starts"].append(np.zeros(1))
    for rows in pager.slices(len(runs)):
        some = runs[rows]
        entries, starts = _ranges(old["phrase_starts"], some)
        is_first = first_runs[some] == some
        new["phrase_keys"].append(old["phrase_keys"][some[is_first]])
        new["phrase_starts"].append(starts[:-1][is_first] + len(new["pattern"]))
        for name in ("scores", "pattern", "pair_keys"):
            new[name].append(old[name][entries])
        words, starts = _ranges(old["target_starts"], entries)
        new["target_starts"].append(starts[1:] + len(new["target_words"]))
        new["target_words"].append(old["target_words"][words])
    new["phrase_starts"].append(np.array([len(new["pattern"])]))
    arrays |= {name: column.finish() for name, column in new.items()}
    arrays["scores"] = arrays["scores"].reshape(old["scores"].shape)


def _ranges(bounds: Int64Array, chosen: Int64Array) -> tuple[Int64Array, Int64Array]:
    """All numbers from bounds[k] up to bounds[k + 1] for each chosen k, and where those of each k start."""
    lengths = bounds[chosen + 1] - bounds[chosen]
    starts = starts_from_lengths(lengths)
    return (bounds[chosen] - starts[:-1]).repeat(lengths) + np.arange(starts[-1]), starts


def _runs_by_phrase(first_runs: Int32Array, pager: Pager) -> Int64Array:
    """A counting sort of the runs by the first run of their phrase."""
    free, runs, total = pager.zeros(len(first_runs), np.int64), pager.zeros(len(first_runs), np.int64), 0
    for rows in pager.slices(len(runs)):
        np.add.at(free, first_runs[rows], 1)
    for rows in pager.slices(len(runs)):
        starts = starts_from_lengths(free[rows]) + total
        free[rows], total = starts[:-1], starts[-1]
    for rows in pager.slices(len(runs)):
        _place_runs(first_runs[rows], rows.start, free, runs)
    return runs


@kernel
def _place_runs(first_runs: Int32Array, first: int, free: Int64Array, runs: Int64Array) -> None:
    for row in range(len(first_runs)):
        runs[free[first_runs[row]]] = first + row
        free[first_runs[row]] += 1
