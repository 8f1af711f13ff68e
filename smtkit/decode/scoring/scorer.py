"""The model's score, as far as it depends on context. This is all that a search knows of the features.

    score(derivation) = sum over its phrases, and over the features k, of weight_k * value_k

A search extends a hypothesis in three steps, cheapest first, so that it can give up early: `join` for the span,
`score_without_ngrams` for the option, and `extend`.
"""

from typing import NamedTuple, cast

import numpy as np

from smtkit.decode.scoring.steps import AHEAD, BACK, step_to
from smtkit.decode.search.coverage import is_covered, position_key
from smtkit.decode.search.hypotheses import Record, Records, mix
from smtkit.lm.tables import SENTENCE_END, LmTables, score_word
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.kernels import inline

# As narrow as any other word, so that the query is compiled once.
END_TOKEN = cast(int, np.int32(SENTENCE_END))


class Scorer(NamedTuple):
    """What scores the translations of one sentence.

    Option 0 is empty and stands for the start of the sentence. Each n-gram model with a weight is in use.
    """

    options: Records
    tokens: Records
    ngrams: tuple[LmTables, ...]
    ngram_weights: Float64Array
    jump_weight: float
    length: int
    lexicalised: bool
    scores_sentence_end: bool


class Join(NamedTuple):
    """The score for going on with a span, and which reordering score of the span's options is added to it."""

    score: float
    back: int


@inline
def start_hypothesis(scorer: Scorer, hypothesis: Record) -> None:
    hypothesis.gap = hypothesis.window = hypothesis.option = hypothesis.key = 0
    hypothesis.score = hypothesis.priority = 0.0
    for model in range(len(scorer.ngram_weights)):
        hypothesis.contexts[model] = scorer.ngrams[model].sentence_start


@inline
def join(scorer: Scorer, hypothesis: Record, start: int, end: int) -> Join:
    last = scorer.options[np.uint64(hypothesis.option)]
    turn, jump = step_to(last, start, end)
    return Join(last.reordering[AHEAD + turn] - scorer.jump_weight * jump, BACK + turn)


@inline
def score_without_ngrams(joint: Join, option: Record) -> float:
    score: float = joint.score + option.score + option.reordering[np.uint64(joint.back)]
    return score


@inline
def extend(scorer: Scorer, parent: Record, child: Record, score: float, floor: float) -> bool:
    """Add the n-gram models to `score`, and finish `child`, which has its option and coverage already.

    Gives up, with False, once the score is under `floor`.
    """
    option = scorer.options[np.uint64(child.option)]
    key = position_key(child, option.end)
    for model in range(len(scorer.ngram_weights)):
        tables, weight = scorer.ngrams[model], scorer.ngram_weights[model]
        context = int(np.int64(parent.contexts[model]))
        stop = option.tokens[model + 1]
        for position in range(option.tokens[model], stop):
            token = scorer.tokens[np.uint64(position)]
            log_probability, context = score_word(tables, context, token.word)
            score += weight * log_probability
            if context == token.context:  # The parent's words are forgotten, so the rest is known.
                score += token.rest
                context = int(np.int64(scorer.tokens[np.uint64(stop - 1)].context))
                break
            if score < floor:
                return False
        if score < floor:
            return False
        if child.gap == scorer.length and scorer.scores_sentence_end:
            score += weight * score_word(tables, context, END_TOKEN)[0]
        child.contexts[model] = context
        key = mix(key, context)
    if scorer.lexicalised:
        key = mix(key, option.key if is_covered(child, option.start - 1) else option.key + option.start)
    child.key, child.score = key, score
    return True


@inline
def future_jumps(scorer: Scorer, gap: int, end: int, beyond: int) -> float:
    """The distortion to come: back to the gap, then over the translated words beyond it (Moore and Quirk 2007)."""
    return -scorer.jump_weight * (abs(end - gap) + beyond) if gap < scorer.length else 0.0


@inline
def future_orientation(scorer: Scorer, option: Record, gap: int) -> float:
    """A guess at the score that an option gives to the orientation of the next one."""
    if gap == scorer.length:
        return 0.0
    return float(option.outlook[0] if option.end == gap else option.outlook[1])
