"""The first pass over the sorted records: the sums that no batch can know by itself."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.parallel.database import append_rows, open_database
from smtkit.parallel.resources import Resources, map_shards, scratch_folder
from smtkit.phrases.core.key_index import ABSENT, KeyIndex, find_keys, index_keys
from smtkit.phrases.score.distinct_pairs import DistinctPairs, group_pairs, target_keys
from smtkit.runtime.arrays import Int32Array, Int64Array, UInt64Array
from smtkit.runtime.report import progress

MOST_COUNTED = 9

_BYTES_PER_PAIR = 32
_SUM = """
    SELECT key, sum(seen)::INTEGER AS seen, count(*)::INTEGER AS sources FROM pairs GROUP BY key HAVING sources > 1
"""


class Totals(NamedTuple):
    """Target phrase k of the index was seen[k] times, with sources[k] source phrases.

    Only targets with several sources are listed; for the others, the one pair says it all. `counts_of_counts[c]` pairs
    were seen c times; its last item is for all those that were seen more than MOST_COUNTED times.
    """

    targets: KeyIndex
    seen: Int32Array
    sources: Int32Array
    counts_of_counts: Int64Array


def sum_totals(batches: Iterator[bytes], memory: int, resources: Resources) -> Totals:
    counts_of_counts = np.zeros(MOST_COUNTED + 2, np.int64)

    def parts() -> Iterator[tuple[UInt64Array, Int32Array]]:
        with progress("counting phrase pairs", unit="pairs") as advance:
            for keys, seen in map_shards(_targets_of, batches, resources=resources):
                counts_of_counts[:] += np.bincount(np.minimum(seen, MOST_COUNTED + 1), minlength=MOST_COUNTED + 2)
                yield keys, seen
                advance(len(keys))

    keys, seen, sources = _sum_by_target(parts(), memory, resources)
    return Totals(index_keys(keys)[0], seen, sources, counts_of_counts)


def target_totals(totals: Totals, pairs: DistinctPairs) -> tuple[Int64Array, Int64Array]:
    """How often each pair's target was seen, and with how many source phrases."""
    found = find_keys(totals.targets, target_keys(pairs))
    listed = np.flatnonzero(found != ABSENT)
    seen, sources = pairs.seen.copy(), np.ones_like(pairs.seen)
    seen[listed], sources[listed] = totals.seen[found[listed]], totals.sources[found[listed]]
    return seen, sources


def _targets_of(batch: bytes) -> tuple[UInt64Array, Int32Array]:
    pairs = group_pairs(batch)
    return target_keys(pairs), pairs.seen.astype(np.int32)


def _sum_by_target(
    parts: Iterator[tuple[UInt64Array, Int32Array]], memory: int, resources: Resources
) -> tuple[UInt64Array, Int32Array, Int32Array]:
    held_keys, held_seen = bytearray(), bytearray()
    for keys, seen in parts:
        held_keys += keys.data
        held_seen += seen.data
        if len(held_keys) // 8 * _BYTES_PER_PAIR > memory:
            break
    else:
        return _sum_in_memory(np.frombuffer(held_keys, np.uint64), np.frombuffer(held_seen, np.int32))
    with scratch_folder(resources) as folder, open_database(folder, memory=memory * 3 // 5, jobs=resources.jobs) as db:
        append_rows(db, "pairs", {"key": np.frombuffer(held_keys, "u8"), "seen": np.frombuffer(held_seen, "i4")})
        del held_keys, held_seen
        for keys, seen in parts:
            append_rows(db, "pairs", {"key": keys, "seen": seen})
        sums = db.execute(_SUM).fetchnumpy()
        return np.array(sums["key"]), np.array(sums["seen"]), np.array(sums["sources"])


def _sum_in_memory(keys: UInt64Array, seen: Int32Array) -> tuple[UInt64Array, Int32Array, Int32Array]:
    firsts = index_keys(keys)[1]
    total, sources = np.zeros((2, len(keys)), np.int32)
    np.add.at(total, firsts, seen)
    np.add.at(sources, firsts, np.int32(1))
    shared = np.flatnonzero(sources > 1)
    return keys[shared], total[shared], sources[shared]
