"""Guessing at a word that the phrase table lacks, with no knowledge of its language.

It is replaced by known words: one that differs only in its ending, or the parts of a compound (Koehn and Knight 2003).
"""

import bisect
from collections.abc import Sequence

from smtkit.lm.model import LanguageModel
from smtkit.lm.tables import UNKNOWN_WORD
from smtkit.phrases.table.phrase_table import PhraseTable

# All in letters.
_MIN_STEM = 4
_SHORT_ENDING, _LONG_ENDING = 2, 3
_MIN_PART = 3
_MIN_MEAN_PART = 4
_MAX_JOINT = 2
_MAX_LETTERS = 60


class Guesser:
    def __init__(self, table: PhraseTable, target_models: Sequence[LanguageModel]) -> None:
        self._table, self._target_models = table, target_models
        self._words = sorted(table.source_words())
        self._known = set(self._words)

    def replace(self, word: str) -> list[str]:
        """Known words to translate in its place, or else the word itself."""
        if word in self._known or len(word) > _MAX_LETTERS or self._is_its_own_translation(word):
            return [word]
        if "-" in word.strip("-"):
            return [known for part in word.split("-") if part for known in self.replace(part)]
        if any(character.isdigit() for character in word):
            return [word]
        if relative := self._relative(word, _SHORT_ENDING):
            return [relative]
        return self._split(word) or [self._relative(word, _LONG_ENDING) or word]

    def _is_its_own_translation(self, word: str) -> bool:
        """Names and numbers are often in the target text as they are."""
        return any(model.number_words([word])[0] != UNKNOWN_WORD for model in self._target_models)

    def _relative(self, word: str, max_ending: int) -> str | None:
        """The known word with the longest common stem, then the shortest ending, then the most translations."""
        for cut in range(len(word), max(len(word) - max_ending, _MIN_STEM) - 1, -1):
            stem = word[:cut]
            first, stop = (bisect.bisect_left(self._words, bound) for bound in (stem, f"{stem}\U0010ffff"))
            if relatives := [known for known in self._words[first:stop] if len(known) - cut <= max_ending]:
                return min(relatives, key=lambda known: (len(known), -self._translations(known)))
        return None

    def _translations(self, word: str) -> int:
        """How many the table has, which stands in for the word's frequency."""
        phrase, starts = self._table.find([word], 1)[0, 0], self._table.entries.phrase_starts
        return int(starts[phrase + 1] - starts[phrase])

    def _split(self, word: str) -> list[str]:
        """The fewest known parts, common ones first, with few letters left at the joints (the s of `arbeitstag`)."""
        best: dict[int, tuple[float, list[str]]] = {0: (0.0, [])}
        for start in range(len(word)):
            if start not in best:
                continue
            cost, parts = best[start]
            for end in range(start + _MIN_PART, len(word) + 1):
                if (part := word[start:end]) not in self._known:
                    continue
                for joint in range(min(_MAX_JOINT, len(word) - end, len(part) - _MIN_PART) + 1):
                    way = (cost + 1 + joint / 2 + 1 / (1 + self._translations(part)), [*parts, part])
                    best[end + joint] = min(best.get(end + joint, way), way)
        parts = best.get(len(word), (0.0, []))[1]
        return parts if len(word) >= _MIN_MEAN_PART * len(parts) else []
