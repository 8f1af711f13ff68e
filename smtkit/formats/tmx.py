"""Sentence pairs from a TMX translation memory, read as a stream."""

import itertools
import re
from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat

from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.decoding import MAX_LINE_BYTES, as_utf8, check_encoding

# These hold the original file's formatting codes, which are not part of the sentence.
_NATIVE_CODE = frozenset({"bpt", "ept", "it", "ph", "ut"})
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_BREAK_CODE = re.compile(r"(?:</?(?:br|p|li|tab|w:br|w:tab)\b[^>]*>|\\[nrt]|\{?\\(?:line|par|tab)\}?)?", re.IGNORECASE)
_BREAK_TYPES = frozenset({"lb", "pb", "cb", "x-tab", "x-lb"})
_MAX_DEPTH = 100
_INVALID_TOKEN = expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN]


def read_tmx(
    chunks: Iterator[bytes], name: str, encoding: str | None, source: str | None, target: str | None
) -> Iterator[tuple[str, str]]:
    """One pair for each unit; a side that it lacks is empty. A language that is not given is taken from the file."""
    memory = _Memory(name)
    languages = (source and _plain_code(source), target and _plain_code(target))
    if languages[0] and languages[0] == languages[1]:
        raise UsageError("the source and the target must be different languages")
    head = next(chunks, b"")
    chunks = as_utf8(itertools.chain([head], chunks), name, encoding or _declared_encoding(head, name))
    found: set[str] = set()
    for unit in memory.units(chunks):
        found.update(unit)
        if not all(languages) and len(unit) > 1:
            languages = _choose_languages(list(unit), languages, memory.source_language, name)
        yield _segment(unit, languages[0], languages[1]), _segment(unit, languages[1], languages[0])
    for language in languages:
        if found and not _matching(sorted(found), language):
            missing = repr(language) if language else "a second language"
            raise DataError(f"{name} has no text in {missing}; its languages are {', '.join(sorted(found))}")


class _Memory:
    """Each unit is a dictionary from language code to segment. No DTD is read and no entity is expanded."""

    def __init__(self, name: str) -> None:
        self.source_language = ""
        self._name = name
        self._finished: list[dict[str, str]] = []
        self._unit: dict[str, str] = {}
        self._open: list[str] = []
        self._language = ""
        self._segment: list[str] = []
        self._segment_size = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity

    def units(self, chunks: Iterator[bytes]) -> Iterator[dict[str, str]]:
        started = False
        for chunk in chunks:
            self._parse(chunk if started else chunk.removeprefix(b"\xef\xbb\xbf").lstrip(), last=False)
            started = True
            yield from self._take_units()
        self._parse(b"", last=True)
        yield from self._take_units()

    def _take_units(self) -> list[dict[str, str]]:
        finished, self._finished = self._finished, []
        return finished

    def _parse(self, chunk: bytes, last: bool) -> None:
        try:
            self._parser.Parse(chunk, last)
        except expat.ExpatError as error:
            cause = f"the XML is damaged ({expat.ErrorString(error.code)})"
            if error.code == _INVALID_TOKEN:
                cause += "; look for a bare & or <, and if the file is not UTF-8, pass --encoding"
            raise DataError.at(self._name, error.lineno, cause) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self._open and tag != "tmx":
            self._refuse(f"this is not TMX: its outermost element is <{tag[:40]}>")
        if len(self._open) == _MAX_DEPTH:
            self._refuse(f"elements are nested over {_MAX_DEPTH} deep, so this is not TMX")
        self._open.append(tag)
        if tag == "header":
            self.source_language = _plain_code(attributes.get("srclang", ""))
        elif tag == "ph" and attributes.get("type") in _BREAK_TYPES:
            self._segment.append(" ")
        elif tag == "tuv":
            self._language = _plain_code(attributes.get("xml:lang") or attributes.get("lang", ""))
            self._segment, self._segment_size = [], 0
            if not self._language:
                self._refuse("a <tuv> names no language in xml:lang")

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if tag == "tuv":
            self._unit.setdefault(self._language, "".join(self._segment))
        elif tag == "tu":
            self._finished.append(self._unit)
            self._unit = {}

    def _text(self, text: str) -> None:
        if "seg" in self._open:
            if not _NATIVE_CODE.isdisjoint(self._open):
                text = " " if _BREAK_CODE.fullmatch(text.strip()) else ""
            self._segment.append(text)
            self._segment_size += len(text.encode())
            if self._segment_size > MAX_LINE_BYTES:
                self._refuse("the segment is over 1 MB long")

    def _refuse_entity(self, entity: str, *_: object) -> NoReturn:
        self._refuse(f"the entity '{entity[:40]}' is not expanded, as TMX allows only XML's own; write out its text")

    def _refuse(self, cause: str) -> NoReturn:
        raise DataError.at(self._name, self._parser.CurrentLineNumber, cause)


def _declared_encoding(head: bytes, name: str) -> str | None:
    """A declaration that can be read as ASCII is not in UTF-16, whatever it says: an editor saved it again."""
    declared = _DECLARED_ENCODING.match(head)
    if not declared or declared[1].lower().startswith((b"utf", b"unicode")):
        return None
    try:
        return check_encoding(declared[1].decode())
    except UsageError:
        raise DataError.at(name, 1, f"unknown encoding {declared[1].decode()!r}; pass --encoding") from None


def _choose_languages(
    codes: list[str], given: tuple[str | None, str | None], declared_source: str, name: str
) -> tuple[str | None, str | None]:
    source, target = given
    taken = _matching(codes, source or target)
    others = [code for code in codes if code not in taken[:1]]
    if not (source or target):
        source = (_matching(codes, declared_source) or codes)[0]
        others.remove(source)
    elif not taken:
        return given
    if len(others) > 1:
        raise DataError(f"{name} has text in {', '.join(codes)}; choose with --source-lang and --target-lang")
    return source or others[0], target or others[0]


def _segment(unit: dict[str, str], language: str | None, other_side: str | None) -> str:
    return next((unit[code] for code in _matching(list(unit), language) if code == language or code != other_side), "")


def _matching(codes: list[str], wanted: str | None) -> list[str]:
    """`en` and `en-us` match each other, but `en-us` and `en-gb` do not. An equal code comes first."""
    if not wanted:
        return []
    near = [code for code in codes if code.startswith(f"{wanted}-") or wanted.startswith(f"{code}-")]
    return [wanted, *near] if wanted in codes else near


def _plain_code(code: str) -> str:
    return code.strip().lower().replace("_", "-")
