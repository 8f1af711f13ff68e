"""Counting the links between each two words, over a corpus of any length.

The counts and the unseen words gather in memory. Whenever they outgrow it they are put away as one generation, and
DuckDB merges the generations at the end. Either way, unseen words are numbered in the order of their first use.
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from smtkit.align.core.linked_words import LinkedWords
from smtkit.align.core.pair_table import pair_keys, sum_by_key
from smtkit.align.streaming.linker import LinkedBlock
from smtkit.align.streaming.spool import Spool, keeping_temporary_files
from smtkit.parallel.database import MIN_DATABASE_MEMORY, append_rows, open_database
from smtkit.runtime.arrays import Int64Array, UInt32Array
from smtkit.runtime.report import progress
from smtkit.text.vocabulary import Spellings, Vocabulary, words_of

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_BYTES_PER_ENTRY = 48  # While it is being merged.
_BYTES_PER_WORD = 128
_LEAST_MERGE = 1 << 19
_ROWS_PER_FETCH = 1 << 15
_SIDES = ("source", "target")

# A word has a serial number for each generation that it stands in.
_NUMBER_WORDS = """
    CREATE TABLE {side}_words AS
    SELECT word, {known} - 1 + row_number() OVER (ORDER BY earliest) AS number
    FROM (SELECT word, min(serial) AS earliest FROM {side}_serials GROUP BY word);
    CREATE TABLE {side}_numbers AS SELECT serial, number FROM {side}_serials JOIN {side}_words USING (word);
    DROP TABLE {side}_serials;
    CREATE OR REPLACE TABLE pairs AS
    SELECT pairs.* REPLACE (coalesce(number, {side}) AS {side}) FROM pairs LEFT JOIN {side}_numbers ON serial = {side};
"""
_SUM = """
    CREATE OR REPLACE TABLE pairs AS SELECT source, target, sum(links)::BIGINT AS links FROM pairs GROUP BY ALL;
    FROM pairs ORDER BY source, target
"""


class _Generation(NamedTuple):
    keys: Int64Array
    counts: UInt32Array
    unseen: list[Spellings]


class LinkTally:
    """`known` has the sizes of the two vocabularies."""

    def __init__(self, known: tuple[int, int], folder: Path, memory: int) -> None:
        self._known, self._folder, self._memory = known, folder, memory
        self._generations: Spool[_Generation] = Spool(folder / "link-counts")
        self._start_generation()

    def add(self, block: LinkedBlock) -> None:
        keys = np.frombuffer(block.pair_keys, "<i8")
        sides = (keys >> 32).astype(np.int32), keys.astype(np.int32)
        unseen = block.unseen_sources, block.unseen_targets
        for words, known, vocabulary, lines in zip(sides, self._known, self._unseen, unseen, strict=True):
            is_unseen = words >= known
            words[is_unseen] = known + vocabulary.encode(lines, add=True).words[words[is_unseen] - known]
        self._keys.append(pair_keys(*sides))
        self._counts.append(np.frombuffer(block.pair_counts, "<u4"))
        self._entries += len(keys)
        if self._size() > self._memory or self._entries > 2 * max(len(self._keys[0]), _LEAST_MERGE):
            self._merge()
            if self._size() > self._memory * 3 // 4:
                self._generations.append(self._end_generation())

    def finish(self, sampled: bool, *, memory: int, jobs: int) -> LinkedWords:
        """DuckDB may take `memory`, if it is needed."""
        self._merge()
        if not len(self._generations):
            keys, counts, (sources, targets) = self._end_generation()
            return LinkedWords((keys >> 32).astype(np.int32), keys.astype(np.int32), counts, sources, targets, sampled)
        self._generations.append(self._end_generation())
        with (
            progress("counting links on disk"),
            open_database(self._folder, memory=max(memory, MIN_DATABASE_MEMORY), jobs=jobs) as database,
        ):
            self._load(database)
            sources, targets = map(self._spellings, [database] * 2, _SIDES)
            columns = (np.array(rows, np.int64).T for rows in _batches(database, _SUM))
            entries = _on_disk(columns, [np.int32, np.int32, np.uint32], self._folder)
        return LinkedWords(entries[0], entries[1], entries[2], sources, targets, sampled)

    def _start_generation(self) -> None:
        self._keys: list[Int64Array] = [np.empty(0, np.int64)]
        self._counts: list[UInt32Array] = [np.empty(0, np.uint32)]
        self._unseen, self._entries = (Vocabulary(), Vocabulary()), 0

    def _end_generation(self) -> _Generation:
        generation = _Generation(self._keys[0], self._counts[0], [words.spellings() for words in self._unseen])
        self._start_generation()
        return generation

    def _size(self) -> int:
        return _BYTES_PER_ENTRY * self._entries + _BYTES_PER_WORD * sum(map(len, self._unseen))

    def _merge(self) -> None:
        self._keys, self._counts = [np.concatenate(self._keys)], [np.concatenate(self._counts)]
        self._keys[0], self._counts[0] = sum_by_key(self._keys[0], self._counts[0])
        self._entries = len(self._keys[0])

    def _load(self, database: "DuckDBPyConnection") -> None:
        earlier = [0, 0]
        for side in _SIDES:
            database.execute(f"CREATE TABLE {side}_serials (serial BIGINT, word VARCHAR)")
        for keys, counts, unseen in self._generations:
            columns: dict[str, NDArray[Any]] = {"source": keys >> 32, "target": keys & 0xFFFFFFFF, "links": counts}
            for number, (side, known, spellings) in enumerate(zip(_SIDES, self._known, unseen, strict=True)):
                columns[side][columns[side] >= known] += earlier[number]
                _append_words(database, f"{side}_serials", known + earlier[number], spellings)
                earlier[number] += len(spellings.starts) - 1
            append_rows(database, "pairs", columns)
        self._generations.clear()
        for side, known in zip(_SIDES, self._known, strict=True):
            database.execute(_NUMBER_WORDS.format(side=side, known=known))

    def _spellings(self, database: "DuckDBPyConnection", side: str) -> Spellings:
        def parts() -> Iterator[list[NDArray[Any]]]:
            size = 0
            yield [np.empty(0), np.zeros(1)]
            for rows in _batches(database, f"SELECT encode(word) FROM {side}_words ORDER BY number"):
                words = [word for (word,) in rows]
                yield [np.frombuffer(b"".join(words), np.uint8), (ends := size + np.cumsum(list(map(len, words))))]
                size = ends[-1]

        return Spellings(*_on_disk(parts(), [np.uint8, np.int64], self._folder))


def _append_words(database: "DuckDBPyConnection", table: str, first_serial: int, spellings: Spellings) -> None:
    """Many at a time in one string, which DuckDB takes far faster than a list of them."""
    for first in range(0, len(spellings.starts) - 1, _ROWS_PER_FETCH):
        starts = spellings.starts[first : first + _ROWS_PER_FETCH + 1]
        words = words_of(Spellings(spellings.data[starts[0] : starts[-1]], starts - starts[0]))
        database.execute(
            f"INSERT INTO {table} SELECT unnest(range(?, ?)), unnest(string_split(?, ' '))",
            [first_serial + first, first_serial + first + len(words), " ".join(words)],
        )


def _batches(database: "DuckDBPyConnection", query: str) -> Iterator[list[tuple[Any, ...]]]:
    result = database.execute(query)
    return iter(lambda: result.fetchmany(_ROWS_PER_FETCH), [])


def _on_disk(parts: Iterable[Iterable[NDArray[Any]]], kinds: list[DTypeLike], folder: Path) -> list[NDArray[Any]]:
    """Each column of the parts as one array, mapped from a file that has no name and goes when the array does."""
    with keeping_temporary_files(folder.parent), ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile(dir=folder.parent)) for _ in kinds]
        for columns in parts:
            for file, column, kind in zip(files, columns, kinds, strict=True):
                file.write(column.astype(kind).tobytes())
        return [
            np.memmap(file, kind, "r+") if file.tell() else np.empty(0, kind)
            for file, kind in zip(files, kinds, strict=True)
        ]
