"""Lines of `source ||| target ||| ...`, cut into fields, and the 64-bit keys that stand for phrases and pairs."""

from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, ByteArray, Int32Array, Int64Array, UInt64Array
from smtkit.runtime.errors import DataError
from smtkit.runtime.instructions import (
    bytes_below,
    bytes_equal,
    count_ones,
    load_word,
    reverse_bytes,
    store_word,
    trailing_zeros,
)
from smtkit.runtime.kernels import inline, kernel, view
from smtkit.text.decoding import Block, count_lines
from smtkit.text.numerals import put_byte, put_bytes
from smtkit.text.vocabulary import NEWLINE, SPACE, TAB

SOURCE, TARGET = 0, 1
BAR, DASH = b"|-"
# Scoring keeps the words that a word is linked to as the bits of one integer.
MAX_PHRASE_WORDS = 63

_KEPT_FIELDS = 4
_ZERO = ord("0")
_EMPTY_KEY, _KEY_FACTOR = np.uint64(0xCBF29CE484222325), np.uint64(0x9E3779B97F4A7C15)


class Fields(NamedTuple):
    """Field f of row r is data[bounds[f, r]:bounds[f + 1, r]]: its sizes[f, r] tokens, each followed by one space.

    A row is a line that is not blank; `lines` says which one. A missing field is empty.
    """

    data: ByteArray
    bounds: Int32Array
    sizes: Int32Array
    lines: Int32Array


def split_fields(block: Block, expected: str) -> Fields:
    """The first four fields of each line. `expected` describes a line to the user whose source or target is empty."""
    lines = count_lines(block.data)
    bounds, sizes = np.empty((_KEPT_FIELDS + 1, lines), np.int32), np.zeros((_KEPT_FIELDS, lines), np.int32)
    text, data = (np.empty(len(block.data) + 8, np.uint8) for _ in range(2))
    text[:-8] = np.frombuffer(block.data, np.uint8)
    fields = Fields(data, bounds, sizes, np.empty(lines, np.int32))
    rows = _split(text, fields)
    if rows < lines:
        fields = select_rows(fields, np.arange(rows))
    refuse_rows(block, fields, (fields.sizes[SOURCE] == 0) | (fields.sizes[TARGET] == 0), f"expected '{expected}'")
    return fields


def select_rows(fields: Fields, rows: Int64Array) -> Fields:
    return Fields(fields.data, fields.bounds.take(rows, axis=1), fields.sizes.take(rows, axis=1), fields.lines[rows])


def refuse_rows(block: Block, fields: Fields, bad: BoolArray, cause: str) -> None:
    if bad.any():
        raise row_error(block, fields, int(bad.argmax()), cause)


def row_error(block: Block, fields: Fields, row: int, cause: str) -> DataError:
    return block.error(int(fields.lines[row]), cause)


def field_text(fields: Fields, field: int, row: int) -> str:
    return fields.data[fields.bounds[field, row] : fields.bounds[field + 1, row]].tobytes().decode()[:-1]


def field_tokens(fields: Fields, field: int) -> tuple[Int32Array, Int32Array]:
    """Where each token of one field starts and ends, row after row."""
    starts, ends = np.empty((2, fields.sizes[field].sum()), np.int32)
    _find_tokens(fields.data, fields.bounds[field], fields.bounds[field + 1], starts, ends)
    return starts, ends


def phrase_keys(data: ByteArray, starts: Int32Array, ends: Int32Array) -> UInt64Array:
    """A hash of each data[starts[k]:ends[k]]."""
    keys = np.empty(len(starts), np.uint64)
    _hash_ranges(data, starts, ends, keys)
    return keys


def field_keys(fields: Fields, field: int) -> UInt64Array:
    return phrase_keys(fields.data, fields.bounds[field], fields.bounds[field + 1])


def pair_keys(source_keys: UInt64Array, target_keys: UInt64Array) -> UInt64Array:
    return source_keys * _KEY_FACTOR + target_keys


@inline
def pair_key(source_key: np.uint64, target_key: np.uint64) -> np.uint64:
    return source_key * _KEY_FACTOR + target_key


@view
def field_of(fields: Fields, field: int, row: int) -> ByteArray:
    return fields.data[fields.bounds[field, row] : fields.bounds[field + 1, row]]


@inline
def put_bars(out: ByteArray, position: int) -> int:
    for offset in range(3):
        out[position + offset] = BAR
    return put_byte(out, position + 3, SPACE)


@inline
def put_pair(out: ByteArray, position: int, fields: Fields, row: int) -> int:
    """`source ||| target ||| `."""
    for field in range(2):
        position = put_bars(out, put_bytes(out, position, field_of(fields, field, row)))
    return position


@inline
def put_link(out: ByteArray, position: int, source: int, target: int) -> int:
    position = put_byte(out, _put_index(out, position, source), DASH)
    return put_byte(out, _put_index(out, position, target), SPACE)


@inline
def _put_index(out: ByteArray, position: int, index: int) -> int:
    if index >= 10:
        position, index = put_byte(out, position, _ZERO + index // 10), index % 10
    return put_byte(out, position, _ZERO + index)


@kernel
def _split(text: ByteArray, fields: Fields) -> int:
    """Returns the number of rows. A word can be read or written past the end of the text and of the data."""
    position = written = row = 0
    for line in range(len(fields.lines)):
        fields.bounds[0, row], fields.lines[row] = written, line
        field = 0
        while field == 0 or text[position - 1] != NEWLINE:
            position, end, tokens = _copy_field(text, position, fields.data, written)
            if field < _KEPT_FIELDS:
                written = fields.bounds[field + 1, row] = end
                fields.sizes[field, row] = tokens
            field += 1
        for missing in range(field, _KEPT_FIELDS):
            fields.bounds[missing + 1, row] = written
        row += field > 1 or written > fields.bounds[0, row]
    return row


@inline
def _copy_field(text: ByteArray, position: int, out: ByteArray, written: int) -> tuple[int, int, int]:
    """Copy up to `|||` or the line's end. Returns the positions after that and after the copy, and the tokens."""
    position += text[position] == SPACE
    tokens, after_token = 0, 1
    while True:
        # Copy up to eight bytes at once, stopping at a bar, a control character or a space too many.
        word = load_word(text, position)
        spaces = bytes_equal(word, SPACE)
        stops = bytes_equal(word, BAR) | bytes_below(word, SPACE) | spaces & (spaces << 1 | after_token)
        store_word(out, written, word)
        if stops == 0:
            position, written, tokens, after_token = position + 8, written + 8, tokens + count_ones(spaces), spaces >> 7
            continue
        plain = trailing_zeros(stops)
        tokens += count_ones(spaces & (1 << plain) - 1)
        after_token = (spaces << 1 | after_token) >> plain & 1
        byte, position, written = text[position + plain], position + plain + 1, written + plain
        bars = byte == BAR and text[position] == BAR and text[position + 1] == BAR
        if not (bars or byte == NEWLINE or byte == SPACE or byte == TAB):  # noqa: SIM109
            written, after_token = written + 1, 0
        elif not after_token:
            written, tokens, after_token = put_byte(out, written, SPACE), tokens + 1, 1
        if bars or byte == NEWLINE:
            return position + 2 * bars, written, tokens


@kernel
def _find_tokens(data: ByteArray, firsts: Int32Array, lasts: Int32Array, starts: Int32Array, ends: Int32Array) -> None:
    token = 0
    for row in range(len(firsts)):
        start = np.int64(firsts[row])
        while start < lasts[row]:
            end = start
            while bytes_equal(load_word(data, end), SPACE) == 0:
                end += 8
            end += trailing_zeros(bytes_equal(load_word(data, end), SPACE))
            starts[token], ends[token] = start, end
            token, start = token + 1, end + 1


@kernel
def _hash_ranges(data: ByteArray, starts: Int32Array, ends: Int32Array, keys: UInt64Array) -> None:
    for k in range(len(keys)):
        key = _EMPTY_KEY
        for first in range(np.int64(starts[k]), ends[k], 8):
            key = (key ^ eight_bytes(data, first, ends[k])) * _KEY_FACTOR
            key = (key ^ (key >> np.uint64(32))) * _KEY_FACTOR
            key ^= key >> np.uint64(29)
        keys[k] = key


@inline
def eight_bytes(data: ByteArray, first: int, end: int) -> np.uint64:
    """Those from `first` on, as a number that sorts as they do. Zeros stand for what lies at `end` and after it."""
    number = np.uint64(0)
    if first < end and first + 8 <= len(data):
        dropped = np.uint64(8 * max(first + 8 - end, 0))
        number = reverse_bytes(load_word(data, first)) >> dropped << dropped
    else:
        for offset in range(end - first):
            number |= np.uint64(data[first + offset]) << np.uint64(56 - 8 * offset)
    return number
