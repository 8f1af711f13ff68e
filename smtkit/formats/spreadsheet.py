"""Sentence pairs from two columns of a CSV or TSV file, as spreadsheets export them."""

import csv
import itertools
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from smtkit.runtime.errors import DataError, UsageError, counted

HEADER_LINES = 100
"""How far down a header may be."""

_DELIMITERS = "\t;,|"


class _Layout(NamedTuple):
    delimiter: str
    source: int
    target: int
    width: int
    header_lines: int


def read_spreadsheet(lines: Iterable[str], name: str, source: str, target: str) -> Iterator[tuple[str, str]]:
    """Columns are named as in the header, in any case; or, if there is no header, both numbered from 1."""
    # Excel for Mac ends rows in CR and breaks cells with LF.
    rest = (part for line in lines for part in line.split("\r"))
    top = list(itertools.islice(rest, HEADER_LINES))
    if not any(map(str.strip, top)):
        return
    numbered = source.isdecimal() and target.isdecimal()
    layout = _guess_layout(top, name, int(source), int(target)) if numbered else _find_header(top, name, source, target)
    if layout.source == layout.target:
        raise UsageError("the source and the target must be different columns")
    for line, row in _Rows(itertools.chain(top[layout.header_lines :], rest), name, layout):
        if any(map(str.strip, row[layout.width :])):
            cause = (
                f"{len(row)} cells in a table of {layout.width}; put a cell that holds {layout.delimiter!r} in quotes"
            )
            raise DataError.at(name, line, cause)
        if any(map(str.strip, row)):
            row += [""] * (layout.width - len(row))
            yield row[layout.source], row[layout.target]


def _find_header(top: list[str], name: str, source: str, target: str) -> _Layout:
    """The first line that has both names, with the delimiter that shows them."""
    wanted = _plain_name(source), _plain_name(target)
    for index, line in enumerate(top):
        for delimiter in _DELIMITERS:
            cells = [*map(_plain_name, _cells(line, delimiter))]
            if all(column in cells for column in wanted):
                if cells.count(wanted[0]) + cells.count(wanted[1]) > 2:
                    raise DataError.at(name, index + 1, f"{source!r} or {target!r} names two columns; rename one")
                return _Layout(delimiter, cells.index(wanted[0]), cells.index(wanted[1]), len(cells), index + 1)
    likely = next((line for line in top if any(all(_cells(line, mark)[1:2] or [""]) for mark in _DELIMITERS)), top[0])
    raise DataError(
        f"{name} has no header with the columns {source!r} and {target!r} (its first row is {likely[:80]!r}); "
        "give their names or numbers with --source-column and --target-column"
    )


def _guess_layout(top: list[str], name: str, source: int, target: int) -> _Layout:
    """The delimiter that cuts the most lines into the same number of cells."""
    if min(source, target) < 1:
        raise UsageError("columns are numbered from 1")
    best, most = None, 0
    for delimiter in _DELIMITERS:
        widths = [width for line in top if (width := len(_cells(line, delimiter))) >= max(source, target)]
        usual = max(widths, key=widths.count, default=0)
        if widths.count(usual) > most:
            best, most = _Layout(delimiter, source - 1, target - 1, usual, 0), widths.count(usual)
    if best is None:
        raise DataError(f"{name} has fewer than {counted(max(source, target), 'column')}")
    return best


class _Rows:
    """Each row with the number of its first line.

    A spreadsheet quotes cells in TSV too, but other programs do not, and their sentences may well start with a
    quotation mark. So a TSV line is taken as it stands where the quoted reading makes no sense.
    """

    def __init__(self, lines: Iterator[str], name: str, layout: _Layout) -> None:
        self._lines, self._name, self._layout = lines, name, layout
        self._put_back: deque[str] = deque()

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        number = self._layout.header_lines + 1
        while (line := self._next_line()) is not None:
            taken = [line]
            row = self._quoted_row(taken) if '"' in line else line.split(self._layout.delimiter)
            if self._layout.delimiter == "\t" and not self._is_likely(row, line):
                self._put_back.extendleft(reversed(taken[1:]))
                row, taken = line.split("\t"), [line]
            if row is None:
                cause = 'a quoted cell does not end where it should, or is too long; inside one, write " as ""'
                raise DataError.at(self._name, number, cause)
            yield number, row
            number += len(taken)

    def _next_line(self) -> str | None:
        return self._put_back.popleft() if self._put_back else next(self._lines, None)

    def _quoted_row(self, taken: list[str]) -> list[str] | None:
        """Adds to `taken` the further lines that the row needs."""

        def feed() -> Iterator[str]:
            yield f"{taken[0].rstrip(' ')}\n"
            while (line := self._next_line()) is not None:
                taken.append(line)
                yield f"{line.rstrip(' ')}\n"

        with suppress(csv.Error):
            return next(csv.reader(feed(), delimiter=self._layout.delimiter, skipinitialspace=True, strict=True))
        return None

    def _is_likely(self, row: list[str] | None, line: str) -> bool:
        if row is None or any("\t" in cell and "\n" in cell for cell in row):
            return False
        return len(row) == self._layout.width or line.count("\t") + 1 != self._layout.width


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return []


def _plain_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
