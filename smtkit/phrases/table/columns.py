"""Arrays that grow at their end and move to disk when they get big."""

import tempfile
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import SmtkitError

# Several columns grow at once, beside the work that fills them.
_SHARE_OF_MEMORY = 1 / 24


class Column:
    def __init__(self, dtype: DTypeLike, resources: Resources) -> None:
        self._dtype, self._resources = np.dtype(dtype), resources
        self._held = bytearray()
        self._file: IO[bytes] | None = None
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray[Any]) -> None:
        self._held += np.ascontiguousarray(values, self._dtype).reshape(-1).data
        self._length += values.size
        if self._file or len(self._held) > _SHARE_OF_MEMORY * self._resources.memory:
            self._spill()

    def finish(self) -> NDArray[Any]:
        """All the values, memory-mapped if they are on disk."""
        if self._file is None:
            return np.frombuffer(self._held, self._dtype)
        with self._file:
            return np.asarray(np.memmap(self._file, self._dtype, "r+"))

    def _spill(self) -> None:
        folder = self._resources.temp_dir or tempfile.gettempdir()
        try:
            self._file = self._file or tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            self._file.write(self._held)
            self._file.flush()
        except OSError as error:
            if self._file:
                with suppress(OSError):
                    self._file.close()
            raise SmtkitError(f"cannot keep temporary files in {folder}: {error.strerror}; pass --temp-dir") from None
        self._held = bytearray()
