"""The one numbering of target words that all sources of options and all features use."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smtkit.decode.options.ragged import as_sentences
from smtkit.runtime.arrays import Int32Array
from smtkit.text.vocabulary import Sentences


class TargetVocabulary:
    """The words of a system's tables. It grows only while they are loaded."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.words: list[str] = []

    def add(self, words: Sequence[str]) -> Int32Array:
        numbers = [self.numbers.setdefault(word, len(self.numbers)) for word in words]
        self.words = list(self.numbers)
        return np.array(numbers, np.int32)


class SentenceWords:
    """A system's words, and after them the `new` ones that a sentence brings, such as copies."""

    def __init__(self, vocabulary: TargetVocabulary) -> None:
        self.vocabulary = vocabulary
        self.new: list[str] = []
        self._new_numbers: dict[str, int] = {}

    def find(self, word: str) -> int | None:
        return self.vocabulary.numbers.get(word, self._new_numbers.get(word))

    def number(self, word: str) -> int:
        if (number := self.find(word)) is None:
            number = self._new_numbers[word] = len(self.vocabulary.words) + len(self.new)
            self.new.append(word)
        return number

    def encode(self, phrases: Sequence[Sequence[str]]) -> Sentences:
        return as_sentences([[self.number(word) for word in phrase] for phrase in phrases])

    def spell(self, words: Iterable[int]) -> list[str]:
        known = self.vocabulary.words
        return [known[word] if word < len(known) else self.new[word - len(known)] for word in words]

    def look_up(
        self, words: Int32Array, known: NDArray[Any], for_new: Callable[[Sequence[str]], NDArray[Any]]
    ) -> NDArray[Any]:
        """A value for each word: from `known` for those of the system, and from `for_new` for the rest."""
        if not self.new:
            return known[words]
        values, is_new = np.empty((len(words), *known.shape[1:]), known.dtype), words >= len(known)
        values[~is_new], values[is_new] = known[words[~is_new]], for_new(self.new)[words[is_new] - len(known)]
        return values
