"""Words as integers: cutting bytes into tokens, and numbering the tokens."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import ByteArray, Int32Array, Int64Array, as_bytes, has_form, starts_from_lengths
from smtkit.runtime.instructions import bytes_equal, load_word, trailing_zeros
from smtkit.runtime.kernels import inline, kernel, view
from smtkit.text.decoding import count_lines

UNKNOWN = -1

SPACE, TAB, NEWLINE = ord(" "), ord("\t"), ord("\n")

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)


class Sentences(NamedTuple):
    """Sentence k is words[starts[k]:starts[k + 1]]."""

    words: Int32Array
    starts: Int64Array


class Spellings(NamedTuple):
    """The UTF-8 of word k is data[starts[k]:starts[k + 1]]."""

    data: ByteArray
    starts: Int64Array


class Tokens(NamedTuple):
    """Token k is data[starts[k]:ends[k]]; line n has tokens line_starts[n] to line_starts[n + 1]."""

    data: ByteArray
    starts: Int32Array
    ends: Int32Array
    line_starts: Int64Array


class Vocabulary:
    """Numbers words from 0 in the order of their first use. Threads may share one while none of them adds to it."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        self._size = 0
        self._spellings = Spellings(np.empty(1 << 12, np.uint8), np.zeros(1 << 9, np.int64))
        self._slots = np.full(1 << 10, UNKNOWN, np.int32)
        self.number_words(list(words), add=True)

    @classmethod
    def from_spellings(cls, spellings: Spellings) -> "Vocabulary":
        """The vocabulary whose `spellings` these were."""
        vocabulary = cls()
        vocabulary._number_spellings(spellings, add=True)
        return vocabulary

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, word: int) -> str:
        data, starts = self._spellings
        return data[starts[word] : starts[word + 1]].tobytes().decode()

    def words(self, first: int = 0) -> list[str]:
        data, starts = self.spellings()
        return words_of(Spellings(data[starts[first] :], starts[first:] - starts[first]))

    def spellings(self) -> Spellings:
        data, starts = self._spellings
        return Spellings(data[: starts[self._size]], starts[: self._size + 1])

    def encode(self, lines: bytes, *, add: bool) -> Sentences:
        """Number the tokens of lines that each end in LF. Without `add`, a new word is UNKNOWN."""
        tokens = find_tokens(lines)
        return Sentences(self.number(tokens.data, tokens.starts, tokens.ends, add=add), tokens.line_starts)

    def number_words(self, words: Sequence[str], *, add: bool) -> Int32Array:
        return self._number_spellings(spell(words), add=add)

    def number(self, data: ByteArray, starts: Int32Array, ends: Int32Array, *, add: bool) -> Int32Array:
        """Number the words data[starts[k]:ends[k]]."""
        numbers = np.empty(len(starts), np.int32)
        done = 0
        while done < len(starts):
            numbered, self._size = _number(
                self._slots, self._spellings, self._size, data, starts[done:], ends[done:], numbers[done:], add
            )
            done += numbered
            if done < len(starts):
                self._make_room(int(ends[done] - starts[done]))
        return numbers

    def _number_spellings(self, spellings: Spellings, *, add: bool) -> Int32Array:
        bounds = spellings.starts.astype(np.int32)
        return self.number(spellings.data, bounds[:-1], bounds[1:], add=add)

    def _make_room(self, word_bytes: int) -> None:
        data, starts = self._spellings
        if starts[self._size] + word_bytes > len(data):
            data = np.concatenate([data, np.empty(len(data) + word_bytes, np.uint8)])
        if self._size + 1 == len(starts):
            starts = np.concatenate([starts, np.zeros_like(starts)])
            self._slots = np.full(2 * len(starts), UNKNOWN, np.int32)
            _fill_slots(self._slots, Spellings(data, starts), self._size)
        self._spellings = Spellings(data, starts)


def spell(words: Sequence[str]) -> Spellings:
    encoded = [word.encode() for word in words]
    lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
    return Spellings(as_bytes(b"".join(encoded)), starts_from_lengths(lengths))


def words_of(spellings: Spellings) -> list[str]:
    data, starts = spellings.data.tobytes(), spellings.starts.tolist()
    return [data[starts[word] : starts[word + 1]].decode() for word in range(len(starts) - 1)]


def spellings_fit(spellings: Spellings) -> bool:
    """Whether arrays from a file keep every index inside `data`."""
    data, starts = spellings
    return bool(
        has_form(starts, np.int64, max(starts.size, 1))
        and has_form(data, np.uint8, starts[-1])
        and starts[0] == 0
        and (starts[1:] >= starts[:-1]).all()
    )


def join_sentences(parts: Sequence[Sentences]) -> Sentences:
    words = np.concatenate([np.empty(0, np.int32), *(part.words for part in parts)])
    lengths = np.concatenate([np.empty(0, np.int64), *(np.diff(part.starts) for part in parts)])
    return Sentences(words, starts_from_lengths(lengths))


def slice_sentences(sentences: Sentences, first: int, stop: int) -> Sentences:
    starts = sentences.starts[first : stop + 1]
    return Sentences(sentences.words[starts[0] : starts[-1]], starts - starts[0])


def find_tokens(lines: bytes) -> Tokens:
    """Cut lines that each end in LF at runs of space and tab."""
    most = len(lines) // 2
    line_starts = np.zeros(count_lines(lines) + 1, np.int64)
    tokens = Tokens(as_bytes(lines), np.empty(most, np.int32), np.empty(most, np.int32), line_starts)
    found = _find_tokens(tokens)
    return tokens._replace(starts=tokens.starts[:found], ends=tokens.ends[:found])


@kernel
def _find_tokens(tokens: Tokens) -> int:
    """Where a token ends cannot be predicted, so the gaps of 64 bytes at a time are found as bits."""
    data = tokens.data
    found = line = start = 0
    for first in range(0, len(data), 64):
        gaps = 0
        for offset in range(0, 64, 8):
            eight = _eight_bytes(data, first + offset, len(data))
            gaps |= (bytes_equal(eight, SPACE) | bytes_equal(eight, TAB) | bytes_equal(eight, NEWLINE)) << offset
        while gaps:
            position, gaps = first + trailing_zeros(gaps), gaps & (gaps - 1)
            if position > start:
                tokens.starts[found], tokens.ends[found] = start, position
                found += 1
            start = position + 1
            if data[position] == NEWLINE:
                line += 1
                tokens.line_starts[line] = found
    return found


@kernel
def _number(
    slots: Int32Array,
    spellings: Spellings,
    size: int,
    data: ByteArray,
    starts: Int32Array,
    ends: Int32Array,
    numbers: Int32Array,
    add: bool,
) -> tuple[int, int]:
    """Returns how many words it numbered before the arrays were full, and the new size of the vocabulary."""
    for k in range(len(starts)):
        slot = _find_slot(slots, spellings, data, starts[k], ends[k])
        if add and slots[slot] == UNKNOWN:
            word, end = data[starts[k] : ends[k]], spellings.starts[size]
            if size + 1 == len(spellings.starts) or end + len(word) > len(spellings.data):
                return k, size
            for offset in range(len(word)):
                spellings.data[end + offset] = word[offset]
            spellings.starts[size + 1] = end + len(word)
            slots[slot] = size
            size += 1
        numbers[k] = slots[slot]
    return len(starts), size


@kernel
def _fill_slots(slots: Int32Array, spellings: Spellings, size: int) -> None:
    for word in range(size):
        slots[_find_slot(slots, spellings, spellings.data, spellings.starts[word], spellings.starts[word + 1])] = word


@view
def spelling_of(spellings: Spellings, word: int) -> ByteArray:
    return spellings.data[spellings.starts[word] : spellings.starts[word + 1]]


@inline
def _find_slot(slots: Int32Array, spellings: Spellings, data: ByteArray, start: int, end: int) -> int:
    """The slot that holds the word data[start:end], or the free one where it belongs (linear probing)."""
    head, tail = _eight_bytes(data, start, end), _eight_bytes(data, max(start, end - 8), end)
    digest = (head * _MIXER ^ np.uint64(end - start)) + tail
    for middle in range(start + 8, end - 8, 8):
        digest = (digest ^ digest >> np.uint64(32)) * _MIXER + load_word(data, middle)
    slot = int(np.int64((digest ^ digest >> np.uint64(32)) * _MIXER >> np.uint64(32))) & (len(slots) - 1)
    while slots[slot] != UNKNOWN:
        first, stop = spellings.starts[slots[slot]], spellings.starts[slots[slot] + 1]
        # Most words have at most 16 bytes, and are compared with no loop whose end would be mispredicted.
        if (
            stop - first == end - start
            and _eight_bytes(spellings.data, first, stop) == head
            and _eight_bytes(spellings.data, max(first, stop - 8), stop) == tail
            and (end - start <= 16 or same_bytes(spellings.data[first:stop], data[start:end]))
        ):
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@inline
def _eight_bytes(data: ByteArray, start: int, end: int) -> np.uint64:
    """The first eight bytes of data[start:end] as one number, filled up with zeros."""
    eight = np.uint64(0)
    if start + 8 <= len(data):
        eight = load_word(data, start) & _FIRST_BYTES[np.uint64(min(end - start, 8))]
    else:
        while end > start:
            end -= 1
            eight = eight << np.uint64(8) | np.uint64(data[end])
    return eight


@inline
def same_bytes(first: ByteArray, second: ByteArray) -> bool:
    if len(first) != len(second):
        return False
    offset = 0
    while offset < len(first) and first[offset] == second[offset]:
        offset += 1
    return offset == len(first)
