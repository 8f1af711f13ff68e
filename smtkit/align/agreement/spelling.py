"""How alike two words are spelled: the longest common subsequence over the longer length (Melamed 1999), cubed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.runtime.arrays import Int32Array, UInt32Array
from smtkit.runtime.instructions import count_ones
from smtkit.runtime.kernels import inline, kernel

MAX_LETTERS = 24

_LEAST_COMMON, _OUT_OF = 3, 5
_LEAST_LETTERS = 4  # Shorter words are alike by chance, so they count only if they are the same. So do numbers.
_LETTER_SLOTS = 1 << 12
_ZERO, _NINE = b"09"


class Letters(NamedTuple):
    """One row for each word."""

    codes: UInt32Array
    lengths: Int32Array
    outlines: NDArray[Any]


OUTLINE = np.dtype([("mask", "u4"), ("repeats", "u2"), ("needed", "u2")])
"""A bit for each of a word's letters, how many letters found theirs set already, and how many must be common."""


def letters_of(words: list[str]) -> Letters:
    codes = np.array(words, f"U{MAX_LETTERS}").view(np.uint32).reshape(len(words), MAX_LETTERS)
    lengths = np.minimum(np.fromiter(map(len, words), np.int32, len(words)), np.int32(MAX_LETTERS))
    letters = Letters(codes, lengths, np.empty(len(words), OUTLINE))
    _set_outlines(letters)
    return letters


def new_places() -> Int32Array:
    """Working space for `similarity`."""
    return np.zeros(_LETTER_SLOTS, np.int32)


@kernel
def _set_outlines(letters: Letters) -> None:
    for word in range(len(letters.lengths)):
        length, mask, outline = letters.lengths[word], 0, letters.outlines[word]
        for position in range(length):
            mask |= 1 << letters.codes[word, position] % 32
        outline.mask, outline.repeats = mask, length - count_ones(mask)
        outline.needed = length if length < _LEAST_LETTERS else -(-length * _LEAST_COMMON // _OUT_OF)


@inline
def may_be_alike(source: Any, target: Any) -> bool:
    """From two outlines. A letter that one word lacks cannot be common, which rules out most pairs at once."""
    most_common = count_ones(source.mask & target.mask) + min(source.repeats, target.repeats)
    return bool(most_common >= max(source.needed, target.needed))


@inline
def similarity(source: Letters, target: Letters, e: int, f: int, places: Int32Array) -> np.float32:
    """From 0 to 1."""
    source_length, target_length = source.lengths[e], target.lengths[f]
    shorter, longer = min(source_length, target_length), max(source_length, target_length)
    must_be_same = shorter < _LEAST_LETTERS or _ZERO <= source.codes[e, 0] <= _NINE
    common = _common_letters(source.codes[e, :source_length], target.codes[f, :target_length], places)
    if _OUT_OF * common < (_OUT_OF if must_be_same else _LEAST_COMMON) * longer:
        return np.float32(0)
    ratio = common / longer
    return np.float32(ratio * ratio * ratio)


@inline
def _common_letters(first: UInt32Array, second: UInt32Array, places: Int32Array) -> int:
    """With a row of the table in one integer (Hyyrö 2004). `places` is all zeros before and after."""
    for position in range(len(first)):
        places[first[position] % _LETTER_SLOTS] |= 1 << position
    row = -1
    for position in range(len(second)):
        matches = row & places[second[position] % _LETTER_SLOTS]
        row = (row + matches) | (row - matches)
    for position in range(len(first)):
        places[first[position] % _LETTER_SLOTS] = 0
    return int(count_ones(~row))
