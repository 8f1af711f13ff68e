"""What an aligner needs of its statistics, whether a scheme or agreement trained them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.core.model import Arrays, Batch
from smtkit.align.core.shards import SentencePairs
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.text.vocabulary import Sentences

DIRECTIONS = (False, True)
"""The values of `reverse`. They also index whatever comes in twos."""


class WordLists(NamedTuple):
    source: list[str]
    target: list[str]


NO_WORDS = WordLists([], [])


class TranslationTable(NamedTuple):
    """t(target_words[targets[k]] | source_words[sources[k]]) = probabilities[k], and t(word | NULL) = null[word].

    In the reverse table the corpus's target words are the `source_words`. Both lists end in "", for unseen words.
    """

    source_words: list[str]
    target_words: list[str]
    sources: Int32Array
    targets: Int32Array
    probabilities: Float32Array
    null: Float32Array


class Inference(ABC):
    """What the two directions make of one batch. Each part is worked out when it is first asked for."""

    pairs: SentencePairs

    @abstractmethod
    def alignment(self, reverse: bool) -> Int32Array:
        """For each generated token its best position in the other sentence, counted from 1, or NULL."""

    @abstractmethod
    def log_likelihoods(self, reverse: bool) -> Float64Array:
        """For each pair, log P(target | source) or the reverse, summed over alignments."""

    @abstractmethod
    def link_probabilities(self) -> Float32Array:
        """An I by J matrix for each pair, one after the other."""

    @abstractmethod
    def _posterior(self, reverse: bool) -> tuple[Batch, Float32Array]:
        """One direction's batch, and p(a_j = i) laid out like its emission."""


class Engine(ABC):
    scheme: str | None
    threshold = 0.5
    """The probability over which a link is given, unless the caller or a scheme chooses otherwise."""

    @abstractmethod
    def infer(self, pairs: SentencePairs, unseen: WordLists) -> Iterator[Inference]:
        """Batch by batch. The numbers of the `unseen` words follow those of the vocabularies."""

    @abstractmethod
    def translation_table(self, words: WordLists, reverse: bool) -> TranslationTable: ...

    @abstractmethod
    def arrays(self) -> Arrays:
        """What a model file holds."""

    def occurrences(self, side: int, sentences: Sentences, unseen: list[str], counts: Int64Array) -> Float64Array:
        """How often training saw each token, or one that this engine takes for the same. `counts` is by word."""
        known = sentences.words < len(counts)
        seen = np.zeros(len(known))
        seen[known] = counts[sentences.words[known]]
        return seen

    def size(self) -> int:
        """Its bytes in memory."""
        return sum(array.nbytes for array in self.arrays().values())

    def share_out(self, resources: Resources) -> Resources:
        """Takes what it will spread its own work over, and returns what is left for running shards side by side."""
        return resources

    def parameters(self, reverse: bool) -> Arrays:
        """What the models of a scheme learned in one direction."""
        return {}


def with_prefix(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def under_prefix(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(f"{prefix}."): array for name, array in arrays.items() if name.startswith(f"{prefix}.")}
