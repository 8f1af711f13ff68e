"""A phrase table: a source of options, and the logarithms of its scores for those that it offered."""

from smtkit.decode.config.settings import MAX_HYPOTHESES, TABLE_LIMIT, Feature, Search
from smtkit.decode.features.kinds import Loading, OptionFeature
from smtkit.decode.options.offers import OptionSource, PhrasePairs
from smtkit.decode.options.table_limit import Weighing
from smtkit.decode.options.tables import TableSource
from smtkit.phrases.table.phrase_table import load_phrase_table
from smtkit.runtime.arrays import Float32Array
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log


class TranslationModel(OptionFeature):
    name = "TranslationModel"
    default_weights = (0.2,)
    has_any_columns = True
    files = ("path",)
    offers_options = True
    textbook_term = "phrase"

    def __init__(self, feature: Feature, loading: Loading) -> None:
        self.table = load_phrase_table(feature.files["path"], resources=loading.resources)
        self._word_numbers = loading.vocabulary.add(self.table.target_words())
        self.score_count = self.table.score_count
        if not self.score_count:
            log.warning("%s has no phrase pairs, so it translates nothing", feature.files["path"])
        self._is_first = not loading.tables
        loading.tables.append(self.table)

    @classmethod
    def read_settings(cls, given: dict[str, str]) -> dict[str, str]:
        if (limit := given.pop(TABLE_LIMIT, None)) is None:
            return {}
        if not (limit.isdecimal() and int(limit) <= MAX_HYPOTHESES):
            raise UsageError(f"the table limit must be from 0 to {MAX_HYPOTHESES:,}, not {limit[:80]}")
        return {TABLE_LIMIT: limit}

    @classmethod
    def write_settings(cls, feature: Feature, search: Search) -> dict[str, object]:
        factors = {"num-features": len(feature.weights), "input-factor": 0, "output-factor": 0}
        return {**factors, TABLE_LIMIT: search.table_limit, **feature.settings}

    def option_source(self, feature: Feature, search: Search, weighing: Weighing) -> OptionSource:
        if self.score_count and len(feature.weights) != self.score_count:
            raise DataError(
                f"{feature.name} has {counted(len(feature.weights), 'weight')} but {feature.files['path']} has "
                f"{counted(self.score_count, 'score')} on each line; give it one weight for each score"
            )
        limit = int(feature.settings.get(TABLE_LIMIT, search.table_limit))
        return TableSource(self.table, self._word_numbers, feature.weights, weighing, limit, search.max_phrase_length)

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        for rows, offers in pairs.batches:
            if offers.table is self.table:
                for entries in offers.entries:
                    values[rows] += self.table.entries.scores.take(entries, axis=0)
            elif offers.log_probabilities is not None and self._is_first:
                values[rows] = offers.log_probabilities[:, None]
