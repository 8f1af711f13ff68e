"""Text that lines up in a terminal, whatever its script, and that cannot steer the terminal."""

import itertools
import os
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from smtkit.text.reading import Lines
from smtkit.text.width import width_of

GREEN, CYAN, YELLOW, RED, BOLD, FAINT = "32", "36", "33", "31", "1", "2"

# Control characters, line separators, and the marks that turn the rest of a line round.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class Screen(NamedTuple):
    """`columns` is None for a file or a pipe, where nothing is folded."""

    columns: int | None = None
    colored: bool = False

    def paint(self, text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self.colored else text


def find_screen(destination: str, color: str) -> Screen:
    """`color` is `always`, `never`, or `auto`: on a terminal, unless NO_COLOR is set."""
    is_terminal = destination == "-" and sys.stdout.isatty()
    wanted = is_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    columns = shutil.get_terminal_size().columns if is_terminal else None
    return Screen(columns, color == "always" or (color == "auto" and wanted))


def as_lines(lines: Iterable[str]) -> Lines:
    """For the writer, in large pieces. A file name that is not UTF-8 may be among them."""
    remaining = iter(lines)
    groups = iter(lambda: list(itertools.islice(remaining, 1000)), [])
    return Lines("\n".join([*group, ""]).encode(errors="replace") for group in groups)


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def align_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left and the others to the right."""
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join([row[0] + gaps[0], *map(str.__add__, gaps[1:], row[1:])]).rstrip())
    return lines
