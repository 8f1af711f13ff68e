"""A language model that is ready to be queried."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smtkit.lm.arpa_reader import read_arpa
from smtkit.lm.automaton import build_tables
from smtkit.lm.tables import MARKERS, UNKNOWN_WORD, LmTables
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Int32Array
from smtkit.runtime.report import progress
from smtkit.text.archive import Archive
from smtkit.text.binary_cache import load_cached
from smtkit.text.escaping import unescape
from smtkit.text.paged_arrays import Pager
from smtkit.text.reading import Text, name_of
from smtkit.text.vocabulary import Sentences, Spellings, Vocabulary, spell

_LAYOUT = "language model 2"


@dataclass(frozen=True)
class LanguageModel:
    """Its methods number words as users write them: a literal `<s>` is a word, not the start of a sentence."""

    order: int
    tables: LmTables
    vocabulary: Vocabulary

    def number_words(self, words: Sequence[str]) -> Int32Array:
        return np.maximum(self.vocabulary.number_words(words, add=False), UNKNOWN_WORD)

    def encode(self, lines: bytes) -> Sentences:
        words, starts = self.vocabulary.encode(lines, add=False)
        return Sentences(np.maximum(words, UNKNOWN_WORD), starts)


def load_language_model(arpa: Text, *, resources: Resources | None = None) -> LanguageModel:
    """Load an ARPA file. A big one leaves a cache beside it, which later loads map into memory."""
    metadata, arrays = load_cached([arpa], _LAYOUT, lambda: _parse(arpa, Pager(resources or Resources())))
    vocabulary = Vocabulary.from_spellings(Spellings(arrays["spellings"], arrays["spelling_starts"]))
    return LanguageModel(metadata["order"], LmTables(arrays["cells"], metadata["sentence_start"]), vocabulary)


def _parse(text: Text, pager: Pager) -> Archive:
    with progress(f"reading {name_of(text)}"):
        arpa = read_arpa(text, pager)
        tables = build_tables(arpa, pager)
    spellings = spell(_as_users_write(arpa.vocabulary.words()))
    return Archive(
        {"order": len(arpa.ngrams), "sentence_start": tables.sentence_start},
        {"cells": tables.cells, "spellings": spellings.data, "spelling_starts": spellings.starts},
    )


def _as_users_write(listed: list[str]) -> list[str]:
    """Unescape the words. The markers, and a word that is there in two spellings, get one that no token can have."""
    words: dict[str, None] = {}
    for number, spelling in enumerate(listed):
        word = unescape(spelling)
        words[f" {spelling}" if number < len(MARKERS) or word in words else word] = None
    return list(words)
