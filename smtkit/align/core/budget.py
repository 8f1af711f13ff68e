"""Keeping alignment within `--memory`: tables must fit, and what is left decides how many shards run at once."""

from dataclasses import replace

from smtkit.parallel.resources import Resources

CORPUS_SHARE = 8
"""The numbered corpus may take one part in this many; the rest of it waits on disk."""

_PROGRAM_BYTES = 165 << 20
_BYTES_PER_WORD = 650
_WORKING_BYTES_PER_CELL = 20
_LEAST_THREAD_BYTES = 8 << 20


def bytes_for_shard(cells: int) -> int:
    return _WORKING_BYTES_PER_CELL * cells


def bytes_for_raw_text(words: int) -> int:
    """The token rules, and the chunks that they remember up to a limit."""
    return (8 << 20) + min(800 * words, 180 << 20)


def bytes_needed(table_bytes: int, words: int, shard_cells: int) -> int:
    """With one thread."""
    return _PROGRAM_BYTES + _BYTES_PER_WORD * words + table_bytes + bytes_for_shard(shard_cells)


def with_jobs_that_fit(resources: Resources, needed: int, shard_cells: int) -> Resources:
    spare_jobs = max(resources.memory - needed, 0) // (_LEAST_THREAD_BYTES + bytes_for_shard(shard_cells))
    return replace(resources, jobs=min(resources.jobs, 1 + spare_jobs))
