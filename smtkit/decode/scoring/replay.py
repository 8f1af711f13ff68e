"""The value of each feature for finished derivations. The search itself keeps only their weighted sum."""

import numpy as np

from smtkit.decode.scoring.scorer import END_TOKEN, Scorer, start_hypothesis
from smtkit.decode.scoring.steps import AHEAD, ALWAYS, BACK, JUMP, NGRAMS, step_to
from smtkit.decode.search.coverage import cover
from smtkit.decode.search.hypotheses import HYPOTHESIS, Record, Records
from smtkit.decode.search.lattice import Derivations
from smtkit.lm.tables import score_word
from smtkit.runtime.arrays import Float32Array, Float64Array, Int64Array
from smtkit.runtime.kernels import inline, kernel


def feature_values(
    scorer: Scorer, counts: Int64Array, pairs: Float32Array, derivations: Derivations, by_phrase: bool
) -> Float64Array:
    """A row for each derivation, or for each of their phrases. `pairs` holds the values that need no context."""
    rows = len(derivations.options) if by_phrase else len(derivations.starts) - 1
    values = np.zeros((rows, len(counts)))
    _replay(scorer, counts, pairs, derivations, by_phrase, np.empty(1, HYPOTHESIS), values)
    return values


@kernel
def _replay(
    scorer: Scorer,
    counts: Int64Array,
    pairs: Float32Array,
    derivations: Derivations,
    by_phrase: bool,
    room: Records,
    values: Float64Array,
) -> None:
    state = room[0]
    for derivation in range(len(derivations.starts) - 1):
        start_hypothesis(scorer, state)
        for step in range(derivations.starts[derivation], derivations.starts[derivation + 1]):
            last, option = scorer.options[state.option], scorer.options[derivations.options[step]]
            turn, jump = step_to(last, option.start, option.end)
            state.gap, state.window = cover(state, option.start, option.end)
            state.option = derivations.options[step]
            row = values[step if by_phrase else derivation]
            for column in range(len(counts)):
                when = counts[column]
                if when == ALWAYS or when == BACK + turn:
                    row[column] += pairs[option.pair, column]
                elif when == AHEAD + turn:
                    row[column] += pairs[last.pair, column]
                elif when == JUMP:
                    row[column] -= jump
                elif when >= NGRAMS:
                    row[column] += _log_probability(scorer, when - NGRAMS, state, option)


@inline
def _log_probability(scorer: Scorer, model: int, state: Record, option: Record) -> float:
    tables, context, total = scorer.ngrams[model], int(np.int64(state.contexts[model])), 0.0
    for position in range(option.tokens[model], option.tokens[model + 1]):
        log_probability, context = score_word(tables, context, scorer.tokens[position].word)
        total += log_probability
    if state.gap == scorer.length and scorer.scores_sentence_end:
        total += score_word(tables, context, END_TOKEN)[0]
    state.contexts[model] = context
    return total
