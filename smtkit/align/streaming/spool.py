"""A list that can only grow and be read in order, and so needs little memory."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Generic, TypeVar

from smtkit.runtime.errors import SmtkitError

Item = TypeVar("Item")

_HELD_BYTES = 2 << 20  # A small corpus never touches the disk.


class Spool(Generic[Item]):
    """What is past the first megabytes waits in the file `path`, which must be in a private folder."""

    def __init__(self, path: Path, items: Iterable[Item] = ()) -> None:
        self._path = path
        self._held: list[bytes] = []
        self._size = self._on_disk = 0
        for item in items:
            self.append(item)

    def __len__(self) -> int:
        return len(self._held) + self._on_disk

    def append(self, item: Item) -> None:
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._size += len(data)
        if self._size <= _HELD_BYTES:
            self._held.append(data)
            return
        with keeping_temporary_files(self._path.parent.parent), self._path.open("ab") as file:
            file.write(data)
        self._on_disk += 1

    def __iter__(self) -> Iterator[Item]:
        yield from map(pickle.loads, self._held)
        if self._on_disk:
            with keeping_temporary_files(self._path.parent.parent), self._path.open("rb") as file:
                for _ in range(self._on_disk):
                    yield pickle.load(file)

    def clear(self) -> None:
        self._held, self._size, self._on_disk = [], 0, 0
        self._path.unlink(missing_ok=True)


@contextmanager
def keeping_temporary_files(folder: str | Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = error.strerror or error
        raise SmtkitError(f"cannot keep temporary files in {folder}: {cause}; pass --temp-dir") from None
