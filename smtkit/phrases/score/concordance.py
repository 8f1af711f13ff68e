"""One side of a corpus with a suffix array, which finds the sentences that hold a phrase."""

from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.string_sort import LENGTH_BITS, join_strings, places_of, sort_strings, string_at
from smtkit.runtime.arrays import ByteArray, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.vocabulary import SPACE, Tokens, same_bytes

# Beside the text, while the suffix array is built.
BUILDING_BYTES_PER_TOKEN = 48

# Suffixes are sorted on this many bytes, which keeps the time linear in the length of a line.
_DEPTH = 256


class SpacedText(NamedTuple):
    """Tokens, each with one space after it as in a table's field, and the number of bytes in each sentence."""

    text: bytes
    sentence_lengths: Int64Array


class Concordance(NamedTuple):
    """Sentence n is text[sentences[n]:sentences[n + 1]].

    `suffixes` holds the place of the rest of the sentence from each token on, in byte order. Suffix k is in sentence
    sentence_of[k], and earlier[k] is the suffix before it that is in the same sentence, or -1.
    """

    text: ByteArray
    sentences: Int64Array
    suffixes: Int64Array
    sentence_of: Int32Array
    earlier: Int32Array


def space_tokens(tokens: Tokens) -> SpacedText:
    data, lengths = tokens.data.copy(), tokens.ends - tokens.starts + 1
    data[tokens.ends] = SPACE
    text = join_strings(places_of(tokens.starts, lengths), data)
    return SpacedText(text, np.diff(starts_from_lengths(lengths)[tokens.line_starts]))


def make_concordance(parts: list[SpacedText], jobs: int) -> Concordance:
    text = np.frombuffer(bytearray().join(part.text for part in parts), np.uint8)
    sentences = starts_from_lengths(np.concatenate([np.empty(0, np.int64), *(part.sentence_lengths for part in parts)]))
    suffixes = sort_strings(text, _suffixes(text, sentences), jobs)
    sentence_of = (np.searchsorted(sentences, suffixes >> LENGTH_BITS, "right") - 1).astype(np.int32)
    earlier = np.empty_like(sentence_of)
    _chain(sentence_of, np.full(len(sentences), -1, np.int32), earlier)
    return Concordance(text, sentences, suffixes, sentence_of, earlier)


def _suffixes(text: ByteArray, sentences: Int64Array) -> Int64Array:
    starts = np.append(0, np.flatnonzero(text == SPACE) + 1)[:-1]
    lengths = sentences[np.searchsorted(sentences, starts, "right")] - starts
    return places_of(starts, np.minimum(lengths, _DEPTH))


@kernel
def _chain(sentence_of: Int32Array, latest: Int32Array, earlier: Int32Array) -> None:
    for k in range(len(sentence_of)):
        earlier[k], latest[sentence_of[k]] = latest[sentence_of[k]], k


@kernel
def find_phrase(concordance: Concordance, phrase: ByteArray) -> tuple[int, int]:
    """The range of suffixes that start with the phrase, or with its first _DEPTH bytes."""
    phrase = phrase[:_DEPTH]
    start = _first_above(concordance, phrase, 0, len(concordance.suffixes), -1)
    reach = 1  # Most phrases are rare, so their range ends close by.
    while start + reach < len(concordance.suffixes) and _compare(concordance, start + reach, phrase) == 0:
        reach *= 2
    return start, _first_above(concordance, phrase, start, min(start + reach, len(concordance.suffixes)), 0)


@kernel
def count_sentences(concordance: Concordance, start: int, stop: int) -> int:
    """How many sentences a range of suffixes is in."""
    earlier, count = concordance.earlier[start:stop], 0
    for k in range(len(earlier)):
        count += earlier[k] < start
    return count


@kernel
def count_shared(concordance: Concordance, start: int, stop: int, other: Concordance, phrase: ByteArray) -> int:
    """How many of those sentences have a translation that holds `phrase`."""
    count = 0
    for k in range(start, stop):
        if concordance.earlier[k] < start:
            sentence = concordance.sentence_of[k]
            count += _holds(other.text[other.sentences[sentence] : other.sentences[sentence + 1]], phrase[:_DEPTH])
    return count


@inline
def _holds(sentence: ByteArray, phrase: ByteArray) -> bool:
    for start in range(len(sentence) - len(phrase) + 1):
        # One test for both bytes seldom passes, so it is predicted well.
        likely = (sentence[start] == phrase[0]) & (sentence[start + len(phrase) - 1] == phrase[len(phrase) - 1])
        if likely and (start == 0 or sentence[start - 1] == SPACE):  # noqa: SIM102
            if same_bytes(sentence[start : start + len(phrase)], phrase):
                return True
    return False


@inline
def _first_above(concordance: Concordance, phrase: ByteArray, low: int, high: int, sign: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if _compare(concordance, middle, phrase) > sign:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _compare(concordance: Concordance, k: int, phrase: ByteArray) -> int:
    """-1, 0 or 1 as suffix k sorts before the phrase, starts with it, or sorts after it."""
    suffix = string_at(concordance.text, concordance.suffixes[k])
    for offset in range(min(len(suffix), len(phrase))):
        if suffix[offset] != phrase[offset]:
            return -1 if suffix[offset] < phrase[offset] else 1
    return -1 if len(suffix) < len(phrase) else 0
