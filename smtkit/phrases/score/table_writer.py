"""The lines of phrase tables and reordering tables."""

from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.fields import SOURCE, TARGET, Fields, put_bars, put_link, put_pair
from smtkit.phrases.score.occurrences import CODE, link_code, linked_word
from smtkit.runtime.arrays import ByteArray, Float64Array, Int64Array, UInt64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.numerals import MAX_NUMBER_BYTES, put_byte, put_bytes, put_float, put_integer
from smtkit.text.vocabulary import NEWLINE, SPACE

_DIGITS = 6
_MEMO_BITS = 10
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class _Memo(NamedTuple):
    """Most scores are among a few fractions. The score with bits[k] was last printed at out[start[k]:stop[k]]."""

    bits: UInt64Array
    start: Int64Array
    stop: Int64Array


def format_table(records: Fields, rows: Int64Array, scores: Float64Array, counts: Int64Array | None = None) -> bytes:
    """`source ||| target ||| scores` for some records; with `counts`, then ` ||| links ||| counts`."""
    counts = np.empty((len(rows), 0), np.int64) if counts is None else counts
    bounds = records.bounds
    phrases, codes = (bounds[CODE] - bounds[SOURCE])[rows].sum(), (bounds[CODE + 1] - bounds[CODE])[rows].sum()
    numbers = (scores.size + counts.size) * MAX_NUMBER_BYTES
    out = np.empty(phrases + codes * len("62-") + numbers + len(rows) * 4 * len("||| "), np.uint8)
    memo = _Memo(np.zeros(1 << _MEMO_BITS, np.uint64), *np.zeros((2, 1 << _MEMO_BITS), np.int64))
    return out[: _print_lines(records, rows, scores, counts, memo, out)].tobytes()


@kernel
def _print_lines(
    records: Fields, rows: Int64Array, scores: Float64Array, counts: Int64Array, memo: _Memo, out: ByteArray
) -> int:
    position = 0
    for k in range(len(rows)):
        position = put_pair(out, position, records, rows[k])
        for column in range(scores.shape[1]):
            position = _put_score(out, position, scores[k, column], memo)
        if counts.shape[1]:
            position = put_bars(out, position)
            code = link_code(records, rows[k])
            for link in range(len(code) // 2):
                position = put_link(out, position, linked_word(code, link, SOURCE), linked_word(code, link, TARGET))
            position = put_bars(out, position)
            for column in range(counts.shape[1]):
                position = put_byte(out, put_integer(out, position, counts[k, column]), SPACE)
        out[position - 1] = NEWLINE
    return position


@inline
def _put_score(out: ByteArray, position: int, score: float, memo: _Memo) -> int:
    """`score` is above 0, so its bits are not those of an empty slot."""
    bits = np.float64(score).view(np.uint64)
    slot = bits * _SPREAD >> np.uint64(64 - _MEMO_BITS)
    if memo.bits[slot] == bits:
        stop = put_bytes(out, position, out[memo.start[slot] : memo.stop[slot]])
    else:
        stop = put_float(out, position, score, _DIGITS)
        memo.bits[slot], memo.start[slot], memo.stop[slot] = bits, position, stop
    return put_byte(out, stop, SPACE)
