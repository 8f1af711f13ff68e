"""Arrays for building a cache within the memory budget. Those that do not fit are temporary files, mapped into memory.

A mapped page counts as our memory from when it is touched until it is given back. So work on such arrays goes a
slice at a time, and the pages are given back between two slices whenever the budget is nearly spent.
"""

import mmap
import os
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from smtkit.parallel.heap import give_back_free_heap
from smtkit.parallel.machine import resident_memory
from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.errors import SmtkitError
from smtkit.text.binary_cache import release_cache_pages

# Of the budget: what plain arrays may hold, how full it may be for that, and when mapped pages are given back.
_SHARE_FOR_ARRAYS, _HALF_FULL, _FULL = 0.3, 0.5, 0.85
_LEAST_ROOM = 32 << 20
_BYTES_PER_PARSER = 128 << 20
_LEAST_SLICE, _MOST_SLICE = 1 << 3, 1 << 16


class Pager:
    """`jobs` is how many threads may parse text."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._folder = resources, resources.temp_dir or tempfile.gettempdir()
        give_back_free_heap()
        held, budget = resident_memory(), resources.memory
        self._unclaimed, self._ceiling = _SHARE_FOR_ARRAYS * budget, max(_FULL * budget, held + _LEAST_ROOM)
        self._mappings: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
        self.jobs = max(min(resources.jobs, (budget - held) // _BYTES_PER_PARSER), 1)

    def claim(self, size: int) -> bool:
        """Whether so many more bytes may be held in plain arrays."""
        if fits := size <= self._unclaimed and resident_memory() < _HALF_FULL * self._resources.memory:
            self._unclaimed -= size
        return fits

    def zeros(self, count: int, dtype: DTypeLike) -> NDArray[Any]:
        size = count * np.dtype(dtype).itemsize
        if size == 0 or self.claim(size):
            return np.zeros(count, dtype)
        with self.writing(), self.new_file() as file:
            if hasattr(os, "posix_fallocate"):  # A full disk would otherwise show only as a signal.
                os.posix_fallocate(file.fileno(), 0, size)
            file.truncate(size)
            return self.map(file, dtype)

    def join(self, arrays: Iterable[NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
        """All their values in one flat array."""
        column = Column(dtype, self)
        for array in arrays:
            for rows in self.slices(len(array)):
                column.append(array[rows])
        return column.finish()

    def slices(self, count: int) -> Iterator[slice]:
        """One access can map megabytes, so slices start small, and grow only while there is ample room."""
        start, size, before = 0, _LEAST_SLICE, resident_memory()
        while start < count:
            yield slice(start, start := min(start + size, count))
            held = resident_memory()
            if held + 2 * (held - before) > self._ceiling:
                self.release()
                size, held = _LEAST_SLICE, resident_memory()
                self._ceiling = max(self._ceiling, held + _LEAST_ROOM)  # Others in this process may have grown.
            elif held + 8 * (held - before) < self._ceiling:
                size = min(2 * size, _MOST_SLICE)
            before = held

    def run(self, work: Callable[[slice], object], count: int) -> None:
        """Do each slice of `count` rows. Threads share them if all pages fit."""
        if resident_memory() + sum(map(len, self._mappings)) < self._ceiling:
            shards = [slice(start, start + _MOST_SLICE) for start in range(0, count, _MOST_SLICE)]
            list(map_on_threads(work, shards, jobs=self._resources.jobs))
        else:
            for rows in self.slices(count):
                work(rows)

    def trim_heap(self) -> None:
        """Parsing leaves holes in the heap, which add up to hundreds of megabytes over a large file."""
        if resident_memory() > self._ceiling - _LEAST_ROOM:
            give_back_free_heap()

    def release(self) -> None:
        release_cache_pages()
        for mapping in list(self._mappings) if hasattr(mmap, "MADV_DONTNEED") else ():
            mapping.madvise(mmap.MADV_DONTNEED)

    def new_file(self) -> IO[bytes]:
        return tempfile.TemporaryFile(dir=self._folder, buffering=0)

    def map(self, file: IO[bytes], dtype: DTypeLike) -> NDArray[Any]:
        mapped = np.memmap(file, dtype, "r+")
        self._mappings.add(cast(mmap.mmap, mapped.base))
        return np.asarray(mapped)

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot keep temporary files in {self._folder}: {error.strerror}"
            raise SmtkitError(f"{cause}; pass --temp-dir") from None


class Column:
    """An array that grows at its end."""

    def __init__(self, dtype: DTypeLike, pager: Pager) -> None:
        self._dtype, self._pager = np.dtype(dtype), pager
        self._held = bytearray()
        self._file: IO[bytes] | None = None
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray[Any]) -> None:
        self._held += np.ascontiguousarray(values, self._dtype).reshape(-1).data
        self._length += values.size
        if self._held and (self._file or not self._pager.claim(values.size * self._dtype.itemsize)):
            with self._pager.writing():
                if self._file is None:
                    self._file = self._pager.new_file()
                    weakref.finalize(self, self._file.close)
                waiting, self._held = memoryview(self._held), bytearray()
                while waiting:
                    waiting = waiting[self._file.write(waiting) :]
            self._pager.trim_heap()

    def finish(self) -> NDArray[Any]:
        if self._file is None:
            return np.frombuffer(self._held, self._dtype)
        give_back_free_heap()
        with self._file:
            return self._pager.map(self._file, self._dtype)
