"""The second pass over the sorted records: from one batch to its lines in each table."""

import math
from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.fields import SOURCE, TARGET
from smtkit.phrases.score.distinct_pairs import (
    DistinctPairs,
    count_orientations,
    group_pairs,
    select_pairs,
    usual_links,
)
from smtkit.phrases.score.lexical import LexicalTable, lexical_weights
from smtkit.phrases.score.significance import SignificanceTest, are_significant
from smtkit.phrases.score.smoothing import Marginal, conditional_probability
from smtkit.phrases.score.table_writer import format_table
from smtkit.phrases.score.totals import Totals, target_totals
from smtkit.runtime.arrays import Float64Array, Int64Array

_RARE_COUNTS = (1, 2, 3)
# Its logarithm is -1, so that a positive weight, such as the default one, is a penalty.
_RARE = math.exp(-1)
_ORIENTATION_PRIOR = 0.5


class ScoringRecipe(NamedTuple):
    smoothing: str
    count_features: bool
    min_count: int
    top: int | None
    reordering: bool


class TableLines(NamedTuple):
    phrases: bytes
    reordering: bytes
    pairs: int
    kept: int


def score_batch(
    batch: bytes, recipe: ScoringRecipe, totals: Totals, lexicon: LexicalTable | None, test: SignificanceTest | None
) -> TableLines:
    """Pruning comes after estimation, so the pairs that stay have the scores that they would have had anyway."""
    pairs = group_pairs(batch)
    link_rows = np.stack([usual_links(pairs, side) for side in (SOURCE, TARGET)])
    source = Marginal(*(np.bincount(pairs.source, by)[pairs.source].astype(np.int64) for by in (pairs.seen, None)))
    target = Marginal(*target_totals(totals, pairs))
    columns = [
        conditional_probability(recipe.smoothing, pairs.seen, given, predicted, totals.counts_of_counts)
        for given, predicted in ((target, source), (source, target))
    ]
    if lexicon is not None:
        weights = lexical_weights(lexicon, pairs.records, link_rows)
        columns = [columns[SOURCE], weights[SOURCE], columns[TARGET], weights[TARGET]]
    kept = _prune(pairs, columns[len(columns) // 2 :], recipe, test)
    if recipe.count_features:
        columns += [np.where(pairs.seen == count, _RARE, 1.0) for count in _RARE_COUNTS]
    counts = np.column_stack([target.seen, source.seen, pairs.seen])
    phrases = format_table(pairs.records, link_rows[TARGET, kept], np.column_stack(columns)[kept], counts[kept])
    reordering = _reordering_lines(select_pairs(pairs, kept)) if recipe.reordering else b""
    return TableLines(phrases, reordering, len(pairs.first), len(kept))


def _prune(
    pairs: DistinctPairs, merits: list[Float64Array], recipe: ScoringRecipe, test: SignificanceTest | None
) -> Int64Array:
    """The pairs to keep. Within a source phrase they rank by the first of `merits`, then the next, then in order."""
    kept = np.flatnonzero(pairs.seen >= recipe.min_count)
    if test is not None:
        kept = kept[are_significant(test, select_pairs(pairs, kept))]
    if recipe.top is not None:
        sources = pairs.source[kept]
        best_first = kept[np.lexsort([*(-merit[kept] for merit in reversed(merits)), sources])]
        ranks = np.arange(len(kept)) - np.searchsorted(sources, sources)
        kept = np.sort(best_first[ranks < recipe.top])
    return kept


def _reordering_lines(pairs: DistinctPairs) -> bytes:
    """p(orientation | pair) = (c(orientation, pair) + 0.5) / (c(pair) + 1.5), towards each neighbour."""
    scores = (count_orientations(pairs) + _ORIENTATION_PRIOR) / (pairs.seen[:, None] + 3 * _ORIENTATION_PRIOR)
    return format_table(pairs.records, pairs.first, scores)
