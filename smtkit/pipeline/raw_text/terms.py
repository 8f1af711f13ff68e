"""A glossary, and the places where a line has its terms."""

import csv
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import regex

from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.reading import Text, name_of, read_lines
from smtkit.tokens.casing import lower
from smtkit.tokens.languages import CAPITAL_NOUNS, base_language
from smtkit.tokens.lines import single_spaced
from smtkit.tokens.protection import FLAGS, LETTER

_MAX_WORDS = 40
_FIRST_DELIMITER = regex.compile(r'(?:"[^"]*"|[^\t]*(?=\t)|[^;,])*+(.?)')
_HEADINGS = ({"source", "src", "term", "source term"}, {"target", "tgt", "translation", "target term"})
# What a term may start and end with: a word, or one character of a script that sets no spaces between words or endings.
_UNIT = regex.compile(rf"[[{LETTER}+]--\p{{Hangul}}]+|\S\p{{M}}*", FLAGS)


class Term(NamedTuple):
    """`line[start:end]` must become one of `translations`."""

    start: int
    end: int
    translations: list[str]


class Glossary:
    """A term in small letters matches in any case. One with a capital needs it, unless all nouns have one."""

    def __init__(self, text: Text, languages: tuple[str, str] | None) -> None:
        self._language = languages[0] if languages else ""
        self._entries: dict[tuple[str, ...], list[tuple[list[str], str]]] = defaultdict(list)
        for source, target in _read_pairs(text, languages):
            units = _UNIT.findall(unicodedata.normalize("NFC", source))
            self._entries[tuple(map(self._fold, units))].append((units, target))
        self._beginnings = {key[:length] for key in self._entries for length in range(1, len(key) + 1)}

    def find(self, line: str) -> Iterator[Term]:
        """From left to right, the longest first."""
        units = list(_UNIT.finditer(line))
        spelled = [unicodedata.normalize("NFC", unit[0]) for unit in units]
        folded = list(map(self._fold, spelled))
        first = 0
        while first < len(units):
            stop = first
            while stop < len(units) and tuple(folded[first : stop + 1]) in self._beginnings:
                stop += 1
            while stop > first and not (found := self._translations(tuple(folded[first:stop]), spelled[first:stop])):
                stop -= 1
            if stop > first:
                yield Term(units[first].start(), units[stop - 1].end(), found)
            first = max(stop, first + 1)

    def _translations(self, key: tuple[str, ...], written: list[str]) -> list[str]:
        entries = self._entries.get(key, [])
        exact = [target for units, target in entries if units == written]
        any_case = self._language in CAPITAL_NOUNS or "".join(written).isupper()
        loose = [target for units, target in entries if any_case or all(map(_has_capitals_of, written, units))]
        return list(dict.fromkeys(exact or loose))

    def _fold(self, unit: str) -> str:
        return lower(unit, self._language).casefold().replace("’", "'")


def _has_capitals_of(written: str, listed: str) -> bool:
    return all(letter.isupper() for letter, wanted in zip(written, listed, strict=False) if wanted.isupper())


def _read_pairs(text: Text, languages: tuple[str, str] | None) -> Iterator[tuple[str, str]]:
    """The columns that a header names, or else the first two that are in use. Further ones are notes."""
    name = name_of(text)
    rows = [(number, cells) for number, cells in _rows(list(read_lines(text)), name) if any(cells)]
    top = next((k for k, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1), 0)  # Below any title.
    if columns := _header(rows[top][1], languages) if rows else None:
        del rows[: top + 1]
    else:
        first, second, *_ = *sorted({k for _, cells in rows for k, cell in enumerate(cells) if cell}), -1, -1
        columns = first, second
    if not rows:
        raise DataError(f"{name} has no terms")
    for number, cells in rows:
        source, target = (cells[column] if 0 <= column < len(cells) else "" for column in columns)
        if not (source and target):
            raise DataError.at(name, number, "expected a term and its translation, with a tab or a comma between them")
        if len(_UNIT.findall(source)) > _MAX_WORDS:
            raise DataError.at(name, number, f"a term may have up to {_MAX_WORDS} words and marks")
        yield source, target


def _rows(lines: list[str], name: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its line. A line break in a quoted cell becomes a space."""
    lines = ["" if line.startswith("# ") else line.rstrip(" ") for line in lines]
    delimiter = max("\t;,", key=[_FIRST_DELIMITER.match(line)[1] for line in lines].count)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error:
        if delimiter != "\t":
            cause = 'a quoted cell does not end where it should; inside one, write " as ""'
            raise DataError.at(name, number, cause) from None
        # Only a spreadsheet quotes the cells of TSV.
        rows = [(number, line.split("\t")) for number, line in enumerate(lines, 1)]
    return ((number, [single_spaced(cell).strip() for cell in cells]) for number, cells in rows)


def _header(cells: Sequence[str], languages: tuple[str, str] | None) -> tuple[int, int] | None:
    def column(side: int) -> int | None:
        wanted = _HEADINGS[side] | ({languages[side]} if languages else set())
        return next((k for k, cell in enumerate(cells) if {cell.lower(), _language_of(cell)} & wanted), None)

    source, target = column(0), column(1)
    return None if source is None or target is None or source == target else (source, target)


def _language_of(cell: str) -> str:
    try:
        return base_language(cell)
    except UsageError:
        return ""
