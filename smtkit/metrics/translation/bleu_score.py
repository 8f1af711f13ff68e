"""BLEU of a test set or of each of its lines, with the figures behind it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smtkit.metrics.inputs import Segments
from smtkit.metrics.translation.bleu import Bleu
from smtkit.metrics.translation.measurement import Measurement, measure
from smtkit.metrics.translation.metric import ratio
from smtkit.metrics.translation.mistakes import warn_of_unmatched_order
from smtkit.metrics.translation.ngrams import longest_matches
from smtkit.runtime.arrays import Float64Array

_UNNAMED = "the hypothesis"


@dataclass(frozen=True)
class BleuScore:
    """The score and the smoothed precisions are from 0 to 100. The lists have an entry for each order."""

    score: float
    signature: str
    precisions: list[float]
    matches: list[int]
    ngrams: list[int]
    brevity_penalty: float
    length_ratio: float
    hypothesis_length: int
    reference_length: int

    def __str__(self) -> str:
        return (
            f"BLEU = {self.score:.2f} {self._precisions()} (BP = {self.brevity_penalty:.3f} "
            f"ratio = {self.length_ratio:.3f} hyp_len = {self.hypothesis_length} ref_len = {self.reference_length}) "
            f"{self.signature}"
        )

    def as_multi_bleu(self) -> str:
        """The line that Moses's multi-bleu.perl prints."""
        return (
            f"BLEU = {self.score:.2f}, {self._precisions()} (BP={self.brevity_penalty:.3f}, "
            f"ratio={self.length_ratio:.3f}, hyp_len={self.hypothesis_length}, ref_len={self.reference_length})"
        )

    def _precisions(self) -> str:
        return "/".join(f"{precision:.1f}" for precision in self.precisions)


class BleuReport(NamedTuple):
    """The systems' BLEU, with the texts and statistics that it comes from."""

    metric: Bleu
    measured: Measurement

    def corpus_score(self, system: str) -> BleuScore:
        totals = self.measured.statistics[0][system].sum(axis=0, keepdims=True)
        return _describe(self.metric, totals, len(self.measured.references))[0]

    def line_scores(self, system: str) -> list[BleuScore]:
        return _describe(self.metric.for_lines(), self.measured.statistics[0][system], len(self.measured.references))

    def marked_lines(self, system: str) -> list[list[tuple[str, int]]]:
        """Each word, as the metric cuts it, with the order of its longest match."""
        lines = self.measured.systems[system]
        batch = self.metric.batch(lines, self.measured.references, np.arange(len(lines)))
        orders = longest_matches(batch, self.metric.max_order)
        return [list(zip(*line, strict=True)) for line in zip(batch.hypotheses, orders, strict=True)]


def bleu(hypotheses: Segments, references: Iterable[Segments], **settings: Any) -> BleuScore:
    """Corpus BLEU. Each reference has a line for every hypothesis; `settings` are those of `Bleu`."""
    return report_bleu({_UNNAMED: hypotheses}, references, Bleu(**settings)).corpus_score(_UNNAMED)


def report_bleu(systems: Mapping[str, Segments], references: Iterable[Segments], metric: Bleu) -> BleuReport:
    measured = measure(systems, references, [metric])
    for name, statistics in measured.statistics[0].items():
        warn_of_unmatched_order(metric, statistics.sum(axis=0), name)
    return BleuReport(metric, measured)


def _describe(metric: Bleu, totals: Float64Array, reference_count: int) -> list[BleuScore]:
    """A score for each row of statistics."""
    length, reference_length, matches, ngrams = (column.astype(int) for column in metric.counts(totals))
    columns = (
        100 * metric.precisions(totals),
        matches,
        ngrams,
        metric.brevity_penalty(totals),
        ratio(length, reference_length),
        length,
        reference_length,
    )
    signature = metric.signature(reference_count)
    rows = zip(metric.score(totals).tolist(), *(column.tolist() for column in columns), strict=True)
    return [BleuScore(score, signature, *figures) for score, *figures in rows]
