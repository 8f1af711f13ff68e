"""Scoring pairs with a saved word aligner, which knows only text that was prepared as its training text was."""

import functools
from collections.abc import Callable, Sequence

from smtkit.align.aligner import Aligner
from smtkit.parallel.resources import Resources
from smtkit.prepare.tokenizer import Tokenizer
from smtkit.text.corpus import Corpus

_REMEMBERED_WORDS = 1 << 18


class PairScorer:
    """Takes raw or tokenised pairs, cased or not."""

    def __init__(self, aligner: Aligner, resources: Resources) -> None:
        self._aligner, self._resources = aligner, resources
        table = aligner.translation_table()
        self._respellers = [_respeller(set(words)) for words in (table.source_words, table.target_words)]

    def scores(self, pairs: Sequence[tuple[str, str]]) -> list[float]:
        sides = [
            [" ".join(map(respell, pair[side].split(" "))) for pair in pairs]
            for side, respell in enumerate(self._respellers)
        ]
        return [score.normalized for score in self._aligner.score_corpus(Corpus(*sides), resources=self._resources)]


def _respeller(known: set[str]) -> Callable[[str], str]:
    """Writes a word as the tokens, in the case, that the model knows best."""
    # These three differ in where they cut at an apostrophe, and between them cover every language's way.
    tokenizers = [Tokenizer(language) for language in ("de", "en", "fr")]

    @functools.lru_cache(_REMEMBERED_WORDS)
    def respell(word: str) -> str:
        if word in known:
            return word
        readings = [
            [token.lower() if token not in known and token.lower() in known else token for token in cut(word).split()]
            for cut in tokenizers
        ]
        return " ".join(min(readings, key=lambda tokens: (sum(token not in known for token in tokens), len(tokens))))

    return respell
