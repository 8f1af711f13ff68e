"""Extracted phrase pairs in the short, uniform spelling in which they are sorted.

A record is the line `source ||| target ||| code`. The code has two characters for each link (target, then source,
in ascending order) and then one for its two orientations. So byte order puts records in the order of the phrase
table, and brings together those of a pair that have the same links.
"""

from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.field_values import field_links
from smtkit.phrases.core.fields import (
    MAX_PHRASE_WORDS,
    SOURCE,
    TARGET,
    Fields,
    field_tokens,
    put_pair,
    refuse_rows,
    split_fields,
)
from smtkit.phrases.extract.orientations import NAMES
from smtkit.runtime.arrays import ByteArray, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel, view
from smtkit.text.decoding import MAX_LINE_BYTES, Block
from smtkit.text.links import Links, line_of_each, make_links
from smtkit.text.numerals import put_byte
from smtkit.text.vocabulary import NEWLINE, UNKNOWN, Vocabulary

CODE = 2

_LINKS, _ORIENTATIONS = 2, 3
# Every character of an orientation sorts before every character of a link.
_FIRST_ORIENTATION, _FIRST_POSITION = b"!0"
# The orientations and the line break.
_TAIL = 2


class Occurrences(NamedTuple):
    data: ByteArray
    lengths: Int32Array


def make_records(block: Block, reordering: bool) -> Occurrences:
    """From extracted lines, which must hold orientations if `reordering` is wanted."""
    if (offset := block.data.find(b"\r")) >= 0:
        raise block.error_at_byte(offset, "a carriage return inside the line; spell it &#x0D;")
    fields = split_fields(block, "source ||| target ||| links")
    too_long = np.maximum(fields.sizes[SOURCE], fields.sizes[TARGET]) > MAX_PHRASE_WORDS
    refuse_rows(block, fields, too_long, f"a phrase of more than {MAX_PHRASE_WORDS} words")
    links = _by_target(field_links(block, fields, _LINKS))
    lengths = fields.bounds[_LINKS] - fields.bounds[SOURCE] + 2 * np.diff(links.starts) + len("||| ||| !\n")
    refuse_rows(block, fields, lengths > MAX_LINE_BYTES, "a phrase pair of more than 1 MB")
    records = Occurrences(np.empty(lengths.sum(), np.uint8), lengths.astype(np.int32))
    _print_records(fields, links, _orientation_codes(block, fields, reordering), records.data)
    return records


def _by_target(links: Links) -> Links:
    """Sorted by target, then source, without repeats."""
    swapped = make_links(links.target, links.source, line_of_each(links), len(links.starts) - 1)
    return Links(swapped.target, swapped.source, swapped.starts)


def _orientation_codes(block: Block, fields: Fields, reordering: bool) -> Int64Array:
    """3 * previous + next for each row, or 0 if they are not wanted."""
    if not reordering:
        return np.zeros(len(fields.lines), np.int64)
    sizes = fields.sizes[_ORIENTATIONS]
    refuse_rows(block, fields, sizes < 2, "orientations are missing; run extract-phrases with --reordering")
    named = Vocabulary(NAMES).number(fields.data, *field_tokens(fields, _ORIENTATIONS), add=False)
    turns = named[sizes.cumsum() - sizes + np.arange(2)[:, None]].astype(np.int64)
    refuse_rows(block, fields, (turns == UNKNOWN).any(axis=0), f"an orientation must be {' or '.join(NAMES)}")
    codes: Int64Array = len(NAMES) * turns[0] + turns[1]
    return codes


@kernel
def _print_records(fields: Fields, links: Links, orientations: Int64Array, out: ByteArray) -> None:
    position = 0
    for row in range(len(fields.lines)):
        position = put_pair(out, position, fields, row)
        for link in range(links.starts[row], links.starts[row + 1]):
            out[position] = _FIRST_POSITION + links.target[link]
            out[position + 1] = _FIRST_POSITION + links.source[link]
            position += 2
        position = put_byte(out, position, _FIRST_ORIENTATION + orientations[row])
        position = put_byte(out, position, NEWLINE)


def split_records(data: bytes) -> Fields:
    return split_fields(Block(data, "the sorted phrase pairs", 1), "a record")


@view
def link_code(records: Fields, row: int) -> ByteArray:
    return records.data[records.bounds[CODE, row] : records.bounds[CODE + 1, row] - _TAIL]


@inline
def linked_word(code: ByteArray, link: int, side: int) -> int:
    """The position of a link's word in the SOURCE or TARGET phrase. A code has len(code) // 2 links."""
    return int(np.int64(code[2 * link + 1 - side])) - _FIRST_POSITION


@inline
def orientations_of(records: Fields, row: int) -> tuple[int, int]:
    """Towards the previous phrase and the next."""
    code = int(np.int64(records.data[records.bounds[CODE + 1, row] - _TAIL])) - _FIRST_ORIENTATION
    return code // 3, code % 3
