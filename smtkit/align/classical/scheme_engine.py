"""The statistics that a scheme learns: one table of word pairs, and separate parameters for the two directions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.core.batches import make_batches, mean_posteriors
from smtkit.align.core.cooccurrence import Cooccurrences, Grid, find_cooccurrences, split_grid
from smtkit.align.core.engine import (
    DIRECTIONS,
    Engine,
    Inference,
    TranslationTable,
    WordLists,
    under_prefix,
    with_prefix,
)
from smtkit.align.core.model import MIN_PROBABILITY, Arrays, Batch, Expectation, Model
from smtkit.align.core.pair_table import PairTable, is_sound, locate, sources_of
from smtkit.align.core.shards import SentencePairs, cell_counts
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, has_form
from smtkit.runtime.kernels import kernel


@dataclass
class SchemeEngine(Engine):
    scheme: str
    model: Model
    table: PairTable
    directions: list[Arrays]
    """In both, "translation" follows the entries of `table`."""

    @classmethod
    def from_arrays(cls, scheme: str, arrays: Arrays, source_count: int, target_count: int) -> "SchemeEngine":
        """Raises ValueError or KeyError if the arrays do not fit together."""
        table = PairTable(arrays["table.starts"], arrays["table.targets"])
        directions = [under_prefix("forward", arrays), under_prefix("reverse", arrays)]
        for parameters, generated in zip(directions, (target_count, source_count), strict=True):
            for name, size in (("translation", len(table.targets)), ("null", generated + 1)):
                if not has_form(parameters[name], np.float32, size):
                    raise ValueError(name)
        if not is_sound(table, source_count + 1, target_count + 1):
            raise ValueError("table")
        models, sizes = [step.model for step in parse_scheme(scheme)], (source_count + 1, target_count + 1)
        for model in models:
            if not (model.is_sound(directions[False], *sizes) and model.is_sound(directions[True], *sizes[::-1])):
                raise ValueError(model.name)
        return cls(scheme, models[-1], table, directions)

    def arrays(self) -> Arrays:
        forward, reverse = self.directions
        return (
            with_prefix("table", self.table._asdict())
            | with_prefix("forward", forward)
            | with_prefix("reverse", reverse)
        )

    def parameters(self, reverse: bool) -> Arrays:
        return self.directions[reverse]

    def translation_table(self, words: WordLists, reverse: bool) -> TranslationTable:
        sides = [([*words.source, ""], sources_of(self.table)), ([*words.target, ""], self.table.targets)]
        (source_words, sources), (target_words, targets) = sides[reverse], sides[not reverse]
        parameters = self.directions[reverse]
        return TranslationTable(
            source_words, target_words, sources, targets, parameters["translation"], parameters["null"]
        )

    def infer(self, pairs: SentencePairs, unseen: WordLists) -> Iterator[Inference]:
        last_words = (len(self.directions[True]["null"]) - 1, len(self.directions[False]["null"]) - 1)
        found = find_cooccurrences(
            SentencePairs(
                *(
                    side._replace(words=np.minimum(side.words, last))
                    for side, last in zip(pairs, last_words, strict=True)
                )
            )
        )
        for grid, batches in self.batches(found, self.entries_of(found.sources(), found.targets)):
            yield _SchemeInference(self, grid.pairs, batches)

    def entries_of(self, sources: Int32Array, targets: Int32Array) -> Int32Array:
        return locate(self.table, sources, targets, len(self.directions[False]["null"]))

    def batches(self, found: Cooccurrences, entries: Int32Array) -> Iterator[tuple[Grid, list[Batch]]]:
        """Each part of a shard, with its batch in both directions."""
        (forward, reverse), translations = self.directions, np.empty((len(entries), 2), np.float32)
        _look_up(forward["translation"], reverse["translation"], entries, translations)
        for grid in split_grid(found.grid):
            yield grid, make_batches(grid, translations, (forward["null"], reverse["null"]))


@dataclass
class _SchemeInference(Inference):
    engine: SchemeEngine
    pairs: SentencePairs
    batches: list[Batch]
    _known: list[Expectation] | None = None

    def _expectations(self) -> list[Expectation]:
        if self._known is None:
            self._known = [self.engine.model.expect(self.batches[r], self.engine.directions[r]) for r in DIRECTIONS]
        return self._known

    def alignment(self, reverse: bool) -> Int32Array:
        return self.engine.model.best_alignment(self.batches[reverse], self.engine.directions[reverse])

    def log_likelihoods(self, reverse: bool) -> Float64Array:
        return self._expectations()[reverse].log_likelihoods

    def link_probabilities(self) -> Float32Array:
        mean = np.empty(cell_counts(self.pairs).sum(), np.float32)
        mean_posteriors(*self._posterior(False), *self._posterior(True), mean)
        return mean

    def _posterior(self, reverse: bool) -> tuple[Batch, Float32Array]:
        return self.batches[reverse], self._expectations()[reverse].posterior


@kernel
def _look_up(forward: Float32Array, reverse: Float32Array, entries: Int32Array, found: Float32Array) -> None:
    for k in range(len(entries)):
        found[k, 0] = max(forward[entries[k]], MIN_PROBABILITY) if entries[k] >= 0 else MIN_PROBABILITY
        found[k, 1] = max(reverse[entries[k]], MIN_PROBABILITY) if entries[k] >= 0 else MIN_PROBABILITY
