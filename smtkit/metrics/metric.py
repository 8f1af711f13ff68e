"""What every metric is: statistics for each segment, a sum, and a score from the sum.

Significance tests and tuning are written once on top of that:

    statistics = metric.statistics(hypotheses, references)    # a row for each hypothesis
    metric.score(statistics.sum(axis=0))                      # the corpus score
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from smtkit import __version__
from smtkit.metrics.inputs import check_shapes
from smtkit.runtime.arrays import Float64Array, Int64Array

Words: TypeAlias = Sequence[str]


class Batch(NamedTuple):
    """Hypothesis k is compared with references[r][segments[k]] for each r. All are cut into the metric's words."""

    hypotheses: list[Words]
    references: list[list[Words]]
    segments: Int64Array


class Metric(ABC):
    name: str
    higher_is_better = True
    # Hypotheses are compared this many at a time, which bounds the memory.
    batch_size = 2000

    @abstractmethod
    def split(self, line: str) -> Words:
        """The words of a line, as this metric sees them."""

    @abstractmethod
    def compare(self, batch: Batch) -> Float64Array:
        """A row of statistics for each hypothesis."""

    @abstractmethod
    def score(self, totals: Float64Array) -> Float64Array:
        """The score of summed statistics. They lie along the last axis, so one call scores many sums."""

    @abstractmethod
    def settings(self) -> dict[str, object]:
        """Everything besides the texts that the score depends on."""

    def statistics(
        self, hypotheses: Sequence[str], references: Sequence[Sequence[str]], segments: ArrayLike | None = None
    ) -> Float64Array:
        """A row for each hypothesis. `references[r][n]` is reference r of segment n.

        Hypothesis k translates segment k or, as in an n-best list, segment `segments[k]`.
        """
        numbers = check_shapes(hypotheses, references, segments)
        rows = []
        for first in range(0, max(len(hypotheses), 1), self.batch_size):
            span = slice(first, first + self.batch_size)
            rows.append(self.compare(self.batch(hypotheses[span], references, numbers[span])))
        return np.concatenate(rows)

    def batch(self, hypotheses: Sequence[str], references: Sequence[Sequence[str]], segments: Int64Array) -> Batch:
        """Split the hypotheses, and those references that they need."""
        needed, renumbered = np.unique(segments, return_inverse=True)
        return Batch(
            [self.split(line) for line in hypotheses],
            [[self.split(lines[segment]) for segment in needed.tolist()] for lines in references],
            renumbered,
        )

    def signature(self, reference_count: int) -> str:
        """What to quote beside a score, in sacreBLEU's notation."""
        settings = {"nrefs": reference_count, **self.settings(), "version": f"smtkit-{__version__}"}
        return "|".join(f"{key}:{value}" for key, value in settings.items())


def lengths_of(sentences: Sequence[Words]) -> Int64Array:
    return np.fromiter(map(len, sentences), np.int64, len(sentences))


def reference_lengths(batch: Batch) -> Int64Array:
    """A row for each reference, a column for each hypothesis."""
    return np.array([lengths_of(sentences)[batch.segments] for sentences in batch.references])


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Float64Array:
    """The quotient, or 0 where the denominator is 0."""
    quotient = np.zeros(np.broadcast(numerator, denominator).shape)
    np.divide(numerator, denominator, out=quotient, where=np.not_equal(denominator, 0))
    return quotient


def case_setting(lowercase: bool) -> str:
    return "lc" if lowercase else "mixed"
