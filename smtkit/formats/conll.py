"""CoNLL columns: a token a line with its label last, and an empty line after each sentence."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from smtkit.runtime.errors import DataError, counted
from smtkit.text.reading import Text, name_of, read_lines, split_tokens

DOCUMENT_START = "-DOCSTART-"

_CONLL_U_COLUMNS = 10
_SPAN_LABEL = re.compile(r"[BIESLU]-\w")
_METADATA = re.compile(r"# ?[\w .-]+ = |# ?new(doc|par)\b")
# This comment spells out the sentence, so it would be untrue of a translation.
_SENTENCE_TEXT = re.compile(r"# ?text ?=")


class LabelledSentence(NamedTuple):
    """`before` holds the comments and document markers that lead up to it. Its first token is on `line`."""

    before: list[str]
    tokens: list[str]
    labels: list[str]
    line: int


class Conll(NamedTuple):
    """`after` holds the markers that follow the last sentence."""

    sentences: list[LabelledSentence]
    after: list[str]
    separator: str


def read_conll(text: Text) -> Conll:
    lines, name = [line.strip(" \t") for line in read_lines(text)], name_of(text)
    widths = Counter(len(_columns(line)) for line in lines if line and not line.startswith(("#", DOCUMENT_START)))
    width = max(2, widths.most_common(1)[0][0] if widths else 0)
    labels = {_columns(line)[-1] for line in lines if line and not line.startswith("#")}
    before: list[str] = []
    tables = []
    for _, block in groupby(enumerate(lines, 1), lambda row: (not row[1], row[1].startswith(DOCUMENT_START))):
        rows = list(block)
        while rows and rows[0][1] and _is_marker(rows[0][1], width, labels):
            marker = rows.pop(0)[1]
            before += [marker, ""] if marker.startswith(DOCUMENT_START) else [marker]
        if rows and rows[0][1]:
            tables.append((before, [_checked(line, width, name, number) for number, line in rows], rows[0][0]))
            before = []
    numbered = width > 2 and any(
        all(row[0] == str(k) for _, table, _ in tables for k, row in enumerate(table, first)) for first in (0, 1)
    )
    if tables and width == _CONLL_U_COLUMNS and tables[0][1][0][0][0].isdigit():
        cause = "this is CoNLL-U, whose last column is no label; keep the word and one label, as with cut -f2,4"
        raise DataError.at(name, tables[0][2], cause)
    _refuse_labels_elsewhere([(first + k, row) for _, table, first in tables for k, row in enumerate(table)], name)
    sentences = [
        LabelledSentence(markers, [row[numbered] for row in table], [row[-1] for row in table], number)
        for markers, table, number in tables
    ]
    return Conll(sentences, before, "\t" if any("\t" in line for line in lines) else " ")


def conll_lines(conll: Conll) -> Iterator[str]:
    for sentence in conll.sentences:
        yield from (marker for marker in sentence.before if not _SENTENCE_TEXT.match(marker))
        yield from map(conll.separator.join, zip(sentence.tokens, sentence.labels, strict=True))
        yield ""
    yield from conll.after


def _columns(line: str) -> list[str]:
    """Where there are tabs, a token may hold spaces."""
    return (
        [column.strip(" ") for column in line.split("\t") if column.strip(" ")] if "\t" in line else split_tokens(line)
    )


def _is_marker(line: str, width: int, labels: set[str]) -> bool:
    """A hash may also be a token, and then has a label as the others do."""
    columns = _columns(line)
    has_label = len(columns) == width and ("\t" in line or columns[-1] in labels or _SPAN_LABEL.match(columns[-1]))
    is_comment = line.startswith("#") and (not has_label or bool(_METADATA.match(line)))
    return is_comment or line.startswith(DOCUMENT_START)


def _refuse_labels_elsewhere(rows: list[tuple[int, list[str]]], name: str) -> None:
    """Spans in another column are a mistake if the last has none, unless they are the chunks beside its labels."""
    last = {row[-1] for _, row in rows}
    if any(map(_SPAN_LABEL.match, last)):
        return
    for column in range(len(rows[0][1]) - 1 if rows else 0):
        inside = [(line, row[column]) for line, row in rows if row[column] != "O"]
        if inside and all(_SPAN_LABEL.match(label) and label[2:] != "NP" for _, label in inside):
            cause = f"the labels seem to be in column {column + 1}; keep the token and then its label, as with cut -f"
            raise DataError.at(name, inside[0][0], cause)


def _checked(line: str, width: int, name: str, number: int) -> list[str]:
    columns = _columns(line)
    if len(columns) != width and len(split_tokens(line)) == width:
        return split_tokens(line)
    if len(columns) != width:
        cause = f"{counted(len(columns), 'column')} where {width} were expected: a token a line, with its label last"
        raise DataError.at(name, number, cause)
    return columns
