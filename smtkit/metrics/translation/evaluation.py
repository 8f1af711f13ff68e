"""Several systems under several metrics, with intervals and tests against the first system."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from smtkit.metrics.inputs import Segments
from smtkit.metrics.translation.bleu import Bleu
from smtkit.metrics.translation.catalog import make_metric
from smtkit.metrics.translation.measurement import measure
from smtkit.metrics.translation.metric import Metric
from smtkit.metrics.translation.mistakes import warn_of_unmatched_order
from smtkit.metrics.translation.significance import Resampling
from smtkit.parallel.resources import Resources


@dataclass(frozen=True)
class SystemScore:
    """`low` and `high` bound the 95% interval; `p_value` compares with the first system. None where not asked for.

    `line` counts from 1, and is None in the score of a whole test set.
    """

    system: str
    metric: str
    score: float
    signature: str
    low: float | None = None
    high: float | None = None
    p_value: float | None = None
    line: int | None = None


def evaluate(
    systems: Mapping[str, Segments],
    references: Iterable[Segments],
    metrics: Sequence[str | Metric] = ("bleu", "chrf"),
    *,
    confidence: bool = False,
    paired: str | None = None,
    samples: int | None = None,
    seed: int = 1,
    resources: Resources | None = None,
) -> list[SystemScore]:
    """A score for each system, by name, and each metric. `paired` is `bootstrap` or `randomization`."""
    chosen, resampling = _find_metrics(metrics), Resampling(confidence, paired, samples, seed)
    measured = measure(systems, references, chosen, (resources or Resources()).jobs)
    resampling.check_size(len(systems), len(measured.references[0]))
    baseline = next(iter(systems))
    scores = []
    for name in systems:
        for metric, statistics in zip(chosen, measured.statistics, strict=True):
            totals = statistics[name].sum(axis=0)
            if isinstance(metric, Bleu):
                warn_of_unmatched_order(metric, totals, name)
            signature = metric.signature(len(measured.references), **resampling.settings())
            low, high = resampling.interval(metric, statistics[name])
            p_value = None if name == baseline else resampling.p_value(metric, statistics[baseline], statistics[name])
            scores.append(SystemScore(name, metric.name, float(metric.score(totals)), signature, low, high, p_value))
    return scores


def evaluate_lines(
    systems: Mapping[str, Segments],
    references: Iterable[Segments],
    metrics: Sequence[str | Metric] = ("bleu", "chrf"),
    *,
    resources: Resources | None = None,
) -> list[SystemScore]:
    """A score for each system, each line and each metric."""
    chosen = _find_metrics(metrics, effective_order=True)
    measured = measure(systems, references, chosen, (resources or Resources()).jobs)
    signatures = [metric.signature(len(measured.references)) for metric in chosen]
    scores = []
    for name in systems:
        columns = [metric.score(rows[name]).tolist() for metric, rows in zip(chosen, measured.statistics, strict=True)]
        for line, row in enumerate(zip(*columns, strict=True), 1):
            for metric, score, signature in zip(chosen, row, signatures, strict=True):
                scores.append(SystemScore(name, metric.name, score, signature, line=line))
    return scores


def _find_metrics(metrics: Sequence[str | Metric], **settings: object) -> list[Metric]:
    if isinstance(metrics, str):
        raise TypeError("the metrics must be a list, not one string")
    return [make_metric(metric, **settings) if isinstance(metric, str) else metric for metric in metrics]
