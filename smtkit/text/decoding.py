"""From the bytes of a file, however it was saved, to whole lines of UTF-8 that end in LF."""

import codecs
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.file_kinds import why_not_text

MAX_LINE_BYTES = 1 << 20

_FULL_BLOCK_BYTES = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes([*range(1, 9), *range(14, 27), *range(28, 32)])
_BINARY_SAMPLE_BYTES = 4096


class Block(NamedTuple):
    """Whole lines of valid UTF-8, each with its LF, and where they come from."""

    data: bytes
    name: str
    first_line: int

    def lines(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]

    def error(self, index: int, cause: str) -> DataError:
        """The error for this block's line `index`, counted from 0."""
        return DataError.at(self.name, self.first_line + index, cause)

    def error_at_byte(self, offset: int, cause: str) -> DataError:
        return self.error(self.data.count(b"\n", 0, offset), cause)


def count_lines(data: bytes) -> int:
    """In a full block NumPy counts ten times as fast, and lets other threads run meanwhile."""
    if len(data) < _FULL_BLOCK_BYTES:
        return data.count(b"\n")
    import numpy as np

    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def check_encoding(encoding: str) -> str:
    """Python's own name for a text encoding."""
    try:
        "".encode(encoding)
    except LookupError:
        raise UsageError(f"unknown encoding {encoding!r}; try utf-8, utf-16, cp1252 or latin-1") from None
    return codecs.lookup(encoding).name


def decode_blocks(chunks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[Block]:
    """Yield each line as soon as the chunk that ends it has come."""
    first_line = 1
    for data in _whole_lines(as_utf8(chunks, name, encoding)):
        block = Block(data.removeprefix(codecs.BOM_UTF8) if first_line == 1 else data, name, first_line)
        check_text(block)
        yield block
        first_line += count_lines(data)


def as_utf8(chunks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    """The chunks in UTF-8, cut anywhere. Those that claim to be in it already are not checked."""
    head = next(chunks, b"")
    while len(head) < 4 and b"\n" not in head and (more := next(chunks, b"")):
        head += more
    if cause := why_not_text(head):
        raise DataError(f"{name} {cause}")
    encoding = _detect_encoding(head, encoding)
    if not encoding.startswith(("utf-16", "utf-32")) and _is_binary(head):
        raise DataError(f"{name} is a binary file, not text")
    chunks = itertools.chain([head], chunks)
    return chunks if encoding == "utf-8" else _transcode(chunks, name, encoding)


def check_text(block: Block) -> None:
    data = block.data
    start = 0
    while len(data) - start > MAX_LINE_BYTES + 1:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise block.error_at_byte(start, "the line is over 1 MB long; put one sentence on each line")
        start = end + 1
    check_characters(block)


def check_characters(block: Block) -> None:
    data = block.data
    if (offset := data.find(b"\0")) >= 0:
        raise block.error_at_byte(offset, "a NUL byte, so this is not text; if it is UTF-16, pass --encoding utf-16-le")
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            cause = f"byte 0x{data[error.start]:02x} is not UTF-8; name the file's encoding, as in --encoding cp1252"
            raise block.error_at_byte(error.start, cause) from None


def _is_binary(head: bytes) -> bool:
    """Text may hold a stray NUL or control, and UTF-16 holds many, but no encoding of text has them like this."""
    sample = head[:_BINARY_SAMPLE_BYTES]
    controls = len(sample) - len(sample.translate(None, _CONTROLS))
    if b"\0" not in sample or controls + sample.count(0) < max(8, len(sample) / 50):
        return False
    for encoding in ("utf-16-le", "utf-16-be"):
        text = sample[: len(sample) & ~1].decode(encoding, "ignore")
        if "".join(text.split()).isprintable():
            return False
    return True


def _detect_encoding(head: bytes, declared: str | None) -> str:
    """A byte-order mark wins over the declared encoding, which may be meant for a command's other file."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    declared = check_encoding(declared or "utf-8")
    if declared not in ("utf-8", "utf-16") or b"\0" not in head:
        return declared
    # With no mark, UTF-16 shows in the zero high bytes of its spaces and line ends.
    sample = head[: min(len(head), 4096) & ~1]
    # A stray NUL in UTF-8 can sit beside one such byte, but not beside most of them.
    enough = max(2, sum(map(sample.count, b" \t\r\n")) / 2)
    for encoding in sorted(("utf-16-le", "utf-16-be"), key=lambda order: -_count_spaces(sample, order)):
        text = sample.decode(encoding, "replace")
        controls = any(letter < "\t" or "\x0e" <= letter < " " for letter in text)
        if text and not controls and (text.isascii() or _count_spaces(sample, encoding) >= enough):
            return encoding
    return declared


def _count_spaces(sample: bytes, encoding: str) -> int:
    return sum(map(sample.decode(encoding, "replace").count, " \t\r\n"))


def _transcode(chunks: Iterable[bytes], name: str, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    for chunk in itertools.chain(chunks, [b""]):
        state = decoder.getstate()
        try:
            data = decoder.decode(chunk, final=not chunk).encode()
        except UnicodeError as error:
            decoder.setstate(state)
            decoder.errors = "ignore"
            good_bytes = getattr(error, "start", 0) - len(state[0])
            line += decoder.decode(chunk[:good_bytes]).count("\n") if good_bytes > 0 else 0
            raise DataError.at(name, line, f"the bytes are not {encoding}; pass the right --encoding") from None
        line += data.count(b"\n")
        yield data


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut at line ends. CR ends lines only in a file that shows no LF before the line limit."""
    rest = b""
    line_end = None
    for chunk in chunks:
        data = rest + chunk
        if line_end is None:
            if b"\n" in data:
                line_end = b"\n"
            elif len(data) > MAX_LINE_BYTES and b"\r" in data:
                line_end = b"\r"
        cut = data.rfind(line_end, 0, len(data) - (line_end == b"\r")) + 1 if line_end else 0
        if cut:
            yield _with_lf(data[:cut], line_end)
        rest = data[cut:]
        if len(rest) > MAX_LINE_BYTES + 1:
            break  # The check of the last line refuses it, with no more of it read.
    if rest not in (b"", codecs.BOM_UTF8):
        yield _with_lf(rest + b"\n", line_end or b"\r")


def _with_lf(data: bytes, line_end: bytes | None) -> bytes:
    if b"\r" not in data:
        return data
    data = data.replace(b"\r\n", b"\n")
    return data.replace(b"\r", b"\n") if line_end == b"\r" else data
