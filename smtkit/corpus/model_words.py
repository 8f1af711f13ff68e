"""A text in the words of a saved word aligner, whether the text is raw or tokenised, cased or not."""

import functools
import itertools
from collections.abc import Iterable

from smtkit.align.aligner import Aligner, model_tokens, word_counts
from smtkit.runtime.report import log
from smtkit.text.mistakes import looks_swapped
from smtkit.tokens.tokenizer import Tokenizer

_REMEMBERED_WORDS = 1 << 18
_CHECKED_PAIRS = 200


class ModelWords:
    """One side of the model. `counts` says how often training saw each token."""

    def __init__(self, aligner: Aligner, *, target: bool) -> None:
        self._aligner, self._target = aligner, target
        self.counts = word_counts(aligner, target=target)
        self._respell = functools.lru_cache(_REMEMBERED_WORDS)(self._best_reading)

    def tokens(self, sentence: str) -> list[str]:
        """A model of raw text knows its own rules. For any other, each word is cut so that the model knows it."""
        if self._aligner.languages:
            return model_tokens(self._aligner, sentence, target=self._target)
        return [token for word in sentence.split(" ") for token in self._respell(word)]

    @functools.cached_property
    def _tokenizers(self) -> list[Tokenizer]:
        """Moses's rules for these three cover every way to cut at an apostrophe. The model may also have ours."""
        return [*(Tokenizer(language, rules=1) for language in ("de", "en", "fr")), Tokenizer("en")]

    def _best_reading(self, word: str) -> list[str]:
        """The word as the tokens, in the case, that the model knows best."""
        if word in self.counts:
            return [word]
        readings = [[*map(self._known_case, cut(word).split())] for cut in self._tokenizers]
        return min(readings, key=lambda tokens: (sum(token not in self.counts for token in tokens), len(tokens)))

    def _known_case(self, token: str) -> str:
        return token.lower() if token not in self.counts and token.lower() in self.counts else token


def both_sides(aligner: Aligner) -> tuple[ModelWords, ModelWords]:
    return ModelWords(aligner, target=False), ModelWords(aligner, target=True)


def warn_if_swapped(source: ModelWords, target: ModelWords, pairs: Iterable[tuple[str, str]]) -> None:
    """The pairs need not be translations."""
    first = itertools.islice(pairs, _CHECKED_PAIRS)
    cut = ((" ".join(source.tokens(left)), " ".join(target.tokens(right))) for left, right in first)
    if looks_swapped(cut, source.counts, target.counts):
        log.warning("source and target look the other way round from the model's; swap them")
