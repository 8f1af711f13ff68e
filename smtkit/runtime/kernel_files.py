"""The folder of compiled kernels, which processes, installations and machines may share.

Each installation lists the files that it uses, so those on no living installation's list can go. Failing to write here
only means compiling again, which is no reason to fail a run.
"""

import hashlib
import itertools
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path

from smtkit.runtime.folders import cache_folder, preferred_cache_folders

_CHECKSUM_BYTES = 16
# Of compiled code, lists, locks and unfinished files. $SMTKIT_CACHE may be a folder that has other things in it.
_OWN_NAME = re.compile(r"\w+-[0-9a-f]{32}(\.kernel|\.routine)?(\.lock|\.\d+-\d+)?|[0-9a-f]{32}\.list")
# The other process may have been suspended.
_LONGEST_WAIT_SECONDS = 60


class KernelFiles:
    def __init__(self, processor: str) -> None:
        cache = cache_folder()
        self.folder = cache and cache / "kernels"
        # An image may have been built with its kernels in a folder that is now read-only.
        passed_over = itertools.takewhile(lambda folder: folder != cache, preferred_cache_folders())
        self._sources = [folder / "kernels" for folder in (*passed_over, cache) if folder]
        self._homes = [os.fsencode(path) for path in (Path(__file__).absolute().parent, sys.prefix)]
        self._list_name = _checksum(repr((self._homes, processor)).encode()).hex() + ".list"

    def can_be_written(self) -> bool:
        if self.folder:
            with suppress(OSError):
                self.folder.mkdir(exist_ok=True)
                return os.access(self.folder, os.W_OK)
        return False

    def read(self, name: str) -> bytes | None:
        """None for a file that is absent or damaged."""
        for folder in self._sources:
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                if stored[:_CHECKSUM_BYTES] == _checksum(stored[_CHECKSUM_BYTES:]):
                    self._note_use(name)
                    return stored[_CHECKSUM_BYTES:]
        return None

    def write(self, name: str, content: bytes) -> None:
        if self.folder:
            partial = self.folder / f"{name}.{os.getpid()}-{threading.get_ident()}"
            with suppress(OSError):
                try:
                    self.folder.mkdir(exist_ok=True)
                    self._note_use(name)
                    partial.write_bytes(_checksum(content) + content)
                    partial.replace(self.folder / name)
                finally:
                    partial.unlink(missing_ok=True)

    @contextmanager
    def turn_to_write(self, name: str) -> Iterator[None]:
        """Wait for a process that is making the same file. The lock only saves work, so it may fail."""
        from filelock import FileLock

        with ExitStack() as stack:
            if self.folder:
                lock = self.folder / f"{name}.lock"
                with suppress(OSError, NotImplementedError):
                    stack.callback(_remove, lock)
                    stack.enter_context(FileLock(lock, timeout=_LONGEST_WAIT_SECONDS))
            yield

    def forget_uses(self) -> None:
        if self.folder:
            _remove(self.folder / self._list_name)
        self._used.clear()

    def remove_unused(self) -> int:
        """Returns how many files went."""
        if not (self.folder and self.folder.is_dir()):
            return 0
        files, wanted = [path for path in self.folder.iterdir() if _OWN_NAME.fullmatch(path.name)], set()
        for path in files:
            if path.suffix == ".list":
                homes, names = _read_list(path)
                if all(map(os.path.exists, homes)):
                    wanted |= {path.name, *names}
        return sum(_remove(path) for path in files if path.name not in wanted)

    @cached_property
    def _used(self) -> set[str]:
        return _read_list(self.folder / self._list_name)[1] if self.folder else set()

    def _note_use(self, name: str) -> None:
        if self.folder and name not in self._used:
            self._used.add(name)
            with suppress(OSError), (self.folder / self._list_name).open("ab") as stream:
                head = b"" if stream.tell() else b"\0".join([*self._homes, b""])
                stream.write(head + os.fsencode(name) + b"\n")


def _read_list(path: Path) -> tuple[list[str], set[str]]:
    """A list has the installation's two folders, each ended by NUL, and then a name a line."""
    try:
        fields = os.fsdecode(path.read_bytes()).split("\0")
    except OSError:
        return [], set()
    return fields[:2], {name for field in fields[2:] for name in field.split("\n")}


def _remove(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:_CHECKSUM_BYTES]
