"""What Models 3 to 6 share as steps of a scheme.

One search serves all four, so `training.py` imports their files, and is itself imported here only when it is called.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smtkit.align.classes.exchange import cluster_words
from smtkit.align.classes.word_classes import DEFAULT_CLASSES, MAX_ALIGNMENT_CLASSES
from smtkit.align.classical.fertility.jumps import JUMPS
from smtkit.align.classical.fertility.state import MAX_FERTILITY, MAX_LENGTH, ChoiceCounts
from smtkit.align.classical.fertility.words import SPURIOUS
from smtkit.align.core.model import Arrays, Batch, Expectation, Model, TrainingData
from smtkit.runtime.arrays import BoolArray, Int32Array
from smtkit.runtime.errors import UsageError, counted
from smtkit.runtime.report import log
from smtkit.text.vocabulary import Sentences, slice_sentences

_CLASSES = ("source_classes", "target_classes")


class FertilityModel(Model):
    number: int

    def __init__(self, earlier: Sequence[Model] = ()) -> None:
        """The search starts from the best alignment of the last `earlier` model that can find its own exactly."""
        super().__init__(earlier)
        exact = [model for model in earlier if not isinstance(model, FertilityModel)]
        if not exact:
            raise UsageError(f'{self.name} starts from a simpler model\'s links; try "1^5 H^5 {self.number}^3"')
        self._seed = exact[-1]

    def start(self, parameters: Arrays, data: TrainingData) -> Arrays:
        if "fertility" in parameters:
            return {}
        if unexplained := int(np.sum(~_can_explain(data.source, data.target))):
            log.warning(
                f"{counted(unexplained, 'pair')} too long or too uneven for {self.name} will keep the links of "
                f"{self._seed.name} in one direction"
            )
        sides = zip(_CLASSES, data.classes, data[:2], (data.source_words, data.target_words), strict=True)
        classes = {
            name: cluster_words(sentences, len(words), DEFAULT_CLASSES) if given is None else given
            for name, given, sentences, words in sides
        }
        return (
            classes | {"spurious": np.array([SPURIOUS])} | self.maximize(no_counts(classes)._asdict(), parameters, data)
        )

    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        result = self._search(batch, parameters)[1]
        for pair in np.flatnonzero(~_can_explain(batch.source, batch.target)).tolist():
            seeded = self._seed.expect(_only(batch, pair), parameters)
            result.posterior[batch.starts[pair] : batch.starts[pair + 1]] = seeded.posterior
            result.log_likelihoods[pair] = seeded.log_likelihoods[0]
        return result

    def best_alignment(self, batch: Batch, parameters: Arrays) -> Int32Array:
        return self._search(batch, parameters)[0]

    def maximize(self, counts: Arrays, parameters: Arrays, data: TrainingData) -> Arrays:
        from smtkit.align.classical.fertility.training import estimate_tables

        return estimate_tables(counts, data.source_words)

    @staticmethod
    @abstractmethod
    def estimate_placement(counts: Arrays) -> Arrays:
        """The M step for this model's own step 4."""

    def is_sound(self, parameters: Arrays, source_count: int, target_count: int) -> bool:
        if "fertility" not in parameters:
            return True
        classes = [parameters[name] for name in _CLASSES]
        return (
            all(map(_is_array_of, classes, [np.int32] * 2, [(source_count,), (target_count,)]))
            and all(0 <= side.min() <= side.max() <= MAX_ALIGNMENT_CLASSES for side in classes)
            and all(
                _is_array_of(parameters[name], np.float32, counts.shape)
                for name, counts in no_counts(parameters)._asdict().items()
            )
            and _is_array_of(parameters["zero_fertility_counts"], np.float32, (source_count,))
            and parameters["fertility"].min() > 0
            and 0 < parameters["spurious"].item() < 1
        )

    def _search(self, batch: Batch, parameters: Arrays) -> tuple[Int32Array, Expectation]:
        """Both results leave out the pairs that the model cannot explain, which keep the seed's links."""
        from smtkit.align.classical.fertility.training import search_batch

        links = self._seed.best_alignment(batch, parameters)
        pairs = np.flatnonzero(_can_explain(batch.source, batch.target))
        return links, search_batch(self.number, batch, pairs, links, parameters)


def no_counts(parameters: Arrays) -> ChoiceCounts:
    source_classes, target_classes = (int(parameters[side].max()) + 1 for side in _CLASSES)
    return ChoiceCounts(
        fertility=np.zeros((len(parameters["source_classes"]), MAX_FERTILITY + 1)),
        offsets=np.zeros(JUMPS),
        heads=np.zeros((source_classes, target_classes, JUMPS)),
        tails=np.zeros((target_classes, JUMPS)),
        head_vacancies=np.zeros((target_classes, JUMPS)),
        tail_vacancies=np.zeros((target_classes, JUMPS)),
    )


def _can_explain(source: Sentences, target: Sentences) -> BoolArray:
    """A source word makes at most MAX_FERTILITY words, and each of those at most one spurious word."""
    source_lengths, target_lengths = np.diff(source.starts), np.diff(target.starts)
    possible: BoolArray = target_lengths <= 2 * MAX_FERTILITY * source_lengths
    return possible & (np.maximum(source_lengths, target_lengths) <= MAX_LENGTH)


def _only(batch: Batch, pair: int) -> Batch:
    cells = batch.starts[pair : pair + 2]
    source, target = (slice_sentences(side, pair, pair + 1) for side in (batch.source, batch.target))
    return Batch(source, target, cells - cells[0], batch.emission[cells[0] : cells[1]])


def _is_array_of(array: NDArray[Any], kind: type, shape: tuple[int, ...]) -> bool:
    return array.dtype == kind and array.shape == shape
