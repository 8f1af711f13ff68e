"""The n-gram features. They are scored alike, and differ in the token that a target word becomes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.align.word_classes import read_word_classes
from smtkit.decode.config import BILINGUAL_LM, CLASS_LM, Feature
from smtkit.lm.model import load_language_model
from smtkit.lm.tables import UNKNOWN_WORD
from smtkit.parallel.resources import Resources
from smtkit.phrases.bilingual import JOINER, bilingual_token
from smtkit.phrases.table import Entries
from smtkit.runtime.arrays import ByteArray, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.numerals import put_byte, put_bytes
from smtkit.text.vocabulary import Spellings, spell, spelling_of

_JOINER = ord(JOINER)


class TargetWords(NamedTuple):
    """The phrase table's target vocabulary, as users write it."""

    words: list[str]
    spellings: Spellings
    numbers: dict[str, int]


class Uses(NamedTuple):
    """Entry entries[k] of the table translates `source` from word starts[k] on. `words` holds all their targets."""

    source: Sequence[str]
    entries: Int64Array
    starts: Int64Array
    words: Int32Array


class WordModel:
    """An ordinary language model. `tokens` has the model's number for each of the table's target words."""

    def __init__(self, feature: Feature, targets: TargetWords, resources: Resources) -> None:
        self.model = load_language_model(feature.files["path"], resources=resources)
        self.tokens = self.number_words(targets.words, [])

    def number_uses(self, uses: Uses, table: Entries) -> Int32Array:
        return self.tokens[uses.words]

    def number_words(self, words: Sequence[str], source: Sequence[str]) -> Int32Array:
        """For words that are not from the table. Each of them translates all of `source`."""
        return self.model.number_words(words)


class ClassModel(WordModel):
    """A language model over the classes of the target words."""

    def __init__(self, feature: Feature, targets: TargetWords, resources: Resources) -> None:
        self._classes = read_word_classes(feature.files["classes"])
        super().__init__(feature, targets, resources)

    def number_words(self, words: Sequence[str], source: Sequence[str]) -> Int32Array:
        return self.model.number_words([str(self._classes.get(word, "")) for word in words])


class BilingualModel(WordModel):
    """A language model over target words joined with the source words that they translate (Niehues et al. 2011)."""

    def __init__(self, feature: Feature, targets: TargetWords, resources: Resources) -> None:
        self.model = load_language_model(feature.files["path"], resources=resources)
        self.tokens = np.full(len(targets.words), UNKNOWN_WORD, np.int32)
        self._targets = targets.spellings

    def number_uses(self, uses: Uses, table: Entries) -> Int32Array:
        source, starts = spell(uses.source), np.zeros(len(uses.words) + 1, np.int64)
        room = 32 * len(uses.words)
        while True:
            tokens = Spellings(np.empty(room, np.uint8), starts)
            if _spell_tokens(table, uses.entries, uses.starts, source, self._targets, tokens):
                return self.model.number_spellings(tokens)
            room *= 4

    def number_words(self, words: Sequence[str], source: Sequence[str]) -> Int32Array:
        return self.model.number_words([bilingual_token(word, source) for word in words])


def load_ngram_model(feature: Feature, targets: TargetWords, resources: Resources) -> WordModel:
    return {CLASS_LM: ClassModel, BILINGUAL_LM: BilingualModel}.get(feature.kind, WordModel)(
        feature, targets, resources
    )


@kernel
def _spell_tokens(
    table: Entries, entries: Int64Array, starts: Int64Array, source: Spellings, targets: Spellings, tokens: Spellings
) -> bool:
    """`bilingual_token` for each target word of each entry. False if `tokens` is too small."""
    links, out = table.patterns, tokens.data
    count = size = 0
    for use in range(len(entries)):
        entry = entries[use]
        first, pattern = table.target_starts[entry], table.pattern[entry]
        for position in range(table.target_starts[entry + 1] - first):
            size = _append(out, size, spelling_of(targets, table.target_words[first + position]))
            for link in range(links.starts[pattern], links.starts[pattern + 1]):
                if links.target[link] == position and size < len(out):
                    linked = spelling_of(source, starts[use] + links.source[link])
                    size = _append(out, put_byte(out, size, _JOINER), linked)
            count += 1
            tokens.starts[count] = size
    return size < len(out) or count == 0


@inline
def _append(out: ByteArray, size: int, word: ByteArray) -> int:
    return put_bytes(out, size, word) if size + len(word) < len(out) else len(out)
