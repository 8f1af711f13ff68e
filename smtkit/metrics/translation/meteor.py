"""METEOR (Banerjee and Lavie 2005) with exact and stem matches, and no synonyms.

    METEOR = 100 · P · R / (α · P + (1 - α) · R) · (1 - γ · (chunks / matches)^β)

P and R are the shares of the hypothesis's and the reference's words that match. A chunk is a run of matches that
are neighbours on both sides. A segment counts with the reference that it fits best.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np
import snowballstemmer  # type: ignore[import-untyped]

from smtkit.metrics.translation.metric import SegmentBatch, WordMetric, Words, best_rows, ratio
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import UsageError

_ALPHA, _BETA, _GAMMA = 0.9, 3, 0.5
# Chunks of this length or more are taken from left to right.
_LONG_CHUNK = 6


class Meteor(WordMetric):
    """The statistics are matches, chunks, and the two lengths. `stemmer` is one of Snowball's, or `none`."""

    name = "meteor"

    def __init__(self, *, tokenize: str = "13a", lowercase: bool = True, stemmer: str = "english") -> None:
        super().__init__(tokenize, lowercase)
        if stemmer not in (known := [*snowballstemmer.algorithms(), "none"]):
            raise UsageError(f"unknown stemmer {stemmer!r}; choose from {', '.join(known)}")
        self.stemmer = stemmer

    def split(self, line: str) -> Words:
        """The stems. Equal words have equal stems and both kinds of match count alike, so stems alone decide."""
        words = super().split(line)
        return words if self.stemmer == "none" else [_stem(word, self.stemmer) for word in words]

    def compare(self, batch: SegmentBatch) -> Float64Array:
        counts = batch.each_pair(_count).reshape(len(batch.references), len(batch.hypotheses), 4)
        return best_rows(counts, self.score(counts))

    def score(self, totals: Float64Array) -> Float64Array:
        matches, chunks, length, reference_length = np.moveaxis(totals, -1, 0)
        mean = ratio(matches, _ALPHA * reference_length + (1 - _ALPHA) * length)
        return 100 * mean * (1 - _GAMMA * ratio(chunks, matches) ** _BETA)

    def settings(self) -> dict[str, object]:
        matching = {"match": "exact"} if self.stemmer == "none" else {"match": "exact+stem", "stem": self.stemmer}
        return {**super().settings(), **matching, "syn": "no"}


@lru_cache(maxsize=1 << 17)
def _stem(word: str, stemmer: str) -> str:
    # A stemmer has state, so threads must not share one.
    return str(snowballstemmer.stemmer(stemmer).stemWord(word))


def _count(hypothesis: Words, reference: Words) -> tuple[int, int, int, int]:
    """Match as many words as can be, in few chunks: the longest common runs go first."""
    words, reference_words = tuple(hypothesis), tuple(reference)
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for size in range(_LONG_CHUNK, 0, -1):
        # Each list has its first place last, to be popped.
        places = defaultdict(list)
        for place in range(len(reference_words) - size, -1, -1):
            places[reference_words[place : place + size]].append(place)
        for start in range(len(words) - size + 1):
            candidates = places.get(words[start : start + size])
            while candidates and partners.keys().isdisjoint(range(start, start + size)):
                place = candidates.pop()
                if taken.isdisjoint(range(place, place + size)):
                    _match_run(words, reference_words, start, place, partners, taken)
    chunks = sum(partners.get(position - 1) != place - 1 for position, place in partners.items())
    return len(partners), chunks, len(words), len(reference_words)


def _match_run(
    words: Words, reference: Words, start: int, place: int, partners: dict[int, int], taken: set[int]
) -> None:
    """Match words from here on, for as long as they are equal and free."""
    for i, j in zip(range(start, len(words)), range(place, len(reference)), strict=False):
        if words[i] != reference[j] or i in partners or j in taken:
            break
        partners[i] = j
        taken.add(j)
