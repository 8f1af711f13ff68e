"""The log probability of the translation under an ARPA model."""

from collections.abc import Sequence
from typing import ClassVar

from smtkit.decode.config.settings import Feature, Search
from smtkit.decode.features.kinds import Loading, TokenFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.lm.model import load_language_model
from smtkit.runtime.arrays import Int32Array
from smtkit.text.vocabulary import Sentences


class WordLM(TokenFeature):
    name = "LM"
    default_weights = (0.5,)
    files: ClassVar[tuple[str, ...]] = ("path",)
    textbook_term = "language"
    word_tokens: Int32Array

    def __init__(self, feature: Feature, loading: Loading) -> None:
        self.model = load_language_model(feature.files["path"], resources=loading.resources)
        self.word_tokens = self.number_words(loading.vocabulary.words)

    @classmethod
    def write_settings(cls, feature: Feature, search: Search) -> dict[str, object]:
        return {"factor": 0}

    def number_words(self, words: Sequence[str]) -> Int32Array:
        return self.model.number_words(words)

    def tokens(self, pairs: PhrasePairs) -> Sentences:
        words, starts = pairs.targets
        return Sentences(pairs.words.look_up(words, self.word_tokens, self.number_words), starts)
