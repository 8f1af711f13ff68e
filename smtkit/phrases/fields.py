"""Lines of `source ||| target ||| ...`, cut into fields, and the 64-bit keys that stand for phrases and pairs."""

from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, ByteArray, Int32Array, Int64Array, UInt64Array, as_bytes
from smtkit.runtime.errors import DataError
from smtkit.runtime.kernels import inline, kernel, view
from smtkit.text.decoding import Block
from smtkit.text.numerals import put_byte, put_bytes, put_integer
from smtkit.text.vocabulary import NEWLINE, SPACE, TAB

SOURCE, TARGET = 0, 1
BAR, DASH = b"|-"
# Scoring keeps the words that a word is linked to as the bits of one integer.
MAX_PHRASE_WORDS = 63

_KEPT_FIELDS = 4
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
    lines = block.data.count(b"\n")
    bounds, sizes = np.empty((_KEPT_FIELDS + 1, lines), np.int32), np.zeros((_KEPT_FIELDS, lines), np.int32)
    fields = Fields(as_bytes(block.data), bounds, sizes, np.empty(lines, np.int32))
    rows = _split(fields)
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
    position = put_byte(out, put_integer(out, position, source), DASH)
    return put_byte(out, put_integer(out, position, target), SPACE)


@kernel
def _split(fields: Fields) -> int:
    """Works in place: every token was followed by at least one byte that is dropped. Returns the number of rows."""
    data = fields.data
    position = written = row = 0
    for line in range(len(fields.lines)):
        fields.bounds[0, row], fields.lines[row] = written, line
        field, token_start = 0, written
        while True:
            byte = data[position]
            position += 1
            bars = byte == BAR and data[position] == BAR and data[position + 1] == BAR
            if not bars and (byte > SPACE or (byte != SPACE and byte != TAB and byte != NEWLINE)):
                data[written] = byte
                written += field < _KEPT_FIELDS
                continue
            if written > token_start:
                data[written] = SPACE
                written = token_start = written + 1
                fields.sizes[field, row] += 1
            if byte == NEWLINE:
                break
            if bars:
                position, field = position + 2, field + 1
                fields.bounds[min(field, _KEPT_FIELDS), row] = written
        for missing in range(field, _KEPT_FIELDS):
            fields.bounds[missing + 1, row] = written
        row += field > 0 or written > fields.bounds[0, row]
    return row


@kernel
def _find_tokens(data: ByteArray, firsts: Int32Array, lasts: Int32Array, starts: Int32Array, ends: Int32Array) -> None:
    token = 0
    for row in range(len(firsts)):
        start = firsts[row]
        for position in range(start, lasts[row]):
            # Writing each time is quicker than a branch that cannot be predicted.
            starts[token], ends[token] = start, position
            at_end = data[position] == SPACE
            token, start = token + at_end, position + 1 if at_end else start


@kernel
def _hash_ranges(data: ByteArray, starts: Int32Array, ends: Int32Array, keys: UInt64Array) -> None:
    for k in range(len(keys)):
        text = data[starts[k] : ends[k]]
        key = _EMPTY_KEY
        for first in range(0, len(text), 8):
            key = (key ^ eight_bytes(text, first)) * _KEY_FACTOR
            key = (key ^ (key >> np.uint64(32))) * _KEY_FACTOR
            key ^= key >> np.uint64(29)
        keys[k] = key


@inline
def eight_bytes(text: ByteArray, first: int) -> np.uint64:
    """As a number that sorts as they do. Zeros stand for what is past the end."""
    number = np.uint64(0)
    if first + 8 <= len(text):
        for offset in range(8):  # Unsigned indices let the compiler make this one load.
            number = number << np.uint64(8) | np.uint64(text[np.uint64(first) + np.uint64(offset)])
    else:
        for offset in range(len(text) - first):
            number |= np.uint64(text[first + offset]) << np.uint64(56 - 8 * offset)
    return number
