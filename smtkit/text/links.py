"""Word links as text: `0-0 1-2`, source index first. Plain NumPy, so that the metrics can use it without Numba."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.errors import counted
from smtkit.text.decoding import Block

_LINK = rb"\d{1,6}[%s]\d{1,6}"
_BAD_TOKEN = {
    possible: re.compile(rb"(?<![^ \t\n])(?!" + _LINK % marks + rb"[ \t\n])[^ \t\n]+")
    for possible, marks in ((False, b"-"), (True, b"-?p"))
}
_MARKS_TO_SPACES = bytes.maketrans(b"-?p", b"   ")


class Links(NamedTuple):
    """Line n links source[k] to target[k] for k from starts[n] to starts[n + 1], sorted by source, then target."""

    source: Int32Array
    target: Int32Array
    starts: Int64Array


def parse_links(block: Block, *, one_based: bool = False) -> Links:
    """A link that a line repeats counts once."""
    source, target, lines, _ = _parse(block, one_based, possible=False)
    return make_links(source, target, lines, block.data.count(b"\n"))


def parse_gold_links(block: Block, *, one_based: bool = False) -> tuple[Links, Links]:
    """The sure links, and those with the possible ones (`1?2` or `1p2`) added."""
    source, target, lines, sure = _parse(block, one_based, possible=True)
    line_count = block.data.count(b"\n")
    return make_links(source[sure], target[sure], lines[sure], line_count), make_links(
        source, target, lines, line_count
    )


def make_links(source: Int32Array, target: Int32Array, lines: Int64Array, line_count: int) -> Links:
    """From links in any order, each with its line."""
    keys = lines << 40 | source.astype(np.int64) << 20 | target
    keys.sort(kind="stable")
    keys = keys[np.diff(keys, prepend=-1) != 0]
    starts = np.searchsorted(keys, np.arange(line_count + 1) << 40).astype(np.int64)
    return Links((keys >> 20 & 0xFFFFF).astype(np.int32), (keys & 0xFFFFF).astype(np.int32), starts)


def links_from_pairs(lines: Sequence[Iterable[tuple[int, int]]]) -> Links:
    triples = np.array([(*link, line) for line, links in enumerate(lines) for link in links], np.int64).reshape(-1, 3)
    return make_links(triples[:, 0].astype(np.int32), triples[:, 1].astype(np.int32), triples[:, 2], len(lines))


def pairs_of(links: Links, line: int) -> list[tuple[int, int]]:
    span = slice(links.starts[line], links.starts[line + 1])
    return list(zip(links.source[span].tolist(), links.target[span].tolist(), strict=True))


def line_of_each(links: Links) -> Int64Array:
    return np.repeat(np.arange(len(links.starts) - 1), np.diff(links.starts))


def check_links(links: Links, block: Block, source_lengths: Int64Array, target_lengths: Int64Array) -> None:
    """Refuse a link that is outside its sentence."""
    lines = line_of_each(links)
    outside = (links.source >= source_lengths[lines]) | (links.target >= target_lengths[lines])
    if outside.any():
        first = outside.argmax()
        line, source, target = int(lines[first]), links.source[first], links.target[first]
        side, lengths = ("source", source_lengths) if source >= source_lengths[line] else ("target", target_lengths)
        cause = _why_outside(links, source_lengths[lines], target_lengths[lines])
        raise block.error(
            line, f"link {source}-{target} is outside the {side} sentence ({counted(lengths[line], 'token')}); {cause}"
        )


def _why_outside(links: Links, source_lengths: Int64Array, target_lengths: Int64Array) -> str:
    """The reading under which all these links fit. The lengths are those of each link's sentences."""

    def fit(source: Int32Array, target: Int32Array, first: int) -> bool:
        inside = (source < source_lengths + first) & (target < target_lengths + first)
        return bool(inside.all()) and min(source.min(), target.min()) >= first

    from_one = "if the links count from 1, pass --one-based"
    swapped = "they fit the other way round, so source and target are swapped, in the corpus or in the links"
    if fit(links.source, links.target, 1):
        return from_one
    if fit(links.target, links.source, 0):
        return f"links are source-target, and {swapped}"
    if fit(links.target, links.source, 1):
        return f"{from_one}; then {swapped}"
    return "the links must be made from this very text, with the same lines and tokens"


def format_links(links: Links) -> bytes:
    """One line of text for each line of links."""
    lengths = np.diff(links.starts)
    size = int(max(links.source.max(initial=0), links.target.max(initial=0))) + 1
    numerals = np.arange(size).astype(f"S{len(str(size))}")
    # Each link, and each empty line, is a row of fixed width whose padding is dropped at the end.
    row_starts = starts_from_lengths(np.maximum(lengths, 1))
    layout = [("source", numerals.dtype), ("dash", "S1"), ("target", numerals.dtype), ("end", "S1")]
    rows = np.zeros(row_starts[-1], layout)
    linked = np.repeat(lengths > 0, np.maximum(lengths, 1))
    rows["source"][linked], rows["target"][linked] = numerals[links.source], numerals[links.target]
    rows["dash"][linked], rows["end"] = b"-", b" "
    rows["end"][row_starts[1:] - 1] = b"\n"
    return rows.tobytes().translate(None, b"\0")


def _parse(block: Block, one_based: bool, possible: bool) -> tuple[Int32Array, Int32Array, Int64Array, BoolArray]:
    """Each link's source, target and line, and whether it is sure."""
    if bad := _BAD_TOKEN[possible].search(block.data):
        token = bad[0].decode()[:40]
        raise block.error_at_byte(bad.start(), f"{token!r} is not a link; expected source-target, as in 0-0 1-2")
    data = np.frombuffer(block.data, np.uint8)
    marks = np.flatnonzero((data == ord("-")) | (data > ord("9")))
    numbers = np.fromstring(block.data.translate(_MARKS_TO_SPACES), np.int32, 2 * len(marks), sep=" ") - one_based
    marks_per_line = np.diff(np.searchsorted(marks, np.flatnonzero(data == ord("\n"))), prepend=0)
    lines = np.repeat(np.arange(len(marks_per_line)), marks_per_line)
    if numbers.min(initial=0) < 0:
        raise block.error(int(lines[numbers.argmin() // 2]), "a link has index 0, so drop --one-based")
    return numbers[0::2], numbers[1::2], lines, data[marks] == ord("-")
