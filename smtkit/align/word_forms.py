"""What the default aligner sees of a word. None of it needs to know the language.

A word belongs to one group at each of four levels, from coarse to fine:

    class  punctuation, number, or a band of frequency with a band of length
    root   its first three letters
    stem   its first five
    form   the word with its case folded

A rare word borrows the translations of its groups. It also has a context, which conditions jumps: the word itself if
it is frequent, or else its ending, which hints at its part of speech.
"""

import math
import re
import unicodedata
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.align.romanize import romanize
from smtkit.align.spelling import Letters, letters_of
from smtkit.runtime.arrays import Int32Array, Int64Array
from smtkit.text.vocabulary import Sentences

LEVELS = 4
FORM = LEVELS - 1
UNSEEN = 0
"""The group, and the context, of what training never met."""

_ROOT_LETTERS, _STEM_LETTERS, _ENDING_LETTERS = 3, 5, 2
_LEAST_CONTEXT_COUNT = 15
_MAX_WORD_CONTEXTS = 2000
_IDEOGRAPH = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")
_DIGIT, _LETTER = re.compile(r"\d"), re.compile(r"[^\W_]")


class Words(NamedTuple):
    """One row for each word."""

    groups: Int32Array
    """Its group at each level. All levels are numbered together."""
    contexts: Int32Array
    letters: Letters


class WordForms:
    """The groups and contexts of one language, which follow from its words and their counts."""

    def __init__(self, words: list[str], counts: Int64Array) -> None:
        forms = [_fold(word) for word in words]
        self._form_counts: Counter[str] = Counter()
        for form, count in zip(forms, counts.tolist(), strict=True):
            self._form_counts[form] += count
        self.token_count = max(int(counts.sum()), 1)
        frequent = self._form_counts.most_common(_MAX_WORD_CONTEXTS)
        self._frequent = {form for form, count in frequent if count >= _LEAST_CONTEXT_COUNT}
        self._groups: dict[str, int] = {"": UNSEEN}
        self._contexts: dict[str, int] = {"": UNSEEN}
        self.words = self._describe(forms, add=True)
        self.group_count, self.context_count = len(self._groups), len(self._contexts)
        weights = counts.repeat(LEVELS)
        sizes = np.bincount(self.words.groups.ravel(), weights, self.group_count)
        self.group_sizes = np.maximum(sizes, 1).astype(np.float32)

    def localize(self, sentences: Sentences, unseen: list[str]) -> tuple[Sentences, Int32Array, Words]:
        """Renumber a shard's words from 0. Returns its sentences, the old numbers, and the words' rows."""
        used, local = np.unique(sentences.words, return_inverse=True)
        known = int(used.searchsorted(len(self.words.contexts)))
        arrays = [array[used[:known]] for array in _arrays_of(self.words)]
        if known < len(used):
            forms = [_fold(unseen[word - len(self.words.contexts)]) for word in used[known:].tolist()]
            new = _arrays_of(self._describe(forms, add=False))
            arrays = [np.concatenate(both) for both in zip(arrays, new, strict=True)]
        words = Words(arrays[0], arrays[1], Letters(*arrays[2:]))
        return Sentences(local.astype(np.int32), sentences.starts), used, words

    def _describe(self, forms: list[str], add: bool) -> Words:
        spellings = [romanize(form) for form in forms]
        # An ideograph says about as much as three letters.
        padded = [word if word.isascii() else _IDEOGRAPH.sub(r"\g<0>__", word) for word in spellings]
        names = [
            [self._class_of(form, word) for form, word in zip(forms, padded, strict=True)],
            ["r" + word[:_ROOT_LETTERS] for word in padded],
            ["s" + word[:_STEM_LETTERS] for word in padded],
            ["f" + form for form in forms],
        ]
        contexts = [
            "f" + form if form in self._frequent else "e" + word[-_ENDING_LETTERS:]
            for form, word in zip(forms, spellings, strict=True)
        ]
        groups = np.array([_number(level, self._groups, add) for level in names], np.int32).T.copy()
        return Words(groups, np.array(_number(contexts, self._contexts, add), np.int32), letters_of(spellings))

    def _class_of(self, form: str, spelling: str) -> str:
        if not form.isalpha():
            if _DIGIT.search(form):
                return "number"
            if not _LETTER.search(form):
                return "punctuation"
        rarity = int(math.log(self.token_count / (self._form_counts.get(form) or 1), 3))
        return f"c{min(max(rarity, 3), 8)} {min(int(1.5 * math.log2(len(spelling))), 6)}"


def _fold(word: str) -> str:
    return word.lower() if word.isascii() else unicodedata.normalize("NFC", word.casefold().replace("i\u0307", "i"))


def _number(names: list[str], numbers: dict[str, int], add: bool) -> list[int]:
    if add:
        return [numbers.setdefault(name, len(numbers)) for name in names]
    return [numbers.get(name, UNSEEN) for name in names]


def _arrays_of(words: Words) -> list[NDArray[Any]]:
    return [words.groups, words.contexts, *words.letters]
