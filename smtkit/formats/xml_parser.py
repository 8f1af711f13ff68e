"""Expat, set up for the XML that translation tools write. No DTD is read and no entity is expanded."""

import html
import re
from collections.abc import Callable
from typing import NoReturn
from xml.parsers import expat

import regex

from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.decoding import check_encoding

MAX_DEPTH = 100
GAP = "\0"
"""Marks where a code stood, until `close_gaps` has seen the text on both sides."""

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_INVALID_TOKEN = expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN]
_CONTROLS_TO_SPACES = bytes(32 if 0 < byte < 32 and byte not in b"\t\n\r" else byte for byte in range(256))
_REFERENCE = re.compile(rb"&#(?:x([0-9a-fA-F]{1,8})|(\d{1,8}));")
_UNFINISHED_REFERENCE = re.compile(rb"&(?:#\w{0,9})?\Z")
_BREAK_CODE = re.compile(r"</?(?:br|p|li|tab|w:br|w:tab)\b[^>]*>|\\[nrt]|\{?\\(?:line|par|tab)\}?|\s+", re.IGNORECASE)
_BREAK_TYPES = frozenset({"lb", "pb", "cb", "x-tab", "x-lb", "xlf:lb", "xlf:pb"})
_SPACED_LETTER = r"[\w--[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}]]"
_GAP_BETWEEN_WORDS = regex.compile(rf"(?V1)(?<={_SPACED_LETTER})\0+(?={_SPACED_LETTER})")


class XmlParser:
    """Calls `start(name, attributes)`, `text(text)` and `end(name)`. Names come in lower case, with no prefix."""

    def __init__(
        self,
        name: str,
        root: str,
        start: Callable[[str, dict[str, str]], None],
        text: Callable[[str], None],
        end: Callable[[str], None],
    ) -> None:
        self.open: list[str] = []
        self._name, self._root, self._on_start, self._on_end = name, root, start, end
        self._held = b""
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = text
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity

    @property
    def offset(self) -> int:
        """Of the tag that is being reported, in bytes."""
        return self._parser.CurrentByteIndex

    def feed(self, chunk: bytes, *, last: bool = False) -> None:
        """Takes UTF-8. Tools write control characters that XML forbids; they are read as spaces of the same length."""
        data = self._held + chunk
        unfinished = None if last else _UNFINISHED_REFERENCE.search(data, max(len(data) - 12, 0))
        data, self._held = (data[: unfinished.start()], unfinished[0]) if unfinished else (data, b"")
        try:
            self._parser.Parse(_REFERENCE.sub(_allowed, data.translate(_CONTROLS_TO_SPACES)), last)
        except expat.ExpatError as error:
            cause = f"the XML is damaged ({expat.ErrorString(error.code)})"
            if error.code == _INVALID_TOKEN:
                cause += "; look for a bare & or <, and if the file is not UTF-8, pass --encoding"
            raise DataError.at(self._name, error.lineno, cause) from None

    def refuse(self, cause: str) -> NoReturn:
        raise DataError.at(self._name, self._parser.CurrentLineNumber, cause)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self.open and tag != self._root:
            self.refuse(f"this is not {self._root.upper()}: its outermost element is <{tag[:40]}>")
        if len(self.open) == MAX_DEPTH:
            self.refuse(f"elements are nested over {MAX_DEPTH} deep, so this is not {self._root.upper()}")
        self.open.append(tag)
        self._on_start(tag, attributes)

    def _end(self, _: str) -> None:
        self._on_end(self.open.pop())

    def _refuse_entity(self, entity: str, *_: object) -> NoReturn:
        allowed = f"{self._root.upper()} allows only XML's own"
        self.refuse(f"the entity '{entity[:40]}' is not expanded, as {allowed}; write out its text")


def declared_encoding(head: bytes, name: str) -> str | None:
    """A declaration that can be read as ASCII is not in UTF-16, whatever it says: an editor saved it again."""
    declared = _DECLARED_ENCODING.match(head)
    if not declared or declared[1].lower().startswith((b"utf", b"unicode")):
        return None
    try:
        return check_encoding(declared[1].decode())
    except UsageError:
        raise DataError.at(name, 1, f"unknown encoding {declared[1].decode()!r}; pass --encoding") from None


def is_break(native_code: str, kind: str | None) -> bool:
    """Whether a code stands for a line break or a tab, by the original's markup or by its declared type."""
    return kind in _BREAK_TYPES or bool(_BREAK_CODE.fullmatch(native_code.strip() or native_code))


def text_of_code(native_code: str, kind: str | None, *, alone: bool) -> str:
    """What a corpus keeps of a code. One that is not half of a pair stood between words, and keeps them apart."""
    if is_break(native_code, kind):
        return " "
    if re.fullmatch(r"&#?\w+;", entity := native_code.strip()) and html.unescape(entity) != entity:
        return html.unescape(entity).replace("\xa0", " ")
    return GAP if alone else ""


def close_gaps(text: str) -> str:
    return str(_GAP_BETWEEN_WORDS.sub(" ", text)).replace(GAP, "") if GAP in text else text


def _allowed(reference: re.Match[bytes]) -> bytes:
    code = int(reference[1], 16) if reference[1] else int(reference[2])
    forbidden = (code < 32 and code not in b"\t\n\r") or 0xD800 <= code < 0xE000 or code in (0xFFFE, 0xFFFF)
    return b" " * len(reference[0]) if forbidden else reference[0]
