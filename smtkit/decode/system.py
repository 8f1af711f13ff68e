"""Loaded models together with one set of weights."""

from dataclasses import dataclass

from smtkit.decode.config.settings import Config
from smtkit.decode.models import Models
from smtkit.decode.options.copies import CopySource
from smtkit.decode.options.forced import ForcedSource
from smtkit.decode.options.guesses import GuessSource
from smtkit.decode.options.offers import OptionSource
from smtkit.decode.options.tables import TableSource
from smtkit.decode.scoring.weights import WeightedFeatures


@dataclass(frozen=True)
class System:
    config: Config
    models: Models
    features: WeightedFeatures
    sources: list[OptionSource]


def make_system(config: Config, models: Models) -> System:
    loaded, search = models.features(config), config.search
    config = config.with_table_scores(*(model.score_count for model in loaded if model.has_any_columns))
    features = WeightedFeatures(config, loaded, len(models.vocabulary.words))
    sources = [
        model.option_source(feature, search, features.weighing)
        for feature, model in zip(config.features, loaded, strict=True)
        if model.offers_options
    ]
    if search.guess_unknown:
        sources += [GuessSource(source, models.word_models) for source in sources if isinstance(source, TableSource)]
    return System(config, models, features, [ForcedSource(), *sources, CopySource(search.drop_unknown)])
