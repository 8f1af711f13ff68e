"""A system's files in memory."""

from functools import cached_property

import numpy as np

from smtkit.decode.config import (
    MAX_NGRAM_MODELS,
    NGRAM_KINDS,
    PHRASE_TABLE,
    REORDERING,
    WORD_LM,
    Config,
    Feature,
)
from smtkit.decode.features import (
    REORDERING_COLUMN,
)
from smtkit.decode.ngram_models import TargetWords, load_ngram_model
from smtkit.decode.reordering import BACK, BLOCK_BACK
from smtkit.decode.unknown import Guesser
from smtkit.lm.tables import CELL, EMPTY_CONTEXT, LmTables
from smtkit.parallel.resources import Resources
from smtkit.phrases.reordering_table import load_reordering_table
from smtkit.phrases.table import load_phrase_table
from smtkit.text.vocabulary import spell

_NO_MODEL = LmTables(np.zeros(1, CELL), EMPTY_CONTEXT)


class Models:
    """All that does not depend on the weights or the search. `reorderings` is keyed by its first column."""

    def __init__(self, config: Config, resources: Resources) -> None:
        self.files = model_files(config)
        self.table = load_phrase_table(config.of_kind(PHRASE_TABLE)[0].files["path"], resources=resources)
        self.reorderings = {
            reordering_column(feature): load_reordering_table(feature.files["path"], self.table, resources=resources)
            for feature in config.of_kind(REORDERING)
        }
        words = self.table.target_words()
        self.targets = TargetWords(words, spell(words), dict(zip(words, range(len(words)), strict=True)))
        features = config.of_kind(*NGRAM_KINDS)
        self.ngrams = [load_ngram_model(feature, self.targets, resources) for feature in features]
        self.ngram_tables = (*(n.model.tables for n in self.ngrams), *[_NO_MODEL] * (MAX_NGRAM_MODELS - len(features)))
        self._word_models = [
            n.model for n, feature in zip(self.ngrams, features, strict=True) if feature.kind == WORD_LM
        ]

    @cached_property
    def guesser(self) -> Guesser:
        return Guesser(self.table, self._word_models)


def model_files(config: Config) -> tuple[object, ...]:
    """Equal for configs that can share their `Models`."""
    return tuple((f.kind, f.hierarchical, *sorted(f.files.items())) for f in config.features if f.files)


def reordering_column(feature: Feature) -> int:
    return REORDERING_COLUMN + (BLOCK_BACK if feature.hierarchical else BACK)
