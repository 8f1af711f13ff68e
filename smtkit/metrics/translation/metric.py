"""What every metric is: statistics for each segment, a sum, and a score from the sum.

Significance tests and tuning are written once on top of that:

    statistics = metric.statistics(hypotheses, references)    # a row for each hypothesis
    metric.score(statistics.sum(axis=0))                      # the corpus score
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from smtkit import __version__
from smtkit.metrics.inputs import check_shapes
from smtkit.metrics.translation.tokenizers import find_tokenizer
from smtkit.runtime.arrays import Float64Array, Int64Array
from smtkit.runtime.errors import DataError

Words: TypeAlias = Sequence[str]


class SegmentBatch(NamedTuple):
    """Hypothesis k is compared with references[r][segments[k]] for each r. All are cut into the metric's words."""

    hypotheses: list[Words]
    references: list[list[Words]]
    segments: Int64Array

    def recut(self, cut: Callable[[Words], Words]) -> "SegmentBatch":
        references = [list(map(cut, sentences)) for sentences in self.references]
        return SegmentBatch(list(map(cut, self.hypotheses)), references, self.segments)

    def each_pair(self, compare: Callable[[Words, Words], ArrayLike]) -> Float64Array:
        """`compare(hypothesis, reference)`, with a row for each reference and a column for each hypothesis."""
        pairs = list(zip(self.hypotheses, self.segments.tolist(), strict=True))
        table = [[compare(words, sentences[segment]) for words, segment in pairs] for sentences in self.references]
        return np.array(table, np.float64)


class Metric(ABC):
    name: str
    lowercase: bool
    higher_is_better = True
    max_words: int | None = None
    # Hypotheses are compared this many at a time, which bounds the memory.
    batch_size = 2000

    @abstractmethod
    def split(self, line: str) -> Words:
        """The words of a line, as this metric sees them."""

    @abstractmethod
    def compare(self, batch: SegmentBatch) -> Float64Array:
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
            batch = self.batch(hypotheses[span], references, numbers[span])
            self._check_lengths(batch, first)
            rows.append(self.compare(batch))
        return np.concatenate(rows)

    def batch(
        self, hypotheses: Sequence[str], references: Sequence[Sequence[str]], segments: Int64Array
    ) -> SegmentBatch:
        """Split the hypotheses, and those references that they need."""
        needed, renumbered = np.unique(segments, return_inverse=True)
        return SegmentBatch(
            [self.split(line) for line in hypotheses],
            [[self.split(lines[segment]) for segment in needed.tolist()] for lines in references],
            renumbered,
        )

    def signature(self, reference_count: int, **resampling: int) -> str:
        """What to quote beside a score, in sacreBLEU's notation."""
        settings = {"nrefs": reference_count, **resampling, **self.settings(), "version": f"smtkit-{__version__}"}
        return "|".join(f"{key}:{value}" for key, value in settings.items())

    def _check_lengths(self, batch: SegmentBatch, first: int) -> None:
        if self.max_words is None:
            return
        longest = np.maximum(lengths_of(batch.hypotheses), reference_lengths(batch).max(axis=0))
        for index in np.flatnonzero(longest > self.max_words):
            raise DataError(
                f"line {first + index + 1}: it or its reference has {longest[index]:,} words, but {self.name} takes "
                f"at most {self.max_words:,}; put one sentence on each line"
            )


class WordMetric(Metric):
    """A metric whose words depend on a tokeniser."""

    # The option that sets the tokeniser, for warnings to name.
    tokenize_flag = "--tokenize"

    def __init__(self, tokenize: str, lowercase: bool) -> None:
        self.tokenize, self.lowercase = tokenize, lowercase
        self._split = find_tokenizer(tokenize, lowercase)

    def split(self, line: str) -> Words:
        return self._split(line)

    def settings(self) -> dict[str, object]:
        return {"case": case_setting(self.lowercase), "tok": self.tokenize}


def lengths_of(sentences: Sequence[Words]) -> Int64Array:
    return np.fromiter(map(len, sentences), np.int64, len(sentences))


def reference_lengths(batch: SegmentBatch) -> Int64Array:
    """A row for each reference, a column for each hypothesis."""
    return np.array([lengths_of(sentences)[batch.segments] for sentences in batch.references])


def best_rows(statistics: Float64Array, merits: Float64Array) -> Float64Array:
    """Of statistics[reference, hypothesis], each hypothesis's row with the highest merit; the first of equal ones."""
    rows: Float64Array = statistics[merits.argmax(axis=0), np.arange(merits.shape[1])]
    return rows


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Float64Array:
    """The quotient, or 0 where the denominator is 0."""
    quotient = np.zeros(np.broadcast(numerator, denominator).shape)
    np.divide(numerator, denominator, out=quotient, where=np.not_equal(denominator, 0))
    return quotient


def case_setting(lowercase: bool) -> str:
    return "lc" if lowercase else "mixed"
