"""What an alignment model is to the EM driver.

A model works in one direction, in which `source` words generate `target` words; for the reverse direction the
driver swaps the sides. The driver owns the translation table: it hands the model t(target word | source word) for
every cell of every sentence pair, and turns the posteriors that come back into the next table.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from smtkit.align.core.simd import LANES, as_matrix, at_least, highest, larger, load_run, spread
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.runtime.instructions import trailing_zeros
from smtkit.runtime.kernels import kernel, view
from smtkit.text.vocabulary import Sentences

NULL = 0
"""The position of the empty word. Real source words stand at 1 to I, as in the papers."""

MIN_PROBABILITY = np.float32(1e-7)
"""No translation is less likely than this, so that unseen words and pairs have finite scores."""

Arrays: TypeAlias = dict[str, NDArray[Any]]
"""Parameters or expected counts, by name. Parameters are saved with the aligner."""


class Batch(NamedTuple):
    """Sentence pairs with no empty side. `matrix_of` cuts one pair's matrix out of `emission`."""

    source: Sentences
    target: Sentences
    starts: Int64Array
    emission: Float32Array
    """emission[j, i] = t(target word j | source word i), in J rows of 1 + I columns."""


class Expectation(NamedTuple):
    posterior: Float32Array
    """p(a_j = i | source, target), laid out like `Batch.emission`."""
    log_likelihoods: Float64Array
    """The natural log of P(target | source) for each pair."""
    counts: Arrays
    """Expected counts for the model's own parameters. The driver sums them over batches."""


class TrainingData(NamedTuple):
    """The whole corpus in one direction. The last word of each vocabulary is "", which stands for unseen words."""

    source: Sentences
    target: Sentences
    source_words: list[str]
    target_words: list[str]
    pair_sources: Int32Array
    pair_targets: Int32Array
    """The two words of each entry of the parameters and counts named "translation"."""
    classes: Sequence[Int32Array | None] = (None, None)
    """The class of each source word and of each target word, where the user gave them."""


class Model(ABC):
    """One step of a scheme. It keeps no state: what it learns goes into the parameters, which later models see too."""

    name: str
    iterates = True
    uses_classes = False

    def __init__(self, earlier: Sequence["Model"] = ()) -> None:
        self.earlier = earlier
        """The models that come before this one in the scheme."""

    def start(self, parameters: Arrays, data: TrainingData) -> Arrays:
        """The parameters to add or replace before the first iteration."""
        return {}

    @abstractmethod
    def expect(self, batch: Batch, parameters: Arrays) -> Expectation:
        """The E step."""

    def maximize(self, counts: Arrays, parameters: Arrays, data: TrainingData) -> Arrays:
        """The M step: the parameters to replace. "translation" and "null" are already relative frequencies."""
        return {}

    def is_sound(self, parameters: Arrays, source_count: int, target_count: int) -> bool:
        """Whether its parameters, if a file has them yet, fit vocabularies of these sizes with their unseen words."""
        return True

    def best_alignment(self, batch: Batch, parameters: Arrays) -> Int32Array:
        """a_j for each target token. This default is exact where the links are independent of each other."""
        return most_probable_positions(batch, self.expect(batch, parameters).posterior)


def empty_expectation(batch: Batch, **counts: NDArray[Any]) -> Expectation:
    return Expectation(np.empty_like(batch.emission), np.zeros(len(batch.starts) - 1), counts)


def most_probable_positions(batch: Batch, posterior: Float32Array) -> Int32Array:
    alignment = np.empty(len(batch.target.words), np.int32)
    _row_maxima(batch, posterior, alignment)
    return alignment


@view
def words_in(sentences: Sentences, pair: int) -> Int32Array:
    return sentences.words[sentences.starts[pair] : sentences.starts[pair + 1]]


@view
def matrix_of(batch: Batch, cells: Float32Array, pair: int) -> Float32Array:
    """One pair's J by 1 + I matrix, from `batch.emission` or an array laid out like it."""
    rows = batch.target.starts[pair + 1] - batch.target.starts[pair]
    columns = batch.source.starts[pair + 1] - batch.source.starts[pair] + 1
    return as_matrix(cells[batch.starts[pair] :], rows, columns)


@kernel
def _row_maxima(batch: Batch, posterior: Float32Array, alignment: Int32Array) -> None:
    """A tie goes to the first real position."""
    for pair in range(len(batch.starts) - 1):
        row, length = batch.starts[pair], batch.source.starts[pair + 1] - batch.source.starts[pair]
        for token in range(batch.target.starts[pair], batch.target.starts[pair + 1]):
            lanes = spread(posterior[row + NULL])
            for i in range(0, length, LANES):
                lanes = larger(lanes, load_run(posterior, row + 1 + i, length - i))
            most, best = spread(highest(lanes)), NULL
            for i in range((length - 1) // LANES * LANES, -1, -LANES):
                matches = at_least(load_run(posterior, row + 1 + i, length - i), most)
                best = 1 + i + trailing_zeros(matches) if matches else best
            alignment[token] = best if best <= length else NULL  # A damaged model's NaN loses to the padding.
            row += 1 + length
