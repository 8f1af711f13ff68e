"""The one reader. Every stage takes a `Text`: a path, a list of lines, or another stage's result."""

import io
import itertools
import os
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any, TypeAlias

from smtkit.runtime.errors import DataError
from smtkit.text.decoding import Block, check_text, count_lines, decode_blocks

CHUNK_BYTES = 1 << 20

_LINES_PER_LIST_BLOCK = 4096
_COMPRESSION_MARKS = {b"\x1f\x8b": "gz", b"\xfd7zXZ\0": "xz", b"\x28\xb5\x2f\xfd": "zst"} | {
    b"BZh%d%s" % (level, block): "bz2" for level in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P\x90")
}


@dataclass(frozen=True)
class TextFile:
    """A file with its encoding. The path `-` is standard input."""

    path: str | os.PathLike[str]
    encoding: str | None = None


class Lines:
    """A stage's result, made as it is read, once. Iterate over it, or pass it to another stage or to `write_text`."""

    def __init__(self, chunks: Iterable[bytes], name: str = "the previous stage's result") -> None:
        """Each chunk holds whole lines of UTF-8, each with its LF."""
        self._chunks: Iterable[bytes] | None = chunks
        self._name = name

    def __iter__(self) -> Iterator[str]:
        return read_lines(self)

    def _take_chunks(self) -> Iterable[bytes]:
        chunks, self._chunks = self._chunks, None
        if chunks is None:
            raise RuntimeError("these lines have been read already; keep them in a list to use them twice")
        return chunks


Text: TypeAlias = str | os.PathLike[str] | TextFile | Lines | Iterable[str]


def as_file(text: Text) -> TextFile | None:
    if isinstance(text, str | os.PathLike):
        return TextFile(text)
    return text if isinstance(text, TextFile) else None


def name_of(text: Text) -> str:
    """What an error calls the text."""
    if file := as_file(text):
        return "standard input" if file.path == "-" else os.fspath(file.path)
    return text._name if isinstance(text, Lines) else "the given lines"


def split_tokens(line: str) -> list[str]:
    """Only space and tab separate tokens; `str.split` would cut at a no-break space too."""
    return [token for token in line.replace("\t", " ").split(" ") if token]


def read_lines(text: Text) -> Iterator[str]:
    """Each line without its end, as soon as it arrives."""
    for block in read_blocks(text):
        yield from block.lines()


def read_blocks(text: Text) -> Iterator[Block]:
    """The text as it arrives. Where blocks are cut depends on a pipe's timing, so no result may depend on it."""
    name = name_of(text)
    if file := as_file(text):
        yield from decode_blocks(read_chunks(file.path), name, file.encoding)
        return
    first_line = 1
    for data in text._take_chunks() if isinstance(text, Lines) else _encode_lines(text, name):  # type: ignore[arg-type]
        if data:
            yield Block(data, name, first_line)
            first_line += count_lines(data)


def read_whole(text: Text) -> Block:
    """A small text as one block."""
    return Block(b"".join(block.data for block in read_blocks(text)), name_of(text), 1)


def peek(text: Text, lines: int) -> tuple[Block, Text]:
    """The first lines, and the whole text to read in this one's place, since a pipe gives its lines only once."""
    blocks, taken = read_blocks(text), []
    for block in blocks:
        taken.append(block.data)
        if block.first_line + count_lines(block.data) > lines:
            break
    start = b"".join(taken)
    *first, _ = start.split(b"\n", lines)
    head = Block(b"\n".join([*first, b""]), name_of(text), 1)
    file = as_file(text)
    if isinstance(text, list | tuple) or (file and can_be_read_again(os.fspath(file.path))):
        return head, text
    return head, Lines(itertools.chain([start], (block.data for block in blocks)), head.name)


def read_shards(text: Text, lines_per_shard: int) -> Iterator[Block]:
    """Blocks of exactly this many lines, but for the last."""
    import numpy as np

    pieces: list[bytes] = []
    held, first_line = 0, 1
    for block in read_blocks(text):
        ends = np.flatnonzero(np.frombuffer(block.data, np.uint8) == ord("\n")) + 1
        start = 0
        for end in ends[lines_per_shard - held - 1 :: lines_per_shard].tolist():
            yield Block(b"".join([*pieces, block.data[start:end]]), block.name, first_line)
            pieces, start = [], end
            first_line += lines_per_shard
        pieces.append(block.data[start:])
        held = (held + len(ends)) % lines_per_shard
    if held:
        yield Block(b"".join(pieces), name_of(text), first_line)


def read_chunks(path: str | os.PathLike[str]) -> Generator[bytes, None, None]:
    """A file's bytes as they arrive, decompressed if its first bytes say so."""
    try:
        with ExitStack() as stack:
            # Unbuffered: a thread that waits for a pipe must hold no lock when the program ends.
            raw = stack.enter_context(io.FileIO(sys.stdin.fileno(), closefd=False) if path == "-" else io.FileIO(path))
            head = raw.read(CHUNK_BYTES)
            while any(mark.startswith(head) for mark in _COMPRESSION_MARKS) and (more := raw.read(CHUNK_BYTES)):
                head += more
            compression = next((kind for mark, kind in _COMPRESSION_MARKS.items() if head.startswith(mark)), None)
            if compression:
                yield from _decompress(io.BufferedReader(_Rewound(head, raw)), compression, name_of(path))
            elif head:
                yield head
                yield from iter(lambda: raw.read(CHUNK_BYTES), b"")
    except OSError as error:
        raise DataError(f"cannot read {name_of(path)}: {error.strerror}") from None


def can_be_read_again(path: str) -> bool:
    """On some systems a file that is opened as /dev/stdin or /dev/fd/3 goes on from where it was."""
    return path != "-" and not path.startswith(("/dev/std", "/dev/fd/")) and os.path.isfile(path)


def _decompress(stream: IO[bytes], compression: str, name: str) -> Iterator[bytes]:
    from xopen import xopen

    try:
        with xopen(stream, "rb", threads=0, format=compression) as plain:
            yield from iter(lambda: plain.read(CHUNK_BYTES), b"")
    except MemoryError:
        raise
    except Exception as error:  # Each compression library has error classes of its own.
        raise DataError(f"{name} is a damaged or cut-off .{compression} file ({error})") from None


class _Rewound(io.RawIOBase):
    """A stream with the bytes already taken from it put back."""

    def __init__(self, head: bytes, rest: io.FileIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer) or 0


def _encode_lines(lines: Iterable[str], name: str) -> Iterator[bytes]:
    # A generator may be waiting for the answer to its last line, so only a list is read ahead.
    size = _LINES_PER_LIST_BLOCK if isinstance(lines, list | tuple | io.TextIOBase) else 1
    remaining, first_line = iter(lines), 1
    while batch := list(itertools.islice(remaining, size)):
        for index, line in enumerate(batch):
            if not isinstance(line, str):
                raise TypeError(f"a line must be a string, but line {first_line + index} is a {type(line).__name__}")
            if line.endswith("\n"):
                line = batch[index] = line[:-1].removesuffix("\r")
            if "\n" in line:
                raise DataError.at(name, first_line + index, "a line break inside the line")
        data = "\n".join([*batch, ""]).encode(errors="surrogatepass")
        check_text(Block(data, name, first_line))
        yield data
        first_line += len(batch)
