"""How much of a score, or of a difference between two, is due to the choice of test sentences.

Everything here works on any metric's statistics: a resampled test set is a weighted sum of their rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smtkit.metrics.translation.metric import Metric
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import UsageError
from smtkit.runtime.report import log

_BOOTSTRAP_SAMPLES, _RANDOMIZATION_SAMPLES = 1000, 10_000
# On fewer lines the bootstrap is too sure of itself.
_ENOUGH_TO_RESAMPLE = 30
# Samples are drawn in groups of about this many segments, which bounds the memory.
_SEGMENTS_AT_ONCE = 1 << 19
# Differences this close are equal but for rounding.
_TIE = 1e-9


@dataclass(frozen=True)
class Resampling:
    """Whether to give intervals, and by which test, if any, to compare systems."""

    confidence: bool
    paired: str | None
    samples: int | None
    seed: int

    def __post_init__(self) -> None:
        if self.paired not in (None, "bootstrap", "randomization"):
            raise UsageError(f"unknown test {self.paired!r}; choose bootstrap or randomization")
        if (self.samples is not None and self.samples < 1) or self.seed < 0:
            raise UsageError("the number of samples must be 1 or more, and the seed 0 or more")

    def settings(self) -> dict[str, int]:
        """The samples of the bootstrap (`bs`) and of approximate randomisation (`ar`), and the seed, where used."""
        counts = {}
        if self.confidence or self.paired == "bootstrap":
            counts["bs"] = self.samples or _BOOTSTRAP_SAMPLES
        if self.paired == "randomization":
            counts["ar"] = self.samples or _RANDOMIZATION_SAMPLES
        return {**counts, "seed": self.seed} if counts else {}

    def check_size(self, systems: int, lines: int) -> None:
        if self.paired and systems < 2:
            raise UsageError("a paired test needs two systems or more; the first is the baseline")
        if "bs" in self.settings() and lines < _ENOUGH_TO_RESAMPLE:
            log.warning("the bootstrap is not reliable on fewer than %d lines", _ENOUGH_TO_RESAMPLE)

    def interval(self, metric: Metric, statistics: Float64Array) -> tuple[float, float] | tuple[None, None]:
        """The middle 95% of the resampled scores."""
        if not self.confidence:
            return None, None
        low, high = np.percentile(bootstrap_scores(metric, statistics, self.settings()["bs"], self.seed), [2.5, 97.5])
        return float(low), float(high)

    def p_value(self, metric: Metric, baseline: Float64Array, system: Float64Array) -> float | None:
        if self.paired == "bootstrap":
            return paired_bootstrap(metric, baseline, system, self.settings()["bs"], self.seed)
        if self.paired == "randomization":
            return approximate_randomization(metric, baseline, system, self.settings()["ar"], self.seed)
        return None


def bootstrap_scores(metric: Metric, statistics: Float64Array, samples: int, seed: int) -> Float64Array:
    """The scores of test sets drawn from this one with replacement (Koehn 2004). One seed draws the same segments."""
    random, segments = np.random.default_rng(seed), len(statistics)
    scores = []
    for size in _group_sizes(samples, segments):
        drawn = random.integers(segments, size=(size, segments)) + segments * np.arange(size)[:, None]
        copies = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        scores.append(metric.score(copies.astype(np.float64) @ statistics))
    return np.concatenate(scores)


def paired_bootstrap(metric: Metric, baseline: Float64Array, system: Float64Array, samples: int, seed: int) -> float:
    """Two-sided p: how often a resampled difference is as far from the real one as the real one is from zero."""
    observed = _difference(metric, baseline.sum(axis=0), system.sum(axis=0))
    resampled = bootstrap_scores(metric, system, samples, seed) - bootstrap_scores(metric, baseline, samples, seed)
    return _p_value(resampled - observed, observed)


def approximate_randomization(
    metric: Metric, baseline: Float64Array, system: Float64Array, samples: int, seed: int
) -> float:
    """Two-sided p: how often swapping the systems' lines at random parts them as far (Riezler and Maxwell 2005)."""
    random, changes = np.random.default_rng(seed), system - baseline
    baseline_totals, system_totals = baseline.sum(axis=0), system.sum(axis=0)
    differences = []
    for size in _group_sizes(samples, len(changes)):
        moved = random.integers(2, size=(size, len(changes)), dtype=np.bool_).astype(np.float64) @ changes
        differences.append(_difference(metric, baseline_totals + moved, system_totals - moved))
    return _p_value(np.concatenate(differences), _difference(metric, baseline_totals, system_totals))


def _difference(metric: Metric, baseline_totals: Float64Array, system_totals: Float64Array) -> Float64Array:
    return metric.score(system_totals) - metric.score(baseline_totals)


def _p_value(by_chance: Float64Array, observed: Float64Array) -> float:
    """The real test set counts as one more sample, and a tie counts as chance, so equal systems get 1."""
    return (int((np.abs(by_chance) >= np.abs(observed) - _TIE).sum()) + 1) / (len(by_chance) + 1)


def _group_sizes(samples: int, segments: int) -> Iterator[int]:
    size = max(_SEGMENTS_AT_ONCE // segments, 1)
    return (min(size, samples - first) for first in range(0, samples, size))
