"""Where training keeps its rows, and how it groups them by a word: in memory, or on disk through DuckDB.

Both give the same rows in the same order, so nothing after them depends on the memory budget.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np

from smtkit.parallel.database import append_rows, open_database
from smtkit.parallel.resources import Resources, scratch_folder
from smtkit.runtime.arrays import Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.kernels import kernel

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Gives the rows of a range of words, by word and then in the order in which they came.
Groups: TypeAlias = Callable[[range], Int32Array]


class RowStore(Protocol):
    def group(self, batches: Iterable[Int32Array], column: int) -> Groups:
        """Group rows by the word in `column`. There is at least one batch. Only the last two groupings last."""

    def keep(self, rows: Int32Array) -> Callable[[], Int32Array]:
        """Put rows away. Returns the function that fetches them."""


class InMemory:
    def group(self, batches: Iterable[Int32Array], column: int) -> Groups:
        held = list(batches)
        sizes = np.zeros(max(int(batch[:, column].max(initial=0)) for batch in held) + 1, np.int64)
        for batch in held:
            np.add.at(sizes, batch[:, column], 1)
        starts = starts_from_lengths(sizes)
        grouped, free = np.empty((starts[-1], held[0].shape[1]), np.int32), starts.copy()
        for batch in held:
            distribute(np.require(batch, requirements=("C", "W")), column, free, grouped)
        return lambda words: grouped[starts[min(words.start, len(sizes))] : starts[min(words.stop, len(sizes))]]

    def keep(self, rows: Int32Array) -> Callable[[], Int32Array]:
        return lambda: rows


@kernel
def distribute(rows: Int32Array, column: int, free: Int64Array, grouped: Int32Array) -> None:
    """The step of a counting sort: copy each row to the next free place of its word."""
    for row in range(len(rows)):
        place = free[rows[row, column]]
        free[rows[row, column]] += 1
        for field in range(rows.shape[1]):
            grouped[place, field] = rows[row, field]


class OnDisk:
    """For one thread at a time."""

    def __init__(self, database: "DuckDBPyConnection", folder: Path) -> None:
        self._database, self._folder = database, folder
        self._tables = itertools.cycle(["even", "odd"])
        self._files = itertools.count()

    def group(self, batches: Iterable[Int32Array], column: int) -> Groups:
        table, arrived = next(self._tables), 0
        for batch in batches:
            fields = {f"field{index}": np.ascontiguousarray(values) for index, values in enumerate(batch.T)}
            append_rows(self._database, "arrivals", {**fields, "arrival": np.arange(arrived, arrived + len(batch))})
            arrived += len(batch)
        # In a sorted table, a query for a range of words reads only that range.
        self._database.execute(f"CREATE OR REPLACE TABLE {table} AS FROM arrivals ORDER BY field{column}")
        self._database.execute("DROP TABLE arrivals")

        def rows_of(words: range) -> Int32Array:
            found = self._database.execute(
                f"SELECT * EXCLUDE (arrival) FROM {table} WHERE field{column} BETWEEN {words.start} AND {words[-1]} "
                f"ORDER BY field{column}, arrival"
            )
            return np.column_stack([np.asarray(values) for values in found.fetchnumpy().values()])

        return rows_of

    def keep(self, rows: Int32Array) -> Callable[[], Int32Array]:
        path, shape = self._folder / f"rows-{next(self._files)}", rows.shape
        try:
            path.write_bytes(rows.data)
        except OSError as error:
            cause = f"cannot keep temporary files in {self._folder.parent}: {error.strerror}"
            raise SmtkitError(f"{cause}; pass --temp-dir") from None
        return lambda: np.fromfile(path, np.int32).reshape(shape)


@contextmanager
def on_disk(resources: Resources, database_memory: int) -> Iterator[OnDisk]:
    with scratch_folder(resources) as folder, open_database(folder, memory=database_memory, jobs=resources.jobs) as db:
        yield OnDisk(db, folder)
