"""From a sentence's phrase pairs to the options of its search: scored without context, and sorted by span."""

from typing import NamedTuple

import numpy as np

from smtkit.decode.config.settings import Search
from smtkit.decode.options.offers import PhrasePairs
from smtkit.decode.scoring.scorer import Scorer
from smtkit.decode.scoring.steps import AHEAD, ALWAYS, BACK, DISCONTINUOUS, JUMP, MONOTONE, SWAP
from smtkit.decode.scoring.weights import Columns, WeightedFeatures
from smtkit.decode.search.coverage import TO_THE_END, fill_future_scores
from smtkit.decode.search.hypotheses import OPTION, TOKEN, Record, Records, mix
from smtkit.decode.search.order import order_of
from smtkit.decode.search.stacks import Spans
from smtkit.lm.tables import EMPTY_CONTEXT, score_word
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel

_KEY_PRECISION = 2.0**30


class SearchProblem(NamedTuple):
    """All that a search needs for one sentence."""

    scorer: Scorer
    spans: Spans


class _Streams(NamedTuple):
    """Pair k has tokens[starts[m, k]:starts[m, k + 1]] for n-gram model m."""

    tokens: Int32Array
    starts: Int64Array


def pair_values(features: WeightedFeatures, pairs: PhrasePairs) -> Float32Array:
    """A row for each pair, and then one of zeros for the empty option that starts the sentence."""
    values = np.zeros((len(pairs.starts) + 1, len(features.columns.weights)), np.float32)
    for feature, columns in features.with_values:
        feature.fill(pairs, values[:-1, columns])
    return values


def pose_problem(features: WeightedFeatures, pairs: PhrasePairs, values: Float32Array, search: Search) -> SearchProblem:
    length, streams = len(pairs.sentence.tokens), _token_streams(features, pairs)
    options = np.zeros(len(values), OPTION)
    options["pair"] = np.arange(len(options))
    options["start"][:-1], options["end"][:-1] = pairs.starts, pairs.ends
    options["first_word"][:-1], options["stop_word"][:-1] = pairs.targets.starts[:-1], pairs.targets.starts[1:]
    tokens = np.empty(len(streams.tokens), TOKEN)
    weights = features.ngram_weights, features.jump_weight
    scorer = Scorer(options, tokens, features.ngrams, *weights, length, features.lexicalised, not search.textbook)
    _score_options(scorer, features.columns, values, streams)

    if not pairs.allowed.all():
        options = options.compress(np.append(pairs.allowed, True))
    options, first_options = _sort_by_span(options, length, search.span_limit)
    future = np.full((length + 1, TO_THE_END + 1), -np.inf)
    fill_future_scores(options, future)
    return SearchProblem(scorer._replace(options=options), Spans(first_options, future, order_of(pairs.sentence)))


def _sort_by_span(options: Records, length: int, limit: int) -> tuple[Records, Int64Array]:
    """The best `limit` options of each span, best first, and the `first_options` of `Spans`."""
    lengths = options["end"] - options["start"]
    width = int(lengths.max()) + 2
    spans = options["start"] * width + lengths
    order, counts = np.lexsort((-options["estimate"], spans)), np.bincount(spans, minlength=(length + 1) * width)
    if limit:
        order = order[np.arange(len(order)) - starts_from_lengths(counts)[spans[order]] < limit]
        counts = np.minimum(counts, limit)
    return options.take(order), starts_from_lengths(counts)[:-1].reshape(-1, width)


def _token_streams(features: WeightedFeatures, pairs: PhrasePairs) -> _Streams:
    streams = [feature.tokens(pairs) for feature in features.with_tokens]
    starts, first = np.empty((len(streams), len(pairs.starts) + 1), np.int64), 0
    for row, stream in enumerate(streams):
        starts[row], first = stream.starts + first, first + len(stream.words)
    return _Streams(np.concatenate([np.empty(0, np.int32), *(stream.words for stream in streams)]), starts)


@kernel
def _score_options(scorer: Scorer, columns: Columns, values: Float32Array, streams: _Streams) -> None:
    first_token = 0
    for pair in range(len(values) - 1):
        option = scorer.options[pair]
        for column in range(len(columns.counts)):
            when, score = columns.counts[column], columns.weights[column] * values[pair, column]
            if when == ALWAYS:
                option.score += score
            elif when < JUMP:
                option.reordering[when] += score
        option.tokens[0] = first_token
        first_token = _score_tokens(scorer, streams, option)
        option.estimate = option.score + option.ngrams + _sum_up_reordering(option)


@inline
def _sum_up_reordering(option: Record) -> float:
    """Fills in all that follows from an option's reordering scores. Returns their sum if it is monotone both ways."""
    scores = option.reordering
    for turn in range(MONOTONE, DISCONTINUOUS + 1):
        option.key = mix(option.key, int(scores[AHEAD + turn] * _KEY_PRECISION))
    option.outlook[0] = scores[AHEAD + MONOTONE]
    option.outlook[1] = max(scores[AHEAD + SWAP], scores[AHEAD + DISCONTINUOUS])
    return float(scores[BACK + MONOTONE] + scores[AHEAD + MONOTONE])


@inline
def _score_tokens(scorer: Scorer, streams: _Streams, option: Record) -> int:
    """Lays out an option's tokens, and scores them with no context. Returns where they end."""
    position = int(np.int64(option.tokens[0]))
    for model in range(len(scorer.ngram_weights)):
        score, context = 0.0, int(np.int64(EMPTY_CONTEXT))
        for index in range(streams.starts[model, option.pair], streams.starts[model, option.pair + 1]):
            token = scorer.tokens[position]
            token.word = streams.tokens[index]
            log_probability, context = score_word(scorer.ngrams[model], context, token.word)
            score += scorer.ngram_weights[model] * log_probability
            token.context, token.rest = context, -score
            position += 1
        option.tokens[model + 1] = position
        for index in range(option.tokens[model], position):
            scorer.tokens[index].rest += score
        option.ngrams += score
    return position
