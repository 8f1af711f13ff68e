"""Each phrase pair's own log probabilities for its orientation towards the phrase before, and the one after."""

from smtkit.decode.config.settings import Feature, Search
from smtkit.decode.features.kinds import Loading, StepFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.decode.scoring.steps import AHEAD, BACK, DISCONTINUOUS, MONOTONE, SWAP
from smtkit.phrases.table.reordering_table import load_reordering_table
from smtkit.runtime.arrays import Float32Array
from smtkit.runtime.errors import UsageError

_TYPE = "wbe-msd-bidirectional-fe"


class LexicalReordering(StepFeature):
    default_weights = (0.3,) * 6
    steps = tuple(side + turn for side in (BACK, AHEAD) for turn in (MONOTONE, SWAP, DISCONTINUOUS))
    files = ("path",)

    def __init__(self, feature: Feature, loading: Loading) -> None:
        row, self._scores = load_reordering_table(feature.files["path"], *loading.tables, resources=loading.resources)
        self._rows = {}
        for table in loading.tables:
            self._rows[table], row = row[: len(table.pair_keys)], row[len(table.pair_keys) :]

    @classmethod
    def read_settings(cls, given: dict[str, str]) -> dict[str, str]:
        """Moses's decoder treats word-based and phrase-based tables alike, and takes a type's parts in any order."""
        name = given.pop("type", _TYPE)
        if set(name.split("-")) - {"wbe", "phrase", "allff"} != {"msd", "bidirectional", "fe"}:
            raise UsageError(f"smtkit has no reordering type {name[:80]}; it has {_TYPE}")
        return {}

    @classmethod
    def write_settings(cls, feature: Feature, search: Search) -> dict[str, object]:
        return {"num-features": len(cls.steps), "input-factor": 0, "output-factor": 0, "type": f"{_TYPE}-allff"}

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        for rows, offers in pairs.batches:
            if offers.table is not None:
                row = self._rows[offers.table]
                values[rows] = self._scores.take(row[offers.entries[0]], axis=0)
                if len(offers.entries) > 1:
                    values[rows, AHEAD:] = self._scores[row[offers.entries[-1]], AHEAD:]
