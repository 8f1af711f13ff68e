"""Printing the parts of an ARPA file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.lm.tables import MARKERS
from smtkit.runtime.arrays import ByteArray, Float32Array, Int32Array
from smtkit.runtime.kernels import kernel
from smtkit.text.escaping import LM_MARKERS, escape
from smtkit.text.numerals import MAX_NUMBER_BYTES, put_byte, put_bytes, put_float
from smtkit.text.vocabulary import NEWLINE, SPACE, TAB, Spellings, Vocabulary, spell, spelling_of

END = b"\n\\end\\\n"

_DIGITS = 7
_LINES_AT_ONCE = 1 << 15


class NgramLines(NamedTuple):
    """N-grams of one order, a row of words each. Those of the highest order have an empty array of back-offs."""

    words: Int32Array
    probabilities: Float32Array
    backoffs: Float32Array


def header(sizes: Sequence[int]) -> bytes:
    return b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % numbered for numbered in enumerate(sizes, 1))


def heading(order: int) -> bytes:
    return b"\n\\%d-grams:\n" % order


def arpa_spellings(vocabulary: Vocabulary) -> Spellings:
    """The first words become the markers, and a word that looks like one is escaped."""
    return spell([*MARKERS, *(escape(word, LM_MARKERS) for word in vocabulary.words()[len(MARKERS) :])])


def format_entries(entries: NgramLines, spellings: Spellings) -> list[bytes]:
    """Lines of `log10 probability <TAB> words <TAB> log10 back-off`."""
    chunks = []
    word_bytes = np.diff(spellings.starts) + 1
    for first in range(0, len(entries.words), _LINES_AT_ONCE):
        part = NgramLines._make(column[first : first + _LINES_AT_ONCE] for column in entries)
        out = np.empty(word_bytes[part.words].sum() + 2 * MAX_NUMBER_BYTES * len(part.words), np.uint8)
        chunks.append(out[: _print(part, spellings, out)].tobytes())
    return chunks


@kernel
def _print(entries: NgramLines, spellings: Spellings, out: ByteArray) -> int:
    end = 0
    for row in range(len(entries.words)):
        # Rounding can take a probability a little above 1, which readers refuse.
        end = put_float(out, end, min(np.log10(np.float64(entries.probabilities[row])), 0.0), _DIGITS)
        for position in range(entries.words.shape[1]):
            end = put_byte(out, end, SPACE if position else TAB)
            end = put_bytes(out, end, spelling_of(spellings, entries.words[row, position]))
        if len(entries.backoffs):
            end = put_float(out, put_byte(out, end, TAB), np.log10(np.float64(entries.backoffs[row])), _DIGITS)
        end = put_byte(out, end, NEWLINE)
    return end
