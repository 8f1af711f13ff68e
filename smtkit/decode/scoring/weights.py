"""A system's features and weights, sorted by kind into what the kernels take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.decode.config.settings import MAX_NGRAM_MODELS, Config
from smtkit.decode.features.kinds import FeatureModel, OptionFeature, StepFeature, TokenFeature
from smtkit.decode.options.table_limit import Weighing
from smtkit.decode.scoring.steps import ALWAYS, JUMP, NGRAMS
from smtkit.lm.tables import CELL, EMPTY_CONTEXT, LmTables
from smtkit.runtime.arrays import Float64Array, Int64Array

_NO_MODEL = LmTables(np.zeros(1, CELL), EMPTY_CONTEXT)


class Columns(NamedTuple):
    """In the order of `Config.weights`: each column's weight, and when it counts, in the terms of `steps`."""

    weights: Float64Array
    counts: Int64Array


class WeightedFeatures:
    """`ngrams` is padded to a fixed length, so that one compiled kernel serves every system."""

    def __init__(self, config: Config, features: Sequence[FeatureModel], vocabulary_size: int) -> None:
        self.with_values: list[tuple[OptionFeature | StepFeature, slice]] = []
        self.with_tokens: list[TokenFeature] = []
        weights, counts = np.array(config.weights, np.float64), np.full(len(config.weights), ALWAYS, np.int64)
        per_word = 0.0
        for feature, columns in zip(features, map(config.columns, config.features), strict=True):
            if isinstance(feature, TokenFeature):
                counts[columns] = NGRAMS + len(self.with_tokens)
                self.with_tokens.append(feature)
            elif isinstance(feature, StepFeature):
                counts[columns] = feature.steps
                self.with_values.append((feature, columns))
            elif isinstance(feature, OptionFeature):
                per_word += feature.value_per_word * float(weights[columns][:1].sum())
                self.with_values.append((feature, columns))
        self.columns = Columns(weights, counts)
        self.jump_weight = float(weights[counts == JUMP].sum())
        self.ngram_weights = weights[counts >= NGRAMS]
        self.lexicalised = bool((counts < JUMP).any())
        tables = [feature.model.tables for feature in self.with_tokens]
        self.ngrams = (*tables, *[_NO_MODEL] * (MAX_NGRAM_MODELS - len(tables)))
        self.weighing = self._weighing(per_word, vocabulary_size)

    def _weighing(self, per_word: float, vocabulary_size: int) -> Weighing:
        tokens = np.zeros((len(self.with_tokens), vocabulary_size), np.int32)
        weights = np.zeros(len(tokens))
        for row, feature in enumerate(self.with_tokens):
            if feature.word_tokens is not None:
                tokens[row], weights[row] = feature.word_tokens, self.ngram_weights[row]
        return Weighing(per_word, self.ngrams, weights, tokens)
