"""What the default aligner sees of a word. None of it needs to know the language.

A word belongs to one group at each of four levels, from coarse to fine:

    class  punctuation, number, or a band of frequency with a band of length
    root   its first three letters
    stem   its first five
    form   the word with its case folded

A rare word borrows the translations of its groups. It also has a context, which conditions jumps: the word itself if
it is frequent, or else its ending, which hints at its part of speech.
"""

import itertools
import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.align.agreement.romanize import romanize
from smtkit.align.agreement.spelling import Letters, letters_of
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.text.vocabulary import Sentences

LEVELS = 4
CLASS, ROOT, FORM = 0, 1, LEVELS - 1
UNSEEN, PUNCTUATION, _NUMBER, _FIRST_BAND = range(4)
"""The first groups. UNSEEN is also the context of what training never met."""

_RARITY_BOUNDS = 3.0 ** np.arange(4, 9)  # In tokens of the corpus for each of the word.
_LENGTH_BOUNDS = np.array([2, 3, 4, 7, 11, 16])
CLASSES = _FIRST_BAND + (len(_RARITY_BOUNDS) + 1) * (len(_LENGTH_BOUNDS) + 1)
_ROOT_LETTERS, _STEM_LETTERS, _ENDING_LETTERS = 3, 5, 2
_LEAST_CONTEXT_COUNT = 15
_LEAST_CONTEXT_FREQUENCY = 2e-5
_IDEOGRAPH = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")
_DIGIT, _NO_DIGITS, _LETTER = re.compile(r"\d"), re.compile("[^0-9]+"), re.compile(r"[^\W_]")


class Words(NamedTuple):
    """One row for each word."""

    groups: Int32Array
    """Its group at each level. The groups of all levels are numbered together, in rising order of level."""
    contexts: Int32Array
    letters: Letters


class _Numbering:
    def __init__(self, first: int, names: list[str]) -> None:
        self._numbers = dict(zip(dict.fromkeys(names), itertools.count(first)))
        self.stop = first + len(self._numbers)

    def __call__(self, names: list[str]) -> list[int]:
        return list(map(self._numbers.get, names, itertools.repeat(UNSEEN)))


class WordForms:
    """The groups and contexts of one language, which follow from its words and their counts."""

    def __init__(self, words: list[str], counts: Int64Array) -> None:
        self.word_count, self.token_count = len(words), max(int(counts.sum()), 1)
        forms = [_fold(word) for word in words]
        spellings = [_spelling_of(form) for form in forms]
        roots, stems, endings = _affixes(spellings)
        self._roots = _Numbering(CLASSES, roots)
        self._stems = _Numbering(self._roots.stop, stems)
        self._forms = _Numbering(self._stems.stop, forms)
        self.group_count, self.form_count = self._forms.stop, self._forms.stop - self._stems.stop

        form_groups = np.array(self._forms(forms), np.int32)
        self._form_counts = np.bincount(form_groups, counts, self.group_count)
        is_frequent = self._form_counts >= max(_LEAST_CONTEXT_COUNT, _LEAST_CONTEXT_FREQUENCY * self.token_count)
        self._endings = _Numbering(UNSEEN + 1, endings)
        self._own_contexts = (self._endings.stop - 1 + is_frequent.cumsum()) * is_frequent
        self.context_count = self._endings.stop + int(is_frequent.sum())

        self.words = self._describe(forms, spellings, (roots, stems, endings))
        sizes = np.bincount(self.words.groups.ravel(), counts.repeat(LEVELS), self.group_count)
        self.group_sizes = np.maximum(sizes, 1).astype(np.float32)

    def sum_by_form(self, values: Float32Array) -> Float64Array:
        """From a number for each word to one for each group, of which only the forms get any."""
        return np.bincount(self.words.groups[:, FORM], values, self.group_count).astype(np.float64)

    def occurrences(self, sentences: Sentences, unseen: list[str]) -> Float64Array:
        """How often training saw each token, in any case."""
        local, _, words = self.localize(sentences, unseen)
        return np.asarray(self._form_counts[words.groups[local.words, FORM]], np.float64)

    def localize(self, sentences: Sentences, unseen: list[str]) -> tuple[Sentences, Int32Array, Words]:
        """Renumber a shard's words from 0. Returns its sentences, the old numbers, and the words' rows."""
        is_used = np.zeros(self.word_count + len(unseen), np.bool_)
        is_used[sentences.words] = True
        used = is_used.nonzero()[0].astype(np.int32)
        local = np.empty(len(is_used), np.int32)
        local[used] = np.arange(len(used))
        known = int(used.searchsorted(self.word_count))
        arrays = [array.take(used[:known], axis=0) for array in _arrays_of(self.words)]
        if known < len(used):
            forms = [_fold(unseen[word - self.word_count]) for word in used[known:].tolist()]
            spellings = [_spelling_of(form) for form in forms]
            new = _arrays_of(self._describe(forms, spellings, _affixes(spellings)))
            arrays = [np.concatenate(both) for both in zip(arrays, new, strict=True)]
        words = Words(arrays[0], arrays[1], Letters(*arrays[2:]))
        return Sentences(local.take(sentences.words), sentences.starts), used, words

    def _describe(self, forms: list[str], spellings: list[str], affixes: tuple[list[str], ...]) -> Words:
        roots, stems, endings = affixes
        letters, form_groups = letters_of(spellings), np.array(self._forms(forms), np.int32)
        rarity = _RARITY_BOUNDS.searchsorted(self.token_count / np.maximum(self._form_counts[form_groups], 1), "right")
        bands = _FIRST_BAND + rarity * (len(_LENGTH_BOUNDS) + 1) + _LENGTH_BOUNDS.searchsorted(letters.lengths, "right")
        kinds = np.array([UNSEEN if form.isalpha() else _kind_of(form) for form in forms], np.int32)
        levels = [np.where(kinds, kinds, bands), self._roots(roots), self._stems(stems), form_groups]
        own = self._own_contexts[form_groups]
        contexts = np.where(own, own, self._endings(endings)).astype(np.int32)
        return Words(np.array(levels, np.int32).T.copy(), contexts, letters)


def _fold(word: str) -> str:
    """Turkish İ folds to i and a dot, which would set İki apart from iki."""
    return word.lower() if word.isascii() else unicodedata.normalize("NFC", word.casefold().replace("i\u0307", "i"))


def _spelling_of(form: str) -> str:
    """Of a number only the digits count, so that 1,500 meets 1.500, and 1923 meets 1923-ban."""
    spelling = romanize(form)
    return spelling if spelling.isalpha() else _NO_DIGITS.sub("", spelling) or spelling


def _affixes(spellings: list[str]) -> tuple[list[str], ...]:
    """Roots, stems and endings. An ideograph says about as much as three letters, and a number is its own root."""
    words = [word if word.isascii() else _IDEOGRAPH.sub(lambda match: 3 * match[0], word) for word in spellings]
    return (
        [word if word.isdigit() else word[:_ROOT_LETTERS] for word in words],
        [word if word.isdigit() else word[:_STEM_LETTERS] for word in words],
        [word[-_ENDING_LETTERS:] for word in words],
    )


def _kind_of(form: str) -> int:
    if _DIGIT.search(form):
        return _NUMBER
    return UNSEEN if _LETTER.search(form) else PUNCTUATION


def _arrays_of(words: Words) -> list[NDArray[Any]]:
    return [words.groups, words.contexts, *words.letters]
