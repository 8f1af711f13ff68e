"""From a sentence's phrase pairs to the options of its search: scored without context, and sorted by span."""

from typing import NamedTuple

import numpy as np

from smtkit.decode.features.reordering import AHEAD, BACK, DISCONTINUOUS, MONOTONE, SWAP
from smtkit.decode.features.scorer import NGRAM_COLUMN, REORDERING_COLUMN, UNKNOWN_COLUMN, Scorer
from smtkit.decode.models import Models
from smtkit.decode.options.phrase_pairs import PhrasePairs
from smtkit.decode.search.coverage import TO_THE_END, fill_future_scores
from smtkit.decode.search.hypotheses import OPTION, TOKEN, Record, mix
from smtkit.decode.search.stacks import Spans
from smtkit.lm.tables import EMPTY_CONTEXT, score_word
from smtkit.runtime.arrays import Float32Array, Float64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel

_KEY_PRECISION = 2.0**30


class Problem(NamedTuple):
    """All that a search needs for one sentence."""

    scorer: Scorer
    spans: Spans


def pose_problem(models: Models, weights: Float64Array, pairs: PhrasePairs, length: int, textbook: bool) -> Problem:
    options, tokens = np.empty(len(pairs.starts), OPTION), np.empty(pairs.tokens.shape, TOKEN)
    lexicalised = models.reordering is not None
    scorer = Scorer(options, tokens, models.ngram_tables, weights, length, lexicalised, not textbook)
    _score_options(scorer, pairs)

    lengths = pairs.ends - pairs.starts
    width = int(lengths.max()) + 2
    span_numbers = pairs.starts * width + lengths
    options = options.take(np.lexsort((-options["estimate"], span_numbers)))
    first_options = starts_from_lengths(np.bincount(span_numbers, minlength=(length + 1) * width))[:-1]
    future = np.full((length + 1, TO_THE_END + 1), -np.inf)
    fill_future_scores(options, future)
    return Problem(scorer._replace(options=options), Spans(first_options.reshape(-1, width), future))


@kernel
def _score_options(scorer: Scorer, pairs: PhrasePairs) -> None:
    for pair in range(len(pairs.starts)):
        option, values = scorer.options[pair], pairs.values[pair]
        option.pair, option.start, option.end = pair, pairs.starts[pair], pairs.ends[pair]
        option.first_token, option.stop_token = pairs.targets.starts[pair], pairs.targets.starts[pair + 1]
        option.score = 0.0
        for column in range(UNKNOWN_COLUMN, len(values)):
            option.score += scorer.weights[column] * values[column]
        option.ngrams = _score_tokens(scorer, pairs, option)
        option.estimate = option.score + option.ngrams + _weigh_reordering(scorer.weights, values, option)


@inline
def _weigh_reordering(weights: Float64Array, values: Float32Array, option: Record) -> float:
    """Fills in all that follows from an option's reordering scores. Returns their sum if it is monotone both ways."""
    scores = option.reordering
    for index in range(len(scores)):
        scores[index] = weights[REORDERING_COLUMN + index] * values[REORDERING_COLUMN + index]
    option.key = 0
    for turn in range(MONOTONE, DISCONTINUOUS + 1):
        option.key = mix(option.key, int(scores[AHEAD + turn] * _KEY_PRECISION))
    option.outlook[0] = scores[AHEAD + MONOTONE]
    option.outlook[1] = max(scores[AHEAD + SWAP], scores[AHEAD + DISCONTINUOUS])
    return float(scores[BACK + MONOTONE] + scores[AHEAD + MONOTONE])


@inline
def _score_tokens(scorer: Scorer, pairs: PhrasePairs, option: Record) -> float:
    """The weighted score of the n-gram models for an option's words alone. Fills in its tokens."""
    total = 0.0
    for model in range(len(scorer.tokens)):
        tokens, context = scorer.tokens[model], int(np.int64(EMPTY_CONTEXT))
        score = 0.0
        for position in range(option.first_token, option.stop_token):
            token = tokens[position]
            token.word = pairs.tokens[model, position]
            log_probability, context = score_word(scorer.ngrams[model], context, token.word)
            score += scorer.weights[NGRAM_COLUMN + model] * log_probability
            token.context, token.rest = context, -score
        for position in range(option.first_token, option.stop_token):
            tokens[position].rest += score
        total += score
    return total
