"""The n-gram features. They are scored alike, and differ in the token that a target word becomes."""

from collections.abc import Sequence

from smtkit.align.classes.word_classes import read_word_classes
from smtkit.decode.config.settings import CLASS_LM, Feature
from smtkit.lm.model import load_language_model
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Int32Array


class WordModel:
    """An ordinary language model. `tokens` has the model's number for each of the table's target words."""

    def __init__(self, feature: Feature, target_words: Sequence[str], resources: Resources) -> None:
        self.model = load_language_model(feature.files["path"], resources=resources)
        self.tokens = self.number_words(target_words)

    def number_words(self, words: Sequence[str]) -> Int32Array:
        return self.model.number_words(words)


class ClassModel(WordModel):
    """A language model over the classes of the target words."""

    def __init__(self, feature: Feature, target_words: Sequence[str], resources: Resources) -> None:
        self._classes = read_word_classes(feature.files["classes"])
        super().__init__(feature, target_words, resources)

    def number_words(self, words: Sequence[str]) -> Int32Array:
        return self.model.number_words([str(self._classes.get(word, "")) for word in words])


def load_ngram_model(feature: Feature, target_words: Sequence[str], resources: Resources) -> WordModel:
    return (ClassModel if feature.kind == CLASS_LM else WordModel)(feature, target_words, resources)
