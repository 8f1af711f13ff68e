"""Records in byte order: sorted in memory while they fit, and by DuckDB when they do not."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np

from smtkit.parallel.database import open_database
from smtkit.parallel.resources import Resources, scratch_folder
from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.string_sort import join_strings, places_of, sort_strings
from smtkit.phrases.score.occurrences import Occurrences
from smtkit.runtime.arrays import ByteArray, Int64Array
from smtkit.runtime.report import progress
from smtkit.text.decoding import MAX_LINE_BYTES
from smtkit.text.reading import CHUNK_BYTES
from smtkit.text.writing import open_output

# Each call goes through the records anew. A batch has all the records of some source phrases.
Batches: TypeAlias = Callable[[], Iterator[bytes]]

_RECORDS_PER_CHUNK = 1 << 14
# Beside its text: its place, and the arrays that sort it or that sum the counts of its target.
_BYTES_PER_RECORD = 40
_SORT = f"""
    COPY (
        FROM read_csv($unsorted, columns = {{'record': 'VARCHAR'}}, auto_detect = false, header = true, delim = '\t',
                      quote = '', escape = '', new_line = '\\n', buffer_size = {4 * MAX_LINE_BYTES})
        ORDER BY record
    ) TO $sorted (FORMAT csv, HEADER false, DELIMITER '\t', QUOTE '', ESCAPE '')
"""


@contextmanager
def sort_records(parts: Iterator[Occurrences], resources: Resources) -> Iterator[tuple[Batches, int]]:
    """The sorted records, and how much of `resources.memory` their text and places take."""
    text, packed_places = bytearray(), bytearray()
    if _hold(parts, text, packed_places, resources.memory):
        held = np.frombuffer(text, np.uint8)
        with progress("sorting phrase pairs"):
            places = sort_strings(held, np.frombuffer(packed_places, np.int64), resources.jobs)
        del packed_places
        yield lambda: _whole_sources(_read_held(held, places, resources.jobs)), held.nbytes + places.nbytes
        return
    with scratch_folder(resources) as folder:
        with open_output(folder / "unsorted") as unsorted:
            unsorted.write(b"record\n")  # Without a header, a first record's U+FEFF would pass for a byte-order mark.
            unsorted.write(cast(bytes, text))
            del text, packed_places
            for data, _ in parts:
                unsorted.write(data.tobytes())
        _sort_on_disk(folder / "unsorted", folder / "sorted", resources)
        yield lambda: _whole_sources(_read_file(folder / "sorted")), 0


def _hold(parts: Iterator[Occurrences], text: bytearray, packed_places: bytearray, memory: int) -> bool:
    """Take parts until the memory is full. Returns whether they all fit."""
    for data, lengths in parts:
        packed_places += places_of(len(text) + lengths.cumsum() - lengths, lengths).data
        text += data.data
        if len(text) + len(packed_places) // 8 * _BYTES_PER_RECORD > memory:
            return False
    return True


def _sort_on_disk(unsorted: Path, result: Path, resources: Resources) -> None:
    # DuckDB's limit leaves out some of what it allocates.
    memory = resources.memory * 3 // 4
    with (
        progress("sorting phrase pairs on disk"),
        open_database(result.parent, memory=memory, jobs=resources.jobs) as database,
    ):
        database.execute(_SORT, {"unsorted": str(unsorted), "sorted": str(result)})
    unsorted.unlink()


def _read_held(text: ByteArray, places: Int64Array, jobs: int) -> Iterator[bytes]:
    parts = (places[first : first + _RECORDS_PER_CHUNK] for first in range(0, len(places), _RECORDS_PER_CHUNK))
    return map_on_threads(join_strings, parts, text, jobs=jobs)


def _read_file(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk + stream.readline()


def _whole_sources(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut chunks of whole records again, before the first record of each one's last source phrase."""
    waiting: list[bytes | memoryview] = []
    waiting_source = b""
    for chunk in chunks:
        last_record = chunk.rfind(b"\n", 0, -1) + 1
        source = chunk[last_record : chunk.index(b" ||| ", last_record) + len(b" ||| ")]
        cut = 0 if chunk.startswith(source) else chunk.index(b"\n" + source) + 1
        if source != waiting_source and (waiting or cut):
            yield b"".join([*waiting, memoryview(chunk)[:cut]])
            waiting = []
        waiting.append(memoryview(chunk)[cut:])
        waiting_source = source
    if waiting:
        yield b"".join(waiting)
