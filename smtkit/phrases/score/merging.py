"""Files of records in byte order, merged into one stream in a few megabytes of memory.

Each round takes, from every file, the records up to the least of the last ones that have been read. Nothing that is
still unread can come before these, so the rounds are sorted one by one, on all threads.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.string_sort import join_strings, places_of, sort_strings
from smtkit.runtime.arrays import as_bytes

_ROUND_BYTES = 4 << 20
_LEAST_READ_BYTES = 8 << 10


def merge_files(paths: list[Path], jobs: int) -> Iterator[bytes]:
    """Chunks of whole records."""
    return map_on_threads(_sort_round, _rounds(paths), jobs=jobs)


class _SortedFile:
    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0
        self.ahead = b""

    def read_ahead(self, size: int) -> bool:
        """Returns whether any record is left. There can be more files than a process may keep open."""
        if len(self.ahead) <= size // 2:
            with self._path.open("rb") as stream:
                stream.seek(self._position)
                self.ahead += stream.read(size) + stream.readline()
                self._position = stream.tell()
        return bool(self.ahead)

    def record_around(self, place: int) -> slice:
        return slice(self.ahead.rfind(b"\n", 0, place) + 1, self.ahead.index(b"\n", place) + 1)

    def take_up_to(self, last: bytes) -> bytes:
        low, high = 0, len(self.ahead)
        while low < high:
            record = self.record_around((low + high) // 2)
            low, high = (record.stop, high) if self.ahead[record] <= last else (low, record.start)
        taken, self.ahead = self.ahead[:low], self.ahead[low:]
        return taken


def _rounds(paths: list[Path]) -> Iterator[bytes]:
    files = [_SortedFile(path) for path in paths]
    size = max(_ROUND_BYTES // len(files), _LEAST_READ_BYTES)
    while files := [file for file in files if file.read_ahead(size)]:
        last = min(file.ahead[file.record_around(len(file.ahead) - 1)] for file in files)
        yield b"".join(file.take_up_to(last) for file in files)


def _sort_round(records: bytes) -> bytes:
    data = as_bytes(records)
    ends = np.flatnonzero(data == ord("\n")) + 1
    lengths = np.diff(ends, prepend=0)
    return join_strings(sort_strings(data, places_of(ends - lengths, lengths), jobs=1), data)
