"""Scoring pairs with a saved word aligner.

An aligner explains any pair that it was trained on, however wrong, by bending the translations of the pair's rare
words to fit. So those words are left out of the score, and a corpus can be cleaned with its own model.
"""

import functools
from collections.abc import Sequence

from smtkit.align.aligner import Aligner
from smtkit.parallel.resources import Resources
from smtkit.text.corpus import Corpus
from smtkit.tokens.tokenizer import Tokenizer

MAX_RARE_COUNT = 3
MIN_COMMON_WORDS = 4
"""With fewer than this left on a side, the whole pair is scored."""

_REMEMBERED_WORDS = 1 << 18


class PairScorer:
    """Takes single-spaced pairs: raw or tokenised, cased or not."""

    def __init__(self, aligner: Aligner, resources: Resources) -> None:
        self._aligner, self._resources = aligner, resources
        counts = aligner._statistics.source_counts, aligner._statistics.target_counts
        self._source, self._target = (
            _Side(dict(zip(vocabulary.words(), side.tolist(), strict=True)), reads_new_words=aligner.scheme is None)
            for vocabulary, side in zip(aligner._vocabularies, counts, strict=True)
        )

    def scores(self, pairs: Sequence[tuple[str, str]]) -> list[float]:
        sources, targets = [], []
        for pair in pairs:
            source, target = self._source.tokens(pair[0]), self._target.tokens(pair[1])
            common = self._source.without_rare(source), self._target.without_rare(target)
            if min(map(len, common)) >= MIN_COMMON_WORDS:
                source, target = common
            sources.append(" ".join(source))
            targets.append(" ".join(target))
        scores = self._aligner.score_corpus(Corpus(sources, targets), resources=self._resources)
        return [score.normalized for score in scores]


class _Side:
    """The model's words in one language."""

    def __init__(self, counts: dict[str, int], reads_new_words: bool) -> None:
        """The default aligner judges a word that it never saw by its spelling. To a scheme it is merely unlikely."""
        self._counts = counts
        self._rare_counts = range(int(reads_new_words), MAX_RARE_COUNT + 1)
        # These three differ in where they cut at an apostrophe, and between them cover every language's way.
        self._tokenizers = [Tokenizer(language) for language in ("de", "en", "fr")]
        self._respell = functools.lru_cache(_REMEMBERED_WORDS)(self._best_reading)

    def tokens(self, sentence: str) -> list[str]:
        return [token for word in sentence.split(" ") for token in self._respell(word)]

    def without_rare(self, tokens: list[str]) -> list[str]:
        return [token for token in tokens if self._counts.get(token, 0) not in self._rare_counts]

    def _best_reading(self, word: str) -> list[str]:
        """The word as the tokens, in the case, that the model knows best."""
        if word in self._counts:
            return [word]
        readings = [[*map(self._known_case, cut(word).split())] for cut in self._tokenizers]
        return min(readings, key=lambda tokens: (sum(token not in self._counts for token in tokens), len(tokens)))

    def _known_case(self, token: str) -> str:
        return token.lower() if token not in self._counts and token.lower() in self._counts else token
