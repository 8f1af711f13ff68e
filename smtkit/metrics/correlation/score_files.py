"""Score files: a number on each line, or a table as a spreadsheet or `evaluate --format tsv` saves it."""

import csv
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.reading import TextFile, name_of, read_lines

_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_NOT_A_SCORE = re.compile(r"[-+]?(nan|inf|infinity)|#?n/?a|null|none", re.IGNORECASE)
_LONE_NUMBER_WITH_COMMA = re.compile(r"\s*[-+−]?\d+(,\d+)?\s*")
# The headers that `evaluate` gives to a score's interval and p-value.
_STATISTIC = re.compile(r"\S+_(low|high|p)")
_TOP_ROWS = 3


class Labels(NamedTuple):
    """Another column of a score's table. It leads if it stands before the scores."""

    header: str
    cells: list[str]
    leads: bool


class ScoreColumn(NamedTuple):
    """`gaps` has the index of each score that follows an empty line."""

    name: str
    values: list[float]
    labels: Sequence[Labels] = ()
    gaps: Sequence[int] = ()


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_scores(file: os.PathLike[str] | TextFile, header: str | None, flag: str) -> ScoreColumn:
    """The column with this header; else the one headed `score`; else the last column of numbers."""
    name = name_of(file)
    rows = _read_rows([unicodedata.normalize("NFC", line) for line in read_lines(file)], name)
    column, first = _find_named_column(rows, header or "score") or (None, 0)
    if column is None:
        if header:
            raise DataError(f"{name} has no column headed {header!r}; check {flag}")
        column, first = _find_numbers(rows, name)
        if first and len(rows[first].cells) > 1:
            log.info("%s: reading the column %r; %s names another", name, rows[first - 1].cell(column), flag)
    body = rows[first:]
    if len({mark for row in body for mark in ".," if mark in row.cell(column)}) > 1:
        row = next(row for row in body if "," in row.cell(column))
        raise DataError.at(name, row.line, f"{row.cell(column)!r} has a comma but other scores have a decimal point")
    width = max((len(row.cells) for row in rows[max(first - 1, 0) : first + 1]), default=0)
    values = [_parse_score(row, column, width, name) for row in body]
    headers = rows[first - 1] if first else _Row(0, [])
    labels = [
        Labels(headers.cell(other).casefold(), [row.cell(other) for row in body], other < column)
        for other in range(width)
        if other != column
    ]
    gaps = [index for index in range(1, len(body)) if body[index].line > body[index - 1].line + 1]
    return ScoreColumn(name, values, labels, gaps)


def _read_rows(lines: list[str], name: str) -> list[_Row]:
    """Empty rows and columns go. The separator is the first of tab, semicolon and comma that most lines have."""
    filled = [line.strip() for line in lines if line.strip()]
    if lines and re.fullmatch("sep=.", lines[0]):
        lines = ["", *lines[1:]]
    separator = next((mark for mark in "\t;," if 2 * sum(mark in line for line in filled) > len(filled)), None)
    if separator == "," and all(map(_LONE_NUMBER_WITH_COMMA.fullmatch, filled)):
        example = next(line for line in filled if "," in line)
        raise DataError(
            f"{name}: {example!r} may be one number or a label and a score; write a decimal point, or add a header"
        )
    rows = _split_table(lines, separator, name) if separator else _split_at_spaces(lines)
    used = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    return [_Row(line, [cell for at, cell in enumerate(cells) if at in used]) for line, cells in rows if any(cells)]


def _split_table(lines: list[str], separator: str, name: str) -> list[_Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        rows = [_Row(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise DataError.at(name, reader.line_num, f"the table is damaged ({error})") from None
    # Under a header of one cell, commas are decimal.
    if separator == "," and len(rows[0].cells) == 1 and all(map(_LONE_NUMBER_WITH_COMMA.fullmatch, lines[1:])):
        return _split_at_spaces(lines)
    return rows


def _split_at_spaces(lines: list[str]) -> list[_Row]:
    """Where rows differ in length, labels hold spaces, and only the last word is a score."""
    rows = [_Row(number, [word.strip('"') for word in line.split()]) for number, line in enumerate(lines, 1)]
    if len({len(row.cells) for row in rows if row.cells and _NUMBER.fullmatch(row.cells[-1])}) <= 1:
        return rows
    return [_Row(line, [" ".join(cells[:-1]), cells[-1]]) for line, cells in rows if cells]


def _find_named_column(rows: list[_Row], header: str) -> tuple[int, int] | None:
    """The column, and the row after its header. A title may come before the header, but no row of scores."""
    found = None
    for index, row in enumerate(rows):
        folded = [cell.casefold() for cell in row.cells]
        if header.casefold() in folded:
            found = folded.index(header.casefold()), index + 1
        elif found:
            break
    return found


def _find_numbers(rows: list[_Row], name: str) -> tuple[int, int]:
    """The last column that mostly holds numbers, and the row after its header."""
    numbers = Counter(column for row in rows for column, cell in enumerate(row.cells) if _is_meant_as_score(cell))
    columns = [column for column, count in numbers.items() if 2 * count >= max(numbers.values())]
    if not columns:
        raise DataError(f"{name} has no scores; expected a number on each line, or a table with a column of numbers")
    beside_a_score = {at for row in rows[:_TOP_ROWS] for at, cell in enumerate(row.cells) if _STATISTIC.fullmatch(cell)}
    column = max(set(columns) - beside_a_score or columns)
    first = next(index for index, row in enumerate(rows) if _is_meant_as_score(row.cell(column)))
    # A title is shorter than the header. A row as full as the one before it is a row of scores, though damaged.
    while (
        column and first > 1 and rows[first - 2].cell(column) and len(rows[first - 2].cells) == len(rows[first].cells)
    ):
        first -= 1
    return column, first


def _is_meant_as_score(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NOT_A_SCORE.fullmatch(cell))


def _parse_score(row: _Row, column: int, width: int, name: str) -> float:
    if any(row.cells[width:]):
        raise DataError.at(name, row.line, f"more than {counted(width, 'cell')}; quote a cell that holds the separator")
    cell = row.cell(column)
    value = float(cell.replace(",", ".").replace("−", "-")) if _NUMBER.fullmatch(cell) else math.nan
    if not math.isfinite(value):
        raise DataError.at(name, row.line, f"{cell[:40]!r} is not a score" if cell else "the score is missing")
    return value
