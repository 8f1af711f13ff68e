"""The one writer. A file appears under its name only when it is complete."""

import glob
import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias, cast

from smtkit.runtime.errors import SmtkitError, UsageError
from smtkit.text.compression import LEVELS, Packer
from smtkit.text.reading import Lines, Text, read_blocks

Destination: TypeAlias = str | os.PathLike[str]

_DESCRIPTOR_PATH = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/self/fd/\d+")
_LONGEST_NAME = 100


class Output:
    """An open destination. What goes to a pipe or a terminal is flushed at once."""

    def __init__(self, stream: IO[bytes], name: str, live: bool) -> None:
        self._stream, self._name, self._live = stream, name, live

    def write(self, data: bytes) -> None:
        with _naming_failures(self._name):
            self._stream.write(data)
            if self._live:
                self._stream.flush()

    def write_line(self, line: str) -> None:
        self.write(f"{line}\n".encode())

    def write_text(self, text: Text) -> None:
        chunks = text._take_chunks() if isinstance(text, Lines) else (block.data for block in read_blocks(text))
        for data in chunks:
            self.write(data)


def write_text(destination: Destination, lines: Lines | Iterable[str], *, jobs: int = 1) -> None:
    """Write lines to a file, compressed on `jobs` threads if its name says so, or to standard output for `-`."""
    if isinstance(lines, str):
        raise TypeError("write_text takes a list of lines, not one string")
    with open_output(destination, jobs=jobs) as output:
        output.write_text(lines)


@contextmanager
def open_output(destination: Destination, *, jobs: int = 1) -> Iterator[Output]:
    with open_outputs(destination, jobs=jobs) as (output,):
        assert output is not None
        yield output


@contextmanager
def open_outputs(*destinations: Destination | None, jobs: int = 1) -> Iterator[list[Output | None]]:
    """Several outputs, with None for each that is not wanted. No file is renamed until all are written out."""
    refuse_shared_output(*destinations)
    with ExitStack() as renames, ExitStack() as streams:
        yield [None if path is None else _open(path, jobs, renames, streams) for path in destinations]


def refuse_shared_output(*destinations: Destination | None) -> None:
    files = [os.path.realpath(path) for path in destinations if path is not None and _is_replaceable(path)]
    if repeated := next((path for path in files if files.count(path) > 1), None):
        raise UsageError(f"{repeated} is named for two outputs; give each its own file")


@contextmanager
def replacing(destination: Destination) -> Iterator[Path]:
    """A temporary path that becomes `destination` if the block succeeds, and is removed if not."""
    final = Path(os.path.realpath(destination))
    partial = final.with_name(_partial_name(_short_name(final), os.urandom(4).hex()))
    try:
        with _naming_failures(os.fspath(destination)):
            partial.touch(exist_ok=False)
        yield partial
        with _naming_failures(os.fspath(destination)):
            with suppress(FileNotFoundError):
                partial.chmod(stat.S_IMODE(final.stat().st_mode))
            partial.replace(final)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def open_binary(destination: Destination) -> Iterator[IO[bytes]]:
    """A seekable stream to a file that appears when it is complete."""
    if not _is_replaceable(destination):
        raise SmtkitError(f"cannot write {destination}: it must be an ordinary file")
    with replacing(destination) as partial, _naming_failures(os.fspath(destination)), partial.open("wb") as stream:
        yield stream


def remove_partial_files(destination: Destination) -> None:
    """Clear away what a killed run was writing to one file. Others in its folder may belong to a live process."""
    final = Path(os.path.realpath(destination))
    for partial in final.parent.glob(_partial_name(glob.escape(_short_name(final)), "[0-9a-f]" * 8)):
        with suppress(OSError):
            partial.unlink()


def _partial_name(name: str, mark: str) -> str:
    return f".{name}.{mark}.partial"


def _short_name(path: Path) -> str:
    """File systems count a name's length in bytes, and the partial file's must fit too."""
    name = os.fsencode(path.name)
    return path.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()


def _open(destination: Destination, jobs: int, renames: ExitStack, streams: ExitStack) -> Output:
    name = os.fspath(destination)
    if name == "-":
        return Output(sys.stdout.buffer, "standard output", live=True)
    replaceable = _is_replaceable(name)
    path = renames.enter_context(replacing(name)) if replaceable else Path(name)
    compression = name.rpartition(".")[2]
    with _naming_failures(name):
        stream = streams.enter_context(_closing(path.open("ab"), name))
        if compression in LEVELS:
            packer = cast(IO[bytes], Packer(stream, compression, jobs))
            return Output(streams.enter_context(_closing(packer, name)), name, live=False)
    return Output(stream, name, live=not replaceable)


def _is_replaceable(destination: Destination) -> bool:
    """Devices, pipes and open descriptors are written in place."""
    name = os.fspath(destination)
    if name == "-" or _DESCRIPTOR_PATH.fullmatch(name):
        return False
    return os.path.isfile(name) or not os.path.exists(name)


@contextmanager
def _closing(stream: IO[bytes], name: str) -> Iterator[IO[bytes]]:
    try:
        yield stream
    except BaseException:
        with suppress(OSError):  # The first failure is the one to report.
            stream.close()
        raise
    with _naming_failures(name):
        stream.close()


@contextmanager
def _naming_failures(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SmtkitError(f"cannot write {name}: {error.strerror or error}") from None
