"""The target words that each source word is linked to, with a way to pool those of words that begin alike.

The file's first line is `smtkit-linked-words VERSION RATIO`, where the ratio is target letters per source letter. Each
other line is `source count target count target count ...`.
"""

import bisect
import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from smtkit.phrases.core.aligned_text import aligned_shards
from smtkit.runtime.arrays import Float64Array, Int64Array, starts_from_lengths
from smtkit.runtime.errors import DataError
from smtkit.text.corpus import Corpus
from smtkit.text.links import check_links, pairs_of, parse_links
from smtkit.text.pieces import JOINT
from smtkit.text.reading import Text, name_of, read_lines, split_tokens

_FORMAT, FORMAT_VERSION = "smtkit-linked-words", 1
_PAIRS_PER_SHARD = 10_000
_MOST_TARGETS = 50
_SHORTEST_STEM, _LONGEST_STEM = 3, 8
# The count that each stem leaves to the next shorter one.
_BACKOFF_COUNT = 2.0
# A word that has not even this many first letters in common with any other is less like them with each that it lacks.
_TELLING_STEM, _TRUST_PER_MISSING_LETTER = 5, 0.6
_LEAST_SHARE = 0.02


def count_linked_words(corpus: Corpus, links: Text) -> Iterator[str]:
    """The file's lines. A target word with several links is shared among them."""
    occurrences: Counter[str] = Counter()
    linked: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    target_letters = 0
    for sources, targets, pairs in _aligned_pairs(corpus, links):
        shares = Counter(j for _, j in pairs)
        for i, j in pairs:
            linked[sources[i]][targets[j]] += 1 / shares[j]
        occurrences.update(sources)
        target_letters += sum(len(word.removeprefix(JOINT)) for word in targets)
    source_letters = sum(len(word) * count for word, count in occurrences.items())
    yield f"{_FORMAT} {FORMAT_VERSION} {target_letters / max(source_letters, 1):.4f}"
    for word, count in sorted(occurrences.items()):
        commonest = sorted(linked[word].items(), key=lambda entry: (-entry[1], entry[0]))[:_MOST_TARGETS]
        yield " ".join([word, str(count), *(f"{other} {share:g}" for other, share in commonest)])


def _aligned_pairs(corpus: Corpus, links: Text) -> Iterator[tuple[list[str], list[str], list[tuple[int, int]]]]:
    for *sides, block in aligned_shards(corpus, links, _PAIRS_PER_SHARD, one_based=False):
        sources, targets = ([split_tokens(line) for line in side.lines()] for side in sides)
        parsed = parse_links(block)
        check_links(parsed, block, *(np.array([len(words) for words in side]) for side in (sources, targets)))
        yield from zip(sources, targets, (pairs_of(parsed, line) for line in range(len(sources))), strict=True)


class TableWords:
    """Source words are sorted by their folded forms, so those with one stem have one run of rows."""

    def __init__(self, text: Text) -> None:
        self.ratio, entries = _parse(text)
        entries.sort(key=lambda entry: _fold(entry[0][0]))
        numbers: dict[str, int] = {}
        self.targets = np.array([numbers.setdefault(w, len(numbers)) for ws, _ in entries for w in ws[1:]], np.int64)
        self.target_words = list(numbers)
        self.counts = np.array([count for _, counts in entries for count in counts[1:]], np.float64)
        self._folded = [_fold(words[0]) for words, _ in entries]
        self._places = {words[0]: place for place, (words, _) in enumerate(entries)}
        self._rows = starts_from_lengths(np.array([len(words) - 1 for words, _ in entries], np.int64))
        self._occurrences_before = np.cumsum([0, *(counts[0] for _, counts in entries)])

    def occurrences(self, word: str) -> float:
        place = self._places.get(word)
        return 0.0 if place is None else self._occurrences(place, place + 1)

    def likely_targets(self, word: str) -> tuple[Int64Array, Float64Array]:
        """Numbers in `target_words`, and how often each is expected in a translation of the word.

        p(e | stem) = (c(stem, e) + k p(e | shorter stem)) / (c(stem) + k), starting from the whole word.
        """
        targets, shares, left, last = [self.targets[:0]], [self.counts[:0]], 1.0, (0, 0)
        for length, run in self._runs(word):
            if run[0] == run[1] and length <= _TELLING_STEM:
                left *= _TRUST_PER_MISSING_LETTER
            elif run[0] < run[1] and run != last and left > _LEAST_SHARE:
                total, rows, last = self._occurrences(*run) + _BACKOFF_COUNT, slice(*self._rows[list(run)]), run
                targets.append(self.targets[rows])
                shares.append(self.counts[rows] * left / total)
                left *= _BACKOFF_COUNT / total
        distinct, numbers = np.unique(np.concatenate(targets), return_inverse=True)
        expected = np.bincount(numbers, np.concatenate(shares)).astype(np.float64)
        best = np.argsort(-expected, kind="stable")[: 2 * _MOST_TARGETS]
        return distinct[best], expected[best]

    def _runs(self, word: str) -> Iterator[tuple[int, tuple[int, int]]]:
        """The word itself, then those that share ever shorter stems with it, each with the length of that."""
        if (place := self._places.get(word)) is not None:
            yield len(word), (place, place + 1)
        folded = _fold(word)
        for length in range(min(len(folded), _LONGEST_STEM), _SHORTEST_STEM - 1, -1):
            stem = folded[:length]
            first, stop = (bisect.bisect_left(self._folded, bound) for bound in (stem, f"{stem}\U0010ffff"))
            yield length, (first, stop)

    def _occurrences(self, first: int, stop: int) -> float:
        return float(self._occurrences_before[stop] - self._occurrences_before[first])


def _fold(word: str) -> str:
    """Without capitals and accents."""
    if word.isascii():
        return word.lower()
    return "".join(letter for letter in unicodedata.normalize("NFD", word.lower()) if not unicodedata.combining(letter))


def _parse(text: Text) -> tuple[float, list[tuple[list[str], list[float]]]]:
    """The ratio, and the words and counts of each line."""
    lines, name = map(split_tokens, read_lines(text)), name_of(text)
    header = next(lines, [])
    if header[:2] != [_FORMAT, str(FORMAT_VERSION)] or len(header) != 3:
        raise DataError.at(name, 1, f"expected '{_FORMAT} {FORMAT_VERSION}' and a ratio; train makes this file")
    ratio, entries = _number(header[2], name, 1), []
    for number, fields in enumerate(lines, 2):
        if not fields or len(fields) % 2:
            raise DataError.at(name, number, "expected words, each followed by its count")
        entries.append((fields[::2], [_number(field, name, number) for field in fields[1::2]]))
    return ratio, entries


def _number(field: str, name: str, line: int) -> float:
    try:
        if 0 <= (value := float(field)) < math.inf:
            return value
    except ValueError:
        pass
    raise DataError.at(name, line, f"expected a number of 0 or more, not {field[:80]!r}")
