"""Known words that can stand in for one that a phrase table lacks, found with no knowledge of the language.

They are one that differs only in its ending, or the parts of a compound (Koehn and Knight 2003). Each choice is the
best of its kind, so a table that is cut down to the chosen words gives the same ones.
"""

import bisect
import unicodedata
from collections.abc import Callable, Iterable

# All in letters.
_MIN_STEM = 4
_SHORT_ENDING, _LONG_ENDING = 2, 3
_MIN_PART, _MIN_PART_OF_NAME = 3, 4
_MIN_MEAN_PART = 4
_MAX_JOINT = 2
_MAX_LETTERS = 60

_SIGNS_IN_WORDS = "-'\u2019+\u00b7\u200c\u200d"


class Guesser:
    """`translations` says how many the table has for one of its `words`, which stands in for the word's frequency."""

    def __init__(self, words: Iterable[str], translations: Callable[[str], int]) -> None:
        self._words, self._translations = sorted(words), translations
        self.known = set(self._words)

    def stand_ins(self, word: str, *, split_only: bool = False) -> list[str]:
        """Empty if there are none. A part between hyphens that has none stands for itself, unless `split_only`."""
        if word in self.known or len(word) > _MAX_LETTERS or not _is_word(word):
            return []
        parts = [part for part in word.split("-") if part]
        found = [self._for_part(part, split_only) for part in parts]
        if (split_only and not all(found)) or not any(len(known) >= _MIN_PART for words in found for known in words):
            return []
        return [known for part, words in zip(parts, found, strict=True) for known in words or [part]]

    def _for_part(self, word: str, split_only: bool) -> list[str]:
        if word in self.known:
            return [word]
        if split_only:
            return self._split(word, _MIN_PART_OF_NAME)
        return self._relative(word, _SHORT_ENDING) or self._split(word, _MIN_PART) or self._relative(word, _LONG_ENDING)

    def _relative(self, word: str, max_ending: int) -> list[str]:
        """The known word with the longest common stem, then the shortest ending, then the most translations."""
        for cut in range(len(word), max(len(word) - max_ending, _MIN_STEM) - 1, -1):
            stem = word[:cut]
            first, stop = (bisect.bisect_left(self._words, bound) for bound in (stem, f"{stem}\U0010ffff"))
            near = [known for known in self._words[first:stop] if len(known) - cut <= max_ending and _is_word(known)]
            if near:
                return [min(near, key=lambda known: (len(known), -self._translations(known)))]
        return []

    def _split(self, word: str, min_part: int) -> list[str]:
        """The fewest known parts, common ones first, with few letters left at the joints (the s of `arbeitstag`)."""
        # For each position, the cheapest way to reach it with each number of parts.
        ways: list[dict[int, tuple[float, list[str]]]] = [{0: (0.0, [])}, *({} for _ in word)]
        for start, before in enumerate(ways):
            for end in range(start + min_part, len(word) + 1 if before else 0):
                if not (part := self._in_any_case(word[start:end])) or (end - start == len(word) and part != word):
                    continue
                cost = 1 + 1 / (1 + self._translations(part))
                for joint in range(min(_MAX_JOINT, len(word) - end, end - start - _MIN_PART) + 1):
                    for count, (spent, parts) in before.items():
                        way = (spent + cost + joint / 2, [*parts, part])
                        ways[end + joint][count + 1] = min(ways[end + joint].get(count + 1, way), way)
        fewest = 2 if min_part == _MIN_PART_OF_NAME else 1
        allowed = [way for count, way in ways[-1].items() if fewest <= count <= len(word) // _MIN_MEAN_PART]
        return min(allowed, default=(0.0, []))[1]

    def _in_any_case(self, part: str) -> str | None:
        """A German noun has a capital on its own, and none inside a compound."""
        return next((known for known in (part, part[0].swapcase() + part[1:]) if known in self.known), None)


def _is_word(token: str) -> bool:
    """Numbers, codes, flags and addresses are not."""
    return token[:1].isalpha() and all(unicodedata.category(c)[0] in "LM" or c in _SIGNS_IN_WORDS for c in token)
