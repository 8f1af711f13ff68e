"""One input sentence with everything that may translate it, and the score of a translation."""

from typing import NamedTuple

import numpy as np

from smtkit.align.classical.fertility.search import log_probability
from smtkit.align.classical.fertility.state import MAX_LENGTH, Alignment, Pair, Tables, has_room, link
from smtkit.align.core.model import NULL
from smtkit.lm.tables import SENTENCE_END, LmTables, score_word
from smtkit.runtime.arrays import Float32Array, Int32Array
from smtkit.runtime.kernels import kernel
from smtkit.text.vocabulary import Sentences

MAX_INPUT = MAX_LENGTH // 2
"""Each input word can bring two output words: its translation, and one of fertility 0."""

NO_WORD = -1


class Problem(NamedTuple):
    """The output words that are worth trying have numbers of their own, from 0. Input word j is simply number j."""

    tables: Tables
    lm: LmTables
    lm_words: Int32Array
    translation: Float32Array
    """t(f_j | e) at [j, e]"""
    null: Float32Array
    """t(f_j | NULL)"""
    candidates: Sentences
    """For each input word, the output words that may have it as their head; the likeliest first."""
    infertile: Int32Array
    """The output words that may have fertility 0."""


class Derivation(NamedTuple):
    """Output words, and for each input word the position among them that made it: from 1, or NULL."""

    words: Int32Array
    links: Int32Array
    score: float


class Scratch(NamedTuple):
    alignment: Alignment
    inputs: Int32Array  # 0, 1, ..., J - 1
    emission: Float32Array


@kernel
def score_translation(problem: Problem, words: Int32Array, links: Int32Array, scratch: Scratch) -> float:
    """log P(e) + log P(f, a | e)"""
    pair, alignment = Pair(words, scratch.inputs, scratch.emission), scratch.alignment
    for i in range(len(words) + 1):
        alignment.fertilities[i] = 0
    for j, i in enumerate(links):
        if not has_room(pair, alignment, np.int64(i)):  # type: ignore[arg-type]
            return -np.inf
        link(alignment, j, np.int64(i))  # type: ignore[arg-type]
        pair.emission[j, i] = problem.null[j] if i == NULL else problem.translation[j, words[i - 1]]
    total, state = log_probability(problem.tables, pair, alignment), problem.lm.sentence_start
    for word in words:
        log_word, state = score_word(problem.lm, state, problem.lm_words[word])
        total += log_word
    return total + score_word(problem.lm, state, SENTENCE_END)[0]
