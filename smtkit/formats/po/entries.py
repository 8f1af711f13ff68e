"""The entries of a PO file, each string with its place in the file.

The libraries for PO write a file afresh, rewrapped and with its header and comments in their own order. Knowing the
places lets a translation go in as the only change.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from smtkit.formats.whole_file import WholeFile
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.decoding import check_encoding

_LINE = re.compile(
    r'\s*(?:(msgctxt|msgid_plural|msgid|msgstr)\s*(?:\[\s*(\d{1,2})\s*\])?\s*)?((?:"(?:[^"\\]|\\.)*"\s*)*)'
)
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"')
_ESCAPE = re.compile(r"((?:\\[0-3]?[0-7]{1,2}|\\x[0-9a-fA-F]{1,2})+)|\\(.)")
_UNESCAPED = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_ESCAPED = {ord(letter): f"\\{name}" for name, letter in {**_UNESCAPED, '"': '"', "\\": "\\"}.items()}
_CHARSET = re.compile(rb'(?mi)^\s*(?:msgstr\s*)?"(?:[^\n]*\\n)?Content-Type:[^\n]*?charset=([\w.:-]+)')
_MAY_FOLLOW = {
    "": {"msgctxt", "msgid"},
    "msgctxt": {"msgid"},
    "msgid": {"msgid_plural", "msgstr"},
    "msgid_plural": {"msgstr[0]"},
}


class String(NamedTuple):
    """It reaches from its keyword to its last quotation mark."""

    text: str
    start: int
    end: int


@dataclass
class Entry:
    strings: dict[str, String] = field(default_factory=dict)
    """By keyword, as in `msgid` or `msgstr[1]`."""
    flags: list[str] = field(default_factory=list)
    flags_start: int | None = None
    """Just after `#,`."""
    comments_end: int | None = None
    """Where a line of flags belongs."""

    @property
    def source(self) -> str:
        return self.strings["msgid"].text

    @property
    def plural(self) -> str | None:
        return self.strings["msgid_plural"].text if "msgid_plural" in self.strings else None

    @property
    def targets(self) -> list[String]:
        return [string for keyword, string in self.strings.items() if keyword.startswith("msgstr")]

    @property
    def is_header(self) -> bool:
        return not self.source and "msgctxt" not in self.strings and self.plural is None


def read_entries(file: WholeFile) -> Iterator[Entry]:
    """All but the obsolete ones, which are comments."""
    entry, keyword = Entry(), ""
    for line in file.lines():
        text = line[1].strip()
        if not text:
            continue
        if entry.targets and text.startswith(("#", "msgid", "msgctxt")):
            yield entry
            entry, keyword = Entry(), ""
        if not text.startswith("#"):
            keyword = _add_strings(file, line, entry, keyword)
        elif keyword:
            raise file.error(line.start(), f"a comment follows {keyword}, but the entry has no msgstr yet")
        elif text.startswith("#~"):
            entry = Entry()
        elif text.startswith("#,"):
            entry.flags += text[2:].replace(",", " ").split()
            entry.flags_start = line.start() + line[1].index(",") + 1
        elif text.startswith("#|") and entry.comments_end is None:
            entry.comments_end = line.start()
    if entry.targets:
        yield entry
    elif keyword:
        raise file.error(entry.strings[keyword].start, "the file ends before this entry's msgstr")


def format_string(keyword: str, text: str, line_end: str) -> str:
    """Text of several lines takes a line of the file for each, as gettext writes it."""
    lines = re.findall(r"[^\n]*\n|[^\n]+", text)
    return f"{keyword} " + line_end.join(f'"{line.translate(_ESCAPED)}"' for line in [""] * (len(lines) != 1) + lines)


def declared_encoding(data: bytes, name: str) -> str | None:
    declared = _CHARSET.search(data)
    if not declared or declared[1].lower().startswith((b"utf", b"charset", b"ascii", b"us-ascii")):
        return None
    try:
        return check_encoding(declared[1].decode())
    except UsageError:
        line = data.count(b"\n", 0, declared.end()) + 1
        raise DataError.at(name, line, f"unknown charset {declared[1].decode()!r}; pass --encoding") from None


def _add_strings(file: WholeFile, line: re.Match[str], entry: Entry, previous: str) -> str:
    """Returns the keyword that the line belongs to."""
    parts = _LINE.fullmatch(line[1])
    if not parts or not (parts[1] or previous):
        quoted = line[1].lstrip().startswith(("msg", '"')) and (previous or parts is None)
        cause = 'a string does not end where it should; inside one, write " as \\"'
        raise file.error(line.start(), cause if quoted else "this is not PO: expected a comment, msgid or msgstr")
    text = "".join(_ESCAPE.sub(_unescape, quoted) for quoted in _QUOTED.findall(parts[3]))
    end = line.start() + len(line[1].rstrip())
    if not parts[1]:
        string = entry.strings[previous]
        entry.strings[previous] = String(string.text + text, string.start, end)
        return previous
    keyword = parts[1] if parts[2] is None else f"{parts[1]}[{int(parts[2])}]"
    expected = _MAY_FOLLOW.get(previous, {f"msgstr[{len(entry.targets)}]"} if entry.plural is not None else {"msgid"})
    if keyword not in expected:
        raise file.error(line.start(), f"expected {' or '.join(sorted(expected))}, not {keyword}")
    if entry.comments_end is None:
        entry.comments_end = line.start()
    entry.strings[keyword] = String(text, line.start() + parts.start(1), end)
    return keyword


def _unescape(escape: re.Match[str]) -> str:
    if escape[2]:
        return _UNESCAPED.get(escape[2], escape[2])
    data = bytes(int(code[1:], 16) if code[0] == "x" else int(code, 8) for code in escape[1].split("\\")[1:])
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
