"""A system's files in memory."""

from functools import cached_property

import numpy as np

from smtkit.decode.config.settings import MAX_NGRAM_MODELS, NGRAM_KINDS, PHRASE_TABLE, REORDERING, WORD_LM, Config
from smtkit.decode.features.ngram_models import load_ngram_model
from smtkit.decode.options.guesses import Guesser
from smtkit.lm.tables import CELL, EMPTY_CONTEXT, LmTables
from smtkit.parallel.resources import Resources
from smtkit.phrases.table.phrase_table import load_phrase_table
from smtkit.phrases.table.reordering_table import load_reordering_table

_NO_MODEL = LmTables(np.zeros(1, CELL), EMPTY_CONTEXT)


class Models:
    """All that does not depend on the weights or the search."""

    def __init__(self, config: Config, resources: Resources) -> None:
        self.files = model_files(config)
        self.table = load_phrase_table(config.of_kind(PHRASE_TABLE)[0].files["path"], resources=resources)
        self.reordering = None
        for feature in config.of_kind(REORDERING):
            self.reordering = load_reordering_table(feature.files["path"], self.table, resources=resources)
        self.target_words = self.table.target_words()
        self.target_numbers = {word: number for number, word in enumerate(self.target_words)}
        features = config.of_kind(*NGRAM_KINDS)
        self.ngrams = [load_ngram_model(feature, self.target_words, resources) for feature in features]
        self.ngram_tables = (*(n.model.tables for n in self.ngrams), *[_NO_MODEL] * (MAX_NGRAM_MODELS - len(features)))
        self._word_models = [
            n.model for n, feature in zip(self.ngrams, features, strict=True) if feature.kind == WORD_LM
        ]

    @cached_property
    def guesser(self) -> Guesser:
        return Guesser(self.table, self._word_models)


def model_files(config: Config) -> tuple[object, ...]:
    """Equal for configs that can share their `Models`."""
    return tuple((f.kind, *sorted(f.files.items())) for f in config.features if f.files)
