"""The value of each feature for finished derivations. The search itself keeps only their weighted sum."""

import numpy as np

from smtkit.decode.features.reordering import AHEAD, BACK, orientation
from smtkit.decode.features.scorer import (
    DISTORTION_COLUMN,
    END_TOKEN,
    NGRAM_COLUMN,
    REORDERING_COLUMN,
    UNKNOWN_COLUMN,
    Scorer,
)
from smtkit.decode.search.coverage import cover
from smtkit.decode.search.hypotheses import HYPOTHESIS, Record, Records
from smtkit.decode.search.lattice import Derivations
from smtkit.lm.tables import score_word
from smtkit.runtime.arrays import Float32Array, Float64Array
from smtkit.runtime.kernels import inline, kernel


def feature_values(scorer: Scorer, pairs: Float32Array, derivations: Derivations, by_phrase: bool) -> Float64Array:
    """A row for each derivation, or for each of their phrases. `pairs` holds the values that need no context."""
    rows = len(derivations.options) if by_phrase else len(derivations.starts) - 1
    values = np.zeros((rows, len(scorer.weights)))
    _replay(scorer, pairs, derivations, by_phrase, np.empty(1, HYPOTHESIS), values)
    return values


@kernel
def _replay(
    scorer: Scorer, pairs: Float32Array, derivations: Derivations, by_phrase: bool, room: Records, values: Float64Array
) -> None:
    state = room[0]
    for derivation in range(len(derivations.starts) - 1):
        state.gap = state.window = state.option = 0
        for model in range(len(scorer.tokens)):
            state.contexts[model] = scorer.ngrams[model].sentence_start
        for step in range(derivations.starts[derivation], derivations.starts[derivation + 1]):
            option, row = scorer.options[derivations.options[step]], values[step if by_phrase else derivation]
            for column in range(UNKNOWN_COLUMN, len(row)):
                row[column] += pairs[option.pair, column]
            _add_reordering(pairs, scorer.options[state.option], option, row)
            state.gap, state.window = cover(state, option.start, option.end)
            state.option = derivations.options[step]
            _add_ngrams(scorer, state, option, row)


@inline
def _add_reordering(pairs: Float32Array, last: Record, option: Record, row: Float64Array) -> None:
    row[DISTORTION_COLUMN] -= abs(option.start - last.end)
    turn = orientation(last, option.start, option.end)
    for pair, index in ((option.pair, BACK + turn), (last.pair, AHEAD + turn)):
        row[REORDERING_COLUMN + index] += pairs[pair, REORDERING_COLUMN + index]


@inline
def _add_ngrams(scorer: Scorer, state: Record, option: Record, row: Float64Array) -> None:
    for model in range(len(scorer.tokens)):
        tables, context = scorer.ngrams[model], int(np.int64(state.contexts[model]))
        for position in range(option.first_token, option.stop_token):
            log_probability, context = score_word(tables, context, scorer.tokens[model, position].word)
            row[NGRAM_COLUMN + model] += log_probability
        if state.gap == scorer.length and scorer.scores_sentence_end:
            row[NGRAM_COLUMN + model] += score_word(tables, context, END_TOKEN)[0]
        state.contexts[model] = context
