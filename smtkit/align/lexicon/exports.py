"""A translation table as the files that other tools read. Each line holds two words and t(target | source)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from smtkit.align.core.engine import TranslationTable
from smtkit.runtime.arrays import ByteArray, Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import kernel
from smtkit.text.escaping import escape, escape_for_table
from smtkit.text.numerals import MAX_NUMBER_BYTES, put_byte, put_bytes, put_float, put_integer
from smtkit.text.vocabulary import NEWLINE, SPACE, TAB, Spellings, spell, spelling_of

_DIGITS = 6
_LINES_PER_CHUNK = 1 << 16


class ExportLayout(NamedTuple):
    separator: int
    target_first: bool
    logarithm: bool
    null: str | None  # How the empty word is spelled, if it is listed.
    spelling: Callable[[str], str]


def _for_moses(word: str) -> str:
    return escape(word, {"NULL"}) if word == "NULL" else escape_for_table(word)


LAYOUTS = {
    "tsv": ExportLayout(TAB, False, False, None, str),
    "moses": ExportLayout(SPACE, True, False, "NULL", _for_moses),
    "fast_align": ExportLayout(TAB, False, True, "<eps>", partial(escape, reserved={"<eps>"})),
    "marian": ExportLayout(SPACE, True, False, None, str),
}


def format_entries(table: TranslationTable, layout: ExportLayout, counts: Int64Array | None) -> Iterator[bytes]:
    """The table's entries in their order, with their `counts` if given. The last source word stands for NULL."""
    sources = spell([*map(layout.spelling, table.source_words[:-1]), layout.null or ""]), table.sources
    targets = spell(list(map(layout.spelling, table.target_words))), table.targets
    (first_words, first), (second_words, second) = (targets, sources) if layout.target_first else (sources, targets)
    first_lengths, second_lengths = np.diff(first_words.starts), np.diff(second_words.starts)
    for start in range(0, len(first), _LINES_PER_CHUNK):
        part = slice(start, start + _LINES_PER_CHUNK)
        values = table.probabilities[part].astype(np.float64)
        room = first_lengths[first[part]] + second_lengths[second[part]] + 2 * MAX_NUMBER_BYTES + 4
        out = np.empty(room.sum(), np.uint8)
        numbers = np.log(values) if layout.logarithm else values
        links = np.empty(0, np.int64) if counts is None else counts[part]
        size = _print(first_words, first[part], second_words, second[part], numbers, links, layout.separator, out)
        yield out[:size].tobytes()


@kernel
def _print(
    first_words: Spellings,
    first: Int32Array,
    second_words: Spellings,
    second: Int32Array,
    numbers: Float64Array,
    counts: Int64Array,
    separator: int,
    out: ByteArray,
) -> int:
    end = 0
    for k in range(len(numbers)):
        end = put_byte(out, put_bytes(out, end, spelling_of(first_words, first[k])), separator)
        end = put_byte(out, put_bytes(out, end, spelling_of(second_words, second[k])), separator)
        end = put_float(out, end, numbers[k], _DIGITS)
        if len(counts):
            end = put_integer(out, put_byte(out, end, separator), counts[k])
        end = put_byte(out, end, NEWLINE)
    return end
