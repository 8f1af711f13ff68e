"""A file held whole, so that parts of it can be replaced while every other character stays."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from smtkit.runtime.errors import DataError
from smtkit.runtime.report import log
from smtkit.text.decoding import Block, as_utf8, check_characters
from smtkit.text.language_codes import same_language

BYTE_ORDER_MARK = "\ufeff"

Languages: TypeAlias = tuple[str, str] | None


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class Outcome(NamedTuple):
    """`kept` counts the segments that had a translation already, or must not get one."""

    text: str
    translated: int
    kept: int


@dataclass(frozen=True)
class WholeFile:
    """`text` has the file's own line ends, and its byte-order mark if that was UTF-8's."""

    text: str
    name: str

    @functools.cached_property
    def line_end(self) -> str:
        """For the lines that are added."""
        first = re.search(r"\r?\n", self.text) or re.search("\r", self.text)
        return first[0] if first else "\n"

    def lines(self) -> Iterator[re.Match[str]]:
        """Group 1 is the line without its end."""
        line = r"([^\r]*)(?:\r|\Z)" if self.line_end == "\r" else r"(.*?)(?:\r*\n|\Z)"
        start = int(self.text.startswith(BYTE_ORDER_MARK))
        return (match for match in re.compile(line).finditer(self.text, start) if match[0])

    def error(self, offset: int, cause: str) -> DataError:
        return DataError.at(self.name, self.text.count(self.line_end[-1], 0, offset) + 1, cause)

    def edited(self, edits: Iterable[Edit]) -> str:
        pieces, done = [], 0
        for edit in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [self.text[done : edit.start], edit.text]
            done = edit.end
        return "".join([*pieces, self.text[done:]])


def read_whole_file(
    chunks: Iterable[bytes], name: str, encoding: str | None, declared: Callable[[bytes, str], str | None] | None = None
) -> WholeFile:
    """`declared` finds the encoding that the file names for itself."""
    data = b"".join(chunks)
    data = b"".join(as_utf8(iter([data]), name, encoding or (declared(data, name) if declared else None)))
    check_characters(Block(data, name, 1))
    return WholeFile(data.decode(), name)


def warn_of_other_languages(name: str, declared: tuple[str, str], languages: Languages) -> None:
    """`declared` holds the file's source and target languages, each empty if it names none."""
    if languages and not all(same_language(own, given) for own, given in zip(declared, languages, strict=True) if own):
        sides = " ".join(f"{word} {own}" for word, own in zip(("from", "into"), declared, strict=True) if own)
        log.warning("%s is for translation %s, but the system translates from %s into %s", name, sides, *languages)
