"""BLEU of a test set or of each of its lines, with the figures behind it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from smtkit.metrics.bleu import Bleu
from smtkit.metrics.inputs import Segments, read_test_set
from smtkit.metrics.metric import ratio
from smtkit.runtime.arrays import Float64Array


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


def bleu(hypotheses: Segments, references: Iterable[Segments], **settings: Any) -> BleuScore:
    """Corpus BLEU. Each reference has a line for every hypothesis; `settings` are those of `Bleu`."""
    metric = Bleu(**settings)
    (lines,), reference_lines = read_test_set([hypotheses], references)
    totals = metric.statistics(lines, reference_lines).sum(axis=0, keepdims=True)
    return describe(metric, totals, len(reference_lines))[0]


def describe(metric: Bleu, totals: Float64Array, reference_count: int) -> list[BleuScore]:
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
