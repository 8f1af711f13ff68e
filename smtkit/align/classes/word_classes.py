"""Word classes for a text, and their file format, which is that of mkcls: `word<TAB>class`, in byte order."""

from collections.abc import Iterator, Mapping

import numpy as np

from smtkit.align.classes.exchange import NO_CLASS, cluster_words
from smtkit.runtime.arrays import Int32Array
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import progress
from smtkit.text.reading import Text, name_of, read_blocks, split_tokens
from smtkit.text.vocabulary import Vocabulary, join_sentences

DEFAULT_CLASSES = 50
MAX_CLASSES = 2000
MAX_ALIGNMENT_CLASSES = 200
"""Model 4 has a table of jumps for every two classes."""


def word_classes(text: Text, *, classes: int = DEFAULT_CLASSES) -> dict[str, int]:
    """A class from 1 to `classes` for each word of a tokenised text. Words with like neighbours share one."""
    if not 1 <= classes <= MAX_CLASSES:
        raise UsageError(f"the number of classes must be from 1 to {MAX_CLASSES:,}, not {classes:,}")
    with progress("word classes"):
        vocabulary = Vocabulary()
        sentences = join_sentences([vocabulary.encode(block.data, add=True) for block in read_blocks(text)])
        class_of = cluster_words(sentences, len(vocabulary), classes)
    return dict(sorted(zip(vocabulary.words(), class_of.tolist(), strict=True)))


def format_word_classes(classes: Mapping[str, int]) -> Iterator[str]:
    return (f"{word}\t{number}" for word, number in sorted(classes.items()))


def read_word_classes(text: Text) -> dict[str, int]:
    classes: dict[str, int] = {}
    for block in read_blocks(text):
        for index, line in enumerate(block.lines()):
            match split_tokens(line):
                case []:
                    pass
                case [word, number] if number.isascii() and number.isdigit() and len(number) < 10:
                    if classes.setdefault(word, int(number)) != int(number):
                        raise block.error(index, f"{word!r} is already in class {classes[word]}; a word has one class")
                case _:
                    raise block.error(index, "expected a word and the number of its class, as in 'house<TAB>17'")
    return classes


def classes_of(words: list[str], text: Text) -> Int32Array:
    """Each word's class in the text, renumbered from 1, and then NO_CLASS for unseen words."""
    listed = read_word_classes(text)
    used = sorted({listed[word] for word in words if word in listed})
    if words and not used:
        raise DataError(f"{name_of(text)} has a class for no word of its side of the corpus; is it the other side's?")
    if len(used) > MAX_ALIGNMENT_CLASSES:
        raise DataError(f"{name_of(text)} has {len(used):,} classes, but alignment takes up to {MAX_ALIGNMENT_CLASSES}")
    numbers = {old: new for new, old in enumerate(used, 1)}
    return np.array([numbers[listed[word]] if word in listed else NO_CLASS for word in [*words, ""]], np.int32)
