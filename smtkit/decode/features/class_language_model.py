"""A language model over the classes of the target words."""

from collections.abc import Sequence

from smtkit.align.classes.word_classes import read_word_classes
from smtkit.decode.config.settings import Feature, Search
from smtkit.decode.features.kinds import Loading
from smtkit.decode.features.language_model import WordLM
from smtkit.runtime.arrays import Int32Array


class ClassLM(WordLM):
    name = "ClassLM"
    default_weights = (0.1,)
    files = ("path", "classes")
    textbook_term = ""

    def __init__(self, feature: Feature, loading: Loading) -> None:
        self._classes = read_word_classes(feature.files["classes"])
        super().__init__(feature, loading)

    @classmethod
    def write_settings(cls, feature: Feature, search: Search) -> dict[str, object]:
        return {}

    def number_words(self, words: Sequence[str]) -> Int32Array:
        return self.model.number_words([str(self._classes.get(word, "")) for word in words])
