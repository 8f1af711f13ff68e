"""Scoring pairs with a saved word aligner.

An aligner explains any pair that it was trained on, however wrong, by bending the translations of the pair's rare
words to fit. So those words are left out of the score, and a corpus can be cleaned with its own model.
"""

from collections.abc import Sequence

from smtkit.align.aligner import Aligner, for_tokens
from smtkit.corpus.model_words import both_sides, warn_if_swapped
from smtkit.parallel.resources import Resources
from smtkit.text.corpus import Corpus

MAX_RARE_COUNT = 3
MIN_COMMON_WORDS = 4
"""With fewer than this left on a side, the whole pair is scored."""


class PairScorer:
    """Takes single-spaced pairs: raw or tokenised, cased or not."""

    def __init__(self, aligner: Aligner, resources: Resources) -> None:
        self._aligner, self._resources = for_tokens(aligner), resources
        self._sides, self._checked = both_sides(aligner), False
        # The default aligner judges a word that it never saw by its spelling. To a scheme it is merely unlikely.
        self._rare_counts = range(int(aligner.scheme is None), MAX_RARE_COUNT + 1)

    def scores(self, pairs: Sequence[tuple[str, str]]) -> list[float]:
        if pairs and not self._checked:
            warn_if_swapped(*self._sides, pairs)
            self._checked = True
        lines = [self._as_scored(pair) for pair in pairs]
        corpus = Corpus([source for source, _ in lines], [target for _, target in lines])
        return [score.normalized for score in self._aligner.score_corpus(corpus, resources=self._resources)]

    def _as_scored(self, pair: tuple[str, str]) -> list[str]:
        whole = [side.tokens(sentence) for side, sentence in zip(self._sides, pair, strict=True)]
        common = [
            [token for token in tokens if side.counts.get(token, 0) not in self._rare_counts]
            for side, tokens in zip(self._sides, whole, strict=True)
        ]
        return [" ".join(tokens) for tokens in (common if min(map(len, common)) >= MIN_COMMON_WORDS else whole)]
