"""What a feature is. It subclasses one of three kinds, which are all that the search and the n-best lists know.

    OptionFeature   values that a phrase pair has wherever it stands
    TokenFeature    an n-gram model over tokens that each phrase pair spells out
    StepFeature     values that count on some steps from one phrase to the next

A feature has a column of values for each of its weights. Threads share it, so it changes nothing once it is loaded.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from smtkit.decode.options.offers import OptionSource, PhrasePairs
from smtkit.decode.options.table_limit import Weighing
from smtkit.decode.options.target_words import TargetVocabulary
from smtkit.lm.model import LanguageModel
from smtkit.parallel.resources import Resources
from smtkit.phrases.table.phrase_table import PhraseTable
from smtkit.runtime.arrays import Float32Array, Int32Array
from smtkit.text.vocabulary import Sentences

if TYPE_CHECKING:
    from smtkit.decode.config.settings import Feature, Search


@dataclass(frozen=True)
class Loading:
    """What a system's features share. Those that offer options are loaded first, and add their words and tables."""

    resources: Resources
    vocabulary: TargetVocabulary = field(default_factory=TargetVocabulary)
    tables: list[PhraseTable] = field(default_factory=list)


class FeatureModel:
    """The class says what its line of moses.ini holds. An instance is that feature with its files loaded."""

    default_weights: ClassVar[tuple[float, ...]]
    files: ClassVar[tuple[str, ...]] = ()
    """The keys that name its files, all of which it needs."""
    settings: ClassVar[tuple[str, ...]] = ()
    """Its other keys. Those that are given stand in `Feature.settings`."""
    name: ClassVar[str] = ""
    """What `with_feature` names it, before a number, if that is not its kind."""
    tunable: ClassVar[bool] = True
    has_any_columns: ClassVar[bool] = False
    """Its file decides how many weights it has, `score_count`, and `default_weights` is the default for each."""
    score_count = 0
    offers_options: ClassVar[bool] = False
    needs_context: ClassVar[bool] = True
    has_ngrams: ClassVar[bool] = False
    textbook_term: ClassVar[str] = ""

    def __init__(self, feature: "Feature", loading: Loading) -> None:
        """The weights change in tuning, so it does not look at them."""

    @classmethod
    def read_settings(cls, given: dict[str, str]) -> dict[str, str]:
        """Takes the keys that it understands out of those of its line, and returns those that it keeps."""
        return {key: given.pop(key) for key in cls.settings if key in given}

    @classmethod
    def write_settings(cls, feature: "Feature", search: "Search") -> dict[str, object]:
        return dict(feature.settings)

    def option_source(self, feature: "Feature", search: "Search", weighing: Weighing) -> OptionSource:
        """For one with `offers_options`. It is asked again for each set of weights."""
        raise NotImplementedError


class OptionFeature(FeatureModel):
    needs_context = False
    value_per_word: ClassVar[float] = 0.0
    """What each target word adds to its first column. The table limit takes that into account."""

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        """`values` comes as zeros, with a row for each pair and a column for each weight."""
        raise NotImplementedError


class TokenFeature(FeatureModel):
    """Its one value is the log probability of all the tokens of a translation, in the order of its phrases."""

    has_ngrams = True
    model: LanguageModel
    word_tokens: Int32Array | None = None
    """If each target word is one token: that of each word of the vocabulary. The table limit then counts the model."""

    def tokens(self, pairs: PhrasePairs) -> Sentences:
        """Those of each pair, any number of them, as `model` numbers them."""
        raise NotImplementedError


class StepFeature(FeatureModel):
    steps: ClassVar[tuple[int, ...]]
    """When each column counts, in the terms of `scoring/steps.py`."""

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        """As for an `OptionFeature`, but each value counts only on its column's step."""
