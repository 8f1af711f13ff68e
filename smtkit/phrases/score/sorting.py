"""Records in byte order: sorted in memory while they fit, and a memory's worth at a time when they do not.

DuckDB does not serve here: its need for memory grows with the length of the strings, whatever its limit.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import numpy as np

from smtkit.parallel.resources import Resources, scratch_folder
from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.string_sort import join_strings, places_of, sort_strings, total_length
from smtkit.phrases.score.merging import merge_files
from smtkit.phrases.score.occurrences import Occurrences
from smtkit.runtime.arrays import ByteArray, Int64Array
from smtkit.runtime.report import progress
from smtkit.text.reading import CHUNK_BYTES, Lines
from smtkit.text.writing import write_text

# Each call goes through the records anew. A batch has all the records of some source phrases.
Batches: TypeAlias = Callable[[], Iterator[bytes]]

_RECORDS_PER_CHUNK = 1 << 14
_MOST_CHUNK_BYTES = 4 << 20
# Beside its text: its place, and the arrays that sort it or that sum the counts of its target.
_BYTES_PER_RECORD = 40


@contextmanager
def sort_records(parts: Iterator[Occurrences], resources: Resources) -> Iterator[tuple[Batches, int]]:
    """The sorted records, and how much of `resources.memory` their text and places take."""
    load = _Load(parts, resources)
    if load.is_last:
        with progress("sorting phrase pairs"):
            load.sort()
        yield lambda: _whole_sources(load.chunks()), load.text.nbytes + load.places.nbytes
        return
    with scratch_folder(resources) as folder:
        files: list[Path] = []
        while len(load.places):
            load.sort()
            files.append(folder / f"load-{len(files)}")
            write_text(files[-1], Lines(load.chunks()))
            del load  # Before the next one fills the memory again.
            load = _Load(parts, resources)
        with progress("sorting phrase pairs on disk"):
            write_text(folder / "sorted", Lines(merge_files(files, resources.jobs)))
        for file in files:
            file.unlink()
        yield lambda: _whole_sources(_read_file(folder / "sorted")), 0


class _Load:
    """As many of the next parts as the memory holds."""

    def __init__(self, parts: Iterator[Occurrences], resources: Resources) -> None:
        text, places = bytearray(), bytearray()
        self.is_last = True
        for data, lengths in parts:
            places += places_of(len(text) + lengths.cumsum() - lengths, lengths).data
            text += data.data
            if len(text) + len(places) // 8 * _BYTES_PER_RECORD > resources.memory:
                self.is_last = False
                break
        self.text: ByteArray = np.frombuffer(text, np.uint8)
        self.places: Int64Array = np.frombuffer(places, np.int64)
        self._jobs = resources.jobs

    def sort(self) -> None:
        self.places = sort_strings(self.text, self.places, self._jobs)

    def chunks(self) -> Iterator[bytes]:
        return map_on_threads(join_strings, self._slices(), self.text, jobs=self._jobs)

    def _slices(self) -> Iterator[Int64Array]:
        for first in range(0, len(self.places), _RECORDS_PER_CHUNK):
            places = self.places[first : first + _RECORDS_PER_CHUNK]
            yield from np.array_split(places, min(len(places), 1 + total_length(places) // _MOST_CHUNK_BYTES))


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
