"""How alike two words are spelled: the longest common subsequence over the longer length (Melamed 1999), cubed."""

from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, UInt32Array
from smtkit.runtime.instructions import count_ones
from smtkit.runtime.kernels import inline, kernel

MAX_LETTERS = 24

_LEAST_RATIO = 0.6
_LEAST_LETTERS = 4  # Shorter words are alike by chance, so they count only if they are the same. So do numbers.
_LETTER_SLOTS = 1 << 12
_ZERO, _NINE = b"09"


class Letters(NamedTuple):
    """One row for each word."""

    codes: UInt32Array
    lengths: Int32Array
    masks: Int64Array
    """A bit for each letter that it has. Letters may share a bit."""


def letters_of(words: list[str]) -> Letters:
    codes = np.array(words, f"U{MAX_LETTERS}").view(np.uint32).reshape(len(words), MAX_LETTERS)
    lengths = np.array([min(len(word), MAX_LETTERS) for word in words], np.int32)
    letters = Letters(codes, lengths, np.zeros(len(words), np.int64))
    _set_masks(letters)
    return letters


def similarities(source: Letters, target: Letters, sources: Int32Array, targets: Int32Array) -> Float32Array:
    """From 0 to 1 for each word pair. It is quick where pairs with one source word stand together."""
    result = np.zeros(len(sources), np.float32)
    _compare(source, target, sources, targets, np.zeros(_LETTER_SLOTS, np.int32), result)
    return result


@kernel
def _set_masks(letters: Letters) -> None:
    for word in range(len(letters.lengths)):
        for position in range(letters.lengths[word]):
            letters.masks[word] |= 1 << letters.codes[word, position] % 64


@kernel
def _compare(
    source: Letters, target: Letters, sources: Int32Array, targets: Int32Array, places: Int32Array, result: Float32Array
) -> None:
    for k in range(len(sources)):
        e, f = np.uint32(sources[k]), np.uint32(targets[k])
        source_length, target_length = source.lengths[e], target.lengths[f]
        shorter, longer = min(source_length, target_length), max(source_length, target_length)
        is_number = _ZERO <= source.codes[e, 0] <= _NINE
        needed = _LEAST_RATIO * longer if shorter >= _LEAST_LETTERS and not is_number else longer
        # A letter that one word lacks cannot be common, which rules out most pairs at once.
        source_most = source_length - count_ones(source.masks[e] & ~target.masks[f])
        target_most = target_length - count_ones(target.masks[f] & ~source.masks[e])
        if min(source_most, target_most) >= needed:
            common = _common_letters(source.codes[e, :source_length], target.codes[f, :target_length], places)
            if common >= needed:
                ratio = common / longer
                result[k] = ratio * ratio * ratio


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
