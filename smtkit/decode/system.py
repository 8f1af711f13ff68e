"""Loaded models together with one set of weights."""

from dataclasses import dataclass

import numpy as np

from smtkit.decode.config.settings import (
    DISTORTION,
    NGRAM_KINDS,
    PHRASE_PENALTY,
    PHRASE_TABLE,
    REORDERING,
    UNKNOWN_PENALTY,
    WORD_PENALTY,
    Config,
    Feature,
)
from smtkit.decode.features import scorer as layout
from smtkit.decode.models import Models
from smtkit.decode.options.table_limit import TableLimit
from smtkit.runtime.arrays import Float64Array, Int64Array
from smtkit.runtime.errors import DataError, counted

_FIRST_COLUMNS = {
    UNKNOWN_PENALTY: layout.UNKNOWN_COLUMN,
    WORD_PENALTY: layout.WORD_COLUMN,
    PHRASE_PENALTY: layout.PHRASE_COLUMN,
    PHRASE_TABLE: layout.TABLE_COLUMN,
    REORDERING: layout.REORDERING_COLUMN,
    DISTORTION: layout.DISTORTION_COLUMN,
}


@dataclass(frozen=True)
class System:
    """`weights` are in the order that kernels keep; the config's weight k is in column columns[k] there."""

    config: Config
    models: Models
    weights: Float64Array
    columns: Int64Array
    table_limit: TableLimit


def make_system(config: Config, models: Models) -> System:
    scores = models.table.score_count
    config = config.with_table_scores(scores)
    (table,) = config.of_kind(PHRASE_TABLE)
    if scores and len(table.weights) != scores:
        raise DataError(
            f"{table.name} has {counted(len(table.weights), 'weight')} but {table.files['path']} has "
            f"{counted(scores, 'score')} on each line; give it one weight for each score"
        )
    columns = np.array([_first_column(config, f) + k for f in config.features for k in range(len(f.weights))], np.int64)
    weights = np.zeros(layout.TABLE_COLUMN + len(table.weights))
    np.add.at(weights, columns, config.weights)
    return System(config, models, weights, columns, TableLimit(models, weights, config.search.table_limit))


def _first_column(config: Config, feature: Feature) -> int:
    if feature.kind in NGRAM_KINDS:
        return layout.NGRAM_COLUMN + config.of_kind(*NGRAM_KINDS).index(feature)
    return _FIRST_COLUMNS[feature.kind]
