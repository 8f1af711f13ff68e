"""The probability of sentences under a language model, and their perplexity."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smtkit.lm.arpa_reader import LOG_OF_TEN
from smtkit.lm.model import LanguageModel
from smtkit.lm.tables import SENTENCE_END, UNKNOWN_WORD, LmTables, score_word
from smtkit.runtime.arrays import Float64Array, Int64Array
from smtkit.runtime.errors import counted
from smtkit.runtime.kernels import kernel
from smtkit.text.reading import Text, read_blocks
from smtkit.text.vocabulary import Sentences


class SentenceScore(NamedTuple):
    """The end of the sentence counts as a token. `unknown_log10_probability` is the unknown words' share."""

    log10_probability: float
    tokens: int
    unknown_words: int
    unknown_log10_probability: float


@dataclass(frozen=True)
class Perplexity:
    """A text without lines has no perplexity, so that is None."""

    perplexity: float | None
    perplexity_without_unknown: float | None
    log10_probability: float
    sentences: int
    tokens: int
    unknown_words: int

    def __str__(self) -> str:
        if self.perplexity is None:
            return "no perplexity: the text is empty"
        return (
            f"perplexity {self.perplexity:.2f} on {counted(self.tokens, 'token')}, "
            f"{self.perplexity_without_unknown:.2f} without {counted(self.unknown_words, 'unknown word')}"
        )


def score_sentences(model: LanguageModel, text: Text) -> Iterator[SentenceScore]:
    """The score of each line, as soon as it arrives."""
    for block in read_blocks(text):
        sentences = model.encode(block.data)
        tokens = np.diff(sentences.starts) + 1
        totals, unknown_totals = np.zeros((2, len(tokens)))
        unknown_words = np.zeros_like(tokens)
        _score(model.tables, sentences, totals, unknown_words, unknown_totals)
        columns = (totals / LOG_OF_TEN, tokens, unknown_words, unknown_totals / LOG_OF_TEN)
        yield from map(SentenceScore, *(column.tolist() for column in columns))


def perplexity(scores: Iterable[SentenceScore]) -> Perplexity:
    """10 ** -(log10 probability / tokens), with the unknown words and without them."""
    total = unknown_total = 0.0
    sentences = tokens = unknown_words = 0
    for score in scores:
        total += score.log10_probability
        unknown_total += score.unknown_log10_probability
        sentences, tokens, unknown_words = sentences + 1, tokens + score.tokens, unknown_words + score.unknown_words
    with_unknown, without_unknown = _per_token(total, tokens), _per_token(total - unknown_total, tokens - unknown_words)
    return Perplexity(with_unknown, without_unknown, total, sentences, tokens, unknown_words)


def _per_token(log10_probability: float, tokens: int) -> float | None:
    return math.pow(10, min(-log10_probability / tokens, sys.float_info.max_10_exp)) if tokens else None


@kernel
def _score(
    tables: LmTables,
    sentences: Sentences,
    totals: Float64Array,
    unknown_words: Int64Array,
    unknown_totals: Float64Array,
) -> None:
    for sentence in range(len(totals)):
        state = tables.sentence_start
        for word in sentences.words[sentences.starts[sentence] : sentences.starts[sentence + 1]]:
            probability, state = score_word(tables, state, word)
            totals[sentence] += probability
            if word == UNKNOWN_WORD:
                unknown_words[sentence] += 1
                unknown_totals[sentence] += probability
        totals[sentence] += score_word(tables, state, SENTENCE_END)[0]
