"""From what the two directions infer to links, and from links to text."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smtkit.align.core.engine import Inference
from smtkit.align.core.model import MIN_PROBABILITY
from smtkit.align.core.shards import SentencePairs, cell_counts, lengths_of
from smtkit.align.links.symmetrize import METHODS, symmetrize_links
from smtkit.runtime.arrays import BoolArray, Float32Array, Int32Array, starts_from_lengths
from smtkit.runtime.errors import UsageError
from smtkit.text.links import Links, line_of_each, make_links

LOWEST_SCORE = math.log(MIN_PROBABILITY)


@dataclass(frozen=True)
class Linking:
    """The links whose probability is over `threshold`, or the two directions' best links merged by `method`."""

    threshold: float | None = None
    method: str | None = None

    def __post_init__(self) -> None:
        if self.threshold is not None and self.method is not None:
            raise UsageError("a threshold and a method are two ways to choose links; give one of them")
        if self.threshold is not None and not 0 <= self.threshold <= 1:
            raise UsageError(f"the threshold must be from 0 to 1, not {self.threshold}")
        if self.method is not None and self.method not in METHODS:
            raise UsageError(f"{self.method!r} is not a way to merge links; choose from {', '.join(METHODS)}")


class PairScore(NamedTuple):
    """Natural logs, summed over alignments. A pair with a side that is empty or too long has the lowest scores."""

    forward: float
    """log P(target | source)."""
    reverse: float
    """log P(source | target)."""
    normalized: float
    """How much likelier a word is given the other sentence than on its own, as a mean log."""


class BatchLinks:
    """The links of one batch. What several outputs need is worked out once."""

    def __init__(self, inference: Inference) -> None:
        self._inference = inference
        self._directions: dict[bool, Links] = {}
        self._matrices: Float32Array | None = None

    def one_way(self, reverse: bool) -> Links:
        if reverse not in self._directions:
            self._directions[reverse] = _links_of(self._inference.pairs, self._inference.alignment(reverse), reverse)
        return self._directions[reverse]

    def final(self, linking: Linking) -> Links:
        if linking.method is not None:
            return symmetrize_links(self.one_way(False), self.one_way(True), linking.method)
        pairs = self._inference.pairs
        starts = starts_from_lengths(cell_counts(pairs))
        cells = (self._link_probabilities() > np.float32(linking.threshold)).nonzero()[0]
        line_starts = cells.searchsorted(starts)
        sizes = line_starts[1:] - line_starts[:-1]
        offsets = (cells - starts[:-1].repeat(sizes)).astype(np.int32)
        source, target = np.divmod(offsets, lengths_of(pairs.target).astype(np.int32).repeat(sizes))
        return Links(source, target, line_starts)

    def probabilities(self, links: Links) -> Float32Array:
        pairs, lines = self._inference.pairs, line_of_each(links)
        rows = starts_from_lengths(cell_counts(pairs))[lines] + links.source * lengths_of(pairs.target)[lines]
        return np.minimum(self._link_probabilities()[rows + links.target], 1)

    def _link_probabilities(self) -> Float32Array:
        if self._matrices is None:
            self._matrices = self._inference.link_probabilities()
        return self._matrices


def join_links(parts: list[Links], kept: BoolArray) -> Links:
    """The links of a shard's batches, with an empty line for each line that was not `kept`."""
    lengths, nothing = np.zeros(len(kept), np.int64), np.empty(0, np.int32)
    lengths[kept] = np.concatenate([nothing, *(np.diff(part.starts) for part in parts)])
    source = np.concatenate([nothing, *(part.source for part in parts)])
    target = np.concatenate([nothing, *(part.target for part in parts)])
    return Links(source, target, starts_from_lengths(lengths))


def _links_of(pairs: SentencePairs, alignment: Int32Array, reverse: bool) -> Links:
    generated = pairs.source if reverse else pairs.target
    line_count = len(generated.starts) - 1
    tokens = alignment.nonzero()[0]
    lines = np.arange(line_count).repeat(lengths_of(generated))[tokens]
    own, other = (tokens - generated.starts[lines]).astype(np.int32), alignment[tokens] - 1
    return make_links(own, other, lines, line_count) if reverse else make_links(other, own, lines, line_count)
