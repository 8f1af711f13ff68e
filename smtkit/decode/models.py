"""A system's files in memory."""

from smtkit.decode.config.binary_tables import refuse_binary_table
from smtkit.decode.config.settings import WORD_LM, Config, Feature
from smtkit.decode.features.kinds import FeatureModel, Loading, TokenFeature
from smtkit.parallel.resources import Resources


class Models:
    """All that does not depend on the weights or the search."""

    def __init__(self, config: Config, resources: Resources) -> None:
        self.files = model_files(config)
        self._loading = loading = Loading(resources)
        self.vocabulary = loading.vocabulary
        features = _with_files(config)
        for feature in features:
            for path in feature.files.values():
                refuse_binary_table(path)
        in_turn = sorted(range(len(features)), key=lambda index: not features[index].model.offers_options)
        loaded = {index: features[index].model(features[index], loading) for index in in_turn}
        self._loaded = [loaded[index] for index in range(len(features))]
        self.word_models = [
            found.model
            for feature, found in zip(features, self._loaded, strict=True)
            if feature.kind == WORD_LM and isinstance(found, TokenFeature)
        ]

    def features(self, config: Config) -> list[FeatureModel]:
        """Those of a config that has the same `model_files`."""
        loaded = iter(self._loaded)
        return [next(loaded) if feature.files else feature.model(feature, self._loading) for feature in config.features]


def model_files(config: Config) -> tuple[object, ...]:
    """Equal for configs that can share their `Models`."""
    return tuple((f.kind, *sorted(f.files.items()), *sorted(f.settings.items())) for f in _with_files(config))


def _with_files(config: Config) -> list[Feature]:
    return [feature for feature in config.features if feature.files]
