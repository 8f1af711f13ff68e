"""DuckDB, for sorting and grouping what does not fit in memory. It is imported only by a run that needs it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from smtkit.parallel.machine import format_size
from smtkit.runtime.errors import SmtkitError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MIN_DATABASE_MEMORY = 128 << 20

# With less than this for each thread, DuckDB's sorting and grouping run out of memory rather than spill.
_MEMORY_PER_THREAD = 128 << 20


@contextmanager
def open_database(folder: Path, *, memory: int, jobs: int) -> Iterator["DuckDBPyConnection"]:
    """An empty database that spills into `folder`. A query without ORDER BY gives its rows in any order.

    Rows go in through `append_rows`. DuckDB gets no file to read, since it takes `*`, `[` and `=` in a path for syntax.
    """
    import duckdb

    settings: dict[str, Any] = {
        "memory_limit": f"{memory}B",
        "threads": max(1, min(jobs, memory // _MEMORY_PER_THREAD)),
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    try:
        with (
            _plain_name(folder) as name,
            duckdb.connect(config={**settings, "temp_directory": os.path.join(name, "database")}) as database,
        ):
            database.execute("SET enable_progress_bar = false")
            yield database
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        if isinstance(error, duckdb.IOException) or "max_temp_directory_size" in str(error):
            raise SmtkitError(f"cannot keep temporary files in {folder.parent}; pass --temp-dir ({cause})") from None
        if isinstance(error, duckdb.OutOfMemoryException):
            raise SmtkitError(f"{format_size(memory)} is too little to sort in; pass a larger --memory") from None
        raise
    except RuntimeError as error:
        # DuckDB wraps what a signal handler raises during a query, such as KeyboardInterrupt.
        if error.__cause__ is not None and not isinstance(error.__cause__, Exception):
            raise error.__cause__ from None
        raise


@contextmanager
def _plain_name(folder: Path) -> Iterator[str]:
    """DuckDB takes only UTF-8, and a backslash for a separator. Linux can name any folder by a descriptor."""
    name = str(folder.absolute())
    if name.encode(errors="replace") == os.fsencode(name) and "\\" not in folder.absolute().as_posix():
        yield name
        return
    descriptor = os.open(name, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{descriptor}"
    finally:
        os.close(descriptor)


def append_rows(database: "DuckDBPyConnection", table: str, columns: Mapping[str, NDArray[Any]]) -> None:
    """Add rows to a table, which the first call creates."""
    database.register("new_rows", dict(columns))
    database.execute(f"CREATE TABLE IF NOT EXISTS {table} AS FROM new_rows LIMIT 0")
    database.execute(f"INSERT INTO {table} FROM new_rows")
    database.unregister("new_rows")
